/* The check that a user's matrix is symmetric or skew-symmetric. */
#include "io/arrayimpl.h"

/* Relative to the largest entry of the same row and column, not of the matrix, where a penalty term would hide everything.
   Single precision and seven printed digits pass. */
static const PetscReal roundingLevel = 1e-6;

typedef struct {
  PetscInt           count;
  const PetscInt    *columns;
  const PetscScalar *values;
} Row;

static PetscReal Largest(const Row *row)
{
  PetscReal largest = 0;

  for (PetscInt k = 0; k < row->count; k++) largest = PetscMax(largest, PetscAbsReal(row->values[k]));
  return largest;
}

/* Updates the worst mismatch beyond rounding, and whether there is any at all. */
static void CompareRows(PetscInt index, const Row *row, const Row *mirror, PetscReal sign, HamAsymmetry *worst, int *inexact)
{
  const PetscReal rowSize = Largest(row), mirrorSize = Largest(mirror), allowed = roundingLevel * PetscMax(rowSize, mirrorSize);

  for (PetscInt k = 0, m = 0; k < row->count || m < mirror->count;) {
    const PetscInt here = k < row->count ? row->columns[k] : PETSC_MAX_INT, there = m < mirror->count ? mirror->columns[m] : PETSC_MAX_INT;
    HamAsymmetry   found = {0, 0, 0, index, PetscMin(here, there)};

    if (here <= there) found.value = row->values[k++];
    if (there <= here) found.mirror = mirror->values[m++];
    found.gap = PetscAbsReal(found.value - sign * found.mirror);
    if (found.gap > 0) *inexact = 1;
    if (found.gap > allowed && found.gap > worst->gap) *worst = found;
  }
}

static PetscErrorCode Compare(Mat A, Mat transpose, PetscReal sign, HamAsymmetry *worst, int *inexact)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  PetscInt       start, end;
  struct {
    double gap;
    int    rank;
  } finder;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &start, &end));
  for (PetscInt i = start; i < end; i++) {
    Row row, mirror;

    PetscCall(MatGetRow(A, i, &row.count, &row.columns, &row.values));
    PetscCall(MatGetRow(transpose, i, &mirror.count, &mirror.columns, &mirror.values));
    CompareRows(i, &row, &mirror, sign, worst, inexact);
    PetscCall(MatRestoreRow(transpose, i, &mirror.count, &mirror.columns, &mirror.values));
    PetscCall(MatRestoreRow(A, i, &row.count, &row.columns, &row.values));
  }
  finder.gap = worst->gap;
  PetscCallMPI(MPI_Comm_rank(comm, &finder.rank));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finder, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm));
  PetscCallMPI(MPI_Bcast(worst, (PetscMPIInt)sizeof(*worst), MPI_BYTE, finder.rank, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, inexact, 1, MPI_INT, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSymmetrize(Mat A, PetscReal sign, HamAsymmetry *worst)
{
  int       inexact = 0;
  PetscBool known, symmetric;
  Mat       transpose;

  PetscFunctionBegin;
  *worst = (HamAsymmetry){0};
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  if (known && symmetric && sign > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, &transpose));
  PetscCall(Compare(A, transpose, sign, worst, &inexact));
  if (inexact && worst->gap == 0) {
    PetscCall(MatAXPY(A, sign, transpose, DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatScale(A, 0.5));
  }
  PetscCall(MatDestroy(&transpose));
  if (worst->gap == 0 && sign > 0) PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRequireSymmetry(Mat A, PetscReal sign, const char spec[])
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  HamAsymmetry   worst;
  PetscInt       rows, columns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCheck(rows == columns, comm, PETSC_ERR_USER_INPUT, "%s: is %" PetscInt_FMT " x %" PetscInt_FMT ", but must be square", spec, rows,
             columns);
  PetscCall(HamSymmetrize(A, sign, &worst));
  PetscCheck(worst.gap == 0 || worst.row != worst.column, comm, PETSC_ERR_USER_INPUT,
             "%s: is not skew-symmetric: the diagonal entry of row %" PetscInt_FMT " is %.9g, not 0", spec, worst.row + 1, worst.value);
  PetscCheck(worst.gap == 0, comm, PETSC_ERR_USER_INPUT,
             "%s: is not %ssymmetric: entry (%" PetscInt_FMT ", %" PetscInt_FMT ") is %.9g and entry (%" PetscInt_FMT ", %" PetscInt_FMT
             ") is %.9g, off by %.3g%s",
             spec, sign < 0 ? "skew-" : "", worst.row + 1, worst.column + 1, worst.value, worst.column + 1, worst.row + 1, worst.mirror,
             worst.gap, worst.value == 0 || worst.mirror == 0 ? "; the usual cause is that only one triangle was stored" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}
