#include "train/leftout.h"

enum { BY_PARAMETERS, BY_LOAD, BY_MOTION, KEYS };

/* Uneven weights of this size tell apart vectors that differ by the order or the sign of their entries alone. */
static const PetscReal unevenness = 0.01;

typedef struct {
  PetscReal keys[KEYS];
  PetscInt  run;
} Place;

static int Compare(const void *a, const void *b)
{
  const PetscReal *x = ((const Place *)a)->keys, *y = ((const Place *)b)->keys;
  int              i = 0;

  while (i < KEYS - 1 && x[i] == y[i]) i++;
  return (x[i] > y[i]) - (x[i] < y[i]);
}

static PetscReal ParameterKey(HamDense mu)
{
  PetscReal key = 0;

  for (PetscInt i = 0; i < mu.m; i++) key += mu.a[i] * (1 + unevenness * HamHashUniform(i));
  return key;
}

static PetscReal LoadKey(HamDense signal)
{
  PetscReal key = 0;

  for (PetscInt j = 0; j < signal.n; j++)
    for (PetscInt i = 1; i < signal.m; i++)
      key += (fabs(HamEntry(signal, i, j)) + unevenness * HamHashUniform((PetscInt64)j * signal.m + i) * HamEntry(signal, i, j)) / signal.n;
  return key;
}

static void Sort(PetscInt count, Place places[], PetscInt order[])
{
  qsort(places, (size_t)count, sizeof(Place), Compare);
  for (PetscInt i = 0; i < count; i++) order[i] = places[i].run;
}

PetscErrorCode HamOrderByParameters(HamSnapshots snapshots, PetscInt order[])
{
  Place *places;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(snapshots->count, &places));
  for (PetscInt k = 0; k < snapshots->count; k++) places[k] = (Place){{ParameterKey(snapshots->trajectories[k].mu)}, k};
  Sort(snapshots->count, places, order);
  PetscCall(PetscFree(places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOrderDistinct(PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt *found, PetscInt order[])
{
  Place *places;

  PetscFunctionBegin;
  *found = HamProjectedDistinct(count, trajectories, order);
  PetscCall(PetscMalloc1(*found, &places));
  for (PetscInt i = 0; i < *found; i++) {
    const HamProjectedTrajectory *run = &trajectories[order[i]];
    const HamDense                Q   = HamHalf(run->Y, 0);

    places[i] = (Place){{ParameterKey(run->mu), LoadKey(run->signal), HamDenseDot(Q, Q)}, order[i]};
  }
  Sort(*found, places, order);
  PetscCall(PetscFree(places));
  PetscFunctionReturn(PETSC_SUCCESS);
}
