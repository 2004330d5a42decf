/* The sampled equations as the group /indicator of rom.h5. */
#include "rom/indicator/residual.h"

/* The rows of the dataset "terms", which has a column for each. The rest of the table of coefficients, which has any formulas, follows. */
enum { EQUATION, MATRIX, OPERAND, PARAMETER, POWER, SCALE, TERM_ROWS };

/* The dataset "weights" has two columns. The second is for the balance of forces. The first is for the strain energy if the indicator
   follows q, and otherwise for the kinematic equation. */
static PetscErrorCode WriteWeights(const HamSampledEquations *samples, HamFile file)
{
  HamDense weights;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(samples->loads.m, 2, &weights));
  HamDenseCopy(samples->followsQ ? samples->strainEnergyWeights : samples->weights, HamColumns(weights, 0, 1));
  HamDenseCopy(samples->weights, HamColumns(weights, 1, 1));
  PetscCall(HamFileWriteDense(file, "weights", weights));
  PetscCall(HamFileWriteDense(file, "follows_q", HamWrap(&(PetscReal){samples->followsQ}, 1, 1)));
  PetscCall(HamDenseDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadWeights(HamFile file, HamSampledEquations *samples)
{
  HamDense weights, followsQ;

  PetscFunctionBegin;
  PetscCall(HamFileReadDense(file, "weights", samples->products.m, 2, &weights));
  PetscCall(HamFileReadDense(file, "follows_q", 1, 1, &followsQ));
  samples->followsQ = (PetscBool)(followsQ.a[0] > 0);
  if (samples->followsQ) PetscCall(HamDenseDuplicate(HamColumns(weights, 0, 1), &samples->strainEnergyWeights));
  PetscCall(HamDenseDuplicate(HamColumns(weights, 1, 1), &samples->weights));
  PetscCall(HamDenseDestroyAll(&weights, &followsQ));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamDense PowersOf(HamDense terms)
{
  return HamRows(terms, PARAMETER, HAM_COEFFICIENT_FORMULA);
}

static HamDense FormulasOf(HamDense terms)
{
  return HamRows(terms, TERM_ROWS, terms.m - TERM_ROWS);
}

static PetscErrorCode WriteTerms(const HamSampledEquations *samples, HamFile file)
{
  HamDense terms;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(TERM_ROWS + samples->coefficients.m - HAM_COEFFICIENT_FORMULA, samples->termCount, &terms));
  for (PetscInt t = 0; t < terms.n; t++) {
    const HamSampledTerm *term = &samples->terms[t];
    const PetscReal column[]   = {[EQUATION] = term->equation, [MATRIX] = term->matrix, [OPERAND] = term->operand, [SCALE] = term->scale};

    PetscCall(PetscArraycpy(HamColumn(terms, t), column, TERM_ROWS));
  }
  HamDenseCopy(HamRows(samples->coefficients, 0, HAM_COEFFICIENT_FORMULA), PowersOf(terms));
  HamDenseCopy(HamRows(samples->coefficients, HAM_COEFFICIENT_FORMULA, FormulasOf(terms).m), FormulasOf(terms));
  PetscCall(HamFileWriteDense(file, "terms", terms));
  PetscCall(HamDenseDestroy(&terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsWithin(PetscReal value, PetscInt first, PetscInt end)
{
  return (PetscBool)(value >= first && value < end);
}

static PetscErrorCode TakeCoefficients(HamDense terms, HamDense *table)
{
  const HamDense formulas = FormulasOf(terms);

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(HAM_COEFFICIENT_FORMULA + formulas.m, terms.n, table));
  HamDenseCopy(PowersOf(terms), HamRows(*table, 0, HAM_COEFFICIENT_FORMULA));
  HamDenseCopy(formulas, HamRows(*table, HAM_COEFFICIENT_FORMULA, formulas.m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTerms(HamRom rom, HamFile file)
{
  HamSampledEquations *samples  = rom->samples;
  const PetscInt       k        = rom->embedding.m / 2;
  const PetscInt       matrices = k ? samples->products.n / k : 0;
  HamDense             terms;
  PetscInt             count;

  PetscFunctionBegin;
  PetscCall(HamFileReadDense(file, "terms", -1, -1, &terms));
  count = terms.m >= TERM_ROWS ? terms.n : 0;
  if (count) PetscCall(TakeCoefficients(terms, &samples->coefficients));
  PetscCall(PetscMalloc1(count, &samples->terms));
  for (PetscInt t = 0; t < count; t++) {
    const PetscReal *column = HamColumn(terms, t);

    if (!IsWithin(column[EQUATION], 0, HAM_BALANCE_OF_FORCES + 1) || !IsWithin(column[MATRIX], 0, matrices)) break;
    if (!IsWithin(column[OPERAND], 0, HAM_OPERANDS)) break;
    samples->terms[samples->termCount++] = (HamSampledTerm){.equation = (HamSampledEquation)column[EQUATION],
                                                            .matrix   = (PetscInt)column[MATRIX],
                                                            .operand  = (HamOperand)column[OPERAND],
                                                            .scale    = column[SCALE]};
  }
  PetscCall(HamDenseDestroy(&terms));
  PetscCheck(count && samples->termCount == count && HamCoefficientTableIsSound(samples->coefficients, rom->system.parameters),
             HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: /indicator does not fit the ROM", HamFilePath(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualWrite(HamRom rom, HamFile file, HamDense U)
{
  PetscFunctionBegin;
  /* A residual force says nothing of the error of q until left-out runs have scaled it. */
  if (HamModelHasBlock(rom->model, HAM_MASS) && isnan(rom->trained.indicatorScale)) PetscFunctionReturn(PETSC_SUCCESS);
  if (rom->ops->sampleEquations) PetscCall(rom->ops->sampleEquations(rom));
  if (!HamRomIsSampled(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/indicator"));
  PetscCall(HamWriteRotatedBlocks(file, "products", rom->samples->products, U));
  PetscCall(HamFileWriteDense(file, "loads", rom->samples->loads));
  PetscCall(HamPackedTermsWrite(&rom->samples->inputTerms, file, "varying_input"));
  PetscCall(WriteWeights(rom->samples, file));
  PetscCall(WriteTerms(rom->samples, file));
  PetscCall(HamSampledForceWrite(&rom->samples->force, file, U));
  if (rom->system.inputs) PetscCall(HamFileWriteDense(file, "input_residuals", rom->samples->inputResiduals));
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualRead(HamRom rom, HamFile file)
{
  const PetscInt       inputs = rom->system.inputs;
  HamSampledEquations *samples;

  PetscFunctionBegin;
  PetscCall(PetscNew(&rom->samples));
  samples = rom->samples;
  PetscCall(HamFileEnter(file, "/"));
  if (!HamFileHas(file, "indicator")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/indicator"));
  PetscCall(HamFileReadDense(file, "products", -1, -1, &samples->products));
  PetscCall(HamFileReadDense(file, "loads", samples->products.m, HAM_LOAD_OF_INPUTS + inputs, &samples->loads));
  PetscCall(HamPackedTermsRead(file, "varying_input", samples->products.m, inputs, rom->system.parameters, &samples->inputTerms));
  PetscCall(ReadWeights(file, samples));
  PetscCall(ReadTerms(rom, file));
  PetscCall(HamSampledForceRead(file, HamColumns(samples->products, 0, rom->embedding.m / 2), rom->system.parameters, &samples->force));
  if (inputs) PetscCall(HamFileReadDense(file, "input_residuals", inputs, 1, &samples->inputResiduals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
