#include "rom/impls/opinf/coefficients.h"

/* The confining term during a fit: far from the data, but near enough to keep a poor trial's runs finite. */
static const PetscReal trialRadius = 2, trialStrength = 1;
/* A constant damping takes the value of one that varies at this fraction of its reach, where most of a decay lies. */
static const PetscReal typicalPlace = 0.3;
/* As a fraction of the mass that the coordinates were scaled for. */
static const PetscReal leastMass = 1e-4;

/* The weights of the penalty's squares, beside 1 for a coefficient that should be small. The linear system's are nearly free. Large
   displacements give a potential of degree 4; what lies above only makes up for the modes that were left out, and is small. */
static const PetscReal linearWeight = 1e-3, highDegreeWeight = 100;
/* A difference of this much between the damping's nodes, a hundredth of the critical damping, has the weight 1. */
static const PetscReal dampingUnit = 0.02;
/* M's trace is kept as it is, since all coefficients times one number are the same system. */
static const PetscReal traceWeight = 1e4;

PetscReal HamUnknownCount(PetscInt r, PetscInt inputs, HamAnsatz ansatz)
{
  return HamMonomialCount(r, ansatz.degree) + (ansatz.nodes + 1) * (r + 1.0) * r / 2 + (PetscReal)r * inputs;
}

/* With the roots of the multinomial coefficients as scales, the potential's norm does not change when the coordinates are rotated. */
static void SetScales(HamCoefficients *c)
{
  const HamMonomials *monomials = &c->oscillator.monomials;
  const PetscInt      r = monomials->r, *below = monomials->below;
  const PetscReal    *tau    = c->oscillator.tau;
  PetscReal          *scales = c->scales.a;

  scales[0] = 1;
  for (PetscInt d = 1; d <= monomials->degree; d++)
    for (PetscInt k = below[d]; k < below[d + 1]; k++)
      scales[k] = scales[monomials->parent[k]] * PetscSqrtReal((PetscReal)d / monomials->power[k * r + monomials->last[k]]);
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = 0; i <= j; i++) {
      for (PetscInt n = 0; n < c->ansatz.nodes; n++)
        scales[c->dampingAt + n * HamPairCount(r) + HamPair(i, j)] = PetscSqrtReal(tau[i] * tau[j]);
      scales[c->massAt + HamPair(i, j)] = tau[i] * tau[j];
    }
  for (PetscInt p = c->inputAt; p < c->massAt; p++) scales[p] = 1;
}

static void SetIndex(HamCoefficients *c)
{
  const HamOscillator *o = &c->oscillator;
  const PetscInt       r = o->form.r, gradients = o->gradient.n;

  for (PetscInt i = 0; i < r; i++) {
    PetscInt k = 0;

    for (; k < gradients; k++) c->index[i + k * r] = o->monomials.times[i + k * r];
    for (PetscInt j = 0; j < o->damping.n; j++) c->index[i + k++ * r] = c->dampingAt + j / r * HamPairCount(r) + HamPair(i, j % r);
    for (PetscInt j = 0; j < o->input.n; j++) c->index[i + k++ * r] = c->inputAt + i + j * r;
    for (PetscInt j = 0; j < r; j++) c->index[i + k++ * r] = c->massAt + HamPair(i, j);
    for (k = 0; k < o->forces.n; k++)
      HamEntry(c->factor, i, k) = c->scales.a[c->index[i + k * r]] * (k < gradients ? o->monomials.power[i + k * r] + 1 : 1);
  }
}

static HamDense Node(const HamCoefficients *c, PetscInt n)
{
  return HamRows(c->theta, c->dampingAt + n * HamPairCount(c->oscillator.form.r), HamPairCount(c->oscillator.form.r));
}

static void Adopt(const HamCoefficients *like, HamCoefficients *c)
{
  const PetscInt nodes = c->ansatz.nodes, intervals = like->ansatz.nodes - 1;

  HamDenseCopy(HamRows(like->theta, 0, PetscMin(c->dampingAt, like->dampingAt)), c->theta);
  if (!c->ansatz.offset) HamDenseZero(HamRows(c->theta, 1, c->oscillator.form.r));
  for (PetscInt n = 0; n < nodes; n++) {
    const PetscReal place = intervals * (nodes > 1 ? n / (nodes - 1.0) : typicalPlace), fraction = place - (PetscInt)place;

    HamDenseAdd(Node(c, n), 1 - fraction, Node(like, (PetscInt)place));
    if (fraction > 0) HamDenseAdd(Node(c, n), fraction, Node(like, (PetscInt)place + 1));
  }
  HamDenseCopy(HamRows(like->theta, like->inputAt, like->theta.m - like->inputAt), HamRows(c->theta, c->inputAt, c->theta.m - c->inputAt));
}

PetscErrorCode HamCoefficientsCreate(const HamDataset *set, HamAnsatz ansatz, const HamCoefficients *like, HamCoefficients *c)
{
  const PetscInt r = set->r;
  HamOscillator *o = &c->oscillator;

  PetscFunctionBegin;
  *c = (HamCoefficients){.ansatz = ansatz};
  PetscCall(HamOscillatorCreate(&c->arena, (HamOscillatorForm){r, ansatz.degree, ansatz.nodes, set->inputs, ansatz.byStrain}, o));
  PetscCall(PetscArraycpy(o->tau, set->tau, r));
  o->radius    = trialRadius;
  o->strength  = trialStrength;
  c->dampingAt = o->potential.m;
  c->inputAt   = c->dampingAt + ansatz.nodes * HamPairCount(r);
  c->massAt    = c->inputAt + r * set->inputs;
  PetscCall(HamArenaDense(&c->arena, c->massAt + HamPairCount(r), set->terms, &c->theta));
  PetscCall(HamArenaDense(&c->arena, c->theta.m, 1, &c->scales));
  PetscCall(HamArenaDense(&c->arena, r, o->forces.n, &c->factor));
  PetscCall(HamArenaTake(&c->arena, sizeof(PetscInt) * (size_t)(r * o->forces.n), &c->index));
  SetScales(c);
  SetIndex(c);
  if (like) Adopt(like, c);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCoefficientsDestroy(HamCoefficients *c)
{
  return HamArenaDestroy(&c->arena);
}

/* A heavier mass leaves the static response as it is, and less damping the rate of decay. All coefficients are then scaled alike, to give
   M its trace back. */
void HamCoefficientsUnwarp(HamCoefficients *c, PetscReal h)
{
  const PetscInt r     = c->oscillator.form.r;
  PetscReal      trace = 0, sinc[HAM_MAX_OSCILLATORS];

  for (PetscInt i = 0; i < r; i++) {
    PetscReal      *mass  = &c->theta.a[c->massAt + HamPair(i, i)];
    const PetscReal omega = 1 / (c->oscillator.tau[i] * PetscSqrtReal(1 + *mass)), stepped = HamSteppedFrequency(omega, h);

    *mass = (1 + *mass) * PetscSqr(omega / stepped);
    trace += *mass;
    sinc[i] = PetscSinReal(stepped * h / 2) / (stepped * h / 2);
    for (PetscInt j = 0; j <= i; j++)
      for (PetscInt n = 0; n < c->ansatz.nodes; n++) HamDenseScale(HamRows(Node(c, n), HamPair(i, j), 1), sinc[i] * sinc[j]);
  }
  HamDenseScale(c->theta, r / trace);
  for (PetscInt i = 0; i < r; i++) c->theta.a[c->massAt + HamPair(i, i)] -= 1;
}

static PetscReal Sum(HamDense theta, const PetscReal terms[], PetscInt p)
{
  PetscReal sum = 0;

  for (PetscInt t = 0; t < theta.n; t++) sum += terms[t] * HamEntry(theta, p, t);
  return sum;
}

void HamCoefficientsSum(HamCoefficients *c, HamDense theta, const PetscReal terms[])
{
  HamOscillator *o = &c->oscillator;
  const PetscInt r = o->form.r;

  for (PetscInt k = 0; k < o->potential.m; k++) o->potential.a[k] = c->scales.a[k] * Sum(theta, terms, k);
  for (PetscInt k = o->gradient.n; k < o->forces.n; k++)
    for (PetscInt i = 0; i < r; i++) HamEntry(o->forces, i, k) = HamEntry(c->factor, i, k) * Sum(theta, terms, c->index[i + k * r]);
  for (PetscInt i = 0; i < r; i++) HamEntry(o->mass, i, i) += terms[0] * PetscSqr(o->tau[i]);
}

void HamCoefficientsLoad(HamCoefficients *c, HamDense theta, const PetscReal terms[])
{
  HamCoefficientsSum(c, theta, terms);
  HamOscillatorPrepare(&c->oscillator);
}

PetscErrorCode HamCoefficientsHavePositiveMass(const HamCoefficients *c, HamDense theta, PetscBool *positive)
{
  const HamDense M = HamWrap(c->oscillator.scratch.a, c->oscillator.form.r, c->oscillator.form.r);

  for (PetscInt j = 0; j < M.n; j++)
    for (PetscInt i = j; i < M.m; i++) HamEntry(M, i, j) = theta.a[c->massAt + HamPair(i, j)];
  HamDenseAddToDiagonal(M, 1 - leastMass);
  return HamCholesky(M, positive);
}

void HamKroneckerAdd(const PetscReal terms[], HamDense G, HamDense H)
{
  HamDenseFillUpper(G);
  for (PetscInt t = 0; t < H.n / G.n; t++)
    for (PetscInt s = 0; s < H.m / G.m; s++) HamDenseAdd(HamBlockOf(H, s * G.m, t * G.n, G.m, G.n), terms[s] * terms[t], G);
}

/* The penalty is a sum of squares of a few unknowns each. A visit adds up its value, and its quadratic form if there is one. */
typedef struct {
  HamDense     theta;
  HamQuadratic quadratic;
  PetscReal    weight, sum;
} Visit;

static void AddSquare(Visit *visit, PetscInt term, PetscReal weight, PetscInt count, const PetscInt rows[], const PetscReal signs[])
{
  const PetscInt offset = term * visit->theta.m;
  PetscReal      value  = 0;

  for (PetscInt i = 0; i < count; i++) value += (signs ? signs[i] : 1) * HamEntry(visit->theta, rows[i], term);
  visit->sum += weight * value * value;
  for (PetscInt i = 0; visit->quadratic.H.a && i < count; i++) {
    const PetscReal factor = visit->weight * weight * (signs ? signs[i] : 1);

    visit->quadratic.g.a[offset + rows[i]] += factor * value;
    for (PetscInt j = 0; j < count; j++)
      HamEntry(visit->quadratic.H, offset + rows[i], offset + rows[j]) += factor * (signs ? signs[j] : 1);
  }
}

static PetscReal Weight(const HamCoefficients *c, PetscInt term, PetscInt p)
{
  const PetscInt *below = c->oscillator.monomials.below;

  if (c->ansatz.degree > 4 && p >= below[5] && p < c->dampingAt) return highDegreeWeight;
  return term || (p >= below[3] && p < c->dampingAt) || p >= c->massAt ? 1 : linearWeight;
}

/* It draws the system towards a linear one with the mass that it began with, and with no dependence on the parameters. */
static void VisitPenalty(const HamCoefficients *c, Visit *visit)
{
  const PetscInt  r             = c->oscillator.form.r;
  const PetscReal difference[2] = {1, -1};
  PetscInt        diagonal[HAM_MAX_OSCILLATORS];

  for (PetscInt t = 0; t < visit->theta.n; t++)
    for (PetscInt p = 0; p < visit->theta.m; p++) {
      const PetscInt neighbours[2] = {p, p - HamPairCount(r)};

      AddSquare(visit, t, Weight(c, t, p), 1, &p, NULL);
      if (neighbours[1] >= c->dampingAt && p < c->inputAt) AddSquare(visit, t, 1 / PetscSqr(dampingUnit), 2, neighbours, difference);
    }
  for (PetscInt i = 0; i < r; i++) diagonal[i] = c->massAt + HamPair(i, i);
  AddSquare(visit, 0, traceWeight, r, diagonal, NULL);
}

PetscReal HamCoefficientsPenalty(const HamCoefficients *c, HamDense theta)
{
  Visit visit = {.theta = theta};

  VisitPenalty(c, &visit);
  return visit.sum;
}

void HamCoefficientsAddPenalty(const HamCoefficients *c, PetscReal weight, HamQuadratic quadratic)
{
  VisitPenalty(c, &(Visit){c->theta, quadratic, weight, 0});
}
