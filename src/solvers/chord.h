/* The solver of small stages, for one run or several. A SNESSolve() costs more than such a step's arithmetic, so this one allocates and
   looks up nothing. */
#ifndef HAMROM_SOLVERS_CHORD_H
#define HAMROM_SOLVERS_CHORD_H

#include "solvers/stage.h"

/* A guess is extrapolated from at most so many steps; beyond that, rounding spoils the differences. */
enum { HAM_CHORD_MAX_ORDER = 10 };

typedef struct {
  /* The guess. */
  HamLaneDense differences;               /* column k is the k-th backward difference of the solutions */
  HamLane      used[HAM_CHORD_MAX_ORDER]; /* 1 for each difference that the guess adds up, else 0 */
  PetscInt     order, steps;              /* the most differences that a lane uses; the steps since the restart */

  /* The iteration. */
  HamLaneDense inverse;
  HamLane     *residual, *correction, *previous, *row;
  HamLane      contraction; /* an estimate of the error that a correction leaves, as a fraction of that correction */
  HamLane      scale;       /* the largest norm of a solution so far */
  HamLane      weight;      /* of the second half of a partitioned x, in norms */
  PetscBool    haveInverse, weighted;

  /* When a new Jacobian pays. */
  PetscBool longSteps;       /* the last guess was poor */
  PetscInt  freshIterations; /* the fewest that a step took with this Jacobian */
  PetscReal excessCost;      /* of the iterations beyond that number */
  PetscReal flops;           /* since the restart */
} HamChord;

PetscErrorCode HamChordCreate(HamArena *arena, PetscInt size, HamChord *chord);
void           HamChordRestart(HamChord *chord);
void           HamChordPredict(const HamChord *chord, HamLane x[]);
/* Solves in the lanes that are live. One whose iteration fails is no longer live on return. x must lie in an arena. */
PetscErrorCode HamChordSolve(HamChord *chord, const HamStage *stage, PetscBool live[], HamLane x[], PetscInt *iterations);
/* To go on after a failure: drops the Jacobian, and makes the next guess the last solution. */
void HamChordRecover(HamChord *chord);
/* Adds a step's solution to those that guesses are made from. */
void HamChordRemember(HamChord *chord, const HamLane x[]);

#endif
