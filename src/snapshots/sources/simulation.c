/* A trajectory that the full model computes when it is visited. A job that can be restarted keeps it on the disk, as q and s. */
#include "modal/runcheck.h"
#include "model/interface/fom.h"
#include "snapshots/sources/stepcheck.h"
#include "snapshots/visit.h"

static const char *const halfNames[2] = {"q", "p"};

typedef struct {
  const HamVisit *visit;
  HamFom          fom;
  HamFile         file;     /* for a restart, or NULL */
  HamRecorder     recorder; /* without a model if the step is not to be checked */
} Simulation;

static PetscErrorCode Collect(void *ctx, PetscInt step, const PetscReal y[])
{
  const Simulation *simulation = ctx;
  const HamVisit   *visit      = simulation->visit;
  HamModel          model      = visit->snapshots->model;
  const HamDense    balance    = visit->trajectory->balance;
  const PetscInt    state = step / visit->snapshots->substeps, column = state % visit->buffers[0].n;
  const HamDense    states[2] = {HamColumns(visit->buffers[0], 0, column + 1), HamColumns(visit->buffers[1], 0, column + 1)};
  HamDense          halves[2];

  PetscFunctionBegin;
  if (simulation->recorder.model) PetscCall(HamRecorderSee((void *)&simulation->recorder, step, y));
  if (step % visit->snapshots->substeps) PetscFunctionReturn(PETSC_SUCCESS);
  HamStateHalves(model, y, halves);
  for (int half = 0; half < 2; half++) HamDenseCopy(halves[half], HamColumns(states[half], column, 1));
  if (balance.n && step) PetscCall(HamFomGetBalance(simulation->fom, &HamEntry(balance, state, 0), &HamEntry(balance, state, 1)));
  HamProgressAdd(1);
  if (column + 1 < visit->buffers[0].n && state + 1 < visit->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  if (simulation->file)
    for (int half = 0; half < 2; half++)
      PetscCall(HamFileWriteColumns(simulation->file, halfNames[half], &model->layout, state - column, states[half]));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscCall(HamVisitDeliver(visit, state - column, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Simulate(Simulation *simulation)
{
  const HamVisit *visit      = simulation->visit;
  HamModel        model      = visit->snapshots->model;
  HamTrajectory  *trajectory = visit->trajectory;
  const PetscInt  substeps   = visit->snapshots->substeps;
  const PetscReal before     = HamPhaseSeconds(HAM_PHASE_FOM);
  HamDense        y;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FOM));
  if (HamModelIsStructure(model) && !trajectory->balance.n) PetscCall(HamDenseCreate(trajectory->count, 2, &trajectory->balance));
  PetscCall(HamModelCreateInitial(model, trajectory->mu.a, &y));
  /* A single state needs no factorisation. */
  if (visit->count > 1) {
    PetscCall(HamFomCreate(model, trajectory->mu.a, visit->snapshots->h / substeps, &simulation->fom));
    if (visit->snapshots->checkStep && !trajectory->simulated && visit->count == trajectory->count)
      PetscCall(HamRecorderCreate(visit->snapshots, trajectory, simulation->fom, &simulation->recorder));
    HamFomSetKeptStates(simulation->fom, substeps, simulation->recorder.readsVelocity);
    PetscCall(HamFomSetInput(simulation->fom, trajectory->signal));
    PetscCall(HamFomRun(simulation->fom, (visit->count - 1) * substeps, y.a, Collect, simulation));
    PetscCall(HamFomDestroy(&simulation->fom));
    PetscCall(HamModelExamineRun(model, trajectory->mu.a, y.a));
  } else PetscCall(Collect(simulation, 0, y.a));
  PetscCall(HamDenseDestroy(&y));
  PetscCall(HamPhaseEnd(HAM_PHASE_FOM));
  trajectory->seconds = HamPhaseSeconds(HAM_PHASE_FOM) - before;
  PetscCallMPI(MPI_Bcast(&trajectory->seconds, 1, MPIU_REAL, 0, HamModelComm(model)));
  if (simulation->recorder.model) PetscCall(HamSimulationCheckStep(visit->snapshots, &simulation->recorder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SimulateAndKeep(Simulation *simulation, const char path[])
{
  HamSnapshots         snapshots  = simulation->visit->snapshots;
  const HamTrajectory *trajectory = simulation->visit->trajectory;

  PetscFunctionBegin;
  PetscCall(HamRestartCreateFile(snapshots->model, trajectory->mu.a, path, &simulation->file));
  PetscCall(HamTrajectoryCreate(&(HamTrajectoryGroup){simulation->file, snapshots->model, trajectory->mu.a}, 0,
                                HamSnapshotsTimes(snapshots, (PetscInt)(trajectory - snapshots->trajectories)), PETSC_FALSE));
  for (int half = 0; half < 2; half++)
    PetscCall(HamFileCreateColumns(simulation->file, halfNames[half], snapshots->model->layout.N, trajectory->count));
  PetscCall(Simulate(simulation));
  PetscCall(HamFileWriteReal(simulation->file, "seconds", trajectory->seconds));
  PetscCall(HamFileWriteReal(simulation->file, "step_error", trajectory->stepError.error));
  PetscCall(HamFileWriteReal(simulation->file, "step_divisor", trajectory->stepError.divisor));
  PetscCall(HamTrajectoryWriteBalance(simulation->file, trajectory->balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillFromRestart(void *ctx, PetscInt first, const HamDense states[2])
{
  const Simulation *simulation = ctx;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    PetscCall(HamFileReadColumns(simulation->file, halfNames[half], &simulation->visit->snapshots->model->layout, first, states[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadKept(Simulation *simulation, const char path[])
{
  HamTrajectory *trajectory = simulation->visit->trajectory;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(HamModelComm(simulation->visit->snapshots->model), path, "restart", &simulation->file));
  PetscCall(HamFileEnter(simulation->file, "/trajectory_0"));
  PetscCall(HamFileReadReal(simulation->file, "seconds", &trajectory->seconds));
  PetscCall(HamFileReadReal(simulation->file, "step_error", &trajectory->stepError.error));
  PetscCall(HamFileReadReal(simulation->file, "step_divisor", &trajectory->stepError.divisor));
  PetscCall(HamTrajectoryReadBalance(simulation->file, trajectory->count, &trajectory->balance));
  PetscCall(HamVisitBlocks(simulation->visit, FillFromRestart, simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(const HamVisit *visit)
{
  Simulation simulation = {.visit = visit};
  HamPath    path;
  PetscBool  finished;

  PetscFunctionBegin;
  PetscCall(HamRestartFind(visit->snapshots, (PetscInt)(visit->trajectory - visit->snapshots->trajectories), path, &finished));
  if (finished) PetscCall(ReadKept(&simulation, path));
  else PetscCall(path[0] ? SimulateAndKeep(&simulation, path) : Simulate(&simulation));
  PetscCall(HamFileClose(&simulation.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamTrajectorySource source = {.computed = PETSC_TRUE, .visit = Visit};

/*@
  HamSnapshotsAddSimulation - Adds a run of the full model from its initial state.

  Collective

  Parameters:
+ snapshots - the set
. mu        - the parameters; NULL if the model has none
- steps     - the number of time steps

  Notes: The run is made when its states are needed. It has steps + 1 snapshots, unless the set has substeps.

.seealso: HamSnapshotsSetInput(), HamSnapshotsSetSubsteps(), HamSnapshotsAddTrajectory()
@*/
PetscErrorCode HamSnapshotsAddSimulation(HamSnapshots snapshots, const PetscReal mu[], PetscInt steps)
{
  HamTrajectory *trajectory;

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidCollective(snapshots, steps);
  PetscCall(HamModelRequireEquations(snapshots->model, "a simulation", NULL));
  PetscCall(HamSnapshotsAdd(snapshots, &source, NULL, mu, (steps < 0 ? steps : steps / snapshots->substeps) + 1, &trajectory));
  trajectory->trusted = trajectory->fromInitial = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
