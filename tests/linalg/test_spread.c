/* Few columns with positive weights must integrate a family of functions as all columns do, and be the same ones on any number of ranks. */
#include "support/check.h"
#include "linalg/spread.h"

typedef struct {
  PetscInt  rows, columns, degree; /* the rows are random polynomials of two variables with that degree in each */
  PetscReal decay;                 /* of their coefficients with each degree */
  PetscReal tolerance;
} Family;

typedef struct {
  PetscInt  rank, *basis;
  PetscReal reached;
  HamDense  x;
  PetscBool solved;
} Result;

/* Every fifth column repeats the one before, as on a symmetric grid. */
static PetscErrorCode Tabulate(Family family, HamDense *Ab)
{
  const PetscInt degrees = family.degree + 1;
  HamDense       coefficients, values;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(family.rows, degrees * degrees, &coefficients));
  PetscCall(HamDenseCreate(coefficients.n, family.columns + 1, &values));
  for (PetscInt k = 0; k < coefficients.n; k++) {
    const PetscInt first = k % degrees, second = k / degrees;

    for (PetscInt i = 0; i < family.rows; i++)
      HamEntry(coefficients, i, k) = Seeded(1, i, k) * PetscPowRealInt(family.decay, first + second);
    for (PetscInt j = 0; j < family.columns; j++) {
      const PetscInt point = j - (j % 5 == 4);

      HamEntry(values, k, j) = cos(first * acos(Seeded(2, point, 0))) * cos(second * acos(Seeded(2, point, 1)));
      HamEntry(values, k, family.columns) += HamEntry(values, k, j);
    }
  }
  PetscCall(HamProduct("NN", coefficients, values, Ab));
  PetscCall(HamDenseDestroyAll(&coefficients, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank has all columns at the start. */
static PetscErrorCode Solve(MPI_Comm comm, HamDense Ab, PetscReal tolerance, Result *result)
{
  HamSpreadSystem system = {.comm = comm};
  PetscInt       *ids;
  PetscMPIInt     rank;
  HamDense        own;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc1(Ab.n, &ids));
  for (PetscInt j = 0; j < Ab.n; j++) ids[j] = j;
  system.ids = ids;
  PetscCall(HamDenseSpreadEvenly(comm, HamColumns(Ab, 0, rank ? 0 : Ab.n - 1), &own, &system.layout));
  PetscCall(HamDenseCreate(own.m, own.n + 1, &system.Ab));
  HamDenseCopy(own, system.Ab);
  HamDenseCopy(HamColumns(Ab, Ab.n - 1, 1), HamSpreadRhs(&system));
  PetscCall(HamSpreadTriangulate(&system, tolerance, &result->rank, &result->basis, &result->reached));
  PetscCall(HamDenseCreate(result->rank, 1, &result->x));
  PetscCall(HamSpreadSolveNonNegative(&system, tolerance, result->basis, result->x, &result->solved));
  PetscCall(PetscFree(ids));
  PetscCall(HamDenseDestroyAll(&own, &system.Ab));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* mostColumns is the count of polynomials that matter at the tolerance, or 0 if the rows are too few for them. */
static PetscErrorCode CheckFamily(Family family, PetscInt mostColumns)
{
  const PetscReal slack = 10; /* the tolerance is on each equation that is dropped, and the error is their sum */
  Result          together, alone;
  HamDense        Ab, b;
  PetscReal       norm;

  PetscFunctionBeginUser;
  PetscCall(Tabulate(family, &Ab));
  PetscCall(Solve(PETSC_COMM_WORLD, Ab, family.tolerance, &together));
  PetscCall(Solve(PETSC_COMM_SELF, Ab, family.tolerance, &alone));
  Check(together.rank == alone.rank, "the rank depends on the processes");
  b    = HamColumns(Ab, family.columns, 1);
  norm = HamDenseNorm(b);
  for (PetscInt i = 0; i < alone.rank; i++) {
    Check(together.basis[i] == alone.basis[i], "the columns depend on the processes");
    CheckBelow(fabs(together.x.a[i] - alone.x.a[i]), 1e-6 * HamDenseMaxNorm(alone.x), "the change of a weight with the processes");
    CheckBelow(-together.x.a[i], 0, "a weight");
    HamDenseAdd(b, -together.x.a[i], HamColumns(Ab, together.basis[i], 1));
  }
  if (mostColumns) {
    Check(together.solved && together.reached == family.tolerance, "the system is not solved");
    CheckBelow(together.rank, mostColumns, "the columns in use");
    CheckBelow(HamDenseNorm(b), slack * family.tolerance * norm, "the residual");
  } else Check(together.rank == family.rows / 2 && together.reached > family.tolerance, "too few rows went unnoticed");
  PetscCall(PetscFree(together.basis));
  PetscCall(PetscFree(alone.basis));
  PetscCall(HamDenseDestroyAll(&Ab, &together.x, &alone.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No positive weights can give the opposite of the sum. */
static PetscErrorCode CheckInfeasible(void)
{
  HamDense Ab;
  Result   result;

  PetscFunctionBeginUser;
  PetscCall(Tabulate((Family){20, 40, 1, 1, 0}, &Ab));
  HamDenseScale(HamColumns(Ab, Ab.n - 1, 1), -1);
  PetscCall(Solve(PETSC_COMM_WORLD, Ab, 1e-8, &result));
  Check(!result.solved, "a system without a solution counts as solved");
  PetscCall(PetscFree(result.basis));
  PetscCall(HamDenseDestroyAll(&Ab, &result.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckFamily((Family){4, 2, 1, 1, 1e-10}, 2));         /* a rank may have no column */
  PetscCall(CheckFamily((Family){200, 300, 8, 1, 1e-12}, 81));    /* an exact rank, so that no column can be dropped */
  PetscCall(CheckFamily((Family){300, 600, 16, 0.4, 1e-5}, 120)); /* a slow decay: the total degrees up to 14 */
  PetscCall(CheckFamily((Family){60, 300, 8, 1, 1e-6}, 0));
  PetscCall(CheckInfeasible());
  PetscCall(PetscFinalize());
  return 0;
}
