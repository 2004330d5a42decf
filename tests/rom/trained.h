/* ROMs of the sample models, seen through the public interface with whole states. */
#ifndef HAMROM_TESTS_TRAINED_H
#define HAMROM_TESTS_TRAINED_H

#include "model/samples.h"
#include "rom/impls/projection/projection.h"
#include <slepcsys.h>

enum { DIM = 6, SIZE = 2 * MOST };

/* Two short trajectories. */
static inline PetscErrorCode CreateSimulations(HamModel model, HamSnapshots *snapshots)
{
  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, 0.15, snapshots));
  PetscCall(HamSnapshotsAddSimulation(*snapshots, sampleMu, 12));
  PetscCall(HamSnapshotsAddSimulation(*snapshots, (PetscReal[]){0.9, 1}, 12));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same from a file, for many trainings: each would run the simulations again. */
static inline PetscErrorCode CreateSnapshots(HamModel model, HamSnapshots *snapshots)
{
  HamSnapshots simulations;

  PetscFunctionBeginUser;
  PetscCall(CreateSimulations(model, &simulations));
  PetscCall(HamSnapshotsSave(simulations, "snapshots.h5"));
  PetscCall(HamSnapshotsCreate(model, simulations->h, snapshots));
  PetscCall(HamSnapshotsAddFile(*snapshots, "snapshots.h5"));
  PetscCall(HamSnapshotsDestroy(&simulations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the options in the text. */
static inline PetscErrorCode TrainOn(HamSnapshots snapshots, const char text[], HamRom rom)
{
  PetscOptions options;

  PetscFunctionBeginUser;
  PetscCall(PushOptions("-rom_dim 6 -gamma 1 -indicator false", &options));
  PetscCall(PetscOptionsInsertString(NULL, text));
  PetscCall(HamRomSetFromOptions(rom));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(PopOptions(&options));
  PetscCall(HamRomSetParameters(rom, sampleMu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode Train(HamModel model, const char text[], HamRom rom)
{
  HamSnapshots snapshots;

  PetscFunctionBeginUser;
  PetscCall(CreateSimulations(model, &snapshots));
  PetscCall(TrainOn(snapshots, text, rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode Decode(HamRom rom, const PetscReal z[], PetscReal whole[])
{
  const HamLayout *layout = &rom->model->layout;
  Vec              halves[2];

  PetscFunctionBeginUser;
  for (int half = 0; half < 2; half++) PetscCall(HamModelCreateVec(rom->model, &halves[half]));
  PetscCall(HamRomDecode(rom, z, halves[0], halves[1]));
  PetscCall(PetscArrayzero(whole, 2 * layout->N));
  for (int half = 0; half < 2; half++) {
    const PetscScalar *values;

    PetscCall(VecGetArrayRead(halves[half], &values));
    PetscCall(PetscArraycpy(whole + half * layout->N + layout->start, values, layout->n));
    PetscCall(VecRestoreArrayRead(halves[half], &values));
    PetscCall(VecDestroy(&halves[half]));
  }
  PetscCall(HamDenseSum(HamRomComm(rom), HamWrap(whole, 2 * layout->N, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode Encode(HamRom rom, const PetscReal whole[], PetscReal z[])
{
  Vec halves[2];

  PetscFunctionBeginUser;
  for (int half = 0; half < 2; half++) PetscCall(VecOf(rom->model, whole + half * rom->model->layout.N, &halves[half]));
  PetscCall(HamRomEncode(rom, halves[0], halves[1], z));
  for (int half = 0; half < 2; half++) PetscCall(VecDestroy(&halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void RandomState(PetscInt seed, PetscReal z[DIM])
{
  for (PetscInt i = 0; i < DIM; i++) z[i] = 0.6 * Seeded(seed, i, 0);
}

/* The stage's Jacobian against differences of its residual. */
static inline PetscErrorCode CheckJacobian(HamRom rom, PetscReal limit, const char name[])
{
  const HamStage *stage = &rom->stepper.stage;
  /* A decoder gives no third derivative, which enters with h^2. */
  const PetscReal h = HamRomManifold(rom)->decoder.decode ? 1e-3 : 0.3, step = 1e-5;
  PetscReal       z[DIM], x[DIM], f[2][DIM];
  HamDense        J;

  PetscFunctionBeginUser;
  RandomState(4, z);
  RandomState(5, x);
  PetscCall(HamDenseCreate(stage->size, stage->size, &J));
  PetscCall(stage->begin(stage->ctx, 0, h, z, PETSC_TRUE));
  PetscCall(stage->residual(stage->ctx, x, f[0]));
  PetscCall(stage->jacobian(stage->ctx, x, PETSC_TRUE, J));
  for (PetscInt j = 0; j < stage->size; j++) {
    for (int side = 0; side < 2; side++) {
      RandomState(5, x);
      x[j] += side ? step : -step;
      PetscCall(stage->residual(stage->ctx, x, f[side]));
    }
    for (PetscInt i = 0; i < stage->size; i++) CheckBelow(fabs(HamEntry(J, i, j) - (f[1][i] - f[0][i]) / (2 * step)), limit, name);
  }
  PetscCall(HamDenseDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fixed network of one layer, with a straight part that keeps it an immersion. */
static inline PetscErrorCode Network(PetscInt r, PetscInt width, const PetscReal a[], const PetscReal v[], PetscReal x[], PetscReal Dx[],
                                     PetscReal D2x[], void *ctx)
{
  (void)ctx;
  for (PetscInt i = 0; i < width; i++) {
    PetscReal input = Seeded(20, i, r), along = 0, value, slope;

    for (PetscInt j = 0; j < r; j++) input += Seeded(20, i, j) * a[j], along += v ? Seeded(20, i, j) * v[j] : 0;
    value = tanh(input), slope = 1 - value * value;
    x[i] = 0.3 * value + (i < r ? a[i] : 0);
    for (PetscInt j = 0; j < r; j++) {
      Dx[i + j * width] = 0.3 * slope * Seeded(20, i, j) + (i == j);
      if (v) D2x[i + j * width] = -0.6 * value * slope * along * Seeded(20, i, j);
    }
  }
  return PETSC_SUCCESS;
}

#endif
