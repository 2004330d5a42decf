/* A system A x = b with many more columns than rows, which are spread over the ranks; and its solution by few columns with positive
   weights. Every choice goes by the columns' values and ids, and none by their order, so that the result does not depend on the rank count.
   Collective. */
#ifndef HAMROM_LINALG_SPREAD_H
#define HAMROM_LINALG_SPREAD_H

#include "linalg/dense.h"
#include "sys/layout.h"

typedef struct {
  MPI_Comm        comm;
  HamLayout       layout; /* of A's columns */
  const PetscInt *ids;    /* of all of them, and distinct */
  HamDense        Ab;     /* the rank's columns of A, and then b */
} HamSpreadSystem;

static inline HamDense HamSpreadRhs(const HamSpreadSystem *system)
{
  return HamColumns(system->Ab, system->layout.n, 1);
}

/* Not collective. A factor a little above 1, which decides between equal columns, as symmetric grids have them, before rounding does. */
static inline PetscReal HamSpreadPreference(const HamSpreadSystem *system, PetscInt column)
{
  const PetscReal tieBreak = 1e-2;

  return 1 + tieBreak * HamHashUniform(-1 - system->ids[column]);
}

/* A is a whole matrix. The new *B has the rank's part of all ranks' columns A, when each takes equally many as *layout says. */
PetscErrorCode HamDenseSpreadEvenly(MPI_Comm comm, HamDense A, HamDense *B, HamLayout *layout);
/* A new matrix on every rank, with these columns of A. */
PetscErrorCode HamSpreadGather(const HamSpreadSystem *system, PetscInt count, const PetscInt columns[], HamDense *gathered);
/* The same for the columns with the largest positive scores, up to `most`, which it lists. Each rank gives the scores of its own. */
PetscErrorCode HamSpreadGatherBest(const HamSpreadSystem *system, const PetscReal scores[], PetscInt most, PetscInt columns[],
                                   HamDense *gathered);

/* pivotedqr.c. Rotates the equations so that the first *rank hold A to `tolerance` times its 2-norm. That may take half of them
   at most, so *reached is the tolerance that was met. The new list *pivots has a column for each, and these make an upper triangle. */
PetscErrorCode HamSpreadTriangulate(const HamSpreadSystem *system, PetscReal tolerance, PetscInt *rank, PetscInt *pivots[],
                                    PetscReal *reached);

/* simplex.c. For such a system, whose other rows are lost. The basis comes as its pivots, and ends as other columns with the weights x >=
   0. They have *solved the system if they miss its first equations by no more than the pivots miss the others, or than `tolerance` |b|. */
PetscErrorCode HamSpreadSolveNonNegative(const HamSpreadSystem *system, PetscReal tolerance, PetscInt basis[], HamDense x,
                                         PetscBool *solved);

#endif
