/* CalculiX gives each brick with incompatible modes three inner nodes, which are in its matrices but not in its results. Left at zero they
   would lock the bricks, so they are put in equilibrium with the others: K_ii q_i = -K_io q_o. */
#include "snapshots/sources/arrays.h"
#include "model/interface/assemble.h"

/* Three inner nodes with three directions each; and a tolerance far below the six digits of the results. */
enum { INNER_UNKNOWNS = 9 };
static const PetscReal tolerance = 1e-12;

static PetscErrorCode FindMissing(HamModel model, const HamLabels *given, IS *missing)
{
  PetscInt count = 0, *rows;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(model->layout.n, &rows));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    PetscInt position;

    PetscCall(HamLabelsFind(given, model->nodes[i], model->directions[i], &position));
    if (position < 0) rows[count++] = model->layout.start + i;
  }
  PetscCall(ISCreateGeneral(HamModelComm(model), count, rows, PETSC_OWN_POINTER, missing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Inner unknowns are coupled only to those of their own brick, unlike the nodes that a smaller job lacks. */
static PetscErrorCode RequireInner(Mat block, const char spec[])
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)block);
  PetscInt       first, end, size, longest = 0;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(block, &first, &end));
  PetscCall(MatGetSize(block, &size, NULL));
  for (PetscInt row = first; row < end; row++) {
    PetscInt length;

    PetscCall(MatGetRow(block, row, &length, NULL, NULL));
    longest = PetscMax(longest, length);
    PetscCall(MatRestoreRow(block, row, &length, NULL, NULL));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPIU_INT, MPI_MAX, comm));
  PetscCheck(longest <= INNER_UNKNOWNS && size % INNER_UNKNOWNS == 0, comm, PETSC_ERR_USER_INPUT,
             "%s: has no values for %" PetscInt_FMT " of the model's unknowns, which are not the inner ones of C3D8I bricks; is it from "
             "another mesh?",
             spec, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Equilibrate(Mat K, IS inner, const char spec[], HamDense columns)
{
  Mat block;
  KSP ksp;
  Vec q, force, innerQ, innerForce;

  PetscFunctionBegin;
  PetscCall(MatCreateSubMatrix(K, inner, inner, MAT_INITIAL_MATRIX, &block));
  PetscCall(RequireInner(block, spec));
  PetscCall(HamJacobiCGCreate(block, block, &ksp));
  PetscCall(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(MatCreateVecs(K, &q, &force));
  PetscCall(MatCreateVecs(block, &innerQ, &innerForce));
  for (PetscInt j = 0; j < columns.n; j++) {
    PetscCall(VecPlaceArray(q, HamColumn(columns, j)));
    PetscCall(MatMult(K, q, force));
    PetscCall(VecISCopy(force, inner, SCATTER_REVERSE, innerForce));
    PetscCall(KSPSolve(ksp, innerForce, innerQ));
    PetscCall(VecISAXPY(q, inner, -1, innerQ));
    PetscCall(VecResetArray(q));
  }
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&force));
  PetscCall(VecDestroy(&innerQ));
  PetscCall(VecDestroy(&innerForce));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestoreInnerNodes(HamModel model, const PetscReal mu[], HamArray results, const char spec[], HamDense columns)
{
  const HamLabels *given = HamArrayLabels(results);
  PetscInt         count;
  IS               inner;
  Mat              K;

  PetscFunctionBegin;
  /* A model without a stiffness only weighs the motion by its mass, for which the outer nodes do. */
  if (!given->count || !model->nodes || !HamModelHasBlock(model, HAM_HQ)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindMissing(model, given, &inner));
  PetscCall(ISGetSize(inner, &count));
  if (count) {
    PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &K));
    PetscCall(Equilibrate(K, inner, spec, columns));
    PetscCall(MatDestroy(&K));
  }
  PetscCall(ISDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
