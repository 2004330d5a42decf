/* A chain of masses on springs, made with the public interface alone: MASS q'' + mu K q = B u, with K = tridiag(-1, 2, -1). The input
   pushes the last mass, which is also the output. The chain starts at rest in its first mode. */
#ifndef HAMROM_TESTS_CHAIN_H
#define HAMROM_TESTS_CHAIN_H

#include "support/check.h"
#include <hamrom.h>

enum { LINKS = 6, STEPS = 60 };
#define MASS 2.0
#define STEP 0.125

static inline PetscReal FirstMode(PetscInt i)
{
  return sin(PETSC_PI * (i + 1) / (LINKS + 1));
}

static inline PetscErrorCode CreateTridiagonal(PetscReal diagonal, PetscReal beside, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, LINKS, LINKS, 3, NULL, 2, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatSetValue(*A, i, i, diagonal, INSERT_VALUES));
    if (i > 0) PetscCall(MatSetValue(*A, i, i - 1, beside, INSERT_VALUES));
    if (i + 1 < LINKS) PetscCall(MatSetValue(*A, i, i + 1, beside, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Zero but for a 1 in its last entry. */
static inline PetscErrorCode CreateCorner(PetscInt m, PetscInt n, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m, n, NULL, A));
  PetscCall(MatSetValue(*A, m - 1, n - 1, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode StartInFirstMode(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx)
{
  PetscInt     first, end;
  PetscScalar *values;

  PetscFunctionBeginUser;
  (void)model, (void)mu, (void)p, (void)ctx;
  PetscCall(VecGetOwnershipRange(q, &first, &end));
  PetscCall(VecGetArray(q, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = FirstMode(i);
  PetscCall(VecRestoreArray(q, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode Quartic(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                     PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)mu, (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++) {
    if (F) F[e] = u[e] * u[e] * u[e] * u[e] / 4;
    if (dF) dF[e] = u[e] * u[e] * u[e];
    if (d2F) d2F[e] = 3 * u[e] * u[e];
  }
  return PETSC_SUCCESS;
}

/* A HamModelTypeFn. */
static inline PetscErrorCode DefineChain(HamModel model)
{
  Mat K, M, B, C;
  Vec q;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(2, -1, &K));
  PetscCall(CreateTridiagonal(MASS, 0, &M));
  PetscCall(CreateCorner(LINKS, 1, &B));
  PetscCall(CreateCorner(1, LINKS, &C));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, 0, 1));
  PetscCall(HamModelSetMass(model, M));
  PetscCall(HamModelSetInput(model, B));
  PetscCall(HamModelSetOutput(model, C, NULL));
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(StartInFirstMode(model, NULL, q, NULL, NULL));
  PetscCall(HamModelSetInitialState(model, q, NULL));
  PetscCall(VecDestroy(&q));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&M));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CreateChain(HamModel *model)
{
  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  PetscCall(DefineChain(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two runs, at mu = 1 and 2, under a blow that rings all modes. */
static inline PetscErrorCode CreateRuns(HamModel model, HamSnapshots *runs)
{
  const PetscReal t[] = {0, STEP, 2 * STEP}, u[] = {0, 8, 0};

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, STEP, runs));
  for (PetscInt k = 0; k < 2; k++) {
    PetscCall(HamSnapshotsAddSimulation(*runs, (PetscReal[]){k + 1.0}, STEPS));
    PetscCall(HamSnapshotsSetInput(*runs, k, 3, t, u));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CreateRom(const char type[], PetscInt dim, HamRom *rom)
{
  PetscFunctionBeginUser;
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, rom));
  PetscCall(HamRomSetType(*rom, type));
  PetscCall(HamRomSetDimension(*rom, dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether one of a text file's lines has these words. */
static inline PetscErrorCode RequireWords(const char path[], const char words[])
{
  char  line[1024];
  int   found = 0;
  FILE *file;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  file = fopen(path, "r");
  Check(file, "there is no %s", path);
  while (fgets(line, sizeof(line), file)) found |= strstr(line, words) != NULL;
  (void)fclose(file);
  Check(found, "%s does not say '%s'", path, words);
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The view of an object must have these words. */
#define CheckView(View, object, words)                                                                                                     \
  do {                                                                                                                                     \
    PetscViewer viewer_;                                                                                                                   \
    PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, "view.txt", &viewer_));                                                               \
    PetscCall(View(object, viewer_));                                                                                                      \
    PetscCall(PetscViewerDestroy(&viewer_));                                                                                               \
    PetscCall(RequireWords("view.txt", words));                                                                                            \
  } while (0)

#endif
