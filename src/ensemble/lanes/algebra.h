/* Linear algebra on lanes: every entry of a vector is itself a vector of the processor, with a run in each lane. */
#ifndef HAMROM_ENSEMBLE_LANES_ALGEBRA_H
#define HAMROM_ENSEMBLE_LANES_ALGEBRA_H

#include "ensemble/ensembleimpl.h"

typedef PetscReal Lanes __attribute__((vector_size(8 * LANES)));

#define LOCAL   TARGET static
#define INLINED TARGET static inline __attribute__((always_inline))

/* So many rows of a product are summed in registers: enough to hide the latency, and few enough for AVX2. */
enum { TALLEST = 12 };

/* A matrix that the lanes share, in panels of rows that are read straight through; or, if it varies, one for each. */
typedef struct {
  PetscInt   m, n, height;
  PetscBool  varies;
  PetscReal *panels;
  Lanes     *own;
} Operator;

static PetscErrorCode Take(HamArena *arena, PetscInt m, PetscInt n, Lanes **x)
{
  return HamArenaTake(arena, sizeof(Lanes) * (size_t)m * (size_t)n, x);
}

INLINED PetscInt PanelHeight(PetscInt m)
{
  const PetscInt panels = (m + TALLEST - 1) / TALLEST;

  return m <= TALLEST ? PetscMax(m, 1) : (m + panels - 1) / panels;
}

INLINED PetscReal *SharedEntry(const Operator *A, PetscInt first, PetscInt j)
{
  return A->panels + (size_t)first * (size_t)A->n + (size_t)j * (size_t)A->height;
}

LOCAL PetscBool IsShared(const Operator *A, HamDense values)
{
  for (PetscInt first = 0; first < A->m; first += A->height)
    for (PetscInt j = 0; j < A->n; j++)
      for (PetscInt i = first; i < PetscMin(first + A->height, A->m); i++)
        if (SharedEntry(A, first, j)[i - first] != HamEntry(values, i, j)) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* The lanes come in order, and the first sets all of them. */
LOCAL PetscErrorCode OperatorSet(HamArena *arena, Operator *A, int lane, HamDense values)
{
  const PetscBool spreads = (PetscBool)(lane && !A->varies && !IsShared(A, values));

  PetscFunctionBegin;
  if (!A->panels) {
    *A = (Operator){.m = values.m, .n = values.n, .height = PanelHeight(values.m)};
    PetscCall(HamArenaTake(arena, sizeof(PetscReal) * (size_t)(A->m + A->height) * (size_t)A->n, &A->panels));
  }
  if (spreads && !A->own) PetscCall(Take(arena, A->m, A->n, &A->own));
  A->varies = (PetscBool)(lane && (spreads || A->varies));
  for (PetscInt first = 0; first < A->m && (!lane || A->varies); first += A->height)
    for (PetscInt j = 0; j < A->n; j++)
      for (PetscInt i = first; i < PetscMin(first + A->height, A->m); i++) {
        const size_t place = (size_t)i + (size_t)j * (size_t)A->m;

        if (spreads) A->own[place] = (Lanes){0} + SharedEntry(A, first, j)[i - first];
        if (lane) A->own[place][lane] = HamEntry(values, i, j);
        else SharedEntry(A, first, j)[i - first] = HamEntry(values, i, j);
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entry (i, j) is at i * down + j * across in one of the two arrays. */
INLINED void Panel(int rows, PetscInt n, PetscBool isOwn, const PetscReal *shared, const Lanes *own, size_t down, size_t across,
                   const Lanes x[], const Lanes add[], Lanes y[])
{
  Lanes sum[TALLEST];

  for (int i = 0; i < rows; i++) sum[i] = add ? add[i] : (Lanes){0};
  for (size_t j = 0; j < (size_t)n; j++)
    for (int i = 0; i < rows; i++) sum[i] += isOwn ? own[i * down + j * across] * x[j] : shared[i + j * across] * x[j];
  for (int i = 0; i < rows; i++) y[i] = sum[i];
}

INLINED void TransposedPanel(int rows, PetscInt n, const PetscReal *shared, size_t across, const Lanes x[], Lanes y[])
{
  Lanes held[TALLEST];

  for (int i = 0; i < rows; i++) held[i] = x[i];
  for (size_t j = 0; j < (size_t)n; j++) {
    Lanes sums[2] = {y[j], held[0] * shared[j * across]};

    for (int i = 1; i < rows; i++) sums[1 - i % 2] += held[i] * shared[i + j * across];
    y[j] = sums[0] + sums[1];
  }
}

/* Calls one of those two with its rows as a constant. */
/* clang-format off */
#define WITH_ROWS(panel, rows, ...) \
  switch (rows) { \
  case 1: panel(1, __VA_ARGS__); break; \
  case 2: panel(2, __VA_ARGS__); break; \
  case 3: panel(3, __VA_ARGS__); break; \
  case 4: panel(4, __VA_ARGS__); break; \
  case 5: panel(5, __VA_ARGS__); break; \
  case 6: panel(6, __VA_ARGS__); break; \
  case 7: panel(7, __VA_ARGS__); break; \
  case 8: panel(8, __VA_ARGS__); break; \
  case 9: panel(9, __VA_ARGS__); break; \
  case 10: panel(10, __VA_ARGS__); break; \
  case 11: panel(11, __VA_ARGS__); break; \
  default: panel(TALLEST, __VA_ARGS__); \
  }
/* clang-format on */

/* y = A x + add, where add may be y or NULL. */
LOCAL void MultOwn(PetscInt m, PetscInt n, const Lanes A[], const Lanes x[], const Lanes add[], Lanes y[])
{
  for (PetscInt i = 0, height = PanelHeight(m); i < m; i += height)
    WITH_ROWS(Panel, PetscMin(height, m - i), n, PETSC_TRUE, NULL, A + i, 1, (size_t)m, x, add ? add + i : NULL, y + i)
}

/* y = A^T x + add */
LOCAL void MultOwnTranspose(PetscInt m, PetscInt n, const Lanes A[], const Lanes x[], const Lanes add[], Lanes y[])
{
  for (PetscInt j = 0, height = PanelHeight(n); j < n; j += height)
    WITH_ROWS(Panel, PetscMin(height, n - j), m, PETSC_TRUE, NULL, A + (size_t)j * (size_t)m, (size_t)m, 1, x, add ? add + j : NULL, y + j)
}

/* The same for n columns of an operator. */
LOCAL void MultColumns(const Operator *A, PetscInt first, PetscInt n, const Lanes x[], const Lanes add[], Lanes y[])
{
  if (A->varies) MultOwn(A->m, n, A->own + (size_t)first * (size_t)A->m, x, add, y);
  for (PetscInt i = 0; i < A->m && !A->varies; i += A->height)
    WITH_ROWS(Panel, PetscMin(A->height, A->m - i), n, PETSC_FALSE, SharedEntry(A, i, first), NULL, 1, (size_t)A->height, x,
              add ? add + i : NULL, y + i)
}

/* y += the transpose of a shared operator's first n columns, times x. A copy in another order would crowd the cache. */
LOCAL void MultTransposeAdd(const Operator *A, PetscInt n, const Lanes x[], Lanes y[])
{
  for (PetscInt i = 0; i < A->m; i += A->height)
    WITH_ROWS(TransposedPanel, PetscMin(A->height, A->m - i), n, SharedEntry(A, i, 0), (size_t)A->height, x + i, y)
}

INLINED void Mult(const Operator *A, const Lanes x[], const Lanes add[], Lanes y[])
{
  MultColumns(A, 0, A->n, x, add, y);
}

/* y = x + alpha z */
INLINED void Combine(PetscInt n, const Lanes x[], PetscReal alpha, const Lanes z[], Lanes y[])
{
  for (PetscInt i = 0; i < n; i++) y[i] = x[i] + alpha * z[i];
}

INLINED void Copy(PetscInt n, const Lanes from[], Lanes to[])
{
  memcpy(to, from, sizeof(Lanes) * (size_t)n);
}

INLINED void Zero(PetscInt n, Lanes x[])
{
  memset(x, 0, sizeof(Lanes) * (size_t)n);
}

/* Adds to *sum; a vector cannot be returned alike by code for different processors. */
INLINED void AddDot(PetscInt n, const Lanes x[], const Lanes y[], Lanes *sum)
{
  Lanes    even = *sum, odd = {0};
  PetscInt i;

  for (i = 0; i + 1 < n; i += 2) even += x[i] * y[i], odd += x[i + 1] * y[i + 1];
  *sum = i < n ? even + odd + x[i] * y[i] : even + odd;
}

/* C += alpha A^T B for r columns of m rows, in tiles whose last columns may repeat. If `symmetric`, only tiles that reach the upper
   triangle are done. */
LOCAL void AddGram(PetscInt m, PetscInt r, PetscReal alpha, const Lanes A[], PetscInt lda, const Lanes B[], PetscInt ldb,
                   PetscBool symmetric, Lanes C[])
{
  enum { ROWS = LANES == 8 ? 5 : 4, COLUMNS = LANES == 8 ? 4 : 2 };

  for (PetscInt j = 0; j < r; j += COLUMNS)
    for (PetscInt i = 0; i < (symmetric ? PetscMin(j + COLUMNS, r) : r); i += ROWS) {
      const Lanes *a[ROWS], *b[COLUMNS];
      Lanes        sum[ROWS][COLUMNS] = {{{0}}};

      for (int s = 0; s < ROWS; s++) a[s] = A + (size_t)PetscMin(i + s, r - 1) * (size_t)lda;
      for (int t = 0; t < COLUMNS; t++) b[t] = B + (size_t)PetscMin(j + t, r - 1) * (size_t)ldb;
      for (PetscInt k = 0; k < m; k++)
        for (int s = 0; s < ROWS; s++)
          for (int t = 0; t < COLUMNS; t++) sum[s][t] += a[s][k] * b[t][k];
#pragma GCC unroll 5
      for (int s = 0; s < ROWS; s++)
#pragma GCC unroll 4
        for (int t = 0; t < COLUMNS; t++)
          if (i + s < r && j + t < r) C[i + s + (j + t) * r] += alpha * sum[s][t];
    }
}

/* Gauss and Jordan's elimination, without the exchanges on which lanes would differ: the matrices here are close to positive definite. */
LOCAL void Invert(PetscInt n, Lanes A[])
{
  for (PetscInt k = 0; k < n; k++) {
    Lanes *restrict column = A + k * n;
    const Lanes reciprocal = 1 / column[k];

    for (PetscInt j = 0; j < n; j++) {
      Lanes *restrict other = A + j * n;

      if (j == k) continue;
      const Lanes factor = other[k] * reciprocal;

      for (PetscInt i = 0; i < n; i++) other[i] -= factor * column[i];
      other[k] = factor;
    }
    for (PetscInt i = 0; i < n; i++) column[i] *= -reciprocal;
    column[k] = reciprocal;
  }
}

/* x = A^-1 x by A = U^T D U, from the upper triangle of a semidefinite A, which is lost. As in HamSmallCholesky(), a pivot at the level
   of rounding gives a zero. */
LOCAL void SolvePositive(PetscInt n, Lanes A[], Lanes x[])
{
  for (PetscInt j = 0; j < n; j++) {
    Lanes *column = A + j * n, pivot = column[j];

    for (PetscInt i = 1; i < j; i++) {
      Lanes sum = {0};

      AddDot(i, A + i * n, column, &sum);
      column[i] -= sum;
    }
    for (PetscInt i = 0; i < j; i++) {
      const Lanes unit = column[i] * A[i + i * n];

      pivot -= unit * column[i];
      column[i] = unit;
      x[j] -= unit * x[i];
    }
    column[j] = (Lanes)((__typeof__(pivot > 0))(1 / pivot) & ~(pivot <= 1e-14 * column[j]));
  }
  for (PetscInt j = 0; j < n; j++) x[j] *= A[j + j * n];
  for (PetscInt j = n - 1; j > 0; j--)
    for (PetscInt i = 0; i < j; i++) x[i] -= A[i + j * n] * x[j];
}

#endif
