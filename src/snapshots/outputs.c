#include "snapshots/outputs.h"
#include "sys/root.h"

PetscErrorCode HamOutputTableOpen(MPI_Comm comm, const char folder[], PetscInt outputs, HamOutputTable *table)
{
  PetscFunctionBegin;
  *table = (HamOutputTable){.comm = comm, .folder = folder};
  if (outputs) HamCallOnRoot(comm, HamTextFileOpen(folder, "outputs.csv", &table->file));
  if (!table->file.stream) PetscFunctionReturn(PETSC_SUCCESS);
  (void)fputs("run,t", table->file.stream);
  for (PetscInt i = 1; i <= outputs; i++) (void)fprintf(table->file.stream, ",y%" PetscInt_FMT, i);
  (void)fputc('\n', table->file.stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamOutputTableAdd(const HamOutputTable *table, PetscInt run, HamTimes times, HamDense y)
{
  FILE *stream = table->file.stream;

  for (PetscInt j = 0; stream && j < y.n; j++) {
    (void)fprintf(stream, "%" PetscInt_FMT ",%.14g", run, times.start + j * times.spacing);
    /* fabs() takes the sign from a NaN. */
    for (PetscInt i = 0; i < y.m; i++)
      (void)fprintf(stream, ",%.14g", isnan(HamEntry(y, i, j)) ? fabs(HamEntry(y, i, j)) : HamEntry(y, i, j));
    (void)fputc('\n', stream);
  }
}

/* An earlier job's table would pass for this one's. */
static PetscErrorCode RemoveTable(const char folder[])
{
  HamPath path;

  PetscFunctionBegin;
  if (!folder) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPathJoin(folder, "outputs.csv", path));
  (void)HamPathRemove(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutputTableClose(HamOutputTable *table)
{
  PetscFunctionBegin;
  HamCallOnRoot(table->comm, table->file.stream ? HamTextFileClose(&table->file) : RemoveTable(table->folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
