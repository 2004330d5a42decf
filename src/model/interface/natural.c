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

/* The rank's entries; those that are zero are left out. PetscFree3() the lists. */
static PetscErrorCode ListEntries(Mat A, PetscInt *count, PetscInt *rows[], PetscInt *columns[], PetscReal *values[])
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (int pass = 0; pass < 2; pass++) {
    if (pass) PetscCall(PetscMalloc3(*count + 1, rows, *count + 1, columns, *count + 1, values));
    *count = 0;
    for (PetscInt row = first, length; row < end; row++) {
      const PetscInt    *j;
      const PetscScalar *a;

      PetscCall(MatGetRow(A, row, &length, &j, &a));
      for (PetscInt k = 0; k < length; k++) {
        if (pass && a[k] != 0) (*rows)[*count] = row, (*columns)[*count] = j[k], (*values)[*count] = a[k];
        *count += a[k] != 0;
      }
      PetscCall(MatRestoreRow(A, row, &length, &j, &a));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReorderMat(HamModel model, Mat A, PetscBool toNatural, Mat *result)
{
  const PetscInt n = toNatural ? PETSC_DECIDE : model->layout.n, N = model->layout.N;
  PetscInt       count, local, *rows, *columns;
  PetscReal     *values;
  PetscMPIInt    same;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(A, &local, NULL));
  same = !model->layout.strided && local == model->layout.n;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_LAND, model->comm));
  if (same || (toNatural && !model->layout.strided)) PetscFunctionReturn(PetscObjectReference((PetscObject)(*result = A)));
  PetscCall(ListEntries(A, &count, &rows, &columns, &values));
  PetscCall(Renumber(model, toNatural, count, rows));
  PetscCall(Renumber(model, toNatural, count, columns));
  PetscCall(MatCreate(model->comm, result));
  PetscCall(MatSetSizes(*result, n, n, N, N));
  PetscCall(MatSetType(*result, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*result, count, rows, columns));
  PetscCall(MatSetValuesCOO(*result, values, INSERT_VALUES));
  PetscCall(PetscFree3(rows, columns, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadMatrix(HamModel model, const char spec[], Mat *A)
{
  HamLabels labels = {0};

  PetscFunctionBegin;
  if (model->nodes && !model->layout.strided)
    PetscCall(HamLabelsGather(model->comm, model->layout.n, model->nodes, model->directions, &labels));
  labels.unknowns = model->layout.N;
  PetscCall(HamReadMatrixInOrder(model->comm, spec, &labels, A));
  PetscCall(HamLabelsDestroy(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelTakeRows(HamModel model, Mat A, PetscBool transpose, HamDense *rows)
{
  PetscInt   count, sizes[2], *indices[2];
  PetscReal *values;
  HamDense   local;
  Mat        dense;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &sizes[0], &sizes[1]));
  PetscCall(ListEntries(A, &count, &indices[0], &indices[1], &values));
  PetscCall(Renumber(model, PETSC_FALSE, count, indices[transpose]));
  PetscCall(MatCreateDense(model->comm, model->layout.n, PETSC_DECIDE, model->layout.N, sizes[!transpose], NULL, &dense));
  for (PetscInt k = 0; k < count; k++)
    PetscCall(MatSetValue(dense, indices[transpose][k], indices[!transpose][k], values[k], INSERT_VALUES));
  PetscCall(MatAssemblyBegin(dense, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(dense, MAT_FINAL_ASSEMBLY));
  PetscCall(HamDenseOfMat(dense, &local));
  PetscCall(HamDenseDuplicate(local, rows));
  PetscCall(MatDestroy(&dense));
  PetscCall(PetscFree3(indices[0], indices[1], values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
