/* The default linear solvers of the full model. Collective. */
#ifndef HAMROM_MODEL_SOLVER_H
#define HAMROM_MODEL_SOLVER_H

#include "model/interface/model.h"

/* Makes pc an exact solve with A: on each rank for a small A, and else by a parallel package. *done is false if PETSc has none. */
PetscErrorCode HamSolverSetDirect(PC pc, Mat A, PetscBool symmetric, PetscBool *done);
/* Sets ksp up for a symmetric A, and says whether that is positive definite. */
PetscErrorCode HamSolverSetPositive(KSP ksp, Mat A, PetscBool *positive);
/* Chooses the solver of a step, whose matrix is A plus a nonlinear part unless the model is linear. */
PetscErrorCode HamSolverSetForStep(HamModel model, KSP ksp, Mat A, PetscBool symmetric);

#endif
