/* PETSc coarsens a DMDA only if its sizes suit, and 100 or 128 points between two walls do not. So the levels get their interpolation
   here: a coarse grid has every other point and, between walls, the last. Their matrices are Galerkin's products.
   Coarse unknowns are in natural order, with a point's components together. */
#include "model/interface/geometric.h"
#include <petscdmda.h>

/* A level of fewer unknowns is factored. A point lies between at most CORNERS coarse ones. */
enum { COARSEST_BELOW = 500, CORNERS = 8 };

typedef struct {
  PetscInt  size[HAM_MAX_AXES], components;
  PetscBool periodic[HAM_MAX_AXES];
} Lattice;

static PetscInt Unknowns(const Lattice *grid)
{
  return grid->components * grid->size[0] * grid->size[1] * grid->size[2];
}

static Lattice Coarsen(Lattice grid)
{
  for (int d = 0; d < HAM_MAX_AXES; d++)
    grid.size[d] = grid.periodic[d] || grid.size[d] == 2 ? (grid.size[d] + 1) / 2 : grid.size[d] / 2 + 1;
  return grid;
}

/* The row of an unknown in natural order. A column may come more than once. */
static PetscErrorCode AddRow(const Lattice *fine, const Lattice *coarse, PetscInt unknown, PetscInt row, Mat P)
{
  PetscInt    columns[CORNERS] = {unknown % fine->components}, count = 1, stride = fine->components, point = unknown / fine->components;
  PetscScalar weights[CORNERS];

  PetscFunctionBegin;
  for (int d = 0; d < HAM_MAX_AXES; d++) {
    const PetscInt  i = point % fine->size[d], above = (i + 1) / 2 % coarse->size[d];
    const PetscBool between = (PetscBool)(i % 2 && (fine->periodic[d] || i + 1 < fine->size[d]));

    for (PetscInt k = 0; k < count; k++) {
      if (between) columns[count + k] = columns[k] + i / 2 * stride;
      columns[k] += above * stride;
    }
    if (between) count *= 2;
    point /= fine->size[d];
    stride *= coarse->size[d];
  }
  for (PetscInt k = 0; k < count; k++) weights[k] = 1.0 / count;
  PetscCall(MatSetValues(P, 1, &row, count, columns, weights, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The finest level's rows are those of the step's matrix: each rank's q, and then its p if there are two halves. */
static PetscErrorCode CreateInterpolation(HamModel model, PetscInt halves, PetscBool finest, const Lattice *fine, const Lattice *coarse,
                                          Mat *P)
{
  const PetscInt n = model->layout.n;
  PetscInt       first, end;

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(model->comm, finest ? halves * n : PETSC_DECIDE, PETSC_DECIDE, Unknowns(fine), Unknowns(coarse), CORNERS, NULL,
                         CORNERS, NULL, P));
  PetscCall(MatGetOwnershipRange(*P, &first, &end));
  for (PetscInt i = 0; i < end - first; i++)
    PetscCall(AddRow(fine, coarse, finest ? halves * HamLayoutNatural(&model->layout, i % n) + i / n : first + i, first + i, *P));
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's Chebyshev smoother needs real eigenvalues. */
static PetscErrorCode SmoothByGmres(PC pc, PetscInt level)
{
  KSP smoother;

  PetscFunctionBegin;
  PetscCall(PCMGGetSmoother(pc, level, &smoother));
  PetscCall(KSPSetType(smoother, KSPGMRES));
  PetscCall(KSPGetPC(smoother, &pc));
  PetscCall(PCSetType(pc, PCBJACOBI));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGeometricSetPC(HamModel model, PetscInt halves, PetscBool symmetric, PC pc)
{
  DMBoundaryType boundary[HAM_MAX_AXES];
  Lattice        grid   = {0};
  PetscInt       levels = 2;
  const char    *prefix;

  PetscFunctionBegin;
  PetscCall(DMDAGetInfo(model->da, NULL, &grid.size[0], &grid.size[1], &grid.size[2], NULL, NULL, NULL, &grid.components, NULL,
                        &boundary[0], &boundary[1], &boundary[2], NULL));
  grid.components *= halves;
  for (int d = 0; d < HAM_MAX_AXES; d++) grid.periodic[d] = (PetscBool)(boundary[d] == DM_BOUNDARY_PERIODIC);
  for (Lattice coarse = Coarsen(grid); Unknowns(&coarse) >= PetscMax(COARSEST_BELOW, 2 * grid.components); coarse = Coarsen(coarse))
    levels++;
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(PetscOptionsGetInt(NULL, prefix, "-pc_mg_levels", &levels, NULL));
  PetscCheck(levels >= 1, model->comm, PETSC_ERR_USER_INPUT, "-pc_mg_levels must be at least 1, not %" PetscInt_FMT, levels);
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, levels, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  /* A nonlinear model's Jacobian has no entries to form products of. */
  PetscCall(PCSetUseAmat(pc, PETSC_FALSE));
  for (PetscInt level = levels - 1; level > 0; level--) {
    const Lattice coarse = Coarsen(grid);
    Mat           P;

    PetscCall(CreateInterpolation(model, halves, (PetscBool)(level == levels - 1), &grid, &coarse, &P));
    PetscCall(PCMGSetInterpolation(pc, level, P));
    PetscCall(MatDestroy(&P));
    if (!symmetric) PetscCall(SmoothByGmres(pc, level));
    grid = coarse;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
