/* Whole runs of an ensemble's members, a run in each lane. They take the same steps together. A lane whose run has ended or failed goes
   along unheeded until the last has ended. */
#include "reduced/lockstep.h"
#include "reduced/registry.h"
#include "solvers/chord.h"

typedef struct {
  HamSystem    system; /* with the scheme for this number of lanes */
  HamStepper   stepper;
  HamChord     chord;
  HamLaneDense readout;
  HamLane     *z, *x, *unknown, *readings;
  PetscBool    haveParameters;

  /* Of the present runs. */
  HamMember *members[HAM_LANES];
  HamDense   signals[HAM_LANES];
  PetscBool  live[HAM_LANES], wantEnergy;
  PetscInt   sampled[HAM_LANES]; /* the columns of the member's pairs that are filled */
} Runs;

static PetscErrorCode Create(HamEnsemble ensemble)
{
  HamArena *arena = &ensemble->arena;
  Runs     *runs;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(*runs), &runs));
  runs->system        = *ensemble->system;
  runs->system.scheme = HamLaneSchemeFind(ensemble->system->scheme->name);
  runs->stepper =
    (HamStepper){.system = &runs->system, .arena = arena, .tolerance = ensemble->tolerance, .quasiNewton = ensemble->quasiNewton};
  HamStepperChoose(&runs->stepper, ensemble->stepName);
  PetscCall(HamStepperSetUp(&runs->stepper));
  runs->stepper.signals = runs->signals;
  runs->readout         = HamShared(ensemble->plan.readout);
  PetscCall(HamChordCreate(arena, runs->stepper.stage.size, &runs->chord));
  PetscCall(HamArenaLanes(arena, runs->system.dim, &runs->z));
  PetscCall(HamArenaLanes(arena, runs->system.size, &runs->x));
  PetscCall(HamArenaLanes(arena, runs->stepper.stage.size, &runs->unknown));
  PetscCall(HamArenaLanes(arena, runs->readout.m, &runs->readings));
  ensemble->data = runs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasItsParameters(const Runs *runs, int lane)
{
  for (PetscInt i = 0; i < runs->system.parameters; i++)
    if (HamEntry(runs->stepper.laneParameters, i, lane) != runs->members[lane]->mu[i]) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Runs that differ only in their loads or starts keep the operators of those before them. */
static PetscErrorCode SetParameters(Runs *runs, PetscReal h)
{
  PetscFunctionBegin;
  for (int lane = 0; lane < HAM_LANES; lane++)
    if (!HasItsParameters(runs, lane)) runs->haveParameters = PETSC_FALSE;
  if (runs->haveParameters) PetscFunctionReturn(PETSC_SUCCESS);
  for (int lane = 0; lane < HAM_LANES; lane++) {
    if (lane && HasItsParameters(runs, lane)) continue;
    runs->stepper.lane = lane;
    PetscCall(HamStepperSetParameters(&runs->stepper, runs->members[lane]->mu));
    PetscCall(HamStepperPrepare(&runs->stepper, h));
  }
  runs->haveParameters = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lanes without a member repeat the last one, so that they compute nothing wild. */
static PetscErrorCode Start(Runs *runs, PetscReal h, PetscInt count, HamMember members[])
{
  runs->wantEnergy          = PETSC_FALSE;
  runs->stepper.skipBalance = PETSC_TRUE;
  for (int lane = 0; lane < HAM_LANES; lane++) {
    HamMember *member = &members[PetscMin(lane, count - 1)];

    runs->members[lane]        = member;
    runs->signals[lane]        = member->signal;
    runs->live[lane]           = (PetscBool)(lane < count);
    runs->sampled[lane]        = 0;
    runs->stepper.pieces[lane] = 0;
    if (member->energy) runs->wantEnergy = PETSC_TRUE;
    if (member->balance.n) runs->stepper.skipBalance = PETSC_FALSE;
    for (PetscInt i = 0; i < runs->system.dim; i++) HamInLane(runs->z[i], lane) = member->start[i];
  }
  runs->stepper.work = runs->stepper.loss = HamEveryLane(0);
  HamChordRestart(&runs->chord);
  return SetParameters(runs, h);
}

static PetscErrorCode Step(Runs *runs, PetscInt step, PetscReal h)
{
  const HamStage *stage = &runs->stepper.stage;
  PetscInt        iterations;

  PetscFunctionBegin;
  PetscCall(stage->begin(stage->ctx, step * h, h, runs->z, (PetscBool)!step));
  if (stage->size) {
    PetscCall(HamChordSolve(&runs->chord, stage, runs->live, runs->unknown, &iterations));
    HamChordRemember(&runs->chord, runs->unknown);
  }
  PetscCall(stage->finish(stage->ctx, runs->unknown, runs->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A state that has blown up does not come back, so this need not be asked at every step. */
static void DropUnbounded(Runs *runs)
{
  const HamLane squares = HamDot(runs->system.dim, runs->z, runs->z);

  for (int lane = 0; lane < HAM_LANES; lane++)
    if (!(HamInLane(squares, lane) <= runs->members[lane]->bound)) runs->live[lane] = PETSC_FALSE;
}

/* Copies one lane of x into a column, if the matrix has any. */
static inline void Extract(const HamLane x[], int lane, const HamDense *to, PetscInt column)
{
  if (!to->n) return;
  for (PetscInt i = 0; i < to->m; i++) HamEntry(*to, i, column) = HamInLane(x[i], lane);
}

static PetscErrorCode KeepState(Runs *runs, PetscBool withTerms, PetscInt column)
{
  HamLane energy = HamEveryLane(0);

  PetscFunctionBegin;
  if (runs->wantEnergy) PetscCall(runs->system.scheme->energy(&runs->stepper, runs->z, runs->x, withTerms, &energy));
  for (int lane = 0; lane < HAM_LANES; lane++) {
    const HamMember *member = runs->members[lane];

    if (!runs->live[lane]) continue;
    Extract(runs->z, lane, &member->Z, column);
    Extract(runs->readings, lane, &member->readings, column);
    if (member->energy) member->energy[column] = HamInLane(energy, lane);
    if (!member->balance.n) continue;
    HamEntry(member->balance, column, 0) = HamInLane(runs->stepper.work, lane);
    HamEntry(member->balance, column, 1) = HamInLane(runs->stepper.loss, lane);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The number of steps after which the next column of a lane's pairs is due, or -1 if it has them all. */
static PetscInt NextSample(const Runs *runs, int lane)
{
  const HamMember *member = runs->members[lane];
  const PetscInt   column = runs->sampled[lane];

  if (!member->pairs.n || column == 2 * HamSampleCount(member->steps)) return -1;
  return HamSampledStep(member->steps, column / 2) + column % 2;
}

/* Keeps the samples that have this state, and ends the runs that end with it. Returns the next step at which there is either to do,
   or -1 if no run is left. */
static PetscInt SampleAndEnd(Runs *runs, PetscInt step)
{
  PetscInt next = -1;

  for (int lane = 0; lane < HAM_LANES; lane++) {
    HamMember *member = runs->members[lane];
    PetscInt   due;

    if (!runs->live[lane]) continue;
    while (NextSample(runs, lane) == step) Extract(runs->x, lane, &member->pairs, runs->sampled[lane]++);
    due = NextSample(runs, lane) < 0 ? member->steps : NextSample(runs, lane);
    if (step == member->steps) {
      member->finished = PETSC_TRUE;
      runs->live[lane] = PETSC_FALSE;
    } else if (next < 0 || due < next) next = due;
  }
  return next;
}

static PetscErrorCode Run(Runs *runs, const HamEnsemblePlan *plan)
{
  PetscInt keptCount = 0, watchedCount = 0, due = 0;

  PetscFunctionBegin;
  for (PetscInt step = 0; due >= 0; step++) {
    const PetscBool kept    = (PetscBool)(step == keptCount * plan->every);
    const PetscBool watched = (PetscBool)(plan->watchEvery && step == watchedCount * plan->watchEvery);
    const PetscBool read    = (PetscBool)((kept || watched) && runs->readout.m);

    if (kept || step == due) DropUnbounded(runs);
    if (read || (kept && runs->wantEnergy) || step == due) PetscCall(runs->system.scheme->decode(&runs->stepper, runs->z, runs->x));
    if (read) HamMultAffine(&runs->readout, runs->x, runs->readings);
    if (kept) PetscCall(KeepState(runs, plan->withTerms, keptCount++));
    if (watched) {
      for (int lane = 0; lane < HAM_LANES; lane++)
        if (runs->live[lane]) Extract(runs->readings, lane, &runs->members[lane]->watched, watchedCount);
      watchedCount++;
    }
    if (step == due) due = SampleAndEnd(runs, step);
    if (due >= 0) PetscCall(Step(runs, step, plan->h));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLockstepRun(HamEnsemble ensemble, PetscInt count, HamMember members[])
{
  PetscFunctionBegin;
  if (!ensemble->data) PetscCall(Create(ensemble));
  for (PetscInt first = 0; first < count; first += HAM_LANES) {
    PetscCall(Start(ensemble->data, ensemble->plan.h, PetscMin(HAM_LANES, count - first), members + first));
    PetscCall(Run(ensemble->data, &ensemble->plan));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
