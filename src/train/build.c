/* From a training's data to a ROM that can step: what every type shares. */
#include "train/training.h"
#include "model/interface/gauges.h"

static PetscErrorCode RecordTraining(const HamTraining *training, HamTrainingSummary *summary)
{
  HamModel model = training->subspace->model;

  PetscFunctionBegin;
  *summary = (HamTrainingSummary){.h              = training->h / training->substeps,
                                  .substeps       = training->substeps,
                                  .start          = training->start,
                                  .metric         = HAM_ERROR_STATE,
                                  .leftOutError   = NAN,
                                  .indicatorScale = NAN};
  PetscCall(HamDenseCreate(model->parameters, 2, &summary->range));
  PetscCall(HamDenseCreate(model->inputs, 2, &summary->inputRange));
  PetscCall(HamDenseCreate(model->inputs, 1, &summary->inputRate));
  HamDenseAddToColumns(summary->range, 1, training->trajectories->mu.a);
  for (PetscInt k = 0; k < training->count; k++) {
    const HamProjectedTrajectory *trajectory = &training->trajectories[k];
    const PetscInt                steps      = (trajectory->Y.n - 1) * training->substeps;

    summary->steps = PetscMax(summary->steps, steps);
    for (PetscInt i = 0; i < model->parameters; i++) {
      HamEntry(summary->range, i, 0) = fmin(HamEntry(summary->range, i, 0), trajectory->mu.a[i]);
      HamEntry(summary->range, i, 1) = fmax(HamEntry(summary->range, i, 1), trajectory->mu.a[i]);
    }
    PetscCall(HamTrainingSummaryAddLoad(summary, trajectory->signal, summary->h, steps));
  }
  if (training->range.n) HamDenseCopy(training->range, summary->range);
  summary->size = PetscSqrtReal((HamTrainingSquares(training, 0) + HamTrainingSquares(training, 1)) / training->X.n);
  if (!summary->steps || summary->size == 0) summary->size = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What predict needs to judge its time step without the model. */
static PetscErrorCode DescribePorts(const HamTraining *training, HamSystem *system)
{
  PetscFunctionBegin;
  if (training->outputBounds.m) PetscCall(HamSystemSetOperator(system, "output_bounds", training->outputBounds));
  if (HamModelIsDriven(training->subspace->model)) PetscCall(HamSystemSetNumber(system, "driven", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomBuild(HamRom rom, HamTraining *training, const HamQuadrature *quadrature)
{
  HamModel model = training->subspace->model;

  PetscFunctionBegin;
  rom->subspace      = HamSubspaceReference(training->subspace);
  rom->system        = (HamSystem){.dim = rom->spec.dim, .parameters = model->parameters, .inputs = model->inputs};
  rom->curvedMomenta = -1;
  PetscCall(PetscStrncpy(rom->spec.basisType, training->type.name, sizeof(rom->spec.basisType)));
  if (quadrature && quadrature->ids) PetscCall(HamQuadratureCopy(quadrature, &rom->quadrature));
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(RecordTraining(training, &rom->trained));
  PetscCall(rom->ops->build(rom, training));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscCall(HamPhaseBegin(HAM_PHASE_OPERATORS));
  PetscCall(DescribePorts(training, &rom->system));
  PetscCall(HamRomComplete(rom));
  PetscCall(HamPhaseEnd(HAM_PHASE_OPERATORS));
  PetscFunctionReturn(PETSC_SUCCESS);
}
