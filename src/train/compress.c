/* The snapshots' part of the compression basis: enough directions for every basis and every Vbar that will be asked for.

   Snapshots of small rank, and all that are streamed, are compressed block by block. Waves that travel have nearly full rank, and for
   them it is cheaper to take the leading modes by Lanczos and add the range of X W^T, in which Vbar lies for every gamma and smaller r. */
#include "train/trainer.h"
#include "sys/console.h"
#include "linalg/factor.h"

enum {
  SPARE_MODES    = 4,  /* beyond those that are asked for, so that a cluster of singular values is not cut */
  FIRST_GUESS    = 16, /* of the modes that a fraction of the energy takes */
  LANCZOS_MARGIN = 3   /* Lanczos pays only if the snapshots' rank can be this many times the directions that it keeps */
};

/* What is left of a vector below these fractions is rounding: of a reference state, and of the range of a fit. */
static const PetscReal referenceTolerance = 1e-14, rangeTolerance = 1e-13;
/* The modes are orthonormal, so any tolerance well below 1 keeps them all. */
static const PetscReal modeTolerance = 1e-3;
/* Fits of some of the runs are only compared, so they need directions down to this fraction of the last mode's weight. */
static const PetscReal subsetFraction = 1e-2;

PetscInt HamModesForEnergy(HamDense sigma, PetscReal energy)
{
  const PetscReal rounding = 1e-14;
  PetscReal       sum      = 0;

  for (PetscInt i = 0; i < sigma.m; i++) {
    sum += PetscSqr(sigma.a[i]);
    if (sum >= energy * (1 - rounding)) return i + 1;
  }
  return sigma.m + 1;
}

typedef struct {
  HamCompression *compression;
  int             halves;
  PetscReal       tolerance, scales[2];
} Compressor;

static PetscErrorCode CompressBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  Compressor *compressor = ctx;

  PetscFunctionBegin;
  (void)first;
  for (int half = 0; half < compressor->halves; half++)
    PetscCall(HamCompressionAppendRelative(compressor->compression, states[half], compressor->tolerance, &compressor->scales[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compress(HamSnapshots snapshots, int halves, PetscReal tolerance, HamCompression *compression)
{
  Compressor compressor = {compression, halves, tolerance, {0, 0}};

  PetscFunctionBegin;
  HamProgressBegin(snapshots->resident ? "compression" : "full model and compression", snapshots->states);
  for (PetscInt k = 0; k < snapshots->count; k++) PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_BASIS, CompressBlock, &compressor));
  HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamDense Field(HamDense all, int half)
{
  return HamColumns(all, half * (all.n / 2), all.n / 2);
}

static PetscBool FewDirections(HamSnapshots snapshots, const HamCompressionRequest *request)
{
  const PetscReal directions = request->modes + SPARE_MODES + HamFeatureCount(request->features[0]) + HamFeatureCount(request->features[1]);

  return (PetscBool)(LANCZOS_MARGIN * directions < PetscMin(snapshots->model->layout.N, snapshots->states));
}

static PetscBool MayUseLanczos(const HamTrainer *trainer)
{
  return (PetscBool)(!trainer->streaming && trainer->request.halves && !trainer->snapshots->model->weight &&
                     !trainer->request.allDirections);
}

PetscBool HamTrainerExpectsLanczos(const HamTrainer *trainer)
{
  return (PetscBool)(MayUseLanczos(trainer) && FewDirections(trainer->snapshots, &trainer->request));
}

/* In place, there (sign 1) and back (sign -1). */
static void CenterAndScale(HamDense all, HamDense ref, const HamRomSpec *spec, int sign)
{
  if (spec->scaleP != 1 && sign < 0) HamDenseScale(Field(all, 1), 1 / spec->scaleP);
  if (spec->center != HAM_CENTER_NONE)
    for (int half = 0; half < 2; half++) HamDenseAddToColumns(Field(all, half), -sign, HamColumn(ref, half));
  if (spec->scaleP != 1 && sign > 0) HamDenseScale(Field(all, 1), spec->scaleP);
}

/* A fraction of the energy sets the request's modes and features. U stays empty if they are too many. */
static PetscErrorCode LeadingModes(const HamTrainer *trainer, HamDense all, HamCompressionRequest *request, HamDense *U, HamDense *sigma)
{
  HamSnapshots    snapshots = trainer->snapshots;
  const PetscReal fraction  = trainer->spec->fraction;
  PetscReal       total     = fraction > 0 ? HamDenseDot(all, all) : 0;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(HamModelComm(snapshots->model), HamWrap(&total, 1, 1)));
  if (fraction > 0) request->modes = FIRST_GUESS;
  while (FewDirections(snapshots, request)) {
    PetscCall(HamLeftSingularDistributed(snapshots->resident, trainer->settings->base->hdr.prefix, request->modes + SPARE_MODES, U, sigma));
    if (fraction == 0 || !U->n) break;
    request->modes = HamModesForEnergy(HamRows(*sigma, 0, U->n), fraction * total);
    if (request->modes <= U->n) {
      for (int half = 0; half < 2; half++) request->features[half].r = request->modes;
      if (FewDirections(snapshots, request)) break;
    }
    request->modes *= 2;
    PetscCall(HamDenseDestroyAll(U, sigma));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendFitRange(HamCompression *compression, HamDense X, HamDense V, HamFeatureSpec spec)
{
  PetscReal scale = 0;
  HamDense  Z, Wt, range;
  HamSvd    svd;

  PetscFunctionBegin;
  if (spec.degree < 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(HamProductSum(compression->comm, HamColumns(V, 0, spec.r), X, &Z));
  PetscCall(HamFeaturesTabulate(spec, Z, &Wt));
  /* Features of equal norm, so that the weak ones keep their digits. */
  for (PetscInt f = 0; f < Wt.n; f++) HamDenseScale(HamColumns(Wt, f, 1), 1 / fmax(HamDenseMaxNorm(HamColumns(Wt, f, 1)), DBL_MIN));
  PetscCall(HamSvdCreate(Wt, &svd));
  PetscCall(HamProduct("NN", X, svd.U, &range));
  PetscCall(HamCompressionAppendRelative(compression, range, rangeTolerance, &scale));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&Z, &Wt, &range));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves trainer->exact at 0 if it does not pay. */
static PetscErrorCode AppendByLanczos(HamTrainer *trainer)
{
  HamCompression       *compression = &trainer->subspace->compression;
  HamCompressionRequest request     = trainer->request;
  const PetscInt        averaged    = HamStatesInReference((HamCenter)trainer->spec->center, trainer->snapshots->states);
  HamDense              all, ref, U = {0}, sigma = {0};

  PetscFunctionBegin;
  PetscCall(HamDenseOfMat(trainer->snapshots->resident, &all));
  PetscCall(HamDenseCreate(all.m, 2, &ref));
  for (int half = 0; half < 2; half++)
    for (PetscInt j = 0; j < averaged; j++) HamDenseAdd(HamColumns(ref, half, 1), 1.0 / averaged, HamColumns(Field(all, half), j, 1));
  CenterAndScale(all, ref, trainer->spec, 1);
  PetscCall(LeadingModes(trainer, all, &request, &U, &sigma));
  trainer->exact = U.n;
  if (U.n) {
    PetscCall(HamCompressionAppend(compression, U, modeTolerance));
    for (int half = 0; half < 2; half++) {
      PetscReal scale = 0;

      PetscCall(HamCompressionAppendRelative(compression, HamColumns(ref, half, 1), referenceTolerance, &scale));
      PetscCall(AppendFitRange(compression, Field(all, half), U, request.features[half]));
    }
  }
  CenterAndScale(all, ref, trainer->spec, -1);
  if (U.n && request.subsets) {
    const PetscReal tolerance = fmax(trainer->spec->compressTolerance, subsetFraction * sigma.a[U.n - 1] / sigma.a[0]);

    PetscCall(Compress(trainer->snapshots, 2, tolerance, compression));
  }
  PetscCall(HamDenseDestroyAll(&ref, &U, &sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCompressSnapshots(HamTrainer *trainer)
{
  HamSnapshots                 snapshots = trainer->snapshots;
  const HamCompressionRequest *request   = &trainer->request;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  if (snapshots->resident && MayUseLanczos(trainer)) PetscCall(AppendByLanczos(trainer));
  if (!trainer->exact && request->halves)
    PetscCall(Compress(snapshots, request->halves, trainer->spec->compressTolerance, &trainer->subspace->compression));
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCompressAddition(HamTrainer *trainer, HamSnapshots addition)
{
  return Compress(addition, trainer->request.halves, trainer->spec->compressTolerance, &trainer->subspace->compression);
}
