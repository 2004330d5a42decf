/* q_tt = Laplacian(q) - mu q^3 on the periodic square (-10, 10)^2, from a bump at rest. */
#include "model/interface/grid.h"
#include "model/interface/modelimpl.h"

static PetscErrorCode SetBump(HamModel model)
{
  Vec          q;
  PetscScalar *qs;

  PetscFunctionBegin;
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(VecGetArray(q, &qs));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    PetscReal x[HAM_MAX_AXES], inner;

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
  HamCartesianGrid grid = {.dim = 2, .size = {100}};
  Mat              laplacian;

  PetscFunctionBegin;
  PetscCall(HamGridSizeOptions(model->hdr.prefix, &grid));
  for (int axis = 0; axis < 2; axis++) HamGridSetAxis(&grid, axis, -10, 10, HAM_BOUNDARY_PERIODIC);
  PetscCall(HamModelCreateGrid(model, &grid));
  PetscCall(HamModelCreateGridStiffness(model, NULL, NULL, &laplacian));
  PetscCall(HamModelAddTerm(model, HAM_HQ, laplacian, HAM_CONSTANT, 0));
  PetscCall(HamModelSetNamedPotential(model, "quartic", 1, 0));
  PetscCall(SetBump(model));
  PetscCall(MatDestroy(&laplacian));
  PetscFunctionReturn(PETSC_SUCCESS);
}
