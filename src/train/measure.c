#include "train/measure.h"
#include "sys/root.h"

/* So many states are decoded at a time. */
enum { BLOCK = 256 };

/* Squared norms, summed over states. */
typedef struct {
  PetscReal q, p;
} Squares;

/* What the rank that measures a run finds. It has only reals, so that a sum over the ranks gives it to all. */
typedef struct {
  Squares   truth, projection, linearProjection;
  PetscReal errors[HAM_ERROR_OUTPUT + 1];
} Findings;

const char *const HamMetricNames[HAM_METRIC_COUNT] = {"proj_q",        "proj_p", "proj_p_pooled", "proj_p_linear", "state",
                                                      "state_q",       "output", "energy_drift",  "energy_error",  "energy_drift_reduced",
                                                      "energy_balance"};

PetscBool HamMetricApplies(HamRom rom, HamMetric metric)
{
  switch (metric) {
  case HAM_PROJ_P_LINEAR:
    return (PetscBool)(rom->curvedMomenta >= 0);
  case HAM_OUTPUT:
    return (PetscBool)(rom->system.outputs > 0);
  case HAM_ENERGY_ERROR:
    return (PetscBool)(rom->ops->modelEnergies != NULL);
  case HAM_ENERGY_DRIFT_REDUCED:
    return (PetscBool)(rom->quadrature.ids != NULL);
  case HAM_ENERGY_BALANCE:
    return HamModelExchangesEnergy(rom->model);
  default:
    return PETSC_TRUE;
  }
}

PetscBool HamLacksModalDamping(HamSnapshots truth)
{
  return (PetscBool)(truth->model->modalDamping > 0 && (truth->trajectories->source->computed || truth->trajectories->trusted));
}

void HamMatchDamping(HamRom rom, HamSnapshots truth)
{
  const HamDense ratio = HamSystemOperator(&rom->system, "modal_damping");

  if (ratio.a) ratio.a[0] = truth && HamLacksModalDamping(truth) ? 0 : rom->model->modalDamping;
}

static PetscReal Ratio(PetscReal residualSquared, PetscReal normSquared)
{
  return residualSquared == 0 ? 0 : PetscSqrtReal(residualSquared / normSquared);
}

/* A noncanonical model has the identity as its compression basis, and is measured in the user's variables. */
static PetscErrorCode AddSquares(HamModel model, HamDense Y, HamDense outside, Squares *squares)
{
  HamDense user = HamColumns(Y, 0, Y.n);

  PetscFunctionBegin;
  if (HamModelMixesUnknowns(model)) PetscCall(HamProduct("NN", model->toUser, Y, &user));
  for (int half = 0; half < 2; half++) {
    PetscReal *square = half ? &squares->p : &squares->q;

    *square += HamDenseDot(HamHalf(user, half), HamHalf(user, half));
    for (PetscInt j = 0; j < Y.n; j++) *square += HamEntry(outside, j, half);
  }
  PetscCall(HamDenseDestroy(&user));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The zero of a measurement is arbitrary, so without a model the truth counts from what the ROM shows at its reduced state 0. */
static PetscErrorCode RemoveOffset(HamRom rom, PetscErrorCode (*show)(HamRom, HamDense, HamDense), HamDense truth)
{
  HamDense zero, offset;

  PetscFunctionBegin;
  if (!rom->model->traits.unknown.origin) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(rom->spec.dim, 1, &zero));
  PetscCall(HamDenseCreate(truth.m, 1, &offset));
  PetscCall(show(rom, zero, offset));
  HamDenseAddToColumns(truth, -1, offset.a);
  PetscCall(HamDenseDestroyAll(&zero, &offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the true states from `from` on. */
static PetscErrorCode AddNorms(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, Squares *squares)
{
  const PetscInt count  = projected->Y.n - from;
  HamDense       motion = HamColumns(projected->Y, from, count);

  PetscFunctionBegin;
  if (rom->model->traits.unknown.origin) PetscCall(HamDenseDuplicate(motion, &motion));
  PetscCall(RemoveOffset(rom, HamRomDecodeColumns, motion));
  PetscCall(AddSquares(rom->model, motion, HamRows(projected->outside, from, count), squares));
  PetscCall(HamDenseDestroy(&motion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the true states less the decoded Z; or, if Z is NULL, less their own encoding, which may be the linear one. */
static PetscErrorCode AddResiduals(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, const HamDense *Z, PetscBool linear,
                                   Squares *squares)
{
  HamDense encoded, decoded;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->spec.dim, BLOCK, &encoded));
  PetscCall(HamDenseCreate(projected->Y.m, BLOCK, &decoded));
  for (PetscInt first = from; first < projected->Y.n; first += BLOCK) {
    const PetscInt n        = PetscMin(BLOCK, projected->Y.n - first);
    const HamDense truth    = HamColumns(projected->Y, first, n);
    const HamDense z        = Z ? HamColumns(*Z, first, n) : HamColumns(encoded, 0, n);
    const HamDense residual = HamColumns(decoded, 0, n);

    if (!Z) PetscCall(HamRomEncodeColumns(rom, truth, linear, z));
    PetscCall(HamRomDecodeColumns(rom, z, residual));
    HamDenseAdd(residual, -1, truth);
    PetscCall(AddSquares(rom->model, residual, HamRows(projected->outside, first, n), squares));
  }
  PetscCall(HamDenseDestroyAll(&encoded, &decoded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunCreateLike(HamRom rom, const HamProjectedTrajectory *projected, PetscBool withPairs, HamRun *run)
{
  const PetscInt  substeps = rom->trained.substeps;
  const PetscReal outside  = HamEntry(projected->outside, 0, 0) + HamEntry(projected->outside, 0, 1);
  PetscReal       squares[2];
  HamDense        start;

  PetscFunctionBegin;
  *run = (HamRun){.rom    = rom,
                  .mu     = projected->mu.a,
                  .signal = projected->signal,
                  .h      = rom->trained.h,
                  .steps  = (projected->Y.n - 1) * substeps,
                  .every  = substeps};
  PetscCall(HamRunAllocate(run));
  PetscCall(HamDenseCreate(rom->system.outputs, run->Z.n, &run->readings));
  if (withPairs) PetscCall(HamDenseCreate(rom->system.size, 2 * HamSampleCount(run->steps), &run->pairs));
  PetscCall(HamDenseDuplicate(HamColumns(projected->Y, 0, 1), &start));
  if (rom->ops->refineStart) PetscCall(rom->ops->refineStart(rom, projected, start.a));
  PetscCall(HamRomEncodeStart(rom, run->mu, start.a, run->Z.a, squares));
  run->startError = (HamStartError){.q = PetscSqrtReal(squares[0]), .state = PetscSqrtReal(squares[0] + squares[1] + outside)};
  PetscCall(HamDenseDestroy(&start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error of all outputs together. Each one's own error, times the weight, is added to the column `each`, which may have no rows. */
static PetscErrorCode CompareOutputs(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from, PetscReal *error,
                                     PetscReal weight, HamDense each)
{
  HamDense truth, residual;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamColumns(projected->y, from, projected->y.n - from), &truth));
  PetscCall(HamDenseDuplicate(HamColumns(run->readings, from, truth.n), &residual));
  HamDenseAdd(residual, -1, truth);
  PetscCall(RemoveOffset(run->rom, HamRomOutputColumns, truth));
  *error = truth.m ? Ratio(HamDenseDot(residual, residual), HamDenseDot(truth, truth)) : 0;
  for (PetscInt i = 0; i < each.m; i++) {
    const HamDense y = HamRows(truth, i, 1), r = HamRows(residual, i, 1);

    each.a[i] += weight * Ratio(HamDenseDot(r, r), fmax(HamDenseDot(y, y), y.n * PetscSqr(projected->floors.a[i])));
  }
  PetscCall(HamDenseDestroyAll(&truth, &residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, const HamDense *Z, PetscReal *ofState,
                              PetscReal *ofQ)
{
  Squares norms = {0}, residuals = {0};

  PetscFunctionBegin;
  PetscCall(HamRomSetParameters(rom, projected->mu.a));
  PetscCall(AddNorms(rom, projected, from, &norms));
  PetscCall(AddResiduals(rom, projected, from, Z, PETSC_FALSE, &residuals));
  *ofState = Ratio(residuals.q + residuals.p, norms.q + norms.p);
  *ofQ     = Ratio(residuals.q, norms.q);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunErrors(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from,
                            PetscReal errors[HAM_ERROR_OUTPUT + 1], PetscReal weight, HamDense outputErrors)
{
  PetscFunctionBegin;
  for (int i = 0; i <= HAM_ERROR_OUTPUT; i++) errors[i] = NAN;
  if (run->status.end) {
    HamDenseScale(outputErrors, NAN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Compare(run->rom, projected, from, &run->Z, &errors[HAM_ERROR_STATE], &errors[HAM_ERROR_STATE_Q]));
  PetscCall(CompareOutputs(run, projected, from, &errors[HAM_ERROR_OUTPUT], weight, outputErrors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionError(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, PetscReal *error)
{
  return Compare(rom, projected, from, NULL, &(PetscReal){0}, error);
}

/* Not collective. The ranks take the runs in turn. */
static PetscErrorCode MeasureOwnRuns(HamRom rom, const HamTrial *trial, Findings findings[])
{
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &size));
  for (PetscInt k = rank; k < trial->count; k += size) {
    const HamProjectedTrajectory *projected = &trial->trajectories[k];

    PetscCall(HamRomSetParameters(rom, projected->mu.a));
    PetscCall(AddNorms(rom, projected, 0, &findings[k].truth));
    PetscCall(AddResiduals(rom, projected, 0, NULL, PETSC_FALSE, &findings[k].projection));
    if (HamMetricApplies(rom, HAM_PROJ_P_LINEAR))
      PetscCall(AddResiduals(rom, projected, 0, NULL, PETSC_TRUE, &findings[k].linearProjection));
    PetscCall(HamRunErrors(&trial->runs[k], projected, 0, findings[k].errors, 1.0 / trial->count, trial->outputErrors));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. What may take all ranks: the model's energies and the indicator. */
static PetscErrorCode CompleteOutcome(const HamRun *run, PetscBool withIndicator, HamOutcome *outcome)
{
  HamRom       rom       = run->rom;
  HamIndicator indicator = {.overall = NAN};

  PetscFunctionBegin;
  outcome->ownEnergy.m = HamRunStateCount(run);
  PetscCall(HamDenseCreate(outcome->ownEnergy.m, 1, &outcome->energy));
  /* The two energies differ only by hyper-reduction, so otherwise whichever costs less serves as both. */
  if (rom->quadrature.ids || HamRomIsCollective(rom)) {
    PetscCall(HamRomSetParameters(rom, run->mu));
    PetscCall(rom->ops->modelEnergies(rom, HamRunStates(run), outcome->energy.a));
    if (!rom->quadrature.ids) HamDenseCopy(outcome->energy, outcome->ownEnergy);
  } else HamDenseCopy(outcome->ownEnergy, outcome->energy);
  if (withIndicator) PetscCall(HamRunIndicator(run, rom->trained.indicatorScale, &indicator));
  outcome->indicator = indicator.overall;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Raise(PetscReal *largest, PetscReal value)
{
  *largest = fmax(*largest, fabs(value));
}

static void Summarize(HamTrial *trial, const Findings findings[])
{
  PetscReal *metrics     = trial->metrics;
  PetscReal  pooledError = 0, pooledTruth = 0;

  for (PetscInt k = 0; k < trial->count; k++) {
    const Findings  *found   = &findings[k];
    HamOutcome      *outcome = &trial->outcomes[k];
    const PetscReal *energy  = outcome->energy.a;

    metrics[HAM_PROJ_Q] += Ratio(found->projection.q, found->truth.q) / trial->count;
    metrics[HAM_PROJ_P] += Ratio(found->projection.p, found->truth.p) / trial->count;
    metrics[HAM_PROJ_P_LINEAR] += Ratio(found->linearProjection.p, found->truth.p) / trial->count;
    pooledError += found->projection.p;
    pooledTruth += found->truth.p;
    for (HamErrorMetric i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++) {
      outcome->errors[i] = found->errors[i];
      metrics[HamMetricOfError(i)] += found->errors[i] / trial->count;
    }
    for (PetscInt j = 0; j < outcome->energy.m; j++) {
      Raise(&metrics[HAM_ENERGY_DRIFT], energy[j] - energy[0]);
      Raise(&metrics[HAM_ENERGY_ERROR], energy[j] - trial->trajectories[k].energy.a[j]);
      Raise(&metrics[HAM_ENERGY_DRIFT_REDUCED], outcome->ownEnergy.a[j] - outcome->ownEnergy.a[0]);
      Raise(&metrics[HAM_ENERGY_BALANCE], HamBalanceResidual(energy, trial->runs[k].balance, j));
    }
  }
  metrics[HAM_PROJ_P_POOLED] = Ratio(pooledError, pooledTruth);
  /* The energies end where a run failed. */
  if (isnan(metrics[HAM_STATE]))
    for (HamMetric metric = HAM_ENERGY_DRIFT; metric < HAM_METRIC_COUNT; metric++) metrics[metric] = NAN;
}

PetscErrorCode HamTrialCreate(HamRom rom, PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt lanes, HamTrial *trial)
{
  const PetscBool withIndicator = (PetscBool)(rom->spec.calibrate && HamRomHasIndicator(rom));
  MPI_Comm        comm          = HamRomComm(rom);
  Findings       *findings;

  PetscFunctionBegin;
  *trial = (HamTrial){.count = count, .trajectories = trajectories};
  PetscCall(HamPhaseBegin(HAM_PHASE_DECODE));
  PetscCall(PetscCalloc2(count, &trial->runs, count, &trial->outcomes));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(HamRunCreateLike(rom, &trajectories[k], withIndicator, &trial->runs[k]));
    PetscCall(HamDenseCreate(trial->runs[k].Z.n, 1, &trial->outcomes[k].ownEnergy));
    if (!HamRomIsCollective(rom)) trial->runs[k].energy = trial->outcomes[k].ownEnergy.a;
  }
  PetscCall(HamRunAll(count, trial->runs, lanes));
  PetscCall(HamDenseCreate(rom->system.outputs, 1, &trial->outputErrors));
  PetscCall(PetscCalloc1(count, &findings));
  HamCallOnEach(comm, MeasureOwnRuns(rom, trial, findings));
  PetscCall(HamDenseSum(comm, HamWrap((PetscReal *)findings, sizeof(Findings) / sizeof(PetscReal), count)));
  if (rom->system.outputs) PetscCall(HamDenseSum(comm, trial->outputErrors));
  for (PetscInt k = 0; k < count; k++) PetscCall(CompleteOutcome(&trial->runs[k], withIndicator, &trial->outcomes[k]));
  Summarize(trial, findings);
  PetscCall(PetscFree(findings));
  PetscCall(HamPhaseEnd(HAM_PHASE_DECODE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrialDestroy(HamTrial *trial)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < trial->count; k++) {
    PetscCall(HamRunDestroy(&trial->runs[k]));
    PetscCall(HamDenseDestroyAll(&trial->outcomes[k].energy, &trial->outcomes[k].ownEnergy));
  }
  PetscCall(HamDenseDestroy(&trial->outputErrors));
  PetscCall(PetscFree2(trial->runs, trial->outcomes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
