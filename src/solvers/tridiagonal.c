/* A partitioned LU factorisation, in the manner of Wang (ACM Trans. Math. Softw. 7, 1981).

   Each rank's last row is a separator. The rows before it are solved locally, which gives x = z - left s_before - right s_own in terms
   of the two separators around them; the vectors left and right are the spikes. The separators' own system is tridiagonal again, and
   every rank solves it. */
#include "solvers/tridiagonal.h"
#include "solvers/subnormal.h"
#include "linalg/widest.h"
#include "linalg/dense.h"
#include "linalg/kernels.h"

/* The columns of a matrix's bands. Factoring turns them into the weights of the two sweeps and the inverse pivots. */
enum { LOWER, DIAGONAL, UPPER, BANDS, COUPLING = BANDS, WORK };
/* What a rank sends the others at set-up: its separator's row without the next rank's part, and its first row's spikes. */
enum { FIRST_LEFT = BANDS, FIRST_RIGHT, HAS_ROWS, SETUP_VALUES };
/* And in a solve: the right-hand side of that row, and the first entry of z. */
enum { SEPARATOR_RHS, FIRST_Z, SOLVE_VALUES };

/* Spikes fall off quickly from at most 1, and their entries below this change no digit. */
static const PetscReal negligible = 1e-30;

typedef struct {
  HamDense     bands;                 /* of the rank's rows */
  HamDense     left, right;           /* the spikes */
  PetscInt     leftReach, rightReach; /* the rows, from their ends, in which they are not negligible */
  PetscInt     place;                 /* of the rank's separator */
  HamDense     separators;            /* their bands, their coupling to the next rank's first row, and work space */
  PetscMPIInt *owners;                /* of the separators */
  PetscReal   *received;
} Tridiagonal;

static void Factor(HamDense bands)
{
  PetscReal *lower = HamColumn(bands, LOWER), *diagonal = HamColumn(bands, DIAGONAL), *upper = HamColumn(bands, UPPER);

  for (PetscInt i = 0; i < bands.m; i++) {
    diagonal[i] = 1 / (diagonal[i] + (i ? lower[i] * upper[i - 1] : 0));
    lower[i] *= -diagonal[i];
    upper[i] *= -diagonal[i];
  }
}

/* x_i = b_i + weight_i x_(i - step), with b scaled on the way down. Four rows at a time, of which only the last waits for
   the four before. */
HAM_LOOP void Recur(ptrdiff_t count, ptrdiff_t step, const PetscReal *weight, const PetscReal *scale, const PetscReal *b, PetscReal *x)
{
  PetscReal carry = 0;
  ptrdiff_t i     = 0;

  for (; count >= 4; count -= 4) {
    const PetscReal before = carry;
    PetscReal       sum = 0, product = 1;

    for (int k = 0; k < 4; k++, i += step) {
      const PetscReal term = step > 0 ? scale[i] * b[i] : b[i];

      sum = k ? term + weight[i] * sum : term;
      product *= weight[i];
      x[i] = carry = sum + product * before;
    }
  }
  for (; count > 0; count--, i += step) x[i] = carry = (step > 0 ? scale[i] * b[i] : b[i]) + weight[i] * carry;
}

/* x may be b. */
HAM_LOOP void SolveLoop(HamDense factors, const PetscReal *b, PetscReal *x)
{
  const ptrdiff_t last = factors.m - 1;

  if (last < 0) return;
  Recur(factors.m, 1, HamColumn(factors, LOWER), HamColumn(factors, DIAGONAL), b, x);
  Recur(factors.m, -1, HamColumn(factors, UPPER) + last, NULL, x + last, x + last);
}
HAM_WIDEST(Solve, (HamDense factors, const PetscReal *b, PetscReal *x), (factors, b, x))

static PetscErrorCode Apply(PC pc, Vec rhs, Vec solution)
{
  const PetscScalar *b;
  PetscScalar       *x;
  PetscReal          sent[SOLVE_VALUES] = {0}, *s;
  PetscInt           last;
  Tridiagonal       *t;
  unsigned           mode;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &t));
  PetscCall(VecGetArrayRead(rhs, &b));
  PetscCall(VecGetArrayWrite(solution, &x));
  last = t->bands.m - 1;
  s    = HamColumn(t->separators, WORK);
  mode = HamSubnormalsFlush();
  Solve(HamRows(t->bands, 0, last), b, x);
  HamSubnormalsRestore(mode);
  if (last >= 0) sent[SEPARATOR_RHS] = b[last];
  if (last > 0) {
    sent[SEPARATOR_RHS] -= HamEntry(t->bands, last, LOWER) * x[last - 1];
    sent[FIRST_Z] = x[0];
  }
  PetscCallMPI(MPI_Allgather(sent, SOLVE_VALUES, MPIU_REAL, t->received, SOLVE_VALUES, MPIU_REAL, PetscObjectComm((PetscObject)pc)));
  for (PetscInt k = 0; k < t->separators.m; k++) {
    s[k] = t->received[SOLVE_VALUES * t->owners[k] + SEPARATOR_RHS];
    if (k) s[k - 1] -= HamEntry(t->separators, k - 1, COUPLING) * t->received[SOLVE_VALUES * t->owners[k] + FIRST_Z];
  }
  Solve(t->separators, s, s);
  if (last >= 0) {
    const PetscInt from = last - t->rightReach;

    if (t->place) HamCombine(t->leftReach, x, -s[t->place - 1], t->left.a, x);
    HamCombine(t->rightReach, x + from, -s[t->place], t->right.a + from, x + from);
    x[last] = s[t->place];
  }
  PetscCall(VecRestoreArrayWrite(solution, &x));
  PetscCall(VecRestoreArrayRead(rhs, &b));
  PetscCall(PetscLogFlops(5.0 * t->bands.m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBands(Mat A, HamDense *bands, PetscBool *suits)
{
  PetscInt first, end;
  int      fits = 1;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(HamDenseCreate(end - first, BANDS, bands));
  for (PetscInt row = first; row < end; row++) {
    PetscInt           count;
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscReal          excess = 0; /* of the diagonal entry over the others */

    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      if (PetscAbsInt(columns[k] - row) <= 1) HamEntry(*bands, row - first, DIAGONAL + columns[k] - row) = values[k];
      else if (values[k] != 0) fits = 0;
      excess += (columns[k] == row ? 1 : -1) * PetscAbsReal(values[k]);
    }
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
    if (!(excess > 0)) fits = 0;
    if (!fits) break;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, PetscObjectComm((PetscObject)A)));
  *suits = (PetscBool)fits;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void EliminateOwnRows(Tridiagonal *t, PetscReal sent[SETUP_VALUES])
{
  const PetscInt last  = t->bands.m - 1;
  const HamDense inner = HamRows(t->bands, 0, last);
  PetscReal     *left = t->left.a, *right = t->right.a;

  if (last < 0) return;
  for (int band = 0; band < BANDS; band++) sent[band] = HamEntry(t->bands, last, band);
  sent[HAS_ROWS] = 1;
  /* A lone separator is its rank's first row. */
  sent[FIRST_RIGHT] = -1;
  if (!last) return;
  left[0]         = HamEntry(inner, 0, LOWER);
  right[last - 1] = HamEntry(inner, last - 1, UPPER);
  Factor(inner);
  Solve(inner, left, left);
  Solve(inner, right, right);
  for (PetscInt i = 0; i < last; i++) {
    if (PetscAbsReal(left[i]) > negligible) t->leftReach = i + 1;
    if (PetscAbsReal(right[last - 1 - i]) > negligible) t->rightReach = i + 1;
  }
  sent[DIAGONAL] -= sent[LOWER] * right[last - 1];
  sent[LOWER] *= -left[last - 1];
  sent[FIRST_LEFT]  = left[0];
  sent[FIRST_RIGHT] = right[0];
}

static PetscErrorCode SetUp(MPI_Comm comm, Tridiagonal *t)
{
  PetscReal   sent[SETUP_VALUES] = {0};
  PetscMPIInt rank, size;
  PetscInt    count = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(HamDenseCreate(t->bands.m, 1, &t->left));
  PetscCall(HamDenseCreate(t->bands.m, 1, &t->right));
  PetscCall(HamDenseCreate(size, WORK + 1, &t->separators));
  PetscCall(PetscMalloc2(size, &t->owners, SETUP_VALUES * size, &t->received));
  EliminateOwnRows(t, sent);
  PetscCallMPI(MPI_Allgather(sent, SETUP_VALUES, MPIU_REAL, t->received, SETUP_VALUES, MPIU_REAL, comm));
  for (PetscMPIInt owner = 0; owner < size; owner++) {
    const PetscReal *row = t->received + SETUP_VALUES * owner;

    if (row[HAS_ROWS] == 0) continue;
    if (owner == rank) t->place = count;
    if (count) {
      const PetscReal coupling = HamEntry(t->separators, count - 1, COUPLING);

      HamEntry(t->separators, count - 1, DIAGONAL) -= coupling * row[FIRST_LEFT];
      HamEntry(t->separators, count - 1, UPPER) = -coupling * row[FIRST_RIGHT];
    }
    for (int band = LOWER; band <= UPPER; band++) HamEntry(t->separators, count, band == UPPER ? COUPLING : band) = row[band];
    t->owners[count++] = owner;
  }
  t->separators.m = count;
  Factor(t->separators);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC pc)
{
  Tridiagonal *t;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &t));
  PetscCall(HamDenseDestroyAll(&t->bands, &t->left, &t->right, &t->separators));
  PetscCall(PetscFree2(t->owners, t->received));
  PetscCall(PetscFree(t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTridiagonalSetPC(Mat A, PC pc, PetscBool *done)
{
  Tridiagonal *t;
  HamDense     bands;

  PetscFunctionBegin;
  PetscCall(ReadBands(A, &bands, done));
  if (!*done) PetscFunctionReturn(HamDenseDestroy(&bands));
  PetscCall(PetscNew(&t));
  t->bands = bands;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "partitioned tridiagonal LU"));
  PetscCall(PCShellSetContext(pc, t));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscCall(SetUp(PetscObjectComm((PetscObject)A), t));
  PetscFunctionReturn(PETSC_SUCCESS);
}
