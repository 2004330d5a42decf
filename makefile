# make [BUILD=build] [ASAN=1] [WERROR=1] [OPT=-O3]; PETSC_DIR, PETSC_ARCH and SLEPC_DIR are honoured.
BUILD    ?= build
OPT      ?= -O3 -g
PYTHON   ?= $(firstword $(wildcard /usr/bin/python3) python3)
SLEPC_PC ?= SLEPc
PETSC_PC ?= PETSc

VERSION := $(shell sed -n 's/.*HAMROM_VERSION *"\(.*\)"/\1/p' include/hamrom/sys.h)
SONAME  := libhamrom.so.$(firstword $(subst ., ,$(VERSION)))

pc_folders := $(foreach d,$(PETSC_DIR) $(SLEPC_DIR),$(d)/$(PETSC_ARCH)/lib/pkgconfig:$(d)/lib/pkgconfig:)
PKG_CONFIG := PKG_CONFIG_PATH='$(subst : ,:,$(pc_folders))$(PKG_CONFIG_PATH)' pkg-config
pc = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)

ifeq ($(origin CC),default)
  CC := $(or $(call pc,--variable=ccompiler $(PETSC_PC)),mpicc)
endif

# Debian keeps the parallel HDF5 outside PETSc's flags; elsewhere PETSc's own flags find it.
HDF5_PC     ?= $(if $(filter /usr/lib/petscdir/%,$(call pc,--variable=prefix $(PETSC_PC))),hdf5-mpi)
HDF5_CFLAGS ?= $(if $(HDF5_PC),$(call pc,--cflags $(HDF5_PC)))
HDF5_LIBS   ?= $(if $(HDF5_PC),$(call pc,--libs $(HDF5_PC)))
BLAS_LIBS   ?= $(if $(HDF5_PC),-llapack -lblas,$(call pc,--libs --static $(PETSC_PC)))
MATIO       ?= $(if $(call pc,--modversion matio),1,0)

DEP_CFLAGS := $(patsubst -I%,-isystem %,$(filter -I%,$(call pc,--cflags $(SLEPC_PC) $(PETSC_PC)) $(HDF5_CFLAGS)))
DEP_LIBS   := $(call pc,--libs $(SLEPC_PC) $(PETSC_PC)) $(HDF5_LIBS) $(BLAS_LIBS) -lm -ldl
ifeq ($(MATIO),1)
  # Only matio itself: its pkg-config file would add a second, serial HDF5.
  DEP_CFLAGS += -DHAMROM_HAVE_MATIO $(addprefix -isystem ,$(filter-out /usr/include,$(call pc,--variable=includedir matio)))
  DEP_LIBS   += $(addprefix -L,$(call pc,--variable=libdir matio)) -lmatio
endif
comma     := ,
DEP_RPATH := $(patsubst -L%,-Wl$(comma)-rpath$(comma)%,$(filter-out -L/usr/lib%,$(filter -L%,$(DEP_LIBS))))

SANITIZE     := $(if $(filter 1,$(ASAN)),-fsanitize=address$(comma)undefined -fno-sanitize-recover=undefined -fno-omit-frame-pointer)
WARNINGS     := -Wall -Wextra -Wmissing-prototypes -Wstrict-prototypes -Wshadow $(if $(filter 1,$(WERROR)),-Werror)
ALL_CPPFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -Iinclude -Isrc -Itests $(DEP_CFLAGS) $(CPPFLAGS)
ALL_CFLAGS   := $(OPT) -ffp-contract=fast -fno-math-errno -fPIC $(WARNINGS) $(SANITIZE) $(CFLAGS)
LINK         := $(CC) $(SANITIZE) $(DEP_RPATH) $(LDFLAGS)

LIB_SOURCES  := $(sort $(filter-out src/cli/%,$(wildcard src/*/*.c src/*/*/*.c)))
CLI_SOURCES  := $(wildcard src/cli/*.c)
TEST_SOURCES := $(wildcard tests/*/test_*.c)
C_FILES      := $(sort $(shell find include src tests share $(wildcard bench) -name '*.[ch]'))
objects       = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
LIBRARY      := $(BUILD)/lib/libhamrom.so
PROGRAM      := $(BUILD)/bin/hamrom
UNIT_TESTS   := $(patsubst %.c,$(BUILD)/%,$(TEST_SOURCES))

.PHONY: all unit-tests test test-studies format format-check tidy clean
.SECONDARY:
all: $(PROGRAM)

$(BUILD)/obj/%.o: %.c
	@$(PKG_CONFIG) --exists $(SLEPC_PC) || { echo 'SLEPc not found: run ./setup, or set PETSC_DIR and SLEPC_DIR' >&2; exit 1; }
	@mkdir -p $(@D)
	@echo '  CC $<'
	@$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(LIBRARY): $(call objects,$(LIB_SOURCES))
	@mkdir -p $(@D)
	@echo '  LD $@'
	@$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,-Bsymbolic-functions $^ -o $(@D)/$(SONAME) $(DEP_LIBS)
	@ln -sf $(SONAME) $@

$(PROGRAM): $(call objects,$(CLI_SOURCES)) $(LIBRARY)
	@mkdir -p $(@D)
	@echo '  LD $@'
	@$(LINK) $(filter %.o,$^) -o $@ -L$(BUILD)/lib -lhamrom '-Wl,-rpath,$$ORIGIN/../lib' $(DEP_LIBS)

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $< -o $@ -L$(BUILD)/lib -lhamrom '-Wl,-rpath,$$ORIGIN/../../lib' $(DEP_LIBS)

unit-tests: $(UNIT_TESTS)

test: all unit-tests
	HAMROM_BUILD='$(BUILD)' $(PYTHON) -m pytest -q tests -m 'not study' $(TESTFLAGS)

test-studies: all
	HAMROM_BUILD='$(BUILD)' $(PYTHON) -m pytest -v tests -m study $(TESTFLAGS)

format:
	clang-format -i $(C_FILES)

format-check:
	clang-format --dry-run --Werror $(C_FILES)

tidy: $(addprefix tidy/,$(filter %.c,$(C_FILES)))
tidy/%:
	clang-tidy --quiet $* -- $(ALL_CPPFLAGS) $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CC) -show)))

clean:
	rm -rf '$(BUILD)'

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
