/* A matrix is kept definite by cutting planes: each eigenvector x with too small a value gives the inequality x^T A x >= bound, which is
   linear in the unknowns, and those are met by an active set. What is left of a negative damping, the oscillator removes. */
#include "rom/impls/opinf/update.h"
#include "linalg/kernels.h"

enum { MAX_ROUNDS = 12, MAX_SAMPLES = 500 };

typedef struct {
  const HamCoefficients *c;
  const HamDataset      *set;
  HamDense               factor, free, trial; /* of the Hessian; the unknowns without cuts, and with them, as one column */
  HamDense               cuts, responses, bounds;
  PetscInt               count;
  HamDense               means, X; /* of the monomials along the data; room for eigenvectors */
  PetscReal              values[HAM_MAX_OSCILLATORS];
} Update;

/* A symmetric matrix that is linear in the unknowns: a triangle of theta that begins at `first`, or the mean stiffness if that is 0. */
typedef struct {
  PetscInt         first, count; /* of the terms */
  const PetscReal *terms;
} Matrix;

/* Returns its entry at the trial; a cut, unless it is NULL, gains the entry's derivatives times the weight. */
static PetscReal Entry(const Update *u, Matrix A, PetscInt i, PetscInt j, PetscReal weight, PetscReal cut[])
{
  const HamMonomials *monomials = &u->c->oscillator.monomials;
  const PetscInt      r = monomials->r, *times = monomials->times, *power = monomials->power;
  PetscReal           entry = 0;

  for (PetscInt k = 0; k < (A.first ? A.count : u->means.m); k++) {
    const PetscInt  once = A.first ? 0 : times[k * r + i], p = A.first ? k * u->c->theta.m + A.first + HamPair(i, j) : times[once * r + j];
    const PetscReal slope = A.first ? A.terms[k] : u->means.a[k] * (power[k * r + i] + 1) * (power[once * r + j] + 1) * u->c->scales.a[p];

    entry += slope * u->trial.a[p];
    if (cut) cut[p] += weight * slope;
  }
  return entry;
}

static PetscErrorCode Decompose(Update *u, Matrix A)
{
  for (PetscInt j = 0; j < u->X.n; j++)
    for (PetscInt i = j; i < u->X.m; i++) HamEntry(u->X, i, j) = Entry(u, A, i, j, 0, NULL);
  return HamSymmetricEigenvectors(u->X, u->values);
}

static PetscErrorCode AddCuts(Update *u, Matrix A, PetscReal bound)
{
  const PetscInt r = u->X.m;

  PetscFunctionBegin;
  PetscCall(Decompose(u, A));
  for (PetscInt e = 0; e < r && u->count < u->cuts.n && u->values[e] < 0.9 * bound - 1e-12 - 1e-7 * fabs(u->values[r - 1]); e++) {
    const HamDense cut = HamColumns(u->cuts, u->count, 1);

    HamDenseZero(cut);
    for (PetscInt j = 0; j < r; j++)
      for (PetscInt i = 0; i < r; i++) (void)Entry(u, A, i, j, HamEntry(u->X, i, e) * HamEntry(u->X, j, e), cut.a);
    HamDenseCopy(cut, HamColumns(u->responses, u->count, 1));
    u->bounds.a[u->count++] = bound;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MoveCut(const Update *u, PetscInt from, PetscInt to)
{
  HamDenseCopy(HamColumns(u->cuts, from, 1), HamColumns(u->cuts, to, 1));
  HamDenseCopy(HamColumns(u->responses, from, 1), HamColumns(u->responses, to, 1));
  u->bounds.a[to] = u->bounds.a[from];
}

/* Moves the trial until the cuts hold as equations. Those that would have to pull are dropped. */
static PetscErrorCode MeetCuts(Update *u)
{
  PetscFunctionBegin;
  HamDenseCopy(u->free, u->trial);
  for (PetscInt before = 0; u->count && u->count != before;) {
    const HamDense cuts = HamColumns(u->cuts, 0, u->count), responses = HamColumns(u->responses, 0, u->count);
    HamArena       arena = {0};
    HamDense       G, pushes;

    PetscCall(HamArenaProduct(&arena, "TN", cuts, responses, &G));
    PetscCall(HamArenaCopy(&arena, HamRows(u->bounds, 0, u->count), &pushes));
    PetscCall(HamGemm("TN", -1, cuts, u->free, 1, pushes));
    PetscCall(HamGramSolve(G, 1e-12, pushes));
    before   = u->count;
    u->count = 0;
    for (PetscInt j = 0; j < before; j++)
      if (pushes.a[j] > 0 && u->count++ < j) MoveCut(u, j, u->count - 1);
    if (u->count == before) PetscCall(HamGemm("NN", 1, responses, pushes, 1, u->trial));
    PetscCall(HamArenaDestroy(&arena));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Constrain(Update *u, PetscBool keepStiff)
{
  const HamDataset *set = u->set;

  PetscFunctionBegin;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const PetscInt before = u->count;

    if (keepStiff) PetscCall(AddCuts(u, (Matrix){0}, 0.3 * set->softest));
    for (PetscInt k = 0; k < set->count; k++)
      for (PetscInt n = 0; n < u->c->ansatz.nodes && HamDatasetIsExtreme(set, k); n++)
        PetscCall(AddCuts(u, (Matrix){u->c->dampingAt + n * HamPairCount(set->r), set->terms, set->records[k].terms}, 0));
    if (u->count == before) break;
    PetscCall(HamGramSubstitute(u->factor, HamColumns(u->responses, before, u->count - before)));
    PetscCall(MeetCuts(u));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AverageMonomials(HamArena *arena, Update *u)
{
  const HamOscillator *o = &u->c->oscillator;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, o->hessian.n, 1, &u->means));
  for (const HamSeries *record = u->set->records; record < u->set->records + u->set->count; record++)
    for (PetscInt k = 0; k < record->a.n; k += 1 + record->a.n / MAX_SAMPLES) {
      HamMonomialsEvaluate(&o->monomials, o->form.degree - 2, HamColumn(record->a, k), o->values.a);
      HamCombine(u->means.m, u->means.a, 1, o->values.a, u->means.a);
    }
  HamDenseScale(u->means, 1 / u->means.a[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsFixed(const HamCoefficients *c, PetscBool keepMass, PetscInt unknown)
{
  const PetscInt p = unknown % c->theta.m;

  return (PetscBool)(!p || (p <= c->oscillator.form.r && !c->ansatz.offset) || (p >= c->massAt && (keepMass || unknown != p)));
}

PetscErrorCode HamUpdate(const HamCoefficients *c, const HamDataset *set, HamQuadratic quadratic, HamUpdateSettings settings,
                         HamDense trial, PetscBool *ok)
{
  const PetscInt  n = quadratic.g.m, most = 2 * (set->terms * c->ansatz.nodes + 1) * PetscMin(HamPairCount(set->r), 3 * set->r);
  const PetscReal one   = 1;
  HamArena        arena = {0};
  Update          u     = {.c = c, .set = set};
  HamDense        H;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(&arena, quadratic.H, &H));
  PetscCall(HamArenaCopy(&arena, quadratic.g, &u.free));
  PetscCall(HamArenaDense(&arena, n, n + 1, &u.factor));
  PetscCall(HamArenaDense(&arena, n, most, &u.cuts));
  PetscCall(HamArenaDense(&arena, n, most, &u.responses));
  PetscCall(HamArenaDense(&arena, most, 1, &u.bounds));
  PetscCall(HamArenaDense(&arena, set->r, set->r, &u.X));
  if (settings.keepStiff) PetscCall(AverageMonomials(&arena, &u));
  HamCoefficientsAddPenalty(c, settings.weight, (HamQuadratic){H, u.free});
  for (PetscInt i = 0; i < n; i++)
    HamEntry(H, i, i) = IsFixed(c, settings.keepMass, i) ? 0 : HamEntry(H, i, i) + settings.lambda * HamEntry(quadratic.H, i, i);
  PetscCall(HamGramFactor(H, 0, u.factor));
  PetscCall(HamGramSubstitute(u.factor, u.free));
  for (PetscInt i = 0; i < n; i++) u.free.a[i] = HamEntry(c->theta, i % c->theta.m, i / c->theta.m) - u.free.a[i];
  PetscCall(HamArenaCopy(&arena, u.free, &u.trial));
  PetscCall(Constrain(&u, settings.keepStiff));
  HamDenseCopy(HamWrap(u.trial.a, trial.m, trial.n), trial);
  PetscCall(Decompose(&u, (Matrix){c->massAt, 1, &one}));
  *ok = (PetscBool)(u.values[0] > -1 + 1e-4);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
