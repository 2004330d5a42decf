#include "rom/impls/opinf/oscillator.h"
#include "linalg/kernels.h"
#include "linalg/small.h"

PetscErrorCode HamOscillatorCreate(HamArena *arena, HamOscillatorForm form, HamOscillator *o)
{
  const PetscInt r = form.r, *below = o->monomials.below;

  PetscFunctionBegin;
  *o = (HamOscillator){.form = form};
  PetscCall(HamMonomialsCreate(arena, r, form.degree, &o->monomials));
  PetscCall(HamArenaDense(arena, below[form.degree + 1], 1, &o->potential));
  PetscCall(HamArenaDense(arena, HamPairCount(r), below[form.degree - 1], &o->hessian));
  PetscCall(HamArenaDense(arena, r, below[form.degree] + form.nodes * r + form.inputs + r, &o->forces));
  o->gradient = HamColumns(o->forces, 0, below[form.degree]);
  o->damping  = HamColumns(o->forces, o->gradient.n, form.nodes * r);
  o->input    = HamColumns(o->forces, o->gradient.n + o->damping.n, form.inputs);
  o->mass     = HamColumns(o->forces, o->forces.n - r, r);
  PetscCall(HamArenaDense(arena, o->potential.m, 1, &o->values));
  PetscCall(HamArenaDense(arena, r * r, 2, &o->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The eigenvalues are those of D without its units. */
static void DropNegativeEigenvalues(const HamOscillator *o, HamDense D)
{
  const PetscInt r = D.m;
  const HamDense A = HamWrap(HamColumn(o->scratch, 0), r, r), V = HamWrap(HamColumn(o->scratch, 1), r, r);

  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = 0; i < r; i++) HamEntry(A, i, j) = (HamEntry(D, i, j) + HamEntry(D, j, i)) / (2 * sqrt(o->tau[i] * o->tau[j]));
  HamDenseZero(V);
  HamDenseAddToDiagonal(V, 1);
  HamSmallDiagonalize(A, V);
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = 0; i < r; i++) {
      PetscReal sum = 0;

      for (PetscInt k = 0; k < r; k++) sum += PetscMax(HamEntry(A, k, k), 0) * HamEntry(V, i, k) * HamEntry(V, j, k);
      HamEntry(D, i, j) = sum * sqrt(o->tau[i] * o->tau[j]);
    }
}

/* The derivative by a_i of monomial k times a_i is monomial k times its power of a_i plus 1. */
void HamOscillatorPrepare(HamOscillator *o)
{
  const PetscInt r = o->form.r, *times = o->monomials.times, *power = o->monomials.power;

  for (PetscInt k = 0; k < o->gradient.n; k++)
    for (PetscInt i = 0; i < r; i++) HamEntry(o->gradient, i, k) = (power[k * r + i] + 1) * o->potential.a[times[k * r + i]];
  for (PetscInt k = 0; k < o->hessian.n; k++)
    for (PetscInt j = 0; j < r; j++)
      for (PetscInt i = 0; i <= j; i++)
        HamEntry(o->hessian, HamPair(i, j), k) = (power[k * r + j] + 1) * HamEntry(o->gradient, i, times[k * r + j]);
  for (PetscInt n = 0; n < o->form.nodes; n++) DropNegativeEigenvalues(o, HamDampingNode(o, n));
}

/* The confining term's derivative of that order by |a|^2. */
static PetscReal Confinement(const HamOscillator *o, const PetscReal a[], PetscInt order)
{
  const PetscReal outside = HamShortDot(o->form.r, a, a) - o->radius * o->radius;
  PetscReal       factor  = o->strength;

  for (PetscInt i = 0; i < order; i++) factor *= HamConfiningPower(o) - i;
  return outside > 0 ? factor * pow(outside, HamConfiningPower(o) - order) : 0;
}

PetscReal HamOscillatorEnergy(const HamOscillator *o, const PetscReal z[])
{
  const PetscReal *velocity = z + o->form.r;
  PetscReal        momentum[HAM_MAX_OSCILLATORS];

  HamMonomialsEvaluate(&o->monomials, o->form.degree, z, o->values.a);
  HamMult(&o->mass, velocity, NULL, momentum);
  return HamShortDot(o->form.r, velocity, momentum) / 2 + HamShortDot(o->potential.m, o->potential.a, o->values.a) + Confinement(o, z, 0);
}

void HamOscillatorExpand(const HamOscillator *o, const PetscReal a[], PetscReal gradient[], HamDense K)
{
  const PetscReal slope = Confinement(o, a, 1), curvature = Confinement(o, a, 2);
  PetscReal      *triangle = o->scratch.a;

  HamMonomialsEvaluate(&o->monomials, o->form.degree - 1, a, o->values.a);
  HamMult(&o->gradient, o->values.a, NULL, gradient);
  HamCombine(o->form.r, gradient, 2 * slope, a, gradient);
  HamMult(&o->hessian, o->values.a, NULL, triangle);
  for (PetscInt j = 0; j < K.n; j++)
    for (PetscInt i = 0; i < K.m; i++) HamEntry(K, i, j) = triangle[HamPair(i, j)] + 4 * curvature * a[i] * a[j];
  HamDenseAddToDiagonal(K, 2 * slope);
}

/* Bernstein's polynomials of degree count - 1, by de Casteljau's recurrence. */
static void Bernstein(PetscInt count, PetscReal x, PetscReal values[])
{
  values[0] = 1;
  for (PetscInt n = 1; n < count; n++) {
    values[n] = x * values[n - 1];
    for (PetscInt k = n - 1; k > 0; k--) values[k] = (1 - x) * values[k] + x * values[k - 1];
    values[0] *= 1 - x;
  }
}

static PetscReal FractionOfReach(const HamOscillator *o, PetscReal square)
{
  return (o->form.byStrain ? square : sqrt(square)) / HAM_DAMPING_REACH;
}

void HamDampingWeights(const HamOscillator *o, PetscReal square, PetscReal weights[])
{
  const PetscReal x = FractionOfReach(o, square);

  Bernstein(o->form.nodes, PetscMin(x, 1), weights);
}

void HamDampingSlopes(const HamOscillator *o, PetscReal square, PetscReal slopes[])
{
  const PetscInt  degree = o->form.nodes - 1;
  const PetscReal x      = FractionOfReach(o, square);
  PetscReal       lower[HAM_MAX_DAMPING_NODES];

  for (PetscInt n = 0; n <= degree; n++) slopes[n] = 0;
  if (x == 0 || x >= 1) return;
  Bernstein(degree, x, lower);
  for (PetscInt n = 0; n < degree; n++) {
    const PetscReal slope = degree * lower[n] * x / (o->form.byStrain ? square : 2 * square);

    slopes[n] -= slope;
    slopes[n + 1] += slope;
  }
}
