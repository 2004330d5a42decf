/* The scales of a model's unknowns, against which every tolerance is set so that units do not matter. */
#include "model/interface/modelimpl.h"

/* From a histogram of the binary exponents. */
PetscErrorCode HamQuantile(MPI_Comm comm, HamDense column, PetscReal fraction, PetscReal *quantile)
{
  enum { LOWEST = DBL_MIN_EXP - DBL_MANT_DIG, BINS = DBL_MAX_EXP - LOWEST };
  PetscInt counts[BINS] = {0}, total = 0, below = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < column.m; i++)
    if (column.a[i] > 0 && isfinite(column.a[i])) counts[ilogb(column.a[i]) - LOWEST]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, BINS, MPIU_INT, MPI_SUM, comm));
  for (int bin = 0; bin < BINS; bin++) total += counts[bin];
  *quantile = 0;
  for (int bin = 0; below < fraction * total; bin++) {
    *quantile = ldexp(1, bin + LOWEST);
    below += counts[bin];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTermGetDiagonal(HamModel model, const HamTerm *term, HamDense diagonal)
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(model->views[0], diagonal.a));
  PetscCall(MatGetDiagonal(term->A, model->views[0]));
  PetscCall(VecResetArray(model->views[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetDiagonal(HamModel model, const PetscReal mu[], HamBlock block, HamDense *diagonal)
{
  HamDense part;

  PetscFunctionBegin;
  if (!mu && model->typical.m) mu = model->typical.a;
  PetscCall(HamDenseCreate(model->layout.n, 1, diagonal));
  PetscCall(HamDenseCreate(model->layout.n, 1, &part));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != block) continue;
    const PetscReal coefficient = mu ? HamTermCoefficient(term, mu) : term->scale;

    PetscCall(HamTermGetDiagonal(model, term, part));
    for (PetscInt i = 0; i < part.m; i++) diagonal->a[i] += coefficient * (mu ? part.a[i] : PetscAbsReal(part.a[i]));
  }
  PetscCall(HamDenseDestroy(&part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rotation's inertia may be far below a translation's, and a stiff link's mass far below its stiffness; only an entry that is tiny by
   both measures is rounding. */
PetscErrorCode HamModelGetMassScale(HamModel model, const PetscReal mu[], HamDense *scale)
{
  const PetscReal negligible = 1e-10;
  PetscReal       typical, ratio, unit = 1;
  HamDense        stiffness, ratios;

  PetscFunctionBegin;
  PetscCall(HamModelGetDiagonal(model, mu, HAM_MASS, scale));
  PetscCall(HamModelGetDiagonal(model, mu, HAM_HQ, &stiffness));
  PetscCall(HamDenseCreate(scale->m, 1, &ratios));
  for (PetscInt i = 0; i < scale->m; i++) {
    scale->a[i]    = PetscAbsReal(scale->a[i]);
    stiffness.a[i] = PetscAbsReal(stiffness.a[i]);
    ratios.a[i]    = stiffness.a[i] > 0 ? scale->a[i] / stiffness.a[i] : 0;
  }
  PetscCall(HamQuantile(model->comm, *scale, HAM_UPPER_QUARTILE, &typical));
  /* A quantile is a power of two, so it is taken in a unit that the model itself gives, and without the entries that set-up wrote on
     constrained rows. The root keeps equal ratios off the quantile's steps. */
  if (!model->roundedWeight) {
    HamModelZeroConstrained(model, ratios);
    unit = PETSC_SQRT2 * HamDenseMaxNorm(ratios);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &unit, 1, MPIU_REAL, MPI_MAX, model->comm));
    if (unit > 0) HamDenseScale(ratios, 1 / unit);
  }
  PetscCall(HamQuantile(model->comm, ratios, HAM_UPPER_QUARTILE, &ratio));
  ratio *= unit;
  if (typical == 0) typical = 1;
  for (PetscInt i = 0; i < scale->m; i++) {
    const PetscReal suited = ratio * stiffness.a[i] > 0 ? ratio * stiffness.a[i] : typical;

    if (scale->a[i] <= negligible * PetscMin(typical, suited)) scale->a[i] = suited;
  }
  PetscCall(HamDenseDestroyAll(&stiffness, &ratios));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetStrainFraction(HamModel model, const PetscReal mu[], const PetscReal q[], PetscReal *fraction)
{
  struct {
    PetscReal whole, diagonal;
  } energy = {0, 0};
  HamDense diagonal, force;

  PetscFunctionBegin;
  PetscCall(HamModelGetDiagonal(model, mu, HAM_HQ, &diagonal));
  PetscCall(HamDenseCreate(diagonal.m, 1, &force));
  PetscCall(HamModelAddProduct(model, mu, HAM_HQ, PETSC_FALSE, 1, q, force.a));
  for (PetscInt i = 0; i < force.m; i++) {
    energy.whole += q[i] * force.a[i];
    energy.diagonal += q[i] * PetscAbsReal(diagonal.a[i]) * q[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &energy, 2, MPIU_REAL, MPI_SUM, model->comm));
  PetscCall(HamDenseDestroyAll(&diagonal, &force));
  *fraction = energy.whole != 0 || energy.diagonal > 0 ? energy.whole / energy.diagonal : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}
