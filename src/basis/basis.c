#include "basis/basis.h"
#include "sys/registry.h"

static HamRegistry types = {.option  = "-basis_type",
                            .builtIn = {{"cotangent", (HamFunction)HamBasisCotangent},
                                        {"complex_svd", (HamFunction)HamBasisComplexSvd},
                                        {"svd_like", (HamFunction)HamBasisSvdLike}}};

/*@
  HamBasisRegister - Adds a basis type.

  Not collective

  Parameters:
+ name    - for -basis_type and HamRomSetBasisType()
- compute - its function

.seealso: HamRomSetBasisType()
@*/
PetscErrorCode HamBasisRegister(const char name[], HamBasisFn *compute)
{
  return HamRegistryAdd(&types, name, (HamFunction)compute);
}

PetscErrorCode HamBasisFind(const char name[], HamBasisFn **compute)
{
  return HamRegistryFind(&types, name, (HamFunction *)compute);
}

PetscBool HamBasisIsKnownPaired(const char name[])
{
  return (PetscBool)(!strcmp(name, "complex_svd") || !strcmp(name, "svd_like"));
}

PetscErrorCode HamJoinSnapshots(Mat Q, Mat P, PetscBool stacked, HamDense *X)
{
  HamDense q, p;

  PetscFunctionBegin;
  PetscCall(HamDenseOfMat(Q, &q));
  PetscCall(HamDenseOfMat(P, &p));
  PetscCall(HamDenseCreate(stacked ? 2 * q.m : q.m, stacked ? q.n : 2 * q.n, X));
  HamDenseCopy(q, *X);
  HamDenseCopy(p, HamBlockOf(*X, X->m - q.m, X->n - q.n, q.m, q.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisResult(HamDense *columns, HamDense *weights, Mat *V, Vec *sigma)
{
  PetscScalar *values;
  HamDense     view;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, columns->m, columns->n, NULL, V));
  PetscCall(HamDenseOfMat(*V, &view));
  HamDenseCopy(*columns, view);
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, weights->m, sigma));
  PetscCall(VecGetArray(*sigma, &values));
  PetscCall(PetscArraycpy(values, weights->a, weights->m));
  PetscCall(VecRestoreArray(*sigma, &values));
  PetscCall(HamDenseDestroy(columns));
  PetscCall(HamDenseDestroy(weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallType(MPI_Comm comm, HamBasisFn *compute, HamDense X, PetscReal scaleP, HamBasis *basis)
{
  const PetscScalar *values;
  HamDense           scaled = HamHalf(X, 1), view;
  PetscInt           count;
  Mat                Q, P, V;
  Vec                sigma;

  PetscFunctionBegin;
  if (scaleP != 1) PetscCall(HamDenseDuplicate(HamHalf(X, 1), &scaled));
  if (scaleP != 1) HamDenseScale(scaled, scaleP);
  PetscCall(HamDenseAsMat(PETSC_COMM_SELF, HamHalf(X, 0), &Q));
  PetscCall(HamDenseAsMat(PETSC_COMM_SELF, scaled, &P));
  PetscCall(compute(comm, Q, P, basis->asked, &V, &sigma));
  PetscCall(HamDenseOfMat(V, &view));
  PetscCheck(view.m == X.m / 2 || (view.m == X.m && view.n % 2 == 0), comm, PETSC_ERR_ARG_SIZ,
             "-basis_type: the basis is %" PetscInt_FMT " by %" PetscInt_FMT ", which fits neither form", view.m, view.n);
  basis->paired = (PetscBool)(view.m == X.m);
  PetscCall(HamDenseDuplicate(view, &basis->V));
  PetscCall(VecGetSize(sigma, &count));
  PetscCall(VecGetArrayRead(sigma, &values));
  PetscCall(HamDenseDuplicate(HamWrap(values, count, 1), &basis->sigma));
  PetscCall(VecRestoreArrayRead(sigma, &values));
  PetscCall(VecDestroy(&sigma));
  PetscCall(MatDestroy(&V));
  PetscCall(MatDestroy(&Q));
  PetscCall(MatDestroy(&P));
  PetscCall(HamDenseDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mode's sign, and a pair's rotation, follow from one fixed mix of the snapshots, which is the same vector on any rank count. */
static PetscErrorCode Orient(HamDense X, const HamBasis *basis)
{
  const HamDense V = basis->V;
  HamDense       weights, probes, overlap;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &weights));
  for (PetscInt j = 0; j < X.n; j++) weights.a[j] = HamHashUniform(j) - 0.5;
  PetscCall(HamProduct("NN", X, weights, &probes));
  if (V.m < X.m) HamDenseAdd(HamHalf(probes, 0), 1, HamHalf(probes, 1));
  PetscCall(HamProduct("TN", V, HamRows(probes, 0, V.m), &overlap));
  for (PetscInt j = 0; !basis->paired && j < V.n; j++) HamDenseScale(HamColumns(V, j, 1), overlap.a[j] < 0 ? -1 : 1);
  for (PetscInt j = 0; basis->paired && j < V.n; j += 2) {
    const PetscReal angle = atan2(overlap.a[j + 1], overlap.a[j]), c = cos(angle), s = sin(angle);

    for (PetscInt i = 0; i < V.m; i++) {
      const PetscReal e = HamEntry(V, i, j), f = HamEntry(V, i, j + 1);

      HamEntry(V, i, j)     = c * e + s * f;
      HamEntry(V, i, j + 1) = c * f - s * e;
    }
  }
  PetscCall(HamDenseDestroy(&weights));
  PetscCall(HamDenseDestroy(&probes));
  PetscCall(HamDenseDestroy(&overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisCreate(MPI_Comm comm, HamBasisFn *compute, HamDense X, PetscReal scaleP, PetscInt count, HamBasis *basis)
{
  PetscFunctionBegin;
  *basis = (HamBasis){.asked = count};
  PetscCall(compute ? CallType(comm, compute, X, scaleP, basis) : HamLeftSingular(comm, X, count, &basis->V, &basis->sigma));
  PetscCall(Orient(X, basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisDestroy(HamBasis *basis)
{
  PetscFunctionBegin;
  basis->asked = 0;
  PetscCall(HamDenseDestroy(&basis->V));
  PetscCall(HamDenseDestroy(&basis->sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}
