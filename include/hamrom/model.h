/* A full model: H(q, p; mu) = p'Hp p/2 + q'Hq q/2 + q'Hqp p - f'q + N(q, p; mu). One of second order may be damped and driven:
       M q'' + D q' + Hq q + grad N(q) = f + B u(t),      y = Cp q + Cv q'.
   A model is a PetscObject. It keeps a reference to every Mat, Vec and DM that it does not copy, and never changes one. */
#ifndef HAMROM_MODEL_H
#define HAMROM_MODEL_H

#include <hamrom/sys.h>
#include <petscdmda.h>

typedef struct _p_HamModel *HamModel;

/* The matrices that are sums of terms. */
typedef enum { HAM_HQ, HAM_HP, HAM_HQP, HAM_MASS, HAM_DAMPING } HamBlock;

/* In place of a parameter's index: a term that depends on none. */
#define HAM_CONSTANT (-1)

/* A uniform grid with one unknown a point, x fastest; dim is 0 for a model without one. For three dimensions see
   HamModelSetGridAxes(). */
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

PETSC_EXTERN PetscErrorCode HamModelRegister(const char name[], HamModelTypeFn *define);
PETSC_EXTERN PetscErrorCode HamModelCreate(MPI_Comm comm, HamModel *model);
PETSC_EXTERN PetscErrorCode HamModelCreateBare(MPI_Comm comm, PetscInt N, PetscInt parameters, PetscInt inputs, Mat mass, HamModel *model);
PETSC_EXTERN PetscErrorCode HamModelSetType(HamModel model, const char name[]);
PETSC_EXTERN PetscErrorCode HamModelGetType(HamModel model, const char *name[]);
PETSC_EXTERN PetscErrorCode HamModelSetOptionsPrefix(HamModel model, const char prefix[]);
PETSC_EXTERN PetscErrorCode HamModelGetOptionsPrefix(HamModel model, const char *prefix[]);
PETSC_EXTERN PetscErrorCode HamModelSetFromOptions(HamModel model);
PETSC_EXTERN PetscErrorCode HamModelSetUpType(HamModel model);
PETSC_EXTERN PetscErrorCode HamModelSetUp(HamModel model);
PETSC_EXTERN PetscErrorCode HamModelView(HamModel model, PetscViewer viewer);
PETSC_EXTERN PetscErrorCode HamModelDestroy(HamModel *model);
PETSC_EXTERN PetscErrorCode HamModelGetComm(HamModel model, MPI_Comm *comm);
PETSC_EXTERN PetscErrorCode HamModelAllocateContext(HamModel model, size_t bytes, void *ctx);

PETSC_EXTERN PetscErrorCode HamModelSetDM(HamModel model, DM da);
PETSC_EXTERN PetscErrorCode HamModelGetDM(HamModel model, DM *da);
PETSC_EXTERN PetscErrorCode HamModelSetSizes(HamModel model, PetscInt n, PetscInt N);
PETSC_EXTERN PetscErrorCode HamModelGetSizes(HamModel model, PetscInt *n, PetscInt *N, PetscInt *parameters);
PETSC_EXTERN PetscErrorCode HamModelSetGrid(HamModel model, const HamGrid *grid);
PETSC_EXTERN PetscErrorCode HamModelGetGrid(HamModel model, HamGrid *grid);
PETSC_EXTERN PetscErrorCode HamModelSetGridAxes(HamModel model, PetscInt dim, const PetscInt size[], const PetscReal origin[],
                                                const PetscReal spacing[]);
PETSC_EXTERN PetscErrorCode HamModelGetGridAxes(HamModel model, PetscInt *dim, const PetscInt *size[], const PetscReal *origin[],
                                                const PetscReal *spacing[]);
PETSC_EXTERN PetscErrorCode HamModelSetLabels(HamModel model, const PetscInt64 nodes[], const PetscInt directions[]);
PETSC_EXTERN PetscErrorCode HamModelGetLabels(HamModel model, const PetscInt64 *nodes[], const PetscInt *directions[]);
PETSC_EXTERN PetscErrorCode HamModelSetParameterCount(HamModel model, PetscInt count);
PETSC_EXTERN PetscErrorCode HamModelSetParameterNames(HamModel model, PetscInt count, const char *const names[]);
PETSC_EXTERN PetscErrorCode HamModelGetParameterName(HamModel model, PetscInt parameter, const char *name[]);
PETSC_EXTERN PetscErrorCode HamModelCreateVec(HamModel model, Vec *v);

PETSC_EXTERN PetscErrorCode HamModelAddTerm(HamModel model, HamBlock block, Mat A, PetscInt parameter, PetscInt power);
PETSC_EXTERN PetscErrorCode HamModelGetTerm(HamModel model, HamBlock block, PetscInt index, Mat *A, PetscInt *parameter, PetscInt *power);
PETSC_EXTERN PetscErrorCode HamModelSetMass(HamModel model, Mat M);
PETSC_EXTERN PetscErrorCode HamModelGetMass(HamModel model, Mat *M);
PETSC_EXTERN PetscErrorCode HamModelSetLoad(HamModel model, Vec f);
PETSC_EXTERN PetscErrorCode HamModelGetLoad(HamModel model, Vec *f);
PETSC_EXTERN PetscErrorCode HamModelSetPoisson(HamModel model, Mat S);
PETSC_EXTERN PetscErrorCode HamModelGetPoisson(HamModel model, Mat *S);
PETSC_EXTERN PetscErrorCode HamModelSetFindHeld(HamModel model, PetscBool find);
PETSC_EXTERN PetscErrorCode HamModelGetFindHeld(HamModel model, PetscBool *find);
PETSC_EXTERN PetscErrorCode HamModelGetHeld(HamModel model, PetscInt *count, const PetscBool *held[]);

PETSC_EXTERN PetscErrorCode HamModelSetRayleigh(HamModel model, PetscReal a, PetscReal b);
PETSC_EXTERN PetscErrorCode HamModelGetRayleigh(HamModel model, PetscReal *a, PetscReal *b);
PETSC_EXTERN PetscErrorCode HamModelSetModalDamping(HamModel model, PetscReal ratio);
PETSC_EXTERN PetscErrorCode HamModelGetModalDamping(HamModel model, PetscReal *ratio);
PETSC_EXTERN PetscErrorCode HamModelSetInput(HamModel model, Mat B);
PETSC_EXTERN PetscErrorCode HamModelGetInput(HamModel model, Mat *B);
PETSC_EXTERN PetscErrorCode HamModelSetOutput(HamModel model, Mat Cp, Mat Cv);
PETSC_EXTERN PetscErrorCode HamModelGetOutput(HamModel model, Mat *Cp, Mat *Cv);

PETSC_EXTERN PetscErrorCode HamModelSetPotential(HamModel model, HamTermsFn *evaluate, void *ctx);
PETSC_EXTERN PetscErrorCode HamModelGetPotential(HamModel model, HamTermsFn **evaluate, void **ctx);
PETSC_EXTERN PetscErrorCode HamModelSetLocalTerms(HamModel model, PetscInt count, PetscInt width, const PetscInt ids[],
                                                  const PetscInt unknowns[], HamTermsFn *evaluate, void *ctx);
PETSC_EXTERN PetscErrorCode HamModelGetLocalTerms(HamModel model, PetscInt *count, PetscInt *width, const PetscInt *ids[],
                                                  const PetscInt *unknowns[], HamTermsFn **evaluate, void **ctx);
PETSC_EXTERN PetscErrorCode HamModelSetGradient(HamModel model, HamGradientFn *evaluate, void *ctx);
PETSC_EXTERN PetscErrorCode HamModelGetGradient(HamModel model, HamGradientFn **evaluate, void **ctx);

PETSC_EXTERN PetscErrorCode HamModelSetInitialState(HamModel model, Vec q, Vec p);
PETSC_EXTERN PetscErrorCode HamModelGetInitialState(HamModel model, const PetscReal mu[], Vec q, Vec p);
PETSC_EXTERN PetscErrorCode HamModelSetInitialVelocity(HamModel model, Vec q, Vec v);
PETSC_EXTERN PetscErrorCode HamModelGetInitialVelocity(HamModel model, const PetscReal mu[], Vec q, Vec v);
PETSC_EXTERN PetscErrorCode HamModelSetInitialFunction(HamModel model, HamInitialFn *evaluate, void *ctx);
PETSC_EXTERN PetscErrorCode HamModelGetInitialFunction(HamModel model, HamInitialFn **evaluate, void **ctx);

PETSC_EXTERN PetscErrorCode HamModelEnergy(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal *energy);
PETSC_EXTERN PetscErrorCode HamModelAdvance(HamModel model, const PetscReal mu[], PetscReal h, PetscInt steps, Vec q, Vec p);

#endif
