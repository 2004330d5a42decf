static const char help[] = "Loads a ROM and steps it in a loop of our own. Prints the time, the energy and one entry of q as CSV.\n"
                           "  stepper -rom rom.h5 -mu 1.5,2 -steps 100 -probe 0\n";

#include <hamrom.h>

#define MAX_PARAMETERS 16

static PetscErrorCode Probe(Vec q, PetscInt entry, PetscReal *value)
{
  PetscInt start, end;

  PetscFunctionBeginUser;
  *value = 0;
  PetscCall(VecGetOwnershipRange(q, &start, &end));
  if (start <= entry && entry < end) PetscCall(VecGetValues(q, 1, &entry, value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPIU_REAL, MPIU_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char      path[PETSC_MAX_PATH_LEN] = "rom.h5";
  PetscReal mu[MAX_PARAMETERS], h, *z;
  PetscInt  given = MAX_PARAMETERS, steps = 100, probe = 0, n, parameters, dim;
  HamRom    rom;
  HamModel  model;
  Vec       q, p;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-rom", path, sizeof(path), NULL));
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-mu", mu, &given, NULL));
  PetscCall(HamOptionsInt("-steps", "the number of steps", 0, &steps, NULL));
  PetscCall(HamOptionsInt("-probe", "the entry of q to print", 0, &probe, NULL));

  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomLoad(rom, path, NULL));
  PetscCall(HamRomGetModel(rom, &model));
  PetscCall(HamRomGetDimension(rom, &dim));
  PetscCall(HamRomGetTimeStep(rom, &h));
  PetscCall(HamModelGetSizes(model, NULL, &n, &parameters));
  PetscCheck(given == parameters, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-mu needs %" PetscInt_FMT " values", parameters);
  PetscCheck(probe < n, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-probe must be below %" PetscInt_FMT, n);

  PetscCall(PetscMalloc1(dim, &z));
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(HamModelCreateVec(model, &p));
  PetscCall(HamModelGetInitialState(model, mu, q, p));
  PetscCall(HamRomSetParameters(rom, mu));
  PetscCall(HamRomEncode(rom, q, p, z));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "t,energy,probe\n"));
  for (PetscInt k = 0; k <= steps; k++) {
    PetscReal energy, value;

    if (k) PetscCall(HamRomStep(rom, h, z));
    PetscCall(HamRomEnergy(rom, z, &energy));
    /* Decoding costs in proportion to the full model's size, so a real loop does it only now and then. */
    PetscCall(HamRomDecode(rom, z, q, p));
    PetscCall(Probe(q, probe, &value));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.15e,%.15e,%.15e\n", k * h, energy, value));
  }

  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscCall(PetscFree(z));
  PetscCall(HamRomDestroy(&rom));
  PetscCall(PetscFinalize());
  return 0;
}
