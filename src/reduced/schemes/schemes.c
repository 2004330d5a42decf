/* The schemes of projected systems. All have the Hamiltonian of hamiltonian.h. They differ in what z stands for, and in the structure that
   a step may count on.

     galerkin       inertia z' = J grad H, tested with the decoders' linear parts; each half of z has its own decoder
     second_order   the same for M q'' + D q' + grad U(q) = B u, with z = (a, b) and b the coordinates of the velocity
     linear         either of those, for a linear model on a subspace
     lift           the cotangent lift of a manifold, with z = (a, b) and b the momentum of a
     velocity       the same for M q'' + D q' + grad U(q) = B u, about a state of rest */
#include "reduced/schemes/schemes.h"
#include "linalg/semidefinite.h"
#include "reduced/callbacks.h"

static PetscErrorCode DecodeBlocks(HamStepper *stepper, const HamLane z[], HamLane x[])
{
  const HamHamiltonian *H = stepper->data;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < H->offset; i++) x[i] = HamEveryLane(0);
  for (PetscInt i = 0; i < H->blockCount; i++)
    PetscCall(HamDecoderEvaluate(&H->decoders[i], z + i * H->decoders->r, x + H->blocks[i].start + H->offset, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EncodeBlocks(HamStepper *stepper, const HamLane x[], const HamLane near[], HamLane z[])
{
  const HamHamiltonian *H = stepper->data;
  const PetscInt        r = H->decoders->r;

  (void)near;
  for (PetscInt i = 0; i < H->blockCount; i++) HamCopy(r, x + H->blocks[i].start + H->offset, z + i * r);
  return PETSC_SUCCESS;
}

/* The velocity is T (T' mass T)^-1 b. Directions without mass have no momentum, and are left at rest. */
static PetscErrorCode DecodeLifted(HamStepper *stepper, const HamLane z[], HamLane x[])
{
  HamHamiltonian  *H = stepper->data;
  const PetscInt   r = H->decoders->r, d = H->decoders->d;
  const HamTangent T = HamTangentOf(H->decoders, H->point.T);
  HamLane         *v = H->work.a;

  PetscFunctionBegin;
  PetscCall(HamHamiltonianDecodePoint(H, z));
  HamCopy(d, H->point.x, x);
  HamDenseZero(H->square);
  HamHamiltonianAddMass(H, T, T, H->square);
  HamCopy(r, z + r, v);
  if (!HamSmallCholesky(H->square) && H->decoders->user) HamDenseScale(HamWrap(v, r, 1), NAN);
  HamSmallSubstitute(H->square, PETSC_FALSE, v);
  HamSmallSubstitute(H->square, PETSC_TRUE, v);
  HamTangentMult(T, v, x + d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EncodeLifted(HamStepper *stepper, const HamLane x[], const HamLane near[], HamLane z[])
{
  HamHamiltonian *H = stepper->data;
  const PetscInt  r = H->decoders->r;
  const HamLane  *s = x + H->decoders->d;

  PetscFunctionBegin;
  if (H->decoders->user) PetscCall(stepper->callbacks->encode(H->decoders, x, near, z));
  else HamCopy(r, x, z);
  PetscCall(HamHamiltonianDecodePoint(H, z));
  if (H->massive) HamMult(&H->mass, s, NULL, H->work.a);
  HamDenseZero(HamWrap(z + r, r, 1));
  HamMultTransposeAdd(&H->point.T, 1, H->massive ? H->work.a : s, z + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* C += T' A T, for as many of A's first rows and columns as T has rows. */
static void AddCongruence(const HamHamiltonian *H, HamLaneDense A, HamTangent T, HamLaneDense C)
{
  const HamLaneDense product = HamRows(H->tangents[1], 0, T.identity + T.curved.m);

  HamDenseZero(product);
  HamTangentProductAdd(1, HamRows(A, 0, product.m), T, product);
  HamTangentProjectAdd(T, product, C);
}

static PetscErrorCode Linearize(HamStepper *stepper, HamLaneDense M, HamLaneDense D, HamLaneDense K, HamLaneDense B, HamLaneDense X)
{
  const HamHamiltonian *H       = stepper->data;
  const HamDecoder     *decoder = H->decoders;
  const PetscInt        r = decoder->r, equations = H->blocks[0].equations;
  const HamLaneDense    tangent = HamRows(H->tangents[0], 0, equations);
  const HamTangent      T       = HamTangentOf(decoder, tangent);
  HamLane              *origin = HamColumn(H->work, 0), *x = HamColumn(H->work, 1), *g = HamColumn(H->work, 2);

  PetscFunctionBegin;
  PetscCheck(HamHamiltonianIsSecondOrder(stepper->system), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "this ROM is not of the form M a'' + D a' + K a = B u: it mixes q and p, or its model does");
  HamDenseZero(H->work);
  PetscCall(HamDecoderEvaluate(decoder, origin, x, &H->tangents[0]));
  PetscCall(HamHamiltonianGradient(H, 1, x, g));
  AddCongruence(H, H->quadratic[0][0], T, K);
  if (H->force.type) PetscCall(H->force.type->addHessian(&H->force, x, 1, 0, HamTangentOf(decoder, H->tangents[0]), PETSC_TRUE, K));
  PetscCall(HamDecoderAddCurvature(decoder, origin, NULL, 1, g, K));
  HamHamiltonianAddMass(H, T, T, M);
  if (H->damping.n) AddCongruence(H, H->damping, T, D);
  HamTangentProjectAdd(T, H->input, B);
  for (int i = 0; i < 2; i++) HamDenseCopy(tangent, HamBlockOf(X, H->blocks[i].start, i * r, equations, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamLinearEquations(const HamHamiltonian *H, HamDense G, HamDense right)
{
  const HamDense  E = H->operators.energy.sum, damping = H->operators.damping.sum, input = H->operators.input.sum;
  const PetscInt  r = H->decoders->r, dim = G.m;
  const HamDense  forced = HamRows(right, dim - r, r); /* the rows that feel the gradient by the first block */
  const PetscReal sign   = H->offset ? 1 : -1;         /* a stacked system has J in its operators */

  HamDenseZero(right);
  HamDenseAdd(HamColumns(forced, 0, dim + 1), sign, HamBlockOf(E, 0, H->offset, r, dim + 1));
  if (damping.n) HamDenseAdd(HamColumns(forced, dim - r, r), sign, HamBlockOf(damping, 0, H->offset, r, r));
  HamDenseAdd(HamColumns(forced, dim + 1, input.n), -sign, input);
  HamDenseZero(G);
  HamDenseAddToDiagonal(G, 1);
  if (HamHamiltonianIsSecondOrder(H->stepper->system)) {
    HamDenseAddToDiagonal(HamBlockOf(right, 0, r, r, r), 1);
    if (H->massive) HamDenseCopy(HamBlockOf(E, r, r, r, r), HamBlockOf(G, r, r, r, r));
    else HamDenseCopy(HamBlockOf(E, r, dim, r, 1), HamColumns(right, dim, 1));
  } else {
    HamDenseCopy(H->operators.inertia.sum, G);
    if (!H->offset) HamDenseCopy(HamBlockOf(E, r, 0, r, dim + 1), right);
  }
}

#define PROJECTED                                                                                                                          \
  .setUp = HamHamiltonianSetUp, .setParameters = HamHamiltonianSetParameters, .energy = HamHamiltonianEnergy, .linearize = Linearize,      \
  .isSecondOrder = HamHamiltonianIsSecondOrder

const HamScheme HamSchemeGalerkin    = {.name = "galerkin", .decode = DecodeBlocks, .encode = EncodeBlocks, PROJECTED};
const HamScheme HamSchemeSecondOrder = {.name = "second_order", .decode = DecodeBlocks, .encode = EncodeBlocks, PROJECTED};
const HamScheme HamSchemeLinear      = {.name = "linear", .linear = PETSC_TRUE, .decode = DecodeBlocks, .encode = EncodeBlocks, PROJECTED};
const HamScheme HamSchemeLift        = {.name = "lift", .lifted = PETSC_TRUE, .decode = DecodeLifted, .encode = EncodeLifted, PROJECTED};
const HamScheme HamSchemeVelocity = {.name = "velocity", .lifted = PETSC_TRUE, .decode = DecodeLifted, .encode = EncodeLifted, PROJECTED};
