/* Sparse square matrices in our own files, as compressed rows in natural order. Collective. */
#ifndef HAMROM_IO_H5SPARSE_H
#define HAMROM_IO_H5SPARSE_H

#include "io/h5file.h"

/* In the current group. The matrix's rows must be in natural order, as they are without a DMDA. */
PetscErrorCode HamFileWriteSparse(HamFile file, Mat A);
PetscErrorCode HamFileReadSparse(MPI_Comm comm, HamFile file, const HamLayout *layout, Mat *A);

#endif
