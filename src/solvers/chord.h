/* The solver of small stages. A SNESSolve() costs more than such a step's arithmetic, so this one allocates and looks up nothing:
   it extrapolates a guess from earlier steps, and corrects it with an inverse Jacobian that it keeps, improves by Broyden's update,
   and renews when that pays. */
#ifndef HAMROM_SOLVERS_CHORD_H
#define HAMROM_SOLVERS_CHORD_H

#include "linalg/arena.h"
#include "solvers/stage.h"

typedef struct {
  HamDense  inverse, work, vectors;
  HamDense  differences; /* column k is the k-th backward difference of the solutions */
  PetscInt  known, order, steps;
  PetscBool haveInverse, longSteps;
  PetscInt  freshIterations; /* those of the first step with this Jacobian */
  PetscReal excessCost;      /* of the iterations beyond them since */
  PetscReal weight;          /* of the second half of a mixed x, in norms; else 0 */
  PetscReal contraction, scale, flops;
} HamChord;

PetscErrorCode HamChordCreate(HamArena *arena, PetscInt size, HamChord *chord);
void           HamChordRestart(HamChord *chord);
/* *iterations is negative after a failure, and x is then the last step's solution. */
PetscErrorCode HamChordSolve(HamChord *chord, const HamStage *stage, PetscReal x[], PetscInt *iterations);
void           HamChordPredict(const HamChord *chord, PetscReal x[]);
void           HamChordRemember(HamChord *chord, const PetscReal x[]);

#endif
