/* Users' matrices, vectors, tables and arrays, in any format that hamrom reads. All calls are collective.
   A spec is FILE or FILE:NAME. Distributed results have PETSc's default layout, in the file's row order. */
#ifndef HAMROM_IO_INPUT_H
#define HAMROM_IO_INPUT_H

#include "io/labels.h"
#include "io/matching.h"
#include "linalg/view.h"
#include <petscmat.h>

/* An assembled MATAIJ without the file's zeros; but if it is square its whole diagonal is stored.
   It takes no new nonzeros. If it was completed from one triangle, MatIsSymmetricKnown() says so.
   `order` has the labels of a model, and may be NULL or empty. Rows and columns that the file labels go to their places among
   the model's; what the file does not name is zero, and a label that the model lacks is refused. */
PetscErrorCode HamReadMatrix(MPI_Comm comm, const char spec[], const HamLabels *order, Mat *A);
/* Likewise a row or a column, with entries that have the wanted names in their order. The headings, which start empty, get one for each
   entry or one for all, if the file has any. */
PetscErrorCode HamReadNamedVector(MPI_Comm comm, const char spec[], const HamLabels *order, const HamWanted *wanted, HamHeadings *headings,
                                  Vec *v);

/* Refuses an A that is not square or not sign * its transpose (sign is 1 or -1), saying where and by how much.
   A mismatch at the level of rounding in a printed file is averaged away. */
PetscErrorCode HamRequireSymmetry(Mat A, PetscReal sign, const char spec[]);

/* A small table, whole on every rank, with its columns in the order that was wanted. */
typedef struct {
  HamDense    values;   /* a column for each row of the file */
  HamHeadings headings; /* of the wanted columns; none if the file has no header */
  HamHeadings clock;    /* of a load's times, likewise */
} HamNamedTable;

/* Columns that are not wanted are left out if the others are found by name. If one column is wanted a single row counts as that, and a
   single column with as many entries as are wanted counts as one row. With a noun, the names may also be those of the rows. */
PetscErrorCode HamReadNamedTable(MPI_Comm comm, const char spec[], const HamWanted *wanted, HamNamedTable *table);
/* A table of t and then the wanted columns; its values are a signal of linalg/signal.h. */
PetscErrorCode HamReadSignal(MPI_Comm comm, const char spec[], const HamWanted *wanted, HamNamedTable *table);
PetscErrorCode HamNamedTableDestroy(HamNamedTable *table);

/* A two-dimensional array of snapshots that is read in blocks, so that it need not fit in memory where its format allows.
   The spec may be a pattern that names a file a step. Columns of coordinates or times are not part of the array. */
typedef struct _n_HamArray *HamArray;

PetscErrorCode HamArrayOpen(MPI_Comm comm, const char spec[], HamArray *array);
/* An array in a grid's own shape is flattened with time first; or last, if only that gives this many unknowns. May change the shape. */
PetscErrorCode HamArraySetUnknowns(HamArray array, PetscInt unknowns);
/* If the file labels its unknowns, and order is neither NULL nor empty, the array then has just these, in this order. */
PetscErrorCode HamArraySetLabels(HamArray array, const HamLabels *order);
/* Of its present columns, an array without labels then has just these, in this order. An empty selection changes nothing. */
PetscErrorCode HamArraySelectColumns(HamArray array, const HamColumnList *selection);
/* Not collective. The headings of its columns, and that of its times; a list is empty if the file has none. */
const HamHeadings *HamArrayHeadings(HamArray array);
const HamHeadings *HamArrayClock(HamArray array);
/* Not collective. Whether FILE:NAME has picked it. */
PetscBool HamArrayIsPicked(HamArray array);
/* Not collective. On rank 0, by how much its counter goes from row to row; 0 if it has none, or has a clock. */
PetscReal HamArrayStride(HamArray array);
/* Not collective. Says which columns were taken for the times, unless that is plain, and which were left out. */
void HamArraySayRoles(HamArray array);
/* Not collective. Its rows and columns, which follow later changes of the array. */
const PetscInt64 *HamArrayShape(HamArray array);
/* Not collective. The axis of the unknowns, or -1 if the file does not say. */
PetscInt HamArraySpaceAxis(HamArray array);
/* The file's own times and labels, which live as long as the array; their counts are 0 if it has none. */
PetscErrorCode   HamArrayGetTimes(HamArray array, PetscInt *count, const PetscReal *times[]);
const HamLabels *HamArrayLabels(HamArray array);
/* Whether the array is the DISP of a CalculiX result that has VELO too, to be opened as FILE:VELO. If so that spec, else "". */
PetscErrorCode HamArrayGetVelocities(HamArray array, char spec[PETSC_MAX_PATH_LEN]);
/* Fills out[i + j * ld] with entry start + i along the axis (0 or 1) and entry first + j along the other one, for i < count and
   j < columns. start and count are each rank's own, and count may be 0; first and columns are common. */
PetscErrorCode HamArrayRead(HamArray array, PetscInt axis, PetscInt start, PetscInt count, PetscInt first, PetscInt columns,
                            PetscReal out[], PetscInt ld);
PetscErrorCode HamArrayClose(HamArray *array);

/* A matrix in two steps, so that the labels of several can be merged in between. dofs is NULL, or a file that labels its unknowns. */
PetscErrorCode HamArrayOpenMatrix(MPI_Comm comm, const char spec[], const char dofs[], HamArray *array);
/* A single row or column is taken as the diagonal, as of a lumped mass. */
PetscErrorCode HamArrayGetMatrix(HamArray array, Mat *A);

/* Says on the console what a user's file holds. */
PetscErrorCode HamInputDescribe(MPI_Comm comm, const char spec[]);

#endif
