#include "rom/impls/opinf/shooting.h"
#include "rom/impls/opinf/sensitivity.h"
#include "rom/impls/opinf/update.h"
#include "linalg/kernels.h"

enum { MAX_SEGMENTS = 128, LENGTHENING = 4, SEGMENT_ITERATIONS = 8, RUN_ITERATIONS = 60, MAX_REJECTIONS = 8 };

/* Below this relative error, data count as fitted exactly. */
static const PetscReal exact = 1e-10;
/* Gauss and Newton's model leaves out a term that grows with the error. Steps that trust it on a poor fit leap about, and magnify rounding
   until other units give another fit. So Marquardt's lambda is at least this times the error's fourth power: 0.1 at an error of 30%, and
   nothing to speak of below 3%. */
static const PetscReal leastLambda = 10;

typedef struct {
  const HamDataset *set;
  HamCoefficients  *coefficients;
  HamSeries        *segments;
  PetscInt          count, first, end; /* this rank has the segments from first to before end */
  PetscReal         samples;
  PetscBool         whole; /* the segments are the records */
  HamDense          starts, trialStarts, trial, step;
  HamDense          responses; /* for each segment, how its best start moves with each unknown, and where to at the present ones */
  HamSensitivity    sensitivity;
  HamQuadratic      quadratic;
  HamArena          arena;
} Shooting;

PetscInt HamFirstHorizon(const HamDataset *set)
{
  return PetscMax(8, set->period / 2);
}

static PetscInt SegmentCount(const HamSeries *record, PetscInt horizon)
{
  return PetscMax(1, record->a.n / horizon);
}

/* Of very many segments, evenly spread ones do. */
static PetscErrorCode Cut(Shooting *s, PetscInt horizon)
{
  const HamDataset *set    = s->set;
  PetscInt          all    = 0, stride;
  PetscReal         before = 0;
  PetscMPIInt       rank, size;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < set->count; k++) all += SegmentCount(&set->records[k], horizon);
  stride = (all + MAX_SEGMENTS - 1) / MAX_SEGMENTS | 1;
  PetscCall(HamArenaTake(&s->arena, sizeof(HamSeries) * (size_t)(all / stride + set->count), &s->segments));
  for (const HamSeries *record = set->records; record < set->records + set->count; record++)
    for (PetscInt64 j = 0, count = SegmentCount(record, horizon); j < count; j += stride) {
      const PetscInt from = (PetscInt)(record->a.n * j / count), to = (PetscInt)(record->a.n * (j + 1) / count);

      s->segments[s->count++] = HamSeriesPiece(set, record, from, to - from);
      s->samples += to - from;
    }
  PetscCallMPI(MPI_Comm_rank(set->comm, &rank));
  PetscCallMPI(MPI_Comm_size(set->comm, &size));
  for (PetscInt j = 0; j < s->count; before += s->segments[j++].a.n) {
    const PetscMPIInt owner = (PetscMPIInt)((before + s->segments[j].a.n / 2.0) / s->samples * size);

    s->first += owner < rank;
    s->end += owner <= rank;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool BeginsParameters(const Shooting *s, PetscInt j)
{
  return (PetscBool)(j == s->first || j == s->end || (s->set->terms > 1 && s->segments[j].terms != s->segments[j - 1].terms));
}

static PetscErrorCode GuessStarts(Shooting *s, PetscInt horizon)
{
  HamSensitivity byStart;

  PetscFunctionBegin;
  PetscCall(HamSensitivityCreate(&s->arena, s->set, s->coefficients, PETSC_FALSE, &byStart));
  for (PetscInt j = s->first; j < s->end; j++) {
    if (BeginsParameters(s, j)) HamCoefficientsLoad(s->coefficients, s->coefficients->theta, s->segments[j].terms);
    PetscCall(HamFitStart(&byStart, &s->segments[j], PetscMax(PetscMin(horizon, s->segments[j].a.n) / LENGTHENING, HamFirstHorizon(s->set)),
                          HamColumn(s->starts, j)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamDense Response(const Shooting *s, PetscInt j)
{
  return HamColumns(s->responses, (j - s->first) * (s->trial.m + 1), s->trial.m + 1);
}

/* Takes a segment's start out of the normal equations, by the Schur complement. */
static PetscErrorCode EliminateStart(Shooting *s, PetscInt j)
{
  const HamDense G = s->sensitivity.G, X = Response(s, j), coupling = HamBlockOf(G, X.m, 0, X.n, X.m);

  PetscFunctionBegin;
  for (PetscInt p = 0; p < X.n; p++)
    for (PetscInt i = 0; i < X.m; i++) HamEntry(X, i, p) = HamEntry(coupling, p, i);
  PetscCall(HamGramSolve(HamBlockOf(G, 0, 0, X.m, X.m), 1e-10, X));
  if (!s->segments[j].atRest) PetscCall(HamGemm("NN", -1, coupling, X, 1, HamBlockOf(G, X.m, X.m, X.n, X.n)));
  HamDenseZero(HamColumns(G, 0, X.m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The derivatives were by the sum of theta's columns, so their cost does not grow with the number of parameters. */
static void SpreadOverTerms(Shooting *s, const PetscReal terms[])
{
  const PetscInt n = s->trial.m, at = s->starts.m;
  const HamDense G = s->sensitivity.G;

  HamKroneckerAdd(terms, HamBlockOf(G, at, at, n, n), s->quadratic.H);
  for (PetscInt t = 0; t < s->set->terms; t++)
    for (PetscInt p = 0; p < n; p++) s->quadratic.g.a[t * n + p] += terms[t] * HamEntry(G, at + n, at + p);
  HamDenseZero(G);
}

/* *square is the mean squared relative error; the derivatives give the quadratic for its sum. */
static PetscErrorCode Evaluate(Shooting *s, HamDense theta, HamDense starts, PetscBool derivatives, PetscReal *square)
{
  PetscFunctionBegin;
  *square = 0;
  if (derivatives) {
    HamDenseZero(s->quadratic.H);
    HamDenseZero(s->quadratic.g);
  }
  for (PetscInt j = s->first; j < s->end; j++) {
    PetscReal part;

    if (BeginsParameters(s, j)) HamCoefficientsLoad(s->coefficients, theta, s->segments[j].terms);
    PetscCall(HamSensitivityRun(&s->sensitivity, &s->segments[j], HamColumn(starts, j), derivatives, &part));
    *square += part / s->samples;
    if (derivatives) PetscCall(EliminateStart(s, j));
    if (derivatives && BeginsParameters(s, j + 1)) SpreadOverTerms(s, s->segments[j].terms);
  }
  PetscCall(HamDenseSum(s->set->comm, HamWrap(square, 1, 1)));
  if (derivatives) {
    PetscCall(HamDenseSum(s->set->comm, s->quadratic.H));
    PetscCall(HamDenseSum(s->set->comm, s->quadratic.g));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Objective(const Shooting *s, HamDense theta, PetscReal square)
{
  return PetscLogReal(square + PetscSqr(exact)) + s->coefficients->ansatz.ridge * HamCoefficientsPenalty(s->coefficients, theta);
}

/* The starts follow the unknowns, and go towards their own optimum, as far as lambda allows. */
static PetscErrorCode Try(Shooting *s, PetscReal square, PetscReal lambda, PetscReal *trialSquare)
{
  const HamCoefficients *c = s->coefficients;
  PetscReal              change[2 * HAM_MAX_OSCILLATORS];
  PetscBool              ok;
  int                    positive;

  PetscFunctionBegin;
  PetscCall(HamUpdate(
    c, s->set, s->quadratic,
    (HamUpdateSettings){c->ansatz.ridge * (square + PetscSqr(exact)) * s->samples, lambda, s->set->massKnown, (PetscBool)!s->whole},
    s->trial, &ok));
  positive = ok;
  PetscCallMPI(MPI_Bcast(&positive, 1, MPI_INT, 0, s->set->comm));
  PetscCall(HamDenseBroadcast(s->set->comm, 0, s->trial));
  for (PetscInt j = s->first; j < s->end; j++) {
    const HamDense X = Response(s, j);

    HamDenseZero(s->step);
    for (PetscInt t = 0; t < s->set->terms; t++)
      for (PetscInt p = 0; p < s->trial.m; p++)
        s->step.a[p] += s->segments[j].terms[t] * (HamEntry(s->trial, p, t) - HamEntry(c->theta, p, t));
    s->step.a[s->trial.m] = 1 / (1 + lambda);
    HamMult(&X, s->step.a, NULL, change);
    HamMoveStart(s->set, HamColumn(s->starts, j), 1, change, HamColumn(s->trialStarts, j));
  }
  *trialSquare = PETSC_INFINITY;
  if (positive) PetscCall(Evaluate(s, s->trial, s->trialStarts, PETSC_FALSE, trialSquare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Minimize(Shooting *s, PetscInt iterations, PetscReal tolerance)
{
  HamCoefficients *c      = s->coefficients;
  PetscReal        lambda = 1e-5, square;

  PetscFunctionBegin;
  PetscCall(Evaluate(s, c->theta, s->starts, PETSC_FALSE, &square));
  for (PetscInt it = 0, slow = 0; it < iterations && slow < 2 && square > PetscSqr(exact); it++) {
    PetscReal trialSquare = square, gain = 0;

    PetscCall(Evaluate(s, c->theta, s->starts, PETSC_TRUE, &square));
    lambda = PetscMax(lambda, leastLambda * PetscSqr(square));
    for (int rejections = 0; !(gain > 0) && rejections < MAX_REJECTIONS; rejections++) {
      if (rejections) lambda *= 4 << (rejections - 1);
      PetscCall(Try(s, square, lambda, &trialSquare));
      gain = Objective(s, c->theta, square) - Objective(s, s->trial, trialSquare);
    }
    if (!(gain > 0)) break;
    HamDenseCopy(s->trial, c->theta);
    HamDenseCopy(s->trialStarts, s->starts);
    square = trialSquare;
    lambda = PetscMax(lambda / 8, 1e-15);
    slow   = gain < tolerance ? slow + 1 : 0;
  }
  c->error = PetscSqrtReal(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitSegments(const HamDataset *set, PetscInt horizon, PetscInt iterations, PetscReal tolerance, HamCoefficients *c)
{
  const PetscInt  n     = c->theta.m;
  const PetscBool whole = (PetscBool)(horizon == PETSC_MAX_INT);
  Shooting        s     = {.set = set, .coefficients = c, .whole = whole};

  PetscFunctionBegin;
  PetscCall(Cut(&s, horizon));
  PetscCall(HamArenaDense(&s.arena, 2 * set->r, s.count, &s.starts));
  PetscCall(HamArenaDense(&s.arena, 2 * set->r, s.count, &s.trialStarts));
  PetscCall(HamArenaDense(&s.arena, 2 * set->r, (s.end - s.first) * (n + 1), &s.responses));
  PetscCall(HamArenaDense(&s.arena, n, set->terms, &s.trial));
  PetscCall(HamArenaDense(&s.arena, n + 1, 1, &s.step));
  PetscCall(HamArenaDense(&s.arena, n * set->terms, n * set->terms, &s.quadratic.H));
  PetscCall(HamArenaDense(&s.arena, n * set->terms, 1, &s.quadratic.g));
  PetscCall(HamSensitivityCreate(&s.arena, set, c, PETSC_TRUE, &s.sensitivity));
  if (whole && c->starts.n) HamDenseCopy(HamColumns(c->starts, s.first, s.end - s.first), HamColumns(s.starts, s.first, s.end - s.first));
  else PetscCall(GuessStarts(&s, horizon));
  PetscCall(Minimize(&s, iterations, tolerance));
  PetscCall(PetscInfo(NULL, "%" PetscInt_FMT " segments: error %.3e\n", s.count, c->error));
  if (whole) {
    PetscCall(HamDenseSum(set->comm, s.starts));
    PetscCall(HamArenaCopy(&c->arena, s.starts, &c->starts));
  }
  PetscCall(HamArenaDestroy(&s.arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where longer segments throw the fit off, it goes back and lengthens them more gently, a few times at most. */
PetscErrorCode HamFitRuns(const HamDataset *set, PetscBool close, PetscReal tolerance, HamCoefficients *c)
{
  PetscReal horizon = HamFirstHorizon(set), lengthening = LENGTHENING;
  PetscInt  longest = 0;
  HamDense  kept;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < set->count; k++) longest = PetscMax(longest, set->records[k].a.n);
  if (close || 2 * horizon > longest) PetscFunctionReturn(HamFitSegments(set, PETSC_MAX_INT, RUN_ITERATIONS, tolerance, c));
  PetscCall(HamFitSegments(set, (PetscInt)horizon, SEGMENT_ITERATIONS, 3e-2, c));
  PetscCall(HamArenaCopy(&c->arena, c->theta, &kept));
  while (!c->starts.n) {
    const PetscReal before = c->error;

    if (2 * horizon * lengthening > longest) PetscCall(HamFitSegments(set, PETSC_MAX_INT, RUN_ITERATIONS, tolerance, c));
    else PetscCall(HamFitSegments(set, (PetscInt)(horizon * lengthening), SEGMENT_ITERATIONS, 3e-2, c));
    if (before < 0.1 && c->error > PetscMax(0.2, 5 * before) && lengthening > 1.5) {
      HamDenseCopy(kept, c->theta);
      c->error    = before;
      c->starts.n = 0;
      lengthening = PetscSqrtReal(lengthening);
    } else {
      HamDenseCopy(c->theta, kept);
      horizon *= lengthening;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
