# The library carries the text of what export pastes together: its own stepping code, and the templates around it.
EMBEDDED := $(sort $(wildcard $(addprefix src/,reduced/system.[ch] reduced/hamiltonian.[ch] reduced/modaldamping.[ch] reduced/start.[ch] \
  reduced/force.h reduced/callbacks.h reduced/*/*.[ch] forces/*.[ch] manifold/monomials.[ch] manifold/features.[ch] manifold/decoder.[ch] \
  solvers/stage.h solvers/chord.[ch] linalg/view.[ch] linalg/signal.[ch] linalg/small.[ch] linalg/semidefinite.[ch] \
  linalg/arena.h linalg/lanes.h formula/formula.[ch] formula/coefficient.[ch] linalg/kernels.h export/templates/* \
  $(foreach name,oscillator avf polynomial confinement composition,rom/impls/opinf/$(name).[ch]))))

$(BUILD)/embedded.c: $(EMBEDDED)
	@mkdir -p $(@D)
	@{ echo '#include "export/paste.h"'; echo 'const HamEmbeddedFile HamEmbeddedFiles[] = {'; \
	  for file in $^; do echo "{\"$${file#src/}\", (const char[]){"; od -An -v -td1 $$file | sed 's/[0-9][0-9]*/&,/g'; echo '0}},'; done; \
	  echo '{NULL, NULL}};'; } >$@

$(LIBRARY) $(ARCHIVE): $(call objects,$(BUILD)/embedded.c)
