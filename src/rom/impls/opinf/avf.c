/* The averaged vector field method, for the oscillators M a'' + D(s) a' + grad U(a) = B u.

   A step from (a, v) to (a + h w, 2w - v) solves

       M 2(w - v)/h + D w + g = B u,     with g . h w = U(a + h w) - U(a),

   by Newton's method in w. Multiplied by h w, this says that the energy changes by the load's work less the damping's loss.

   For U's polynomial, g is the mean gradient along the step, which Gauss's quadrature gives exactly. For the confining term, a function
   of |a|^2, g is its divided difference times 2 (a + h w/2). D is taken at the step's middle. For a quadratic U this is the midpoint rule.

   solvers/chord.h does not serve here. The energy's balance needs w to rounding, and a fit needs the exact Jacobian of every step, with
   guesses from its last run and a length that changes from stage to stage.

   Quispel and McLaren, A new class of energy-preserving numerical integration methods, J. Phys. A 41 (2008). */
#include "rom/impls/opinf/avf.h"
#include "linalg/kernels.h"

enum { MAX_NEWTON_STEPS = 20, MAX_HALVINGS = 12 };
/* From the usual guess, this many of Newton's steps find a root of Legendre's polynomial to rounding. */
enum { ROOT_ITERATIONS = 8 };

/* The energy's balance is only as good as w, so the error that is left in w must be rounding, relative to the state. */
static const PetscReal tolerance = 1e-15;
/* A correction below the first is accepted when rounding keeps it from shrinking by the second. */
static const PetscReal stalledTolerance = 1e-12, stalledContraction = 0.5;
/* Near the subnormal numbers, where a long decay ends, no relative tolerance can be met. */
static const PetscReal nearSubnormal = 1e-290;
/* An inverse is kept while each correction is at most the first fraction of the one before. The second is assumed until one is known. */
static const PetscReal goodContraction = 3e-3, assumedContraction = 1e-2;

/* Gauss's n abscissae and weights on [0, 1]. */
static void SetQuadrature(HamAvf *avf, int n)
{
  for (int q = 0; q < n; q++) {
    PetscReal x = cos(acos(-1.0) * (q + 0.75) / (n + 0.5)), slope = 1;

    for (int it = 0; it < ROOT_ITERATIONS; it++) {
      PetscReal lower = 1, value = x;

      for (int k = 2; k <= n; k++) {
        const PetscReal higher = ((2 * k - 1) * x * value - (k - 1) * lower) / k;

        lower = value;
        value = higher;
      }
      slope = n * (x * value - lower) / (x * x - 1);
      x -= value / slope;
    }
    avf->abscissae[q] = (1 - x) / 2;
    avf->weights[q]   = 1 / ((1 - x * x) * slope * slope);
  }
  avf->lanes = n == 1 ? 1 : n + n % 2;
}

PetscErrorCode HamAvfCreate(HamArena *arena, const HamOscillator *o, HamAvf *avf)
{
  PetscFunctionBegin;
  *avf = (HamAvf){.oscillator = o};
  SetQuadrature(avf, (int)(o->form.degree + 1) / 2);
  PetscCall(HamArenaTake(arena, sizeof(PetscReal) * (size_t)o->forces.n, &avf->features));
  PetscCall(HamArenaTake(arena, sizeof(PetscReal) * (size_t)avf->lanes * (size_t)o->gradient.n, &avf->along));
  PetscCall(HamArenaDense(arena, o->form.r, o->form.r, &avf->byPosition));
  PetscCall(HamArenaDense(arena, o->form.r, o->form.r, &avf->inverse));
  PetscCall(HamArenaDense(arena, o->form.inputs, 1, &avf->meanInput));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamAvfRestart(HamAvf *avf)
{
  avf->inverseStep = 0;
}

/* Of strength x^k for x > 0, between the values x and y of |a|^2 - radius^2. */
static HamSecant ConfinementSecant(const HamOscillator *o, PetscReal x, PetscReal y)
{
  const PetscInt k      = HamConfiningPower(o);
  HamSecant      secant = {0, 0, 0};

  if (x > 0 && y > 0) {
    PetscReal xPower = o->strength, xSlope = 0;

    /* The sum of x^j y^(k - 1 - j), by Horner's rule in y, does not cancel as x nears y. */
    for (PetscInt j = 0; j < k; j++) {
      secant.byEnd   = secant.byEnd * y + secant.value;
      secant.byStart = secant.byStart * y + xSlope;
      secant.value   = secant.value * y + xPower;
      xSlope         = xSlope * x + xPower;
      xPower *= x;
    }
  } else if (x > 0 || y > 0) {
    const PetscReal outer = PetscMax(x, y), gap = fabs(x - y), slope = k * o->strength * pow(outer, k - 1);

    secant.value   = slope * outer / (k * gap);
    secant.byStart = (x > y ? slope - secant.value : secant.value) / gap;
    secant.byEnd   = slope / gap - secant.byStart;
  }
  return secant;
}

/* With the count of lanes as a constant, the compiler keeps the abscissae in vectors. */
#define WITH_CONSTANT_LANES(function, avf, ...)                                                                                            \
  do {                                                                                                                                     \
    if ((avf)->lanes == 1) function(1, avf, __VA_ARGS__);                                                                                  \
    else if ((avf)->lanes == 2) function(2, avf, __VA_ARGS__);                                                                             \
    else if ((avf)->lanes == 4) function(4, avf, __VA_ARGS__);                                                                             \
    else function(HAM_MAX_ABSCISSAE, avf, __VA_ARGS__);                                                                                    \
  } while (0)

/* The sum of the lanes, which it overwrites. */
static inline PetscReal SumLanes(int lanes, PetscReal values[])
{
  for (int q = 2; q < lanes; q++) values[q % 2] += values[q];
  return lanes > 1 ? values[0] + values[1] : values[0];
}

/* Sets `along`, and the first features. */
static inline void IntegrateMonomials(int lanes, HamAvf *avf, PetscReal h, const PetscReal z[])
{
  const HamOscillator *o      = avf->oscillator;
  const PetscInt      *parent = o->monomials.parent, *last = o->monomials.last, count = o->gradient.n;
  PetscReal            points[HAM_MAX_OSCILLATORS * HAM_MAX_ABSCISSAE], *along = avf->along, *mean = avf->features;

  for (PetscInt i = 0; i < o->form.r; i++)
    for (int q = 0; q < lanes; q++) points[i * lanes + q] = z[i] + avf->abscissae[q] * h * avf->w[i];
  for (int q = 0; q < lanes; q++) along[q] = avf->weights[q];
  mean[0] = 1;
  for (PetscInt k = 1; k < count; k++) {
    const PetscReal *lower = along + parent[k] * lanes, *factor = points + last[k] * lanes;
    PetscReal        values[HAM_MAX_ABSCISSAE] = {0};

    for (int q = 0; q < lanes; q++) values[q] = lower[q] * factor[q];
    for (int q = 0; q < lanes; q++) along[k * lanes + q] = values[q];
    mean[k] = SumLanes(lanes, values);
  }
}

/* The first moments, along the step, of the monomials that the Hessian is made of. */
static inline void IntegrateMoments(int lanes, const HamAvf *avf, PetscReal *restrict moments)
{
  for (PetscInt k = 0; k < avf->oscillator->hessian.n; k++) {
    const PetscReal *along                     = avf->along + (size_t)k * (size_t)lanes;
    PetscReal        values[HAM_MAX_ABSCISSAE] = {0};

    for (int q = 0; q < lanes; q++) values[q] = avf->abscissae[q] * along[q];
    moments[k] = SumLanes(lanes, values);
  }
}

void HamAvfResidual(HamAvf *avf, PetscReal h, const PetscReal u[], const PetscReal z[], PetscReal residual[])
{
  const HamOscillator *o       = avf->oscillator;
  const PetscInt       r       = o->form.r;
  const PetscReal     *w       = avf->w;
  PetscReal           *feature = avf->features + o->gradient.n, middle[HAM_MAX_OSCILLATORS], atStart = 0, atEnd = 0, square = 0;

  WITH_CONSTANT_LANES(IntegrateMonomials, avf, h, z);
  for (PetscInt i = 0; i < r; i++) {
    middle[i] = z[i] + h / 2 * w[i];
    atStart += z[i] * z[i];
    atEnd += (z[i] + h * w[i]) * (z[i] + h * w[i]);
    square += middle[i] * middle[i] + HamDampingVelocityWeight(o, i) * w[i] * w[i];
  }
  avf->square = square;
  HamDampingWeights(o, square, avf->nodeWeights);
  for (PetscInt n = 0; n < o->form.nodes; n++)
    for (PetscInt i = 0; i < r; i++) *feature++ = avf->nodeWeights[n] * w[i];
  for (PetscInt j = 0; j < o->form.inputs; j++) *feature++ = -u[j];
  for (PetscInt i = 0; i < r; i++) *feature++ = 2 * (w[i] - z[r + i]) / h;
  HamMult(&o->forces, avf->features, NULL, residual);
  avf->confinement = ConfinementSecant(o, atStart - o->radius * o->radius, atEnd - o->radius * o->radius);
  for (PetscInt i = 0; i < r; i++) residual[i] += 2 * avf->confinement.value * middle[i];
}

/* The sum of the damping's nodes, each times its weight, times w. */
static void DampingForce(const HamAvf *avf, const PetscReal weights[], PetscReal force[])
{
  const HamOscillator *o = avf->oscillator;
  PetscReal            weighted[HAM_MAX_DAMPING_NODES * HAM_MAX_OSCILLATORS];

  for (PetscInt n = 0; n < o->form.nodes; n++)
    for (PetscInt i = 0; i < o->form.r; i++) weighted[n * o->form.r + i] = weights[n] * avf->w[i];
  HamMult(&o->damping, weighted, NULL, force);
}

static void ScaleRowsAndColumns(HamDense A, const PetscReal scales[])
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) *= scales[i] * scales[j];
}

/* The inverse holds the derivative by w on entry. Its inversion wants entries near 1. */
static PetscBool Invert(HamAvf *avf, PetscReal h)
{
  const HamDense J = avf->inverse;
  PetscReal      scales[HAM_MAX_OSCILLATORS];

  for (PetscInt i = 0; i < J.m; i++) scales[i] = 1 / sqrt(fabs(HamEntry(J, i, i)) + HamEntry(avf->oscillator->mass, i, i) / fabs(h));
  ScaleRowsAndColumns(J, scales);
  avf->inverseStep = HamSmallInvert(&J) ? h : 0;
  ScaleRowsAndColumns(J, scales);
  return (PetscBool)(avf->inverseStep != 0);
}

/* g's derivative by a is the mean of the Hessian along the step, and that by w is h times its first moment. */
static PetscBool Differentiate(HamAvf *avf, PetscReal h, const PetscReal z[], PetscBool byPosition)
{
  const HamOscillator *o           = avf->oscillator;
  const HamSecant      confinement = avf->confinement;
  const HamDense       J           = avf->inverse;
  const PetscReal     *w           = avf->w;
  PetscReal           *mean = HamColumn(o->scratch, 0), *moment = HamColumn(o->scratch, 1);
  PetscReal            slopes[HAM_MAX_DAMPING_NODES], bySquare[HAM_MAX_OSCILLATORS]; /* the derivative of D w */

  WITH_CONSTANT_LANES(IntegrateMoments, avf, o->values.a);
  HamMult(&o->hessian, o->values.a, NULL, moment);
  if (byPosition) HamMult(&o->hessian, avf->features, NULL, mean);
  for (PetscInt i = 0; i < J.m; i++) bySquare[i] = 0;
  if (o->form.nodes > 1) {
    HamDampingSlopes(o, avf->square, slopes);
    DampingForce(avf, slopes, bySquare);
  }
  for (PetscInt j = 0; j < J.n; j++) {
    const PetscReal middle = z[j] + h / 2 * w[j], end = z[j] + h * w[j];
    const PetscReal squareByW = h * middle + 2 * HamDampingVelocityWeight(o, j) * w[j];

    for (PetscInt i = 0; i < J.m; i++) {
      const PetscReal outward = 4 * (z[i] + h / 2 * w[i]), diagonal = i == j ? confinement.value : 0;
      PetscReal       damping = 0;

      for (PetscInt n = 0; n < o->form.nodes; n++) damping += avf->nodeWeights[n] * HamEntry(HamDampingNode(o, n), i, j);
      HamEntry(J, i, j) = 2 / h * HamEntry(o->mass, i, j) + damping + bySquare[i] * squareByW +
                          h * (moment[HamPair(i, j)] + diagonal + outward * confinement.byEnd * end);
      if (byPosition)
        HamEntry(avf->byPosition, i, j) =
          mean[HamPair(i, j)] + 2 * (bySquare[i] * middle + diagonal) + outward * (confinement.byStart * z[j] + confinement.byEnd * end);
    }
  }
  return Invert(avf, h);
}

PetscBool HamAvfLinearize(HamAvf *avf, PetscReal h, const PetscReal z[])
{
  return Differentiate(avf, h, z, PETSC_TRUE);
}

/* A run that goes on keeps its inverse if the potential is quadratic. */
PetscBool HamAvfIterate(HamAvf *avf, PetscReal h, const PetscReal u[], const PetscReal z[])
{
  const HamOscillator *o = avf->oscillator;
  const PetscInt       r = o->form.r;
  PetscReal            residual[HAM_MAX_OSCILLATORS], correction[HAM_MAX_OSCILLATORS], lastSize = 0, lastContraction = 0;
  const PetscBool      fresh = (PetscBool)(o->form.degree > 2 || avf->inverseStep != h);

  if (fresh) avf->inverseStep = 0;
  for (int it = 0; it < MAX_NEWTON_STEPS; it++) {
    PetscReal size = 0, scale = 0, contraction;

    HamAvfResidual(avf, h, u, z, residual);
    if (avf->inverseStep != h && !Differentiate(avf, h, z, PETSC_FALSE)) break;
    HamMult(&avf->inverse, residual, NULL, correction);
    for (PetscInt i = 0; i < r; i++) {
      const PetscReal time = o->tau[i] + fabs(h);

      avf->w[i] -= correction[i];
      size += time * fabs(correction[i]);
      scale += fabs(z[i]) + time * fabs(avf->w[i]) + o->tau[i] * fabs(z[r + i]);
    }
    if (!isfinite(size)) break;
    /* With a fresh inverse the convergence is quadratic: an error contracts by about its own relative size. */
    if (it) contraction = size / lastSize;
    else contraction = fresh ? size / scale : 1;
    /* One contraction may be small by chance, so the next correction is estimated from the worse of two. */
    if (size * PetscMax(contraction, lastContraction) <= tolerance * scale || size < nearSubnormal) return PETSC_TRUE;
    if (!it && fresh && size < avf->goodGuess * scale) return PETSC_TRUE;
    if (it > 1 && contraction > stalledContraction && size <= stalledTolerance * scale) return PETSC_TRUE;
    if (it && contraction > goodContraction) avf->inverseStep = 0;
    lastSize        = size;
    lastContraction = it ? contraction : PetscMin(contraction, assumedContraction);
  }
  avf->inverseStep = 0;
  return PETSC_FALSE;
}

/* A run that goes on is guessed to keep its acceleration. */
PetscBool HamAvfSolve(HamAvf *avf, PetscReal h, const PetscReal u[], const PetscReal z[])
{
  const PetscInt r = avf->oscillator->form.r;

  for (PetscInt i = 0; i < r; i++) avf->w[i] = avf->inverseStep == h ? 2 * z[r + i] - avf->w[i] : z[r + i];
  return HamAvfIterate(avf, h, u, z);
}

void HamAvfAdvance(const HamAvf *avf, PetscReal h, PetscReal z[])
{
  const PetscInt r = avf->oscillator->form.r;

  for (PetscInt i = 0; i < r; i++) {
    z[i] += h * avf->w[i];
    z[r + i] = 2 * avf->w[i] - z[r + i];
  }
}

PetscBool HamAvfTryStep(HamAvf *avf, PetscReal h, const PetscReal u[], PetscReal z[])
{
  const HamOscillator *o = avf->oscillator;
  PetscReal            force[HAM_MAX_OSCILLATORS];

  if (!HamAvfSolve(avf, h, u, z)) return PETSC_FALSE;
  for (PetscInt j = 0; j < o->form.inputs; j++) avf->work += h * u[j] * HamShortDot(o->form.r, avf->w, HamColumn(o->input, j));
  DampingForce(avf, avf->nodeWeights, force);
  avf->loss += h * HamShortDot(o->form.r, avf->w, force);
  HamAvfAdvance(avf, h, z);
  return PETSC_TRUE;
}

void HamAvfStep(HamAvf *avf, PetscReal h, const PetscReal u[], PetscReal z[])
{
  const int whole = 1 << MAX_HALVINGS;
  int       done = 0, part = whole;

  while (done < whole && part > 0) {
    if (HamAvfTryStep(avf, h * part / whole, u, z)) done += part;
    else part /= 2;
  }
  if (done < whole) HamDenseScale(HamWrap(z, 2 * avf->oscillator->form.r, 1), NAN);
}
