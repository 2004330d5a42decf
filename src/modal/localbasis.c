/* The basis begins with the static responses to the loads: the inputs, the constant load, and the forces that hold the initial state.
   The lowest modes follow, as in the mode acceleration method; or else the loads' own Krylov space, which are the load-dependent Ritz
   vectors of Wilson, Yuan and Dickens (Earthquake Eng. Struct. Dyn. 10, 1982).

   While A is factored, a few more vectors make a reference. The ROM is later checked against it, and it shows which directions a damping
   drives that is not proportional (driven.c). */
#include "modal/localbasis.h"
#include "linalg/factor.h"
#include "modal/driven.h"
#include "modal/modes.h"
#include "modal/projection.h"
#include "modal/shift.h"

/* Against the shift: the eigenvalues that a rigid mode may have, and those of other modes for which it is far too large. */
static const PetscReal rigidBelow = 1e-4, softBelow = 0.1;

typedef struct HamLocalJob {
  HamPencil pencil;
  HamDense  loads;
  PetscReal shift, lowest; /* the pencil's, as they were for the static responses */
  PetscInt  count;
  PetscBool needsReference;

  HamDense  X;        /* the directions, orthonormal in the pencil's A */
  PetscInt  leading;  /* so many of them answer to the loads */
  PetscBool complete; /* as in HamSequence */
  HamDense  extra;    /* what the reference has besides them */
} Job;

/* The inputs, and the starting loads. */
static PetscErrorCode CollectLoads(Job *job)
{
  const HamPencil   *pencil = &job->pencil;
  HamDense          *loads  = &job->loads;
  HamModel           model  = pencil->model;
  const PetscInt     n = model->layout.n, m = model->inputs;
  const PetscScalar *f;
  HamDense           y;

  PetscFunctionBegin;
  job->shift = pencil->shift;
  PetscCall(HamDenseDestroy(loads));
  PetscCall(HamDenseCreate(n, m + HAM_STARTING_LOADS, loads));
  if (m) HamDenseCopy(model->input, HamColumns(*loads, 0, m));
  if (model->load) {
    PetscCall(VecGetArrayRead(model->load, &f));
    PetscCall(PetscArraycpy(HamColumn(*loads, m + HAM_LOAD_CONSTANT), f, n));
    PetscCall(VecRestoreArrayRead(model->load, &f));
  }
  PetscCall(HamDenseCreate(2 * n, 1, &y));
  PetscCall(HamModelInitial(model, pencil->mu, y.a));
  PetscCall(HamMatMultBlock(pencil->A, HamWrap(y.a, n, 2), HamColumns(*loads, m + HAM_LOAD_DISPLACEMENT, 2)));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rigid modes that the rounding of a file left barely positive would swamp every new Krylov vector. */
static PetscErrorCode LiftRigidModes(HamPencil *pencil)
{
  const PetscReal barely = 1e-10;

  return pencil->lowest < barely * pencil->scale ? HamPencilFactor(pencil, HAM_RIGID_SHIFT * pencil->scale) : PETSC_SUCCESS;
}

static PetscErrorCode GrowTo(HamKrylov *krylov, PetscInt size)
{
  PetscFunctionBegin;
  while (krylov->expanded < krylov->size && krylov->size < size) PetscCall(HamKrylovExpand(krylov, HamKrylovFrontSize(krylov)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpanDampedResponse(Job *job)
{
  HamKrylov krylov;

  PetscFunctionBegin;
  PetscCall(HamKrylovCreate(&job->pencil, job->pencil.D, job->loads, &krylov));
  PetscCall(HamKrylovFollowResponse(&krylov, HamReferenceSize(job->count, job->leading)));
  PetscCall(HamDenseDuplicate(HamColumns(krylov.W, 0, krylov.size), &job->extra));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the reference's extra vectors, for which the pencil must be factored. The directions hold the first `known` vectors of the Krylov
   space. A small model is taken whole. */
static PetscErrorCode SpanReference(Job *job, HamKrylov *krylov, PetscInt known)
{
  const HamPencil *pencil = &job->pencil;

  PetscFunctionBegin;
  if (pencil->model->layout.N < pencil->options.denseBelow) PetscCall(HamPencilGather(pencil, NULL, &job->extra));
  else if (pencil->D) PetscCall(SpanDampedResponse(job));
  else {
    PetscCall(GrowTo(krylov, krylov->size + HamReferenceSize(job->count, job->leading) - job->count));
    PetscCall(HamDenseDuplicate(HamColumns(krylov->W, known, krylov->size - known), &job->extra));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The space's lowest eigenvalue that is far below the shift and yet no rigid mode's; 0 if there is none. Its mode must have a part in
   the first block: a rigid mode that rounding brings in passes through any value on its way down. It must not be so low
   that it would swamp the space's upper third, as barely positive rigid modes would. */
static PetscErrorCode FindSoftMode(const HamKrylov *krylov, PetscInt firstBlock, PetscReal *lambda)
{
  const PetscReal leastLoaded = 1e-4, widestSpread = 1e6;
  const PetscReal shift = krylov->pencil->shift;
  HamDense        Y, theta;

  PetscFunctionBegin;
  *lambda = 0;
  PetscCall(HamKrylovRitzPairs(krylov, &Y, &theta));
  for (PetscInt j = theta.m - 1; j >= 0; j--) {
    const PetscReal ritz   = 1 / theta.a[j] - shift;
    const HamDense  loaded = HamBlockOf(Y, 0, j, firstBlock, 1);

    if (ritz > rigidBelow * shift && ritz < softBelow * shift && HamDenseDot(loaded, loaded) > leastLoaded) *lambda = ritz;
  }
  if (*lambda * widestSpread * theta.a[2 * theta.m / 3] < 1) *lambda = 0;
  PetscCall(HamDenseDestroyAll(&Y, &theta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the pencil as it was if A is not definite with that shift. */
static PetscErrorCode TryLowerShift(HamPencil *pencil, PetscReal shift, PetscBool *lowered)
{
  PetscInt negative = 0;

  PetscFunctionBegin;
  PetscCall(HamPencilCountBelow(pencil, -shift, PETSC_FALSE, &negative));
  *lowered = (PetscBool)!negative;
  if (*lowered) pencil->shift = pencil->lowest = shift;
  else PetscCall(HamPencilCountBelow(pencil, -pencil->shift, PETSC_FALSE, &negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the loads' Krylov space, of that size or a little more. A thin shell's or a slender beam's modes may lie far below a shift that was
   meant for rigid ones, and the space would hardly tell them apart. Then it starts again, with the shift at the lowest that it has seen. */
static PetscErrorCode CreateKrylovSpace(Job *job, PetscInt size, HamKrylov *krylov)
{
  enum { MAX_RESTARTS = 3, FEWEST_STEPS = 6 };
  HamPencil *pencil = &job->pencil;

  PetscFunctionBegin;
  for (int restart = 0; restart <= MAX_RESTARTS; restart++) {
    PetscBool lowered = PETSC_FALSE;
    PetscReal soft    = 0;

    PetscCall(HamKrylovCreate(pencil, NULL, job->loads, krylov));
    job->leading = krylov->size;
    PetscCall(GrowTo(krylov, pencil->shift > 0 ? PetscMax(size, FEWEST_STEPS * job->leading) : size));
    if (pencil->shift > 0 && krylov->expanded && restart < MAX_RESTARTS) PetscCall(FindSoftMode(krylov, job->leading, &soft));
    if (soft > 0) PetscCall(TryLowerShift(pencil, soft, &lowered));
    if (!lowered) break;
    PetscCall(HamKrylovDestroy(krylov));
    if (pencil->shift < job->shift) PetscCall(CollectLoads(job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KrylovVectors(Job *job)
{
  HamKrylov krylov;

  PetscFunctionBegin;
  PetscCall(LiftRigidModes(&job->pencil));
  PetscCall(CollectLoads(job));
  PetscCall(CreateKrylovSpace(job, job->count, &krylov));
  PetscCheck(krylov.size, job->pencil.comm, PETSC_ERR_USER_INPUT,
             "-basis_type krylov starts from the inputs, the constant load and the initial state, and the model has none; try modal");
  PetscCall(HamDenseDuplicate(HamColumns(krylov.W, 0, PetscMin(job->count, krylov.size)), &job->X));
  if (job->needsReference) PetscCall(SpanReference(job, &krylov, job->X.n));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the leading directions, with room for `more`. They take the least shift there is, although the reference's Krylov space may need
   a larger one. */
static PetscErrorCode StaticResponses(Job *job, PetscInt more)
{
  HamKrylov krylov;

  PetscFunctionBegin;
  PetscCall(CollectLoads(job));
  PetscCall(CreateKrylovSpace(job, 0, &krylov));
  PetscCall(HamDenseCreate(job->loads.m, job->leading + more, &job->X));
  HamDenseCopy(HamColumns(krylov.W, 0, job->leading), job->X);
  job->lowest = job->pencil.lowest;
  if (job->needsReference && job->leading) {
    const PetscInt leading = job->leading;

    if (job->shift == 0) PetscCall(LiftRigidModes(&job->pencil));
    if (job->pencil.shift != job->shift) {
      PetscCall(HamKrylovDestroy(&krylov));
      PetscCall(CreateKrylovSpace(job, 0, &krylov));
      job->leading = leading;
    }
    PetscCall(SpanReference(job, &krylov, job->pencil.shift == job->shift ? leading : 0));
  }
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The modes are found last, since counting them takes the factors; the products with A that follow need only its values. */
static PetscErrorCode StaticThenModes(Job *job)
{
  HamPencil *pencil = &job->pencil;
  /* A static response may be one of the modes, and the last one wanted may have a twin. */
  const PetscInt wanted = job->count + 1;
  HamModes       modes;
  HamDense       rest;

  PetscFunctionBegin;
  job->complete = PETSC_TRUE;
  PetscCall(StaticResponses(job, wanted));
  PetscCall(HamModesCreate(pencil, wanted, &modes));
  pencil->shift = job->shift;
  PetscCall(HamPencilSetShift(pencil, pencil->shift));
  rest = HamColumns(job->X, job->leading, modes.shapes.n);
  for (PetscInt j = 0; j < rest.n; j++)
    HamDenseAdd(HamColumns(rest, j, 1), 1 / sqrt(fmax(modes.lambda.a[j] + job->shift, job->lowest)), HamColumns(modes.shapes, j, 1));
  PetscCall(HamPencilOrthonormalize(pencil, HamColumns(job->X, 0, job->leading), &rest));
  job->X.n = PetscMin(job->leading + rest.n, pencil->model->layout.N);
  PetscCall(HamModesDestroy(&modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new basis, orthonormal in A: the directions, and then what the reference has besides. Those vectors come one at a time, since many
   of them together nearly repeat the directions, in ways that a Gram matrix does not resolve. */
static PetscErrorCode JoinSpaces(Job *job, HamDense *basis)
{
  const HamInnerProduct energy       = {job->pencil.comm, job->pencil.A};
  const PetscReal       cancellation = 2; /* with more, each vector would magnify the rounding of those before it */

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(job->X.m, job->X.n + job->extra.n, basis));
  HamDenseCopy(job->X, *basis);
  basis->n = job->X.n;
  for (PetscInt j = 0; j < job->extra.n; j++) {
    HamDense column = HamColumns(*basis, basis->n, 1);

    if (basis->n == job->pencil.model->layout.N) break;
    HamDenseCopy(HamColumns(job->extra, j, 1), column);
    PetscCall(HamOrthonormalize(energy, cancellation, *basis, &column));
    basis->n += column.n;
  }
  PetscCall(HamDenseDestroy(&job->extra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the directions as they are if the damping drives nothing that matters. */
static PetscErrorCode InsertDriven(Job *job, const HamReference *reference, HamDense basis, HamDense shapes)
{
  HamSequence sequence = {.leading = job->leading, .complete = job->complete};
  PetscBool   regular;
  HamDense    factors, V, coordinates;

  PetscFunctionBegin;
  /* The directions are the basis's first columns; these are their coordinates in the reference. */
  PetscCall(HamDenseCreate(shapes.n, job->X.n, &sequence.columns));
  HamDenseAddToDiagonal(sequence.columns, 1);
  PetscCall(HamDenseDuplicate(shapes, &factors));
  PetscCall(HamDenseSolve(factors, sequence.columns, &regular));
  PetscCheck(regular, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the shapes of a reference are not independent");
  PetscCall(HamInsertDrivenDirections(reference, &sequence, job->count, &V));
  PetscCallMPI(MPI_Bcast(&V.n, 1, MPIU_INT, 0, job->pencil.comm));
  if (V.n) {
    PetscCall(HamProduct("NN", shapes, V, &coordinates));
    PetscCall(HamDenseBroadcast(job->pencil.comm, 0, coordinates));
    PetscCall(HamDenseDestroy(&job->X));
    PetscCall(HamProduct("NN", basis, coordinates, &job->X));
    PetscCall(HamPencilOrthonormalize(&job->pencil, HamColumns(basis, 0, 0), &job->X));
    PetscCall(HamDenseDestroy(&coordinates));
  }
  PetscCall(HamDenseDestroyAll(&sequence.columns, &factors, &V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseReference(Job *job, HamReferences *references)
{
  const HamDense startingLoads = HamColumns(job->loads, job->pencil.model->inputs, HAM_STARTING_LOADS);
  HamReference   reference;
  HamDense       basis, shapes;

  PetscFunctionBegin;
  PetscCall(JoinSpaces(job, &basis));
  PetscCall(HamReferenceCreate(&job->pencil, startingLoads, basis, &reference, &shapes));
  reference.rigid = sqrt(softBelow * job->pencil.shift);
  /* Loads that move no mass have a static response alone. */
  if (reference.system.modes && job->pencil.D) PetscCall(InsertDriven(job, &reference, basis, shapes));
  if (reference.system.modes && references) PetscCall(HamReferencesAppend(references, &reference));
  PetscCall(HamReferenceDestroy(&reference));
  PetscCall(HamDenseDestroyAll(&basis, &shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLocalBasisCreate(const HamLocalMethod *method, HamModel model, const HamDirectionsRequest *request, PetscInt k,
                                   HamLocalBasis *basis)
{
  Job job = {.count = PetscMin(request->count, model->layout.N)};

  PetscFunctionBegin;
  PetscCall(HamPencilCreate(model, HamColumn(request->mu, k), method->task, PETSC_TRUE, &job.pencil));
  job.pencil.options.budget = request->budget;
  job.needsReference        = (PetscBool)(request->references || job.pencil.D);
  PetscCall(HamPencilFactor(&job.pencil, 0));
  PetscCall(method->generate(&job));
  PetscCall(KSPDestroy(&job.pencil.ksp));
  if (job.needsReference && job.leading) PetscCall(UseReference(&job, request->references));
  job.X.n = PetscMin(job.X.n, job.count);
  *basis  = (HamLocalBasis){job.X, job.leading, job.pencil.shift};
  PetscCall(HamPencilDestroy(&job.pencil));
  PetscCall(HamDenseDestroy(&job.loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamLocalMethod HamStaticThenModes  = {"-basis_type modal", StaticThenModes};
const HamLocalMethod HamStaticThenKrylov = {"-basis_type krylov", KrylovVectors};
