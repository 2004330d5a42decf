#include "rom/impls/opinf/oscillator.h"
#include "linalg/kernels.h"
#include "linalg/small.h"

enum { MAX_NEWTON_STEPS = 20, MAX_HALVINGS = 12 };

static PetscInt Points(const HamOscillator *o)
{
  return (o->form.degree + 1) / 2;
}

/* Gauss's quadrature on [0, 1], by Newton's method on Legendre's polynomial. */
static void SetQuadrature(HamOscillator *o)
{
  const PetscInt n = Points(o);

  for (PetscInt q = 0; q < n; q++) {
    PetscReal x = cos(acos(-1.0) * (q + 0.75) / (n + 0.5)), slope = 1;

    for (int it = 0; it < 8; it++) {
      PetscReal lower = 1, value = x;

      for (PetscInt k = 2; k <= n; k++) {
        const PetscReal higher = ((2 * k - 1) * x * value - (k - 1) * lower) / k;

        lower = value;
        value = higher;
      }
      slope = n * (x * value - lower) / (x * x - 1);
      x -= value / slope;
    }
    o->abscissae[q] = (1 - x) / 2;
    o->weights[q]   = 1 / ((1 - x * x) * slope * slope);
  }
}

PetscErrorCode HamOscillatorCreate(HamArena *arena, HamOscillatorForm form, HamOscillator *o)
{
  const PetscInt r = form.r, *below = o->monomials.below;

  PetscFunctionBegin;
  *o = (HamOscillator){.form = form};
  PetscCall(HamMonomialsCreate(arena, r, form.degree, &o->monomials));
  PetscCall(HamArenaDense(arena, below[form.degree + 1], 1, &o->potential));
  PetscCall(HamArenaDense(arena, r, below[form.degree] + form.nodes * r + form.inputs + r, &o->forces));
  o->damping = HamColumns(o->forces, below[form.degree], form.nodes * r);
  o->input   = HamColumns(o->forces, o->forces.n - r - form.inputs, form.inputs);
  o->mass    = HamColumns(o->forces, o->forces.n - r, r);
  PetscCall(HamArenaTake(arena, sizeof(PetscReal) * (size_t)o->forces.n, &o->features));
  PetscCall(HamArenaDense(arena, r * (r + 1) / 2, below[form.degree - 1], &o->hessian));
  PetscCall(HamArenaDense(arena, r, r, &o->byPosition));
  PetscCall(HamArenaDense(arena, r, r, &o->inverse));
  PetscCall(HamArenaDense(arena, r, 1, &o->dampingSlope));
  PetscCall(HamArenaDense(arena, o->potential.m, 1, &o->values));
  PetscCall(HamArenaTake(arena, sizeof(PetscReal) * HAM_MAX_ABSCISSAE * (size_t)below[form.degree], &o->along));
  PetscCall(HamArenaDense(arena, r * r, 2, &o->scratch));
  PetscCall(HamArenaDense(arena, form.inputs, 1, &o->meanInput));
  SetQuadrature(o);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MakeSemidefinite(HamOscillator *o, HamDense D)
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

void HamOscillatorPrepare(HamOscillator *o)
{
  const PetscInt r = o->form.r, *times = o->monomials.times, *power = o->monomials.power;

  for (PetscInt k = 0; k < o->monomials.below[o->form.degree]; k++)
    for (PetscInt i = 0; i < r; i++) HamEntry(o->forces, i, k) = (power[k * r + i] + 1) * o->potential.a[times[k * r + i]];
  for (PetscInt k = 0; k < o->hessian.n; k++)
    for (PetscInt j = 0, pair = 0; j < r; j++)
      for (PetscInt i = 0; i <= j; i++) HamEntry(o->hessian, pair++, k) = (power[k * r + j] + 1) * HamEntry(o->forces, i, times[k * r + j]);
  for (PetscInt n = 0; n < o->form.nodes; n++) MakeSemidefinite(o, HamColumns(o->damping, n * r, r));
  o->inverseStep = 0;
}

static PetscReal InnerProduct(PetscInt n, const PetscReal x[], const PetscReal y[])
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

static PetscInt WallPower(const HamOscillator *o)
{
  return o->form.degree / 2 + 1;
}

PetscReal HamOscillatorEnergy(HamOscillator *o, const PetscReal z[])
{
  const PetscInt  r       = o->form.r;
  const PetscReal outside = InnerProduct(r, z, z) - o->radius * o->radius;
  PetscReal       momentum[HAM_MAX_OSCILLATORS];

  HamMonomialsEvaluate(&o->monomials, o->form.degree, z, o->values.a);
  HamMult(&o->mass, z + r, NULL, momentum);
  return InnerProduct(r, z + r, momentum) / 2 + InnerProduct(o->potential.m, o->potential.a, o->values.a) +
         (outside > 0 ? o->strength * pow(outside, WallPower(o)) : 0);
}

/* The wall's divided difference between two values of |a|^2 - radius^2, and its derivatives by them. */
static void SetWall(HamOscillator *o, PetscReal x, PetscReal y)
{
  const PetscInt k    = WallPower(o);
  PetscReal     *wall = o->wall, xPower = o->strength, xSlope = 0;

  wall[0] = wall[1] = wall[2] = 0;
  if (x > 0 && y > 0)
    for (PetscInt j = 0; j < k; j++) {
      wall[2] = wall[2] * y + wall[0];
      wall[1] = wall[1] * y + xSlope;
      wall[0] = wall[0] * y + xPower;
      xSlope  = xSlope * x + xPower;
      xPower *= x;
    }
  else if (x > 0 || y > 0) {
    const PetscReal outer = PetscMax(x, y), gap = fabs(x - y), slope = k * o->strength * pow(outer, k - 1);

    wall[0]             = slope * outer / (k * gap);
    wall[x > y ? 1 : 2] = (slope - wall[0]) / gap;
    wall[x > y ? 2 : 1] = wall[0] / gap;
  }
}

static PetscReal VelocityWeight(const HamOscillator *o, PetscInt i)
{
  return o->form.byStrain ? 0 : o->tau[i] * o->tau[i];
}

static void Bernstein(PetscInt count, PetscReal x, PetscReal values[])
{
  values[0] = 1;
  for (PetscInt n = 1; n < count; n++) {
    values[n] = x * values[n - 1];
    for (PetscInt k = n - 1; k > 0; k--) values[k] = (1 - x) * values[k] + x * values[k - 1];
    values[0] *= 1 - x;
  }
}

/* Sets the first features. `along` gets each monomial at each abscissa, times the weight, which is zero beyond the last. */
static inline void IntegrateMonomials(HamOscillator *o, int lanes, PetscReal h, const PetscReal z[])
{
  const PetscInt *parent = o->monomials.parent, *last = o->monomials.last, count = o->monomials.below[o->form.degree];
  PetscReal       points[HAM_MAX_OSCILLATORS * HAM_MAX_ABSCISSAE], *along = o->along, *mean = o->features;

  for (PetscInt i = 0; i < o->form.r; i++)
    for (int q = 0; q < lanes; q++) points[i * lanes + q] = z[i] + o->abscissae[q] * h * o->w[i];
  for (int q = 0; q < lanes; q++) along[q] = o->weights[q];
  mean[0]  = 1;
  o->lanes = lanes;
  for (PetscInt k = 1; k < count; k++) {
    const PetscReal *lower = along + parent[k] * lanes, *factor = points + last[k] * lanes;
    PetscReal        values[HAM_MAX_ABSCISSAE];

    for (int q = 0; q < lanes; q++) values[q] = lower[q] * factor[q];
    for (int q = 0; q < lanes; q++) along[k * lanes + q] = values[q];
    for (int q = 2; q < lanes; q++) values[q % 2] += values[q];
    mean[k] = lanes > 1 ? values[0] + values[1] : values[0];
  }
}

void HamOscillatorResidual(HamOscillator *o, PetscReal h, const PetscReal u[], const PetscReal z[], PetscReal residual[])
{
  const PetscInt   r = o->form.r, count = o->monomials.below[o->form.degree];
  const PetscReal *w = o->w;
  PetscReal       *f = o->features, point[HAM_MAX_OSCILLATORS], nodes[HAM_MAX_DAMPING_NODES], from = 0, to = 0, square = 0;

  /* With a constant count, the compiler keeps the abscissae in vector lanes. */
  if (Points(o) == 1) IntegrateMonomials(o, 1, h, z);
  else if (Points(o) == 2) IntegrateMonomials(o, 2, h, z);
  else if (Points(o) <= 4) IntegrateMonomials(o, 4, h, z);
  else IntegrateMonomials(o, HAM_MAX_ABSCISSAE, h, z);
  for (PetscInt i = 0; i < r; i++) {
    point[i] = z[i] + h / 2 * w[i];
    from += z[i] * z[i];
    to += (z[i] + h * w[i]) * (z[i] + h * w[i]);
    square += point[i] * point[i] + VelocityWeight(o, i) * w[i] * w[i];
  }
  o->s = o->form.byStrain ? square : sqrt(square);
  Bernstein(o->form.nodes, PetscMin(o->s / HAM_DAMPING_REACH, 1), nodes);
  f += count;
  for (PetscInt n = 0; n < o->form.nodes; n++)
    for (PetscInt i = 0; i < r; i++) *f++ = nodes[n] * w[i];
  for (PetscInt j = 0; j < o->form.inputs; j++) *f++ = -u[j];
  for (PetscInt i = 0; i < r; i++) *f++ = 2 * (w[i] - z[r + i]) / h;
  HamMult(&o->forces, o->features, NULL, residual);
  SetWall(o, from - o->radius * o->radius, to - o->radius * o->radius);
  for (PetscInt i = 0; i < r; i++) residual[i] += 2 * o->wall[0] * point[i];
}

/* Leaves the first moment of the polynomial's Hessian along the step in the scratch's second column, and if asked its mean in the first. */
static void IntegrateHessian(HamOscillator *o, PetscBool mean)
{
  for (PetscInt k = 0; k < o->hessian.n; k++) o->values.a[k] = InnerProduct(o->lanes, o->abscissae, o->along + k * o->lanes);
  HamMult(&o->hessian, o->values.a, NULL, HamColumn(o->scratch, 1));
  if (mean) HamMult(&o->hessian, o->features, NULL, HamColumn(o->scratch, 0));
}

/* Puts D into the inverse. */
static void EvaluateDamping(HamOscillator *o)
{
  const PetscInt  r = o->form.r, count = o->form.nodes;
  const PetscReal x = o->s / HAM_DAMPING_REACH;
  PetscReal       nodes[HAM_MAX_DAMPING_NODES], slopes[HAM_MAX_DAMPING_NODES * HAM_MAX_OSCILLATORS];

  Bernstein(count, PetscMin(x, 1), nodes);
  HamDenseZero(o->inverse);
  for (PetscInt n = 0; n < count; n++) HamDenseAdd(o->inverse, nodes[n], HamColumns(o->damping, n * r, r));
  HamDenseZero(o->dampingSlope);
  if (count == 1 || x >= 1 || x == 0) return;
  Bernstein(count - 1, x, nodes);
  nodes[count - 1] = 0;
  for (PetscInt n = 0; n < count; n++)
    for (PetscInt i = 0; i < r; i++)
      slopes[n * r + i] =
        (count - 1) * ((n ? nodes[n - 1] : 0) - nodes[n]) * (o->form.byStrain ? 2 * o->w[i] : o->w[i] / o->s) / HAM_DAMPING_REACH;
  HamMult(&o->damping, slopes, NULL, o->dampingSlope.a);
}

static PetscBool RenewInverse(HamOscillator *o, PetscReal h, const PetscReal z[], PetscBool byPosition)
{
  const PetscInt   r = o->form.r;
  const PetscReal *w = o->w, *wall = o->wall, *slope = o->dampingSlope.a;
  const HamDense   J = o->inverse;
  PetscReal        scales[HAM_MAX_OSCILLATORS];

  IntegrateHessian(o, byPosition);
  EvaluateDamping(o);
  for (PetscInt j = 0; j < r; j++) {
    const PetscReal middle = z[j] + h / 2 * w[j], end = z[j] + h * w[j];

    for (PetscInt i = 0; i < r; i++) {
      const PetscInt  pair = i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
      const PetscReal push = 4 * (z[i] + h / 2 * w[i]), diagonal = i == j ? wall[0] : 0;

      if (byPosition)
        HamEntry(o->byPosition, i, j) =
          HamEntry(o->scratch, pair, 0) + slope[i] * middle + 2 * diagonal + push * (wall[1] * z[j] + wall[2] * end);
      HamEntry(J, i, j) += 2 / h * HamEntry(o->mass, i, j) + h * (HamEntry(o->scratch, pair, 1) + diagonal + push * wall[2] * end) +
                           slope[i] * (h / 2 * middle + VelocityWeight(o, j) * w[j]);
    }
  }
  /* The inversion wants entries near 1. */
  for (PetscInt i = 0; i < r; i++) scales[i] = 1 / sqrt(fabs(HamEntry(J, i, i)) + HamEntry(o->mass, i, i) / fabs(h));
  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt j = 0; j < r; j++)
      for (PetscInt i = 0; i < r; i++) HamEntry(J, i, j) *= scales[i] * scales[j];
    if (!pass) o->inverseStep = HamSmallInvert(&J) ? h : 0;
  }
  return (PetscBool)(o->inverseStep != 0);
}

PetscBool HamOscillatorLinearize(HamOscillator *o, PetscReal h, const PetscReal z[])
{
  return RenewInverse(o, h, z, PETSC_TRUE);
}

/* Newton's method, which keeps an inverse while the corrections shrink fast, and from step to step if the system is linear. A run that
   goes on is guessed to keep its acceleration. */
PetscBool HamOscillatorSolve(HamOscillator *o, PetscReal h, const PetscReal u[], const PetscReal z[])
{
  const PetscInt r = o->form.r;
  PetscReal      residual[HAM_MAX_OSCILLATORS], correction[HAM_MAX_OSCILLATORS], last = 0, lastContraction = 1;

  for (PetscInt i = 0; i < r; i++) o->w[i] = o->inverseStep == h ? 2 * z[r + i] - o->w[i] : z[r + i];
  if (o->form.degree > 2) o->inverseStep = 0;
  for (int it = 0; it < MAX_NEWTON_STEPS; it++) {
    PetscReal size = 0, scale = 0, contraction;

    HamOscillatorResidual(o, h, u, z, residual);
    if (o->inverseStep != h && !RenewInverse(o, h, z, PETSC_FALSE)) break;
    HamMult(&o->inverse, residual, NULL, correction);
    for (PetscInt i = 0; i < r; i++) {
      const PetscReal time = o->tau[i] + fabs(h);

      o->w[i] -= correction[i];
      size += time * fabs(correction[i]);
      scale += fabs(z[i]) + time * fabs(o->w[i]) + o->tau[i] * fabs(z[r + i]);
    }
    if (!isfinite(size)) break;
    contraction = it ? size / last : 1;

    /* One ratio may be small by chance, so two are asked. The second test accepts a correction that rounding keeps from shrinking, and the
     * third a decay into the subnormal numbers. */
    if (size * fmax(contraction, lastContraction) <= 1e-15 * scale || (it > 1 && contraction > 0.5 && size <= 1e-12 * scale) ||
        size < 1e-290)
      return PETSC_TRUE;
    if (it && contraction > 3e-3) o->inverseStep = 0;
    last            = size;
    lastContraction = it ? contraction : 1e-2;
  }
  o->inverseStep = 0;
  return PETSC_FALSE;
}

PetscBool HamOscillatorTryStep(HamOscillator *o, PetscReal h, const PetscReal u[], PetscReal z[])
{
  const PetscInt r = o->form.r;
  PetscReal      force[HAM_MAX_OSCILLATORS], nodes[HAM_MAX_DAMPING_NODES];

  if (!HamOscillatorSolve(o, h, u, z)) return PETSC_FALSE;
  for (PetscInt j = 0; j < o->form.inputs; j++) o->work += h * u[j] * InnerProduct(r, o->w, HamColumn(o->input, j));
  Bernstein(o->form.nodes, PetscMin(o->s / HAM_DAMPING_REACH, 1), nodes);
  for (PetscInt n = 0; n < o->form.nodes; n++) {
    const HamDense D = HamColumns(o->damping, n * r, r);

    HamMult(&D, o->w, NULL, force);
    o->loss += h * nodes[n] * InnerProduct(r, o->w, force);
  }
  for (PetscInt i = 0; i < r; i++) {
    z[i] += h * o->w[i];
    z[r + i] = 2 * o->w[i] - z[r + i];
  }
  return PETSC_TRUE;
}

void HamOscillatorStep(HamOscillator *o, PetscReal h, const PetscReal u[], PetscReal z[])
{
  const int whole = 1 << MAX_HALVINGS;

  for (int done = 0, part = whole; done < whole;) {
    if (HamOscillatorTryStep(o, h * part / whole, u, z)) done += part;
    else if (part > 1) part /= 2;
    else {
      for (PetscInt i = 0; i < 2 * o->form.r; i++) z[i] = NAN;
      return;
    }
  }
}
