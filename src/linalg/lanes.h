/* Arithmetic for code that serves one run or several at once.

   Such code keeps whatever belongs to a run in HamLanes. Ordinarily, and in exported C, a HamLane is a PetscReal and a HamLaneDense is a
   HamDense, with the functions of view.h and kernels.h. The files that reduced/lanes.mk lists are compiled again with HAM_LANES set to
   2, 4 and 8. A HamLane is then a vector of the processor with a run in each lane, and wide.h has the same functions for it.

   A HamLaneDense is either private, with entries for each lane, or shared by all lanes. HamShared() and HamLaneSet() give shared ones,
   which can be sliced, copied from, added from and multiplied with, but not written to or indexed. */
#ifndef HAMROM_LINALG_LANES_H
#define HAMROM_LINALG_LANES_H

#include "linalg/arena.h"

#ifdef HAM_LANES
  #include "linalg/wide.h"
#else
  #include "linalg/kernels.h"

  #define HAM_LANES                   1

typedef PetscReal HamLane;
typedef HamDense  HamLaneDense;

  /* One lane's number, which can be assigned to. */
  #define HamInLane(x, lane)          (*((void)(lane), &(x)))
  /* The same number in every lane. */
  #define HamEveryLane(value)         ((PetscReal)(value))
  /* x, but zero in the lanes where a comparison holds. */
  #define HamZeroWhere(comparison, x) ((comparison) ? 0 : (x))

static inline HamLaneDense HamShared(HamDense A)
{
  return A;
}

/* Gives the values to that lane of a private matrix, and to all later lanes. */
static inline void HamLaneCopy(HamDense values, int lane, HamLaneDense to)
{
  (void)lane;
  HamDenseCopy(values, to);
}

/* The same for a matrix that starts as {0}, and is shared as long as the lanes agree. Lanes are set in order, from 0.
   The values must stay unchanged until the matrix is set again. */
static inline PetscErrorCode HamLaneSet(HamArena *arena, HamDense values, int lane, HamLaneDense *A)
{
  (void)arena;
  (void)lane;
  *A = values;
  return PETSC_SUCCESS;
}

/* y = A (x, 1) */
static inline void HamMultAffine(const HamLaneDense *A, const HamLane x[], HamLane y[])
{
  const HamDense linear = HamColumns(*A, 0, A->n - 1);

  HamMult(&linear, x, HamColumn(*A, linear.n), y);
}

/* S = A B(x), where B is the derivative of the products x_i x_j, i <= j. */
static inline void HamMultPairs(const HamLaneDense *A, const HamLane x[], const HamLaneDense *S)
{
  HamDenseZero(*S);
  HamMultPairsAdd(A, x, S);
}

/* x must lie in an arena. */
static inline HamLane HamDot(PetscInt n, const HamLane x[], const HamLane y[])
{
  const HamDense column = HamWrap(x, n, 1);
  HamLane        sum    = 0;

  HamMultTransposeAdd(&column, 1, y, &sum);
  return sum;
}
#endif

static inline PetscErrorCode HamArenaLanes(HamArena *arena, PetscInt n, HamLane **x)
{
  return HamArenaTake(arena, sizeof(HamLane) * (size_t)n, x);
}

static inline void HamCopy(PetscInt n, const HamLane from[], HamLane to[])
{
  for (PetscInt i = 0; i < n; i++) to[i] = from[i];
}

static inline HamLane HamLaneSqrt(HamLane x)
{
  for (int lane = 0; lane < HAM_LANES; lane++) HamInLane(x, lane) = sqrt(HamInLane(x, lane));
  return x;
}

#endif
