/* Classical Gram-Schmidt, repeated where it cancels (Daniel, Gragg, Kaufman and Stewart, Math. Comp. 30, 1976).

   A block of distributed columns is treated through its Gram matrix, so that a pass costs one product with A and a few of dense matrices.
   With H = W^T A X, the part of X outside W has the Gram matrix X^T A X - H^T H. Gram-Schmidt on that small matrix gives the triangular R
   that makes (X - W H) R orthonormal.

   SLEPc's BV is not used. Its block methods cannot drop dependent columns, and its Gram-Schmidt, which can, takes a column at a time. */
#include "linalg/orthogonal.h"
#include "linalg/eigen.h"
#include "linalg/sparse.h"

/* A Gram matrix resolves what is left of a column if that has more than this fraction of its squared length. */
static const PetscReal resolution = 1e-6;
/* A column that has shrunk to this length is only rounding. */
static const PetscReal negligible = 1e-11;
/* Each pass uncovers three more digits of a column, so half of these reach that length. */
enum { MAX_PASSES = 8 };

/* Twice, since the first pass leaves its rounding behind. */
PetscErrorCode HamProjectOut(HamDense Q, HamDense X, const HamDense *C)
{
  HamDense overlap;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(Q.n, X.n, &overlap));
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(HamGemm("TN", 1, Q, X, 0, overlap));
    PetscCall(HamGemm("NN", -1, Q, overlap, 1, X));
    if (C) HamDenseAdd(*C, 1, overlap);
  }
  PetscCall(HamDenseDestroy(&overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGramSchmidt(HamDense Q, PetscInt j, PetscReal r[], PetscReal *remaining)
{
  const HamDense  column = HamColumns(Q, j, 1), coefficients = HamWrap(r, j, 1);
  const PetscReal before = HamDenseNorm(column);
  PetscReal       after;

  PetscFunctionBegin;
  if (r) HamDenseZero(coefficients);
  PetscCall(HamProjectOut(HamColumns(Q, 0, j), column, r ? &coefficients : NULL));
  after = HamDenseNorm(column);
  if (r) r[j] = after;
  *remaining = after > 0 ? after / before : 0;
  if (after > 0) HamDenseScale(column, 1 / after);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInnerProductApply(HamInnerProduct inner, HamDense X, HamDense *AX)
{
  PetscFunctionBegin;
  *AX = HamColumns(X, 0, X.n);
  if (!inner.A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(X.m, X.n, AX));
  PetscCall(HamMatMultBlock(inner.A, X, *AX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInnerProducts(HamInnerProduct inner, HamDense X, HamDense Y, HamDense *products)
{
  HamDense AY;

  PetscFunctionBegin;
  PetscCall(HamInnerProductApply(inner, Y, &AY));
  PetscCall(HamProductSum(inner.comm, X, AY, products));
  PetscCall(HamDenseDestroy(&AY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal squareBefore; /* its squared length when the pass began */
  PetscReal shrinkage;    /* of the caller's column, this many times the present one is left */
  PetscBool resolved;
} Column;

/* Gram-Schmidt on the Gram matrix G, into the new *R. A column that G does not resolve is only scaled up for the next pass, and the later
   ones are not made orthogonal to it. *cancellation is the largest factor by which a squared length fell. */
static PetscErrorCode Triangulate(HamDense G, Column columns[], PetscBool lastPass, HamDense *R, PetscReal *cancellation)
{
  HamDense GR;
  PetscInt kept = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(G.n, G.n, R));
  PetscCall(HamDenseCreate(G.n, G.n, &GR));
  *cancellation = 1;
  for (PetscInt j = 0; j < G.n; j++) {
    const HamDense r = HamColumns(*R, kept, 1), Gr = HamColumns(GR, kept, 1);
    Column         column = columns[j];
    PetscReal      square;

    HamDenseZero(r);
    r.a[j] = 1;
    for (PetscInt k = 0; k < kept; k++)
      if (columns[k].resolved) HamDenseAdd(HamRows(r, 0, j), -HamEntry(GR, j, k), HamBlockOf(*R, 0, k, j, 1));
    PetscCall(HamGemm("NN", 1, G, r, 0, Gr));
    square          = HamDenseDot(r, Gr);
    column.resolved = (PetscBool)(square > resolution * column.squareBefore);
    if (!column.resolved) square = resolution * column.squareBefore;
    column.shrinkage *= sqrt(square);
    if (!(column.shrinkage > negligible) || (lastPass && !column.resolved)) continue;
    *cancellation = fmax(*cancellation, column.squareBefore / square);
    HamDenseScale(r, 1 / sqrt(square));
    HamDenseScale(Gr, 1 / sqrt(square));
    columns[kept++] = column;
  }
  R->n = kept;
  PetscCall(HamDenseDestroy(&GR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOrthonormalize(HamInnerProduct inner, PetscReal cancellation, HamDense W, HamDense *X)
{
  Column *columns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(X->n, &columns));
  for (PetscInt j = 0; j < X->n; j++) columns[j].shrinkage = 1;
  for (int pass = 1; pass <= MAX_PASSES; pass++) {
    PetscReal found = 1;
    HamDense  AX, H, G, R;

    if (!X->n) break;
    PetscCall(HamInnerProductApply(inner, *X, &AX));
    PetscCall(HamProductSum(inner.comm, W, AX, &H));
    PetscCall(HamProductSum(inner.comm, *X, AX, &G));
    PetscCall(HamDenseDestroy(&AX));
    for (PetscInt j = 0; j < X->n; j++) columns[j].squareBefore = HamEntry(G, j, j);
    PetscCall(HamGemm("TN", -1, H, H, 1, G));
    PetscCall(Triangulate(G, columns, (PetscBool)(pass == MAX_PASSES), &R, &found));
    PetscCall(HamGemm("NN", -1, W, H, 1, *X));
    PetscCall(HamDenseMultiplyRight(*X, R));
    X->n = R.n;
    PetscCall(HamDenseDestroyAll(&H, &G, &R));
    if (found <= cancellation) break;
  }
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWeightedProducts(MPI_Comm comm, const PetscReal weights[], HamDense X, HamDense Y, HamDense *products)
{
  HamDense weighted;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Y, &weighted));
  HamDenseScaleRows(weighted, weights);
  PetscCall(HamProductSum(comm, X, weighted, products));
  PetscCall(HamDenseDestroy(&weighted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamAlignWithWeights(MPI_Comm comm, const PetscReal weights[], HamDense X)
{
  HamDense rotation, values;

  PetscFunctionBegin;
  if (X.n < 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamWeightedProducts(comm, weights, X, X, &rotation));
  PetscCall(HamEigenSymmetricOnAll(comm, rotation, &values));
  PetscCall(HamDenseMultiplyRight(X, rotation));
  PetscCall(HamDenseDestroyAll(&rotation, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
