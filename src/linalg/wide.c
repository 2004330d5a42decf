/* The algebra of wide.h. For one lane this file is empty, and view.c and kernels.c take its place. */
#include "linalg/lanes.h"

#if HAM_LANES > 1

  #define UNROLLED static inline __attribute__((always_inline))

/* So many rows of a product are summed in registers: enough to hide the latency, and few enough for the 16 of AVX2. */
enum { MAX_PANEL = 12 };
/* The processor does not foresee a panel's short pieces of columns, so they are fetched some columns before they are needed. That only
   slows down a matrix that is small enough to stay in or near the first-level cache. */
enum { PREFETCH_COLUMNS = 12, MAX_CACHED_ENTRIES = 8192 };

  /* Calls a function with its count of rows as a constant. */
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
    default: panel(MAX_PANEL, __VA_ARGS__); \
    }
/* clang-format on */

/* The rows of the next panel. The last two are of equal height, so that none is short. */
UNROLLED PetscInt PanelRows(PetscInt remaining)
{
  if (remaining <= MAX_PANEL) return remaining;
  return remaining < 2 * MAX_PANEL ? remaining / 2 : MAX_PANEL;
}

UNROLLED HamLane EntryOf(const HamLaneDense *A, PetscInt i, PetscInt j)
{
  return A->shared ? HamEveryLane(A->shared[i + (size_t)j * (size_t)A->ld]) : HamEntry(*A, i, j);
}

void HamLaneCopy(HamDense values, int lane, HamLaneDense to)
{
  HamLaneMask earlier;

  for (int i = 0; i < HAM_LANES; i++) earlier[i] = i < lane ? -1 : 0;
  for (PetscInt j = 0; j < values.n; j++)
    for (PetscInt i = 0; i < values.m; i++)
      HamEntry(to, i, j) = HamZeroWhere(~earlier, HamEntry(to, i, j)) + HamZeroWhere(earlier, HamEveryLane(HamEntry(values, i, j)));
}

static PetscBool AreEqual(HamDense A, HamDense B)
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++)
      if (HamEntry(A, i, j) != HamEntry(B, i, j)) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode HamLaneSet(HamArena *arena, HamDense values, int lane, HamLaneDense *A)
{
  const size_t count = (size_t)values.m * (size_t)values.n;
  HamDense     first;

  PetscFunctionBegin;
  if (!A->memory) {
    *A = HamWideWrap(NULL, values.m, values.n);
    PetscCall(HamArenaTake(arena, sizeof(PetscReal) * count, &A->memory));
  }
  first = HamWrap(A->memory, A->m, A->n);
  if (!lane) {
    HamDenseCopy(values, first);
    A->shared = A->memory;
  } else if (A->shared && !AreEqual(values, first)) {
    if (!A->a) PetscCall(HamArenaTake(arena, sizeof(HamLane) * count, &A->a));
    A->shared = NULL;
    HamLaneCopy(first, 0, *A);
  }
  if (!A->shared) HamLaneCopy(values, lane, *A);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamWideZero(HamLaneDense A)
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) = (HamLane){0};
}

void HamWideCopy(HamLaneDense from, HamLaneDense to)
{
  for (PetscInt j = 0; j < from.n; j++)
    for (PetscInt i = 0; i < from.m; i++) HamEntry(to, i, j) = EntryOf(&from, i, j);
}

void HamWideScale(HamLaneDense A, PetscReal alpha)
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) *= alpha;
}

void HamWideAdd(HamLaneDense A, PetscReal alpha, HamLaneDense B)
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) += alpha * EntryOf(&B, i, j);
}

void HamWideAddToDiagonal(HamLaneDense A, PetscReal alpha)
{
  for (PetscInt i = 0; i < PetscMin(A.m, A.n); i++) HamEntry(A, i, i) += alpha;
}

/* A block of rows of a matrix or of its transpose. Its entry (i, j) is at i down + j across, in the array that isShared names. */
typedef struct {
  PetscBool        isShared;
  const PetscReal *shared;
  const HamLane   *own;
  size_t           down, across, columns;
  PetscBool        prefetch;
} Panel;

UNROLLED HamLane PanelEntry(Panel P, int i, size_t j)
{
  return P.isShared ? HamEveryLane(P.shared[i * P.down + j * P.across]) : P.own[i * P.down + j * P.across];
}

/* y = add + alpha P x, or with `affine` P (x, 1). */
UNROLLED void MultPanel(int rows, Panel P, PetscBool affine, PetscReal alpha, const HamLane x[], const HamLane add[], HamLane y[])
{
  const size_t n = affine ? P.columns - 1 : P.columns;
  HamLane      sum[MAX_PANEL];

  for (int i = 0; i < rows; i++) sum[i] = affine ? PanelEntry(P, i, n) : add ? add[i] : (HamLane){0};
  for (size_t j = 0; j < n; j++) {
    const HamLane factor = alpha * x[j];

    for (int i = 0; i < rows; i++) sum[i] += PanelEntry(P, i, j) * factor;
    if (P.prefetch) {
      const PetscReal *ahead = P.shared + (j + PREFETCH_COLUMNS) * P.across;

      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + rows - 1);
    }
  }
  /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): only a matrix without rows has no entries */
  for (int i = 0; i < rows; i++) y[i] = sum[i];
}

/* The same for all of A, or of its transpose. Each caller gets a copy for its own constant arguments. */
UNROLLED void MultPanels(const HamLaneDense *A, PetscBool transpose, PetscBool affine, PetscReal alpha, const HamLane x[],
                         const HamLane add[], HamLane y[])
{
  const PetscInt  m = transpose ? A->n : A->m, n = transpose ? A->m : A->n;
  const size_t    down = transpose ? (size_t)A->ld : 1, across = transpose ? 1 : (size_t)A->ld;
  const PetscBool prefetch = (PetscBool)(!transpose && (size_t)m * (size_t)n > MAX_CACHED_ENTRIES);

  for (PetscInt i = 0, rows; i < m; i += rows) {
    const HamLane *part = add ? add + i : NULL;

    rows = PanelRows(m - i);
    if (A->shared) {
      const Panel P = {PETSC_TRUE, A->shared + i * down, NULL, down, across, (size_t)n, prefetch};

      WITH_ROWS(MultPanel, rows, P, affine, alpha, x, part, y + i)
    } else {
      const Panel P = {PETSC_FALSE, NULL, A->a + i * down, down, across, (size_t)n, PETSC_FALSE};

      WITH_ROWS(MultPanel, rows, P, affine, alpha, x, part, y + i)
    }
  }
}

void HamMult(const HamLaneDense *A, const HamLane x[], const HamLane add[], HamLane y[])
{
  MultPanels(A, PETSC_FALSE, PETSC_FALSE, 1, x, add, y);
}

void HamMultAffine(const HamLaneDense *A, const HamLane x[], HamLane y[])
{
  MultPanels(A, PETSC_FALSE, PETSC_TRUE, 1, x, NULL, y);
}

void HamMultTransposeAdd(const HamLaneDense *A, PetscReal alpha, const HamLane x[], HamLane y[])
{
  MultPanels(A, PETSC_TRUE, PETSC_FALSE, alpha, x, y, y);
}

/* A panel of column j of S. It takes the columns of A for the pairs (k, j) with k < j, and then those for (j, k) with k >= j. */
UNROLLED void PairPanel(int rows, const PetscReal a[], size_t ld, PetscInt r, PetscInt j, const HamLane x[], HamLane s[])
{
  HamLane sum[MAX_PANEL];

  for (int i = 0; i < rows; i++) sum[i] = (HamLane){0};
  a += j * ld;
  for (PetscInt k = 0; k < r; k++) {
    const HamLane factor = k == j ? 2 * x[k] : x[k];

    for (int i = 0; i < rows; i++) sum[i] += a[i] * factor;
    a += (k < j ? r - 1 - k : 1) * ld;
  }
  for (int i = 0; i < rows; i++) s[i] = sum[i];
}

/* Each column of A is read twice, and a panel stays in the cache in between. */
void HamMultPairs(const HamLaneDense *A, const HamLane x[], const HamLaneDense *S)
{
  for (PetscInt i = 0, rows; i < A->m; i += rows) {
    rows = PanelRows(A->m - i);
    for (PetscInt j = 0; j < S->n; j++) WITH_ROWS(PairPanel, rows, A->shared + i, (size_t)A->ld, S->n, j, x, &HamEntry(*S, i, j))
  }
}

/* A tile's sums must fit in the registers, of which AVX-512 has twice as many. */
enum { TILE_ROWS = HAM_LANES == 8 ? 5 : 4, TILE_COLUMNS = HAM_LANES == 8 ? 4 : 2 };

/* Adds the tile of alpha A^T B that starts at (i, j) to C. Of a symmetric product it adds the upper triangle, and its mirror image. */
UNROLLED void AddTile(PetscInt i, PetscInt j, PetscBool symmetric, PetscReal alpha, HamLaneDense A, HamLaneDense B, HamLaneDense C)
{
  const HamLane *a[TILE_ROWS], *b[TILE_COLUMNS];
  HamLane        sum[TILE_ROWS][TILE_COLUMNS] = {{{0}}};

  /* A tile that sticks out repeats the last column. */
  for (int s = 0; s < TILE_ROWS; s++) a[s] = HamColumn(A, PetscMin(i + s, A.n - 1));
  for (int t = 0; t < TILE_COLUMNS; t++) b[t] = HamColumn(B, PetscMin(j + t, B.n - 1));
  #pragma GCC unroll 2
  for (PetscInt k = 0; k < A.m; k++)
    for (int s = 0; s < TILE_ROWS; s++)
      for (int t = 0; t < TILE_COLUMNS; t++) sum[s][t] += a[s][k] * b[t][k];
  #pragma GCC unroll 5
  for (int s = 0; s < TILE_ROWS; s++)
  #pragma GCC unroll 4
    for (int t = 0; t < TILE_COLUMNS; t++) {
      if (i + s >= A.n || j + t >= B.n || (symmetric && i + s > j + t)) continue;
      HamEntry(C, i + s, j + t) += alpha * sum[s][t];
      if (symmetric && i + s < j + t) HamEntry(C, j + t, i + s) += alpha * sum[s][t];
    }
}

void HamSmallProductAdd(const char ops[2], PetscReal alpha, HamLaneDense A, HamLaneDense B, HamLaneDense C)
{
  const PetscBool symmetric = (PetscBool)(ops[0] == 'S');

  if (!A.m || !A.n) return;
  if (ops[0] == 'N')
    for (PetscInt j = 0; j < C.n; j++) MultPanels(&A, PETSC_FALSE, PETSC_FALSE, alpha, HamColumn(B, j), HamColumn(C, j), HamColumn(C, j));
  else if (A.shared)
    for (PetscInt j = 0; j < C.n; j++) HamMultTransposeAdd(&A, alpha, HamColumn(B, j), HamColumn(C, j));
  else
    for (PetscInt j = 0; j < B.n; j += TILE_COLUMNS) {
      const PetscInt end = symmetric ? PetscMin(j + TILE_COLUMNS, A.n) : A.n;

      for (PetscInt i = 0; i < end; i += TILE_ROWS) AddTile(i, j, symmetric, alpha, A, B, C);
    }
}

static void Swap(PetscInt n, size_t stride, HamLane x[], HamLane y[])
{
  for (size_t i = 0; i < n * stride; i += stride) {
    const HamLane entry = x[i];

    x[i] = y[i];
    y[i] = entry;
  }
}

static inline void Subtract(PetscInt n, HamLane factor, const HamLane *restrict x, HamLane *restrict y)
{
  #pragma GCC unroll 4
  for (PetscInt i = 0; i < n; i++) y[i] -= factor * x[i];
}

/* Gauss and Jordan's elimination. The runs of one system have Jacobians that are alike, so all lanes exchange the rows that suit the
   first. */
PetscBool HamSmallInvert(const HamLaneDense *matrix)
{
  const HamLaneDense A = *matrix;
  PetscInt           pivots[A.n];

  for (PetscInt k = 0; k < A.n; k++) {
    HamLane *column = HamColumn(A, k);
    HamLane  reciprocal;

    pivots[k] = k;
    for (PetscInt i = k + 1; i < A.n; i++)
      if (fabs(column[i][0]) > fabs(column[pivots[k]][0])) pivots[k] = i;
    if (pivots[k] != k) Swap(A.n, (size_t)A.ld, A.a + k, A.a + pivots[k]);
    reciprocal = 1 / HamEntry(A, k, k);
    for (PetscInt j = 0; j < A.n; j++) {
      const HamLane factor = HamEntry(A, k, j) * reciprocal;

      if (j == k) continue;
      Subtract(A.n, factor, column, HamColumn(A, j));
      HamEntry(A, k, j) = factor;
    }
    for (PetscInt i = 0; i < A.n; i++) column[i] *= -reciprocal;
    column[k] = reciprocal;
  }
  for (PetscInt k = A.n - 1; k >= 0; k--)
    if (pivots[k] != k) Swap(A.n, 1, HamColumn(A, k), HamColumn(A, pivots[k]));
  return PETSC_TRUE;
}

#endif
