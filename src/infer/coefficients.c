#include "infer/coefficients.h"

enum { MOST_ROUNDS = 12 };

static PetscInt Pair(PetscInt i, PetscInt j)
{
  return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

static PetscInt Pairs(PetscInt r)
{
  return r * (r + 1) / 2;
}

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
      for (PetscInt n = 0; n < c->ansatz.nodes; n++) scales[c->dampingAt + n * Pairs(r) + Pair(i, j)] = PetscSqrtReal(tau[i] * tau[j]);
      scales[c->massAt + Pair(i, j)] = tau[i] * tau[j];
    }
  for (PetscInt p = c->inputAt; p < c->massAt; p++) scales[p] = 1;
}

static void SetIndex(HamCoefficients *c)
{
  const HamOscillator *o = &c->oscillator;
  const PetscInt       r = o->form.r, gradients = o->monomials.below[o->form.degree];

  for (PetscInt i = 0; i < r; i++) {
    PetscInt k = 0;

    for (; k < gradients; k++) c->index[i + k * r] = o->monomials.times[i + k * r];
    for (PetscInt j = 0; j < o->damping.n; j++) c->index[i + k++ * r] = c->dampingAt + j / r * Pairs(r) + Pair(i, j % r);
    for (PetscInt j = 0; j < o->input.n; j++) c->index[i + k++ * r] = c->inputAt + i + j * r;
    for (PetscInt j = 0; j < r; j++) c->index[i + k++ * r] = c->massAt + Pair(i, j);
    for (k = 0; k < o->forces.n; k++)
      HamEntry(c->factor, i, k) = c->scales.a[c->index[i + k * r]] * (k < gradients ? o->monomials.power[i + k * r] + 1 : 1);
  }
}

static HamDense Node(const HamCoefficients *c, PetscInt n)
{
  return HamRows(c->theta, c->dampingAt + n * Pairs(c->oscillator.form.r), Pairs(c->oscillator.form.r));
}

static void Adopt(const HamCoefficients *like, HamCoefficients *c)
{
  const PetscInt nodes = c->ansatz.nodes, intervals = like->ansatz.nodes - 1;

  HamDenseCopy(HamRows(like->theta, 0, PetscMin(c->dampingAt, like->dampingAt)), c->theta);
  if (!c->ansatz.offset) HamDenseZero(HamRows(c->theta, 1, c->oscillator.form.r));
  for (PetscInt n = 0; n < nodes; n++) {
    const PetscReal place = intervals * (nodes > 1 ? n / (nodes - 1.0) : 0.3), fraction = place - (PetscInt)place;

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
  /* Far from the data, but near enough to keep a poor trial's runs finite. */
  o->radius    = 2;
  o->strength  = 1;
  c->dampingAt = o->potential.m;
  c->inputAt   = c->dampingAt + ansatz.nodes * Pairs(r);
  c->massAt    = c->inputAt + r * set->inputs;
  PetscCall(HamArenaDense(&c->arena, c->massAt + Pairs(r), set->terms, &c->theta));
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
  for (PetscInt k = o->monomials.below[o->form.degree]; k < o->forces.n; k++)
    for (PetscInt i = 0; i < r; i++) HamEntry(o->forces, i, k) = HamEntry(c->factor, i, k) * Sum(theta, terms, c->index[i + k * r]);
  for (PetscInt i = 0; i < r; i++) HamEntry(o->mass, i, i) += terms[0] * PetscSqr(o->tau[i]);
}

void HamCoefficientsLoad(HamCoefficients *c, HamDense theta, const PetscReal terms[])
{
  HamCoefficientsSum(c, theta, terms);
  HamOscillatorPrepare(&c->oscillator);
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

/* Large displacements give a potential of degree 4; what lies above only makes up for the modes that were left out, and is small. */
static PetscReal Weight(const HamCoefficients *c, PetscInt term, PetscInt p)
{
  const PetscInt *below = c->oscillator.monomials.below;

  if (c->ansatz.degree > 4 && p >= below[5] && p < c->dampingAt) return 100;
  return term || (p >= below[3] && p < c->dampingAt) || p >= c->massAt ? 1 : 1e-3;
}

/* It draws the system towards a linear one with the mass that it began with, and with no dependence on the parameters. Damping counts
   in hundredths of the critical one. M's trace is held, since all coefficients times one number are the same system. */
static void VisitPenalty(const HamCoefficients *c, Visit *visit)
{
  const PetscInt  r             = c->oscillator.form.r;
  const PetscReal difference[2] = {1, -1};
  PetscInt        diagonal[HAM_MOST_OSCILLATORS];

  for (PetscInt t = 0; t < visit->theta.n; t++)
    for (PetscInt p = 0; p < visit->theta.m; p++) {
      const PetscInt neighbours[2] = {p, p - Pairs(r)};

      AddSquare(visit, t, Weight(c, t, p), 1, &p, NULL);
      if (neighbours[1] >= c->dampingAt && p < c->inputAt) AddSquare(visit, t, 1 / PetscSqr(0.02), 2, neighbours, difference);
    }
  for (PetscInt i = 0; i < r; i++) diagonal[i] = c->massAt + Pair(i, i);
  AddSquare(visit, 0, 1e4, r, diagonal, NULL);
}

PetscReal HamCoefficientsPenalty(const HamCoefficients *c, HamDense theta)
{
  Visit visit = {.theta = theta};

  VisitPenalty(c, &visit);
  return visit.sum;
}

static PetscBool IsFixed(const HamCoefficients *c, const HamDataset *set, PetscInt unknown)
{
  const PetscInt p = unknown % c->theta.m;

  return (PetscBool)(!p || (p <= set->r && !c->ansatz.offset) || (p >= c->massAt && (set->massKnown || unknown != p)));
}

/* The eigenvectors of the symmetric matrix whose triangle begins at an unknown. */
static PetscErrorCode Decompose(HamDense theta, const PetscReal terms[], PetscInt first, HamDense vectors, PetscReal values[])
{
  for (PetscInt j = 0; j < vectors.n; j++)
    for (PetscInt i = j; i < vectors.m; i++) HamEntry(vectors, i, j) = Sum(theta, terms, first + Pair(i, j));
  return HamSymmetricEigenvectors(vectors, values);
}

/* A cut is a row of x^T D x >= 0 in the damping's unknowns, for an eigenvector x that the trial has a negative value for. */
static PetscErrorCode AddCuts(const HamCoefficients *c, const HamDataset *set, HamDense trial, HamDense cuts, PetscInt *count)
{
  const PetscInt r = set->r, size = c->inputAt - c->dampingAt;
  PetscReal      values[HAM_MOST_OSCILLATORS], storage[HAM_MOST_OSCILLATORS * HAM_MOST_OSCILLATORS];
  const HamDense X = HamWrap(storage, r, r);

  PetscFunctionBegin;
  for (PetscInt k = 0; k < set->count; k++)
    for (PetscInt n = 0; n < c->ansatz.nodes && HamDatasetIsExtreme(set, k); n++) {
      PetscCall(Decompose(trial, set->records[k].terms, c->dampingAt + n * Pairs(r), X, values));
      for (PetscInt e = 0; e < r && *count < cuts.n && values[e] < -1e-12 - 1e-7 * PetscAbsReal(values[r - 1]); e++) {
        const HamDense cut = HamColumns(cuts, (*count)++, 1);

        HamDenseZero(cut);
        for (PetscInt t = 0; t < set->terms; t++)
          for (PetscInt j = 0; j < r; j++)
            for (PetscInt i = 0; i < r; i++)
              cut.a[t * size + n * Pairs(r) + Pair(i, j)] += set->records[k].terms[t] * HamEntry(X, i, e) * HamEntry(X, j, e);
      }
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GatherDamping(const HamCoefficients *c, HamDense all, HamDense damping)
{
  const PetscInt size = c->inputAt - c->dampingAt;

  for (PetscInt t = 0; t < c->theta.n; t++)
    HamDenseCopy(HamRows(all, t * c->theta.m + c->dampingAt, size), HamRows(damping, t * size, size));
}

/* The push on the damping's unknowns under which the cuts hold as equations. Those that would have to pull are dropped. `damping` is
   the damping without a push, beside its response to a unit push on each unknown. */
static PetscErrorCode Push(HamDense damping, HamDense cuts, PetscInt *count, HamDense push)
{
  PetscFunctionBegin;
  HamDenseZero(push);
  for (PetscInt before = 0; *count && *count != before;) {
    const HamDense active = HamColumns(cuts, 0, *count);
    HamArena       arena  = {0};
    HamDense       values, G, multipliers;

    PetscCall(HamArenaProduct(&arena, "TN", active, damping, &values));
    PetscCall(HamArenaProduct(&arena, "NN", HamColumns(values, 1, push.m), active, &G));
    multipliers = HamColumns(values, 0, 1);
    PetscCall(HamGramSolve(G, 1e-12, multipliers));
    before = *count;
    *count = 0;
    for (PetscInt j = 0; j < before; j++)
      if (multipliers.a[j] < 0 && (*count)++ < j) HamDenseCopy(HamColumns(cuts, j, 1), HamColumns(cuts, *count - 1, 1));
    if (*count == before) PetscCall(HamGemm("NN", -1, active, multipliers, 0, push));
    PetscCall(HamArenaDestroy(&arena));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Unstack(const PetscReal unknowns[], HamDense theta)
{
  HamDenseCopy(HamWrap(unknowns, theta.m, theta.n), theta);
}

/* Cutting planes with an active set. What they leave of a negative eigenvalue, the oscillator removes. */
static PetscErrorCode KeepDampingSemidefinite(HamArena *arena, const HamCoefficients *c, const HamDataset *set, HamDense solutions,
                                              HamDense trial)
{
  const PetscInt size = solutions.n - 1;
  HamDense       damping, cuts, weights, unknowns;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, size, size + 1, &damping));
  PetscCall(HamArenaDense(arena, size, 2 * size, &cuts));
  PetscCall(HamArenaDense(arena, size + 1, 1, &weights));
  PetscCall(HamArenaDense(arena, solutions.m, 1, &unknowns));
  GatherDamping(c, solutions, damping);
  weights.a[0] = 1;
  Unstack(solutions.a, trial);
  for (PetscInt round = 0, count = 0; round < MOST_ROUNDS; round++) {
    const PetscInt before = count;

    PetscCall(AddCuts(c, set, trial, cuts, &count));
    if (count == before) break;
    PetscCall(Push(damping, cuts, &count, HamRows(weights, 1, size)));
    PetscCall(HamGemm("NN", 1, solutions, weights, 0, unknowns));
    Unstack(unknowns.a, trial);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCoefficientsStep(const HamCoefficients *c, const HamDataset *set, HamQuadratic quadratic, PetscReal weight,
                                   PetscReal lambda, HamDense trial, PetscBool *ok)
{
  const PetscInt  n = quadratic.g.m, size = c->inputAt - c->dampingAt;
  const PetscReal one   = 1;
  HamArena        arena = {0};
  Visit           visit = {.theta = c->theta, .weight = weight};
  PetscReal       values[HAM_MOST_OSCILLATORS];
  HamDense        H, solutions, vectors;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(&arena, quadratic.H, &H));
  PetscCall(HamArenaDense(&arena, n, 1 + size * set->terms, &solutions));
  PetscCall(HamArenaDense(&arena, set->r, set->r, &vectors));
  visit.quadratic = (HamQuadratic){H, HamColumns(solutions, 0, 1)};
  HamDenseCopy(quadratic.g, visit.quadratic.g);
  VisitPenalty(c, &visit);
  for (PetscInt i = 0; i < n; i++) {
    HamEntry(H, i, i) += lambda * HamEntry(quadratic.H, i, i);
    if (IsFixed(c, set, i)) HamEntry(H, i, i) = 0;
  }
  for (PetscInt t = 0; t < set->terms; t++)
    HamDenseAddToDiagonal(HamBlockOf(solutions, t * c->theta.m + c->dampingAt, 1 + t * size, size, size), 1);
  PetscCall(HamGramSolve(H, 0, solutions));
  for (PetscInt i = 0; i < n; i++) solutions.a[i] = HamEntry(c->theta, i % c->theta.m, i / c->theta.m) - solutions.a[i];
  PetscCall(KeepDampingSemidefinite(&arena, c, set, solutions, trial));
  PetscCall(Decompose(HamColumns(trial, 0, 1), &one, c->massAt, vectors, values));
  *ok = (PetscBool)(values[0] > -1 + 1e-4);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
