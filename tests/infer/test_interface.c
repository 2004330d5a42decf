/* A ROM learned through the C interface, from a decaying oscillation that is known in closed form. */
#include "support/check.h"
#include <hamrom.h>
#include <slepcsys.h>

enum { UNKNOWNS = 2, SAMPLES = 200 };

static const PetscReal spacing = 0.1;

/* Its derivative if `half` is 1. */
static PetscReal Motion(PetscInt unknown, PetscReal t, int half)
{
  return (1 + unknown) * exp(-0.05 * t) * (half ? -0.05 * cos(2 * t) - 2 * sin(2 * t) : cos(2 * t));
}

static PetscErrorCode Fill(Vec x, PetscReal t, int half)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(x, i, Motion(i, t, half), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(x));
  PetscCall(VecAssemblyEnd(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Learn(Vec *q, HamRom *rom)
{
  HamModel     model;
  HamSnapshots snapshots;
  Mat          Q;
  Vec          column;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, UNKNOWNS, SAMPLES, NULL, &Q));
  PetscCall(MatCreateVecs(Q, NULL, q));
  for (PetscInt k = 0; k < SAMPLES; k++) {
    PetscCall(Fill(*q, k * spacing, 0));
    PetscCall(MatDenseGetColumnVecWrite(Q, k, &column));
    PetscCall(VecCopy(*q, column));
    PetscCall(MatDenseRestoreColumnVecWrite(Q, k, &column));
  }
  PetscCall(HamModelCreateBare(PETSC_COMM_WORLD, UNKNOWNS, 0, 0, NULL, &model));
  PetscCall(HamSnapshotsCreate(model, spacing, &snapshots));
  PetscCall(HamSnapshotsAddDisplacements(snapshots, NULL, Q, NULL));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, rom));
  CheckRefused(HamRomSetPotentialDegree(*rom, 1), "from 2 to 12");
  PetscCall(HamRomSetDimension(*rom, 2));
  PetscCall(HamRomTrain(*rom, snapshots));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscCall(HamModelDestroy(&model));
  PetscCall(MatDestroy(&Q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *type;
  PetscInt    degree;
  PetscReal   z[2], error;
  HamRom      rom;
  Vec         q, v;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Learn(&q, &rom));
  PetscCall(HamRomGetType(rom, &type));
  PetscCall(HamRomGetPotentialDegree(rom, &degree));
  PetscCall(HamRomGetLeftOutError(rom, &error));
  Check(!strcmp(type, "opinf") && degree == 2, "learned %s of degree %" PetscInt_FMT, type, degree);
  CheckBelow(error, 1e-8, "the left-out error");
  PetscCall(VecDuplicate(q, &v));
  PetscCall(Fill(q, 0, 0));
  PetscCall(Fill(v, 0, 1));
  PetscCall(HamRomEncode(rom, q, v, z));
  for (int step = 0; step < 2 * SAMPLES; step++) PetscCall(HamRomStep(rom, spacing, z));
  PetscCall(HamRomDecode(rom, z, q, v));
  PetscCall(Fill(v, 2 * SAMPLES * spacing, 0));
  PetscCall(VecAXPY(q, -1, v));
  PetscCall(VecNorm(q, NORM_INFINITY, &error));
  CheckBelow(error, 1e-6, "q at twice the training's length");
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&v));
  PetscCall(HamRomDestroy(&rom));
  PetscCall(SlepcFinalize());
  return 0;
}
