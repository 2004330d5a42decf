/* Where the trajectories start, compared with the model's initial state and with each other. States are compared by their sketches, a few
   random projections, so that none has to be kept. */
#include "snapshots/parameters.h"
#include "model/interface/variables.h"
#include "snapshots/visit.h"

/* Relative distances: between copies of one state; between a first q and the model's; and likewise for s, which a code with staggered
   steps has half a step late, and which differences give poorly. */
static const PetscReal equal = 1e-4, alikeQ = 1e-2, alikeS = 0.3;
/* Values that went through single precision agree to this. */
static const PetscReal singlePrecision = 1e-6;
/* A run may start from zero, so its size is taken over so many states. */
enum { SKETCHED_STATES = 3 };

static PetscErrorCode Project(HamModel model, const HamDense states[2], PetscInt j, PetscReal values[2][HAM_SKETCH])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(&values[0][0], 2 * HAM_SKETCH));
  for (PetscInt i = 0; i < model->layout.n; i++)
    for (int d = 0; d < HAM_SKETCH; d++) {
      const PetscReal weight = HamHashUniform((PetscInt64)HamLayoutNatural(&model->layout, i) * HAM_SKETCH + d) - 0.5;

      for (int half = 0; half < 2; half++) values[half][d] += weight * HamEntry(states[half], i, j);
    }
  PetscCall(HamDenseSum(HamModelComm(model), HamWrap(&values[0][0], 2 * HAM_SKETCH, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Distance(const PetscReal a[HAM_SKETCH], const PetscReal b[HAM_SKETCH])
{
  PetscReal distance = 0;

  for (int d = 0; d < HAM_SKETCH; d++) distance = hypot(distance, a[d] - (b ? b[d] : 0));
  return distance;
}

/* Goes backwards, so that the values of the first state remain. */
static PetscErrorCode SketchBlock(void *ctx, PETSC_UNUSED PetscInt first, const HamDense states[2])
{
  HamSketch *sketch = ctx;

  PetscFunctionBegin;
  for (PetscInt j = states[0].n - 1; j >= 0; j--) {
    PetscCall(Project(sketch->model, states, j, sketch->values));
    for (int half = 0; half < 2; half++) sketch->size[half] = fmax(sketch->size[half], Distance(sketch->values[half], NULL));
  }

  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsSketch(HamSnapshots snapshots, PetscInt k)
{
  HamTrajectory *trajectory = &snapshots->trajectories[k];

  if (trajectory->first.model) return PETSC_SUCCESS;
  trajectory->first.model = snapshots->model;
  return HamVisitSource(snapshots, k, PetscMin(trajectory->count, SKETCHED_STATES), HAM_PHASE_FILES, SketchBlock, &trajectory->first);
}

static PetscBool StartAlike(const HamTrajectory *a, const HamTrajectory *b)
{
  const PetscReal tolerance[2] = {equal, a->given != HAM_GIVEN_NOTHING && b->given != HAM_GIVEN_NOTHING ? equal : alikeS};

  for (int half = 0; half < 2; half++)
    if (Distance(a->first.values[half], b->first.values[half]) > tolerance[half] * fmax(a->first.size[half], b->first.size[half]))
      return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode CompareWithInitialState(HamModel model, HamTrajectory *trajectory)
{
  const HamSketch *first = &trajectory->first;
  PetscReal        values[2][HAM_SKETCH];
  HamDense         y, halves[2];

  PetscFunctionBegin;
  PetscCall(HamModelCreateInitial(model, trajectory->mu.a, &y));
  HamStateHalves(model, y.a, halves);
  PetscCall(Project(model, halves, 0, values));
  PetscCall(HamDenseDestroy(&y));
  /* Differences say little of the velocity just after a sudden load, and that of an unknown without mass is arbitrary. */
  trajectory->fromInitial = (PetscBool)(Distance(first->values[0], values[0]) <= alikeQ * first->size[0] &&
                                        (trajectory->given == HAM_GIVEN_NOTHING || !model->weightIsMass ||
                                         Distance(first->values[1], values[1]) <= alikeS * first->size[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamModelStaysAtZero(HamModel model)
{
  return (PetscBool)(!model->initialFn && !model->initial[0] && !model->initial[1] && !model->load);
}

static PetscErrorCode AdoptBlock(void *ctx, PETSC_UNUSED PetscInt first, const HamDense states[2])
{
  HamSnapshots         snapshots  = ctx;
  HamModel             model      = snapshots->model;
  const HamTrajectory *trajectory = snapshots->trajectories;
  const PetscBool      atRest =
    (PetscBool)(trajectory->given == HAM_GIVEN_NOTHING && Distance(trajectory->first.values[1], NULL) < alikeS * trajectory->first.size[1]);

  PetscFunctionBegin;
  model->initialIsVelocity = HamModelIsSecondOrder(model);
  if (!model->initialIsVelocity) PetscCall(HamModelToUser(model, trajectory->mu.a, states));
  for (int half = 0; half < (atRest ? 1 : 2); half++) {
    PetscCall(HamModelCreateVec(model, &model->initial[half]));
    PetscCall(HamColumnToVec(states[half], model->initial[half]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A model that was given no way to move takes the state that all the trajectories start from. */
static PetscErrorCode AdoptFirstState(HamSnapshots snapshots, PetscBool *lacking)
{
  HamModel             model      = snapshots->model;
  const HamTrajectory *trajectory = snapshots->trajectories;
  PetscBool            common     = PETSC_TRUE;

  PetscFunctionBegin;
  /* A learned ROM fits its own start, even where the runs have none in common. */
  if (model->traits.unknown.initialState && HamModelStaysAtZero(model)) snapshots->adopted = PETSC_TRUE;
  *lacking = (PetscBool)(HamModelStaysAtZero(model) && !model->inputs);
  for (PetscInt k = 0; k < snapshots->count; k++)
    common = (PetscBool)(common && StartAlike(trajectory, trajectory + k) && trajectory[k].first.model);
  if (!*lacking || !common || trajectory->first.size[0] + trajectory->first.size[1] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamVisitSource(snapshots, 0, 1, HAM_PHASE_FILES, AdoptBlock, snapshots));
  if (!snapshots->adopted) HamSay("the initial state is the first snapshot of %s", trajectory->name);
  snapshots->adopted = PETSC_TRUE;
  *lacking           = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSetUp - Compares the first states of the trajectories with the model's initial state.

  Collective

  Parameters:
. snapshots - the set

  Notes: Training calls this itself. A model that has no initial state, load or input takes the state that all the trajectories start
  from. There is a warning if they have none in common, or if none starts from the state that the model has.

.seealso: HamSnapshotsSetCheck(), HamModelSetInitialState()
@*/
PetscErrorCode HamSnapshotsSetUp(HamSnapshots snapshots)
{
  HamTrajectory *trajectories;
  PetscBool      lacking = PETSC_FALSE, anyFromInitial = PETSC_FALSE;

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  trajectories = snapshots->trajectories;
  if (snapshots->setUp || !snapshots->count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < snapshots->count; k++)
    if (!trajectories[k].source->computed) PetscCall(HamSnapshotsSketch(snapshots, k));
  if (!snapshots->heldOut) PetscCall(AdoptFirstState(snapshots, &lacking));
  for (PetscInt k = snapshots->count - 1; k >= 0; k--) {
    if (!trajectories[k].source->computed) PetscCall(CompareWithInitialState(snapshots->model, &trajectories[k]));
    if (!trajectories[k].fromInitial) continue;
    snapshots->start = trajectories[k].start;
    anyFromInitial   = PETSC_TRUE;
  }
  snapshots->setUp = PETSC_TRUE;
  if (anyFromInitial || snapshots->heldOut || !HamSnapshotsAreChecked(snapshots)) PetscFunctionReturn(PETSC_SUCCESS);
  if (lacking) HamWarn("the model has no initial state, and the snapshots start from different ones; a prediction will need its own");
  else if (trajectories->start != 0)
    HamWarn("%s starts at t = %g, and not from the model's initial state; predictions start from that state, at t = 0", trajectories->name,
            trajectories->start);
  else
    HamWarn("%s does not start from the model's initial state%s; predictions start from the model's", trajectories->name,
            snapshots->count > 1 ? ", nor does any other run" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamValuesAgree(HamDense A, HamDense B)
{
  if (A.m != B.m || A.n != B.n) return PETSC_FALSE;
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++)
      if (fabs(HamEntry(A, i, j) - HamEntry(B, i, j)) > singlePrecision * fabs(HamEntry(A, i, j))) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* The parameters, the load and the first state determine a run; but records of an unknown cause may all begin in silence. */
static PetscBool IsRepeat(const HamTrajectory *test, const HamTrajectory *training)
{
  if (!HamValuesAgree(test->mu, training->mu) || !HamValuesAgree(test->signal, training->signal)) return PETSC_FALSE;
  if (test->source->computed || training->source->computed) return (PetscBool)(test->fromInitial && training->fromInitial);
  return (PetscBool)(StartAlike(test, training) && (test->signal.n || test->first.size[0] > 0));
}

PetscErrorCode HamSnapshotsWarnOfRepeats(HamSnapshots training, HamSnapshots test)
{
  const HamTrajectory *example = NULL;
  PetscInt             repeats = 0;
  char                 text[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  PetscCall(HamSnapshotsSetUp(training));
  PetscCall(HamSnapshotsSetUp(test));
  for (const HamTrajectory *a = test->trajectories; a < test->trajectories + test->count; a++)
    for (const HamTrajectory *b = training->trajectories; b < training->trajectories + training->count; b++) {
      if (a->count > b->count || !IsRepeat(a, b)) continue;
      if (!repeats++) example = a;
      break;
    }
  if (example)
    HamWarn("%" PetscInt_FMT " of the %" PetscInt_FMT " test runs are training runs too (%s), so the test errors flatter the ROM", repeats,
            test->count, example->mu.m ? HamFormatParameters(test->model, example->mu.a, text) : example->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}
