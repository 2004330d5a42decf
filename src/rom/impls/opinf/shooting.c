/* Multiple shooting, by Levenberg and Marquardt's method.

   The records are cut into segments, and the oscillators run along each from a start of its own. The unknowns and the starts minimise

       log(mean squared relative error) + ridge penalty(theta).

   Each iteration runs every segment with its exact derivatives (sensitivity.h), and takes the segment's start out of the normal equations
   by a Schur complement. The step in the unknowns (update.h) then tells each start where to go. The ranks share out the segments.

   Short segments forgive a poor guess, and whole records give the accuracy. So the segments begin at half a period, and grow.

   Bock and Plitt, A multiple shooting algorithm for direct solution of optimal control problems, IFAC Proceedings 17 (1984); here the
   segments are not joined by constraints. */
#include "rom/impls/opinf/shooting.h"
#include "rom/impls/opinf/update.h"
#include "linalg/kernels.h"
#include "solvers/marquardt.h"

enum { MAX_SEGMENTS = 128, LENGTHENING = 4, SEGMENT_ITERATIONS = 8, RUN_ITERATIONS = 60 };

/* Below this relative error, data count as fitted exactly. */
static const PetscReal exact = 1e-10;
/* Gauss and Newton's model leaves out a term that grows with the error. Steps that trust it on a poor fit leap about, and magnify rounding
   until other units give another fit. So Marquardt's lambda is at least this times the error's fourth power: 0.1 at an error of 30%, and
   nothing to speak of below 3%. */
static const PetscReal leastLambda = 10;
/* Relative to the diagonal. It holds the parts of a start that a segment does not show. */
static const PetscReal startRidge = 1e-10;
/* Longer segments have thrown a fit off if its error was below the first, and grows by the second to above HAM_FIT_CLOSE. */
static const PetscReal goodError = 0.1, thrownOff = 5;
/* The segments then grow by the root of the last factor, as long as that was above this. */
static const PetscReal gentlest = 1.5;

typedef struct {
  const HamDataset *set;
  HamCoefficients  *coefficients;
  HamTimeSeries    *segments;
  HamRunHistory    *histories;         /* of each segment's last run */
  PetscInt          count, first, end; /* this rank has the segments from first to before end */
  PetscReal         samples;
  PetscInt          horizon; /* the length that the segments are cut for */
  HamDense          starts, trialStarts, trial, step;
  PetscReal         square, trialSquare; /* the mean squared relative error */
  HamDense          responses; /* for each segment, how its best start moves with each unknown, and where to at the present ones */
  HamSensitivity    sensitivity;
  HamQuadratic      quadratic; /* of the sum of the squared errors */
  HamMarquardt      lm;
  HamArena          arena;
} Shooting;

PetscInt HamFirstHorizon(const HamDataset *set)
{
  return PetscMax(HAM_SHORTEST_SEGMENT, set->period / 2);
}

static PetscInt SegmentCount(const HamTimeSeries *record, PetscInt horizon)
{
  return PetscMax(1, record->a.n / horizon);
}

/* Of very many segments, evenly spread ones do. The stride is odd, so that half periods of both signs are among them. */
static PetscErrorCode Cut(Shooting *s)
{
  const HamDataset *set = s->set;
  PetscInt          all = 0, stride;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < set->count; k++) all += SegmentCount(&set->records[k], s->horizon);
  stride = ((all + MAX_SEGMENTS - 1) / MAX_SEGMENTS) | 1;
  PetscCall(HamArenaTake(&s->arena, sizeof(HamTimeSeries) * (size_t)(all / stride + set->count), &s->segments));
  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++)
    for (PetscInt64 j = 0, count = SegmentCount(record, s->horizon); j < count; j += stride) {
      const PetscInt from = (PetscInt)(record->a.n * j / count), to = (PetscInt)(record->a.n * (j + 1) / count);

      s->segments[s->count++] = HamTimeSeriesPiece(set, record, from, to - from);
      s->samples += to - from;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank gets about as many samples. */
static PetscErrorCode Distribute(Shooting *s)
{
  PetscReal   before = 0;
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(s->set->comm, &rank));
  PetscCallMPI(MPI_Comm_size(s->set->comm, &size));
  for (PetscInt j = 0; j < s->count; j++) {
    const PetscMPIInt owner = (PetscMPIInt)((before + s->segments[j].a.n / 2.0) / s->samples * size);

    if (owner < rank) s->first++;
    if (owner <= rank) s->end++;
    before += s->segments[j].a.n;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the parameters change before segment j, or this rank's segments begin or end there. */
static PetscBool IsBoundary(const Shooting *s, PetscInt j)
{
  return (PetscBool)(j == s->first || j == s->end || (s->set->terms > 1 && s->segments[j].terms != s->segments[j - 1].terms));
}

/* Each start suits as many samples as the segments had before they grew. */
static PetscErrorCode GuessStarts(Shooting *s)
{
  HamSensitivity byStart;

  PetscFunctionBegin;
  PetscCall(HamSensitivityCreate(&s->arena, s->set, s->coefficients, PETSC_FALSE, &byStart));
  for (PetscInt j = s->first; j < s->end; j++) {
    const PetscInt count = PetscMax(PetscMin(s->horizon, s->segments[j].a.n) / LENGTHENING, HamFirstHorizon(s->set));

    if (IsBoundary(s, j)) HamCoefficientsLoad(s->coefficients, s->coefficients->theta, s->segments[j].terms);
    PetscCall(HamFitStart(&byStart, &s->segments[j], count, HamColumn(s->starts, j)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamDense Response(const Shooting *s, PetscInt j)
{
  return HamColumns(s->responses, (j - s->first) * (s->trial.m + 1), s->trial.m + 1);
}

static PetscErrorCode EliminateStart(Shooting *s, PetscInt j)
{
  const HamDense G = s->sensitivity.G, X = Response(s, j), coupling = HamBlockOf(G, X.m, 0, X.n, X.m);

  PetscFunctionBegin;
  for (PetscInt p = 0; p < X.n; p++)
    for (PetscInt i = 0; i < X.m; i++) HamEntry(X, i, p) = HamEntry(coupling, p, i);
  PetscCall(HamSemidefiniteSolve(HamBlockOf(G, 0, 0, X.m, X.m), startRidge, X));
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

/* With derivatives, it repeats the last runs, and the quadratic gains this rank's part. */
static PetscErrorCode RunSegments(Shooting *s, HamDense theta, HamDense starts, PetscBool derivatives, PetscReal *square)
{
  PetscFunctionBegin;
  *square = 0;
  for (PetscInt j = s->first; j < s->end; j++) {
    PetscReal part;

    if (IsBoundary(s, j)) HamCoefficientsLoad(s->coefficients, theta, s->segments[j].terms);
    PetscCall(HamSensitivityRun(&s->sensitivity, &s->segments[j], HamColumn(starts, j), derivatives, &s->histories[j], &part));
    *square += part / s->samples;
    if (!derivatives) continue;
    PetscCall(EliminateStart(s, j));
    if (IsBoundary(s, j + 1)) SpreadOverTerms(s, s->segments[j].terms);
  }
  PetscCall(HamDenseSum(s->set->comm, HamWrap(square, 1, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Objective(const Shooting *s, HamDense theta, PetscReal square)
{
  return PetscLogReal(square + PetscSqr(exact)) + s->coefficients->ansatz.ridge * HamCoefficientsPenalty(s->coefficients, theta);
}

/* The solver's cost is the objective's exponential. That could overflow, so it is taken relative to the present point's. */
static PetscErrorCode Linearize(void *ctx)
{
  Shooting *s = ctx;

  PetscFunctionBegin;
  HamDenseZero(s->quadratic.H);
  HamDenseZero(s->quadratic.g);
  PetscCall(RunSegments(s, s->coefficients->theta, s->starts, PETSC_TRUE, &s->square));
  PetscCall(HamDenseSum(s->set->comm, s->quadratic.H));
  PetscCall(HamDenseSum(s->set->comm, s->quadratic.g));
  s->lm.cost    = 1;
  s->lm.damping = PetscMax(s->lm.damping, leastLambda * PetscSqr(s->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The starts follow the unknowns, and go towards their own optimum as far as lambda allows. */
static void MoveStarts(Shooting *s, PetscReal lambda)
{
  PetscReal change[2 * HAM_MAX_OSCILLATORS];

  for (PetscInt j = s->first; j < s->end; j++) {
    const HamDense X = Response(s, j);

    HamDenseZero(s->step);
    for (PetscInt t = 0; t < s->set->terms; t++)
      for (PetscInt p = 0; p < s->trial.m; p++)
        s->step.a[p] += s->segments[j].terms[t] * (HamEntry(s->trial, p, t) - HamEntry(s->coefficients->theta, p, t));
    s->step.a[s->trial.m] = 1 / (1 + lambda);
    HamMult(&X, s->step.a, NULL, change);
    HamCombine(X.m, HamColumn(s->starts, j), -1, change, HamColumn(s->trialStarts, j));
  }
}

static PetscErrorCode Trial(void *ctx, const HamMarquardt *lm, PetscReal *cost)
{
  Shooting               *s        = ctx;
  const HamCoefficients  *c        = s->coefficients;
  const HamUpdateSettings settings = {.weight    = c->ansatz.ridge * (s->square + PetscSqr(exact)) * s->samples,
                                      .lambda    = lm->damping,
                                      .keepMass  = s->set->massKnown,
                                      .keepStiff = (PetscBool)(s->horizon != HAM_WHOLE_RECORDS)};
  PetscBool               positive;

  PetscFunctionBegin;
  PetscCall(HamUpdate(c, s->set, s->quadratic, settings, s->trial));
  PetscCall(HamDenseBroadcast(s->set->comm, 0, s->trial));
  PetscCall(HamCoefficientsHavePositiveMass(c, s->trial, &positive));
  PetscCallMPI(MPI_Bcast(&positive, 1, MPIU_BOOL, 0, s->set->comm));
  *cost = PETSC_INFINITY;
  if (!positive) PetscFunctionReturn(PETSC_SUCCESS);
  MoveStarts(s, lm->damping);
  PetscCall(RunSegments(s, s->trial, s->trialStarts, PETSC_FALSE, &s->trialSquare));
  *cost = PetscExpReal(Objective(s, s->trial, s->trialSquare) - Objective(s, c->theta, s->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(void *ctx, PetscBool *converged)
{
  Shooting *s = ctx;

  HamDenseCopy(s->trial, s->coefficients->theta);
  HamDenseCopy(s->trialStarts, s->starts);
  s->square  = s->trialSquare;
  *converged = (PetscBool)(s->square <= PetscSqr(exact));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(Shooting *s)
{
  const HamDense theta = s->coefficients->theta;
  const PetscInt dim = 2 * s->set->r, unknowns = theta.m * theta.n;

  PetscFunctionBegin;
  PetscCall(Cut(s));
  PetscCall(Distribute(s));
  PetscCall(HamArenaTake(&s->arena, sizeof(HamRunHistory) * (size_t)s->count, &s->histories));
  for (PetscInt j = s->first; j < s->end; j++) PetscCall(HamRunHistoryCreate(&s->arena, s->set, s->segments[j].a.n, &s->histories[j]));
  PetscCall(HamArenaDense(&s->arena, dim, s->count, &s->starts));
  PetscCall(HamArenaDense(&s->arena, dim, s->count, &s->trialStarts));
  PetscCall(HamArenaDense(&s->arena, dim, (s->end - s->first) * (theta.m + 1), &s->responses));
  PetscCall(HamArenaDense(&s->arena, theta.m, theta.n, &s->trial));
  PetscCall(HamArenaDense(&s->arena, theta.m + 1, 1, &s->step));
  PetscCall(HamArenaDense(&s->arena, unknowns, unknowns, &s->quadratic.H));
  PetscCall(HamArenaDense(&s->arena, unknowns, 1, &s->quadratic.g));
  PetscCall(HamSensitivityCreate(&s->arena, s->set, s->coefficients, PETSC_TRUE, &s->sensitivity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitSegments(const HamDataset *set, PetscInt horizon, PetscInt iterations, PetscReal tolerance, HamCoefficients *c)
{
  const HamMarquardtOps ops = {.linearize = Linearize, .trial = Trial, .accept = Accept};
  Shooting              s   = {.set = set, .coefficients = c, .horizon = horizon};

  PetscFunctionBegin;
  s.lm = (HamMarquardt){.maxIterations = iterations,
                        .maxRejections = 8,
                        .leastGain     = -HAM_COST_ROUNDING,
                        .slowGain      = -expm1(-tolerance),
                        .maxSlowSteps  = 2,
                        .damping       = 1e-5,
                        .cost          = 1};
  PetscCall(SetUp(&s));
  if (horizon == HAM_WHOLE_RECORDS && c->starts.n)
    HamDenseCopy(HamColumns(c->starts, s.first, s.end - s.first), HamColumns(s.starts, s.first, s.end - s.first));
  else PetscCall(GuessStarts(&s));
  PetscCall(RunSegments(&s, c->theta, s.starts, PETSC_FALSE, &s.square));
  if (s.square > PetscSqr(exact)) PetscCall(HamMarquardtIterate(&s.lm, &ops, &s));
  c->error = PetscSqrtReal(s.square);
  PetscCall(PetscInfo(NULL, "%" PetscInt_FMT " segments: error %.3e\n", s.count, c->error));
  if (horizon == HAM_WHOLE_RECORDS) {
    PetscCall(HamDenseSum(set->comm, s.starts));
    PetscCall(HamArenaCopy(&c->arena, s.starts, &c->starts));
  }
  PetscCall(HamArenaDestroy(&s.arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where no record holds two such segments, on whole records. */
static PetscErrorCode FitHorizon(const HamDataset *set, PetscReal horizon, PetscReal tolerance, HamCoefficients *c)
{
  if (2 * horizon > HamDatasetLongest(set)) return HamFitSegments(set, HAM_WHOLE_RECORDS, RUN_ITERATIONS, tolerance, c);
  return HamFitSegments(set, (PetscInt)horizon, SEGMENT_ITERATIONS, HAM_SEGMENT_TOLERANCE, c);
}

PetscErrorCode HamFitRuns(const HamDataset *set, PetscBool close, PetscReal tolerance, HamCoefficients *c)
{
  PetscReal horizon = close ? INFINITY : HamFirstHorizon(set), lengthening = LENGTHENING;
  HamDense  kept;

  PetscFunctionBegin;
  PetscCall(FitHorizon(set, horizon, tolerance, c));
  PetscCall(HamArenaCopy(&c->arena, c->theta, &kept));
  while (!c->starts.n) {
    const PetscReal before = c->error;

    PetscCall(FitHorizon(set, horizon * lengthening, tolerance, c));
    if (before < goodError && c->error > PetscMax(HAM_FIT_CLOSE, thrownOff * before) && lengthening > gentlest) {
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
