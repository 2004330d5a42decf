/* Views of column-major matrices on one rank. Unlike a Mat they cost nothing to slice, may have no rows, and may hold more than 2^31
   entries. Nothing here allocates. */
#ifndef HAMROM_LINALG_VIEW_H
#define HAMROM_LINALG_VIEW_H

#include <hamrom/sys.h>

typedef struct {
  PetscInt   m, n, ld;
  PetscReal *a;
  void      *memory; /* NULL in a view */
} HamDense;

#define HamEntry(A, i, j) ((A).a[(size_t)(i) + (size_t)(j) * (size_t)(A).ld])

static inline PetscReal *HamColumn(HamDense A, PetscInt j)
{
  return A.a + (size_t)j * (size_t)A.ld;
}

static inline HamDense HamBlockOf(HamDense A, PetscInt i, PetscInt j, PetscInt m, PetscInt n)
{
  return (HamDense){m, n, A.ld, HamColumn(A, j) + i, NULL};
}

static inline HamDense HamColumns(HamDense A, PetscInt j, PetscInt n)
{
  return HamBlockOf(A, 0, j, A.m, n);
}

static inline HamDense HamRows(HamDense A, PetscInt i, PetscInt m)
{
  return HamBlockOf(A, i, 0, m, A.n);
}

static inline HamDense HamWrap(const PetscReal *a, PetscInt m, PetscInt n)
{
  return (HamDense){m, n, PetscMax(m, 1), (PetscReal *)a, NULL};
}

/* The rows of q (0) or of p (1) in stacked states. */
static inline HamDense HamHalf(HamDense Y, int half)
{
  return HamRows(Y, half * (Y.m / 2), Y.m / 2);
}

/* The leading dimension that puts every column on a cache line. */
static inline PetscInt HamPadded(PetscInt m)
{
  return m > 8 ? (m + 7) / 8 * 8 : 8;
}

void      HamDenseZero(HamDense A);
void      HamDenseCopy(HamDense from, HamDense to);
void      HamDenseScale(HamDense A, PetscReal alpha);
void      HamDenseAdd(HamDense A, PetscReal alpha, HamDense B);
void      HamDenseAddToColumns(HamDense A, PetscReal alpha, const PetscReal x[]);
void      HamDenseAddToDiagonal(HamDense A, PetscReal alpha);
PetscReal HamDenseMaxNorm(HamDense A); /* NaN if any entry is */

#endif
