/* A ROM type with equations of its own, as a plug-in: Hamiltonian operator inference for a wave whose speed is mu.

     a' = b,    b' = -mu^2 K a,    H = (b'b + mu^2 a'K a) / 2

   The symmetric K is not projected from the model, but fitted to the snapshots by least squares on the midpoint rule. That gives
   K G + G K = R + R', with the sums G = sum mu^4 a a' and R = -sum mu^2 b' a' over the steps' midpoints.

   After Sharma, Wang and Kramer, Physica D 431 (2022). */
#include <hamrom.h>

/* Adds one step, from z to the state after it, to the equations for K's entries. */
static void AddStep(PetscInt r, PetscReal weight, PetscReal h, const PetscReal z[], PetscScalar G[], PetscScalar R[])
{
  const PetscReal *next = z + 2 * r;

  for (PetscInt i = 0; i < r; i++)
    for (PetscInt j = 0; j < r; j++) {
      const PetscReal force = weight * (z[j] + next[j]) / 2, acceleration = (next[r + i] - z[r + i]) / h;

      G[i + j * r] += weight * (z[i] + next[i]) / 2 * force;
      R[i + j * r] -= acceleration * force;
      R[j + i * r] -= acceleration * force;
    }
}

static PetscErrorCode SolveLyapunov(PetscInt r, const PetscScalar G[], Vec R, Vec K)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, r * r, r * r, NULL, &A));
  for (PetscInt i = 0; i < r; i++)
    for (PetscInt j = 0; j < r; j++)
      for (PetscInt k = 0; k < r; k++) {
        PetscCall(MatSetValue(A, i + j * r, i + k * r, G[k + j * r], ADD_VALUES));
        PetscCall(MatSetValue(A, i + j * r, k + j * r, G[i + k * r], ADD_VALUES));
      }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatLUFactor(A, NULL, NULL, NULL));
  PetscCall(MatSolve(A, R, K));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fit(HamRom rom, PetscInt count, const HamEncodedRun runs[], void *ctx)
{
  PetscScalar *G, *values;
  PetscInt     dim, r;
  Vec          R, K;

  PetscFunctionBeginUser;
  (void)ctx;
  PetscCall(HamRomGetDimension(rom, &dim));
  r = dim / 2;
  PetscCall(PetscCalloc1(r * r, &G));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, r * r, &R));
  PetscCall(VecDuplicate(R, &K));
  PetscCall(VecGetArray(R, &values));
  for (const HamEncodedRun *run = runs; run < runs + count; run++)
    for (PetscInt step = 0; step + 1 < run->states; step++) AddStep(r, PetscSqr(run->mu[0]), run->h, run->z + step * dim, G, values);
  PetscCall(VecRestoreArray(R, &values));
  PetscCall(SolveLyapunov(r, G, R, K));
  PetscCall(VecGetArray(K, &values));
  PetscCall(HamRomSetOperator(rom, "stiffness", r, r, values));
  PetscCall(VecRestoreArray(K, &values));
  PetscCall(VecDestroy(&R));
  PetscCall(VecDestroy(&K));
  PetscCall(PetscFree(G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Slope(HamRom rom, const PetscReal mu[], const PetscReal u[], const PetscReal z[], PetscReal f[], PetscReal J[],
                            void *ctx)
{
  const PetscReal *K;
  PetscInt         r, ld;

  PetscFunctionBeginUser;
  (void)u, (void)ctx;
  PetscCall(HamRomGetOperator(rom, "stiffness", &r, NULL, &ld, &K));
  for (PetscInt i = 0; i < r; i++) {
    f[i]     = z[r + i];
    f[r + i] = 0;
    for (PetscInt j = 0; j < r; j++) f[r + i] -= PetscSqr(mu[0]) * K[i + j * ld] * z[j];
    for (PetscInt j = 0; J && j < r; j++) J[r + i + j * 2 * r] = -PetscSqr(mu[0]) * K[i + j * ld];
    if (J) J[i + (r + i) * 2 * r] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Energy(HamRom rom, const PetscReal mu[], const PetscReal z[], PetscReal *energy, void *ctx)
{
  const PetscReal *K;
  PetscInt         r, ld;

  PetscFunctionBeginUser;
  (void)ctx;
  PetscCall(HamRomGetOperator(rom, "stiffness", &r, NULL, &ld, &K));
  *energy = 0;
  for (PetscInt i = 0; i < r; i++) {
    *energy += z[r + i] * z[r + i] / 2;
    for (PetscInt j = 0; j < r; j++) *energy += PetscSqr(mu[0]) * z[i] * K[i + j * ld] * z[j] / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Define(HamRom rom)
{
  HamModel model;
  PetscInt parameters;

  PetscFunctionBeginUser;
  PetscCall(HamRomGetModel(rom, &model));
  PetscCall(HamModelGetSizes(model, NULL, NULL, &parameters));
  PetscCheck(parameters == 1, PetscObjectComm((PetscObject)rom), PETSC_ERR_USER_INPUT,
             "hopinf needs a model whose one parameter is a wave speed");
  PetscCall(HamRomSetEquations(rom, &(HamRomEquations){Fit, Slope, Energy}, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On -dll_append libNAME.so, PETSc calls PetscDLLibraryRegister_NAME(). */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_hopinf(void);

PetscErrorCode PetscDLLibraryRegister_hopinf(void)
{
  return HamRomRegister("hopinf", Define);
}
