/* What all basis types share: their data, and the signs of their results. */
#include "basis/basis.h"
#include "linalg/orthogonal.h"

PetscErrorCode HamBasisJoinSnapshots(const HamBasisData *data, PetscBool stacked, HamDense *X)
{
  const HamDense q = HamHalf(data->X, 0);

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(stacked ? 2 * q.m : q.m, stacked ? q.n : 2 * q.n, X));
  HamDenseCopy(q, *X);
  HamDenseAdd(HamBlockOf(*X, X->m - q.m, X->n - q.n, q.m, q.n), data->scaleP, HamHalf(data->X, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisOrthonormalize(HamDense *V)
{
  const PetscReal independent = 1e-11; /* the least fraction of a column that must be left, well above rounding */
  PetscInt        count       = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < V->n; j++) {
    PetscReal kept;

    if (count < j) HamDenseCopy(HamColumns(*V, j, 1), HamColumns(*V, count, 1));
    PetscCall(HamGramSchmidt(*V, count, NULL, &kept));
    count += kept > independent;
  }
  V->n = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisOfDirections(const HamBasisData *data, HamBasis *basis)
{
  PetscFunctionBegin;
  /* Directions that joined the compression basis later are orthogonal to these. */
  PetscCall(HamDenseCreate(data->X.m / 2, data->directions.n, &basis->V));
  HamDenseCopy(data->directions, basis->V);
  PetscCall(HamBasisOrthonormalize(&basis->V));
  PetscCall(HamDenseCreate(basis->V.n, 1, &basis->sigma));
  for (PetscInt j = 0; j < basis->V.n; j++) basis->sigma.a[j] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisForBothHalves(const HamBasis *modes, HamBasis *basis)
{
  const HamDense V = modes->V;

  PetscFunctionBegin;
  *basis = (HamBasis){.asked = 2 * modes->asked, .total = 2 * modes->total, .madeFor = modes->madeFor};
  PetscCall(HamDenseCreate(2 * V.m, 2 * V.n, &basis->V));
  PetscCall(HamDenseCreate(2 * V.n, 1, &basis->sigma));
  for (PetscInt j = 0; j < 2 * V.n; j++) {
    HamDenseCopy(HamColumns(V, j / 2, 1), HamColumns(HamHalf(basis->V, j % 2 != 0), j, 1));
    basis->sigma.a[j] = modes->sigma.a[j / 2];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Rotate(HamDense pair, PetscReal angle)
{
  const PetscReal c = cos(angle), s = sin(angle);

  for (PetscInt i = 0; i < pair.m; i++) {
    const PetscReal e = HamEntry(pair, i, 0), f = HamEntry(pair, i, 1);

    HamEntry(pair, i, 0) = c * e + s * f;
    HamEntry(pair, i, 1) = c * f - s * e;
  }
}

/* A mode's sign, and a pair's rotation, follow from one fixed combination of the snapshots, which is the same vector on any rank count. */
static PetscErrorCode Orient(HamDense X, int halves, const HamBasis *basis)
{
  const HamDense V = basis->V;
  HamDense       weights, probes, overlap;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &weights));
  for (PetscInt j = 0; j < X.n; j++) weights.a[j] = HamHashUniform(j) - 0.5;
  PetscCall(HamProduct("NN", X, weights, &probes));
  if (V.m < X.m && halves == 2) HamDenseAdd(HamHalf(probes, 0), 1, HamHalf(probes, 1));
  PetscCall(HamProduct("TN", V, HamRows(probes, 0, V.m), &overlap));
  if (basis->paired)
    for (PetscInt j = 0; j < V.n; j += 2) Rotate(HamColumns(V, j, 2), atan2(overlap.a[j + 1], overlap.a[j]));
  else
    for (PetscInt j = 0; j < V.n; j++) HamDenseScale(HamColumns(V, j, 1), overlap.a[j] < 0 ? -1 : 1);
  PetscCall(HamDenseDestroyAll(&weights, &probes, &overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisCreate(const HamBasisData *data, PetscInt count, HamBasis *basis)
{
  const HamBasisType *type = data->type;

  PetscFunctionBegin;
  *basis = (HamBasis){.asked = count, .paired = (PetscBool)(type && type->paired)};
  PetscCall(type ? type->compute(data, basis) : HamLeftSingular(data, data->X, count, &basis->V, &basis->sigma));
  /* Pairs were found for (q, scaleP p). This makes them pairs for (q, p), and keeps them symplectic. */
  if (basis->paired) {
    HamDenseScale(HamHalf(basis->V, 0), sqrt(data->scaleP));
    HamDenseScale(HamHalf(basis->V, 1), 1 / sqrt(data->scaleP));
  }
  if (!type || type->halves) PetscCall(Orient(data->X, type ? type->halves : 2, basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisDestroy(HamBasis *basis)
{
  basis->asked = 0;
  return HamDenseDestroyAll(&basis->V, &basis->sigma);
}
