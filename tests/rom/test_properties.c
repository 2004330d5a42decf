/* Every kind of ROM on every kind of model, at seeded points, against the samples' plain copies. */
#include "reduced/together.h"

static const char *const variants[] = {"-rom_type lsl -center initial",
                                       "-rom_type qmcl",
                                       "-rom_type qmcl -center mean -scale_p 0.5",
                                       "-rom_type bq -center mean",
                                       "-rom_type podq -center initial",
                                       "-rom_type mcl -manifold_degree 3",
                                       "-rom_type mcl -manifold_degree 4 -manifold_pure_powers -center mean",
                                       "-rom_type mcl -network",
                                       "-rom_type lsl -basis_type complex_svd",
                                       "-rom_type lsl -basis_type svd_like -center mean",
                                       "-rom_type qmcl -hyper_tol 1e-10"};

static PetscBool IsLift(HamRom rom)
{
  return (PetscBool)(strcmp(rom->ops->name, "lift") == 0);
}

static PetscBool IsHamiltonian(HamRom rom)
{
  return (PetscBool)(IsLift(rom) || HamRomManifold(rom)->degree == 1);
}

/* The reduced J, which pairs neighbours on a paired basis. */
static PetscReal Canonical(HamRom rom, PetscInt i, PetscInt j)
{
  return j == (!rom->split ? i ^ 1 : (i + DIM / 2) % DIM) ? (i < j ? 1 : -1) : 0;
}

/* Differences of eighth order, which are exact to about 1e-13 here. */
static PetscErrorCode Tangents(HamRom rom, const PetscReal z[], PetscReal D[DIM][SIZE])
{
  const PetscReal weights[] = {4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280}, step = 4e-3;
  HamDense        Z, Y;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(DIM, 8 * DIM, &Z));
  PetscCall(HamDenseCreate(rom->embedding.m, Z.n, &Y));
  HamDenseAddToColumns(Z, 1, z);
  for (PetscInt j = 0; j < Z.n; j++) HamEntry(Z, j / 8, j) += (j % 2 ? -1 : 1) * (PetscFloorReal(j % 8 / 2.0) + 1) * step;
  PetscCall(HamRomDecodeColumns(rom, Z, Y));
  for (PetscInt j = 0; j < DIM; j++) {
    PetscReal coordinates[SIZE] = {0}, y[SIZE];

    for (int k = 0; k < 8; k++)
      HamDenseAdd(HamWrap(coordinates, Y.m, 1), (k % 2 ? -1 : 1) * weights[k / 2] / step, HamColumns(Y, 8 * j + k, 1));
    PetscCall(HamGemm("NN", 1, rom->subspace->compression.F, HamWrap(coordinates, Y.m / 2, 2), 0, HamWrap(y, rom->model->layout.n, 2)));
    PetscCall(WholeOf(rom->model, y, D[j]));
  }
  PetscCall(HamDenseDestroyAll(&Z, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The form that y' = S grad H preserves is -S^-1. */
static PetscErrorCode CheckSymplectic(const Sample *sample, HamRom rom, const char name[])
{
  PetscReal z[DIM], D[DIM][SIZE], inverse[SIZE * SIZE], work[SIZE * SIZE];
  PetscBool regular;

  PetscFunctionBeginUser;
  RandomState(1, z);
  PetscCall(Tangents(rom, z, D));
  for (int k = 0; k < SIZE * SIZE; k++) inverse[k] = sample->S[k % SIZE][k / SIZE];
  PetscCall(HamDenseInvert(HamWrap(inverse, SIZE, SIZE), HamWrap(work, SIZE, SIZE), &regular));
  for (PetscInt i = 0; i < DIM; i++)
    for (PetscInt j = 0; j < DIM; j++) {
      PetscReal form = 0;

      for (int k = 0; k < SIZE * SIZE; k++) form -= D[i][k % SIZE] * inverse[k] * D[j][k / SIZE];
      CheckBelow(fabs(form - Canonical(rom, i, j)), 1e-11, name);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Energy(const Sample *sample, const PetscReal whole[])
{
  double complex y[SIZE];

  for (int i = 0; i < SIZE; i++) y[i] = whole[i];
  return creal(PlainEnergy(sample, y));
}

static PetscErrorCode CheckMaps(const Sample *sample, HamRom rom, const char name[])
{
  PetscReal z[DIM], back[DIM], y[SIZE], energy;

  PetscFunctionBeginUser;
  RandomState(2, z);
  PetscCall(Decode(rom, z, y));
  PetscCall(Encode(rom, y, back));
  CheckBelow(Distance(DIM, z, back), 1e-12, name);
  PetscCall(HamRomEnergy(rom, z, &energy));
  /* A quadrature reproduces the terms' sum up to a constant, which is no part of the dynamics. */
  if (!rom->quadrature.ids) CheckBelow(fabs(energy - Energy(sample, y)), 1e-12 * (1 + fabs(energy)), name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOrthogonal(HamRom rom, const char name[])
{
  HamDense Phi, Vbar, weighted, overlap;
  Mat      mats[2];

  PetscFunctionBeginUser;
  PetscCall(HamRomGetManifold(rom, &mats[0], &mats[1]));
  PetscCall(HamDenseOfMat(mats[0], &Phi));
  PetscCall(HamDenseOfMat(mats[1], &Vbar));
  PetscCall(HamDenseDuplicate(Phi, &weighted));
  if (rom->model->weight) PetscCall(HamMatMultColumns(rom->model->weight, Phi, weighted));
  for (int i = 0; i < 2; i++) {
    PetscCall(HamProduct("TN", weighted, i ? Vbar : Phi, &overlap));
    PetscCall(HamDenseSum(HamRomComm(rom), overlap));
    HamDenseAddToDiagonal(overlap, i - 1);
    CheckBelow(HamDenseMaxNorm(overlap), 1e-13, name);
    PetscCall(HamDenseDestroy(&overlap));
  }
  PetscCall(HamDenseDestroy(&weighted));
  for (int i = 0; i < 2; i++) PetscCall(MatDestroy(&mats[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hamilton's equations for H at the decoded state; or, for bq and podq, the encoded full field. */
static PetscErrorCode PlainSlope(const Sample *sample, HamRom rom, const PetscReal z[], PetscReal slope[DIM])
{
  PetscReal y[SIZE], f[SIZE], D[DIM][SIZE];

  PetscFunctionBeginUser;
  PetscCall(Decode(rom, z, y));
  PetscCall(PetscArrayzero(slope, DIM));
  if (!IsHamiltonian(rom)) {
    PlainField(sample, y, f);
    for (int i = 0; i < SIZE; i++) y[i] += f[i];
    PetscCall(Encode(rom, y, slope));
    for (int i = 0; i < DIM; i++) slope[i] -= z[i];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Tangents(rom, z, D));
  for (PetscInt j = 0; j < DIM; j++) {
    double complex moved[SIZE];

    for (int i = 0; i < SIZE; i++) moved[i] = y[i] + 1e-30 * _Complex_I * D[j][i];
    for (PetscInt i = 0; i < DIM; i++) slope[i] += Canonical(rom, i, j) * cimag(PlainEnergy(sample, moved)) * 1e30;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStep(const Sample *sample, HamRom rom, const char name[])
{
  const PetscReal h = 0.05;
  PetscReal       start[DIM], z[DIM], middle[DIM], slope[DIM];

  PetscFunctionBeginUser;
  RandomState(3, start);
  RandomState(3, z);
  PetscCall(HamRomStep(rom, h, z));
  for (int i = 0; i < DIM; i++) middle[i] = (start[i] + z[i]) / 2;
  PetscCall(PlainSlope(sample, rom, middle, slope));
  for (int i = 0; i < DIM; i++) CheckBelow(fabs((z[i] - start[i]) / h - slope[i]), rom->quadrature.ids ? 1e-7 : 1e-9, name);
  PetscCall(HamRomStep(rom, -h, z));
  CheckBelow(Distance(DIM, z, start), 1e-11, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDrift(const Sample *sample, HamRom rom, const char name[])
{
  PetscReal drifts[2], z[DIM], first, last;

  PetscFunctionBeginUser;
  for (int level = 0; level < 2; level++) {
    RandomState(6, z);
    PetscCall(HamRomEnergy(rom, z, &first));
    drifts[level] = 0;
    for (int step = 1; step <= 8 << level; step++) {
      PetscCall(HamRomStep(rom, 0.005 / (1 << level), z));
      if (step % (2 << level)) continue;
      PetscCall(HamRomEnergy(rom, z, &last));
      drifts[level] = fmax(drifts[level], fabs(last - first));
    }
  }
  if (sample->nonlinearity == LINEAR && !IsLift(rom)) CheckBelow(drifts[1], 1e-13 * (1 + fabs(first)), name);
  else CheckBelow(fabs(drifts[0] / drifts[1] - 4), 0.1, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStored(HamRom rom, const char name[])
{
  PetscReal z[DIM], y[2][SIZE];
  HamRom    roms[2] = {rom};

  PetscFunctionBeginUser;
  PetscCall(HamRomSave(rom, "rom.h5"));
  PetscCall(HamRomCreate(HamRomComm(rom), &roms[1]));
  if (HamRomManifold(rom)->decoder.decode)
    PetscCall(HamRomSetDecoder(roms[1], NULL, HamRomManifold(rom)->decoder.width, Network, NULL, NULL));
  PetscCall(HamRomLoad(roms[1], "rom.h5", rom->model));
  PetscCall(HamRomSetParameters(roms[1], sampleMu));
  for (int i = 0; i < 2; i++) {
    RandomState(7, z);
    PetscCall(HamRomStep(roms[i], 0.1, z));
    PetscCall(Decode(roms[i], z, y[i]));
  }
  CheckBelow(Distance(SIZE, y[0], y[1]), 1e-12, name);
  PetscCall(HamRomDestroy(&roms[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckVariant(const Sample *sample, HamSnapshots snapshots, const char variant[])
{
  char   name[256];
  HamRom rom;

  PetscFunctionBeginUser;
  if (strstr(variant, "-hyper_tol") && !HamModelHasLocalTerms(sample->model)) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(name, sizeof(name), "%s, %s", sample->name, variant);
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  if (strstr(variant, "-network")) PetscCall(HamRomSetDecoder(rom, NULL, 5, Network, NULL, NULL));
  PetscCall(TrainOn(snapshots, variant, rom));
  PetscCall(CheckMaps(sample, rom, name));
  PetscCall(CheckStep(sample, rom, name));
  if (IsHamiltonian(rom)) PetscCall(CheckSymplectic(sample, rom, name));
  if (IsHamiltonian(rom)) PetscCall(CheckDrift(sample, rom, name));
  if (rom->stepper.stage.size)
    PetscCall(CheckJacobian(
      rom, sample->nonlinearity == CALLBACK || sample->parts & POISSON || HamRomManifold(rom)->decoder.decode ? 1e-6 : 1e-8, name));
  if (rom->split && !HamRomManifold(rom)->decoder.decode && !rom->model->poisson) PetscCall(CheckOrthogonal(rom, name));
  PetscCall(CheckStored(rom, name));
  PetscCall(CheckEnsemble(rom, name));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSample(const Sample *sample)
{
  HamSnapshots snapshots;

  PetscFunctionBeginUser;
  PetscCall(CreateSnapshots(sample->model, &snapshots));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) PetscCall(CheckVariant(sample, snapshots, variants[i]));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckEverySample(MOST, CheckSample));
  PetscCall(SlepcFinalize());
  return 0;
}
