/* Files number the unknowns in natural order, and a DMDA numbers them rank by rank. */
#include "model/interface/modelimpl.h"
#include "io/input.h"

static PetscErrorCode Renumber(HamModel model, PetscBool toNatural, PetscInt count, PetscInt indices[])
{
  AO order;

  PetscFunctionBegin;
  if (!model->layout.strided) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDAGetAO(model->da, &order));
  PetscCall((toNatural ? AOPetscToApplication : AOApplicationToPetsc)(order, count, indices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rank's entries of a matrix, without those that are zero. */
typedef struct {
  PetscInt   count, *rows, *columns;
  PetscReal *values;
} Entries;

/* PetscFree3() the lists. */
static PetscErrorCode ListEntries(Mat A, Entries *entries)
{
  PetscInt first, end, length;
  size_t   stored = 1;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatGetRow(A, row, &length, NULL, NULL));
    stored += (size_t)length;
    PetscCall(MatRestoreRow(A, row, &length, NULL, NULL));
  }
  PetscCall(PetscMalloc3(stored, &entries->rows, stored, &entries->columns, stored, &entries->values));
  entries->count = 0;
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;

    PetscCall(MatGetRow(A, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) {
      if (values[k] == 0) continue;
      entries->rows[entries->count]     = row;
      entries->columns[entries->count]  = columns[k];
      entries->values[entries->count++] = values[k];
    }
    PetscCall(MatRestoreRow(A, row, &length, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReorderMat(HamModel model, Mat A, PetscBool toNatural, Mat *result)
{
  const PetscInt n = toNatural ? PETSC_DECIDE : model->layout.n, N = model->layout.N;
  PetscInt       local;
  Entries        entries;
  PetscMPIInt    same;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(A, &local, NULL));
  same = !model->layout.strided && local == model->layout.n;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_LAND, model->comm));
  *result = A;
  if (same || (toNatural && !model->layout.strided)) PetscFunctionReturn(PetscObjectReference((PetscObject)A));
  PetscCall(ListEntries(A, &entries));
  PetscCall(Renumber(model, toNatural, entries.count, entries.rows));
  PetscCall(Renumber(model, toNatural, entries.count, entries.columns));
  PetscCall(MatCreate(model->comm, result));
  PetscCall(MatSetSizes(*result, n, n, N, N));
  PetscCall(MatSetType(*result, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*result, entries.count, entries.rows, entries.columns));
  PetscCall(MatSetValuesCOO(*result, entries.values, INSERT_VALUES));
  PetscCall(PetscFree3(entries.rows, entries.columns, entries.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadMatrix(HamModel model, const char spec[], Mat *A)
{
  HamLabels labels = {0};

  PetscFunctionBegin;
  if (model->nodes && !model->layout.strided)
    PetscCall(HamLabelsGather(model->comm, model->layout.n, model->nodes, model->directions, &labels));
  labels.unknowns = model->layout.N;
  PetscCall(HamReadMatrix(model->comm, spec, &labels, A));
  PetscCall(HamLabelsDestroy(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelTakeRows(HamModel model, Mat A, PetscBool transpose, HamDense *rows)
{
  PetscInt M, N;
  Entries  entries;
  HamDense local;
  Mat      dense;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &M, &N));
  PetscCall(ListEntries(A, &entries));
  PetscInt *unknowns = transpose ? entries.columns : entries.rows, *others = transpose ? entries.rows : entries.columns;

  PetscCall(Renumber(model, PETSC_FALSE, entries.count, unknowns));
  PetscCall(MatCreateDense(model->comm, model->layout.n, PETSC_DECIDE, model->layout.N, transpose ? M : N, NULL, &dense));
  for (PetscInt k = 0; k < entries.count; k++) PetscCall(MatSetValue(dense, unknowns[k], others[k], entries.values[k], INSERT_VALUES));
  PetscCall(MatAssemblyBegin(dense, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(dense, MAT_FINAL_ASSEMBLY));
  PetscCall(HamDenseOfMat(dense, &local));
  PetscCall(HamDenseDuplicate(local, rows));
  PetscCall(MatDestroy(&dense));
  PetscCall(PetscFree3(entries.rows, entries.columns, entries.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
