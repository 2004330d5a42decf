/* reduced/schemes/velocity.c in lanes, for a quadratic decoder. Only the curved rows of tangents are kept. With the tangent A at the start
   of the step, the one at its midpoint is T = A + h/2 S, and the residual is A^T (p + h/2 g) + h^2/4 S^T g - b. */
#include "ensemble/lanes/chord.h"

typedef struct {
  Chord    chord;
  PetscInt r, c, d;
  Operator derivative, mix;
  Lanes   *A, *S, *T, *W, *forces, *square;
  Lanes   *start, *s, *p, *sum, *column; /* the first is the curved part of x at the start of the step */
} Velocity;

/* s = T v */
INLINED void Lift(const Velocity *data, const Lanes T[], const Lanes v[], Lanes s[])
{
  Copy(data->r, v, s);
  MultOwn(data->c, data->r, T, v, NULL, s + data->r);
}

INLINED const Lanes *Momentum(const Pack *pack, const Velocity *data)
{
  if (pack->mass.n) Mult(&pack->mass, data->s, NULL, data->p);
  return pack->mass.n ? data->p : data->s;
}

LOCAL void VelocityResidual(Pack *pack, const Lanes v[], Lanes f[])
{
  const Velocity *data = pack->data;
  const PetscInt  r = data->r, c = data->c;
  const PetscReal half = pack->h / 2;
  Lanes          *x = pack->x + r, *s = data->s + r, *curving = data->column;

  Mult(&data->derivative, v, NULL, data->S);
  Lift(data, data->A, v, data->s);
  MultOwn(c, r, data->S, v, NULL, curving);
  Combine(r, pack->z, half, v, pack->x);
  for (PetscInt i = 0; i < c; i++) x[i] = data->start[i] + half * (s[i] + half / 2 * curving[i]), s[i] += half * curving[i];
  Gradient(pack, data->s);
  Combine(data->d, Momentum(pack, data), half, pack->g, data->sum);
  MultOwnTranspose(c, r, data->S, pack->g + r, NULL, f);
  for (PetscInt i = 0; i < r; i++) f[i] = data->sum[i] + half * half * f[i] - pack->z[r + i];
  MultOwnTranspose(c, r, data->A, data->sum + r, f, f);
}

/* J += T^T W */
INLINED void AddProjection(const Velocity *data, const Lanes T[], PetscBool symmetric, Lanes J[])
{
  for (PetscInt j = 0; j < data->r; j++) Combine(data->r, J + j * data->r, 1, data->W + j * data->d, J + j * data->r);
  AddGram(data->c, data->r, 1, T, data->c, data->W + data->r, data->d, symmetric, J);
}

/* J += left^T M right */
LOCAL void AddInertia(const Pack *pack, const Lanes left[], const Lanes right[], Lanes J[])
{
  const Velocity *data = pack->data;

  if (pack->mass.n) {
    Zero(data->d * data->r, data->W);
    AddProduct(pack, 1, &pack->mass, right, data->column, data->W);
    AddProjection(data, left, (PetscBool)(left == right), J);
    return;
  }
  AddGram(data->c, data->r, 1, left, data->c, right, data->c, (PetscBool)(left == right), J);
  for (PetscInt i = 0; i < data->r; i++) J[i + i * data->r] += 1;
}

/* The nonlinear terms' part of h^2/4 T^T Hessian T. */
LOCAL void RenewForces(const Pack *pack)
{
  const Velocity *data = pack->data;
  const PetscInt  r = data->r, m = pack->rows.m;
  Lanes          *weighted = data->W + m * r;

  Zero(r * r, data->forces);
  if (!m) return;
  Zero(m * r, data->W);
  AddProduct(pack, pack->h / 2, &pack->rows, data->T, data->column, data->W);
  EvaluateTerms(pack, 2);
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt e = 0; e < m; e++) weighted[e + j * m] = pack->forces[e] * data->W[e + j * m];
  AddGram(m, r, 1, data->W, m, weighted, m, PETSC_TRUE, data->forces);
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = 0; i < j; i++) data->forces[j + i * r] = data->forces[i + j * r];
}

/* h^2/4 times the Hessian of g^T x(a). */
LOCAL void AddCurvature(const Pack *pack, Lanes J[])
{
  const Velocity *data   = pack->data;
  const PetscInt  r      = data->r;
  Lanes          *weight = data->column;

  Zero(data->mix.n, weight);
  MultTransposeAdd(&data->mix, data->mix.n, pack->g + r, weight);
  for (PetscInt i = 0; i < r; i++)
    for (PetscInt j = i; j < r; j++, weight++)
      J[i + j * r] += pack->h * pack->h / 4 * *weight, J[j + i * r] += pack->h * pack->h / 4 * *weight;
}

/* A^T M R + T^T (h/2 D R + h^2/4 Hessian T) + the curvature, with the tangent R at the end of the step, which takes the place of S.
   Only an exact one renews the curvature and the nonlinear part of the Hessian. */
LOCAL void VelocityJacobian(Pack *pack, PetscBool exact, Lanes J[])
{
  const Velocity *data = pack->data;
  const PetscInt  r    = data->r;
  const PetscReal half = pack->h / 2;
  Lanes          *R    = data->S;

  for (PetscInt i = 0; i < data->c * r; i++) data->T[i] = data->A[i] + half * R[i], R[i] = data->T[i] + half * R[i];
  if (exact) RenewForces(pack);
  if (exact) AddCurvature(pack, data->forces);
  Copy(r * r, data->forces, J);
  AddInertia(pack, data->A, R, J);
  Zero(data->d * r, data->W);
  AddProduct(pack, half * half, &pack->tested, data->T, data->column, data->W);
  if (pack->damping.n) AddProduct(pack, half, &pack->damping, R, data->column, data->W);
  AddProjection(data, data->T, PETSC_FALSE, J);
}

/* By Euler's rule the curved part of x is half of A a. */
LOCAL void Anchor(const Pack *pack)
{
  const Velocity *data = pack->data;

  Mult(&data->derivative, pack->z, NULL, data->A);
  MultOwn(data->c, data->r, data->A, pack->z, NULL, data->start);
  for (PetscInt i = 0; i < data->c; i++) data->start[i] /= 2;
}

LOCAL void VelocityStep(Pack *pack)
{
  Velocity      *data   = pack->data;
  const PetscInt r      = data->r;
  Lanes         *before = data->A, *b = pack->z + r;
  const Lanes   *p;

  ChordSolve(pack, &data->chord);
  Combine(r, pack->z, pack->h, data->chord.v, pack->z);
  data->A = data->S, data->S = before;
  Anchor(pack);
  for (PetscInt i = 0; i < data->c * r; i++) before[i] = (before[i] + data->A[i]) / 2;
  Lift(data, before, data->chord.v, data->s);
  Account(pack, data->s);
  p = Momentum(pack, data);
  MultOwnTranspose(data->c, r, before, p + r, p, data->sum);
  for (PetscInt i = 0; i < r; i++) b[i] = 2 * data->sum[i] - b[i];
}

LOCAL void VelocityRestart(Pack *pack)
{
  ChordRestart(pack);
  Anchor(pack);
}

LOCAL void VelocityDecode(Pack *pack)
{
  const Velocity *data = pack->data;
  const PetscInt  r    = data->r;

  Copy(r, pack->z, pack->x);
  Copy(data->c, data->start, pack->x + r);
  Zero(r * r, data->square);
  AddInertia(pack, data->A, data->A, data->square);
  Copy(r, pack->z + r, data->sum);
  SolvePositive(r, data->square, data->sum);
  Lift(data, data->A, data->sum, pack->x + data->d);
}

LOCAL PetscErrorCode VelocitySetUp(Pack *pack)
{
  const HamDecoder *decoder = pack->H->decoders;
  const PetscInt    r = decoder->r, c = decoder->mix.m, tallest = PetscMax(2 * pack->rows.m, decoder->d);
  Velocity         *data;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(pack->arena, sizeof(*data), &pack->data));
  data    = pack->data;
  data->r = r, data->c = c, data->d = decoder->d;
  data->chord.residual = VelocityResidual;
  data->chord.jacobian = VelocityJacobian;
  PetscCall(ChordSetUp(pack, &data->chord));
  PetscCall(DerivativeSetUp(pack, decoder, &data->derivative));
  PetscCall(OperatorSet(pack->arena, &data->mix, 0, decoder->mix));
  for (Lanes **const *A = (Lanes * *const[]){&data->A, &data->S, &data->T, NULL}; *A; A++) PetscCall(Take(pack->arena, c, r, *A));
  for (Lanes **const *x = (Lanes * *const[]){&data->start, &data->s, &data->p, &data->sum, NULL}; *x; x++)
    PetscCall(Take(pack->arena, data->d, 1, *x));
  PetscCall(Take(pack->arena, r, r, &data->forces));
  PetscCall(Take(pack->arena, r, r, &data->square));
  PetscCall(Take(pack->arena, tallest, r, &data->W));
  PetscCall(Take(pack->arena, PetscMax(tallest, decoder->mix.n), 1, &data->column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Scheme velocityScheme = {VelocitySetUp, StiffnessSetLane, VelocityRestart, VelocityStep, VelocityDecode};
