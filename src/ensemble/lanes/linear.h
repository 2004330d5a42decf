/* reduced/schemes/linear.c in lanes. Runs with the same parameters share its matrix. */
#include "ensemble/lanes/hamiltonian.h"
#include "reduced/schemes/linear.h"

typedef struct {
  Operator map;
  Lanes   *increment;
} Linear;

LOCAL PetscErrorCode LinearSetUp(Pack *pack)
{
  PetscFunctionBegin;
  PetscCall(HamArenaTake(pack->arena, sizeof(Linear), &pack->data));
  PetscCall(Take(pack->arena, pack->stepper->system->dim, 1, &((Linear *)pack->data)->increment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

LOCAL PetscErrorCode LinearSetLane(Pack *pack, int lane)
{
  HamLinear *single = pack->stepper->data;

  HamLinearPrepare(single, pack->h);
  return OperatorSet(pack->arena, &((Linear *)pack->data)->map, lane, single->map);
}

LOCAL void LinearStep(Pack *pack)
{
  const Linear  *data = pack->data;
  const PetscInt dim = data->map.m, r = dim / 2;

  Mult(&data->map, pack->z, NULL, data->increment);
  if (pack->H->ports) {
    Combine(r, pack->z + r, 0.5, data->increment + r, pack->g);
    Account(pack, pack->g);
  }
  Combine(dim, pack->z, 1, data->increment, pack->z);
}

LOCAL void LinearDecode(Pack *pack)
{
  Copy(pack->stepper->system->dim, pack->z, pack->x + pack->H->offset);
}

static const Scheme linearScheme = {LinearSetUp, LinearSetLane, NULL, LinearStep, LinearDecode};
