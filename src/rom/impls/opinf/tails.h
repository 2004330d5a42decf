/* The tail of a run: its unloaded end, in which the motion has sunk into the noise or died away. It says nothing of the equations, yet it
   would outweigh the rest in the scales, the modes and the left-out parts. Not collective. */
#ifndef HAMROM_ROM_OPINF_TAILS_H
#define HAMROM_ROM_OPINF_TAILS_H

#include "rom/impls/opinf/problem.h"

typedef struct {
  PetscInt  count; /* of the runs that lost a tail */
  PetscInt  run;   /* the first of those in the user's list */
  PetscReal time;  /* at which its tail begins, from its first sample */
} HamTails;

/* The same problem without its runs' tails. */
PetscErrorCode HamCutTails(HamArena *arena, const HamInferProblem *given, HamInferProblem *cut, HamTails *tails);

#endif
