/* Each kernel of the reduced steps beside the BLAS or LAPACK call that could replace it, at the sizes of the 1D study at dim 20 and of the
   2D one at dim 48. */
#include "linalg/factor.h"
#include "linalg/kernels.h"
#include <petscblaslapack.h>

typedef enum { MULT, TRANSPOSE, PAIRS, UNPACKED, PRODUCT, GRAM, INVERT, COMBINE } Kernel;

static const char *const names[][2] = {{"HamMult", "dgemv"},
                                       {"HamMultTransposeAdd", "dgemv"},
                                       {"HamMultPairsAdd", "dgemv and daxpy"},
                                       {"HamMultPairsAdd", "dgemv on a copy of twice the size"},
                                       {"HamSmallProductAdd, NN", "dgemm"},
                                       {"HamSmallProductAdd, TN", "dgemm"},
                                       {"HamSmallInvert", "LAPACK's inverse"},
                                       {"HamCombine", "dcopy and daxpy"}};

/* A is m by k, and B has n columns. */
static const struct {
  Kernel   kernel;
  PetscInt m, k, n;
} cases[] = {{MULT, 10, 10, 1},     {MULT, 65, 10, 1},      {MULT, 63, 24, 1},       {MULT, 215, 63, 1},      {TRANSPOSE, 10, 10, 1},
             {TRANSPOSE, 24, 1, 1}, {TRANSPOSE, 65, 10, 1}, {TRANSPOSE, 63, 24, 1},  {TRANSPOSE, 215, 63, 1}, {PAIRS, 55, 55, 10},
             {PAIRS, 39, 300, 24},  {UNPACKED, 55, 55, 10}, {UNPACKED, 39, 300, 24}, {PRODUCT, 65, 65, 10},   {PRODUCT, 63, 63, 24},
             {GRAM, 65, 10, 10},    {GRAM, 63, 24, 24},     {INVERT, 10, 10, 10},    {INVERT, 24, 24, 24},    {COMBINE, 10, 1, 1},
             {COMBINE, 63, 1, 1},   {COMBINE, 1536, 1, 1}};

typedef struct {
  HamDense A, B, C, unpacked, product;
} Operands;

static void Ours(Kernel kernel, const Operands *x)
{
  if (kernel == MULT) HamMult(&x->A, x->B.a, NULL, x->C.a);
  if (kernel == TRANSPOSE) HamMultTransposeAdd(&x->A, 1, x->C.a, x->B.a);
  if (kernel == PAIRS || kernel == UNPACKED) HamMultPairsAdd(&x->A, x->B.a, &x->C);
  if (kernel == PRODUCT) HamSmallProductAdd("NN", 1, x->A, x->B, x->C);
  if (kernel == GRAM) HamSmallProductAdd("TN", 1, x->A, x->C, x->B);
  if (kernel == INVERT) (void)HamSmallInvert(&x->A);
  if (kernel == COMBINE) HamCombine(x->A.m, x->A.a, 0.5, x->product.a, x->C.a);
}

/* Straight to the BLAS, so that no wrapper's checks count against it. */
static PetscErrorCode Theirs(Kernel kernel, const Operands *x)
{
  const PetscBLASInt m = (PetscBLASInt)x->A.m, k = (PetscBLASInt)x->A.n, n = (PetscBLASInt)x->B.n, step = 1, tall = m * n;
  const PetscBLASInt lda = (PetscBLASInt)x->A.ld, ldb = (PetscBLASInt)x->B.ld, ldu = (PetscBLASInt)x->unpacked.ld;
  const PetscReal    one = 1, zero = 0;
  PetscBool          regular;

  if (kernel == MULT) BLASgemv_("N", &m, &k, &one, x->A.a, &lda, x->B.a, &step, &zero, x->C.a, &step);
  if (kernel == TRANSPOSE) BLASgemv_("T", &m, &k, &one, x->A.a, &lda, x->C.a, &step, &one, x->B.a, &step);
  for (PetscBLASInt i = 0, count = n, first = 0; kernel == PAIRS && i < n; i++, first += count--) {
    BLASgemv_("N", &m, &count, &one, HamColumn(x->A, first), &lda, x->B.a + i, &step, &one, HamColumn(x->C, i), &step);
    for (PetscBLASInt j = 0; j < count; j++) BLASaxpy_(&m, &one, HamColumn(x->A, first + j), &step, HamColumn(x->C, i + j), &step);
  }
  if (kernel == UNPACKED) BLASgemv_("N", &tall, &n, &one, x->unpacked.a, &ldu, x->B.a, &step, &one, x->product.a, &step);
  if (kernel == PRODUCT) BLASgemm_("N", "N", &m, &n, &k, &one, x->A.a, &lda, x->B.a, &ldb, &one, x->C.a, &lda);
  if (kernel == GRAM) BLASgemm_("T", "N", &k, &n, &m, &one, x->A.a, &lda, x->C.a, &lda, &one, x->B.a, &ldb);
  if (kernel == COMBINE) BLAScopy_(&m, x->A.a, &step, x->C.a, &step), BLASaxpy_(&m, &one, x->product.a, &step, x->C.a, &step);
  return kernel == INVERT ? HamDenseInvert(x->A, x->C, &regular) : PETSC_SUCCESS;
}

/* The least seconds of a call on each side, over many short batches in turn. */
static PetscErrorCode Time(Kernel kernel, const Operands *x, PetscReal seconds[2])
{
  const PetscInt calls = 10 + 400000 / (200 + x->A.m * x->A.n * x->B.n);

  PetscFunctionBeginUser;
  seconds[0] = seconds[1] = PETSC_MAX_REAL;
  for (int batch = 0; batch < 200; batch++) {
    const PetscReal start = MPI_Wtime();

    for (PetscInt call = 0; call < calls; call++)
      if (batch % 2) PetscCall(Theirs(kernel, x));
      else Ours(kernel, x);
    seconds[batch % 2] = fmin(seconds[batch % 2], (MPI_Wtime() - start) / calls);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    const PetscInt m = cases[i].m, k = cases[i].k, n = cases[i].n;
    PetscReal      seconds[2];
    Operands       x;

    PetscCall(HamDenseCreate(m, k, &x.A));
    PetscCall(HamDenseCreate(k, n, &x.B));
    PetscCall(HamDenseCreate(m, n, &x.C));
    PetscCall(HamDenseCreate(m * n, n, &x.unpacked));
    PetscCall(HamDenseCreate(m * n, 1, &x.product));
    for (PetscInt j = 0; j < m * k; j++) HamEntry(x.A, j % m, j / m) = HamHashUniform(j) / m + (j % m == j / m);
    HamDenseAddToColumns(x.unpacked, 1, x.product.a);
    PetscCall(Time(cases[i].kernel, &x, seconds));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %s, %" PetscInt_FMT "×%" PetscInt_FMT "×%" PetscInt_FMT " | %s | %.3g | %.3g | %.2f |\n",
                          names[cases[i].kernel][0], m, k, n, names[cases[i].kernel][1], seconds[0], seconds[1], seconds[1] / seconds[0]));
    PetscCall(HamDenseDestroyAll(&x.A, &x.B, &x.C, &x.unpacked, &x.product));
  }
  PetscCall(PetscFinalize());
  return 0;
}
