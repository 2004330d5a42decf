/* The public functions of the frequency domain, on a uniform chain that is held at both ends. */
#include "support/check.h"
#include <hamrom.h>

enum { N = 40, MODES = 4, POINTS = 3 };

static const PetscReal mu[] = {300}, damping = 0.2, cycles[POINTS] = {0.7, 0.1, 0.33};

/* q'' + damping q' + mu K q = u on the first unknown, which is the output too. */
static PetscErrorCode CreateChain(HamModel *model)
{
  PetscInt first, end;
  Mat      K, B, C;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 3, NULL, 2, NULL, &K));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, 1, 1, NULL, 1, NULL, &B));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j < PetscMin(i + 2, N); j++) PetscCall(MatSetValue(K, i, j, i == j ? 2 : -1, INSERT_VALUES));
  if (!first) PetscCall(MatSetValue(B, 0, 0, 1, INSERT_VALUES));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatAssemblyBegin(k ? B : K, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(k ? B : K, MAT_FINAL_ASSEMBLY));
  }
  PetscCall(MatTranspose(B, MAT_INITIAL_MATRIX, &C));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  PetscCall(HamModelSetSizes(*model, end - first, N));
  PetscCall(HamModelSetParameterCount(*model, 1));
  PetscCall(HamModelAddTerm(*model, HAM_HQ, K, 0, 1));
  PetscCall(HamModelSetRayleigh(*model, damping, 0));
  PetscCall(HamModelSetInput(*model, B));
  PetscCall(HamModelSetOutput(*model, C, NULL));
  PetscCall(HamModelSetUp(*model));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Omega(PetscInt k)
{
  return 2 * sqrt(mu[0]) * sin((k + 1) * PETSC_PI / (2 * (N + 1)));
}

static PetscReal Shape(PetscInt k, PetscInt i)
{
  return sqrt(2.0 / (N + 1)) * sin((k + 1) * (i + 1) * PETSC_PI / (N + 1));
}

static PetscErrorCode CheckResponse(const PetscReal real[], const PetscReal imag[], PetscReal tolerance)
{
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < POINTS; j++) {
    const PetscReal omega = 2 * PETSC_PI * cycles[j];
    PetscReal       H[2]  = {0, 0};

    for (PetscInt k = 0; k < N; k++) {
      const PetscReal a = PetscSqr(Omega(k)) - omega * omega, b = damping * omega, weight = PetscSqr(Shape(k, 0)) / (a * a + b * b);

      H[0] += weight * a, H[1] -= weight * b;
    }
    CheckBelow(hypot(real[j] - H[0], imag[j] - H[1]) / hypot(H[0], H[1]), tolerance, "the response");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestModel(HamModel model)
{
  PetscReal frequencies[MODES], real[POINTS], imag[POINTS];
  PetscInt  found, first, end;
  Vec       shapes[MODES];

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < MODES; k++) PetscCall(HamModelCreateVec(model, &shapes[k]));
  PetscCall(HamModelComputeModes(model, mu, MODES, &found, frequencies, shapes));
  Check(found == MODES, "modes are missing");
  for (PetscInt k = 0; k < MODES; k++) {
    const PetscScalar *x;

    CheckBelow(fabs(2 * PETSC_PI * frequencies[k] / Omega(k) - 1), 1e-12, "a frequency");
    PetscCall(VecGetOwnershipRange(shapes[k], &first, &end));
    PetscCall(VecGetArrayRead(shapes[k], &x));
    for (PetscInt i = first; i < end; i++) CheckBelow(fabs(fabs(x[i - first]) - fabs(Shape(k, i))), 1e-10, "a shape");
    PetscCall(VecRestoreArrayRead(shapes[k], &x));
    PetscCall(VecDestroy(&shapes[k]));
  }
  PetscCall(HamModelComputeResponse(model, mu, POINTS, cycles, real, imag));
  PetscCall(CheckResponse(real, imag, 1e-12));
  CheckRefused(HamModelComputeModes(model, NULL, 1, &found, frequencies, NULL), "finite parameters");
  CheckRefused(HamModelComputeResponse(model, mu, 1, (PetscReal[]){-1}, real, imag), "not negative");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFit(HamModel model)
{
  PetscReal    frequencies[2], real[POINTS], imag[POINTS], band[2];
  PetscInt     found;
  HamSnapshots snapshots;
  HamRom       rom;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, 0.1, &snapshots));
  PetscCall(HamSnapshotsAddSimulation(snapshots, mu, 0));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  CheckRefused(HamRomSetBand(rom, 1, 1), "no band");
  PetscCall(HamRomSetBand(rom, 0, 0.75));
  PetscCall(HamRomSetType(rom, "frf"));
  PetscCall(HamRomSetDimension(rom, 14));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(HamRomGetBand(rom, &band[0], &band[1]));
  CheckBelow(fabs(band[0]) + fabs(band[1] - 0.75), 1e-15, "the band");
  PetscCall(HamRomComputeResponse(rom, mu, POINTS, cycles, real, imag));
  PetscCall(CheckResponse(real, imag, 1e-4));
  PetscCall(HamRomComputeModes(rom, mu, 2, &found, frequencies, NULL));
  for (PetscInt k = 0; k < 2; k++) CheckBelow(fabs(2 * PETSC_PI * frequencies[k] / Omega(k) - 1), 1e-3, "a fitted frequency");
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char *argv[])
{
  HamModel model;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateChain(&model));
  PetscCall(TestModel(model));
  PetscCall(TestFit(model));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PetscFinalize());
  return 0;
}
