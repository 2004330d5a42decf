/* A compression basis with the model projected onto it, shared by all the ROMs that are learnt in it. A state's coordinates Y are those of
   q and then those of s. Collective. */
#ifndef HAMROM_ROM_SUBSPACE_H
#define HAMROM_ROM_SUBSPACE_H

#include "snapshots/projected.h"

typedef struct _n_HamSubspace {
  PetscInt       references;
  HamModel       model;
  HamCompression compression;
  HamDense      *terms, load;   /* a term's is without entries if its matrix is the inner product's */
  HamDense       input, output; /* B, and the transposes of Cp and Cv one above the other */
  HamPackedTerms inputTerms;    /* of the columns of B that depend on the parameters, which are zero in `input` */
  HamDense       initial;       /* the initial Y, and then the squared norm of its rest; no entries if it depends on mu */
  PetscReal      fingerprint[HAM_FINGERPRINT];
} * HamSubspace;

PetscErrorCode HamSubspaceCreate(HamModel model, HamSubspace *subspace);
/* Once the compression basis is complete, and again if it has grown since. */
PetscErrorCode HamSubspaceProjectModel(HamSubspace subspace);
HamSubspace    HamSubspaceReference(HamSubspace subspace);
PetscErrorCode HamSubspaceDestroy(HamSubspace *handle);

/* The coordinates of a full state, and the squared norm of the rest. */
PetscErrorCode HamSubspaceReduce(HamSubspace subspace, const PetscReal y[], PetscReal Y[], PetscReal *outside);

/* New matrices that map coordinates to the user's q and p at natural indices, on every rank. */
PetscErrorCode HamSubspaceProbeRows(HamSubspace subspace, const PetscReal mu[], PetscInt count, const PetscInt points[], HamDense rows[2]);
/* Those rows of states, in the user's variables, on every rank. */
PetscErrorCode HamProbeStates(HamModel model, const PetscReal mu[], const PetscInt points[], const HamDense states[2],
                              const HamDense values[2]);

#endif
