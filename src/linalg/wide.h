/* What lanes.h gives to code that is compiled for several lanes. That file, view.h and kernels.h say what each function does.
   No sum runs across a vector, and a shared matrix is read once for all lanes. */
#ifndef HAMROM_LINALG_WIDE_H
#define HAMROM_LINALG_WIDE_H

#include "linalg/arena.h"

typedef PetscReal HamLane __attribute__((vector_size(sizeof(PetscReal) * HAM_LANES)));
typedef __typeof__((HamLane){0} < (HamLane){0}) HamLaneMask;

typedef struct {
  PetscInt         m, n, ld;
  HamLane         *a;
  const PetscReal *shared; /* the entries if all lanes have the same; else NULL, and they are in a */
  PetscReal       *memory; /* where HamLaneSet() keeps shared entries */
} HamLaneDense;

#define HamInLane(x, lane)          ((x)[lane])
#define HamEveryLane(value)         ((value) - (HamLane){0})
#define HamZeroWhere(comparison, x) ((HamLane)((HamLaneMask)(x) & ~(comparison)))

static inline HamLaneDense HamShared(HamDense A)
{
  return (HamLaneDense){A.m, A.n, A.ld, NULL, A.a, NULL};
}

static inline HamLane *HamWideColumn(HamLaneDense A, PetscInt j)
{
  return &HamEntry(A, 0, j);
}

static inline HamLaneDense HamWideBlockOf(HamLaneDense A, PetscInt i, PetscInt j, PetscInt m, PetscInt n)
{
  if (A.shared) return (HamLaneDense){m, n, A.ld, NULL, A.shared + i + (size_t)j * (size_t)A.ld, NULL};
  return (HamLaneDense){m, n, A.ld, &HamEntry(A, i, j), NULL, NULL};
}

static inline HamLaneDense HamWideWrap(const HamLane *a, PetscInt m, PetscInt n)
{
  return (HamLaneDense){m, n, m, (HamLane *)a, NULL, NULL};
}

static inline PetscErrorCode HamWideArenaDense(HamArena *arena, PetscInt m, PetscInt n, HamLaneDense *A)
{
  *A = HamWideWrap(NULL, m, n);
  return HamArenaTake(arena, sizeof(HamLane) * (size_t)m * (size_t)n, &A->a);
}

static inline void HamWideCombine(PetscInt n, const HamLane x[], HamLane alpha, const HamLane z[], HamLane y[])
{
  for (PetscInt i = 0; i < n; i++) y[i] = x[i] + alpha * z[i];
}

/* Two sums hide the latency. */
static inline HamLane HamDot(PetscInt n, const HamLane x[], const HamLane y[])
{
  HamLane even = {0}, odd = {0};

  for (PetscInt i = 1; i < n; i += 2) {
    even += x[i - 1] * y[i - 1];
    odd += x[i] * y[i];
  }
  return n % 2 ? even + odd + x[n - 1] * y[n - 1] : even + odd;
}

void           HamLaneCopy(HamDense values, int lane, HamLaneDense to);
PetscErrorCode HamLaneSet(HamArena *arena, HamDense values, int lane, HamLaneDense *A);

void HamWideZero(HamLaneDense A);
void HamWideCopy(HamLaneDense from, HamLaneDense to);
void HamWideScale(HamLaneDense A, PetscReal alpha);
void HamWideAdd(HamLaneDense A, PetscReal alpha, HamLaneDense B);
void HamWideAddToDiagonal(HamLaneDense A, PetscReal alpha);

void HamMult(const HamLaneDense *A, const HamLane x[], const HamLane add[], HamLane y[]);
void HamMultAffine(const HamLaneDense *A, const HamLane x[], HamLane y[]);
void HamMultTransposeAdd(const HamLaneDense *A, PetscReal alpha, const HamLane x[], HamLane y[]);
/* A must be shared. */
void HamMultPairs(const HamLaneDense *A, const HamLane x[], const HamLaneDense *S);
/* B must be private. */
void HamSmallProductAdd(const char ops[2], PetscReal alpha, HamLaneDense A, HamLaneDense B, HamLaneDense C);
/* Always true: a singular lane gets entries that are not finite. */
PetscBool HamSmallInvert(const HamLaneDense *matrix);

/* alpha may be a number or a HamLane. */
#define HamCombine(n, x, alpha, z, y) HamWideCombine(n, x, HamEveryLane(alpha), z, y)

/* The functions of view.h take both kinds of matrix, since operators are prepared from the parameters one lane at a time. */
#define HAM_EITHER(A, plain, wide)      _Generic(A, HamDense : (plain), HamLaneDense : (wide))
#define HamColumn(A, j)                 HAM_EITHER(A, HamColumn, HamWideColumn)(A, j)
#define HamBlockOf(A, i, j, m, n)       HAM_EITHER(A, HamBlockOf, HamWideBlockOf)(A, i, j, m, n)
#define HamColumns(A, j, count)         HamBlockOf(A, 0, j, (A).m, count)
#define HamRows(A, i, count)            HamBlockOf(A, i, 0, count, (A).n)
#define HamHalf(A, half)                HamRows(A, (half) * ((A).m / 2), (A).m / 2)
#define HamWrap(a, m, n)                _Generic(*(a), PetscReal : HamWrap, HamLane : HamWideWrap)(a, m, n)
#define HamArenaDense(arena, m, n, A)   HAM_EITHER(*(A), HamArenaDense, HamWideArenaDense)(arena, m, n, A)
#define HamDenseZero(A)                 HAM_EITHER(A, HamDenseZero, HamWideZero)(A)
#define HamDenseCopy(from, to)          HAM_EITHER(to, HamDenseCopy, HamWideCopy)(from, to)
#define HamDenseScale(A, alpha)         HAM_EITHER(A, HamDenseScale, HamWideScale)(A, alpha)
#define HamDenseAdd(A, alpha, B)        HAM_EITHER(A, HamDenseAdd, HamWideAdd)(A, alpha, B)
#define HamDenseAddToDiagonal(A, alpha) HAM_EITHER(A, HamDenseAddToDiagonal, HamWideAddToDiagonal)(A, alpha)

#endif
