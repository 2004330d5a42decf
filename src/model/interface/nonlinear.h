/* The nonlinear part N of a model's Hamiltonian: the rank's local terms, and where in the state their unknowns are.
   Functions are collective unless they only ask about the model. */
#ifndef HAMROM_MODEL_NONLINEAR_H
#define HAMROM_MODEL_NONLINEAR_H

#include "forces/localterms.h"
#include "formula/formula.h"
#include "io/h5file.h"
#include <hamrom/model.h>
#include <petscsf.h>

typedef struct {
  HamLocalTerms terms;     /* its ids, constants and data belong to the model */
  PetscInt     *unknowns;  /* as in HamModelSetLocalTerms(); NULL if they are just the rank's entries, in their order */
  PetscSF       gather[2]; /* from each half of the state */
  PetscBool     usesP;
  PetscBool     pointwise; /* term i has the rank's q_i, and its p_i too if the width is 2 */
  HamFormula    potential; /* of the terms' data, if they were made from a typed formula; it lives in the model's arena */
  struct {
    HamTermsFn    *terms;
    HamGradientFn *gradient;
    void          *ctx;
  } callbacks;
  HamDense work;
} HamNonlinear;

/* potentials.c. Gives the model a force of a listed type, and copies all that it keeps. The width follows from the type. With NULL for
   the ids the force is pointwise, and its count follows too; else ids and unknowns are as in HamModelSetLocalTerms(). */
PetscErrorCode HamModelSetForce(HamModel model, HamLocalTerms terms, const PetscInt unknowns[]);
/* A pointwise force without constants and data. A name that no type has, such as "none", sets nothing. */
PetscErrorCode HamModelSetNamedPotential(HamModel model, const char name[], PetscReal strength, PetscInt parameter);

/* storeforce.c. In the file's present group. Reading needs a model whose unknowns are in natural order. */
PetscErrorCode HamModelWriteForce(HamModel model, HamFile file);
PetscErrorCode HamModelReadForce(HamModel model, HamFile file);

/* nonlinear.c */
/* Whether N is a sum of local terms in the canonical variables, as hyper-reduction needs. */
PetscBool HamModelHasLocalTerms(HamModel model);
/* Whether a file can hold N: it is zero, or needs no callback. */
PetscBool HamModelForceIsStored(HamModel model);

PetscErrorCode HamModelSetUpNonlinear(HamModel model);
PetscErrorCode HamNonlinearDestroy(HamNonlinear *nonlinear);

/* *N is this rank's part of the sum. N or g may be NULL, on all ranks or none: beware of an empty Vec's array.
   g has both halves unless the model is separable, and so has a product with the Hessian. */
PetscErrorCode HamModelNonlinear(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N,
                                 PetscReal g[]);
/* Any N as one term a rank, whose unknowns are the rank's canonical state. */
HamLocalTerms HamModelWholeTerm(HamModel model);
/* The unknowns of the rank's terms, term after term. */
PetscErrorCode HamModelGather(HamModel model, const PetscReal q[], const PetscReal p[], PetscReal u[]);

/* N's Hessian at a state: the tangents of local terms, or else what it takes to form differences of the gradient. */
typedef struct {
  HamDense tangents;
  HamDense state, gradient, work;
} HamHessian;

PetscErrorCode HamHessianCreate(HamModel model, HamHessian *hessian);
PetscErrorCode HamHessianSet(HamModel model, const PetscReal mu[], const PetscReal y[], HamHessian *hessian);
PetscErrorCode HamHessianApply(HamModel model, const PetscReal mu[], const HamHessian *hessian, const PetscReal dy[], PetscReal dg[]);
/* For local terms only. A new matrix: the block in the rows and the columns of q (0) or of p (1). */
PetscErrorCode HamHessianAssemble(HamModel model, const HamHessian *hessian, int rowHalf, int columnHalf, Mat *block);
PetscErrorCode HamHessianDestroy(HamHessian *hessian);

#endif
