#include "manifold/chart.h"
#include "linalg/kernels.h"

static void TakeOver(PetscInt r, HamDense *basis, HamDense *mix, HamChart *chart)
{
  *chart = (HamChart){.r = r, .d = basis->n, .basis = *basis, .mix = *mix};
  *basis = *mix = (HamDense){0};
}

PetscErrorCode HamChartCreatePolynomial(HamFeatureSpec spec, HamDense *basis, HamDense *mix, HamChart *chart)
{
  PetscFunctionBegin;
  TakeOver(spec.r, basis, mix, chart);
  PetscCall(HamFeaturesCreate(spec, &chart->features));
  PetscCall(HamDenseCreate(chart->features.m, 1, &chart->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartCreateDecoded(PetscInt r, HamDecoder decoder, HamDense *basis, HamDense *mix, HamChart *chart)
{
  PetscFunctionBegin;
  TakeOver(r, basis, mix, chart);
  chart->decoder = decoder;
  PetscCall(HamDenseCreate(decoder.width * (2 * r + 1) + r, 1, &chart->work));
  PetscCall(HamDenseCreate(chart->d, r, &chart->bent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartCreateLinear(HamDense V, HamChart *chart)
{
  HamDense basis, mix;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(V, &basis));
  PetscCall(HamDenseCreate(0, 0, &mix));
  PetscCall(HamChartCreatePolynomial((HamFeatureSpec){V.n, 1, PETSC_FALSE}, &basis, &mix, chart));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartCreateFitted(HamDense V, const HamFit *fit, HamDense Vbar, PetscReal threshold, HamChart *chart)
{
  HamDense weighted, overlap, basis, curved, mix;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Vbar, &weighted));
  for (PetscInt f = 0; f < Vbar.n; f++) HamDenseScale(HamColumns(weighted, f, 1), fit->featureNorms.a[f]);
  PetscCall(HamSvdCreate(weighted, &svd));
  rank = HamSvdRank(&svd, PetscMax(threshold, 1e-14 * svd.sigma.a[0]));
  rank = PetscMin(rank, V.m - V.n);
  PetscCall(HamDenseCreate(V.m, V.n + rank, &basis));
  curved = HamColumns(basis, V.n, rank);
  HamDenseCopy(V, basis);
  HamDenseCopy(HamColumns(svd.U, 0, rank), curved);
  PetscCall(HamSvdDestroy(&svd));
  /* Weak directions are orthogonal to V only up to rounding over their strength. */
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(HamProduct("TN", V, curved, &overlap));
    PetscCall(HamGemm("NN", -1, V, overlap, 1, curved));
    PetscCall(HamDenseDestroy(&overlap));
  }
  PetscCall(HamSvdCreate(curved, &svd));
  PetscCall(HamGemm("NN", 1, svd.U, svd.Vt, 0, curved));
  PetscCall(HamProduct("TN", curved, Vbar, &mix));
  PetscCall(HamChartCreatePolynomial(fit->spec, &basis, &mix, chart));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&weighted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartCreateFromDecoder(PetscInt r, HamDecoder decoder, HamDense E, HamChart *chart)
{
  HamDense basis, mix;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(E, &svd));
  rank = HamSvdRank(&svd, 1e-13 * svd.sigma.a[0]);
  PetscCheck(rank >= r, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "the decoder's matrix has rank %" PetscInt_FMT ", too little for an immersion of %" PetscInt_FMT " coordinates", rank, r);
  PetscCall(HamDenseDuplicate(HamColumns(svd.U, 0, rank), &basis));
  PetscCall(HamDenseDuplicate(HamRows(svd.Vt, 0, rank), &mix));
  for (PetscInt i = 0; i < rank; i++) HamDenseScale(HamRows(mix, i, 1), svd.sigma.a[i]);
  PetscCall(HamChartCreateDecoded(r, decoder, &basis, &mix, chart));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartDestroy(HamChart *chart)
{
  PetscFunctionBegin;
  PetscCall(HamFeaturesDestroy(&chart->features));
  PetscCall(HamDenseDestroyAll(&chart->basis, &chart->mix, &chart->work, &chart->bent));
  *chart = (HamChart){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Calls the user's decoder, and mixes x or one of its derivatives into local coordinates. */
static PetscErrorCode Decode(const HamChart *chart, const PetscReal a[], const PetscReal v[], PetscReal x[], const HamDense *T)
{
  const PetscInt r = chart->r, width = chart->decoder.width;
  PetscReal     *value = chart->work.a, *first = value + width, *second = first + width * r;

  PetscFunctionBegin;
  PetscCall(chart->decoder.decode(r, width, a, v, value, first, v ? second : NULL, chart->decoder.ctx));
  if (x) HamMult(&chart->mix, value, NULL, x);
  if (T) PetscCall(HamGemm("NN", 1, chart->mix, HamWrap(v ? second : first, width, r), 0, *T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartEvaluate(const HamChart *chart, const PetscReal a[], PetscReal x[], const HamDense *T)
{
  const PetscInt r = chart->r;

  PetscFunctionBegin;
  if (chart->decoder.decode) PetscFunctionReturn(Decode(chart, a, NULL, x, T));
  if (T) {
    HamDenseZero(HamWrap(T->a, T->ld * T->n, 1));
    HamFeaturesAddDerivative(&chart->features, chart->mix, a, NULL, HamRows(*T, r, chart->d - r));
  }
  if (x && T && HamChartIsQuadratic(chart)) {
    /* Euler's rule for a homogeneous quadratic spares a pass over mix. */
    HamMult(T, a, NULL, x);
    HamCombine(chart->d, x, -0.5, x, x);
  } else if (x && chart->d > r) {
    HamFeaturesEvaluate(&chart->features, a, chart->work.a);
    HamMult(&chart->mix, chart->work.a, NULL, x + r);
  }
  for (PetscInt i = 0; x && i < r; i++) x[i] = a[i];
  if (T) HamDenseAddToDiagonal(*T, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartBend(const HamChart *chart, const PetscReal a[], const PetscReal v[], const HamDense *T1)
{
  if (chart->decoder.decode) return Decode(chart, a, v, NULL, T1);
  HamDenseZero(HamWrap(T1->a, T1->ld * T1->n, 1));
  HamFeaturesAddDerivative(&chart->features, chart->mix, a, v, HamRows(*T1, chart->r, chart->d - chart->r));
  return PETSC_SUCCESS;
}

PetscErrorCode HamChartAddCurvature(const HamChart *chart, const PetscReal a[], const PetscReal v[], PetscReal alpha, const PetscReal g[],
                                    HamDense C)
{
  const PetscInt r = chart->r;

  PetscFunctionBegin;
  if (v && chart->features.spec.degree < 3) PetscFunctionReturn(PETSC_SUCCESS);
  if (chart->decoder.decode) {
    PetscReal *unit = chart->work.a + chart->work.m - r;

    for (PetscInt j = 0; j < r; j++) {
      unit[j] = 1;
      PetscCall(Decode(chart, a, unit, NULL, &chart->bent));
      HamMultTransposeAdd(&chart->bent, alpha, g, HamColumn(C, j));
      unit[j] = 0;
    }
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamDenseZero(chart->work);
  HamMultTransposeAdd(&chart->mix, alpha, g + r, chart->work.a);
  HamFeaturesAddHessian(&chart->features, chart->work.a, a, v, C);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamChartCost(const HamChart *chart)
{
  return 2.0 * chart->mix.m * chart->mix.n * (chart->decoder.decode ? chart->r : chart->features.spec.degree);
}
