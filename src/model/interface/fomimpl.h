/* What a method of stepping the full model sees of a run, and what it supplies. */
#ifndef HAMROM_MODEL_FOMIMPL_H
#define HAMROM_MODEL_FOMIMPL_H

#include "model/interface/fom.h"

typedef struct {
  const char *name;          /* of its TS type */
  PetscReal   errorConstant; /* as in HamFomErrorConstant() */
  PetscBool   isExplicit;
  /* Makes fom->ts, set from the options. Its steps bring fom->work and fom->loss up to date at each kept state. */
  PetscErrorCode (*setUp)(HamFom fom);
  PetscErrorCode (*destroy)(HamFom fom);
  /* As HamFomCheckStep(). NULL if any step is stable. */
  PetscErrorCode (*checkStep)(HamModel model, HamDense mu, PetscReal h);
} HamFomMethod;

struct _n_HamFom {
  HamModel    model;
  HamDense    mu, signal;
  PetscReal   h;
  const char *prefix;   /* of the solvers' options */
  PetscBool   massless; /* the mass is singular at these parameters */
  PetscBool   quiet;    /* the run only checks another, and gives no warnings */

  const HamFomMethod *method;
  void               *data; /* the method's */
  TS                  ts;
  PetscReal           work, loss; /* as in HamFomGetBalance() */

  HamStateFn *observe;
  void       *observeCtx;
  PetscInt    keepEvery; /* as in HamFomSetKeptStates() */
  PetscBool   allVelocities;
  PetscInt    steps;        /* of the present run */
  PetscInt    overflowStep; /* the first whose state may be searched for an overflow */
};

static inline PetscBool HamFomKeeps(HamFom fom, PetscInt step)
{
  return (PetscBool)(step % fom->keepEvery == 0 || step == fom->steps);
}

/* The methods, which fom.c lists. */
extern const HamFomMethod HamFomMidpoint, HamFomVerlet;

#endif
