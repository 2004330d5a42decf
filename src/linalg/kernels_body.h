/* The kernels for one vector width. kernels.c includes this once for each, with LANES, NAME() and TARGET set. */
typedef PetscReal NAME(Vector) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef long long NAME(Mask) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define Vector NAME(Vector)
#define Mask   NAME(Mask)
/* A tile's sums must fit in the registers, of which AVX-512 has twice as many. */
#define TILE (LANES == 8 ? 4 : 3)

TARGET static inline __attribute__((always_inline)) PetscReal NAME(Total)(Vector x)
{
  typedef PetscReal Two __attribute__((vector_size(16)));
  const union {
    Vector whole;
    Two    parts[4];
  } split = {x};
  Two sum = split.parts[0];

  if (LANES == 4) sum += split.parts[1];
  if (LANES == 8) sum = (sum + split.parts[2]) + (split.parts[1] + split.parts[3]);
  return sum[0] + sum[1];
}

/* Up to `vectors` vectors of rows, summed in registers; a short panel sums odd and even columns apart to hide the latency. */
TARGET static inline __attribute__((always_inline)) void NAME(Panel)(int vectors, PetscInt rows, PetscInt n, const PetscReal *a, size_t ld,
                                                                     const PetscReal *x, const PetscReal *add, PetscReal *y)
{
  const int ways = vectors <= 4 ? 2 : 1, last = (vectors - 1) * LANES;
  Vector    sum[PANEL], odd[PANEL];
  PetscInt  j = 0;

  for (int v = 0; v < vectors; v++) sum[v] = odd[v] = (Vector){0};
  for (; j + ways <= n; j += ways) {
    for (int v = 0; v < vectors; v++) {
      sum[v] += ((const Vector *)a)[v] * x[j];
      if (ways == 2) odd[v] += ((const Vector *)(a + ld))[v] * x[j + 1];
    }
    a += ways * ld;
  }
  if (ways == 2 && j < n)
    for (int v = 0; v < vectors; v++) odd[v] += ((const Vector *)a)[v] * x[j];
  if (ways == 2)
    for (int v = 0; v < vectors; v++) sum[v] += odd[v];
  if (add)
    for (int v = 0; v < vectors - 1; v++) sum[v] += ((const Vector *)add)[v];
  for (int v = 0; v < vectors - 1; v++) ((Vector *)y)[v] = sum[v];
  if (rows == last + LANES && add) *(Vector *)(y + last) = sum[vectors - 1] + *(const Vector *)(add + last);
  else if (rows == last + LANES) *(Vector *)(y + last) = sum[vectors - 1];
  else {
    const Vector tail = sum[vectors - 1];

    for (int i = 0; i < LANES - 1; i++)
      if (last + i < rows) y[last + i] = add ? tail[i] + add[last + i] : tail[i];
  }
}

TARGET static void NAME(Mult)(const HamDense *A, const PetscReal *x, const PetscReal *add, PetscReal *y)
{
  for (PetscInt i = 0; i < A->m; i += PANEL * LANES) {
    const PetscInt rows = PetscMin(PANEL * LANES, A->m - i);

#define CASE(vectors) NAME(Panel)(vectors, rows, A->n, A->a + i, (size_t)A->ld, x, add ? add + i : NULL, y + i)
    FOR_PANEL_OF(rows)
#undef CASE
  }
}

TARGET static inline __attribute__((always_inline)) void NAME(Dots)(int columns, PetscInt whole, PetscInt last, const PetscReal *a,
                                                                    size_t ld, PetscReal alpha, const PetscReal *x, const Vector *tail,
                                                                    const Mask *mask, PetscReal *y)
{
  Vector sum[8];

  for (int c = 0; c < columns; c++) sum[c] = (Vector)(*(const Mask *)(a + c * ld + last) & *mask) * *tail;
  for (PetscInt i = 0; i < whole; i += LANES)
    for (int c = 0; c < columns; c++) sum[c] += *(const Vector *)(a + c * ld + i) * *(const Vector *)(x + i);
  for (int c = 0; c < columns; c++) y[c] += alpha * NAME(Total)(sum[c]);
}

TARGET static void NAME(MultTransposeAdd)(const HamDense *A, PetscReal alpha, const PetscReal *x, PetscReal *y)
{
  const PetscInt whole = (A->m - 1) / LANES * LANES, last = PetscMax(A->m - LANES, 0);
  const size_t   ld   = (size_t)A->ld;
  Vector         tail = {0};
  Mask           mask = {0};
  PetscInt       j    = 0;

  if (!A->m) return;
  /* The last vector ends with the last row, and masks those that the others have taken; only a shorter x is gathered. */
  for (int i = 0; i < LANES; i++) mask[i] = i;
  mask = A->m >= LANES ? mask >= (long long)(whole - last) : mask < (long long)A->m;
  if (A->m >= LANES) tail = (Vector)(*(const Mask *)(x + last) & mask);
  else
    for (int i = 0; i < A->m; i++) tail[i] = x[i];
  for (; j + 8 <= A->n; j += 8) NAME(Dots)(8, whole, last, A->a + j * ld, ld, alpha, x, &tail, &mask, y + j);
  for (; j + 2 <= A->n; j += 2) NAME(Dots)(2, whole, last, A->a + j * ld, ld, alpha, x, &tail, &mask, y + j);
  for (; j < A->n; j++) NAME(Dots)(1, whole, last, A->a + j * ld, ld, alpha, x, &tail, &mask, y + j);
}

/* Each column of A is read once: into registers for S's column i, and into the first-level cache for its column j. */
TARGET static inline __attribute__((always_inline)) void NAME(PairPanel)(int vectors, const PetscReal *a, size_t ld, const PetscReal *x,
                                                                         PetscInt r, PetscReal *s, size_t lds)
{
  Vector sum[PANEL];

  for (PetscInt i = 0; i < r; i++) {
    const PetscReal xi = x[i];

    for (int v = 0; v < vectors; v++) sum[v] = ((const Vector *)a)[v] * (2 * xi);
    a += ld;
    for (PetscInt j = i + 1; j < r; j++, a += ld) {
      const PetscReal xj = x[j];

      for (int v = 0; v < vectors; v++) {
        const Vector entry = ((const Vector *)a)[v];

        sum[v] += entry * xj;
        ((Vector *)(s + j * lds))[v] += entry * xi;
      }
    }
    for (int v = 0; v < vectors; v++) ((Vector *)(s + i * lds))[v] += sum[v];
  }
}

TARGET static void NAME(MultPairsAdd)(const HamDense *A, const PetscReal *x, const HamDense *S)
{
  for (PetscInt i = 0; i < A->m; i += PANEL * LANES) {
#define CASE(vectors) NAME(PairPanel)(vectors, A->a + i, (size_t)A->ld, x, S->n, S->a + i, (size_t)S->ld)
    FOR_PANEL_OF(PetscMin(PANEL * LANES, A->m - i))
#undef CASE
  }
}

TARGET static inline __attribute__((always_inline)) Mask NAME(FirstLanes)(PetscInt count)
{
  Mask lanes;

  for (int i = 0; i < LANES; i++) lanes[i] = i;
  return lanes < (long long)count;
}

/* A tile of C, of `vectors` vectors by `columns` columns, summed in registers. */
TARGET static inline __attribute__((always_inline)) void NAME(Tile)(int vectors, int columns, PetscReal alpha, HamDense A, HamDense B,
                                                                    HamDense C)
{
  Vector sum[TILE][4] = {{{0}}};

  for (PetscInt k = 0; k < A.n; k++)
    for (int c = 0; c < columns; c++)
      for (int v = 0; v < vectors; v++) sum[v][c] += ((const Vector *)HamColumn(A, k))[v] * HamEntry(B, k, c);
  for (int c = 0; c < columns; c++)
    for (int v = 0; v < vectors; v++)
      ((Vector *)HamColumn(C, c))[v] += (Vector)((Mask)(alpha * sum[v][c]) & NAME(FirstLanes)(A.m - v * LANES));
}

TARGET static void NAME(ProductAdd)(PetscReal alpha, const HamDense *A, const HamDense *B, const HamDense *C)
{
  if (!A->n) return;
  for (PetscInt i = 0, rows; i < A->m; i += rows) {
    const int vectors = A->m - i > (TILE - 1) * LANES ? TILE : A->m - i > LANES ? 2 : 1;

    rows = PetscMin(vectors * LANES, A->m - i);
    for (PetscInt j = 0, columns; j < C->n; j += columns) {
      columns          = C->n - j >= 4 ? 4 : 1;
      const HamDense a = HamRows(*A, i, rows), b = HamColumns(*B, j, columns), c = HamBlockOf(*C, i, j, rows, columns);

      if (vectors == TILE) columns == 4 ? NAME(Tile)(TILE, 4, alpha, a, b, c) : NAME(Tile)(TILE, 1, alpha, a, b, c);
      else if (vectors == 2) columns == 4 ? NAME(Tile)(2, 4, alpha, a, b, c) : NAME(Tile)(2, 1, alpha, a, b, c);
      else columns == 4 ? NAME(Tile)(1, 4, alpha, a, b, c) : NAME(Tile)(1, 1, alpha, a, b, c);
    }
  }
}

/* The inner products of a few columns of A with a few of B. */
TARGET static inline __attribute__((always_inline)) void NAME(DotTile)(int rows, int columns, PetscReal alpha, HamDense A, HamDense B,
                                                                       HamDense C)
{
  const PetscInt whole = (A.m - 1) / LANES * LANES;
  const Mask     mask  = NAME(FirstLanes)(A.m - whole);
  Vector         sum[TILE][4];

  for (int c = 0; c < columns; c++)
    for (int r = 0; r < rows; r++)
      sum[r][c] = (Vector)((Mask)(*(const Vector *)(HamColumn(A, r) + whole) * *(const Vector *)(HamColumn(B, c) + whole)) & mask);
  for (PetscInt k = 0; k < whole; k += LANES)
    for (int c = 0; c < columns; c++)
      for (int r = 0; r < rows; r++) sum[r][c] += *(const Vector *)(HamColumn(A, r) + k) * *(const Vector *)(HamColumn(B, c) + k);
  for (int c = 0; c < columns; c++)
    for (int r = 0; r < rows; r++) HamEntry(C, r, c) += alpha * NAME(Total)(sum[r][c]);
}

TARGET static void NAME(TransposeProductAdd)(PetscReal alpha, const HamDense *A, const HamDense *B, const HamDense *C)
{
  if (!A->m) return;
  for (PetscInt i = 0, rows; i < C->m; i += rows) {
    rows = C->m - i >= TILE ? TILE : 1;
    for (PetscInt j = 0, columns; j < C->n; j += columns) {
      columns          = C->n - j >= 4 ? 4 : 1;
      const HamDense a = HamColumns(*A, i, rows), b = HamColumns(*B, j, columns), c = HamBlockOf(*C, i, j, rows, columns);

      if (rows == TILE) columns == 4 ? NAME(DotTile)(TILE, 4, alpha, a, b, c) : NAME(DotTile)(TILE, 1, alpha, a, b, c);
      else columns == 4 ? NAME(DotTile)(1, 4, alpha, a, b, c) : NAME(DotTile)(1, 1, alpha, a, b, c);
    }
  }
}

TARGET static void NAME(Combine)(PetscInt n, const PetscReal *x, PetscReal alpha, const PetscReal *z, PetscReal *y)
{
  PetscInt i = 0;

  for (; i + LANES <= n; i += LANES) *(Vector *)(y + i) = *(const Vector *)(x + i) + alpha * *(const Vector *)(z + i);
  for (; i < n; i++) y[i] = x[i] + alpha * z[i];
}

/* Gauss and Jordan's elimination by columns. Raising the pivot column's own entry by 1 makes the same update serve the pivot row. */
TARGET static PetscBool NAME(Invert)(const HamDense *matrix)
{
  const HamDense A       = *matrix;
  const PetscInt vectors = (A.m + LANES - 1) / LANES;
  PetscInt       pivots[A.m];

  for (PetscInt k = 0; k < A.m; k++) {
    Vector   *column  = (Vector *)HamColumn(A, k), *chosen;
    PetscReal largest = 0, reciprocal;

    pivots[k] = k;
    for (PetscInt j = k; j < A.m; j++)
      if (fabs(HamEntry(A, k, j)) > largest) {
        largest   = fabs(HamEntry(A, k, j));
        pivots[k] = j;
      }
    if (!(largest > 0)) return PETSC_FALSE;
    chosen     = (Vector *)HamColumn(A, pivots[k]);
    reciprocal = 1 / HamEntry(A, k, pivots[k]);
    for (PetscInt v = 0; v < vectors; v++) {
      const Vector scaled = chosen[v] * reciprocal;

      chosen[v] = column[v];
      column[v] = scaled;
    }
    HamEntry(A, k, k) = 1 + reciprocal;
    for (PetscInt j = 0; j < A.m; j++) {
      const PetscReal factor = HamEntry(A, k, j);

      if (j == k) continue;
      for (PetscInt v = 0; v < vectors; v++) ((Vector *)HamColumn(A, j))[v] -= factor * column[v];
    }
    HamEntry(A, k, k) = reciprocal;
  }
  for (PetscInt k = A.m - 1; k >= 0; k--) {
    if (pivots[k] == k) continue;
    for (PetscInt j = 0; j < A.m; j++) {
      const PetscReal entry = HamEntry(A, k, j);

      HamEntry(A, k, j)         = HamEntry(A, pivots[k], j);
      HamEntry(A, pivots[k], j) = entry;
    }
  }
  return PETSC_TRUE;
}

#undef Vector
#undef Mask
#undef TILE
#undef LANES
#undef NAME
#undef TARGET
