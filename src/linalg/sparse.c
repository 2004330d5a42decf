/* A product with one vector waits for the matrix to arrive from memory. PETSc's MAIJ applies it to several interleaved vectors at once. */
#include "linalg/sparse.h"

/* Interleaving costs as much as a product with a few entries a row. */
enum { BLOCK = 8, LONG_ROW = 12 };

static PetscErrorCode HasLongRows(Mat A, PetscBool *is)
{
  PetscInt N;
  MatInfo  info;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, is, MATSEQAIJ, MATMPIAIJ, ""));
  if (!*is) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetSize(A, &N, NULL));
  PetscCall(MatGetInfo(A, MAT_GLOBAL_SUM, &info));
  *is = (PetscBool)(info.nz_used >= (PetscReal)LONG_ROW * N && N < PETSC_MAX_INT / BLOCK);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultInterleaved(Mat interleaved, PetscInt width, Vec x, Vec y, HamDense X, HamDense Y)
{
  const PetscScalar *from;
  PetscScalar       *to;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(x, &to));
  for (PetscInt i = 0; i < X.m; i++)
    for (PetscInt j = 0; j < width; j++) to[i * width + j] = j < X.n ? HamEntry(X, i, j) : 0;
  PetscCall(VecRestoreArrayWrite(x, &to));
  PetscCall(MatMult(interleaved, x, y));
  PetscCall(VecGetArrayRead(y, &from));
  for (PetscInt i = 0; i < Y.m; i++)
    for (PetscInt j = 0; j < Y.n; j++) HamEntry(Y, i, j) = from[i * width + j];
  PetscCall(VecRestoreArrayRead(y, &from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMatMultBlock(Mat A, HamDense X, HamDense Y)
{
  const PetscInt width   = PetscMin(X.n, BLOCK);
  PetscBool      worthIt = PETSC_FALSE;
  Mat            interleaved;
  Vec            x, y;

  PetscFunctionBegin;
  if (width > 1) PetscCall(HasLongRows(A, &worthIt));
  if (!worthIt) PetscFunctionReturn(HamMatMultColumns(A, X, Y));
  PetscCall(MatCreateMAIJ(A, width, &interleaved));
  PetscCall(MatCreateVecs(interleaved, &x, &y));
  for (PetscInt first = 0; first < X.n; first += width) {
    const PetscInt n = PetscMin(width, X.n - first);

    PetscCall(MultInterleaved(interleaved, width, x, y, HamColumns(X, first, n), HamColumns(Y, first, n)));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&interleaved));
  PetscFunctionReturn(PETSC_SUCCESS);
}
