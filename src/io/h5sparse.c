#include "io/h5sparse.h"
#include "io/h5impl.h"

static PetscErrorCode Offsets(MPI_Comm comm, PetscInt64 count, PetscInt64 *start, PetscInt64 *total)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&count, start, 1, MPIU_INT64, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&count, total, 1, MPIU_INT64, MPI_SUM, comm));
  *start -= count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteSparse(HamFile file, Mat A)
{
  PetscInt   N, first, end, entries = 0, *lengths, *columns;
  PetscInt64 start, total;
  PetscReal *values;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &N, NULL));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscMalloc1(end - first, &lengths));
  for (PetscInt row = first, length; row < end; row++) {
    PetscCall(MatGetRow(A, row, &length, NULL, NULL));
    entries += lengths[row - first] = length;
    PetscCall(MatRestoreRow(A, row, &length, NULL, NULL));
  }
  PetscCall(PetscMalloc2(entries, &columns, entries, &values));
  for (PetscInt row = first, length, done = 0; row < end; row++) {
    const PetscInt    *rowColumns;
    const PetscScalar *rowValues;

    PetscCall(MatGetRow(A, row, &length, &rowColumns, &rowValues));
    PetscCall(PetscArraycpy(columns + done, rowColumns, length));
    PetscCall(PetscArraycpy(values + done, rowValues, length));
    done += length;
    PetscCall(MatRestoreRow(A, row, &length, &rowColumns, &rowValues));
  }
  PetscCall(Offsets(file->comm, entries, &start, &total));
  PetscCall(HamFileWriteSlice(file, "row_lengths", PETSC_INT, N, first, end - first, lengths));
  PetscCall(HamFileWriteSlice(file, "columns", PETSC_INT, total, start, entries, columns));
  PetscCall(HamFileWriteSlice(file, "values", PETSC_REAL, total, start, entries, values));
  PetscCall(PetscFree2(columns, values));
  PetscCall(PetscFree(lengths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileReadSparse(MPI_Comm comm, HamFile file, const HamLayout *layout, Mat *A)
{
  PetscInt   stored, one, *offsets, *columns;
  PetscInt64 start, total, entries = 0;
  PetscReal *values;
  PetscBool  valid = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(HamFileGetShape(file, "row_lengths", &stored, &one));
  PetscCall(HamFileAgree(file, (PetscBool)(stored == layout->N), "row_lengths"));
  PetscCall(PetscCalloc1(layout->n + 1, &offsets));
  PetscCall(HamFileReadSlice(file, "row_lengths", PETSC_INT, layout->start, layout->n, offsets + 1));
  for (PetscInt i = 1; i <= layout->n; i++) {
    valid = (PetscBool)(valid && offsets[i] >= 0 && offsets[i] <= layout->N);
    if (valid) offsets[i] = (PetscInt)(entries += offsets[i]);
  }
  PetscCall(Offsets(comm, entries, &start, &total));
  PetscCall(HamFileGetShape(file, "values", &stored, &one));
  PetscCall(HamFileAgree(file, (PetscBool)(valid && total == stored), "row_lengths"));
  PetscCall(PetscMalloc2(entries, &columns, entries, &values));
  PetscCall(HamFileReadSlice(file, "columns", PETSC_INT, start, (PetscInt)entries, columns));
  PetscCall(HamFileReadSlice(file, "values", PETSC_REAL, start, (PetscInt)entries, values));
  for (PetscInt i = 0; i < entries; i++) valid = (PetscBool)(valid && columns[i] >= 0 && columns[i] < layout->N && isfinite(values[i]));
  PetscCall(HamFileAgree(file, valid, "columns"));
  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetSizes(*A, layout->n, layout->n, layout->N, layout->N));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, offsets, columns, values));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, offsets, columns, values));
  PetscCall(PetscFree2(columns, values));
  PetscCall(PetscFree(offsets));
  PetscFunctionReturn(PETSC_SUCCESS);
}
