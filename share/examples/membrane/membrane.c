/* A plug-in on a DMDA that adds -model_type membrane: a unit square, held at its edges, with another tension along y than along x.

     q_tt = q_xx + mu q_yy - 100 q^3

   -model_type grid has one stiffness for all directions, so this equation needs code. */
#include <hamrom.h>

static const PetscReal hardening = 100;

static PetscErrorCode Foundation(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal q[], PetscReal F[],
                                 PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)mu, (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++) {
    const PetscReal stiffness = hardening * q[e] * q[e];

    if (F) F[e] = stiffness * q[e] * q[e] / 4;
    if (dF) dF[e] = stiffness * q[e];
    if (d2F) d2F[e] = 3 * stiffness;
  }
  return PETSC_SUCCESS;
}

/* Minus the second difference along x (axis 0) or y (axis 1), times a parameter or HAM_CONSTANT. */
static PetscErrorCode AddTension(HamModel model, DM da, const HamGrid *grid, int axis, PetscInt parameter)
{
  DMDALocalInfo box;
  Mat           K;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &box));
  PetscCall(DMCreateMatrix(da, &K));
  for (PetscInt j = box.ys; j < box.ys + box.ym; j++)
    for (PetscInt i = box.xs; i < box.xs + box.xm; i++)
      for (PetscInt step = -1; step <= 1; step++) {
        const MatStencil  row = {.i = i, .j = j}, column = {.i = axis ? i : i + step, .j = axis ? j + step : j};
        const PetscScalar value = (step ? -1 : 2) / PetscSqr(grid->spacing[axis]);

        if (column.i < 0 || column.i >= box.mx || column.j < 0 || column.j >= box.my) continue;
        PetscCall(MatSetValuesStencil(K, 1, &row, 1, &column, &value, INSERT_VALUES));
      }
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, parameter, 1));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A bump at rest, off the centre. */
static PetscErrorCode SetBump(HamModel model, DM da, const HamGrid *grid)
{
  DMDALocalInfo box;
  PetscScalar **values;
  Vec           q;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &box));
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(DMDAVecGetArray(da, q, &values));
  for (PetscInt j = box.ys; j < box.ys + box.ym; j++)
    for (PetscInt i = box.xs; i < box.xs + box.xm; i++) {
      const PetscReal x = grid->origin[0] + i * grid->spacing[0], y = grid->origin[1] + j * grid->spacing[1];

      values[j][i] = PetscExpReal(-30 * (PetscSqr(x - 0.4) + PetscSqr(y - 0.5)));
    }
  PetscCall(DMDAVecRestoreArray(da, q, &values));
  PetscCall(HamModelSetInitialState(model, q, NULL));
  PetscCall(VecDestroy(&q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DefineMembrane(HamModel model)
{
  HamGrid  grid = {.dim = 2};
  MPI_Comm comm;
  DM       da;

  PetscFunctionBeginUser;
  PetscCall(HamModelGetComm(model, &comm));
  PetscCall(
    DMDACreate2d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 32, 32, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(HamModelSetDM(model, da));

  /* The points lie inside the square, and q is zero one spacing beyond the last. */
  PetscCall(DMDAGetInfo(da, NULL, &grid.size[0], &grid.size[1], NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL));
  for (int axis = 0; axis < 2; axis++) {
    grid.spacing[axis] = 1.0 / (grid.size[axis] + 1);
    grid.origin[axis]  = grid.spacing[axis];
  }
  PetscCall(HamModelSetGrid(model, &grid));

  PetscCall(AddTension(model, da, &grid, 0, HAM_CONSTANT));
  PetscCall(AddTension(model, da, &grid, 1, 0));
  PetscCall(HamModelSetPotential(model, Foundation, NULL));
  PetscCall(SetBump(model, da, &grid));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On -dll_append libNAME.so, PETSc calls PetscDLLibraryRegister_NAME(). */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_membrane(void);

PetscErrorCode PetscDLLibraryRegister_membrane(void)
{
  return HamModelRegister("membrane", DefineMembrane);
}
