#include "linalg/spread.h"
#include <petscsf.h>

PetscErrorCode HamDenseSpreadEvenly(MPI_Comm comm, HamDense A, HamDense *B, HamLayout *layout)
{
  PetscLayout  before;
  PetscInt    *wanted, total;
  PetscMPIInt  length;
  MPI_Datatype column;
  PetscSF      sf;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(comm, A.n, PETSC_DECIDE, 1, &before));
  PetscCall(PetscLayoutGetSize(before, &total));
  PetscCall(HamLayoutCreate(comm, PETSC_DECIDE, total, layout));
  PetscCall(HamDenseCreate(A.m, layout->n, B));
  PetscCall(PetscMalloc1(layout->n, &wanted));
  for (PetscInt j = 0; j < layout->n; j++) wanted[j] = layout->start + j;
  PetscCall(PetscMPIIntCast(B->ld, &length));
  PetscCallMPI(MPI_Type_contiguous(length, MPIU_REAL, &column));
  PetscCallMPI(MPI_Type_commit(&column));
  PetscCall(PetscSFCreate(comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, before, layout->n, NULL, PETSC_COPY_VALUES, wanted));
  PetscCall(PetscSFBcastBegin(sf, column, A.a, B->a, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, column, A.a, B->a, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCallMPI(MPI_Type_free(&column));
  PetscCall(PetscFree(wanted));
  PetscCall(PetscLayoutDestroy(&before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpreadGather(const HamSpreadSystem *system, PetscInt count, const PetscInt columns[], HamDense *gathered)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(system->Ab.m, count, gathered));
  for (PetscInt j = 0; j < count; j++) {
    const PetscInt own = columns[j] - system->layout.start;

    if (own >= 0 && own < system->layout.n) HamDenseCopy(HamColumns(system->Ab, own, 1), HamColumns(*gathered, j, 1));
  }
  PetscCall(HamDenseSum(system->comm, *gathered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpreadGatherBest(const HamSpreadSystem *system, const PetscReal scores[], PetscInt most, PetscInt columns[],
                                   HamDense *gathered)
{
  const HamLayout *layout = &system->layout;
  PetscInt         count  = 0;
  HamDense         all;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(layout->N, 1, &all));
  PetscCall(PetscArraycpy(all.a + layout->start, scores, layout->n));
  PetscCall(HamDenseSum(system->comm, all));
  /* By insertion, since few columns ever enter the list. */
  for (PetscInt column = 0; column < layout->N; column++) {
    PetscInt place = count;

    if (!(all.a[column] > 0)) continue;
    while (place && all.a[column] > all.a[columns[place - 1]]) place--;
    if (place == most) continue;
    count = PetscMin(count + 1, most);
    PetscCall(PetscArraymove(columns + place + 1, columns + place, count - 1 - place));
    columns[place] = column;
  }
  PetscCall(HamDenseDestroy(&all));
  PetscCall(HamSpreadGather(system, count, columns, gathered));
  PetscFunctionReturn(PETSC_SUCCESS);
}
