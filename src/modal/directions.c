#include "modal/directions.h"
#include "linalg/factor.h"
#include "modal/driven.h"
#include "modal/krylov.h"
#include "modal/modes.h"
#include "modal/projection.h"
#include "modal/samples.h"
#include "sys/memory.h"

/* Against the shift: the eigenvalues that a rigid mode may have, and those of other modes for which it is far too large. */
static const PetscReal rigidBelow = 1e-4, softBelow = 0.1;

/* The work at one parameter vector. */
typedef struct {
  HamPencil pencil;  /* without its D, so that Krylov spaces leave that out */
  Mat       damping; /* that D */
  HamDense  loads;
  PetscReal shift, lowest; /* the pencil's, as they were for the static responses */
  PetscInt  count;
  PetscBool needsReference;

  HamDense  X;        /* the directions, orthonormal in the pencil's A */
  PetscInt  leading;  /* so many of them answer to the loads */
  PetscBool complete; /* as in HamSequence */
  HamDense  extra;    /* what the reference has besides them */
} Job;

/* Sets the directions of the undamped structure. */
typedef PetscErrorCode Generator(Job *job, const PetscReal mu[]);

/* The inputs, and the starting loads. */
static PetscErrorCode CollectLoads(Job *job, const PetscReal mu[])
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
  PetscCall(HamModelInitial(model, mu, y.a));
  PetscCall(HamPencilMult(pencil->A, HamWrap(y.a, n, 2), HamColumns(*loads, m + HAM_LOAD_DISPLACEMENT, 2)));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rigid modes that the rounding of a file left barely positive would swamp every new Krylov vector. */
static PetscErrorCode LiftRigidModes(HamPencil *pencil)
{
  return pencil->lowest < 1e-10 * pencil->scale ? HamPencilFactor(pencil, 1e-8 * pencil->scale) : PETSC_SUCCESS;
}

static PetscErrorCode GrowTo(HamKrylov *krylov, PetscInt size)
{
  PetscFunctionBegin;
  while (krylov->expanded < krylov->size && krylov->size < size) PetscCall(HamKrylovExpand(krylov, krylov->size - krylov->expanded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How many more vectors the reference has. Each costs a solve. A few blocks show the next resonances of each load. */
static PetscInt ExtraVectors(PetscInt count, PetscInt loads)
{
  enum { SPARE = 4 };

  return count / 4 + 2 * loads + SPARE;
}

static PetscErrorCode SpanDampedResponse(Job *job)
{
  HamPencil damped = job->pencil;
  HamKrylov krylov;

  PetscFunctionBegin;
  damped.D = job->damping;
  PetscCall(HamKrylovCreate(&damped, job->loads, &krylov));
  PetscCall(HamKrylovFollowResponse(&krylov, job->count + ExtraVectors(job->count, job->leading)));
  PetscCall(HamDenseDuplicate(HamColumns(krylov.W, 0, krylov.size), &job->extra));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* While the pencil has its factors. The directions hold the first `known` vectors of the Krylov space. A small model is taken whole. */
static PetscErrorCode SpanReference(Job *job, HamKrylov *krylov, PetscInt known)
{
  const HamPencil *pencil = &job->pencil;
  HamSecondOrder   whole;

  PetscFunctionBegin;
  if (pencil->model->layout.N < pencil->options.denseBelow) {
    PetscCall(HamPencilGather(pencil, &whole, &job->extra));
    PetscCall(HamSecondOrderDestroy(&whole));
  } else if (job->damping) PetscCall(SpanDampedResponse(job));
  else {
    PetscCall(GrowTo(krylov, krylov->size + ExtraVectors(job->count, job->leading)));
    PetscCall(HamDenseDuplicate(HamColumns(krylov->W, known, krylov->size - known), &job->extra));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The space's lowest eigenvalue that is far below the shift and yet no rigid mode's; 0 if there is none. Its mode must have a share in
   the first block: a rigid mode that rounding brings in passes through any value on its way down. It must not be so low
   that it would swamp the space's upper third, as barely positive rigid modes would. */
static PetscErrorCode FindSoftMode(const HamKrylov *krylov, PetscInt firstBlock, PetscReal *lambda)
{
  const PetscReal leastShare = 1e-4, widestSpread = 1e6;
  const PetscReal shift = krylov->pencil->shift;
  HamDense        M, theta;

  PetscFunctionBegin;
  *lambda = 0;
  PetscCall(HamDenseCreate(krylov->expanded, krylov->expanded, &M));
  PetscCall(HamDenseCreate(krylov->expanded, 1, &theta));
  HamKrylovGetMass(krylov, M);
  PetscCall(HamEigenSymmetric(M, HAM_DESCENDING, theta.a));
  PetscCall(HamDenseBroadcast(krylov->pencil->comm, 0, theta));
  PetscCall(HamDenseBroadcast(krylov->pencil->comm, 0, M));
  for (PetscInt j = theta.m - 1; j >= 0; j--) {
    const PetscReal ritz  = 1 / theta.a[j] - shift;
    const HamDense  share = HamBlockOf(M, 0, j, firstBlock, 1);

    if (ritz > rigidBelow * shift && ritz < softBelow * shift && HamDenseDot(share, share) > leastShare) *lambda = ritz;
  }
  if (*lambda * widestSpread * theta.a[2 * theta.m / 3] < 1) *lambda = 0;
  PetscCall(HamDenseDestroyAll(&M, &theta));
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
static PetscErrorCode CreateKrylovSpace(Job *job, const PetscReal mu[], PetscInt size, HamKrylov *krylov)
{
  enum { MAX_RESTARTS = 3, FEWEST_STEPS = 6 };
  HamPencil *pencil = &job->pencil;

  PetscFunctionBegin;
  for (int restart = 0; restart <= MAX_RESTARTS; restart++) {
    PetscBool lowered = PETSC_FALSE;
    PetscReal soft    = 0;

    PetscCall(HamKrylovCreate(pencil, job->loads, krylov));
    job->leading = krylov->size;
    PetscCall(GrowTo(krylov, pencil->shift > 0 ? PetscMax(size, FEWEST_STEPS * job->leading) : size));
    if (pencil->shift > 0 && krylov->expanded && restart < MAX_RESTARTS) PetscCall(FindSoftMode(krylov, job->leading, &soft));
    if (soft > 0) PetscCall(TryLowerShift(pencil, soft, &lowered));
    if (!lowered) break;
    PetscCall(HamKrylovDestroy(krylov));
    if (pencil->shift < job->shift) PetscCall(CollectLoads(job, mu));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KrylovVectors(Job *job, const PetscReal mu[])
{
  HamKrylov krylov;

  PetscFunctionBegin;
  PetscCall(LiftRigidModes(&job->pencil));
  PetscCall(CollectLoads(job, mu));
  PetscCall(CreateKrylovSpace(job, mu, job->count, &krylov));
  PetscCheck(krylov.size, job->pencil.comm, PETSC_ERR_USER_INPUT,
             "-basis_type krylov starts from the inputs, the constant load and the initial state, and the model has none; try modal");
  PetscCall(HamDenseDuplicate(HamColumns(krylov.W, 0, PetscMin(job->count, krylov.size)), &job->X));
  if (job->needsReference) PetscCall(SpanReference(job, &krylov, job->X.n));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the leading directions, with room for `more`. They take the least shift there is, although the reference's Krylov space may need
   a larger one. */
static PetscErrorCode StaticResponses(Job *job, const PetscReal mu[], PetscInt more)
{
  HamKrylov krylov;

  PetscFunctionBegin;
  PetscCall(CollectLoads(job, mu));
  PetscCall(CreateKrylovSpace(job, mu, 0, &krylov));
  PetscCall(HamDenseCreate(job->loads.m, job->leading + more, &job->X));
  HamDenseCopy(HamColumns(krylov.W, 0, job->leading), job->X);
  job->lowest = job->pencil.lowest;
  if (job->needsReference && job->leading) {
    const PetscInt leading = job->leading;

    if (job->shift == 0) PetscCall(LiftRigidModes(&job->pencil));
    if (job->pencil.shift != job->shift) {
      PetscCall(HamKrylovDestroy(&krylov));
      PetscCall(CreateKrylovSpace(job, mu, 0, &krylov));
      job->leading = leading;
    }
    PetscCall(SpanReference(job, &krylov, job->pencil.shift == job->shift ? leading : 0));
  }
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The modes are found last, since counting them takes the factors; the products with A that follow need only its values. */
static PetscErrorCode StaticThenModes(Job *job, const PetscReal mu[])
{
  HamPencil *pencil = &job->pencil;
  /* A static response may be one of the modes, and the last one wanted may have a twin. */
  const PetscInt wanted = job->count + 1;
  HamModes       modes;
  HamDense       rest;

  PetscFunctionBegin;
  job->complete = PETSC_TRUE;
  PetscCall(StaticResponses(job, mu, wanted));
  PetscCall(HamModesCreate(pencil, wanted, &modes));
  PetscCall(HamPencilSetShift(pencil, pencil->shift = job->shift));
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
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(job->X.m, job->X.n + job->extra.n, basis));
  HamDenseCopy(job->X, *basis);
  basis->n = job->X.n;
  for (PetscInt j = 0; j < job->extra.n; j++) {
    HamDense column = HamColumns(*basis, basis->n, 1);

    if (basis->n == job->pencil.model->layout.N) break;
    HamDenseCopy(HamColumns(job->extra, j, 1), column);
    /* Once would magnify the rounding of the vectors before it, again and again. */
    for (int pass = 0; pass < 2; pass++) PetscCall(HamPencilOrthonormalize(&job->pencil, *basis, &column));
    basis->n += column.n;
  }
  PetscCall(HamDenseDestroy(&job->extra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new *shapes takes the reference's coordinates to the basis's. */
static PetscErrorCode CreateReference(const Job *job, HamDense mu, HamDense basis, HamReference *reference, HamDense *shapes)
{
  const HamPencil *pencil = &job->pencil;
  HamModel         model  = pencil->model;
  HamSecondOrder  *system = &reference->system;
  HamDense         images;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(mu, &reference->mu));
  PetscCall(HamDenseDuplicate(HamColumns(job->loads, model->inputs, HAM_STARTING_LOADS), &reference->startingLoads));
  PetscCall(HamSecondOrderCreate(basis.n, 0, 0, system));
  PetscCall(HamDenseCreate(basis.m, basis.n, &images));
  PetscCall(HamDenseDestroy(&system->M));
  PetscCall(HamPencilMult(pencil->M, basis, images));
  PetscCall(HamPencilDot(pencil, basis, images, &system->M));
  if (job->damping) {
    PetscCall(HamDenseDestroy(&system->D));
    PetscCall(HamPencilMult(job->damping, basis, images));
    PetscCall(HamPencilDot(pencil, basis, images, &system->D));
  }
  PetscCall(HamDenseDestroy(&images));
  PetscCall(HamProjectionDiagonalize(pencil, system, shapes));
  HamSecondOrderAddModalDamping(system, model->modalDamping);
  PetscCall(HamReferenceSetPorts(model, reference->startingLoads, basis, *shapes, system));
  reference->rigid = sqrt(softBelow * pencil->shift);
  if (system->modes) reference->resolved = basis.n == model->layout.N ? INFINITY : HamSecondOrderFrequency(system, system->modes / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the directions as they are if the damping drives nothing that matters. */
static PetscErrorCode InsertDriven(Job *job, const HamReference *reference, HamDense basis, HamDense shapes)
{
  PetscBool invertible;
  HamDense  inverse, work, V, coordinates;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(shapes, &inverse));
  PetscCall(HamDenseDuplicate(shapes, &work));
  PetscCall(HamDenseInvert(inverse, work, &invertible));
  PetscCheck(invertible, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the shapes of a reference are not independent");
  PetscCall(
    HamInsertDrivenDirections(reference, &(HamSequence){HamColumns(inverse, 0, job->X.n), job->leading, job->complete}, job->count, &V));
  PetscCallMPI(MPI_Bcast(&V.n, 1, MPIU_INT, 0, job->pencil.comm));
  if (V.n) {
    PetscCall(HamProduct("NN", shapes, V, &coordinates));
    PetscCall(HamDenseBroadcast(job->pencil.comm, 0, coordinates));
    PetscCall(HamDenseDestroy(&job->X));
    PetscCall(HamProduct("NN", basis, coordinates, &job->X));
    PetscCall(HamPencilOrthonormalize(&job->pencil, HamColumns(basis, 0, 0), &job->X));
    PetscCall(HamDenseDestroy(&coordinates));
  }
  PetscCall(HamDenseDestroyAll(&inverse, &work, &V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseReference(Job *job, HamDense mu, HamReferences *references)
{
  HamReference reference = {0};
  HamDense     basis, shapes;

  PetscFunctionBegin;
  PetscCall(JoinSpaces(job, &basis));
  PetscCall(CreateReference(job, mu, basis, &reference, &shapes));
  /* Loads that move no mass have a static response alone. */
  if (reference.system.modes && job->damping) PetscCall(InsertDriven(job, &reference, basis, shapes));
  if (reference.system.modes && references) PetscCall(HamReferencesAppend(references, &reference));
  PetscCall(HamReferenceDestroy(&reference));
  PetscCall(HamDenseDestroyAll(&basis, &shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Does the new job for parameter k. */
static PetscErrorCode GenerateAt(Generator *generator, const char task[], HamModel model, const HamDirectionsRequest *request, PetscInt k,
                                 Job *job)
{
  const HamDense mu = HamColumns(request->mu, k, 1);

  PetscFunctionBegin;
  *job = (Job){.count = PetscMin(request->count, model->layout.N)};
  PetscCall(HamPencilCreate(model, mu.a, task, PETSC_TRUE, &job->pencil));
  job->damping               = job->pencil.D;
  job->pencil.D              = NULL;
  job->pencil.options.budget = request->budget;
  job->needsReference        = (PetscBool)(request->references || job->damping);
  PetscCall(HamPencilFactor(&job->pencil, 0));
  PetscCall(generator(job, mu.a));
  PetscCall(KSPDestroy(&job->pencil.ksp));
  if (job->needsReference && job->leading) PetscCall(UseReference(job, mu, request->references));
  job->X.n = PetscMin(job->X.n, job->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JobDestroy(Job *job)
{
  PetscFunctionBegin;
  PetscCall(HamPencilDestroy(&job->pencil));
  PetscCall(MatDestroy(&job->damping));
  PetscCall(HamDenseDestroyAll(&job->loads, &job->X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The loads' directions have equal weights, so their singular values are equal too if K does not vary. Rounding would then choose among
   their mixtures, which a manifold's fit and a cut through them both feel. So the eigenvectors G of equal squares are turned to follow the
   order of the columns that they combine. */
static PetscErrorCode BreakTies(HamDense squares, HamDense G)
{
  const PetscReal equal = 1e-6;
  PetscInt        first = 0;

  PetscFunctionBegin;
  for (PetscInt end = 1; end <= G.n; end++) {
    const HamDense tied = HamColumns(G, first, end - first);
    HamDense       weighted, turn, values;

    if (end < G.n && squares.a[end] > (1 - equal) * squares.a[end - 1]) continue;
    first = end;
    if (tied.n == 1) continue;
    PetscCall(HamDenseDuplicate(tied, &weighted));
    for (PetscInt i = 0; i < G.m; i++) HamDenseScale(HamRows(weighted, i, 1), 1.0 / (i + 1));
    PetscCall(HamProduct("TN", tied, weighted, &turn));
    PetscCall(HamDenseCreate(tied.n, 1, &values));
    PetscCall(HamEigenSymmetric(turn, HAM_DESCENDING, values.a));
    PetscCall(HamDenseMultiplyRight(tied, turn));
    PetscCall(HamDenseDestroyAll(&weighted, &turn, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The leading left singular vectors of X in the energy norm of the mean parameter. */
static PetscErrorCode Compress(HamModel model, HamDense mu, PetscReal shift, HamDense X, PetscInt count, HamDense *directions)
{
  HamDense  mean, Y, G, squares;
  HamPencil pencil;
  PetscInt  rank = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(mu.m, 1, &mean));
  for (PetscInt k = 0; k < mu.n; k++) HamDenseAdd(mean, 1.0 / mu.n, HamColumns(mu, k, 1));
  PetscCall(HamPencilCreate(model, mean.a, "this basis", PETSC_FALSE, &pencil));
  PetscCall(HamPencilSetShift(&pencil, shift));
  PetscCall(HamDenseCreate(X.m, X.n, &Y));
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(HamPencilMult(pencil.A, X, Y));
  PetscCall(HamPencilDot(&pencil, X, Y, &G));
  PetscCall(HamEigenSymmetric(G, HAM_DESCENDING, squares.a));
  PetscCall(BreakTies(squares, G));
  PetscCall(HamDenseBroadcast(pencil.comm, 0, G));
  PetscCall(HamDenseBroadcast(pencil.comm, 0, squares));
  while (rank < PetscMin(count, X.n) && squares.a[rank] > 1e-13 * squares.a[0]) rank++;
  PetscCall(HamProduct("NN", X, HamColumns(G, 0, rank), directions));
  for (PetscInt j = 0; j < rank; j++) HamDenseScale(HamColumns(*directions, j, 1), 1 / sqrt(squares.a[j]));
  PetscCall(HamDenseDestroyAll(&mean, &Y, &G, &squares));
  PetscCall(HamPencilDestroy(&pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsRepeated(HamDense mu, PetscInt k)
{
  for (PetscInt earlier = 0; earlier < k; earlier++)
    if (!memcmp(HamColumn(mu, earlier), HamColumn(mu, k), sizeof(PetscReal) * (size_t)mu.m)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The directions of all parameters, their products with A and their Gram matrix; and for one parameter, the reference's vectors thrice. */
static PetscErrorCode RequireMemory(HamModel model, PetscInt parameters, PetscInt count, PetscReal budget, const char task[])
{
  const PetscReal N = model->layout.N, all = (PetscReal)parameters * count, reference = fmin(N, count + ExtraVectors(count, model->inputs));
  PetscMPIInt     ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(HamModelComm(model), &ranks));
  PetscCall(HamMemoryRequireWithin(HamModelComm(model), sizeof(PetscReal) * (N * (all + fmax(all, 3 * reference)) + 3 * ranks * all * all),
                                   budget, task));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each parameter's own directions get weights that fall like the amplitudes of a structure's modes, and are then compressed. */
static PetscErrorCode Generate(Generator *generator, const char task[], HamModel model, const HamDirectionsRequest *request,
                               HamDense *directions)
{
  const HamDense mu       = request->mu;
  const PetscInt count    = PetscMin(request->count, model->layout.N);
  PetscInt       distinct = 0, used = 0;
  PetscReal      shift = 0;
  HamDense       all;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < mu.n; k++) distinct += !IsRepeated(mu, k);
  PetscCall(RequireMemory(model, distinct, count, request->budget, task));
  PetscCall(HamDenseCreate(model->layout.n, distinct * count, &all));
  for (PetscInt k = 0; k < mu.n; k++) {
    Job job;

    if (IsRepeated(mu, k)) continue;
    PetscCall(GenerateAt(generator, task, model, request, k, &job));
    for (PetscInt j = 0; j < job.X.n; j++)
      HamDenseAdd(HamColumns(all, used++, 1), distinct > 1 ? pow(PetscMax(1, j + 2 - job.leading), -2) : 1, HamColumns(job.X, j, 1));
    shift = fmax(shift, job.pencil.shift);
    PetscCall(JobDestroy(&job));
  }
  all.n = used;
  /* A free structure's solves magnify the rounding there. */
  HamModelZeroConstrained(model, all);
  if (distinct == 1) *directions = all;
  else {
    PetscCall(Compress(model, mu, shift, all, count, directions));
    PetscCall(HamDenseDestroy(&all));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModalDirections(HamModel model, const HamDirectionsRequest *request, HamDense *directions)
{
  return Generate(StaticThenModes, "-basis_type modal", model, request, directions);
}

PetscErrorCode HamKrylovDirections(HamModel model, const HamDirectionsRequest *request, HamDense *directions)
{
  return Generate(KrylovVectors, "-basis_type krylov", model, request, directions);
}
