/* A global basis from local ones: each distinct parameter's own directions (localbasis.c) get weights that fall like the amplitudes of a
   structure's modes, 1 for the static responses and 1 / (k + 1)^2 for the k-th after them. Then all are compressed by an SVD. */
#include "modal/directions.h"
#include "modal/modes.h"
#include "sys/memory.h"

/* The loads' directions have equal weights, so their singular values are equal too if K does not vary. Rounding would then choose among
   their mixtures, which a manifold's fit and a cut through them both feel. So the eigenvectors G of equal squares are turned to follow the
   order of the columns that they combine. */
static PetscErrorCode BreakTies(HamDense squares, HamDense G)
{
  const PetscReal equal = 1e-6;
  PetscInt        first = 0;
  HamDense        weights;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(G.m, 1, &weights));
  for (PetscInt i = 0; i < G.m; i++) weights.a[i] = 1.0 / (i + 1);
  for (PetscInt end = 1; end <= G.n; end++) {
    if (end < G.n && squares.a[end] > (1 - equal) * squares.a[end - 1]) continue;
    PetscCall(HamAlignWithWeights(PETSC_COMM_SELF, weights.a, HamColumns(G, first, end - first)));
    first = end;
  }
  PetscCall(HamDenseDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The leading left singular vectors of X in the energy norm of the mean parameter. */
static PetscErrorCode Compress(HamModel model, HamDense mu, PetscReal shift, HamDense X, PetscInt count, HamDense *directions)
{
  const PetscReal rounding = 1e-13; /* of the Gram matrix */
  HamDense        mean, G, squares;
  HamPencil       pencil;
  PetscInt        rank = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(mu.m, 1, &mean));
  for (PetscInt k = 0; k < mu.n; k++) HamDenseAdd(mean, 1.0 / mu.n, HamColumns(mu, k, 1));
  PetscCall(HamPencilCreate(model, mean.a, "this basis", PETSC_FALSE, &pencil));
  PetscCall(HamPencilSetShift(&pencil, shift));
  PetscCall(HamPencilGram(&pencil, pencil.A, X, &G));
  PetscCall(HamEigenSymmetricOnAll(pencil.comm, G, &squares));
  PetscCall(BreakTies(squares, G));
  PetscCall(HamDenseBroadcast(pencil.comm, 0, G));
  while (rank < PetscMin(count, X.n) && squares.a[rank] > rounding * squares.a[0]) rank++;
  PetscCall(HamProduct("NN", X, HamColumns(G, 0, rank), directions));
  for (PetscInt j = 0; j < rank; j++) HamDenseScale(HamColumns(*directions, j, 1), 1 / sqrt(squares.a[j]));
  PetscCall(HamModesFixSigns(model, *directions));
  PetscCall(HamDenseDestroyAll(&mean, &G, &squares));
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
  const PetscReal N = model->layout.N, all = (PetscReal)parameters * count, reference = fmin(N, HamReferenceSize(count, model->inputs));
  PetscMPIInt     ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(HamModelComm(model), &ranks));
  PetscCall(HamMemoryRequireWithin(HamModelComm(model), sizeof(PetscReal) * (N * (all + fmax(all, 3 * reference)) + 3 * ranks * all * all),
                                   budget, task));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Generate(const HamLocalMethod *method, HamModel model, const HamDirectionsRequest *request, HamDense *directions)
{
  const HamDense mu       = request->mu;
  const PetscInt count    = PetscMin(request->count, model->layout.N);
  PetscInt       distinct = 0, used = 0;
  PetscReal      shift = 0;
  HamDense       all;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < mu.n; k++) distinct += !IsRepeated(mu, k);
  PetscCall(RequireMemory(model, distinct, count, request->budget, method->task));
  PetscCall(HamDenseCreate(model->layout.n, distinct * count, &all));
  for (PetscInt k = 0; k < mu.n; k++) {
    HamLocalBasis local;

    if (IsRepeated(mu, k)) continue;
    PetscCall(HamLocalBasisCreate(method, model, request, k, &local));
    for (PetscInt j = 0; j < local.X.n; j++) {
      const PetscReal weight = distinct > 1 ? pow(PetscMax(1, j + 2 - local.leading), -2) : 1;

      HamDenseAdd(HamColumns(all, used++, 1), weight, HamColumns(local.X, j, 1));
    }
    shift = fmax(shift, local.shift);
    PetscCall(HamDenseDestroy(&local.X));
  }
  all.n = used;
  /* A free structure's solves magnify the rounding at constrained unknowns. */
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
  return Generate(&HamStaticThenModes, model, request, directions);
}

PetscErrorCode HamKrylovDirections(HamModel model, const HamDirectionsRequest *request, HamDense *directions)
{
  return Generate(&HamStaticThenKrylov, model, request, directions);
}
