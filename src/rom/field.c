#include "rom/field.h"
#include "linalg/kernels.h"

static PetscErrorCode Symmetrize(HamDense A)
{
  HamDense transpose;

  PetscFunctionBegin;
  PetscCall(HamDenseTranspose(A, &transpose));
  HamDenseAdd(A, 1, transpose);
  HamDenseScale(A, 0.5);
  PetscCall(HamDenseDestroy(&transpose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectTerms(HamField *field)
{
  HamModel       model = field->space->model;
  const HamDense B = field->B, rest = field->terms[model->termCount];
  HamDense       product;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < model->termCount; t++) {
    const HamBlock block = model->terms[t].block;

    PetscCall(HamProduct("NN", field->space->terms[t], HamHalf(B, block != HAM_HQ), &product));
    PetscCall(HamGemm("TN", block == HAM_HQP ? 2 : 1, HamHalf(B, block == HAM_HP), product, 0, field->terms[t]));
    PetscCall(HamDenseDestroy(&product));
  }
  if (!HamModelHasBlock(model, HAM_HP)) PetscCall(HamGemm("TN", 1, HamHalf(B, 1), HamHalf(B, 1), 0, rest));
  /* The load is linear in x, so it pairs with the 1 that multiplies ref. */
  PetscCall(HamGemm("TN", -2, B, field->space->load, 1, HamColumns(rest, field->size, 1)));
  for (PetscInt t = 0; t <= model->termCount; t++) PetscCall(Symmetrize(field->terms[t]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFieldCreate(HamSpace space, HamDense *B, PetscInt blockCount, const HamBlockRange blocks[], HamField *field)
{
  HamModel model = space->model;

  PetscFunctionBegin;
  *field         = (HamField){.space = space, .size = B->n - 1, .blockCount = blockCount, .B = *B};
  *B             = (HamDense){0};
  field->coupled = (PetscBool)(blockCount == 2 && HamModelHasBlock(model, HAM_HQP));
  PetscCall(PetscMalloc1(model->termCount + 1, &field->terms));
  for (PetscInt t = 0; t <= model->termCount; t++) PetscCall(HamDenseCreate(field->B.n, field->B.n, &field->terms[t]));
  PetscCall(HamDenseCreate(field->B.n, field->B.n, &field->H));
  PetscCall(HamDenseCreate(model->parameters, 1, &field->mu));
  for (PetscInt i = 0; i < blockCount; i++) {
    field->blocks[i] = blocks[i];
    for (PetscInt j = 0; j < blockCount; j++)
      field->tested[i][j] = HamBlockOf(field->H, blocks[i].start, blocks[j].start, blocks[i].tests, blocks[j].size);
  }
  PetscCall(ProjectTerms(field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFieldDestroy(HamField *field)
{
  PetscFunctionBegin;
  for (PetscInt t = 0; field->terms && t <= field->space->model->termCount; t++) PetscCall(HamDenseDestroy(&field->terms[t]));
  PetscCall(PetscFree(field->terms));
  PetscCall(HamDenseDestroyAll(&field->B, &field->H, &field->mu));
  PetscCall(HamForceDestroy(&field->force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamFieldSetParameters(HamField *field, const PetscReal mu[])
{
  HamModel model = field->space->model;

  HamDenseCopy(HamWrap(mu, model->parameters, 1), field->mu);
  HamDenseCopy(field->terms[model->termCount], field->H);
  for (PetscInt t = 0; t < model->termCount; t++) HamDenseAdd(field->H, HamTermCoefficient(&model->terms[t], mu), field->terms[t]);
}

PetscErrorCode HamFieldGradient(const HamField *field, PetscInt blocks, const PetscReal x[], PetscReal g[])
{
  for (PetscInt i = 0; i < blocks; i++) {
    const PetscInt start = field->blocks[i].start;

    HamMult(&field->tested[i][i], x + start, HamColumn(field->H, field->size) + start, g + start);
    if (field->coupled) HamMult(&field->tested[i][1 - i], x + field->blocks[1 - i].start, g + start, g + start);
  }
  return field->force.active ? HamForceAddGradient(field, x, g) : PETSC_SUCCESS;
}

PetscErrorCode HamFieldAddHessian(HamField *field, PetscInt blocks, const PetscReal x[], PetscInt block, HamDense T, HamDense HT)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < blocks; i++)
    if (i == block || field->coupled)
      HamSmallProductAdd("NN", 1, field->tested[i][block], T, HamRows(HT, field->blocks[i].start, field->blocks[i].tests));
  if (block < field->force.blocks) PetscCall(HamForceAddHessian(field, x, block, T, PETSC_FALSE, HT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFieldEnergies(const HamField *field, HamDense X, PetscBool withForce, PetscReal energy[])
{
  const HamDense H = field->H;
  HamDense       G;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(field->size, X.n, &G));
  HamDenseAddToColumns(G, 1, HamColumn(H, field->size));
  for (const HamBlockRange *i = field->blocks; i < field->blocks + field->blockCount; i++)
    for (const HamBlockRange *j = field->blocks; j <= i; j++)
      if (i == j || field->coupled)
        PetscCall(HamGemm("NN", i == j ? 0.5 : 1, HamBlockOf(H, i->start, j->start, i->size, j->size), HamRows(X, j->start, j->size), 1,
                          HamRows(G, i->start, i->size)));
  for (PetscInt j = 0; j < X.n; j++)
    energy[j] = HamDenseDot(HamColumns(G, j, 1), HamColumns(X, j, 1)) + HamEntry(H, field->size, field->size) / 2;
  if (withForce && field->force.active) PetscCall(HamForceAddEnergies(field, X, energy));
  HamDenseScale(HamWrap(energy, X.n, 1), HamModelCellSize(field->space->model));
  PetscCall(HamDenseDestroy(&G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamFieldCost(const HamField *field, PetscInt blocks)
{
  PetscReal flops = field->force.cost;

  for (PetscInt i = 0; i < blocks; i++) flops += 2.0 * field->blocks[i].tests * (field->coupled ? field->size : field->blocks[i].size);
  return flops;
}
