/* Sparse Gaussian elimination of linear ties, sum of c_j q_j = 0, on one rank. Each tie that does not follow from the earlier ones makes
   one unknown, its slave, a combination of others. */
#ifndef HAMROM_MODEL_ELIMINATION_H
#define HAMROM_MODEL_ELIMINATION_H

#include <hamrom/sys.h>

/* A slave of n masters makes a full block of n^2 entries in the matrices. */
enum { HAM_MAX_MASTERS = 1000 };

typedef struct {
  PetscInt   slave, count, *masters;
  PetscReal *weights;
} HamTie;

typedef struct {
  PetscInt  count;
  HamTie   *ties;
  PetscInt *tieOf;   /* for each unknown, the index of the tie whose slave it is, or -1 */
  PetscBool tooWide; /* a slave has more than HAM_MAX_MASTERS masters, and the elimination has stopped */
  struct {
    PetscInt   count, *unknowns;
    PetscReal *values, *magnitudes; /* for each unknown: its coefficient, and the magnitudes that were summed in it */
  } row;                            /* the tie in work */
} HamElimination;

PetscErrorCode HamEliminationCreate(PetscInt unknowns, PetscInt maxTies, HamElimination *elimination);
PetscErrorCode HamEliminationAdd(HamElimination *elimination, PetscInt count, const PetscInt unknowns[], const PetscReal values[]);
/* Afterwards no master is a slave. */
PetscErrorCode HamEliminationFinish(HamElimination *elimination);
PetscErrorCode HamEliminationDestroy(HamElimination *elimination);

#endif
