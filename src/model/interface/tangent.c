/* A step's Jacobian is a constant matrix A plus the tangent of the nonlinear force. A alone is factored or coarsened once for a whole run,
   and is a good preconditioner unless the force is stiff. So by default the whole Jacobian is assembled only after a linear solve that
   failed or was slow, and is then kept as the preconditioner until that happens again. Newton's method goes on from what a failed solve
   has reached, and gives up only if a solve fails with its own Jacobian as the preconditioner. */
#include "model/interface/tangent.h"

/* A solve that an exact preconditioner leaves with more iterations than this is slow. Assembly and factorisation cost as much as some tens
   of iterations; renewing them costs less, since the ordering and the pattern are kept. */
enum { SLOW_AT_FIRST = 40, SLOW_LATER = 15 };

PetscErrorCode HamTangentPCJudge(const HamTangentPC *tangent, SNESConvergedReason *reason)
{
  PetscInt           allowed;
  KSPConvergedReason solve;

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(tangent->ksp, &solve));
  if (tangent->use != HAM_TANGENT_AUTO || solve >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  /* The short step of a failed solve is no sign of convergence. */
  if (*reason == SNES_CONVERGED_SNORM_RELATIVE) *reason = SNES_CONVERGED_ITERATING;
  /* The user's own limit on failures comes first. */
  PetscCall(SNESGetMaxLinearSolveFailures(tangent->snes, &allowed));
  if (*reason <= 0 && tangent->fresh && allowed == PETSC_MAX_INT) *reason = SNES_DIVERGED_LINEAR_SOLVE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTangentPCSetUp(const HamEquation *equation, HamStepSolver *solver, SNES snes, HamTangentPC *tangent)
{
  HamModel        model = equation->fom->model;
  HamSolverLimits settings;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&settings));
  PetscCheck(settings.tangent != HAM_TANGENT_ALWAYS || HamModelHasLocalTerms(model), model->comm, PETSC_ERR_USER_INPUT,
             "-solver_tangent always needs a nonlinear term that is a sum of local terms, without a Poisson matrix");
  /* An equation without matrices brings a preconditioner that has the tangent. */
  if (!equation->A || !HamModelHasLocalTerms(model)) settings.tangent = HAM_TANGENT_NEVER;
  *tangent = (HamTangentPC){.equation = equation, .solver = solver, .snes = snes, .use = settings.tangent};
  PetscCall(SNESGetKSP(snes, &tangent->ksp));
  if (tangent->use == HAM_TANGENT_AUTO) PetscCall(SNESSetMaxLinearSolveFailures(snes, PETSC_MAX_INT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTangentPCUpdate(HamTangentPC *tangent, Mat J)
{
  const HamEquation *equation = tangent->equation;
  KSPConvergedReason last;
  PetscInt           iterations;
  PetscBool          exact, changed = PETSC_FALSE;
  Mat                T;
  PC                 pc;

  PetscFunctionBegin;
  if (equation->A) PetscCall(HamStepSolverReview(tangent->solver, &changed));
  if (changed || tangent->use == HAM_TANGENT_NEVER) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetConvergedReason(tangent->ksp, &last));
  PetscCall(KSPGetIterationNumber(tangent->ksp, &iterations));
  PetscCall(HamSolverIsExact(tangent->ksp, &exact));
  /* An inexact preconditioner takes many iterations for reasons of its own, so with that only a failure counts. */
  const PetscBool slow = (PetscBool)(exact && iterations > (tangent->P ? SLOW_LATER : SLOW_AT_FIRST));

  tangent->fresh = (PetscBool)(tangent->use == HAM_TANGENT_ALWAYS || last < 0 || slow);
  if (!tangent->fresh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(tangent->snes, "the preconditioner gets the present tangent\n"));
  PetscCall(equation->ops->assembleTangent(equation->data, &T));
  PetscCall(MatAXPY(T, 1, equation->A, DIFFERENT_NONZERO_PATTERN));
  /* Always a copy: MatAXPY() across patterns leaves row groupings that break PETSc 3.18's LU factorisation. */
  if (tangent->P) PetscCall(MatCopy(T, tangent->P, SAME_NONZERO_PATTERN));
  else {
    PetscCall(MatDuplicate(T, MAT_COPY_VALUES, &tangent->P));
    PetscCall(SNESSetJacobian(tangent->snes, NULL, tangent->P, NULL, NULL));
    PetscCall(HamStepSolverUseTangent(tangent->solver, tangent->P));
  }
  PetscCall(MatDestroy(&T));
  PetscCall(KSPSetOperators(tangent->ksp, J, tangent->P));
  PetscCall(KSPGetPC(tangent->ksp, &pc));
  PetscCall(exact ? HamSolverFactor(tangent->ksp, NULL) : HamSolverIgnoreUnits(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
