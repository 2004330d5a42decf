/* A basis type from outside the library, and the setters that a program uses in place of options. */
#include "rom/trained.h"

/* The first snapshots of q, made orthonormal. */
static PetscErrorCode FirstSnapshots(MPI_Comm comm, Mat Q, Mat P, PetscInt pairs, Mat *V, Vec *sigma)
{
  HamDense snapshots, columns;
  HamSvd   svd;

  PetscFunctionBeginUser;
  (void)comm, (void)P;
  PetscCall(HamDenseOfMat(Q, &snapshots));
  PetscCall(HamSvdCreate(HamColumns(snapshots, 1, pairs), &svd));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, snapshots.m, pairs, NULL, V));
  PetscCall(HamDenseOfMat(*V, &columns));
  HamDenseCopy(svd.U, columns);
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, pairs, sigma));
  PetscCall(VecSet(*sigma, 1));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscReal y[SIZE], projected[SIZE], z[DIM];
  PetscInt  taken;
  Sample    sample;
  HamRom    rom;
  TS        ts;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamBasisRegister("first", FirstSnapshots));
  PetscCall(CreateSample(MOST, LOADED, QUARTIC, &sample));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  CheckRefused(HamRomSetBasisType(rom, "second"), "cotangent, energy, modal, krylov, complex_svd, svd_like, auto, first");
  PetscCall(HamRomSetBasisType(rom, "first"));
  PetscCall(HamRomSetCenter(rom, HAM_CENTER_INITIAL));
  PetscCall(Train(sample.model, "-rom_type lsl", rom));
  CheckRefused(HamRomSetCenter(rom, HAM_CENTER_MEAN), "cannot be changed");
  /* The subspace holds q up to the third step, and no further. */
  for (PetscInt steps = 0; steps <= 4; steps++) {
    PetscCall(Integrate(sample.model, 0.15, steps, y));
    PetscCall(Encode(rom, y, z));
    PetscCall(Decode(rom, z, projected));
    if (steps < 4) CheckBelow(Distance(MOST, y, projected), 1e-10, "a snapshot in the basis");
    else CheckBelow(1e-5, Distance(MOST, y, projected), "a later snapshot");
  }
  for (int step = 0; step < 3; step++) PetscCall(HamRomStep(rom, 0.1, z));
  PetscCall(HamRomGetTS(rom, &ts));
  PetscCall(TSGetStepNumber(ts, &taken));
  Check(taken == 3, "the ROM's TS took %d steps", (int)taken);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamModelDestroy(&sample.model));
  PetscCall(SlepcFinalize());
  return 0;
}
