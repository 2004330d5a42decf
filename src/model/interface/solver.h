/* The default linear solvers of the full model. Collective. */
#ifndef HAMROM_MODEL_SOLVER_H
#define HAMROM_MODEL_SOLVER_H

#include "model/interface/model.h"

/* When the preconditioner of a nonlinear step sees the force's tangent. */
typedef enum { HAM_TANGENT_AUTO, HAM_TANGENT_ALWAYS, HAM_TANGENT_NEVER } HamTangentUse;

typedef struct {
  PetscInt      redundantBelow;              /* a copy of the factors on every rank beats a distributed solve */
  PetscInt      factorBelow;                 /* a factorisation that only preconditions is worth its memory */
  PetscBool     redundantGiven, factorGiven; /* by the user; else a step's solver goes by its costs */
  PetscBool     mumps;
  HamTangentUse tangent;
} HamSolverLimits;

/* Not collective. */
PetscErrorCode HamSolverOptions(HamSolverLimits *limits);

typedef enum { HAM_MATRIX_DEFINITE, HAM_MATRIX_SYMMETRIC, HAM_MATRIX_GENERAL } HamMatrixKind;

typedef struct {
  PetscBool mumps, redundant, cholesky; /* or else PETSc's own, distributed, and LU */
} HamFactorisation;

/* Makes ksp an exact solve, in any units and on any number of ranks, with a matrix of the kind and of the size of A, and sets A as its
   operator. HamSolverFactor() then factors it. */
PetscErrorCode HamSolverSetExact(KSP ksp, Mat A, HamMatrixKind kind);
/* Its two halves, for a caller that knows better. */
PetscErrorCode HamSolverFactorisationBySize(Mat A, HamMatrixKind kind, HamFactorisation *choice);
PetscErrorCode HamSolverSetFactorisation(KSP ksp, Mat A, HamMatrixKind kind, HamFactorisation choice);
/* Sets up the preconditioner of any ksp that has its operators, unless their values are as before. If MUMPS runs short of working space
   it gets more, starting from -mat_mumps_icntl_14. *singular, which may be NULL, says that a pivot was zero. */
PetscErrorCode HamSolverFactor(KSP ksp, PetscBool *singular);
/* For an exact ksp and HAM_MATRIX_SYMMETRIC. Factors if need be, and counts the negative eigenvalues; *singular says that a pivot was zero,
   and then there is neither a count nor a solve. */
PetscErrorCode HamSolverGetInertia(KSP ksp, PetscInt *negative, PetscBool *singular);
/* Takes PETSc's absolute zero pivot out of a preconditioner that has its operators, and out of those within it. */
PetscErrorCode HamSolverIgnoreUnits(PC pc);
/* Not collective. Whether the preconditioner is a factorisation or one of our own, either of which needs no Krylov method. */
PetscErrorCode HamSolverIsExact(KSP ksp, PetscBool *exact);

#endif
