/* Each part of a model, applied to vectors and parameters that look random and depend on nothing but the unknowns' natural order. */
#include "model/interface/assemble.h"
#include "model/interface/store.h"
#include "model/interface/variables.h"

/* The entries of a fingerprint, after one for each block. */
enum { LOAD = HAM_DAMPING + 1, INPUT, POSITION, VELOCITY, NONLINEAR, MODAL, SIZES };

/* Ten printed digits pass. */
static const PetscReal tolerance = 1e-8;

static PetscReal WeighColumns(HamDense A, HamDense x)
{
  PetscReal sum = 0;

  for (PetscInt j = 0; j < A.n; j++) sum += (1 + HamHashUniform(-1 - j)) * HamDenseDot(HamColumns(A, j, 1), x);
  return sum;
}

/* At parameters that are none of the user's, a formula may have any size or none, and would hide the other terms or itself. */
static PetscReal Tame(PetscReal value)
{
  return isfinite(value) ? 1 + asinh(value) : 1;
}

/* Adds y'Ax to the entry of each block, for the sum A of its terms. */
static PetscErrorCode AddBlocks(HamModel model, const PetscReal mu[], HamDense x, HamDense y, HamDense product, PetscReal print[])
{
  PetscFunctionBegin;
  for (HamBlock block = HAM_HQ; block <= HAM_DAMPING; block++) {
    if (HamModelHasBlock(model, block)) continue;
    /* It may stand for the identity. */
    HamDenseZero(product);
    PetscCall(HamModelAddProduct(model, mu, block, PETSC_FALSE, 1, x.a, product.a));
    print[block] += HamDenseDot(y, product);
  }
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    const PetscReal value = HamCoefficientAt(term->coefficient, mu);

    if (term->coefficient.formula.count && model->interpolation.limits.n) continue;
    PetscCall(HamTermMultiply(model, term, PETSC_FALSE, x.a, product.a));
    print[term->block] += term->scale * (term->coefficient.formula.count ? Tame(value) : value) * HamDenseDot(y, product);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Terms that interpolate differ with their range, so the text of the options stands for them. The order of its lines does not count. */
static PetscReal WeighOptions(const char text[])
{
  PetscReal  sum    = 0;
  PetscInt64 column = 0;

  for (; *text; text++) {
    sum += HamHashUniform(column * (UCHAR_MAX + 1) + (unsigned char)*text);
    column = *text == '\n' ? 0 : column + 1;
  }
  return sum;
}

PetscErrorCode HamModelFingerprint(HamModel model, PetscReal print[HAM_FINGERPRINT])
{
  HamDense work, mu;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(print, HAM_FINGERPRINT));
  PetscCall(HamDenseCreate(model->layout.n, 3, &work));
  PetscCall(HamDenseCreate(model->parameters, 1, &mu));
  const HamDense x = HamColumns(work, 0, 1), y = HamColumns(work, 1, 1), product = HamColumns(work, 2, 1);

  for (PetscInt k = 0; k < mu.m; k++) mu.a[k] = 0.5 + HamHashUniform(-1 - k);
  /* y is near x, so that the diagonal keeps y'Ax away from zero, and not equal to it, so that a skew part counts. */
  for (PetscInt i = 0; i < x.m; i++) {
    const PetscInt64 key = 2 * (PetscInt64)HamLayoutNatural(&model->layout, i);

    x.a[i] = HamHashUniform(key) - 0.25;
    y.a[i] = x.a[i] * (0.5 + HamHashUniform(key + 1));
  }
  PetscCall(AddBlocks(model, mu.a, x, y, product, print));
  PetscCall(HamColumnFromVec(model->load, product));
  print[LOAD]  = WeighColumns(product, x);
  print[INPUT] = model->inputTerms.count ? 0 : WeighColumns(model->input, x);
  for (int half = 0; half < 2; half++) print[POSITION + half] = WeighColumns(model->output[half], x);
  if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, mu.a, x.a, y.a, &print[NONLINEAR], NULL));
  PetscCall(HamDenseSum(model->comm, HamWrap(print, HAM_FINGERPRINT, 1)));
  /* A user's term need not be defined at this state. */
  if (!isfinite(print[NONLINEAR])) print[NONLINEAR] = 1;
  print[MODAL] = model->modalDamping;
  print[SIZES] = model->parameters + PETSC_SQRT2 * model->inputs + PETSC_PI * model->outputs;
  if (model->interpolation.limits.n || model->inputTerms.count) print[SIZES] += WeighOptions(model->definition.options);
  PetscCall(HamDenseDestroyAll(&work, &mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamFingerprintsAgree(const PetscReal a[HAM_FINGERPRINT], const PetscReal b[HAM_FINGERPRINT])
{
  for (int i = 0; i < HAM_FINGERPRINT; i++)
    if (!(PetscAbsReal(a[i] - b[i]) <= tolerance * PetscAbsReal(a[i]))) return PETSC_FALSE;
  return PETSC_TRUE;
}
