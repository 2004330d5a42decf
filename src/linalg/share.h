/* Results that one rank has computed for all. Collective. */
#ifndef HAMROM_LINALG_SHARE_H
#define HAMROM_LINALG_SHARE_H

#include "linalg/dense.h"

/* Gives every rank the root's copy of a struct. The list, which ends with NULL, has its matrices, each whole or without memory; it has no
   other pointers. */
PetscErrorCode HamShareList(MPI_Comm comm, PetscMPIInt root, void *object, size_t size, HamDense *const matrices[]);
#define HamShare(comm, root, object, ...) HamShareList(comm, root, object, sizeof(*(object)), (HamDense *const[]){__VA_ARGS__, NULL})

#endif
