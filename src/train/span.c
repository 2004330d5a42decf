/* Snapshots of small rank, and all that are streamed, are compressed block by block. Waves that travel have nearly full rank, and for
   them it is cheaper to take the leading modes by Lanczos and add the range of X W^T, in which Vbar lies for every gamma and smaller r. */
#include "train/span.h"
#include "manifold/fit.h"
#include "sys/console.h"
#include "linalg/factor.h"

enum { SPARE_MODES = 4 };

PetscInt HamModesForEnergy(HamDense sigma, PetscReal energy)
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < sigma.m; i++) {
    sum += PetscSqr(sigma.a[i]);
    if (sum >= energy * (1 - 1e-14)) return i + 1;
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

static PetscBool FewDirections(HamSnapshots snapshots, const HamSpan *span)
{
  const PetscReal directions = span->modes + SPARE_MODES + HamFeatureCount(span->features[0]) + HamFeatureCount(span->features[1]);

  return (PetscBool)(3 * directions < PetscMin(snapshots->model->layout.N, snapshots->states));
}

/* In place, there (sign 1) and back (sign -1). */
static void CenterAndScale(HamDense all, HamDense ref, const HamSpan *span, int sign)
{
  if (span->scaleP != 1 && sign < 0) HamDenseScale(Field(all, 1), 1 / span->scaleP);
  for (int half = 0; half < 2 && span->center != HAM_CENTER_NONE; half++)
    HamDenseAddToColumns(Field(all, half), -sign, HamColumn(ref, half));
  if (span->scaleP != 1 && sign > 0) HamDenseScale(Field(all, 1), span->scaleP);
}

/* U stays empty if the fraction of the energy takes too many modes. */
static PetscErrorCode LeadingModes(HamSnapshots snapshots, HamDense all, HamSpan *span, HamDense *U, HamDense *sigma)
{
  PetscReal total = span->fraction > 0 ? HamDenseDot(all, all) : 0;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(HamModelComm(snapshots->model), HamWrap(&total, 1, 1)));
  if (span->fraction > 0) span->modes = 16;
  while (FewDirections(snapshots, span)) {
    PetscCall(HamLeftSingularDistributed(snapshots->resident, span->prefix, span->modes + SPARE_MODES, U, sigma));
    if (span->fraction == 0 || !U->n) break;
    span->modes = HamModesForEnergy(HamRows(*sigma, 0, U->n), span->fraction * total);
    for (int half = 0; half < 2 && span->modes <= U->n; half++) span->features[half].r = span->modes;
    if (span->modes <= U->n && FewDirections(snapshots, span)) break;
    span->modes *= 2;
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
  PetscCall(HamProduct("TN", HamColumns(V, 0, spec.r), X, &Z));
  PetscCall(HamDenseSum(compression->comm, Z));
  PetscCall(HamFeaturesTabulate(spec, Z, &Wt));
  /* Features of equal norm, so that the weak ones keep their digits. */
  for (PetscInt f = 0; f < Wt.n; f++) HamDenseScale(HamColumns(Wt, f, 1), 1 / fmax(HamDenseMaxNorm(HamColumns(Wt, f, 1)), DBL_MIN));
  PetscCall(HamSvdCreate(Wt, &svd));
  PetscCall(HamProduct("NN", X, svd.U, &range));
  PetscCall(HamCompressionAppendRelative(compression, range, 1e-13, &scale));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&Z, &Wt, &range));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sketch(HamSnapshots snapshots, HamSpan span, HamCompression *compression, PetscInt *exact)
{
  HamDense all, ref, U = {0}, sigma = {0};

  PetscFunctionBegin;
  PetscCall(HamDenseOfMat(snapshots->resident, &all));
  PetscCall(HamDenseCreate(all.m, 2, &ref));
  for (int half = 0; half < 2; half++) {
    const PetscInt count = span.center == HAM_CENTER_MEAN ? all.n / 2 : span.center == HAM_CENTER_INITIAL;

    for (PetscInt j = 0; j < count; j++) HamDenseAdd(HamColumns(ref, half, 1), 1.0 / count, HamColumns(Field(all, half), j, 1));
  }
  CenterAndScale(all, ref, &span, 1);
  PetscCall(LeadingModes(snapshots, all, &span, &U, &sigma));
  *exact = U.n;
  PetscCall(HamCompressionAppend(compression, U, 1e-3));
  for (int half = 0; half < 2 && U.n; half++) {
    PetscReal scale = 0;

    PetscCall(HamCompressionAppendRelative(compression, HamColumns(ref, half, 1), 1e-14, &scale));
    PetscCall(AppendFitRange(compression, Field(all, half), U, span.features[half]));
  }
  CenterAndScale(all, ref, &span, -1);
  /* Fits of some trajectories leave that range; they are only compared, so they need few digits. */
  if (U.n && span.subsets) PetscCall(Compress(snapshots, 2, fmax(span.tolerance, 1e-2 * sigma.a[U.n - 1] / sigma.a[0]), compression));
  PetscCall(HamDenseDestroyAll(&ref, &U, &sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpanSnapshots(HamSnapshots snapshots, HamSpan span, HamCompression *compression, PetscInt *exact)
{
  HamModel model = snapshots->model;
  HamDense columns;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  *exact = 0;
  if (model->poisson) {
    /* Errors are measured in the user's variables, which takes the whole state. */
    PetscCall(HamCompressionGrow(compression, compression->N, &columns));
    HamDenseZero(columns);
    HamDenseAddToDiagonal(HamColumns(columns, model->layout.start, model->layout.n), 1);
  } else if (snapshots->resident && !model->weight && !span.anyBasis) PetscCall(Sketch(snapshots, span, compression, exact));
  if (!model->poisson && !*exact && span.halves) PetscCall(Compress(snapshots, span.halves, span.tolerance, compression));
  if (!*exact) *exact = 2 * compression->F.n;
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}
