/* The tail of a run: its unloaded end, in which the motion has sunk into the noise or died away. It says nothing of the equations, yet it
   would outweigh the rest in the scales, the modes and the left-out parts. Not collective. */
#ifndef HAMROM_ROM_OPINF_TAILS_H
#define HAMROM_ROM_OPINF_TAILS_H

#include "rom/impls/opinf/problem.h"

/* Shortens the runs, and says so in the problem's tails. */
PetscErrorCode HamCutTails(HamInferProblem *problem);

#endif
