/* The time stepping of the full model at fixed parameters. Collective. */
#ifndef HAMROM_MODEL_FOM_H
#define HAMROM_MODEL_FOM_H

#include "model/interface/model.h"
#include <hamrom/ts.h>

typedef struct _n_HamFom *HamFom;

/* Sees state number `step`, from 0. */
typedef PetscErrorCode HamStateFn(void *ctx, PetscInt step, const PetscReal y[]);

PetscErrorCode HamFomCreate(HamModel model, const PetscReal mu[], PetscReal h, HamFom *result);
/* Advances the state y. A step that fails is an error that gives mu and t. observe may be NULL. */
PetscErrorCode HamFomRun(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx);
PetscErrorCode HamFomGetTS(HamFom fom, TS *ts);
PetscErrorCode HamFomDestroy(HamFom *handle);

#endif
