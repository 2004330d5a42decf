/* Whole runs in lanes. A file for each vector width includes this, with LANES, TARGET and the name ENTRY set. */
#include "ensemble/lanes/linear.h"
#include "ensemble/lanes/secondorder.h"
#include "ensemble/lanes/velocity.h"
#include "linalg/signal.h"

/* Where a member is in its table of inputs and in its pairs. */
typedef struct {
  HamMember *member;
  PetscInt   piece, pair;
} Cursor;

LOCAL PetscErrorCode PackCreate(HamEnsemble ensemble)
{
  const HamSystem *system = ensemble->stepper->system;
  Pack            *pack;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(&ensemble->arena, sizeof(*pack), &ensemble->pack));
  pack          = ensemble->pack;
  pack->scheme  = system->scheme == &HamSchemeLinear     ? &linearScheme
                  : system->scheme == &HamSchemeVelocity ? &velocityScheme
                                                         : &secondOrderScheme;
  pack->stepper = ensemble->stepper;
  pack->H       = ensemble->stepper->data;
  pack->arena   = &ensemble->arena;
  pack->h       = ensemble->plan.h;
  PetscCall(HamiltonianSetUp(pack));
  PetscCall(OperatorSet(pack->arena, &pack->readout, 0, ensemble->plan.readout));
  PetscCall(Take(pack->arena, pack->readout.m, 1, &pack->readings));
  PetscCall(HamArenaTake(pack->arena, sizeof(PetscReal) * (size_t)system->inputs, &pack->mean));
  PetscCall(pack->scheme->setUp(pack));
  PetscFunctionReturn(PETSC_SUCCESS);
}

LOCAL PetscErrorCode SetParameters(Pack *pack, const Cursor cursors[])
{
  const size_t bytes = sizeof(PetscReal) * (size_t)pack->stepper->system->parameters;
  PetscBool    known = (PetscBool)(pack->mu != NULL);

  PetscFunctionBegin;
  if (!known) PetscCall(HamArenaTake(pack->arena, LANES * bytes, &pack->mu));
  for (int lane = 0; lane < LANES; lane++) {
    known = (PetscBool)(known && !memcmp((char *)pack->mu + lane * bytes, cursors[lane].member->mu, bytes));
    memcpy((char *)pack->mu + lane * bytes, cursors[lane].member->mu, bytes);
  }
  for (int lane = 0; lane < LANES && !known; lane++) {
    if (!lane || memcmp(cursors[lane].member->mu, cursors[lane - 1].member->mu, bytes) != 0)
      PetscCall(HamStepperSetParameters(pack->stepper, cursors[lane].member->mu));
    PetscCall(HamiltonianSetLane(pack, lane));
    PetscCall(pack->scheme->setLane(pack, lane));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the step from t. Runs that share a table share its mean. */
INLINED void SetInputs(const Pack *pack, Cursor cursors[], PetscReal t)
{
  if (!pack->input.n) return;
  for (int lane = 0; lane < LANES; lane++) {
    const HamDense *signal = &cursors[lane].member->signal;

    if (!lane || signal->a != cursors[lane - 1].member->signal.a)
      HamSignalNextMean(*signal, &cursors[lane].piece, t, pack->h, pack->input.n, pack->mean);
    for (PetscInt i = 0; i < pack->input.n; i++) pack->u[i][lane] = pack->mean[i];
  }
}

INLINED void Extract(const Lanes x[], int lane, HamDense to, PetscInt column)
{
  for (PetscInt i = 0; i < to.m && to.n; i++) HamEntry(to, i, column) = x[i][lane];
}

LOCAL void KeepState(Pack *pack, const Cursor cursors[], PetscBool withTerms, PetscInt state)
{
  Lanes energy;

  Energy(pack, withTerms, &energy);
  Mult(&pack->readout, pack->x, NULL, pack->readings);
  for (int lane = 0; lane < LANES; lane++) {
    const HamMember *member = cursors[lane].member;

    if (!pack->alive[lane]) continue;
    Extract(pack->z, lane, member->Z, state);
    Extract(pack->readings, lane, member->readings, state);
    member->energy[state] = energy[lane];
    if (member->balance.n) HamEntry(member->balance, state, 0) = pack->work[lane], HamEntry(member->balance, state, 1) = pack->loss[lane];
  }
}

LOCAL void Watch(Pack *pack, const Cursor cursors[], PetscInt column)
{
  Mult(&pack->readout, pack->x, NULL, pack->readings);
  for (int lane = 0; lane < LANES; lane++)
    if (pack->alive[lane]) Extract(pack->readings, lane, cursors[lane].member->watched, column);
}

/* Keeps the pairs that have this state, and ends the runs that end with it. Returns the next step at which there is either to
   do, or -1. */
LOCAL PetscInt KeepPairs(Pack *pack, Cursor cursors[], PetscInt step)
{
  PetscInt next = -1;

  for (int lane = 0; lane < LANES; lane++) {
    Cursor        *cursor = &cursors[lane];
    HamMember     *member = cursor->member;
    const PetscInt count  = member->pairs.n ? 2 * HamSampleCount(member->steps) : 0;
    PetscInt       due    = member->steps;

    if (!pack->alive[lane]) continue;
    while (cursor->pair < count && (due = HamSampledStep(member->steps, cursor->pair / 2) + cursor->pair % 2) == step)
      Extract(pack->x, lane, member->pairs, cursor->pair++);
    if (cursor->pair == count) due = member->steps;
    if (step == member->steps) member->finished = PETSC_TRUE, pack->alive[lane] = PETSC_FALSE;
    else if (next < 0 || due < next) next = due;
  }
  return next;
}

LOCAL PetscErrorCode RunPack(Pack *pack, const HamEnsemblePlan *plan, PetscInt count, HamMember members[])
{
  const PetscInt dim = pack->stepper->system->dim;
  Cursor         cursors[LANES];
  Lanes          bounds;

  PetscFunctionBegin;
  for (int lane = 0; lane < LANES; lane++) {
    cursors[lane]     = (Cursor){.member = &members[PetscMin(lane, count - 1)]};
    pack->alive[lane] = (PetscBool)(lane < count);
    bounds[lane]      = cursors[lane].member->bound;
    for (PetscInt i = 0; i < dim; i++) pack->z[i][lane] = cursors[lane].member->start[i];
  }
  PetscCall(SetParameters(pack, cursors));
  pack->work = pack->loss = (Lanes){0};
  if (pack->scheme->restart) pack->scheme->restart(pack);
  for (PetscInt step = 0, state = 0, glance = 0, due = 0; due >= 0; step++) {
    const PetscBool kept    = (PetscBool)(step == state * plan->every);
    const PetscBool watched = (PetscBool)(plan->watchEvery && step == glance * plan->watchEvery);
    Lanes           squares = {0};

    if (kept || step == due) {
      /* A state that has blown up does not come back. */
      AddDot(dim, pack->z, pack->z, &squares);
      for (int lane = 0; lane < LANES; lane++) pack->alive[lane] = (PetscBool)(pack->alive[lane] && squares[lane] <= bounds[lane]);
    }
    if (kept || watched || step == due) pack->scheme->decode(pack);
    if (watched) Watch(pack, cursors, glance++);
    if (kept) KeepState(pack, cursors, plan->withTerms, state++);
    if (step == due) due = KeepPairs(pack, cursors, step);
    if (due >= 0) SetInputs(pack, cursors, step * pack->h);
    if (due >= 0) pack->scheme->step(pack);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

TARGET PetscErrorCode ENTRY(HamEnsemble ensemble, PetscInt count, HamMember members[])
{
  PetscFunctionBegin;
  if (!ensemble->pack) PetscCall(PackCreate(ensemble));
  for (PetscInt first = 0; first < count; first += LANES)
    PetscCall(RunPack(ensemble->pack, &ensemble->plan, PetscMin(LANES, count - first), members + first));
  PetscFunctionReturn(PETSC_SUCCESS);
}
