/* Evaluates the sampled equations of residual.h: for each row i and step,

     r_i = sum over the terms of scale * coefficient(mu) * (products_i . operand) + force_i - load_i,

   and then the squared norm as the sum of weight_i r_i^2. */
#include "rom/indicator/residual.h"
#include "linalg/kernels.h"

PetscErrorCode HamResidualAddTerms(const HamSampledEquations *samples, HamSampledEquation equation, const PetscReal mu[],
                                   const HamDense operands[HAM_OPERANDS], HamDense residuals)
{
  const PetscInt k = operands->m;
  HamDense       sum;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(k, residuals.n, &sum));
  /* The terms that have the same matrix take one product. */
  for (PetscInt matrix = 0; matrix < samples->products.n / k; matrix++) {
    PetscBool used = PETSC_FALSE;

    HamDenseZero(sum);
    for (const HamSampledTerm *term = samples->terms; term < samples->terms + samples->termCount; term++) {
      if (term->equation != equation || term->matrix != matrix) continue;
      const HamCoefficient coefficient = HamCoefficientInTable(samples->coefficients, (PetscInt)(term - samples->terms));

      HamDenseAdd(sum, term->scale * HamCoefficientAt(coefficient, mu), operands[term->operand]);
      used = PETSC_TRUE;
    }
    if (used) HamSmallProductAdd("NN", 1, HamColumns(samples->products, matrix * k, k), sum, residuals);
  }
  PetscCall(HamDenseDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualCreateInputs(const HamSampledEquations *samples, const PetscReal mu[], HamDense *B)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamColumns(samples->loads, HAM_LOAD_OF_INPUTS, samples->loads.n - HAM_LOAD_OF_INPUTS), B));
  HamPackedTermsAdd(&samples->inputTerms, mu, *B);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SubtractLoadAndSquare(HamDense residuals, const PetscReal load[])
{
  for (PetscInt j = 0; j < residuals.n; j++) {
    PetscReal *r = HamColumn(residuals, j);

    for (PetscInt i = 0; i < residuals.m; i++) r[i] = PetscSqr(r[i] - load[i]);
  }
}

PetscErrorCode HamResidualEstimate(const HamSampledEquations *samples, const PetscReal mu[], const HamDense operands[HAM_OPERANDS],
                                   HamDense u, PetscReal squares[], PetscReal strains[])
{
  HamDense kinematic, balance, B;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(samples->loads.m, u.n, &kinematic));
  PetscCall(HamDenseCreate(samples->loads.m, u.n, &balance));
  PetscCall(HamSampledForceAdd(&samples->force, mu, operands[HAM_OPERAND_Q], operands[HAM_OPERAND_S], kinematic, balance));
  PetscCall(HamResidualCreateInputs(samples, mu, &B));
  HamSmallProductAdd("NN", -1, B, u, balance);
  PetscCall(HamResidualAddTerms(samples, HAM_BALANCE_OF_FORCES, mu, operands, balance));
  SubtractLoadAndSquare(balance, HamColumn(samples->loads, HAM_LOAD_OF_BALANCE));
  HamMultTransposeAdd(&balance, 1, samples->weights.a, squares);
  if (samples->followsQ) HamMultTransposeAdd(&balance, 1, samples->strainEnergyWeights.a, strains);
  else {
    PetscCall(HamResidualAddTerms(samples, HAM_KINEMATIC_EQUATION, mu, operands, kinematic));
    SubtractLoadAndSquare(kinematic, HamColumn(samples->loads, HAM_LOAD_OF_KINEMATICS));
    HamMultTransposeAdd(&kinematic, 1, samples->weights.a, squares);
  }
  PetscCall(HamDenseDestroyAll(&kinematic, &balance, &B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualNarrow(HamSampledEquations *samples, HamDense U)
{
  HamDense products = samples->products, rows = samples->force.rows;

  PetscFunctionBegin;
  samples->directions = U;
  PetscCall(HamRotateBlocks(products, U, &samples->products));
  PetscCall(HamRotateBlocks(rows, U, &samples->force.rows));
  PetscCall(HamDenseDestroyAll(&products, &rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSampledEquationsDestroy(HamSampledEquations **samples)
{
  HamSampledEquations *s = *samples;

  PetscFunctionBegin;
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(s->terms));
  PetscCall(HamPackedTermsDestroy(&s->inputTerms));
  PetscCall(HamSampledForceDestroy(&s->force));
  PetscCall(HamDenseDestroyAll(&s->coefficients, &s->products, &s->loads, &s->weights, &s->strainEnergyWeights, &s->inputResiduals,
                               &s->directions));
  PetscCall(PetscFree(*samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}
