/* What kind of system a model is. */
#include "model/interface/modelimpl.h"
#include "sys/text.h"

PetscBool HamModelHasBlock(HamModel model, HamBlock block)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == block) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamModelHasFormulas(HamModel model)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].coefficient.formula.count) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamModelBlockVaries(HamModel model, HamBlock block)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == block && HamCoefficientVaries(model->terms[t].coefficient)) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamModelIsSeparable(HamModel model)
{
  return (PetscBool)(!HamModelHasBlock(model, HAM_HQP) && !model->nonlinear.usesP && !model->poisson);
}

PetscBool HamModelIsSecondOrder(HamModel model)
{
  return (PetscBool)(HamModelIsSeparable(model) && !HamModelHasBlock(model, HAM_HP));
}

PetscBool HamModelIsLinear(HamModel model)
{
  return (PetscBool)!model->nonlinear.terms.type;
}

PetscBool HamModelHasEquations(HamModel model)
{
  return (PetscBool)!model->ops->refuse;
}

PetscBool HamModelIsDamped(HamModel model)
{
  return (PetscBool)(HamModelHasBlock(model, HAM_DAMPING) || model->modalDamping > 0 || model->rayleigh[0] + model->rayleigh[1] > 0);
}

PetscBool HamModelMayDissipate(HamModel model)
{
  return (PetscBool)(HamModelHasBlock(model, HAM_DAMPING) || model->traits.unknown.damping);
}

PetscBool HamModelMixesUnknowns(HamModel model)
{
  return (PetscBool)(model->poisson != NULL);
}

PetscBool HamModelExchangesEnergy(HamModel model)
{
  return (PetscBool)(model->inputs || HamModelIsDamped(model) || HamModelMayDissipate(model));
}

PetscBool HamModelIsPlainHamiltonian(HamModel model)
{
  return (PetscBool)(!model->inputs && !HamModelIsDamped(model) && model->weightIsMass);
}

PetscBool HamModelIsStructure(HamModel model)
{
  return (PetscBool)(!HamModelIsPlainHamiltonian(model) || model->outputs || model->traits.fastUnits);
}

PetscBool HamModelIsMeasured(HamModel model)
{
  return (PetscBool)(model->traits.clockError > 0 && !model->directions);
}

PetscInt HamModelDefaultOutputs(HamModel model)
{
  return model->layout.N <= model->traits.maxDefaultOutputs ? model->layout.N : 0;
}

PetscErrorCode HamModelRequireEquations(HamModel model, const char task[], const char advice[])
{
  return model->ops->refuse ? model->ops->refuse(model, task, advice) : PETSC_SUCCESS;
}

void HamModelZeroConstrained(HamModel model, HamDense columns)
{
  if (!model->constraints.flags) return;
  for (PetscInt j = 0; j < columns.n; j++)
    for (PetscInt i = 0; i < columns.m; i++)
      if (model->constraints.flags[i]) HamEntry(columns, i, j) = 0;
}

PetscReal HamModelCellSize(HamModel model)
{
  PetscReal size = 1;

  for (PetscInt d = 0; d < model->grid.dim; d++) size *= model->grid.spacing[d];
  return size;
}

static const char *const blockNames[] = {"Hq", "Hp", "Hqp", "the mass matrix", "the damping matrix"};

const char *HamModelDescribe(HamModel model, HamBlock block, Mat A, char text[HAM_MATRIX_TEXT])
{
  int named = 0;

  (void)HamFormatText(text, HAM_MATRIX_TEXT, "%s", blockNames[block]);
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    const char *name = term->A ? ((PetscObject)term->A)->name : NULL;

    if (term->block == block && term->origin != HAM_FROM_RAYLEIGH && (!A || A == term->A) && name)
      (void)HamAppendText(text, HAM_MATRIX_TEXT, " %s %s", named++ ? "and" : "in", name);
  }
  return text;
}
