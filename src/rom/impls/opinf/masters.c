/* The masters are chosen greedily among the data's leading modes. The rest of q is then fitted by ridge regression on the monomials of
   their amplitudes.

   Geelen, Wright and Willcox, Operator inference for non-intrusive model reduction with quadratic manifolds, CMAME 403 (2023). */
#include "rom/impls/opinf/masters.h"
#include "manifold/fit.h"

/* The manifold's ridges are the powers of ten from 10^-10, which is plain least squares but for rounding, to 1. */
enum { RIDGES = 11, PROBES = 128 };
/* With fewer samples than this for each monomial, a polynomial would explain anything. */
enum { SAMPLES_PER_MONOMIAL = 10 };

/* A ridge is too weak if its left-out error is this many times a stronger one's. So it is if, away from the data, the fitted rest grows
   to this many times the data's, and by more than a harmless fraction of the motion. */
static const PetscReal overfit = 2, harmless = 0.02;
/* A mode is a slave if a quadratic function of the masters leaves less than the first fraction of it. What is left then counts by the
   second in the choice of the next master. */
static const PetscReal slaveResidual = 0.3, slaveWeight = 0.1;
/* That function's ridge; and the size, relative to the first, below which a mode is no candidate. */
static const PetscReal slaveRidge = 1e-8, negligibleMode = 1e-9;

/* The fraction of each row of C that no quadratic function of the rows of A explains, its noise aside; 1 if it is mostly noise. */
static PetscErrorCode Unexplained(HamDense A, HamDense C, PetscReal fractions[])
{
  HamArena      arena  = {0};
  HamSlaves     slaves = {.ridge = slaveRidge};
  HamTimeSeries record = {.a = A, .rest = C, .norm = 1};
  HamDense      Vbar;

  PetscFunctionBegin;
  PetscCall(HamMonomialsCreate(&arena, A.m, 2, &slaves.monomials));
  PetscCall(HamSlavesFit(&arena, &slaves, &(HamDataset){.count = 1, .records = &record}, &Vbar));
  PetscCall(HamSlavesTabulate(&arena, &slaves, A, &A));
  PetscCall(HamArenaCopy(&arena, C, &record.rest));
  PetscCall(HamGemm("NN", -1, Vbar, A, 1, record.rest));
  for (PetscInt j = 0; j < C.m; j++) {
    const HamDense  residual = HamRows(record.rest, j, 1), row = HamRows(C, j, 1);
    const PetscReal noise = HamNoiseSquare(residual) * C.n, signal = HamDenseDot(row, row) - noise;

    fractions[j] = signal > noise ? PetscSqrtReal(fabs(HamDenseDot(residual, residual) - noise) / signal) : 1;
  }
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChooseMasters(HamArena *arena, HamDense Q, const HamSvd *modes, PetscInt r, PetscBool passOver, HamDense *masters)
{
  const PetscInt candidates = PetscMax(r, PetscMin(4 * r + 8, HamSvdRank(modes, negligibleMode * modes->sigma.a[0])));
  HamArena       scratch    = {0};
  HamDense       C, A, sizes, fractions;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, HamColumns(modes->U, 0, r), masters));
  if (!passOver || candidates == r) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaProduct(&scratch, "TN", HamColumns(modes->U, 0, candidates), Q, &C));
  PetscCall(HamArenaCopy(&scratch, modes->sigma, &sizes));
  PetscCall(HamArenaDense(&scratch, r, Q.n, &A));
  PetscCall(HamArenaDense(&scratch, candidates, 1, &fractions));
  for (PetscInt j = 0; j < candidates; j++) HamDenseScale(HamRows(C, j, 1), PetscSqrtReal((PetscReal)Q.n) / sizes.a[j]);
  for (PetscInt taken = 0; taken < r; taken++) {
    const PetscBool judged  = (PetscBool)(taken && SAMPLES_PER_MONOMIAL * HamMonomialCount(taken, 2) < Q.n);
    PetscReal       largest = -1;
    PetscInt        next    = 0;

    if (judged) PetscCall(Unexplained(HamRows(A, 0, taken), C, fractions.a));
    for (PetscInt j = 0; j < candidates; j++) {
      const PetscReal claim = sizes.a[j] * (judged && fractions.a[j] < slaveResidual ? slaveWeight * fractions.a[j] : 1);

      if (sizes.a[j] == 0 || !(claim > largest)) continue;
      largest = claim;
      next    = j;
    }
    sizes.a[next] = 0;
    HamDenseCopy(HamRows(C, next, 1), HamRows(A, taken, 1));
    HamDenseCopy(HamColumns(modes->U, next, 1), HamColumns(*masters, taken, 1));
  }
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Size(const HamSlaves *slaves)
{
  return slaves->monomials.below[slaves->monomials.degree + 1];
}

PetscErrorCode HamSlavesTabulate(HamArena *arena, const HamSlaves *slaves, HamDense a, HamDense *table)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, Size(slaves), a.n, table));
  for (PetscInt k = 0; k < a.n; k++)
    HamMonomialsEvaluate(&slaves->monomials, slaves->monomials.degree, HamColumn(a, k), HamColumn(*table, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ridge fit of the rest to all monomials but the constant. Unless the manifold goes through the origin, both lose their means. */
typedef struct {
  HamFit    fit;
  HamDense  means; /* of the monomials, above those of the rest */
  PetscReal scale; /* of the ridge: the monomials' squared norm */
} Regression;

static PetscErrorCode Regress(HamArena *arena, const HamSlaves *slaves, const HamDataset *set, Regression *regression)
{
  const PetscInt n       = Size(slaves);
  HamArena       scratch = {0};
  PetscInt       samples = 0;
  HamDense       all, weights, Wt; /* all has the monomials above the rest, and each sample is multiplied by its weight */

  PetscFunctionBegin;
  for (PetscInt k = 0; k < set->count; k++) samples += set->records[k].a.n;
  PetscCall(HamArenaDense(&scratch, n + set->records->rest.m, samples, &all));
  for (PetscInt k = 0, first = 0; k < set->count; k++) {
    const HamTimeSeries *record = &set->records[k];
    const HamDense       own    = HamColumns(all, first, record->a.n);

    for (PetscInt j = 0; j < own.n; j++)
      HamMonomialsEvaluate(&slaves->monomials, slaves->monomials.degree, HamColumn(record->a, j), HamColumn(own, j));
    HamDenseCopy(record->rest, HamRows(own, n, record->rest.m));
    HamDenseScale(own, 1 / PetscSqrtReal(record->norm));
    first += own.n;
  }
  regression->scale = PetscSqr(HamDenseNorm(HamRows(all, 1, n - 1)));
  PetscCall(HamArenaCopy(&scratch, HamRows(all, 0, 1), &weights));
  PetscCall(HamArenaProduct(arena, "NT", all, weights, &regression->means));
  HamDenseScale(regression->means, slaves->throughOrigin ? 0 : 1 / regression->means.a[0]);
  PetscCall(HamGemm("NN", -1, regression->means, weights, 1, all));
  PetscCall(HamDenseTranspose(HamRows(all, 1, n - 1), &Wt));
  PetscCall(HamFitFactor(Wt, HamRows(all, n, all.m - n), &regression->fit));
  PetscCall(HamDenseDestroy(&Wt));
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(HamArena *arena, const Regression *regression, PetscReal ridge, HamDense *Vbar)
{
  HamDense C;

  PetscFunctionBegin;
  PetscCall(HamFitCoefficients(&regression->fit, ridge * regression->scale, &C));
  PetscCall(HamArenaDense(arena, C.m, 1 + C.n, Vbar));
  HamDenseCopy(HamRows(regression->means, Vbar->n, C.m), *Vbar);
  PetscCall(HamGemm("NN", -1, C, HamRows(regression->means, 1, C.n), 1, HamColumns(*Vbar, 0, 1)));
  HamDenseCopy(C, HamColumns(*Vbar, 1, C.n));
  PetscCall(HamDenseDestroy(&C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSlavesFit(HamArena *arena, const HamSlaves *slaves, const HamDataset *set, HamDense *Vbar)
{
  Regression regression;

  PetscFunctionBegin;
  PetscCall(Regress(arena, slaves, set, &regression));
  PetscCall(Solve(arena, &regression, slaves->ridge, Vbar));
  PetscCall(HamFitDestroy(&regression.fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldMatrix(HamArena *arena, HamDense masters, HamDense T, HamDense Vbar, HamDense *manifold)
{
  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, Vbar, manifold));
  PetscCall(HamGemm("NN", 1, masters, T, 1, HamColumns(*manifold, 1, T.n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSlavesDecode(HamArena *arena, const HamSlaves *slaves, HamDense manifold, HamDense Z, HamDense *Y)
{
  const HamMonomials *monomials = &slaves->monomials;
  HamDense            values, rates;

  PetscFunctionBegin;
  PetscCall(HamSlavesTabulate(arena, slaves, Z, &values));
  PetscCall(HamArenaDense(arena, values.m, values.n, &rates));
  for (PetscInt k = 0; k < Z.n; k++)
    HamMonomialsDifferentiate(monomials, monomials->degree, HamColumn(values, k), HamColumn(Z, k) + monomials->r, HamColumn(rates, k));
  PetscCall(HamArenaDense(arena, 2 * manifold.m, Z.n, Y));
  PetscCall(HamGemm("NN", 1, manifold, values, 0, HamHalf(*Y, 0)));
  PetscCall(HamGemm("NN", 1, manifold, rates, 0, HamHalf(*Y, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSlavesDistance(const HamSlaves *slaves, HamDense Vbar, HamDense a, HamDense rest, PetscReal *square)
{
  HamArena arena = {0};

  PetscFunctionBegin;
  PetscCall(HamSlavesTabulate(&arena, slaves, a, &a));
  PetscCall(HamArenaCopy(&arena, rest, &rest));
  PetscCall(HamGemm("NN", -1, Vbar, a, 1, rest));
  *square = HamDenseDot(rest, rest);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LeftOutDistance(const HamSlaves *slaves, HamDense Vbar, const HamDataset *leftOut, PetscReal *distance)
{
  PetscReal sum = 0, square;

  PetscFunctionBegin;
  for (const HamTimeSeries *record = leftOut->records; record < leftOut->records + leftOut->count; record++) {
    PetscCall(HamSlavesDistance(slaves, Vbar, record->a, record->rest, &square));
    sum += square / record->norm + PETSC_MACHINE_EPSILON * record->a.n;
  }
  *distance = PetscSqrtReal(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the fitted rest stays near the size of the data's where a run strays: at points whose coordinates are each from another sample.
 */
static PetscErrorCode StaysSmall(HamArena *arena, const HamSlaves *slaves, HamDense Vbar, const HamDataset *set, PetscBool *small)
{
  PetscReal fitted = 0, own = 0, square;
  HamDense  a, zero;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, set->r, PROBES, &a));
  PetscCall(HamArenaDense(arena, Vbar.m, PROBES, &zero));
  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++) {
    for (PetscInt k = 0; k < PROBES; k++)
      for (PetscInt i = 0; i < set->r; i++)
        HamEntry(a, i, k) = HamEntry(record->a, i, (PetscInt)(record->a.n * HamHashUniform(k * set->r + i)));
    PetscCall(HamSlavesDistance(slaves, Vbar, a, zero, &square));
    fitted += square / (PROBES * record->norm * set->count);
    own += HamDenseDot(record->rest, record->rest) / (record->a.n * record->norm * set->count);
  }
  *small = (PetscBool)(PetscSqrtReal(fitted) <= overfit * PetscSqrtReal(own) + harmless);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weakest ridge that will do, not the best. Most of the distance is from modes that no polynomial explains, so the best ridge is
   strong, and would wipe out a small motion that one does explain, such as a panel's stretching. The folds' distances count by their
   geometric mean, so that one which extrapolates does not decide alone. */
PetscErrorCode HamSlavesChooseRidge(HamSlaves *slaves, const HamDataset *set, PetscInt count, const HamDatasetFold folds[])
{
  HamArena   arena = {0};
  PetscReal  least = PETSC_INFINITY;
  Regression regressions[HAM_MAX_FOLDS + 1]; /* the last is to all records */

  PetscFunctionBegin;
  for (PetscInt f = 0; f <= count; f++) PetscCall(Regress(&arena, slaves, f < count ? &folds[f].kept : set, &regressions[f]));
  for (int i = 0; i < RIDGES; i++) {
    const PetscReal ridge = PetscPowRealInt(10, -i);
    PetscReal       mean  = 1, distance;
    HamDense        Vbar;
    PetscBool       small;

    for (PetscInt f = 0; f < count; f++) {
      PetscCall(Solve(&arena, &regressions[f], ridge, &Vbar));
      PetscCall(LeftOutDistance(slaves, Vbar, &folds[f].leftOut, &distance));
      mean *= PetscPowReal(distance, 1.0 / count);
    }
    PetscCall(Solve(&arena, &regressions[count], ridge, &Vbar));
    PetscCall(StaysSmall(&arena, slaves, Vbar, set, &small));
    PetscCall(PetscInfo(NULL, "ridge %g: left out %.3e%s\n", ridge, mean, small ? "" : ", too large away from the data"));
    least = fmin(least, mean);
    if (!i || (mean <= overfit * least && small)) slaves->ridge = ridge;
  }
  for (PetscInt f = 0; f <= count; f++) PetscCall(HamFitDestroy(&regressions[f].fit));
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
