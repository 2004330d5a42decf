#include "train/measure.h"
#include "rom/run/estimate.h"
#include "sys/root.h"

enum { BLOCK = 256 };

/* What the rank that takes a run finds: squared norms of q and p, then the run's errors. */
enum { NORMS = 0, RESIDUALS = 2, LINEAR_RESIDUALS = 4, ERRORS = 6, SUMS = ERRORS + HAM_ERROR_OUTPUT + 1 };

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
  /* A fitted ROM's energy is its own. */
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
static PetscErrorCode AddSquares(HamModel model, HamDense Y, HamDense outside, PetscReal squares[2])
{
  HamDense user = HamColumns(Y, 0, Y.n);

  PetscFunctionBegin;
  if (model->poisson) PetscCall(HamProduct("NN", model->toUser, Y, &user));
  for (int half = 0; half < 2; half++) {
    squares[half] += HamDenseDot(HamHalf(user, half), HamHalf(user, half));
    for (PetscInt j = 0; j < Y.n; j++) squares[half] += HamEntry(outside, j, half);
  }
  PetscCall(HamDenseDestroy(&user));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A record's zero is arbitrary, so without a model the truth counts from what the ROM's reduced state 0 shows. */
static PetscErrorCode RemoveOffset(HamRom rom, PetscErrorCode (*show)(HamRom, HamDense, HamDense), HamDense truth)
{
  HamDense zero, offset;

  PetscFunctionBegin;
  if (!rom->model->bare) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(rom->spec.dim, 1, &zero));
  PetscCall(HamDenseCreate(truth.m, 1, &offset));
  PetscCall(show(rom, zero, offset));
  HamDenseAddToColumns(truth, -1, offset.a);
  PetscCall(HamDenseDestroyAll(&zero, &offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the true states from `from` on. */
static PetscErrorCode AddNorms(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, PetscReal squares[2])
{
  const PetscInt count  = projected->Y.n - from;
  HamDense       motion = HamColumns(projected->Y, from, count);

  PetscFunctionBegin;
  if (rom->model->bare) PetscCall(HamDenseDuplicate(motion, &motion));
  PetscCall(RemoveOffset(rom, HamRomDecodeColumns, motion));
  PetscCall(AddSquares(rom->model, motion, HamRows(projected->outside, from, count), squares));
  PetscCall(HamDenseDestroy(&motion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the reduced states Z, or if there are none of the projected trajectory's own encoding. */
static PetscErrorCode AddResiduals(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, const HamDense *Z, PetscBool linear,
                                   PetscReal squares[2])
{
  HamDense encoded, decoded;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->spec.dim, BLOCK, &encoded));
  PetscCall(HamDenseCreate(projected->Y.m, BLOCK, &decoded));
  for (PetscInt first = from; first < projected->Y.n; first += BLOCK) {
    const PetscInt n     = PetscMin(BLOCK, projected->Y.n - first);
    const HamDense truth = HamColumns(projected->Y, first, n), z = Z ? HamColumns(*Z, first, n) : HamColumns(encoded, 0, n),
                   residual = HamColumns(decoded, 0, n);

    if (!Z) PetscCall(HamRomEncodeColumns(rom, truth, linear, z));
    PetscCall(HamRomDecodeColumns(rom, z, residual));
    HamDenseAdd(residual, -1, truth);
    PetscCall(AddSquares(rom->model, residual, HamRows(projected->outside, first, n), squares));
  }
  PetscCall(HamDenseDestroyAll(&encoded, &decoded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunCreateLike(HamRom rom, const HamProjectedTrajectory *projected, HamRun *run)
{
  const PetscInt substeps = rom->record.substeps;
  HamDense       start;

  PetscFunctionBegin;
  *run = (HamRun){.rom    = rom,
                  .mu     = projected->mu.a,
                  .signal = projected->signal,
                  .h      = rom->record.h,
                  .steps  = (projected->Y.n - 1) * substeps,
                  .every  = substeps};
  PetscCall(HamDenseCreate(projected->Y.m, 1, &start));
  PetscCall(HamRomStartLike(rom, projected, start.a));
  PetscCall(HamRunSetUp(run, start.a, HamEntry(projected->outside, 0, 0) + HamEntry(projected->outside, 0, 1)));
  PetscCall(HamDenseDestroy(&start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* New matrices: the true outputs, and the run's less the true ones. */
static PetscErrorCode CompareOutputs(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from, HamDense *truth,
                                     HamDense *residual)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamColumns(projected->y, from, projected->y.n - from), truth));
  PetscCall(HamDenseCreate(truth->m, truth->n, residual));
  PetscCall(HamRomOutputColumns(run->rom, HamColumns(run->Z, from, truth->n), *residual));
  HamDenseAdd(*residual, -1, *truth);
  PetscCall(RemoveOffset(run->rom, HamRomOutputColumns, *truth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OutputError(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from, PetscReal *error)
{
  HamDense truth, residual;

  PetscFunctionBegin;
  PetscCall(CompareOutputs(run, projected, from, &truth, &residual));
  *error = truth.m ? Ratio(HamDenseDot(residual, residual), HamDenseDot(truth, truth)) : 0;
  PetscCall(HamDenseDestroyAll(&truth, &residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunAddOutputErrors(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from, PetscReal weight,
                                     HamDense errors)
{
  HamDense truth, residual;

  PetscFunctionBegin;
  if (run->end) HamDenseScale(errors, NAN);
  if (run->end || !errors.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CompareOutputs(run, projected, from, &truth, &residual));
  for (PetscInt i = 0; i < errors.m; i++) {
    const HamDense y = HamRows(truth, i, 1), error = HamRows(residual, i, 1);

    errors.a[i] += weight * Ratio(HamDenseDot(error, error), fmax(HamDenseDot(y, y), y.n * PetscSqr(projected->floors.a[i])));
  }
  PetscCall(HamDenseDestroyAll(&truth, &residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, const HamDense *Z, PetscReal *ofState,
                              PetscReal *ofQ)
{
  PetscReal norms[2] = {0, 0}, residuals[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(HamRomSetParameters(rom, projected->mu.a));
  PetscCall(AddNorms(rom, projected, from, norms));
  PetscCall(AddResiduals(rom, projected, from, Z, PETSC_FALSE, residuals));
  *ofState = Ratio(residuals[0] + residuals[1], norms[0] + norms[1]);
  *ofQ     = Ratio(residuals[0], norms[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunErrors(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from,
                            PetscReal errors[HAM_ERROR_OUTPUT + 1])
{
  PetscFunctionBegin;
  for (int i = 0; i <= HAM_ERROR_OUTPUT; i++) errors[i] = NAN;
  if (run->end) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Compare(run->rom, projected, from, &run->Z, &errors[HAM_ERROR_STATE], &errors[HAM_ERROR_STATE_Q]));
  PetscCall(OutputError(run, projected, from, &errors[HAM_ERROR_OUTPUT]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionError(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, PetscReal *error)
{
  return Compare(rom, projected, from, NULL, &(PetscReal){0}, error);
}

static PetscErrorCode MeasureOwn(HamRom rom, const HamTrial *trial, HamDense sums)
{
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &size));
  for (PetscInt k = rank; k < trial->count; k += size) {
    const HamProjectedTrajectory *projected = &trial->trajectories[k];
    PetscReal                    *sum       = HamColumn(sums, k);

    PetscCall(HamRomSetParameters(rom, projected->mu.a));
    PetscCall(AddNorms(rom, projected, 0, sum + NORMS));
    PetscCall(AddResiduals(rom, projected, 0, NULL, PETSC_FALSE, sum + RESIDUALS));
    if (HamMetricApplies(rom, HAM_PROJ_P_LINEAR)) PetscCall(AddResiduals(rom, projected, 0, NULL, PETSC_TRUE, sum + LINEAR_RESIDUALS));
    PetscCall(HamRunErrors(&trial->runs[k], projected, 0, sum + ERRORS));
    PetscCall(HamRunAddOutputErrors(&trial->runs[k], projected, 0, 1.0 / trial->count, trial->outputErrors));
    PetscCall(HamRomOutputColumns(rom, HamRunStates(&trial->runs[k]), trial->outcomes[k].y));
    if (!HamRomIsCollective(rom))
      PetscCall(HamRomOwnEnergies(rom, HamRunStates(&trial->runs[k]), PETSC_TRUE, HamColumn(trial->outcomes[k].energy, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareEnergies(const HamRun *run, HamDense energy)
{
  HamRom rom = run->rom;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(HamRomComm(rom), energy));
  PetscCall(HamRomSetParameters(rom, run->mu));
  if (!HamModelIsLinear(rom->model)) PetscCall(HamRomFullEnergies(rom, HamRunStates(run), energy.a));
  if (!rom->quadrature.ids) HamDenseAdd(HamColumns(energy, HamRomIsCollective(rom), 1), 1, HamColumns(energy, !HamRomIsCollective(rom), 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Summarize(HamTrial *trial, HamDense sums)
{
  PetscReal *metrics = trial->metrics, pooled[2] = {0, 0};

  for (PetscInt k = 0; k < trial->count; k++) {
    const PetscReal *sum    = HamColumn(sums, k);
    const HamDense   energy = trial->outcomes[k].energy;

    metrics[HAM_PROJ_Q] += Ratio(sum[RESIDUALS], sum[NORMS]) / trial->count;
    metrics[HAM_PROJ_P] += Ratio(sum[RESIDUALS + 1], sum[NORMS + 1]) / trial->count;
    metrics[HAM_PROJ_P_LINEAR] += Ratio(sum[LINEAR_RESIDUALS + 1], sum[NORMS + 1]) / trial->count;
    for (HamErrorMetric i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++) metrics[HamMetricOfError(i)] += sum[ERRORS + i] / trial->count;
    pooled[0] += sum[RESIDUALS + 1];
    pooled[1] += sum[NORMS + 1];
    memcpy(trial->outcomes[k].errors, sum + ERRORS, sizeof(trial->outcomes[k].errors));
    for (PetscInt j = 0; j < energy.m; j++) {
      metrics[HAM_ENERGY_DRIFT]         = fmax(metrics[HAM_ENERGY_DRIFT], fabs(energy.a[j] - energy.a[0]));
      metrics[HAM_ENERGY_ERROR]         = fmax(metrics[HAM_ENERGY_ERROR], fabs(energy.a[j] - trial->trajectories[k].energy.a[j]));
      metrics[HAM_ENERGY_DRIFT_REDUCED] = fmax(metrics[HAM_ENERGY_DRIFT_REDUCED], fabs(HamEntry(energy, j, 1) - HamEntry(energy, 0, 1)));
      metrics[HAM_ENERGY_BALANCE]       = fmax(metrics[HAM_ENERGY_BALANCE], fabs(HamBalanceResidual(energy.a, trial->runs[k].balance, j)));
    }
  }
  metrics[HAM_PROJ_P_POOLED] = Ratio(pooled[0], pooled[1]);
  for (int metric = HAM_ENERGY_DRIFT; isnan(metrics[HAM_STATE]) && metric < HAM_METRIC_COUNT; metric++) metrics[metric] = NAN;
}

PetscErrorCode HamTrialCreate(HamRom rom, PetscInt count, const HamProjectedTrajectory trajectories[], HamTrial *trial)
{
  HamDense sums, curve;

  PetscFunctionBegin;
  *trial = (HamTrial){.count = count, .trajectories = trajectories};
  PetscCall(HamPhaseBegin(HAM_PHASE_DECODE));
  PetscCall(PetscCalloc2(count, &trial->runs, count, &trial->outcomes));
  for (PetscInt k = 0; k < count; k++) PetscCall(HamRunCreateLike(rom, &trajectories[k], &trial->runs[k]));
  PetscCall(HamRunAll(count, trial->runs));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(HamDenseCreate(HamRunStates(&trial->runs[k]).n, 2, &trial->outcomes[k].energy));
    PetscCall(HamDenseCreate(rom->system.outputs, HamRunStates(&trial->runs[k]).n, &trial->outcomes[k].y));
  }
  PetscCall(HamDenseCreate(rom->system.outputs, 1, &trial->outputErrors));
  PetscCall(HamDenseCreate(SUMS, count, &sums));
  HamCallOnEach(HamRomComm(rom), MeasureOwn(rom, trial, sums));
  PetscCall(HamDenseSum(HamRomComm(rom), sums));
  if (rom->system.outputs) PetscCall(HamDenseSum(HamRomComm(rom), trial->outputErrors));
  for (PetscInt k = 0; k < count; k++) {
    trial->outcomes[k].indicator = NAN;
    PetscCall(ShareEnergies(&trial->runs[k], trial->outcomes[k].energy));
    if (rom->system.outputs) PetscCall(HamDenseSum(HamRomComm(rom), trial->outcomes[k].y));
    if (!rom->spec.calibrate || !rom->ops->sampleEquations) continue;
    PetscCall(HamRunIndicator(&trial->runs[k], rom->record.indicatorScale, &curve, &trial->outcomes[k].indicator));
    PetscCall(HamDenseDestroy(&curve));
  }
  Summarize(trial, sums);
  PetscCall(HamDenseDestroy(&sums));
  PetscCall(HamPhaseEnd(HAM_PHASE_DECODE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrialDestroy(HamTrial *trial)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < trial->count; k++) {
    PetscCall(HamRunDestroy(&trial->runs[k]));
    PetscCall(HamDenseDestroyAll(&trial->outcomes[k].energy, &trial->outcomes[k].y));
  }
  PetscCall(HamDenseDestroy(&trial->outputErrors));
  PetscCall(PetscFree2(trial->runs, trial->outcomes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
