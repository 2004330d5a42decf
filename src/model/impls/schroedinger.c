/* The cubic Schroedinger equation i u_t = -u_xx - mu |u|^2 u for u = q + ip on the periodic interval (-20, 20), from
   u = sqrt(2) sech(x) exp(ix/2), which is a moving soliton for mu = 1. Its H is not separable:
   H = (q'Kq + p'Kp)/2 - mu sum (q^2 + p^2)^2 / 4, with K minus the Laplacian. */
#include "model/interface/grid.h"
#include "model/interface/modelimpl.h"

static PetscErrorCode SetSoliton(HamModel model)
{
  Vec          q, p;
  PetscScalar *qs, *ps;

  PetscFunctionBegin;
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(HamModelCreateVec(model, &p));
  PetscCall(VecGetArray(q, &qs));
  PetscCall(VecGetArray(p, &ps));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    PetscReal x[HAM_MAX_AXES];

    HamModelPosition(model, i, x);
    qs[i] = PETSC_SQRT2 / PetscCoshReal(x[0]) * PetscCosReal(x[0] / 2);
    ps[i] = PETSC_SQRT2 / PetscCoshReal(x[0]) * PetscSinReal(x[0] / 2);
  }
  PetscCall(VecRestoreArray(q, &qs));
  PetscCall(VecRestoreArray(p, &ps));
  PetscCall(HamModelSetInitialState(model, q, p));
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDefineSchroedinger(HamModel model)
{
  HamCartesianGrid grid = {.dim = 1, .size = {256}};
  Mat              laplacian;

  PetscFunctionBegin;
  PetscCall(HamGridSizeOptions(model->hdr.prefix, &grid));
  HamGridSetAxis(&grid, 0, -20, 20, HAM_BOUNDARY_PERIODIC);
  PetscCall(HamModelCreateGrid(model, &grid));
  PetscCall(HamModelCreateGridStiffness(model, NULL, NULL, &laplacian));
  PetscCall(HamModelAddTerm(model, HAM_HQ, laplacian, HAM_CONSTANT, 0));
  PetscCall(HamModelAddTerm(model, HAM_HP, laplacian, HAM_CONSTANT, 0));
  PetscCall(MatDestroy(&laplacian));
  PetscCall(HamModelSetNamedPotential(model, "focusing", -1, 0));
  PetscCall(SetSoliton(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
