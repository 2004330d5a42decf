/* A plug-in that adds -model_type fput: the Fermi-Pasta-Ulam-Tsingou chain of n unit masses between two walls.

     H = sum_i p_i^2 / 2 + sum_e (d_e^2 / 2 + mu d_e^4 / 4),   d_e = q_e - q_(e-1), the stretch of spring e = 0..n

   The quadratic part is a matrix. The quartic part is a local term for each spring, which lets -hyper_tol keep only a few springs. */
#include <hamrom.h>

static PetscErrorCode Springs(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                              PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++) {
    const PetscReal d = u[2 * e + 1] - u[2 * e], force = mu[0] * d * d * d, stiffness = 3 * mu[0] * d * d;

    if (F) F[e] = force * d / 4;
    if (dF) dF[2 * e] = -force, dF[2 * e + 1] = force;
    if (d2F) d2F[4 * e] = d2F[4 * e + 3] = stiffness, d2F[4 * e + 1] = d2F[4 * e + 2] = -stiffness;
  }
  return PETSC_SUCCESS;
}

/* The chain starts at rest in its lowest mode, with stretches of at most 1. */
static PetscErrorCode LowestMode(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx)
{
  PetscInt     n, start, end;
  PetscScalar *qs;

  PetscFunctionBeginUser;
  (void)mu, (void)p, (void)ctx;
  PetscCall(HamModelGetSizes(model, NULL, &n, NULL));
  PetscCall(VecGetOwnershipRange(q, &start, &end));
  PetscCall(VecGetArray(q, &qs));
  for (PetscInt i = start; i < end; i++) qs[i - start] = (n + 1) / PETSC_PI * PetscSinReal(PETSC_PI * (i + 1) / (n + 1));
  PetscCall(VecRestoreArray(q, &qs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateStiffness(MPI_Comm comm, PetscInt n, Mat *K)
{
  PetscInt start, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, K));
  PetscCall(MatGetOwnershipRange(*K, &start, &end));
  for (PetscInt i = start; i < end; i++) {
    const PetscInt    columns[] = {i - 1, i, i + 1 < n ? i + 1 : -1};
    const PetscScalar values[]  = {-1, 2, -1};

    PetscCall(MatSetValues(*K, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DefineChain(HamModel model)
{
  PetscInt n = 64, start, end, count, *ids, *unknowns;
  MPI_Comm comm;
  Mat      K;

  PetscFunctionBeginUser;
  PetscCall(HamOptionsInt("-fput_masses", "the number of masses in the chain", 1, &n, NULL));
  PetscCall(HamModelGetComm(model, &comm));
  PetscCall(CreateStiffness(comm, n, &K));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, HAM_CONSTANT, 0));
  PetscCall(MatGetOwnershipRange(K, &start, &end));
  PetscCall(MatDestroy(&K));

  /* A rank lists the spring to the left of each of its masses; the owner of the last mass adds the last spring. A wall is unknown -1. */
  count = end - start + (start < end && end == n);
  PetscCall(PetscMalloc2(count, &ids, 2 * count, &unknowns));
  for (PetscInt e = 0; e < count; e++) {
    ids[e]              = start + e;
    unknowns[2 * e]     = ids[e] - 1;
    unknowns[2 * e + 1] = ids[e] < n ? ids[e] : -1;
  }
  PetscCall(HamModelSetLocalTerms(model, count, 2, ids, unknowns, Springs, NULL));
  PetscCall(PetscFree2(ids, unknowns));

  PetscCall(HamModelSetParameterCount(model, 1));
  PetscCall(HamModelSetInitialFunction(model, LowestMode, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On -dll_append libNAME.so, PETSc calls PetscDLLibraryRegister_NAME(). */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_fput(void);

PetscErrorCode PetscDLLibraryRegister_fput(void)
{
  return HamModelRegister("fput", DefineChain);
}
