/* One step of a fit, among the coefficients that are allowed. The change d of the unknowns minimises

       d^T (H + lambda diag H) d + 2 g^T d + weight penalty(theta + d),

   which is Marquardt's step with a ridge, under two kinds of inequality:

   - each node of the damping is semidefinite, at the parameters of the records that have an extreme one;
   - if the settings ask for it, the stiffness, averaged along the records, stays well above zero.

   Both are linear matrix inequalities. So the step is the free minimum, projected on them in the quadratic's own norm (inequalities.h).

   Marquardt, An algorithm for least-squares estimation of nonlinear parameters, J. SIAM 11 (1963). */
#include "rom/impls/opinf/update.h"
#include "rom/impls/opinf/inequalities.h"

/* Of each record, for the mean stiffness. */
enum { MAX_SAMPLES = 500 };

/* The least mean stiffness, as a fraction of the one that the coordinates were scaled for. */
static const PetscReal leastStiffness = 0.3;

/* The mean, along the records, of the monomials that the potential's Hessian is made of. */
static PetscErrorCode AverageMonomials(HamArena *arena, const HamDataset *set, const HamMonomials *monomials, HamDense *means)
{
  HamDense values;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, monomials->below[monomials->degree - 1], 1, means));
  PetscCall(HamArenaDense(arena, means->m, 1, &values));
  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++)
    for (PetscInt k = 0; k < record->a.n; k += 1 + record->a.n / MAX_SAMPLES) {
      HamMonomialsEvaluate(monomials, monomials->degree - 2, HamColumn(record->a, k), values.a);
      HamDenseAdd(*means, 1, values);
    }
  HamDenseScale(*means, 1 / means->a[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the first matrix the mean stiffness at the middle of the parameters' range, less its bound. */
static PetscErrorCode BoundStiffness(HamArena *arena, const HamCoefficients *c, const HamDataset *set, HamInequalities inequalities)
{
  const HamMonomials *monomials = &c->oscillator.monomials;
  const PetscInt      r = set->r, *times = monomials->times, *power = monomials->power;
  HamDense            means;

  PetscFunctionBegin;
  PetscCall(AverageMonomials(arena, set, monomials, &means));
  for (PetscInt j = 0; j < r; j++) {
    inequalities.offsets.a[HamPair(j, j)] = leastStiffness * set->softest;
    for (PetscInt i = 0; i <= j; i++)
      for (PetscInt k = 0; k < means.m; k++) {
        /* The derivative of monomial kij by a_i and a_j is a multiple of monomial k. */
        const PetscInt ki = times[k * r + i], kij = times[ki * r + j];

        HamEntry(inequalities.C, kij, HamPair(i, j)) = power[ki * r + i] * power[kij * r + j] * means.a[k] * c->scales.a[kij];
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateInequalities(HamArena *arena, const HamCoefficients *c, const HamDataset *set, PetscBool keepStiff,
                                         HamInequalities *inequalities)
{
  const PetscInt dampingEntries = c->inputAt - c->dampingAt;
  PetscInt       column = keepStiff ? HamPairCount(set->r) : 0, columns = column;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < set->count; k++)
    if (HamDatasetIsExtreme(set, k)) columns += dampingEntries;
  inequalities->order = set->r;
  PetscCall(HamArenaDense(arena, c->theta.m * c->theta.n, columns, &inequalities->C));
  PetscCall(HamArenaDense(arena, columns, 1, &inequalities->offsets));
  if (keepStiff) PetscCall(BoundStiffness(arena, c, set, *inequalities));
  for (PetscInt k = 0; k < set->count; k++) {
    if (!HamDatasetIsExtreme(set, k)) continue;
    for (PetscInt t = 0; t < set->terms; t++)
      HamDenseAddToDiagonal(HamBlockOf(inequalities->C, t * c->theta.m + c->dampingAt, column, dampingEntries, dampingEntries),
                            set->records[k].terms[t]);
    column += dampingEntries;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The potential's constant has no effect, its linear terms belong to an offset, and the mass does not depend on the parameters. */
static PetscBool IsFixed(const HamCoefficients *c, PetscBool keepMass, PetscInt unknown)
{
  const PetscInt row = unknown % c->theta.m, term = unknown / c->theta.m;

  if (row <= c->oscillator.form.r) return (PetscBool)(row == 0 || !c->ansatz.offset);
  return (PetscBool)(row >= c->massAt && (keepMass || term > 0));
}

PetscErrorCode HamUpdate(const HamCoefficients *c, const HamDataset *set, HamQuadratic quadratic, HamUpdateSettings settings,
                         HamDense trial)
{
  const PetscInt  n     = quadratic.g.m;
  HamArena        arena = {0};
  HamInequalities inequalities;
  HamDense        H, x, factor, theta; /* theta views x with a column a term */

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(&arena, quadratic.H, &H));
  PetscCall(HamArenaCopy(&arena, quadratic.g, &x));
  HamCoefficientsAddPenalty(c, settings.weight, (HamQuadratic){H, x});
  for (PetscInt i = 0; i < n; i++) {
    HamEntry(H, i, i) += settings.lambda * HamEntry(quadratic.H, i, i);
    if (IsFixed(c, settings.keepMass, i)) HamEntry(H, i, i) = 0; /* the solves leave such an unknown out */
  }
  PetscCall(HamArenaDense(&arena, n, n + 1, &factor));
  PetscCall(HamSemidefiniteFactor(H, 0, factor));
  PetscCall(HamSemidefiniteSubstitute(factor, x));
  theta = HamWrap(x.a, trial.m, trial.n);
  HamDenseScale(theta, -1);
  HamDenseAdd(theta, 1, c->theta);
  PetscCall(CreateInequalities(&arena, c, set, settings.keepStiff, &inequalities));
  PetscCall(HamProjectOnInequalities(&arena, factor, inequalities, x));
  HamDenseCopy(theta, trial);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
