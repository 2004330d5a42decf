/* A full model: H(q, p; mu) = p'Hp p/2 + q'Hq q/2 + q'Hqp p - f'q + N(q, p; mu).
   Functions are collective unless they say otherwise. A model keeps a reference to every Mat, Vec and DM that it is given. */
#ifndef HAMROM_MODEL_H
#define HAMROM_MODEL_H

#include <hamrom/sys.h>
#include <petscdmda.h>

typedef struct _n_HamModel *HamModel;

typedef enum { HAM_HQ, HAM_HP, HAM_HQP } HamBlock;

/* In place of a parameter's index: a term that depends on none. */
#define HAM_CONSTANT (-1)

/* A uniform grid with one unknown a point, x fastest; dim is 0 for a model without one. */
typedef struct {
  PetscInt  dim, size[2];
  PetscReal origin[2], spacing[2];
} HamGrid;

/* A model type is one function, which reads the type's options and defines the model with the setters below. */
typedef PetscErrorCode HamModelTypeFn(HamModel model);

/* Sets q and p, which are zero on entry. */
typedef PetscErrorCode HamInitialFn(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx);

/* Not collective. Evaluates `count` local terms of `width` unknowns each. Term e is numbered ids[e] and has the unknowns
   u[e * width + j]. Its value goes to F[e], its gradient to dF[e * width + j] and its Hessian to d2F[(e * width + j) * width + k];
   any of the three may be NULL. */
typedef PetscErrorCode HamTermsFn(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                  PetscReal dF[], PetscReal d2F[], void *ctx);

/* Sets *N, on every rank, and its gradients gq and gp. */
typedef PetscErrorCode HamGradientFn(const PetscReal mu[], Vec q, Vec p, PetscReal *N, Vec gq, Vec gp, void *ctx);

/* Not collective. */
PETSC_EXTERN PetscErrorCode HamModelRegister(const char name[], HamModelTypeFn *define);

PETSC_EXTERN PetscErrorCode HamModelCreate(MPI_Comm comm, HamModel *model);
PETSC_EXTERN PetscErrorCode HamModelSetType(HamModel model, const char name[]);
PETSC_EXTERN PetscErrorCode HamModelSetFromOptions(HamModel model);
/* Runs the type's function, if there is a type, and checks the definition. */
PETSC_EXTERN PetscErrorCode HamModelSetUp(HamModel model);
PETSC_EXTERN PetscErrorCode HamModelView(HamModel model, PetscViewer viewer);
PETSC_EXTERN PetscErrorCode HamModelDestroy(HamModel *model);

/* The layout of q and of p: that of a DMDA that is set up, or else consecutive blocks as in a Vec. The first Mat given to a model
   without a layout sets it. */
PETSC_EXTERN PetscErrorCode HamModelSetDM(HamModel model, DM da);
PETSC_EXTERN PetscErrorCode HamModelSetSizes(HamModel model, PetscInt n, PetscInt N);
/* For pictures, and for the reported energy, which is H times the cell size. */
PETSC_EXTERN PetscErrorCode HamModelSetGrid(HamModel model, const HamGrid *grid);
/* Only raises the count; terms raise it too. */
PETSC_EXTERN PetscErrorCode HamModelSetParameterCount(HamModel model, PetscInt count);

/* Adds mu[parameter]^power A, a MATAIJ, to a block. Hq and Hp must be symmetric. Hp is the identity if it gets no term. */
PETSC_EXTERN PetscErrorCode HamModelAddTerm(HamModel model, HamBlock block, Mat A, PetscInt parameter, PetscInt power);
/* Hp is the inverse of the positive definite M. Bases are then orthonormal, and errors measured, in M's inner product. */
PETSC_EXTERN PetscErrorCode HamModelSetMass(HamModel model, Mat M);
PETSC_EXTERN PetscErrorCode HamModelSetLoad(HamModel model, Vec f);

/* N is the sum of one term for each entry of q, numbered in natural order. */
PETSC_EXTERN PetscErrorCode HamModelSetPotential(HamModel model, HamTermsFn *evaluate, void *ctx);
/* N is a sum of terms of `width` unknowns. Each rank lists its own `count` terms. unknowns[e * width + j] is i for q_i and N + i for
   p_i, with i the global index in a Vec of the model and N its size, or negative for a constant zero, as at a fixed end.
   ids number the terms, each differently, in a way that does not depend on the rank count. */
PETSC_EXTERN PetscErrorCode HamModelSetLocalTerms(HamModel model, PetscInt count, PetscInt width, const PetscInt ids[],
                                                  const PetscInt unknowns[], HamTermsFn *evaluate, void *ctx);
/* Any other N. It cannot be hyper-reduced, and its Hessian is taken by differences. */
PETSC_EXTERN PetscErrorCode HamModelSetGradient(HamModel model, HamGradientFn *evaluate, void *ctx);

/* The system is y' = S grad H(y) for y = (q, p), with S of size 2N, constant, skew and invertible. */
PETSC_EXTERN PetscErrorCode HamModelSetPoisson(HamModel model, Mat S);

/* q or p may be NULL for zero. With SetInitialVelocity the second half is q' and not p, which needs a mass matrix or Hp = I. */
PETSC_EXTERN PetscErrorCode HamModelSetInitialState(HamModel model, Vec q, Vec p);
PETSC_EXTERN PetscErrorCode HamModelSetInitialVelocity(HamModel model, Vec q, Vec v);
PETSC_EXTERN PetscErrorCode HamModelSetInitialFunction(HamModel model, HamInitialFn *evaluate, void *ctx);

/* Not collective. Zeroed memory for the callbacks, which the model frees. */
PETSC_EXTERN PetscErrorCode HamModelAllocateContext(HamModel model, size_t bytes, void *ctx);

/* Not collective. *da is NULL without a DMDA; outputs that are not wanted may be NULL. */
PETSC_EXTERN PetscErrorCode HamModelGetComm(HamModel model, MPI_Comm *comm);
PETSC_EXTERN PetscErrorCode HamModelGetDM(HamModel model, DM *da);
PETSC_EXTERN PetscErrorCode HamModelGetSizes(HamModel model, PetscInt *n, PetscInt *N, PetscInt *parameters);

/* A vector for q or p. */
PETSC_EXTERN PetscErrorCode HamModelCreateVec(HamModel model, Vec *v);
PETSC_EXTERN PetscErrorCode HamModelGetInitialState(HamModel model, const PetscReal mu[], Vec q, Vec p);
/* The reported energy. */
PETSC_EXTERN PetscErrorCode HamModelEnergy(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal *energy);
/* Advances q and p by `steps` midpoint steps of size h. */
PETSC_EXTERN PetscErrorCode HamModelAdvance(HamModel model, const PetscReal mu[], PetscReal h, PetscInt steps, Vec q, Vec p);

#endif
