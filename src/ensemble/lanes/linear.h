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
  return OperatorSet(pack->arena, &((Linear *)pack->data)->map, lane, single->secondOrder ? HamHalf(single->map, 1) : single->map);
}

/* In second-order form the change of a follows from that of the velocity, which spares half of the product. */
LOCAL void LinearStep(Pack *pack)
{
  const Linear  *data = pack->data;
  const PetscInt m = data->map.m, dim = pack->stepper->system->dim, r = dim / 2;
  const Lanes   *drift = pack->affine + r;
  Lanes         *s = pack->g, *z = pack->z;

  Mult(&data->map, z, NULL, data->increment);
  Combine(r, z + r, 0.5, data->increment + m - r, s);
  if (pack->H->ports) Account(pack, s);
  Combine(m, z + dim - m, 1, data->increment, z + dim - m);
  if (m == dim) return;
  if (!pack->H->mass.n) Combine(r, s, 1, drift, s);
  Combine(r, z, pack->h, s, z);
}

LOCAL void LinearDecode(Pack *pack)
{
  Copy(pack->stepper->system->dim, pack->z, pack->x + pack->H->offset);
}

static const Scheme linearScheme = {LinearSetUp, LinearSetLane, NULL, LinearStep, LinearDecode};
