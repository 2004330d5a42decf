#include "linalg/nnls.h"
#include "linalg/kernels.h"

/* The chosen columns are Q R. */
typedef struct {
  PetscInt count, *chosen;
  HamDense Q, R, trial;
} ActiveSet;

/* Fails for a column that depends on the chosen ones. */
static PetscBool Add(ActiveSet *set, HamDense A, PetscInt column)
{
  const PetscInt k = set->count;
  const HamDense Q = HamColumns(set->Q, 0, k), q = HamColumns(set->Q, k, 1);
  PetscReal     *r = HamColumn(set->R, k), norm;

  HamDenseCopy(HamColumns(A, column, 1), q);
  HamDenseZero(HamColumns(set->R, k, 1));
  for (int pass = 0; pass < 2; pass++) {
    HamDenseZero(set->trial);
    HamMultTransposeAdd(&Q, -1, q.a, set->trial.a);
    HamMult(&Q, set->trial.a, q.a, q.a);
    HamCombine(k, r, -1, set->trial.a, r);
  }
  norm = PetscSqrtReal(HamDenseDot(q, q));
  if (!(norm > 1e-9 * PetscSqrtReal(HamDenseDot(HamColumns(A, column, 1), HamColumns(A, column, 1))))) return PETSC_FALSE;
  HamDenseScale(q, 1 / norm);
  r[k]                      = norm;
  set->chosen[set->count++] = column;
  return PETSC_TRUE;
}

static void Rotate(PetscInt n, PetscReal x[], PetscReal y[], size_t stride, PetscReal c, PetscReal s)
{
  for (size_t i = 0; i < (size_t)n * stride; i += stride) {
    const PetscReal first = x[i];

    x[i] = c * first + s * y[i];
    y[i] = c * y[i] - s * first;
  }
}

static void Remove(ActiveSet *set, PetscInt place)
{
  set->count--;
  for (PetscInt j = place; j < set->count; j++) {
    set->chosen[j] = set->chosen[j + 1];
    HamDenseCopy(HamColumns(set->R, j + 1, 1), HamColumns(set->R, j, 1));
  }
  for (PetscInt j = place; j < set->count; j++) {
    PetscReal      *top  = &HamEntry(set->R, j, j);
    const PetscReal norm = hypot(top[0], top[1]), c = top[0] / norm, s = top[1] / norm;

    Rotate(set->count - j, top, top + 1, (size_t)set->R.ld, c, s);
    Rotate(set->Q.m, HamColumn(set->Q, j), HamColumn(set->Q, j + 1), 1, c, s);
  }
}

static void SolveTrial(const ActiveSet *set, const PetscReal b[])
{
  const HamDense Q     = HamColumns(set->Q, 0, set->count);
  PetscReal     *trial = set->trial.a;

  HamDenseZero(set->trial);
  HamMultTransposeAdd(&Q, 1, b, trial);
  for (PetscInt j = set->count - 1; j >= 0; j--) {
    trial[j] /= HamEntry(set->R, j, j);
    HamCombine(j, trial, -trial[j], HamColumn(set->R, j), trial);
  }
}

/* Moves x towards the least-squares solution of the set, dropping each column whose entry reaches zero on the way. */
static void Settle(ActiveSet *set, const PetscReal b[], PetscReal x[])
{
  for (PetscInt blocking = 0; blocking >= 0;) {
    PetscReal share = 1;

    SolveTrial(set, b);
    blocking = -1;
    for (PetscInt j = 0; j < set->count; j++) {
      const PetscReal now = x[set->chosen[j]], reach = now > 0 ? now / (now - set->trial.a[j]) : 0;

      if (set->trial.a[j] <= 0 && reach <= share) share = reach, blocking = j;
    }
    for (PetscInt j = 0; j < set->count; j++)
      x[set->chosen[j]] = j == blocking ? 0 : fmax(0, x[set->chosen[j]] + share * (set->trial.a[j] - x[set->chosen[j]]));
    if (blocking >= 0) Remove(set, blocking);
  }
}

PetscErrorCode HamNonNegativeSolve(HamDense A, const PetscReal b[], const PetscReal preference[], PetscReal tolerance, PetscReal x[],
                                   PetscReal *miss)
{
  const HamDense  target = HamWrap(b, A.m, 1);
  const PetscReal norm   = PetscSqrtReal(HamDenseDot(target, target));
  ActiveSet       set    = {0};
  HamDense        residual, slopes;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(x, A.n));
  PetscCall(PetscMalloc1(A.m, &set.chosen));
  PetscCall(HamDenseCreate(A.m, A.m, &set.Q));
  PetscCall(HamDenseCreate(A.m, A.m, &set.R));
  PetscCall(HamDenseCreate(A.m, 1, &set.trial));
  PetscCall(HamDenseDuplicate(target, &residual));
  PetscCall(HamDenseCreate(A.n, 1, &slopes));
  *miss = norm > 0;
  for (PetscInt it = 0; it<10 * A.m && * miss> tolerance && set.count < A.m; it++) {
    PetscInt best = 0;

    HamDenseZero(slopes);
    HamMultTransposeAdd(&A, 1, residual.a, slopes.a);
    for (PetscInt j = 0; j < A.n; j++) {
      slopes.a[j] *= x[j] > 0 ? 0 : preference[j];
      if (slopes.a[j] > slopes.a[best]) best = j;
    }
    if (slopes.a[best] <= 0 || !Add(&set, A, best)) break;
    Settle(&set, b, x);
    HamDenseCopy(target, residual);
    for (PetscInt j = 0; j < set.count; j++) HamCombine(A.m, residual.a, -x[set.chosen[j]], HamColumn(A, set.chosen[j]), residual.a);
    *miss = PetscSqrtReal(HamDenseDot(residual, residual)) / norm;
    if (x[best] == 0) break;
  }
  PetscCall(PetscFree(set.chosen));
  PetscCall(HamDenseDestroyAll(&set.Q, &set.R, &set.trial, &residual, &slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
