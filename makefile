# docs/install.md lists the targets and variables. PETSC_DIR, PETSC_ARCH and SLEPC_DIR are honoured.
# conda's compilers set BUILD to the name of the system, and CC to a compiler that knows no MPI.
ifeq ($(origin BUILD)$(findstring -conda,$(BUILD)),environment-conda)
  BUILD := build
endif
BUILD    ?= build
PREFIX   ?= /usr/local
OPT      ?= -O3 -g1
PYTHON   ?= $(firstword $(wildcard /usr/bin/python3) python3)
SLEPC_PC ?= SLEPc
PETSC_PC ?= PETSc

VERSION := $(shell sed -n 's/.*HAMROM_VERSION *"\(.*\)"/\1/p' include/hamrom/sys.h)
SONAME  := libhamrom.so.$(firstword $(subst ., ,$(VERSION)))

pc_folders := $(foreach d,$(PETSC_DIR) $(SLEPC_DIR),$(d)/$(PETSC_ARCH)/lib/pkgconfig:$(d)/lib/pkgconfig:)
# conda's pkg-config looks under PREFIX if that is set.
PKG_CONFIG := env -u PREFIX PKG_CONFIG_PATH='$(subst : ,:,$(pc_folders))$(PKG_CONFIG_PATH)' pkg-config
pc = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)

ifneq ($(filter default environment-conda,$(origin CC)$(findstring -conda,$(CC))),)
  CC := $(or $(call pc,--variable=ccompiler $(PETSC_PC)),mpicc)
endif

# Debian keeps the parallel HDF5 outside PETSc's flags; elsewhere PETSc's own flags find it.
HDF5_PC     ?= $(if $(filter /usr/lib/petscdir/%,$(call pc,--variable=prefix $(PETSC_PC))),hdf5-mpi)
HDF5_CFLAGS ?= $(if $(HDF5_PC),$(call pc,--cflags $(HDF5_PC)))
HDF5_LIBS   ?= $(if $(HDF5_PC),$(call pc,--libs $(HDF5_PC)))
BLAS_LIBS   ?= $(if $(HDF5_PC),-llapack -lblas,$(call pc,--libs --static $(PETSC_PC)))

DEP_CFLAGS := $(patsubst -I%,-isystem %,$(filter -I%,$(call pc,--cflags $(SLEPC_PC) $(PETSC_PC)) $(HDF5_CFLAGS)))
DEP_LIBS   := $(call pc,--libs $(SLEPC_PC) $(PETSC_PC)) $(HDF5_LIBS) $(BLAS_LIBS) -lz -lm -ldl -pthread
# Where GNU libiconv's header hides the C library's, so must the library.
DEP_LIBS  += $(if $(shell $(CC) $(DEP_CFLAGS) $(CPPFLAGS) -include iconv.h -dM -E - </dev/null 2>/dev/null | grep _LIBICONV_VERSION),-liconv)
comma     := ,
DEP_RPATH := $(patsubst -L%,-Wl$(comma)-rpath$(comma)%,$(filter-out -L/usr/lib%,$(filter -L%,$(DEP_LIBS))))

SANITIZE     := $(if $(filter 1,$(ASAN)),-fsanitize=address$(comma)undefined -fno-sanitize-recover=undefined -fno-omit-frame-pointer)
WARNINGS     := -Wall -Wextra -Wmissing-prototypes -Wstrict-prototypes -Wshadow $(if $(filter 1,$(WERROR)),-Werror)
ALL_CPPFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -Iinclude -Isrc -Itests $(DEP_CFLAGS) $(CPPFLAGS)
ALL_CFLAGS   := $(OPT) -ffp-contract=fast -fno-math-errno -fPIC -fvisibility=hidden $(WARNINGS) $(SANITIZE) $(CFLAGS)
LINK         := $(CC) $(SANITIZE) $(DEP_RPATH) $(LDFLAGS)

LIB_SOURCES  := $(sort $(filter-out src/cli/%,$(shell find src -name '*.c')))
CLI_SOURCES  := $(wildcard src/cli/*.c)
TEST_SOURCES := $(wildcard tests/*/test_*.c)
C_FILES      := $(sort $(shell find include src tests share runs -name release1 -prune -o -name '*.[ch]' -print))
objects       = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
LIBRARY      := $(BUILD)/lib/libhamrom.so
ARCHIVE      := $(BUILD)/obj/libinside.a
BENCHMARKS   := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
PROGRAM      := $(BUILD)/bin/hamrom
UNIT_TESTS   := $(patsubst %.c,$(BUILD)/%,$(TEST_SOURCES))

# What is shipped is found without git, so that an unpacked tarball can be installed and packed again.
files_in      = $(sort $(shell find $(wildcard $(1)) \( -name '.*_cache' -o -name __pycache__ -o -name '*.egg-info' -o -name build -o -name out \) \
                  -prune -o -type f -print))
unbuilt       = $(foreach file,$(filter-out %.o %.so %.h5 %.bin,$(1)),$(if $(suffix $(file))$(filter %/makefile,$(file)),$(file)))
EXAMPLE_FILES = $(call unbuilt,$(call files_in,share/examples))
DATA_FILES    = $(call files_in,runs) $(EXAMPLE_FILES)
DIST_FILES    = $(wildcard makefile setup *.md LICENSE* .clang-format .clang-tidy .flake8 .gitignore) $(DATA_FILES) \
                $(filter-out share/examples/%,$(call files_in,.ci include src tests docs share))
DIST         := hamrom-$(VERSION)

.PHONY: all unit-tests test test-studies test-asan test-64 test-hosts bench reference install uninstall dist format format-check tidy lint clean
.SECONDARY:
all: $(PROGRAM)

# GCC parses PETSc's headers once. Other compilers, and GCC under other flags, pass over the result and read share/precompiled.h itself.
PRECOMPILED := $(BUILD)/obj/precompiled.h.gch
$(PRECOMPILED): share/precompiled.h
	@$(PKG_CONFIG) --exists $(SLEPC_PC) || { echo 'SLEPc not found: run ./setup, or set PETSC_DIR and SLEPC_DIR' >&2; exit 1; }
	@mkdir -p $(@D)
	@$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MD -MP -x c-header -c $< -o $@

# A file that asks the C library for more, as with _GNU_SOURCE, must do so before any header.
EXTENDED_SOURCES := $(shell grep -l '^.define _[A-Z]*_SOURCE' $(C_FILES))
precompiled_for   = $(if $(filter $(1),$(EXTENDED_SOURCES)),,-I$(BUILD)/obj -Ishare -include precompiled.h)

$(BUILD)/obj/%.o: %.c | $(PRECOMPILED)
	@mkdir -p $(@D)
	@echo '  CC $<'
	@$(CC) $(ALL_CPPFLAGS) $(call precompiled_for,$<) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(LIBRARY): $(call objects,$(LIB_SOURCES))
	@mkdir -p $(@D)
	@echo '  LD $@'
	@$(LINK) -shared $(if $(SANITIZE),,-Wl$(comma)--no-undefined) -Wl,-soname,$(SONAME) -Wl,-Bsymbolic-functions $^ -o $(@D)/$(SONAME) $(DEP_LIBS)
	@ln -sf $(SONAME) $@

$(PROGRAM): $(call objects,$(CLI_SOURCES)) $(LIBRARY)
	@mkdir -p $(@D)
	@echo '  LD $@'
	@$(LINK) $(filter %.o,$^) -o $@ -L$(BUILD)/lib -lhamrom '-Wl,-rpath,$$ORIGIN/../lib' $(DEP_LIBS)

# The shared library exports the public interface alone, so tests and benchmarks of the inside link its objects.
$(ARCHIVE): $(call objects,$(LIB_SOURCES))
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcsT $@ $^

# Half of each link would go into checking that the libraries under PETSc satisfy each other, which the program's link has done.
$(UNIT_TESTS) $(BENCHMARKS): $(BUILD)/%: $(BUILD)/obj/%.o $(ARCHIVE)
	@mkdir -p $(@D)
	@$(LINK) -Wl,--allow-shlib-undefined $^ -o $@ $(DEP_LIBS)

# The tests' own code takes longer to optimise fully than to run. Those of linalg compile the library's inline kernels.
$(call objects,$(filter-out tests/linalg/%,$(TEST_SOURCES))): private ALL_CFLAGS := $(ALL_CFLAGS:-O3=-O1)

unit-tests: $(UNIT_TESTS)

# Two workers, a test file each: the tests themselves use up to three ranks.
WORKERS = $(shell $(PYTHON) -c 'import xdist' 2>/dev/null && echo --numprocesses 2 --dist loadfile)
TESTS  ?= tests
export HAMROM_FMPY ?= $(wildcard $(CURDIR)/build-fmpy/bin/python)

test: all unit-tests
	HAMROM_BUILD='$(BUILD)' $(PYTHON) -m pytest -q $(WORKERS) $(TESTS) -m 'not study and not hosts' $(TESTFLAGS)

test-studies: all
	HAMROM_BUILD='$(BUILD)' $(PYTHON) -m pytest -v $(TESTS) -m study $(TESTFLAGS)

test-asan:
	@$(MAKE) --no-print-directory test BUILD=build-asan ASAN=1 OPT='-O1 -g'

test-64:
	@$(MAKE) --no-print-directory test BUILD=build64 PETSC_PC=PETSc64 SLEPC_PC=SLEPc64

test-hosts: all
	HAMROM_BUILD='$(BUILD)' $(PYTHON) -m pytest -v tests/hosts -m hosts $(TESTFLAGS)

REFERENCE ?= docs/reference.md
reference:
	@awk -f share/reference.awk $(addprefix include/,$(shell sed -n 's/.include <\(.*\)>/\1/p' include/hamrom.h)) $(LIB_SOURCES) >'$(REFERENCE)'

bench: all $(BENCHMARKS)
	HAMROM_BUILD='$(BUILD)' $(PYTHON) tests/bench/bench.py $(BENCHFLAGS)

root        = $(DESTDIR)$(PREFIX)
HEADERS     = include/hamrom.h $(wildcard include/hamrom/*.h)
PC_CFLAGS   = $(filter -I%,$(call pc,--cflags $(PETSC_PC)))
PC_LIBS     = $(call pc,--libs $(PETSC_PC)) $(DEP_RPATH) $(filter -fsanitize=%,$(SANITIZE)) -lm

install: all
	@case '$(PREFIX)' in /*) ;; *) echo 'PREFIX must be an absolute path, not $(PREFIX)' >&2; exit 1;; esac
	@echo '  INSTALL $(root)'
	@install -D -m 755 $(PROGRAM) '$(root)/bin/hamrom'
	@install -D -m 755 $(BUILD)/lib/$(SONAME) '$(root)/lib/$(SONAME)'
	@ln -sf $(SONAME) '$(root)/lib/libhamrom.so'
	@install -D -m 644 share/hamrom.1 '$(root)/share/man/man1/hamrom.1'
	@for file in $(HEADERS); do install -D -m 644 $$file '$(root)'/$$file || exit; done
	@for file in $(DATA_FILES); do \
	  install -D -m $$([ -x $$file ] && echo 755 || echo 644) $$file '$(root)'/share/hamrom/$${file#share/} || exit; done
	@sed -e 's|@PREFIX@|$(subst $() ,\\ ,$(PREFIX))|' -e 's|@VERSION@|$(VERSION)|' -e 's|@CC@|$(CC)|' -e 's|@CFLAGS@|$(PC_CFLAGS)|' \
	  -e 's|@LIBS@|$(PC_LIBS)|' share/hamrom.pc.in | install -D -m 644 /dev/stdin '$(root)/lib/pkgconfig/hamrom.pc'

# Only the files that install wrote: a user's own results under share/hamrom stay.
uninstall:
	@echo '  UNINSTALL $(root)'
	@for file in bin/hamrom lib/$(SONAME) lib/libhamrom.so lib/pkgconfig/hamrom.pc share/man/man1/hamrom.1 $(HEADERS) \
	  $(addprefix share/hamrom/,$(DATA_FILES:share/%=%)); do rm -f '$(root)'/$$file || exit; done
	@for folder in '$(root)/include/hamrom' '$(root)/share/hamrom'; do [ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done

DISTDIR ?= .
dist:
	@echo '  TAR $(DISTDIR)/$(DIST).tar.gz'
	@tar -czf '$(DISTDIR)/$(DIST).tar.gz' --owner=0 --group=0 --numeric-owner --transform 's|^|$(DIST)/|' $(DIST_FILES)

format:
	@clang-format -i $(C_FILES)

format-check:
	@clang-format --dry-run --Werror $(C_FILES)

# Every PetscCall() forks the analyzer's paths, so its budget for a function is bounded.
TIDY_NODES ?= 10000
TIDY_FLAGS  = $(ALL_CPPFLAGS) $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CC) -show))) -fno-caret-diagnostics \
              -Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES)

tidy: $(addprefix tidy/,$(filter %.c,$(C_FILES)))
tidy/%:
	@echo '  TIDY $*'
	@clang-tidy --quiet $* -- $(TIDY_FLAGS)

# Scripts in different folders may share a name, so mypy takes a folder at a time.
lint:
	flake8
	for folder in $(sort $(dir $(filter %.py,$(call files_in,tests/bench runs share)))); do \
	  mypy --disallow-untyped-defs --disallow-incomplete-defs --ignore-missing-imports $$folder*.py || exit; done
	shellcheck setup .ci/run runs/scaling runs/wave2d_large.slurm

clean:
	rm -rf '$(BUILD)'

include src/export/sources.mk
include src/reduced/lanes.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
