/* The cubic Schroedinger equation i u_t = -u_xx - mu |u|^2 u for u = q + ip on the periodic interval (-20, 20), from
   u = sqrt(2) sech(x) exp(ix/2), which is a moving soliton for mu = 1. Its H is not separable:
   H = (q'Kq + p'Kp)/2 - mu sum (q^2 + p^2)^2 / 4, with K minus the Laplacian. */
#include "model/interface/model.h"

static PetscErrorCode Focusing(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                               PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++, u += 2) {
    const PetscReal density = u[0] * u[0] + u[1] * u[1];

    if (F) F[e] = -mu[0] * density * density / 4;
    for (int j = 0; dF && j < 2; j++) dF[2 * e + j] = -mu[0] * density * u[j];
    for (int j = 0; d2F && j < 4; j++) d2F[4 * e + j] = -mu[0] * (2 * u[j / 2] * u[j % 2] + (j / 2 == j % 2 ? density : 0));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Soliton(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx)
{
  PetscScalar *qs, *ps;

  PetscFunctionBegin;
  (void)mu, (void)ctx;
  PetscCall(VecGetArray(q, &qs));
  PetscCall(VecGetArray(p, &ps));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    PetscReal x[2];

    HamModelPosition(model, i, x);
    qs[i] = PETSC_SQRT2 / PetscCoshReal(x[0]) * PetscCosReal(x[0] / 2);
    ps[i] = PETSC_SQRT2 / PetscCoshReal(x[0]) * PetscSinReal(x[0] / 2);
  }
  PetscCall(VecRestoreArray(q, &qs));
  PetscCall(VecRestoreArray(p, &ps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDefineSchroedinger(HamModel model)
{
  HamGrid   grid = {.dim = 1, .size = {256}, .origin = {-20}};
  PetscInt *ids, *unknowns;
  Mat       laplacian;

  PetscFunctionBegin;
  PetscCall(HamGridSizeOptions(&grid));
  grid.spacing[0] = 40.0 / grid.size[0];
  PetscCall(HamModelCreateGrid(model, DM_BOUNDARY_PERIODIC, &grid));
  PetscCall(HamModelCreateLaplacian(model, DM_BOUNDARY_PERIODIC, &laplacian));
  PetscCall(HamModelAddTerm(model, HAM_HQ, laplacian, HAM_CONSTANT, 0));
  PetscCall(HamModelAddTerm(model, HAM_HP, laplacian, HAM_CONSTANT, 0));
  PetscCall(MatDestroy(&laplacian));
  PetscCall(PetscMalloc2(model->layout.n, &ids, 2 * model->layout.n, &unknowns));
  for (PetscInt e = 0; e < model->layout.n; e++) {
    unknowns[2 * e] = ids[e] = model->layout.start + e;
    unknowns[2 * e + 1]      = model->layout.N + ids[e];
  }
  PetscCall(HamModelSetParameterCount(model, 1));
  PetscCall(HamModelSetLocalTerms(model, model->layout.n, 2, ids, unknowns, Focusing, NULL));
  PetscCall(HamModelSetInitialFunction(model, Soliton, NULL));
  PetscCall(PetscFree2(ids, unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}
