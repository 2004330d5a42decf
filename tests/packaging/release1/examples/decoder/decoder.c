static const char help[] = "Reduces the wave1d model with mcl on the manifold of a neural decoder. Prints the ROM's run as CSV.\n"
                           "  decoder -da_grid_x 128\n";

#include "network.h"

enum { STEPS = 200, DIM = 16 };

int main(int argc, char **argv)
{
  const PetscReal h = 0.005, training[] = {0.45, 0.55}, mu = 0.5;
  PetscReal       z[DIM];
  HamModel        model;
  HamSnapshots    snapshots;
  HamRom          rom;
  Vec             q, p, romQ, romP;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetType(model, "wave1d"));
  PetscCall(HamModelSetUp(model));
  PetscCall(HamSnapshotsCreate(model, h, &snapshots));
  for (int run = 0; run < 2; run++) PetscCall(HamSnapshotsAddSimulation(snapshots, &training[run], STEPS));

  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetType(rom, "mcl"));
  PetscCall(HamRomSetDimension(rom, DIM));
  PetscCall(UseNetwork(rom));
  PetscCall(HamRomTrain(rom, snapshots));

  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(HamModelCreateVec(model, &p));
  PetscCall(HamModelCreateVec(model, &romQ));
  PetscCall(HamModelCreateVec(model, &romP));
  PetscCall(HamModelGetInitialState(model, &mu, q, p));
  PetscCall(HamRomSetParameters(rom, &mu));
  PetscCall(HamRomEncode(rom, q, p, z));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "t,energy,distance_q\n"));
  for (PetscInt k = 0; k <= STEPS; k++) {
    PetscReal energy, distance;

    if (k) {
      PetscCall(HamRomStep(rom, h, z));
      PetscCall(HamModelAdvance(model, &mu, h, 1, q, p));
    }
    PetscCall(HamRomEnergy(rom, z, &energy));
    PetscCall(HamRomDecode(rom, z, romQ, romP));
    PetscCall(VecAXPY(romQ, -1, q));
    PetscCall(VecNorm(romQ, NORM_2, &distance));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.15e,%.15e,%.15e\n", k * h, energy, distance));
  }

  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscCall(VecDestroy(&romQ));
  PetscCall(VecDestroy(&romP));
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PetscFinalize());
  return 0;
}
