/* q_tt = Laplacian(q) - mu q^3 on the periodic square (-10, 10)^2, from a bump at rest. */
#include "model/interface/modelimpl.h"

static PetscErrorCode SetBump(HamModel model)
{
  Vec          q;
  PetscScalar *qs;

  PetscFunctionBegin;
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(VecGetArray(q, &qs));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    PetscReal x[2], inner;

    HamModelPosition(model, i, x);
    inner = PetscCoshReal(x[0] * x[0] + x[1] * x[1]);
    /* The outer cosh would overflow, and its tail would be slow subnormal numbers. */
    qs[i] = inner < 200 ? 2 / PetscCoshReal(inner) : 0;
  }
  PetscCall(VecRestoreArray(q, &qs));
  PetscCall(HamModelSetInitialState(model, q, NULL));
  PetscCall(VecDestroy(&q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDefineWave2d(HamModel model)
{
  HamGrid grid = {.dim = 2, .size = {100, 100}, .origin = {-10, -10}};
  Mat     laplacian;

  PetscFunctionBegin;
  PetscCall(HamGridSizeOptions(model->hdr.prefix, &grid));
  for (int d = 0; d < 2; d++) grid.spacing[d] = 20.0 / grid.size[d];
  PetscCall(HamModelCreateGrid(model, DM_BOUNDARY_PERIODIC, &grid));
  PetscCall(HamModelCreateLaplacian(model, DM_BOUNDARY_PERIODIC, &laplacian));
  PetscCall(HamModelAddTerm(model, HAM_HQ, laplacian, HAM_CONSTANT, 0));
  PetscCall(HamModelSetNamedPotential(model, "quartic", 1, 0));
  PetscCall(SetBump(model));
  PetscCall(MatDestroy(&laplacian));
  PetscFunctionReturn(PETSC_SUCCESS);
}
