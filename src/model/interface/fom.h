/* The time stepping of the full model at fixed parameters. Collective. */
#ifndef HAMROM_MODEL_FOM_H
#define HAMROM_MODEL_FOM_H

#include "model/interface/model.h"
#include <hamrom/ts.h>

typedef struct _n_HamFom *HamFom;

/* Sees state number `step`, from 0. */
typedef PetscErrorCode HamStateFn(void *ctx, PetscInt step, const PetscReal y[]);

/* Not collective. Declares -ts_type, and tells whether it names a method of the full model other than the default. */
PetscErrorCode HamFomMethodOption(PetscBool *other);
/* Not collective. Whether the method that the options choose solves no equations. */
PetscErrorCode HamFomWillBeExplicit(HamModel model, PetscBool *isExplicit);
/* Refuses the step if the runs from the model's initial state, at the columns of mu, are not all stable with it. A run also checks
   itself, but this names a step that suits them all. */
PetscErrorCode HamFomCheckStep(HamModel model, HamDense mu, PetscReal h);

PetscErrorCode HamFomCreate(HamModel model, const PetscReal mu[], PetscReal h, HamFom *result);
/* The table of the inputs, as in linalg/signal.h, whose clock starts with each run. It must outlive the runs. */
PetscErrorCode HamFomSetInput(HamFom fom, HamDense signal);
/* Not collective. A run keeps its last state and every `every`-th; by default all. An observer sees the q of every state. But
   only a kept state has the balance up to date, and its velocity at the same time as q, unless `allVelocities`. */
void HamFomSetKeptStates(HamFom fom, PetscInt every, PetscBool allVelocities);
/* Not collective. A step shifts the phase of a mode by this times (omega h)^3. */
PetscReal HamFomErrorConstant(HamFom fom);
/* Not collective. Whether a step solves no equation, and so costs only a pass over the state. */
PetscBool HamFomIsExplicit(HamFom fom);
/* Not collective. What the inputs have put in and the damping has taken out since the run began, in the units of the reported energy.
   Valid in an observer, too. */
PetscErrorCode HamFomGetBalance(HamFom fom, PetscReal *work, PetscReal *loss);
/* Advances the state y. A step that fails is an error that gives mu and t. observe may be NULL. */
PetscErrorCode HamFomRun(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx);
/* The same for a run that only checks another: it may fail, and neither warns nor calls the user's monitors. */
PetscErrorCode HamFomTry(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx, PetscBool *finished);
PetscErrorCode HamFomDestroy(HamFom *handle);

#endif
