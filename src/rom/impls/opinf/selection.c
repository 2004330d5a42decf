/* A greedy search by cross-validation. It begins with a linear system, and changes one choice at a time: the degree 4, an offset, the
   damping's nodes, higher degrees, the ridge. Each candidate is fitted to what each fold keeps, and scored by its runs along what that
   leaves out. A larger candidate must be better by a margin. The master modes and the scales come from all the data.

   The search takes each step as one stage, which is quick. Its choice is then fitted to all records, and again with composed steps. */
#include "rom/impls/opinf/selection.h"
#include "rom/impls/opinf/equations.h"
#include "rom/impls/opinf/shooting.h"

/* An iteration's cost grows with the square of the unknowns a term, and with the cube of them all. A fit with few has several folds. */
enum { MAX_MONOMIALS = 1001, MAX_UNKNOWNS = 5000, FEW_UNKNOWNS = 300 };
/* Large displacements give a potential of this degree, and a damping of the strain's rate with so many nodes. */
enum { USUAL_DEGREE = 4, STRAIN_NODES = 3 };

/* A fit ends when its iterations gain less than this, relatively. */
static const PetscReal roughTolerance = 5e-2, trialTolerance = 1e-2, finalTolerance = 1e-3;
/* The fraction of the best score that a candidate must get below. An offset must earn most, since a run from rest speaks against it; and
   the nodes of a single coordinate least, since they add so few unknowns. */
static const PetscReal degreeMargin = 0.97, offsetMargin = 0.8, ridgeMargin = 0.9, dampingMargin = 0.95, singleDampingMargin = 0.99;
/* The ridge is a power of ten between the last two. A single coordinate has few unknowns, and begins with a weak one. */
static const PetscReal firstRidge = 1e-2, firstSingleRidge = 1e-7, belowRidges = 5e-9, aboveRidges = 0.5;
/* Data count as made by single stages if those leave less than the first multiple of the composed step's error. A solver's results most
   likely are, so for them the second holds. */
static const PetscReal singleStageRatio = 0.9, solverRatio = 2;

PetscBool HamAnsatzFits(PetscInt r, PetscInt inputs, PetscInt terms, HamAnsatz ansatz)
{
  return (PetscBool)(r <= HAM_MAX_OSCILLATORS && HamMonomialCount(r, ansatz.degree) <= MAX_MONOMIALS &&
                     terms * HamUnknownCount(r, inputs, ansatz) <= MAX_UNKNOWNS);
}

/* A run from rest under a load shows where the equilibrium is, unless a constant force acts too. */
HamAnsatz HamFirstAnsatz(const HamDataset *set, PetscInt degree)
{
  HamAnsatz ansatz = {
    .degree = degree ? degree : USUAL_DEGREE, .nodes = 1, .offset = PETSC_TRUE, .ridge = set->r == 1 ? firstSingleRidge : firstRidge};

  for (PetscInt k = 0; k < set->count; k++)
    if (set->inputs && set->records[k].atRest) ansatz.offset = PETSC_FALSE;
  while (!degree && !HamAnsatzFits(set->r, set->inputs, set->terms, ansatz)) ansatz.degree--;
  return ansatz;
}

/* An ansatz, fitted to what each fold keeps. */
typedef struct {
  HamAnsatz       ansatz;
  HamCoefficients fits[HAM_MAX_FOLDS];
  HamForecasts    leftOut;  /* in the fits' arenas */
  PetscReal       fitError; /* the largest on what a fold keeps */
  PetscReal       score;    /* the geometric mean of their left-out errors, so that the hardest fold does not decide alone */
} Candidate;

typedef struct {
  const HamDataset *set;
  const HamSlaves  *slaves;
  PetscInt          count;
  HamDatasetFold    folds[HAM_MAX_FOLDS];
  HamDense          Vbars[HAM_MAX_FOLDS];
  Candidate         best;
} Search;

static PetscErrorCode DestroyCandidate(Candidate *candidate)
{
  PetscFunctionBegin;
  for (int f = 0; f < HAM_MAX_FOLDS; f++) PetscCall(HamCoefficientsDestroy(&candidate->fits[f]));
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
    const HamDatasetFold *fold   = &search->folds[f];
    const PetscInt        before = candidate.leftOut.count;
    HamCoefficients      *fit    = &candidate.fits[f];
    PetscReal             error;

    PetscCall(Fit(&fold->kept, ansatz, &search->best.fits[f], trialTolerance, fit));
    PetscCall(HamForecastsAppend(&fit->arena, &fold->leftOut, fit, search->Vbars[f], NULL, &candidate.leftOut));
    PetscCall(HamForecastsError(set, search->slaves, (HamForecasts){fold->leftOut.count, candidate.leftOut.list + before}, &error));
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

/* Multiplies the ridge by the factor for as long as that helps. */
static PetscErrorCode SearchRidge(Search *search, PetscReal factor)
{
  HamAnsatz ansatz = search->best.ansatz;
  PetscBool won    = PETSC_TRUE;

  PetscFunctionBegin;
  while (won) {
    ansatz.ridge *= factor;
    if (ansatz.ridge < belowRidges || ansatz.ridge > aboveRidges) break;
    PetscCall(Try(search, ansatz, ridgeMargin, &won));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryDamping(Search *search, PetscBool byStrain, PetscInt nodes)
{
  const HamDataset *set    = search->set;
  HamAnsatz         ansatz = search->best.ansatz;
  PetscBool         won;

  ansatz.byStrain = byStrain;
  ansatz.nodes    = nodes;
  if (nodes == search->best.ansatz.nodes || HamUnknownCount(set->r, set->inputs, ansatz) > 2 * FEW_UNKNOWNS) return PETSC_SUCCESS;
  return Try(search, ansatz, set->r == 1 ? singleDampingMargin : dampingMargin, &won);
}

/* With few coordinates, as from sensors, the damping's nodes cost little, and its dependence on the amplitude is much of what is wanted. */
static PetscErrorCode SearchDamping(Search *search)
{
  PetscFunctionBegin;
  PetscCall(TryDamping(search, PETSC_TRUE, STRAIN_NODES));
  if (search->set->r <= 2) PetscCall(TryDamping(search, PETSC_FALSE, HAM_MAX_DAMPING_NODES / search->set->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The degree grows for as long as that helps. For one coordinate a fit is so quick that all are tried. */
static PetscErrorCode SearchDegree(Search *search)
{
  HamAnsatz ansatz = search->best.ansatz;
  PetscBool won    = (PetscBool)(ansatz.degree == USUAL_DEGREE);

  PetscFunctionBegin;
  for (ansatz.degree = USUAL_DEGREE + 2; ansatz.degree <= HAM_HIGHEST_DEGREE; ansatz.degree += 2) {
    if (!won && search->set->r > 1) break;
    PetscCall(Try(search, ansatz, degreeMargin, &won));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  if (!first.offset) PetscCall(Try(search, ansatz, offsetMargin, &won));
  PetscCall(SearchDamping(search));
  ansatz = search->best.ansatz;
  if (!degree) PetscCall(SearchDegree(search));
  if (search->best.ansatz.degree != ansatz.degree) PetscCall(SearchDamping(search));
  PetscCall(SearchRidge(search, 10));
  if (search->best.ansatz.ridge == first.ridge) PetscCall(SearchRidge(search, 0.1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the error and the starts for whole records. */
static PetscErrorCode Evaluate(const HamDataset *set, HamCoefficients *c)
{
  return HamFitSegments(set, HAM_WHOLE_RECORDS, 0, 0, c);
}

/* Goes on from the folds' fit that suits all records best. */
static PetscErrorCode FitAll(const Search *search, HamCoefficients *c)
{
  const HamCoefficients *like  = search->best.fits;
  PetscReal              least = PETSC_INFINITY;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < search->count; f++) {
    PetscCall(HamCoefficientsCreate(search->set, search->best.ansatz, &search->best.fits[f], c));
    PetscCall(Evaluate(search->set, c));
    if (c->error < least) {
      least = c->error;
      like  = &search->best.fits[f];
    }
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

/* Fits the folds again with the divided set's stages. A nonlinearity may only have made up for the single stage's error, so a linear
   system gets another try if that error was most of the whole. *c is the fit to all records. */
static PetscErrorCode RepeatFolds(HamArena *arena, const HamDataset *divided, PetscBool tryLinear, Search *search, HamCoefficients *c)
{
  const PetscReal h      = search->set->spacing / search->set->substeps;
  Candidate       single = search->best;
  HamAnsatz       linear = single.ansatz;
  PetscBool       won;

  PetscFunctionBegin;
  search->set  = divided;
  search->best = (Candidate){.fitError = PETSC_INFINITY};
  PetscCall(HamDatasetFolds(arena, divided, search->count, &search->count, search->folds));
  for (PetscInt f = 0; f < search->count; f++) PetscCall(Convert(&search->folds[f].kept, &single.fits[f], h, &search->best.fits[f]));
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

/* The highest frequency among the coordinates. The step's error goes with its fourth power, and counts less in a coordinate that moves q
   little, but `modes` lists that too. */
static PetscReal FrequencyToResolve(const HamDataset *set)
{
  const PetscReal leastWeight                = 0.33;
  PetscReal       sizes[HAM_MAX_OSCILLATORS] = {0}, highest = 0;

  for (PetscInt i = 0; i < set->r; i++) sizes[i] = HamDatasetNorm(set, i) * HamDenseNorm(HamColumns(set->T, i, 1));
  for (PetscInt i = 0; i < set->r; i++) {
    const PetscReal weight = PetscPowReal(sizes[i] / HamDenseMaxNorm(HamWrap(sizes, set->r, 1)), 0.25);

    highest = fmax(highest, fmax(weight, leastWeight) * HamSteppedFrequency(1 / set->tau[i], set->spacing));
  }
  return highest;
}

/* Whether the records can tell one step from another. */
static PetscBool HasLoadsOrVelocities(const HamDataset *set)
{
  for (PetscInt k = 0; k < set->count; k++)
    if (set->records[k].v.n || HamDenseMaxNorm(set->records[k].u) > 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

static HamStepChoice CompareSteps(const HamDataset *set, PetscReal singleError, PetscReal composedError)
{
  const PetscBool failed = (PetscBool)(composedError > HAM_FIT_CLOSE && singleError < composedError / 2);

  if (singleError > HAM_FIT_CLOSE || composedError < HAM_FIT_NEGLIGIBLE) return HAM_STEP_COMPOSED;
  if (!HasLoadsOrVelocities(set)) return failed ? HAM_STEP_SINGLE_BY_FAILURE : HAM_STEP_COMPOSED;
  if (set->fromSolver) return singleError < solverRatio * composedError ? HAM_STEP_SINGLE : HAM_STEP_COMPOSED;
  if (failed && singleError > HAM_FIT_NEGLIGIBLE) return HAM_STEP_SINGLE_BY_FAILURE;
  return singleError < singleStageRatio * composedError ? HAM_STEP_SINGLE : HAM_STEP_COMPOSED;
}

/* Single stages leave their error in the coefficients. So the choice is fitted again
   with composed steps, whose equations are those of the data. But data that the trapezoidal rule made with the set's step have that error
   too, and single stages follow them better, with the equations that were stepped. */
static PetscErrorCode ChooseStep(HamArena *arena, Search *search, PetscInt degree, HamSelection *selection)
{
  const HamDataset *set = search->set;
  const PetscReal   h = set->spacing / set->substeps, longest = HamLongestSubstep(FrequencyToResolve(set));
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
  if (!set->fromSolver || CompareSteps(set, c->error, composed.error) == HAM_STEP_COMPOSED)
    PetscCall(HamFitRuns(&divided, PETSC_TRUE, finalTolerance, &composed));
  PetscCall(PetscInfo(NULL, "single stages: error %.3e; %" PetscInt_FMT " stages a sample: error %.3e\n", c->error,
                      HamStagesPerSample(&divided), composed.error));
  selection->step = CompareSteps(set, c->error, composed.error);
  if (selection->step != HAM_STEP_COMPOSED) PetscFunctionReturn(HamCoefficientsDestroy(&composed));
  tryLinear = (PetscBool)(!degree && composed.error < c->error / 2 && (c->ansatz.degree > 2 || c->ansatz.nodes > 1));
  PetscCall(HamCoefficientsDestroy(c));
  *c             = composed;
  selection->set = divided;
  PetscCall(RepeatFolds(arena, &selection->set, tryLinear, search, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the best candidate's runs on left-out records to the arena. */
static PetscErrorCode KeepLeftOut(HamArena *arena, const Search *search, HamForecasts *leftOut)
{
  const HamForecast *from = search->best.leftOut.list;

  PetscFunctionBegin;
  leftOut->count = 0;
  PetscCall(HamArenaTake(arena, sizeof(HamForecast) * (size_t)search->best.leftOut.count, &leftOut->list));
  for (const HamDatasetFold *fold = search->folds; fold < search->folds + search->count; fold++)
    for (PetscInt k = 0; k < fold->leftOut.count; k++) {
      HamForecast *to = &leftOut->list[leftOut->count];

      *to = from[leftOut->count];
      PetscCall(HamTimeSeriesIsBeyond(&fold->kept, to->record, &to->beyond));
      PetscCall(HamArenaCopy(arena, to->Z, &to->Z));
      leftOut->count++;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSelect(HamArena *arena, PetscInt degree, HamSelection *selection)
{
  const HamDataset single = selection->set, *set = &single; /* with single stages */
  const PetscBool  few    = (PetscBool)(HamUnknownCount(set->r, set->inputs, HamFirstAnsatz(set, degree)) <= FEW_UNKNOWNS);
  HamSlaves       *slaves = &selection->slaves;
  Search           search = {.set = set, .slaves = slaves, .best.fitError = PETSC_INFINITY};
  HamCoefficients *c      = &selection->coefficients;

  PetscFunctionBegin;
  PetscCall(HamDatasetFolds(arena, set, few ? HAM_MAX_FOLDS : 1, &search.count, search.folds));
  PetscCall(HamSlavesChooseRidge(slaves, set, search.count, search.folds));
  for (PetscInt f = 0; f < search.count; f++) PetscCall(HamSlavesFit(arena, slaves, &search.folds[f].kept, &search.Vbars[f]));
  PetscCall(SearchAll(&search, degree));
  PetscCall(FitAll(&search, c));
  PetscCall(ChooseStep(arena, &search, degree, selection));
  PetscCall(HamSlavesFit(arena, slaves, set, &selection->Vbar));
  PetscCall(HamForecastsAppend(arena, &selection->set, c, selection->Vbar, &c->starts, &selection->training));
  PetscCall(KeepLeftOut(arena, &search, &selection->leftOut));
  selection->leftOutRuns = (PetscBool)(search.folds->kept.count + search.folds->leftOut.count == set->count);
  PetscCall(DestroyCandidate(&search.best));
  PetscFunctionReturn(PETSC_SUCCESS);
}
