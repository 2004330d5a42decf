#include "rom/impls/opinf/selection.h"
#include "rom/impls/opinf/equations.h"
#include "rom/impls/opinf/shooting.h"

/* An iteration's cost grows with the square of the unknowns a term, and with the cube of them all. */
enum { MAX_MONOMIALS = 1001, MAX_UNKNOWNS = 5000, FEW_UNKNOWNS = 300, STRAIN_NODES = 3 };

/* A fit ends when its iterations gain less than this, relatively. */
static const PetscReal roughTolerance = 5e-2, trialTolerance = 1e-2, finalTolerance = 1e-3;
/* A higher degree must bring the score below this fraction. */
static const PetscReal degreeMargin = 0.97;

PetscInt HamMostOscillators(PetscInt degree)
{
  PetscInt r = 1;

  while (r < HAM_MAX_OSCILLATORS && HamMonomialCount(r + 1, degree) <= MAX_MONOMIALS) r++;
  return r;
}

PetscBool HamAnsatzFits(PetscInt r, PetscInt inputs, PetscInt terms, HamAnsatz ansatz)
{
  return (PetscBool)(r <= HamMostOscillators(ansatz.degree) && terms * HamUnknownCount(r, inputs, ansatz) <= MAX_UNKNOWNS);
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
  HamCoefficients fits[HAM_MAX_HOLDOUTS];
  HamForecasts    leftOut;  /* in the fits' arenas */
  PetscReal       fitError; /* the largest on what a holdout keeps */
  PetscReal       score;    /* the geometric mean of their left-out errors, so that the hardest holdout does not decide alone */
} Candidate;

typedef struct {
  const HamDataset *set;
  const HamLifting *lifting;
  PetscInt          count;
  HamHoldout        holdouts[HAM_MAX_HOLDOUTS];
  HamDense          lifts[HAM_MAX_HOLDOUTS];
  Candidate         best;
} Search;

static PetscErrorCode DestroyCandidate(Candidate *candidate)
{
  PetscFunctionBegin;
  for (int f = 0; f < HAM_MAX_HOLDOUTS; f++) PetscCall(HamCoefficientsDestroy(&candidate->fits[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on from a fit that is close, and otherwise from the equations. */
static PetscErrorCode Fit(const HamDataset *set, HamAnsatz ansatz, const HamCoefficients *like, PetscReal tolerance, HamCoefficients *c)
{
  const PetscBool close = (PetscBool)(like->theta.a && like->error < HAM_FIT_CLOSE && like->ansatz.degree <= ansatz.degree &&
                                      (like->ansatz.degree > 2 || ansatz.degree == 2));

  PetscFunctionBegin;
  if (close) {
    PetscCall(HamCoefficientsCreate(set, ansatz, like, c));
    PetscCall(HamArenaCopy(&c->arena, like->starts, &c->starts));
  } else PetscCall(HamFitEquations(set, ansatz, c));
  PetscCall(HamFitRuns(set, close, tolerance, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ansatz becomes the best if its score is below that fraction of the best's. */
static PetscErrorCode Try(Search *search, HamAnsatz ansatz, PetscReal fraction, PetscBool *won)
{
  const HamDataset *set       = search->set;
  Candidate         candidate = {.ansatz = ansatz, .score = 1};

  PetscFunctionBegin;
  *won = PETSC_FALSE;
  if (!HamAnsatzFits(set->r, set->inputs, set->terms, ansatz) || search->best.fitError < HAM_FIT_NEGLIGIBLE)
    PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt f = 0; f < search->count; f++) {
    const HamHoldout *holdout = &search->holdouts[f];
    const PetscInt    before  = candidate.leftOut.count;
    HamCoefficients  *fit     = &candidate.fits[f];
    PetscReal         error;

    PetscCall(Fit(&holdout->kept, ansatz, &search->best.fits[f], trialTolerance, fit));
    PetscCall(HamForecastsAppend(&fit->arena, &holdout->leftOut, fit, search->lifts[f], NULL, &candidate.leftOut));
    PetscCall(HamForecastsError(set, search->lifting, (HamForecasts){holdout->leftOut.count, candidate.leftOut.list + before}, &error));
    candidate.score *= PetscPowReal(error, 1.0 / search->count);
    candidate.fitError = PetscMax(candidate.fitError, fit->error);
  }
  *won = (PetscBool)(!search->best.ansatz.degree || candidate.score < fraction * search->best.score);
  PetscCall(PetscInfo(NULL, "degree %" PetscInt_FMT ", %" PetscInt_FMT " nodes%s, ridge %g: error %.3e, left out %.3e\n", ansatz.degree,
                      ansatz.nodes, ansatz.byStrain ? " by strain" : "", ansatz.ridge, candidate.fitError, candidate.score));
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
    ansatz.nodes    = byAmplitude ? HAM_MAX_DAMPING_NODES / r : STRAIN_NODES;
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
  for (PetscInt degree = 6; (won || single) && degree <= HAM_HIGHEST_DEGREE; degree += 2) {
    HamAnsatz ansatz = search->best.ansatz;

    ansatz.degree = degree;
    PetscCall(Try(search, ansatz, degreeMargin, &won));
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
  if (first.degree != ansatz.degree) PetscCall(Try(search, first, degreeMargin, &won));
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

/* Sets the error and the starts for whole records. */
static PetscErrorCode Evaluate(const HamDataset *set, HamCoefficients *c)
{
  return HamFitSegments(set, PETSC_MAX_INT, 0, 0, c);
}

/* Goes on from the holdouts' fit that suits all records best. */
static PetscErrorCode FitAll(const Search *search, HamCoefficients *c)
{
  const HamCoefficients *like  = search->best.fits;
  PetscReal              least = PETSC_INFINITY;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < search->count; f++) {
    PetscCall(HamCoefficientsCreate(search->set, search->best.ansatz, &search->best.fits[f], c));
    PetscCall(Evaluate(search->set, c));
    if (c->error < least) least = c->error, like = &search->best.fits[f];
    PetscCall(HamCoefficientsDestroy(c));
  }
  PetscCall(HamCoefficientsCreate(search->set, search->best.ansatz, like, c));
  PetscCall(HamFitRuns(search->set, (PetscBool)(least < HAM_FIT_CLOSE), finalTolerance, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A guess for the divided set's stages, from a fit of single stages of length h. */
static PetscErrorCode Convert(const HamDataset *divided, const HamCoefficients *like, PetscReal h, HamCoefficients *c)
{
  PetscFunctionBegin;
  PetscCall(HamCoefficientsCreate(divided, like->ansatz, like, c));
  if (!divided->massKnown) HamCoefficientsUnwarp(c, h);
  PetscCall(Evaluate(divided, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fits the holdouts again with the divided set's stages. A nonlinearity may only have made up for the single stage's error, so a linear
   system gets another try if that error was most of the whole. *c is the fit to all records. */
static PetscErrorCode RepeatHoldouts(HamArena *arena, const HamDataset *divided, PetscBool tryLinear, Search *search, HamCoefficients *c)
{
  const PetscReal h      = search->set->spacing / search->set->substeps;
  Candidate       single = search->best;
  HamAnsatz       linear = single.ansatz;
  PetscBool       won;

  PetscFunctionBegin;
  search->set  = divided;
  search->best = (Candidate){.fitError = PETSC_INFINITY};
  PetscCall(HamHoldoutsCreate(arena, divided, search->count, &search->count, search->holdouts));
  for (PetscInt f = 0; f < search->count; f++) PetscCall(Convert(&search->holdouts[f].kept, &single.fits[f], h, &search->best.fits[f]));
  PetscCall(Try(search, single.ansatz, 1, &won));
  PetscCall(DestroyCandidate(&single));
  if (!tryLinear) PetscFunctionReturn(PETSC_SUCCESS);
  linear.degree = 2;
  linear.nodes  = 1;
  PetscCall(Try(search, linear, 1 / degreeMargin, &won));
  if (won) {
    PetscCall(HamCoefficientsDestroy(c));
    PetscCall(FitAll(search, c));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The search takes the set's steps as single stages, which is quick, but leaves their error in the coefficients. The choice is then fitted
   with composed steps, whose equations are those of the data. But data that the trapezoidal rule made with the set's step have that error
   too, and single stages follow them better, with the equations that were stepped. */
static PetscErrorCode ChooseStep(HamArena *arena, Search *search, PetscInt degree, HamSelection *selection)
{
  const HamDataset *set = search->set;
  const PetscReal   h = set->spacing / set->substeps, longest = HamLongestSubstep(HamFrequencyToResolve(set));
  const HamDivision division = HamDivideStep(h, longest);
  HamCoefficients  *c        = &selection->coefficients, guess, composed;
  HamDataset        divided;
  PetscBool         tryLinear;

  PetscFunctionBegin;
  selection->step           = HAM_STEP_COMPOSED;
  selection->longestSubstep = longest;
  if (division.stages == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDatasetDivide(arena, set, division, &divided));
  PetscCall(Convert(&divided, c, h, &guess));
  PetscCall(Fit(&divided, guess.ansatz, &guess, roughTolerance, &composed));
  PetscCall(HamCoefficientsDestroy(&guess));
  /* The last iterations cost the most, and cannot make up the margin that a solver's results are given. */
  if (!set->fromSolver || HamCompareSteps(set, c->error, composed.error) == HAM_STEP_COMPOSED)
    PetscCall(HamFitRuns(&divided, PETSC_TRUE, finalTolerance, &composed));
  PetscCall(PetscInfo(NULL, "single stages: error %.3e; %" PetscInt_FMT " stages a sample: error %.3e\n", c->error,
                      HamStagesPerSample(&divided), composed.error));
  selection->step = HamCompareSteps(set, c->error, composed.error);
  if (selection->step != HAM_STEP_COMPOSED) PetscFunctionReturn(HamCoefficientsDestroy(&composed));
  tryLinear = (PetscBool)(!degree && composed.error < c->error / 2 && (c->ansatz.degree > 2 || c->ansatz.nodes > 1));
  PetscCall(HamCoefficientsDestroy(c));
  *c             = composed;
  selection->set = divided;
  PetscCall(RepeatHoldouts(arena, &selection->set, tryLinear, search, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the best candidate's runs on left-out records to the arena. */
static PetscErrorCode KeepLeftOut(HamArena *arena, const Search *search, HamForecasts *leftOut)
{
  const HamForecast *from = search->best.leftOut.list;

  PetscFunctionBegin;
  leftOut->count = 0;
  PetscCall(HamArenaTake(arena, sizeof(HamForecast) * (size_t)search->best.leftOut.count, &leftOut->list));
  for (const HamHoldout *holdout = search->holdouts; holdout < search->holdouts + search->count; holdout++)
    for (PetscInt k = 0; k < holdout->leftOut.count; k++) {
      HamForecast *to = &leftOut->list[leftOut->count];

      *to = from[leftOut->count];
      PetscCall(HamSeriesIsBeyond(&holdout->kept, to->record, &to->beyond));
      PetscCall(HamArenaCopy(arena, from[leftOut->count++].Z, &to->Z));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSelect(HamArena *arena, const HamDataset *set, PetscInt degree, HamLifting *lifting, HamSelection *selection)
{
  const PetscBool  few    = (PetscBool)(HamUnknownCount(set->r, set->inputs, HamFirstAnsatz(set, degree)) <= FEW_UNKNOWNS);
  Search           search = {.set = set, .lifting = lifting, .best.fitError = PETSC_INFINITY};
  HamCoefficients *c      = &selection->coefficients;

  PetscFunctionBegin;
  *selection = (HamSelection){.set = *set};
  PetscCall(HamHoldoutsCreate(arena, set, few ? HAM_MAX_HOLDOUTS : 1, &search.count, search.holdouts));
  PetscCall(HamLiftingChooseRidge(lifting, set, search.count, search.holdouts));
  for (PetscInt f = 0; f < search.count; f++) PetscCall(HamLiftingFit(arena, lifting, &search.holdouts[f].kept, &search.lifts[f]));
  PetscCall(SearchAll(&search, degree));
  PetscCall(FitAll(&search, c));
  PetscCall(ChooseStep(arena, &search, degree, selection));
  PetscCall(HamLiftingFit(arena, lifting, set, &selection->lift));
  PetscCall(HamForecastsAppend(arena, &selection->set, c, selection->lift, &c->starts, &selection->training));
  PetscCall(KeepLeftOut(arena, &search, &selection->leftOut));
  selection->leftOutRuns = (PetscBool)(search.holdouts->kept.count + search.holdouts->leftOut.count == set->count);
  PetscCall(DestroyCandidate(&search.best));
  PetscFunctionReturn(PETSC_SUCCESS);
}
