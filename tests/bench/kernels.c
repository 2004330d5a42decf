/* The rates of the reduced steps' kernels, at the sizes of the 2D study at dim 48, beside the machine's own.
   With -bandwidth, only the GB/s at which all ranks together read memory. */
#include "linalg/dense.h"
#include "linalg/kernels.h"

typedef enum { DGEMM, MEMORY, MULT, TRANSPOSE, PAIRS, SMALL_PRODUCT, SMALL_DGEMM, TILES } Kernel;

static const struct {
  const char *name;
  PetscInt    m, k, n;
} cases[] = {{"BLAS dgemm, 1000×1000×1000", 1000, 1000, 1000},
             {"BLAS ddot, from memory", 1 << 25, 1, 1},
             {"quadrature's rows times x, 215×96", 215, 96, 1},
             {"their transpose times the forces", 215, 96, 1},
             {"tangent from Vbar's factor, 72×300", 72, 300, 24},
             {"Jacobian's product, 215×96×24", 215, 96, 24},
             {"the same by BLAS dgemm", 215, 96, 24},
             {"force without hyper-reduction, 10000×140", 80, 125 * 140, 1}};

static PetscErrorCode Apply(Kernel kernel, HamDense A, HamDense B, HamDense C)
{
  if (kernel == DGEMM || kernel == SMALL_DGEMM) return HamGemm("NN", 1, A, B, 0, C);
  if (kernel == MEMORY) C.a[0] = HamDenseDot(A, C);
  if (kernel == MULT) HamMult(&A, B.a, NULL, C.a);
  if (kernel == TRANSPOSE) HamMultTransposeAdd(&A, 1, C.a, B.a);
  if (kernel == PAIRS) HamMultPairsAdd(&A, B.a, &C);
  if (kernel == SMALL_PRODUCT) HamSmallProductAdd("NN", 1, A, B, C);
  for (PetscInt first = 0; kernel == TILES && first < A.n; first += 140) {
    const HamDense tile = HamColumns(A, first, 140);

    HamMult(&tile, B.a, NULL, C.a);
    HamMultTransposeAdd(&tile, 1, C.a, B.a + 140);
  }
  return PETSC_SUCCESS;
}

/* The least seconds of a call, over a few batches. */
static PetscErrorCode Time(Kernel kernel, PetscReal *seconds)
{
  const PetscInt calls = 1 + 20000000 / cases[kernel].m / cases[kernel].k / (kernel == DGEMM ? 1000 : 1);
  HamDense       A, B, C;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(cases[kernel].m, cases[kernel].k, &A));
  PetscCall(HamDenseCreate(A.n, cases[kernel].n, &B));
  PetscCall(HamDenseCreate(A.m, B.n, &C));
  for (PetscInt i = 0; i < A.m; i++) C.a[i] = HamHashUniform(i);
  HamDenseAddToColumns(A, 1, C.a);
  HamDenseAddToDiagonal(B, 1);
  *seconds = PETSC_MAX_REAL;
  for (int batch = 0; batch < 9; batch++) {
    PetscReal start;

    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    start = MPI_Wtime();
    for (PetscInt call = 0; call < calls; call++) PetscCall(Apply(kernel, A, B, C));
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    *seconds = fmin(*seconds, (MPI_Wtime() - start) / calls);
  }
  PetscCall(HamDenseDestroyAll(&A, &B, &C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscBool bandwidth;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamInitializePackage());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-bandwidth", &bandwidth));
  if (!bandwidth) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| kernel | GFlop/s | GB/s of its matrix |\n| --- | --- | --- |\n"));
  for (Kernel kernel = bandwidth ? MEMORY : DGEMM; kernel <= (bandwidth ? MEMORY : TILES); kernel++) {
    const PetscReal entries = 1e-9 * cases[kernel].m * cases[kernel].k, bytes = (kernel == MEMORY ? 16 : 8) * entries;
    const PetscReal flops = 2 * entries * (kernel == PAIRS || kernel == TILES ? 2 : cases[kernel].n);
    PetscReal       seconds;

    PetscCall(Time(kernel, &seconds));
    if (bandwidth) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.1f\n", PetscGlobalSize * bytes / seconds));
    else PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %s | %.1f | %.1f |\n", cases[kernel].name, flops / seconds, bytes / seconds));
  }
  PetscCall(PetscFinalize());
  return 0;
}
