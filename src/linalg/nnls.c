/* Lawson and Hanson's active-set method (Solving Least Squares Problems, 1974, chapter 23).

   Each iteration frees the entry of x along which the residual falls fastest, and moves x towards the least-squares solution in the free
   entries. An entry that reaches zero on the way is fixed there again. The QR factorisation of the free columns is updated: by
   Gram-Schmidt when one joins, and by Givens rotations when one leaves. */
#include "linalg/nnls.h"
#include "linalg/kernels.h"
#include "linalg/orthogonal.h"

/* A column of which less than this fraction lies outside the free ones depends on them. */
static const PetscReal independence = 1e-9;
/* Few columns ever leave, so the iterations are about as many as the rows. This many times more only end a cycle. */
enum { ITERATIONS_PER_ROW = 10 };

/* The free columns are Q R. */
typedef struct {
  PetscInt count, *columns;
  HamDense Q, R;
  HamDense solution; /* of least squares in them */
} FreeSet;

/* Refuses a column that depends on the free ones. */
static PetscErrorCode Add(FreeSet *set, HamDense A, PetscInt column, PetscBool *added)
{
  PetscReal remaining;

  PetscFunctionBegin;
  HamDenseCopy(HamColumns(A, column, 1), HamColumns(set->Q, set->count, 1));
  HamDenseZero(HamColumns(set->R, set->count, 1));
  PetscCall(HamGramSchmidt(set->Q, set->count, HamColumn(set->R, set->count), &remaining));
  *added = (PetscBool)(remaining > independence);
  if (*added) set->columns[set->count++] = column;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Rotate(PetscInt n, PetscReal x[], PetscReal y[], size_t stride, PetscReal c, PetscReal s)
{
  for (size_t i = 0; i < (size_t)n * stride; i += stride) {
    const PetscReal first = x[i];

    x[i] = c * first + s * y[i];
    y[i] = c * y[i] - s * first;
  }
}

static void Remove(FreeSet *set, PetscInt place)
{
  set->count--;
  for (PetscInt j = place; j < set->count; j++) {
    set->columns[j] = set->columns[j + 1];
    HamDenseCopy(HamColumns(set->R, j + 1, 1), HamColumns(set->R, j, 1));
  }
  for (PetscInt j = place; j < set->count; j++) {
    PetscReal      *top  = &HamEntry(set->R, j, j);
    const PetscReal norm = hypot(top[0], top[1]), c = top[0] / norm, s = top[1] / norm;

    Rotate(set->count - j, top, top + 1, (size_t)set->R.ld, c, s);
    Rotate(set->Q.m, HamColumn(set->Q, j), HamColumn(set->Q, j + 1), 1, c, s);
  }
}

static void SolveFree(const FreeSet *set, const PetscReal b[])
{
  const HamDense Q        = HamColumns(set->Q, 0, set->count);
  PetscReal     *solution = set->solution.a;

  HamDenseZero(set->solution);
  HamMultTransposeAdd(&Q, 1, b, solution);
  for (PetscInt j = set->count - 1; j >= 0; j--) {
    solution[j] /= HamEntry(set->R, j, j);
    HamCombine(j, solution, -solution[j], HamColumn(set->R, j), solution);
  }
}

/* Moves x towards the set's solution. Returns the place of the entry that reaches zero first and stops it, or -1 if x arrives. */
static PetscInt MoveTowardsSolution(const FreeSet *set, PetscReal x[])
{
  const PetscReal *solution = set->solution.a;
  PetscReal        fraction = 1;
  PetscInt         blocking = -1;

  for (PetscInt j = 0; j < set->count; j++) {
    const PetscReal entry = x[set->columns[j]], toZero = entry > 0 ? entry / (entry - solution[j]) : 0;

    if (solution[j] <= 0 && toZero <= fraction) {
      fraction = toZero;
      blocking = j;
    }
  }
  for (PetscInt j = 0; j < set->count; j++) {
    PetscReal *entry = &x[set->columns[j]];

    *entry = j == blocking ? 0 : fmax(0, *entry + fraction * (solution[j] - *entry));
  }
  return blocking;
}

/* The fixed entry with the steepest slope times its preference; -1 if none lowers the residual. */
static PetscInt FindSteepest(HamDense A, HamDense residual, const PetscReal preference[], const PetscReal x[], HamDense slopes)
{
  PetscInt best = 0;

  HamDenseZero(slopes);
  HamMultTransposeAdd(&A, 1, residual.a, slopes.a);
  for (PetscInt j = 0; j < A.n; j++) {
    slopes.a[j] *= x[j] > 0 ? 0 : preference[j];
    if (slopes.a[j] > slopes.a[best]) best = j;
  }
  return slopes.a[best] > 0 ? best : -1;
}

PetscErrorCode HamNonNegativeSolve(HamDense A, const PetscReal b[], const PetscReal preference[], PetscReal tolerance, PetscReal x[],
                                   PetscReal *relativeResidual)
{
  const HamDense  target = HamWrap(b, A.m, 1);
  const PetscReal norm   = HamDenseNorm(target);
  FreeSet         set    = {0};
  HamDense        residual, slopes;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(x, A.n));
  PetscCall(PetscMalloc1(A.m, &set.columns));
  PetscCall(HamDenseCreate(A.m, A.m, &set.Q));
  PetscCall(HamDenseCreate(A.m, A.m, &set.R));
  PetscCall(HamDenseCreate(A.m, 1, &set.solution));
  PetscCall(HamDenseDuplicate(target, &residual));
  PetscCall(HamDenseCreate(A.n, 1, &slopes));
  *relativeResidual = norm > 0 ? 1 : 0;
  for (PetscInt iteration = 0; iteration < ITERATIONS_PER_ROW * A.m; iteration++) {
    PetscBool added = PETSC_FALSE;
    PetscInt  steepest, blocking;

    if (*relativeResidual <= tolerance || set.count == A.m) break;
    steepest = FindSteepest(A, residual, preference, x, slopes);
    if (steepest >= 0) PetscCall(Add(&set, A, steepest, &added));
    if (!added) break;
    do {
      SolveFree(&set, b);
      blocking = MoveTowardsSolution(&set, x);
      if (blocking >= 0) Remove(&set, blocking);
    } while (blocking >= 0);
    HamDenseCopy(target, residual);
    for (PetscInt j = 0; j < set.count; j++) HamCombine(A.m, residual.a, -x[set.columns[j]], HamColumn(A, set.columns[j]), residual.a);
    *relativeResidual = HamDenseNorm(residual) / norm;
    /* Only rounding can fix the new entry again at once, and the next iteration would repeat this one. */
    if (x[steepest] == 0) break;
  }
  PetscCall(PetscFree(set.columns));
  PetscCall(HamDenseDestroyAll(&set.Q, &set.R, &set.solution, &residual, &slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
