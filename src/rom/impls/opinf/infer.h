/* Operator inference: a reduced system learned from runs of q and their loads, with no model. The runs first lose their tails (tails.h).

   1. A few master modes of q get equations, and the rest of q is a polynomial in their amplitudes (masters.h).
   2. The equations are those of oscillator.h, which cannot gain energy whatever their coefficients are.
   3. A linear fit to the data's differences gives the coefficients a start (coordinates.h, equations.h).
   4. They are then fitted so that the system's own runs are near the data (shooting.h).
   5. All that is done on part of the data first, to choose its form (selection.h) and to say how well it predicts (verdict.h). */
#ifndef HAMROM_ROM_OPINF_INFER_H
#define HAMROM_ROM_OPINF_INFER_H

#include "rom/impls/opinf/verdict.h"
#include "reduced/system.h"

typedef struct {
  PetscInt      degree;
  PetscReal     ridge;
  PetscBool     leftOutRuns; /* whole ones, not pieces */
  PetscInt      startingRun; /* in the user's list: the run whose fitted start is the system's; or -1 */
  HamStepChoice step;
  HamTails      tails;
  PetscReal     highestFrequency; /* of the small vibrations about the data's center, in cycles */
  HamVerdict    verdict;
} HamFindings;

/* All in the arena. */
typedef struct {
  HamDense    directions; /* orthonormal: q is these times the first half of x, and its velocity these times the second */
  HamDense    start;      /* q above its velocity */
  HamFindings findings;
} HamInferred;

/* The largest dimension 2r; degree is 0 if it is to be chosen. */
PetscInt HamInferLargestDimension(PetscInt degree, PetscInt parameters, PetscInt inputs);
/* Collective. Cuts the problem's runs, and gives the system its scheme (polynomial.h), its operators and a "backbone" (backbone.h). */
PetscErrorCode HamInfer(HamArena *arena, HamInferProblem *problem, HamSystem *system, HamInferred *inferred);

#endif
