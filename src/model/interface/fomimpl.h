/* What a method of stepping the full model sees of a run, and what it supplies. */
#ifndef HAMROM_MODEL_FOMIMPL_H
#define HAMROM_MODEL_FOMIMPL_H

#include "model/interface/fom.h"

typedef struct {
  const char *name; /* of its TS type */
  /* Makes fom->ts, set from the options. Each of its steps adds to fom->work and fom->loss. */
  PetscErrorCode (*setUp)(HamFom fom);
  PetscErrorCode (*destroy)(HamFom fom);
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
};

/* The methods, which fom.c lists. */
extern const HamFomMethod HamFomMidpoint;

#endif
