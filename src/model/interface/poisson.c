/* A noncanonical system y' = S grad H(y) becomes canonical in z, where y = C z and S = C J C^T (Darboux's theorem for a constant S).
   With the polar form S = |S| Omega, which the SVD gives, Omega is orthogonal and skew, so Omega = O J O^T with an orthogonal O, and
   C = |S|^(1/2) O. The terms, the load and the outputs are then transformed by C, as dense matrices. */
#include "model/interface/modelimpl.h"
#include "io/input.h"
#include "linalg/factor.h"
#include "linalg/orthogonal.h"

/* Every rank keeps and factors dense matrices of the state's size. */
enum { MAX_SIZE = 2048 };
/* S is singular if its singular values are further apart than this. */
static const PetscReal singularRatio = 1e-12;
/* Unit vectors that are used equally but for this are taken in their order, whatever the rounding. */
static const PetscReal tieMargin = 1e-6;

/* Adds the rank's rows of A to the block of `whole` that starts at (i, j), and to its mirror image if asked. */
static PetscErrorCode AddRows(Mat A, PetscInt i, PetscInt j, PetscBool mirror, HamDense whole)
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first, count; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;

    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      HamEntry(whole, i + row, j + columns[k]) += values[k];
      if (mirror) HamEntry(whole, j + columns[k], i + row) += values[k];
    }
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An orthogonal O with Omega = O J O^T, for an orthogonal and skew Omega: the pairs (e, -Omega e), with each e the unit vector that is
   least used so far. It keeps the user's coordinates where it can, and is the identity for Omega = J. */
static PetscErrorCode PairUp(HamDense Omega, HamDense *O)
{
  const PetscInt size = Omega.m, N = size / 2;
  HamDense       pairs, used;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(size, size, &pairs));
  PetscCall(HamDenseCreate(size, size, O));

  PetscCall(HamDenseCreate(size, 1, &used));
  for (PetscInt j = 0; j < size; j++) {
    const HamDense column = HamColumns(pairs, j, 1);
    PetscInt       pivot  = 0;

    for (PetscInt i = 1; i < size; i++)
      if (used.a[i] < used.a[pivot] - tieMargin) pivot = i;
    if (j % 2) PetscCall(HamGemm("NN", -1, Omega, HamColumns(pairs, j - 1, 1), 0, column));
    else column.a[pivot] = 1;
    PetscCall(HamGramSchmidt(pairs, j, NULL, &(PetscReal){0}));
    for (PetscInt i = 0; i < size; i++) used.a[i] += column.a[i] * column.a[i];
    HamDenseCopy(column, HamColumns(*O, j / 2 + j % 2 * N, 1));
  }
  PetscCall(HamDenseDestroyAll(&pairs, &used));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets toUser = C and its inverse. */
static PetscErrorCode Factor(HamModel model, HamDense S)
{
  HamSvd   svd;
  HamDense Omega, O, rotated;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(S, &svd));
  PetscCheck(svd.sigma.a[S.m - 1] > singularRatio * svd.sigma.a[0], model->comm, PETSC_ERR_USER_INPUT,
             "-matrix_poisson: the Poisson matrix is singular: its singular values run from %g down to %g", svd.sigma.a[0],
             svd.sigma.a[S.m - 1]);
  PetscCall(HamProduct("NN", svd.U, svd.Vt, &Omega));
  PetscCall(PairUp(Omega, &O));
  PetscCall(HamProduct("TN", O, svd.U, &rotated));
  for (PetscInt j = 0; j < S.n; j++) HamDenseScale(HamColumns(rotated, j, 1), PetscSqrtReal(svd.sigma.a[j]));
  PetscCall(HamProduct("NT", svd.U, rotated, &model->toUser));
  for (PetscInt j = 0; j < S.n; j++) HamDenseScale(HamColumns(rotated, j, 1), 1 / svd.sigma.a[j]);
  PetscCall(HamProduct("NT", rotated, svd.U, &model->fromUser));
  PetscCall(HamDenseDestroyAll(&Omega, &O, &rotated));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformTerm(HamModel model, const HamTerm *term)
{
  const HamLayout *layout = &model->layout;
  const PetscInt   N      = layout->N;
  HamDense         H, HC, rows;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * N, 2 * N, &H));
  PetscCall(AddRows(term->A, term->block == HAM_HP ? N : 0, term->block == HAM_HQ ? 0 : N, (PetscBool)(term->block == HAM_HQP), H));
  PetscCall(HamDenseSum(model->comm, H));
  PetscCall(HamProduct("NN", H, model->toUser, &HC));
  for (HamBlock block = HAM_HQ; block <= HAM_HQP; block++) {
    Mat dense, sparse;

    PetscCall(MatCreateDense(model->comm, layout->n, layout->n, N, N, NULL, &dense));
    PetscCall(HamDenseOfMat(dense, &rows));
    PetscCall(HamGemm("TN", 1, HamColumns(model->toUser, (block == HAM_HP ? N : 0) + layout->start, layout->n),
                      HamColumns(HC, block == HAM_HQ ? 0 : N, N), 0, rows));
    PetscCall(MatAssemblyBegin(dense, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(dense, MAT_FINAL_ASSEMBLY));
    PetscCall(MatConvert(dense, MATAIJ, MAT_INITIAL_MATRIX, &sparse));
    PetscCall(HamModelAddTermTimes(model, block, sparse, term->coefficient));
    PetscCall(MatDestroy(&dense));
    PetscCall(MatDestroy(&sparse));
  }
  PetscCall(HamDenseDestroyAll(&H, &HC));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformLoad(HamModel model)
{
  HamDense load, halves[2];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &load));
  HamStateHalves(model, load.a, halves);
  PetscCall(HamColumnFromVec(model->load, halves[0]));
  PetscCall(HamModelTransform(model, "T", model->toUser, halves));
  for (int half = 0; half < 2; half++) {
    PetscCall(HamModelCreateVec(model, &model->canonicalLoad[half]));
    PetscCall(HamColumnToVec(halves[half], model->canonicalLoad[half]));
  }
  PetscCall(HamDenseDestroy(&load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckPoissonSize(MPI_Comm comm, PetscInt size)
{
  PetscFunctionBegin;
  PetscCheck(size % 2 == 0, comm, PETSC_ERR_USER_INPUT,
             "-matrix_poisson: the Poisson matrix has the odd size %" PetscInt_FMT ", so it is singular", size);
  PetscCheck(size <= MAX_SIZE, comm, PETSC_ERR_USER_INPUT,
             "-matrix_poisson: the Poisson matrix has size %" PetscInt_FMT ", but its dense transformation is limited to %d", size,
             MAX_SIZE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelMakeCanonical(HamModel model)
{
  PetscInt size;
  HamDense S;

  PetscFunctionBegin;
  PetscCall(MatGetSize(model->poisson, &size, NULL));
  PetscCall(HamModelCheckPoissonSize(model->comm, size));
  PetscCheck(size == 2 * model->layout.N, model->comm, PETSC_ERR_USER_INPUT,
             "-matrix_poisson: the Poisson matrix has size %" PetscInt_FMT ", but the state has %" PetscInt_FMT, size, 2 * model->layout.N);
  PetscCheck(!model->layout.strided, model->comm, PETSC_ERR_SUP, "a Poisson matrix needs unknowns in natural order");
  PetscCall(HamRequireSymmetry(model->poisson, -1, "the Poisson matrix"));
  /* A model from a file brings the transformation that its ROM was trained in, and outputs that have been through it. */
  if (!model->toUser.a) {
    PetscCall(HamDenseCreate(size, size, &S));
    PetscCall(AddRows(model->poisson, 0, 0, PETSC_FALSE, S));
    PetscCall(HamDenseSum(model->comm, S));
    PetscCall(Factor(model, S));
    PetscCall(HamDenseDestroy(&S));
    if (model->outputs) PetscCall(HamModelTransform(model, "T", model->toUser, model->output));
  }
  if (!HamModelHasBlock(model, HAM_HP)) {
    Mat identity;

    PetscCall(HamModelCreateDiagonal(model, NULL, &identity));
    PetscCall(HamModelAddTerm(model, HAM_HP, identity, HAM_CONSTANT, 0));
    PetscCall(MatDestroy(&identity));
  }
  model->userTerms     = model->terms;
  model->userTermCount = model->termCount;
  model->terms         = NULL;
  model->termCount = model->allTermCount = 0;
  for (PetscInt t = 0; t < model->userTermCount; t++) PetscCall(TransformTerm(model, &model->userTerms[t]));
  if (model->load) PetscCall(TransformLoad(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
