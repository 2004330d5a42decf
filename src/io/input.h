/* Users' matrices, vectors, tables and arrays, in any format that hamrom reads. All calls are collective.
   A spec is FILE or FILE:NAME. Distributed results have PETSc's default layout, in the file's row order. */
#ifndef HAMROM_IO_INPUT_H
#define HAMROM_IO_INPUT_H

#include <hamrom/sys.h>
#include <petscmat.h>

/* An assembled MATAIJ. If it is square its whole diagonal is stored, zeros too. */
PetscErrorCode HamReadMatrix(MPI_Comm comm, const char spec[], Mat *A);

/* A row or a column. */
PetscErrorCode HamReadVector(MPI_Comm comm, const char spec[], Vec *v);

/* Rows of the given width, row after row, on every rank; PetscFree() them. With width 1 a single row counts as a column,
   and a single column of exactly width entries counts as one row. */
PetscErrorCode HamReadTable(MPI_Comm comm, const char spec[], PetscInt width, PetscInt *rows, PetscReal *values[]);

/* Refuses an A that is not square or not sign * its transpose (sign is 1 or -1), saying where and by how much.
   A mismatch at the level of rounding in a printed file is averaged away. */
PetscErrorCode HamRequireSymmetry(Mat A, PetscReal sign, const char spec[]);

/* A two-dimensional array that is read in blocks, so that it need not fit in memory where its format allows. */
typedef struct _n_HamArray *HamArray;

PetscErrorCode HamArrayOpen(MPI_Comm comm, const char spec[], HamArray *array);
PetscErrorCode HamArrayGetShape(HamArray array, PetscInt64 shape[2]);
/* Fills out[i + j * ld] with entry start + i along the axis (0 or 1) and entry first + j along the other one, for i < count and
   j < columns. start and count are each rank's own, and count may be 0; first and columns are common. */
PetscErrorCode HamArrayRead(HamArray array, PetscInt axis, PetscInt start, PetscInt count, PetscInt first, PetscInt columns,
                            PetscReal out[], PetscInt ld);
PetscErrorCode HamArrayClose(HamArray *array);

#endif
