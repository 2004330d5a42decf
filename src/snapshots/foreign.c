/* From another code's q, with momenta, velocities or nothing besides, to the model's states. Missing velocities are the slopes of the
   quartics through five neighbouring snapshots: centred, but for two at each end. */
#include "snapshots/visit.h"
#include "model/interface/variables.h"

/* The snapshots of a quartic; and of a parabola, which has to do for the shortest runs. */
enum { STENCIL = 5, MIN_STENCIL = 3 };

typedef struct {
  const HamVisit *visit;
  HamDense        window; /* a block of q, and the neighbours that its differences need */
  PetscBool       moves;  /* q has been seen to change, on this rank */
} Converter;

PetscErrorCode HamSnapshotsAddForeign(HamSnapshots snapshots, const HamTrajectorySource *source, const char name[], const PetscReal mu[],
                                      PetscInt count, HamGiven given, HamTrajectory **trajectory)
{
  HamModel    model = snapshots->model;
  MPI_Comm    comm  = HamModelComm(model);
  const char *what  = name ? name : "the trajectory";

  PetscFunctionBegin;
  PetscCheck(given == HAM_GIVEN_MOMENTA || HamModelIsSecondOrder(model), comm, PETSC_ERR_USER_INPUT,
             "%s comes without momenta, but velocities determine them only with a mass matrix or Hp = I; give -snapshots_p", what);
  if (model->ops->checkRun) PetscCall(model->ops->checkRun(model, what, count, PETSC_TRUE));
  PetscCheck(given != HAM_GIVEN_NOTHING || count >= MIN_STENCIL, comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " snapshots, too few to find velocities from; a run needs at least %d", what, count, MIN_STENCIL);
  PetscCall(HamSnapshotsAdd(snapshots, source, name, mu, count, trajectory));
  (*trajectory)->given = given;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The slope at the node `at` of the Lagrange polynomial that is 1 at the node i, on the nodes from 0 to count - 1. */
static PetscReal LagrangeSlope(PetscInt count, PetscInt i, PetscInt at)
{
  PetscReal slope = i == at ? 0 : 1.0 / (i - at);

  for (PetscInt node = 0; node < count; node++) {
    if (node == i || node == at) continue;
    if (i == at) slope += 1.0 / (at - node);
    else slope *= (PetscReal)(at - node) / (i - node);
  }
  return slope;
}

static PetscErrorCode Differentiate(const Converter *converter, PetscInt first, const HamDense states[2])
{
  const HamTrajectory *run   = converter->visit->trajectory;
  const PetscInt       count = run->count, points = PetscMin(count, STENCIL), n = states[0].n;
  const PetscInt       low  = PetscClipInterval(first - STENCIL / 2, 0, count - points);
  const PetscInt       high = PetscClipInterval(first + n - 1 - STENCIL / 2, 0, count - points) + points;

  PetscFunctionBegin;
  PetscCall(run->source->read(run->data, 0, low, HamColumns(converter->window, 0, high - low)));
  HamDenseCopy(HamColumns(converter->window, first - low, n), states[0]);
  HamDenseZero(states[1]);
  for (PetscInt j = 0; j < n; j++) {
    const PetscInt left = PetscClipInterval(first + j - STENCIL / 2, 0, count - points);

    for (PetscInt i = 0; i < points; i++)
      HamDenseAdd(HamColumns(states[1], j, 1), LagrangeSlope(points, i, first + j - left) / converter->visit->snapshots->h,
                  HamColumns(converter->window, left - low + i, 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Moves(HamDense Q)
{
  for (PetscInt j = 1; j < Q.n; j++)
    for (PetscInt i = 0; i < Q.m; i++)
      if (HamEntry(Q, i, j) != HamEntry(Q, i, 0)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode Fill(void *ctx, PetscInt first, const HamDense states[2])
{
  Converter           *converter = ctx;
  HamModel             model     = converter->visit->snapshots->model;
  const HamTrajectory *run       = converter->visit->trajectory;

  PetscFunctionBegin;
  if (run->given == HAM_GIVEN_NOTHING) PetscCall(Differentiate(converter, first, states));
  else
    for (int half = 0; half < 2; half++) PetscCall(run->source->read(run->data, half, first, states[half]));
  /* Another code's solution has forces in the places of Lagrange multipliers. */
  for (int half = 0; half < 2; half++) HamModelZeroConstrained(model, states[half]);
  if (run->given == HAM_GIVEN_MOMENTA) PetscCall(HamModelFromUser(model, run->mu.a, states));
  if (!converter->moves) converter->moves = Moves(states[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamVisitForeign(const HamVisit *visit)
{
  HamModel  model     = visit->snapshots->model;
  Converter converter = {.visit = visit};

  PetscFunctionBegin;
  if (visit->trajectory->given == HAM_GIVEN_NOTHING)
    PetscCall(HamDenseCreate(model->layout.n, visit->buffers[0].n + STENCIL - 1, &converter.window));
  PetscCall(HamVisitBlocks(visit, Fill, &converter));
  PetscCall(HamDenseDestroy(&converter.window));
  if (!model->ops->checkRun || visit->count < visit->trajectory->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &converter.moves, 1, MPIU_BOOL, MPI_LOR, HamModelComm(model)));
  PetscCall(model->ops->checkRun(model, visit->trajectory->name, visit->count, converter.moves));
  PetscFunctionReturn(PETSC_SUCCESS);
}
