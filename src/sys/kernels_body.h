/* The kernels for one vector width. kernels.c includes this once for each, with LANES, NAME() and TARGET set. */
typedef PetscReal NAME(Vector) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef long long NAME(Mask) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define Vector NAME(Vector)
#define Mask   NAME(Mask)

/* Up to `vectors` vectors of rows, summed in registers; a short panel sums odd and even columns apart to hide the latency. */
TARGET static inline __attribute__((always_inline)) void NAME(Panel)(int vectors, PetscInt rows, PetscInt n, const PetscReal *a, size_t ld,
                                                                     const PetscReal *x, const PetscReal *add, PetscReal *y)
{
  const int ways = vectors <= 4 ? 2 : 1, last = (vectors - 1) * LANES;
  Vector    sum[PANEL], odd[PANEL];
  PetscInt  j = 0;

  for (int v = 0; v < vectors; v++) sum[v] = odd[v] = (Vector){0};
  for (; j + ways <= n; j += ways, a += ways * ld)
    for (int v = 0; v < vectors; v++) {
      sum[v] += ((const Vector *)a)[v] * x[j];
      if (ways == 2) odd[v] += ((const Vector *)(a + ld))[v] * x[j + 1];
    }
  for (int v = 0; ways == 2 && j < n && v < vectors; v++) odd[v] += ((const Vector *)a)[v] * x[j];
  for (int v = 0; ways == 2 && v < vectors; v++) sum[v] += odd[v];
  for (int v = 0; add && v < vectors - 1; v++) sum[v] += ((const Vector *)add)[v];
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

#define CASE(vectors)                                                                                                                      \
  case vectors:                                                                                                                            \
    NAME(Panel)(vectors, rows, A->n, A->a + i, (size_t)A->ld, x, add ? add + i : NULL, y + i);                                             \
    break
    switch ((rows + LANES - 1) / LANES) {
      CASE(1);
      CASE(2);
      CASE(3);
      CASE(4);
      CASE(5);
      CASE(6);
      CASE(7);
      CASE(8);
      CASE(9);
      CASE(PANEL);
    }
#undef CASE
  }
}

TARGET static inline __attribute__((always_inline)) void NAME(Dots)(int columns, PetscInt whole, const PetscReal *a, size_t ld,
                                                                    PetscReal alpha, const PetscReal *x, const Vector *tail,
                                                                    const Mask *mask, PetscReal *y)
{
  Vector sum[4];

  for (int c = 0; c < columns; c++) sum[c] = (Vector)(*(const Mask *)(a + c * ld + whole) & *mask) * *tail;
  for (PetscInt i = 0; i < whole; i += LANES)
    for (int c = 0; c < columns; c++) sum[c] += *(const Vector *)(a + c * ld + i) * *(const Vector *)(x + i);
  for (int c = 0; c < columns; c++) {
    PetscReal total = 0;

    for (int i = 0; i < LANES / 2; i++) total += sum[c][i] + sum[c][i + LANES / 2];
    y[c] += alpha * total;
  }
}

TARGET static void NAME(MultTransposeAdd)(const HamDense *A, PetscReal alpha, const PetscReal *x, PetscReal *y)
{
  const PetscInt whole = (A->m - 1) / LANES * LANES;
  const size_t   ld    = (size_t)A->ld;
  Vector         tail  = {0};
  Mask           mask  = {0};
  PetscInt       j     = 0;

  if (!A->m) return;
  for (int i = 0; i < LANES; i++) {
    tail[i] = whole + i < A->m ? x[whole + i] : 0;
    mask[i] = whole + i < A->m ? -1 : 0;
  }
  for (; j + 4 <= A->n; j += 4) NAME(Dots)(4, whole, A->a + j * ld, ld, alpha, x, &tail, &mask, y + j);
  for (; j < A->n; j++) NAME(Dots)(1, whole, A->a + j * ld, ld, alpha, x, &tail, &mask, y + j);
}

TARGET static void NAME(Combine)(PetscInt n, const PetscReal *x, PetscReal alpha, const PetscReal *z, PetscReal *y)
{
  PetscInt i = 0;

  for (; i + LANES <= n; i += LANES) *(Vector *)(y + i) = *(const Vector *)(x + i) + alpha * *(const Vector *)(z + i);
  for (; i < n; i++) y[i] = x[i] + alpha * z[i];
}

#undef Vector
#undef Mask
#undef LANES
#undef NAME
#undef TARGET
