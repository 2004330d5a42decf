#include "rom/interface/linearize.h"
#include "rom/interface/stability.h"

PetscErrorCode HamRomLinearize(HamRom rom, const PetscReal mu[], HamSecondOrder *system, HamDense *local)
{
  const HamSystem *reduced = &rom->system;
  const PetscInt   r       = reduced->dim / 2;
  HamDense         X, shapes;

  PetscFunctionBegin;
  PetscCall(HamRomSetParameters(rom, mu));
  PetscCheck(
    HamSystemIsSecondOrder(&rom->system), HamRomComm(rom), PETSC_ERR_USER_INPUT,
    "modes and responses need a ROM of the form M a'' + D a' + K a = B u, and this %s is none: it mixes q and p, or its model does",
    rom->spec.type);
  PetscCall(HamSecondOrderCreate(r, reduced->inputs, reduced->outputs, system));
  PetscCall(HamDenseCreate(reduced->size, 2 * r, &X));
  PetscCall(reduced->scheme->linearize(&rom->stepper, system->M, system->D, system->K, system->B, X));
  if (reduced->outputs) {
    const HamDense output = HamColumns(HamSystemOperator(reduced, "output"), 0, X.m);

    PetscCall(HamGemm("NN", 1, output, HamColumns(X, 0, r), 0, system->Cp));
    PetscCall(HamGemm("NN", 1, output, HamColumns(X, r, r), 0, system->Cv));
  }
  PetscCall(HamSecondOrderDiagonalize(system, 0, &shapes));
  if (local) PetscCall(HamProduct("NN", HamColumns(X, 0, r), shapes, local));
  PetscCall(HamDenseDestroyAll(&X, &shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomModes(HamRom rom, const PetscReal mu[], PetscInt count, PetscBool fields, HamModes *modes)
{
  HamSecondOrder system;
  HamDense       local, Y;

  PetscFunctionBegin;
  *modes = (HamModes){0};
  PetscCall(HamRomLinearize(rom, mu, &system, &local));
  HamRomWarnOfNegativeMode(&system);
  local.n = PetscMin(count, system.modes);
  PetscCall(HamDenseCreate(local.n, 1, &modes->lambda));
  for (PetscInt k = 0; k < local.n; k++) {
    modes->lambda.a[k] = HamSecondOrderEigenvalue(&system, k);
    HamDenseScale(HamColumns(local, k, 1), 1 / sqrt(HamEntry(system.M, k, k)));
  }
  /* Rounding may have swapped the quotients of equal frequencies. */
  PetscCall(PetscSortReal(local.n, modes->lambda.a));
  if (fields) {
    PetscCall(HamRomLoadFields(rom, NULL));
    PetscCall(HamProduct("NN", HamColumns(HamHalf(rom->embedding, 0), 0, local.m), local, &Y));
    PetscCall(HamDenseBroadcast(HamRomComm(rom), 0, Y));
    PetscCall(HamProduct("NN", rom->subspace->compression.F, Y, &modes->shapes));
    PetscCall(HamModesFixSigns(rom->model, modes->shapes));
    PetscCall(HamDenseDestroy(&Y));
  }
  PetscCall(HamDenseDestroy(&local));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomFrf(HamRom rom, const PetscReal mu[], const HamSampling *sampling, HamFrf *frf)
{
  HamSecondOrder system;

  PetscFunctionBegin;
  PetscCall(HamRomLinearize(rom, mu, &system, NULL));
  PetscCheck(system.B.n && system.Cp.m, HamRomComm(rom), PETSC_ERR_USER_INPUT, "a response needs %s, and this ROM was trained without any",
             system.B.n ? "outputs (-matrix_output or -point_outputs)" : "inputs (-matrix_input or -point_inputs)");
  PetscCall(HamSecondOrderSampleFrf(HamRomComm(rom), &system, sampling, frf));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}
