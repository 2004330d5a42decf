/* The leading modes of Q alone in the norm of the strain energy, with K at the mean parameters. A ROM's frequencies depend on how well its
   basis holds the strain, which the small, stiff parts of a shape carry; and without P no unit of time enters.

   With K = L L^T and the left singular vectors U of L^T Q, the modes are L^-T U. Gram-Schmidt in their order then makes them orthonormal
   in the model's inner product, and keeps each leading subspace. */
#include "basis/impls/impls.h"
#include "linalg/eigen.h"
#include "linalg/cholesky.h"
#include "linalg/factor.h"

static PetscErrorCode Stiffness(const HamBasisData *data, HamDense *K)
{
  HamModel model = data->model;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(data->X.m / 2, data->X.m / 2, K));
  for (PetscInt t = 0; t < model->allTermCount; t++) {
    if (model->terms[t].block != HAM_HQ) continue;
    if (data->terms[t].a) HamDenseAdd(*K, HamTermCoefficient(&model->terms[t], data->mu), data->terms[t]);
    else HamDenseAddToDiagonal(*K, HamTermCoefficient(&model->terms[t], data->mu));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lowest eigenvalue of K among the shapes that Q resolves. The weaker directions of the compression basis depend on rounding, and so on
   the ranks, yet each would lower that eigenvalue as much as a strong one. */
static PetscErrorCode LowestResolved(HamDense K, HamDense Q, PetscReal *lowest)
{
  const PetscReal resolution = 1e-5; /* of Q's singular values, relative to the largest; well above what compression drops by default */
  HamDense        shapes, forces, projected, lambda;
  HamSvd          svd;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(Q, &svd));
  shapes = HamColumns(svd.U, 0, PetscMax(HamSvdRank(&svd, resolution * svd.sigma.a[0]), 1));
  PetscCall(HamProduct("NN", K, shapes, &forces));
  PetscCall(HamProduct("TN", shapes, forces, &projected));
  PetscCall(HamDenseCreate(shapes.n, 1, &lambda));
  PetscCall(HamEigenvaluesSymmetric(projected, lambda.a));
  *lowest = lambda.a[0];
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&forces, &projected, &lambda));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* K becomes K + sigma M, with the least sigma that leaves no mode slower than a radian in a run. A free structure's rigid motion then
   weighs about what its kinetic energy does, and no threshold has to tell rigid modes from soft ones. Without any K, the norm is M's.
   The modes are the model's own if the compression basis is complete, and otherwise those within the snapshots. */
static PetscErrorCode MakeDefinite(const HamBasisData *data, HamDense K)
{
  const PetscReal rounding = 1e-13; /* of the eigenvalues, relative to the largest */
  const PetscReal least    = data->duration > 0 ? 1 / PetscSqr(data->duration) : 0;
  HamDense        copy, lambda;
  PetscReal       lowest, definite;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(K, &copy));
  PetscCall(HamDenseCreate(K.m, 1, &lambda));
  PetscCall(HamEigenvaluesSymmetric(copy, lambda.a));
  lowest = lambda.a[0];
  /* The shift that Cholesky needs in any case. */
  definite = fmax(fmax(-lowest, rounding * lambda.a[K.m - 1]) - lowest, 0);
  if (lowest < least && K.m < data->model->layout.N) PetscCall(LowestResolved(K, HamHalf(data->X, 0), &lowest));
  HamDenseAddToDiagonal(K, HamDenseMaxNorm(K) == 0 ? 1 : fmax(least - lowest, definite));
  PetscCall(HamDenseDestroyAll(&copy, &lambda));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(const HamBasisData *data, HamBasis *basis)
{
  MPI_Comm  comm = data->comm;
  HamDense  L, strains;
  PetscBool definite;

  PetscFunctionBegin;
  PetscCall(Stiffness(data, &L));
  PetscCall(MakeDefinite(data, L));
  PetscCall(HamCholesky(L, &definite));
  PetscCheck(definite, comm, PETSC_ERR_FP, "-basis_type energy: the stiffness at the mean parameters is not finite");
  PetscCall(HamProduct("TN", L, HamHalf(data->X, 0), &strains));
  basis->total = HamDenseDot(strains, strains);
  PetscCall(HamLeftSingular(data, strains, basis->asked, &basis->V, &basis->sigma));
  PetscCall(HamCholeskySubstitute("T", L, basis->V));
  PetscCall(HamBasisOrthonormalize(&basis->V));
  PetscCall(HamDenseBroadcast(comm, 0, basis->V));
  PetscCall(HamDenseDestroyAll(&L, &strains));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamBasisType HamBasisEnergy = {
  .name = "energy", .metric = HAM_ERROR_STATE_Q, .halves = 1, .compute = Compute, .suits = HamModelIsSecondOrder};
