/* The linear solver of an implicit step whose matrix is assembled. Collective. */
#ifndef HAMROM_MODEL_STEPSOLVER_H
#define HAMROM_MODEL_STEPSOLVER_H

#include "model/interface/fomimpl.h"
#include "model/interface/solver.h"

typedef struct {
  HamFom    fom;
  KSP       ksp;
  Mat       A; /* the step's matrix, without a nonlinear part */
  PetscBool symmetric;
  /* The preconditioner whose iterations do not grow with the step: a factorisation, or else a multigrid or block Jacobi. */
  PetscBool        factors;
  HamFactorisation factorisation;
  PetscInt         patience; /* while an incomplete factorisation stands in for that: the iterations that it may take; else 0 */
} HamStepSolver;

/* Sets the defaults of ksp, and may change how A is stored. The caller sets the operators. */
PetscErrorCode HamStepSolverSetUp(HamFom fom, KSP ksp, Mat A, HamStepSolver *solver);
/* Between solves. Gives up the incomplete factorisation if the last solve failed or outlasted the patience. */
PetscErrorCode HamStepSolverReview(HamStepSolver *solver, PetscBool *changed);
/* Adapts the solver to precondition with P, the whole Jacobian, which may be indefinite and have a wider pattern than A. */
PetscErrorCode HamStepSolverUseTangent(const HamStepSolver *solver, Mat P);

#endif
