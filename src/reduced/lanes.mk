# The stepping code is compiled once more for each number of lanes in a vector; see linalg/lanes.h. In each such copy, the names that these
# files define end with that number, so that all copies can be linked together.
LANE_SOURCES := $(addprefix src/,linalg/wide.c linalg/semidefinite.c solvers/chord.c manifold/features.c manifold/decoder.c \
  reduced/system.c reduced/hamiltonian.c reduced/schemes/schemes.c reduced/registry.c reduced/lockstep.c) \
  $(wildcard src/reduced/steps/*.c src/reduced/forces/*.c)
lane_definition := s/^[A-Za-z][^(=]*[ *]\(Ham[A-Za-z]*\) *[(=].*/\1/p
LANE_NAMES      := $(shell sed -n -e '/^static/d' -e '$(lane_definition)' $(LANE_SOURCES))
LANE_COUNTS     := 2 $(if $(filter x86_64% amd64%,$(shell $(CC) -dumpmachine)),4 8)
LANE_FLAGS_4    := -mavx2 -mfma
LANE_FLAGS_8    := -mavx512f -mfma

define lane_rules
$(BUILD)/obj/lanes$(1)/%.o: %.c
	@mkdir -p $$(@D)
	@echo '  CC $$< for $(1) lanes'
	@$$(CC) $$(ALL_CPPFLAGS) $$(ALL_CFLAGS) -DHAM_LANES=$(1) $(LANE_FLAGS_$(1)) $(foreach name,$(LANE_NAMES),-D$(name)=$(name)$(1)) \
	  -MMD -MP -c $$< -o $$@

$(LIBRARY) $(ARCHIVE): $(patsubst %.c,$(BUILD)/obj/lanes$(1)/%.o,$(LANE_SOURCES))
endef
$(foreach count,$(LANE_COUNTS),$(eval $(call lane_rules,$(count))))
