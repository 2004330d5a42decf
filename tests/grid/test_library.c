/* A grid whose formulas are interpolated, through the public functions. */
#include "support/check.h"
#include <hamrom.h>

enum { DIM = 6 };

static const PetscReal inside[] = {1.3}, outside[] = {2.5};

static PetscErrorCode TestRom(HamModel model, Vec q, Vec p)
{
  PetscReal    fromTerms[DIM], fromModel[DIM];
  HamSnapshots snapshots;
  HamRom       rom;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, 0.05, &snapshots));
  CheckRefused(HamSnapshotsAddSimulation(snapshots, outside, 20), "outside the range");
  PetscCall(HamSnapshotsAddSimulation(snapshots, (PetscReal[]){1.5}, 20));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetType(rom, "lsl"));
  PetscCall(HamRomSetDimension(rom, DIM));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(HamRomSave(rom, "rom.h5"));
  PetscCall(HamRomLoadSystem(rom, "rom.h5"));
  CheckRefused(HamRomSetParameters(rom, outside), "outside the range");
  CheckRefused(HamRomRunMany(rom, 2, (PetscReal[]){inside[0], outside[0]}, (PetscReal[2 * DIM]){0}, 0.05, 1, 1, NULL, NULL),
               "outside the range");
  PetscCall(HamRomSetParameters(rom, inside));
  PetscCall(HamRomGetInitialState(rom, fromTerms));
  PetscCall(HamRomLoadFields(rom, NULL));
  PetscCall(HamModelGetInitialState(model, inside, q, p));
  PetscCall(HamRomEncode(rom, q, p, fromModel));
  CheckBelow(Distance(DIM, fromTerms, fromModel), 1e-9 * HamDenseMaxNorm(HamWrap(fromModel, DIM, 1)), "the start from its terms");
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscOptions options;
  HamModel     model;
  Vec          q, p;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PushOptions("-model_type grid -grid_domain 0,1 -da_grid_x 30 -grid_stiffness 1+exp(-x/mu) -grid_density 1+sqrt(mu)*x "
                        "-grid_q0 sin(mu*x) -grid_v0 mu*x -interpolation_range 1,2",
                        &options));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetFromOptions(model));
  PetscCall(HamModelSetUp(model));
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(HamModelCreateVec(model, &p));
  CheckRefused(HamModelAdvance(model, outside, 0.05, 1, q, p), "outside the range");
  PetscCall(TestRom(model, q, p));
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PopOptions(&options));
  PetscCall(PetscFinalize());
  return 0;
}
