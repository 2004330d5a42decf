/* A linear system on a linear subspace has inertia z' = A z + c + B u, and a step is one product:

     z += h (inertia - h/2 A)^-1 (A z + c + B u)

   In second-order form z = (a, a'), the inertia is diag(I, mass), and the mass may be singular. "modal_damping" adds a damping ratio to
   each of its modes. */
#include "reduced/schemes/linear.h"
#include "linalg/kernels.h"
#include "linalg/small.h"

/* With K + sigma M = L L' and L^-1 M L^-T = U diag(theta) U', a mode has omega^2 = 1 / theta - sigma, and the damping is
   L U diag(2 zeta omega theta) U' L'. The shift admits rigid modes; those without mass have theta = 0. */
static void AddModalDamping(const HamLinear *data, PetscReal ratio)
{
  const HamHamiltonian *H = &data->H;
  const PetscInt        r = H->decoders->r;
  const HamDense        L = H->tangents[0], C = H->square, transposed = H->tangents[1];
  PetscReal             traces[2] = {0, 0}, sigma, rounding = 0;

  HamDenseCopy(H->tested[1][1], C);
  for (PetscInt i = 0; i < r; i++) traces[0] += HamEntry(H->tested[0][0], i, i), traces[1] += HamEntry(C, i, i);
  sigma = 1e-6 * traces[0] / traces[1];
  HamDenseCopy(H->tested[0][0], L);
  HamDenseAdd(L, sigma, C);
  (void)HamSmallCholesky(L);
  for (PetscInt j = 0; j < r; j++) HamSmallSubstitute(L, PETSC_FALSE, HamColumn(C, j));
  for (PetscInt j = 0; j < r; j++) {
    for (PetscInt i = 0; i < r; i++) HamEntry(transposed, i, j) = HamEntry(C, j, i);
    HamSmallSubstitute(L, PETSC_FALSE, HamColumn(transposed, j));
  }
  HamSmallDiagonalize(transposed, L);
  /* The root would turn the rounding of a theta that is 0 into a damping of 1e-8. */
  for (PetscInt k = 0; k < r; k++) rounding = fmax(rounding, r * PETSC_MACHINE_EPSILON * HamEntry(transposed, k, k));
  for (PetscInt k = 0; k < r; k++) {
    const PetscReal theta = HamEntry(transposed, k, k), weight = 2 * ratio * sqrt(fmax(theta * (1 - sigma * theta), 0));

    if (theta < rounding) continue;
    for (PetscInt j = 0; j < r; j++)
      HamCombine(r, HamColumn(H->damping.sum, j), weight * HamEntry(L, j, k), HamColumn(L, k), HamColumn(H->damping.sum, j));
  }
}

static PetscErrorCode SetParameters(HamStepper *stepper)
{
  HamLinear      *data  = stepper->data;
  const PetscReal ratio = HamSystemNumber(stepper->system, "modal_damping", 0);

  PetscFunctionBegin;
  PetscCall(HamHamiltonianSetParameters(stepper));
  HamAffineSum(&data->inertia, stepper->mu);
  if (ratio > 0 && data->secondOrder && data->H.damping.sum.n) AddModalDamping(data, ratio);
  data->h = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets left to the inertia, and map to (A, c, B). */
static void Assemble(const HamLinear *data)
{
  const HamHamiltonian *H = &data->H;
  const HamDense        E = H->energy.sum, map = data->map;
  const PetscInt        r = H->decoders->r, dim = map.m, start = H->blocks[H->blockCount - 1].start;
  const HamDense        forced = HamRows(map, dim - r, r); /* the rows that feel the gradient of the first block */
  const PetscReal       sign   = H->offset ? 1 : -1;

  HamDenseZero(map);
  HamDenseZero(data->left);
  HamDenseAddToDiagonal(data->left, 1);
  if (!data->secondOrder) HamDenseCopy(data->inertia.sum, data->left);
  HamDenseAdd(HamColumns(forced, 0, dim + 1), sign, HamBlockOf(E, 0, H->offset, r, dim + 1));
  if (H->damping.sum.n) HamDenseAdd(HamColumns(forced, dim - r, r), sign, HamBlockOf(H->damping.sum, 0, H->offset, r, r));
  HamDenseAdd(HamColumns(forced, dim + 1, H->input.n), -sign, H->input);
  if (data->secondOrder && H->mass.n) {
    HamDenseAddToDiagonal(HamBlockOf(map, 0, r, r, r), 1);
    HamDenseCopy(H->mass, HamBlockOf(data->left, r, r, r, r));
  } else if (!H->offset) HamDenseCopy(HamBlockOf(E, start, 0, r, dim + 1), map);
}

void HamLinearPrepare(HamLinear *data, PetscReal h)
{
  if (h == data->h) return;
  data->h = h;
  Assemble(data);
  HamDenseAdd(data->left, -h / 2, data->map);
  HamDenseScale(data->map, HamSmallSolve(data->left, data->map) ? h : NAN);
}

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  const HamStepper *stepper = ctx;

  HamLinearPrepare(stepper->data, h);
  return HamStepperBegin(ctx, t, h, z, restart);
}

static PetscErrorCode Finish(void *ctx, const PetscReal unused[], PetscReal z[])
{
  HamStepper      *stepper = ctx;
  const HamLinear *data    = stepper->data;
  const PetscInt   dim = data->map.m, r = data->H.decoders->r, offset = data->H.offset;
  const HamDense   A = HamColumns(data->map, 0, dim), B = HamColumns(data->map, dim + 1, stepper->system->inputs);
  PetscReal       *increment = HamColumn(data->vectors, 0), *s = HamColumn(data->vectors, 1);

  (void)unused;
  HamMult(&A, z, HamColumn(data->map, dim), increment);
  if (B.n) HamMult(&B, stepper->u, increment, increment);
  if (data->H.ports) {
    HamCombine(r, z + dim - r, 0.5, increment + dim - r, s + offset);
    HamPortsAccount(stepper, offset + r, s);
  }
  HamCombine(dim, z, 1, increment, z);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamSystem *system = stepper->system;
  const PetscInt   dim = system->dim, massive = HamSystemOperator(system, "inertia").m ? dim : 0;
  HamLinear       *data;

  PetscFunctionBegin;
  PetscCall(HamHamiltonianSetUp(stepper, PETSC_FALSE, sizeof(*data)));
  data              = stepper->data;
  data->secondOrder = (PetscBool)(!data->H.offset && HamSystemNumber(system, "second_order", 0) > 0);
  PetscCheck(system->size == data->H.offset + dim, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: it is not linear");
  PetscCall(HamAffineSetUp(stepper, "inertia", massive, massive, &data->inertia));
  PetscCall(HamArenaDense(stepper->arena, dim, dim, &data->left));
  PetscCall(HamArenaDense(stepper->arena, dim, dim + 1 + system->inputs, &data->map));
  PetscCall(HamArenaDense(stepper->arena, system->size, 2, &data->vectors));
  stepper->stage = (HamStage){.begin = Begin, .finish = Finish, .residualCost = 2.0 * dim * dim};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamScheme HamSchemeLinear = {"linear",
                                   SetUp,
                                   SetParameters,
                                   HamGalerkinDecode,
                                   HamGalerkinEncode,
                                   HamHamiltonianEnergy,
                                   HamHamiltonianLinearize,
                                   HamHamiltonianIsSecondOrder,
                                   PETSC_TRUE,
                                   PETSC_FALSE};
