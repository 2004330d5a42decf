#include "infer/selection.h"
#include "infer/equations.h"
#include "infer/sensitivity.h"
#include "infer/shooting.h"
#include "linalg/kernels.h"
#include "reduced/schemes/wall.h"

/* An iteration's cost grows with the square of the unknowns a term, and with the cube of them all. */
enum { MOST_MONOMIALS = 1001, MOST_UNKNOWNS = 5000, FEW_UNKNOWNS = 300, STRAIN_NODES = 3 };

/* No other ansatz is tried once one fits this well. */
static const PetscReal negligible = 1e-6;

PetscInt HamMostOscillators(PetscInt degree)
{
  PetscInt r = 1;

  while (r < HAM_MOST_OSCILLATORS && HamMonomialCount(r + 1, degree) <= MOST_MONOMIALS) r++;
  return r;
}

PetscBool HamAnsatzFits(PetscInt r, PetscInt inputs, PetscInt terms, HamAnsatz ansatz)
{
  return (PetscBool)(r <= HamMostOscillators(ansatz.degree) && terms * HamUnknownCount(r, inputs, ansatz) <= MOST_UNKNOWNS);
}

/* A run from rest under a load shows where the equilibrium is, unless a constant force acts too. */
HamAnsatz HamFirstAnsatz(const HamDataset *set, PetscInt degree)
{
  HamAnsatz ansatz = {.degree = degree ? degree : 4, .nodes = 1, .offset = PETSC_TRUE, .ridge = set->r == 1 ? 1e-7 : 1e-2};

  for (PetscInt k = 0; k < set->count; k++)
    if (set->inputs && set->records[k].atRest) ansatz.offset = PETSC_FALSE;
  while (!degree && !HamAnsatzFits(set->r, set->inputs, set->terms, ansatz)) ansatz.degree--;
  return ansatz;
}

/* An ansatz, fitted to what each holdout keeps. */
typedef struct {
  HamAnsatz       ansatz;
  HamCoefficients fits[HAM_MOST_HOLDOUTS];
  PetscReal       fitError, error; /* the largest on what a holdout keeps; on all that they leave out */
  PetscReal       score;           /* the geometric mean of their left-out errors, so that the hardest holdout does not decide alone */
} Candidate;

typedef struct {
  const HamDataset *set;
  const HamLifting *lifting;
  PetscInt          count;
  HamHoldout        holdouts[HAM_MOST_HOLDOUTS];
  HamDense          lifts[HAM_MOST_HOLDOUTS];
  Candidate         best;
} Search;

static PetscErrorCode SquaredError(const HamDataset *set, const HamSeries *record, const HamLifting *lifting, HamDense lift,
                                   HamOscillator *o, PetscReal z[], PetscReal *square)
{
  PetscReal difference[HAM_MOST_OSCILLATORS], amplitudes[HAM_MOST_OSCILLATORS], rest;
  HamDense  a;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(set->r, record->a.n, &a));
  *square = record->outside * a.n;
  for (PetscInt k = 0; k < a.n; k++) {
    for (PetscInt step = (k - 1) * set->substeps; k && step < k * set->substeps; step++)
      HamOscillatorStep(o, set->spacing / set->substeps, HamColumn(record->u, step), z);
    PetscCall(PetscArraycpy(HamColumn(a, k), z, set->r));
    HamCombine(set->r, z, -1, HamColumn(record->a, k), difference);
    HamMult(&set->T, difference, NULL, amplitudes);
    for (PetscInt i = 0; i < set->r; i++) *square += PetscSqr(amplitudes[i]);
  }
  PetscCall(HamLiftingDistance(lifting, lift, a, record->rest, &rest));
  *square += rest;
  PetscCall(HamDenseDestroy(&a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SquaredNorm(const HamDataset *set, const HamSeries *record)
{
  PetscReal sum = record->outside * record->a.n + HamDenseDot(record->rest, record->rest), amplitudes[HAM_MOST_OSCILLATORS];

  for (PetscInt k = 0; k < record->a.n; k++) {
    HamMult(&set->T, HamColumn(record->a, k), NULL, amplitudes);
    for (PetscInt i = 0; i < set->r; i++) sum += PetscSqr(amplitudes[i]);
  }
  return sum;
}

/* Adds the squared error of q, and its squared norm, to the sums. Without `starts`, a run begins at its record's first state; if that
   lacks a velocity, it is fitted to the record's first quarter. */
static PetscErrorCode Predict(const HamDataset *set, const HamLifting *lifting, HamDense lift, HamCoefficients *c, const HamDense *starts,
                              PetscReal sums[2])
{
  PetscReal      z[2 * HAM_MOST_OSCILLATORS], mine[2] = {0, 0}, square = 0;
  HamArena       arena = {0};
  HamSensitivity byStart;
  PetscMPIInt    rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(set->comm, &rank));
  PetscCallMPI(MPI_Comm_size(set->comm, &size));
  PetscCall(HamSensitivityCreate(&arena, set, c, PETSC_FALSE, &byStart));
  for (PetscInt k = rank; k < set->count; k += size) {
    const HamSeries *record = &set->records[k];

    HamCoefficientsLoad(c, c->theta, record->terms);
    HamPlaceWall(&c->oscillator);
    if (starts) PetscCall(PetscArraycpy(z, HamColumn(*starts, k), starts->m));
    else PetscCall(HamFitStart(&byStart, record, record->v.n ? 0 : PetscMax(record->a.n / 4, 4), z));
    PetscCall(SquaredError(set, record, lifting, lift, &c->oscillator, z, &square));
    mine[0] += square;
    mine[1] += SquaredNorm(set, record);
  }
  PetscCall(HamDenseSum(set->comm, HamWrap(mine, 2, 1)));
  HamCombine(2, sums, 1, mine, sums);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal RelativeError(const PetscReal sums[2])
{
  return isfinite(sums[0]) ? PetscSqrtReal(sums[0] / sums[1]) : PETSC_INFINITY;
}

static PetscErrorCode DestroyCandidate(Candidate *candidate)
{
  PetscFunctionBegin;
  for (int f = 0; f < HAM_MOST_HOLDOUTS; f++) PetscCall(HamCoefficientsDestroy(&candidate->fits[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on from a fit that is close, and otherwise from the equations. */
static PetscErrorCode Fit(const HamDataset *set, HamAnsatz ansatz, const HamCoefficients *like, HamCoefficients *c)
{
  const PetscBool close = (PetscBool)(like->theta.a && like->error < 0.2 && like->ansatz.degree <= ansatz.degree &&
                                      (like->ansatz.degree > 2 || ansatz.degree == 2));

  PetscFunctionBegin;
  if (close) {
    PetscCall(HamCoefficientsCreate(set, ansatz, like, c));
    PetscCall(HamArenaCopy(&c->arena, like->starts, &c->starts));
  } else PetscCall(HamFitEquations(set, ansatz, c));
  PetscCall(HamFitRuns(set, close, 1e-2, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ansatz becomes the best if its score is below that fraction of the best's. */
static PetscErrorCode Try(Search *search, HamAnsatz ansatz, PetscReal fraction, PetscBool *won)
{
  const HamDataset *set       = search->set;
  Candidate         candidate = {.ansatz = ansatz, .score = 1};
  PetscReal         sums[2]   = {0, 0};

  PetscFunctionBegin;
  *won = PETSC_FALSE;
  if (!HamAnsatzFits(set->r, set->inputs, set->terms, ansatz) || search->best.fitError < negligible) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt f = 0; f < search->count; f++) {
    const HamHoldout *holdout = &search->holdouts[f];
    PetscReal         own[2]  = {0, 0};

    PetscCall(Fit(&holdout->kept, ansatz, &search->best.fits[f], &candidate.fits[f]));

    PetscCall(Predict(&holdout->leftOut, search->lifting, search->lifts[f], &candidate.fits[f], NULL, own));
    HamCombine(2, sums, 1, own, sums);
    candidate.score *= PetscPowReal(RelativeError(own), 1.0 / search->count);
    candidate.fitError = PetscMax(candidate.fitError, candidate.fits[f].error);
  }
  candidate.error = RelativeError(sums);
  *won            = (PetscBool)(!search->best.ansatz.degree || candidate.score < fraction * search->best.score);
  PetscCall(PetscInfo(NULL, "degree %" PetscInt_FMT ", %" PetscInt_FMT " nodes%s, ridge %g: error %.3e, left out %.3e, score %.3e\n",
                      ansatz.degree, ansatz.nodes, ansatz.byStrain ? " by strain" : "", ansatz.ridge, candidate.fitError, candidate.error,
                      candidate.score));
  PetscCall(DestroyCandidate(*won ? &search->best : &candidate));
  if (*won) search->best = candidate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchRidge(Search *search)
{
  const PetscReal first = search->best.ansatz.ridge;

  PetscFunctionBegin;
  for (int weaker = 0; weaker < 2 && search->best.ansatz.ridge == first; weaker++)
    for (PetscBool won = PETSC_TRUE; won;) {
      HamAnsatz ansatz = search->best.ansatz;

      ansatz.ridge *= weaker ? 0.1 : 10;
      if (ansatz.ridge < 5e-9 || ansatz.ridge > 0.5) break;
      PetscCall(Try(search, ansatz, 0.9, &won));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With few coordinates, as from sensors, the damping's nodes cost little, and its dependence on the amplitude is much of what is wanted. */
static PetscErrorCode SearchDamping(Search *search)
{
  const PetscInt r = search->set->r;
  PetscBool      won;

  PetscFunctionBegin;
  for (int byAmplitude = 0; byAmplitude <= (r <= 2); byAmplitude++) {
    HamAnsatz ansatz = search->best.ansatz;

    ansatz.byStrain = (PetscBool)!byAmplitude;
    ansatz.nodes    = byAmplitude ? HAM_MOST_DAMPING_NODES / r : STRAIN_NODES;
    if (ansatz.nodes != search->best.ansatz.nodes && HamUnknownCount(r, search->set->inputs, ansatz) <= 2 * FEW_UNKNOWNS)
      PetscCall(Try(search, ansatz, r == 1 ? 0.99 : 0.95, &won));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For one coordinate a fit is so quick that all degrees are tried. */
static PetscErrorCode SearchDegree(Search *search)
{
  const PetscBool single = (PetscBool)(search->set->r == 1);
  PetscBool       won    = (PetscBool)(search->best.ansatz.degree == 4);

  PetscFunctionBegin;
  for (PetscInt degree = 6; (won || single) && degree <= HAM_HIGHEST_POTENTIAL_DEGREE; degree += 2) {
    HamAnsatz ansatz = search->best.ansatz;

    ansatz.degree = degree;
    PetscCall(Try(search, ansatz, 0.97, &won));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One choice at a time, beginning with a linear system. A larger ansatz must be better by a margin. */
static PetscErrorCode SearchAll(Search *search, PetscInt degree)
{
  const HamAnsatz first  = HamFirstAnsatz(search->set, degree);
  HamAnsatz       ansatz = first;
  PetscBool       won;

  PetscFunctionBegin;
  if (!degree) ansatz.degree = 2;
  PetscCall(Try(search, ansatz, 1, &won));
  if (first.degree != ansatz.degree) PetscCall(Try(search, first, 0.97, &won));
  ansatz        = search->best.ansatz;
  ansatz.offset = PETSC_TRUE;
  if (!first.offset) PetscCall(Try(search, ansatz, 0.8, &won));
  PetscCall(SearchDamping(search));
  ansatz = search->best.ansatz;
  if (!degree) PetscCall(SearchDegree(search));
  if (search->best.ansatz.degree != ansatz.degree) PetscCall(SearchDamping(search));
  PetscCall(SearchRidge(search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on from the holdouts' fit that suits all records best. */
static PetscErrorCode FitAll(const Search *search, HamCoefficients *c)
{
  const HamCoefficients *like  = search->best.fits;
  PetscReal              least = PETSC_INFINITY;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < search->count; f++) {
    PetscCall(HamCoefficientsCreate(search->set, search->best.ansatz, &search->best.fits[f], c));
    PetscCall(HamFitSegments(search->set, PETSC_MAX_INT, 0, 0, c));
    if (c->error < least) least = c->error, like = &search->best.fits[f];
    PetscCall(HamCoefficientsDestroy(c));
  }
  PetscCall(HamCoefficientsCreate(search->set, search->best.ansatz, like, c));
  PetscCall(HamFitRuns(search->set, (PetscBool)(least < 0.2), 1e-3, c));

  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSelect(HamArena *arena, const HamDataset *set, PetscInt degree, HamLifting *lifting, HamSelection *selection)
{
  const PetscBool few     = (PetscBool)(HamUnknownCount(set->r, set->inputs, HamFirstAnsatz(set, degree)) <= FEW_UNKNOWNS);
  Search          search  = {.set = set, .lifting = lifting, .best.fitError = PETSC_INFINITY};
  PetscReal       sums[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(HamHoldoutsCreate(arena, set, few ? HAM_MOST_HOLDOUTS : 1, &search.count, search.holdouts));
  PetscCall(HamLiftingChooseRidge(lifting, search.count, search.holdouts));
  for (PetscInt f = 0; f < search.count; f++) PetscCall(HamLiftingFit(arena, lifting, &search.holdouts[f].kept, &search.lifts[f]));
  PetscCall(SearchAll(&search, degree));
  PetscCall(FitAll(&search, &selection->coefficients));
  PetscCall(HamLiftingFit(arena, lifting, set, &selection->lift));
  PetscCall(Predict(set, lifting, selection->lift, &selection->coefficients, &selection->coefficients.starts, sums));
  selection->trainingError = RelativeError(sums);
  selection->leftOutError  = search.best.error;
  selection->leftOutRuns   = (PetscBool)(search.holdouts->kept.count + search.holdouts->leftOut.count == set->count);
  PetscCall(DestroyCandidate(&search.best));
  PetscFunctionReturn(PETSC_SUCCESS);
}
