/* mcl with a user's decoder: the quadratic map gives qmcl, and a decoder that loses rank stops the run. */
#include "rom/trained.h"

/* x = (a, the products of a). */
static PetscErrorCode Quadratic(PetscInt r, PetscInt width, const PetscReal a[], const PetscReal v[], PetscReal x[], PetscReal Dx[],
                                PetscReal D2x[], void *ctx)
{
  PetscFunctionBeginUser;
  (void)ctx;
  PetscCall(PetscArrayzero(Dx, width * r));
  if (v) PetscCall(PetscArrayzero(D2x, width * r));
  for (PetscInt i = 0, f = r; i < r; i++) {
    x[i] = a[i], Dx[i + i * width] = 1;
    for (PetscInt j = i; j < r; j++, f++) {
      x[f] = a[i] * a[j];
      Dx[f + i * width] += a[j], Dx[f + j * width] += a[i];
      if (v) D2x[f + i * width] += v[j], D2x[f + j * width] += v[i];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JoinManifold(HamRom rom, Mat *E)
{
  HamDense parts[2], whole;
  Mat      mats[2];

  PetscFunctionBeginUser;
  PetscCall(HamRomGetManifold(rom, &mats[0], &mats[1]));
  for (int i = 0; i < 2; i++) PetscCall(HamDenseOfMat(mats[i], &parts[i]));
  PetscCall(MatCreateDense(HamRomComm(rom), parts[0].m, PETSC_DECIDE, MOST, parts[0].n + parts[1].n, NULL, E));
  PetscCall(HamDenseOfMat(*E, &whole));
  for (int i = 0; i < 2; i++) HamDenseCopy(parts[i], HamColumns(whole, i * parts[0].n, parts[i].n));
  for (int i = 0; i < 2; i++) PetscCall(MatDestroy(&mats[i]));
  PetscCall(MatAssemblyBegin(*E, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*E, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckQuadratic(int parts, Nonlinearity nonlinearity, const char options[])
{
  PetscReal z[DIM], y[2][SIZE];
  Sample    sample;
  HamRom    roms[2];
  Mat       E;

  PetscFunctionBeginUser;
  PetscCall(CreateSample(MOST, parts, nonlinearity, &sample));
  for (int i = 0; i < 2; i++) PetscCall(HamRomCreate(PETSC_COMM_WORLD, &roms[i]));
  PetscCall(Train(sample.model, options, roms[0]));
  PetscCall(JoinManifold(roms[0], &E));
  PetscCall(HamRomSetType(roms[1], "mcl"));
  PetscCall(HamRomSetDecoder(roms[1], E, 9, Quadratic, NULL, NULL));
  PetscCall(Train(sample.model, options, roms[1]));
  for (int i = 0; i < 2; i++) {
    RandomState(1, z);
    for (int step = 0; step < 40; step++) PetscCall(HamRomStep(roms[i], 0.05, z));
    PetscCall(Decode(roms[i], z, y[i]));
    PetscCall(HamRomDestroy(&roms[i]));
  }
  CheckBelow(Distance(SIZE, y[0], y[1]), 1e-9, sample.name);
  PetscCall(MatDestroy(&E));
  PetscCall(HamModelDestroy(&sample.model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first coordinate is raised to the power *ctx, so that the derivative loses rank where it is zero. */
static PetscErrorCode Stalling(PetscInt r, PetscInt width, const PetscReal a[], const PetscReal v[], PetscReal x[], PetscReal Dx[],
                               PetscReal D2x[], void *ctx)
{
  const PetscInt power = *(const PetscInt *)ctx;

  for (PetscInt i = 0; i < r * width; i++) Dx[i] = i % width == i / width;
  for (PetscInt i = 0; v && i < r * width; i++) D2x[i] = 0;
  for (PetscInt i = 0; i < r; i++) x[i] = a[i];
  x[0]  = PetscPowRealInt(a[0], power);
  Dx[0] = (PetscReal)power * PetscPowRealInt(a[0], power - 1);
  if (v) D2x[0] = (PetscReal)(power * (power - 1)) * PetscPowRealInt(a[0], power - 2) * v[0];
  return PETSC_SUCCESS;
}

static PetscErrorCode StepOn(HamRom rom, PetscReal h, PetscReal z[])
{
  PetscFunctionBeginUser;
  for (int step = 0; step < 4 / h; step++) PetscCall(HamRomStep(rom, h, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRankLoss(PetscInt power)
{
  Sample sample;
  HamRom rom;

  PetscFunctionBeginUser;
  PetscCall(CreateSample(MOST, 0, LINEAR, &sample));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetDecoder(rom, NULL, DIM / 2, Stalling, NULL, &power));
  PetscCall(Train(sample.model, "-rom_type mcl", rom));
  CheckRefused(StepOn(rom, 0.1, (PetscReal[DIM]){1}), "the decoder's derivative lost rank");
  CheckRefused(StepOn(rom, 0.013, (PetscReal[DIM]){1}), "the decoder's derivative lost rank");
  CheckRefused(StepOn(rom, 0.1, (PetscReal[DIM]){0, 1, 0, 1}), "from t = 0.: the decoder's derivative lost rank");
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamModelDestroy(&sample.model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckQuadratic(0, QUARTIC, ""));
  PetscCall(CheckQuadratic(MASS | LOADED, CHAIN, "-center initial"));
  PetscCall(CheckQuadratic(COUPLED | OWN_HP | LOADED, USES_P, "-center mean"));
  for (PetscInt power = 2; power <= 3; power++) PetscCall(CheckRankLoss(power));
  PetscCall(SlepcFinalize());
  return 0;
}
