#include "snapshots/outputs.h"
#include "io/csv.h"
#include "sys/root.h"

static const char fileName[] = "outputs.csv";
static const char digits[]   = "%.14g";

PetscErrorCode HamOutputTableOpen(MPI_Comm comm, const char folder[], PetscInt outputs, HamOutputTable *table)
{
  PetscFunctionBegin;
  *table = (HamOutputTable){.comm = comm, .folder = folder};
  if (outputs) HamCallOnRoot(comm, HamTextFileOpen(folder, fileName, &table->file));
  if (!table->file.stream) PetscFunctionReturn(PETSC_SUCCESS);
  (void)fputs("run,t", table->file.stream);
  for (PetscInt i = 1; i <= outputs; i++) (void)fprintf(table->file.stream, ",y%" PetscInt_FMT, i);
  (void)fputc('\n', table->file.stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamOutputTableAdd(const HamOutputTable *table, PetscInt run, HamTimes times, HamDense y)
{
  FILE *stream = table->file.stream;

  if (!stream) return;
  for (PetscInt j = 0; j < y.n; j++) {
    (void)fprintf(stream, "%" PetscInt_FMT ",", run);
    HamCsvWriteReal(stream, digits, times.start + j * times.spacing, ',');
    for (PetscInt i = 0; i < y.m; i++) HamCsvWriteReal(stream, digits, HamEntry(y, i, j), i + 1 < y.m ? ',' : '\n');
  }
}

/* An earlier job's table would pass for this one's. */
static PetscErrorCode RemoveTable(const char folder[])
{
  HamPath path;

  PetscFunctionBegin;
  if (!folder) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPathJoin(folder, fileName, path));
  (void)HamPathRemove(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutputTableClose(HamOutputTable *table)
{
  PetscFunctionBegin;
  HamCallOnRoot(table->comm, table->file.stream ? HamTextFileClose(&table->file) : RemoveTable(table->folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
