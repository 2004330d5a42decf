/* From training data to a ROM that can step: what every type shares. */
#include "rom/interface/rom.h"
#include "model/interface/gauges.h"

static void Widen(HamDense range, HamDense values, PetscBool first)
{
  for (PetscInt j = 0; j < values.n; j++)
    for (PetscInt i = 0; i < range.m; i++) {
      const PetscReal value = HamEntry(values, i, j);

      if (first || value < HamEntry(range, i, 0)) HamEntry(range, i, 0) = value;
      if (first || value > HamEntry(range, i, 1)) HamEntry(range, i, 1) = value;
    }
}

static PetscReal InputAt(HamDense signal, PetscInt input, PetscReal t)
{
  PetscInt j = 0;

  while (j < signal.n && HamEntry(signal, 0, j) <= t) j++;
  if (!j || j == signal.n) return HamEntry(signal, 1 + input, j ? j - 1 : 0);
  const PetscReal *low = HamColumn(signal, j - 1), *high = HamColumn(signal, j);

  return low[1 + input] + (high[1 + input] - low[1 + input]) * (t - low[0]) / (high[0] - low[0]);
}

/* The table's own rows are visited, so that a long run of a short table costs nothing. A load that starts above zero is a jump. */
void HamRecordLoad(HamRecord *record, HamDense signal, PetscReal h, PetscInt steps)
{
  for (PetscInt i = 0; signal.n && i < record->inputRate.m; i++) {
    PetscReal before = 0, time = 0, peak = 0, rate = 0;

    for (PetscInt j = -1; j <= signal.n && time < h * steps; j++) {
      const PetscReal t = j < 0 ? 0 : j == signal.n ? h * steps : PetscMin(HamEntry(signal, 0, j), h * steps);
      PetscReal       u = 0;

      if (t < 0) continue;
      if (j >= 0 && j < signal.n && t < h * steps) u = HamEntry(signal, 1 + i, j);
      else u = InputAt(signal, i, t);
      rate = PetscMax(rate, fabs(u - before) / PetscMax(t - time, 1e-9 * h));
      peak = PetscMax(peak, fabs(u));
      Widen(HamRows(record->inputRange, i, 1), HamWrap(&u, 1, 1), PETSC_FALSE);
      before = u, time = t;
    }
    /* No change is faster to the ROM than one that takes a step. */
    if (peak > 0) record->inputRate.a[i] = PetscMax(record->inputRate.a[i], PetscMin(rate / peak, 1 / h));
  }
}

static PetscErrorCode Record(const HamTraining *training, HamRecord *record)
{
  HamModel model = training->space->model;

  PetscFunctionBegin;
  *record = (HamRecord){.h              = training->h / training->substeps,
                        .substeps       = training->substeps,
                        .start          = training->start,
                        .metric         = HAM_ERROR_STATE,
                        .leftOutError   = NAN,
                        .indicatorScale = NAN};
  PetscCall(HamDenseCreate(model->parameters, 2, &record->range));
  PetscCall(HamDenseCreate(model->inputs, 2, &record->inputRange));
  PetscCall(HamDenseCreate(model->inputs, 1, &record->inputRate));
  for (PetscInt k = 0; k < training->count; k++) {
    const HamProjectedTrajectory *trajectory = &training->trajectories[k];
    const PetscInt                steps      = (trajectory->Y.n - 1) * training->substeps;

    record->steps = PetscMax(record->steps, steps);
    Widen(record->range, trajectory->mu, (PetscBool)!k);
    HamRecordLoad(record, trajectory->signal, record->h, steps);
  }
  record->size = PetscSqrtReal((HamTrainingSquares(training, 0) + HamTrainingSquares(training, 1)) / training->X.n);
  if (!record->steps || record->size == 0) record->size = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomLeadingModes(HamRom rom, HamTraining *training, HamDense *V)
{
  const HamRomNeeds needs = HamRomGetNeeds(rom);
  const HamBasis   *basis;
  PetscInt          rank;

  PetscFunctionBegin;
  PetscCall(HamTrainingGetBasis(training, needs.pod, needs.modes, &basis, &rank));
  PetscCheck(rank == needs.modes, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "%s needs %" PetscInt_FMT " modes, but the snapshots' numerical rank is %" PetscInt_FMT, rom->spec.type, needs.modes, rank);
  PetscCheck(!basis->paired || needs.takesPairs, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-basis_type %s mixes q and p, so it serves lsl only, not %s", rom->method.basisType, rom->spec.type);
  *V = HamColumns(basis->V, 0, basis->paired ? 2 * rank : rank);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetEmbedding(HamRom rom, HamDense Q, HamDense S, HamDense reference)
{
  PetscFunctionBegin;
  rom->split       = Q.n;
  rom->system.size = Q.n + S.n;
  PetscCall(HamDenseCreate(reference.m, Q.n + S.n + 1, &rom->embedding));
  HamDenseCopy(Q, rom->embedding);
  HamDenseCopy(S, HamBlockOf(rom->embedding, Q.m, Q.n, S.m, S.n));
  HamDenseCopy(reference, HamRomReference(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomComplete(HamRom rom)
{
  HamSpace   space  = rom->space;
  HamSystem *system = &rom->system;
  HamDense   output;

  PetscFunctionBegin;
  system->outputs      = space->model->outputs;
  rom->record.unknowns = space->model->layout.N;
  PetscCall(PetscArraycpy(rom->record.fingerprint, space->fingerprint, HAM_FINGERPRINT));
  if (system->outputs && !HamSystemOperator(system, "output").a) {
    PetscCall(HamSystemCreateOperator(system, "output", system->outputs, rom->embedding.n, &output));
    PetscCall(HamGemm("TN", 1, space->output, rom->embedding, 0, output));
  }
  if (space->initial.m && !rom->initial.m) PetscCall(HamDenseDuplicate(space->initial, &rom->initial));
  if (rom->ops->connect) PetscCall(rom->ops->connect(rom));
  PetscCall(HamRomSetUpStepping(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What predict needs to judge its time step without the model. */
static PetscErrorCode DescribePorts(HamModel model, HamSystem *system)
{
  HamDense bounds;

  PetscFunctionBegin;
  PetscCall(HamModelOutputBounds(model, &bounds));
  if (bounds.m) PetscCall(HamSystemSetOperator(system, "output_bounds", bounds));
  PetscCall(HamDenseDestroy(&bounds));
  if (HamModelIsDriven(model)) PetscCall(HamSystemSetNumber(system, "driven", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomBuild(HamRom rom, HamTraining *training, const HamQuadrature *quadrature)
{
  HamModel model = training->space->model;

  PetscFunctionBegin;
  rom->space         = HamSpaceReference(training->space);
  rom->method        = training->method;
  rom->system        = (HamSystem){.dim = rom->spec.dim, .parameters = model->parameters, .inputs = model->inputs};
  rom->curvedMomenta = -1;
  if (quadrature && quadrature->ids) PetscCall(HamQuadratureCopy(quadrature, &rom->quadrature));
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(Record(training, &rom->record));
  if (HamRomGetNeeds(rom).learns) rom->record.metric = HAM_ERROR_STATE_Q;
  PetscCall(rom->ops->build(rom, training));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscCall(HamPhaseBegin(HAM_PHASE_OPERATORS));
  PetscCall(DescribePorts(model, &rom->system));
  PetscCall(HamRomComplete(rom));
  PetscCall(HamPhaseEnd(HAM_PHASE_OPERATORS));
  PetscFunctionReturn(PETSC_SUCCESS);
}
