/* The damping: matrices, Rayleigh's multiples of the mass and the stiffness, and a ratio for every mode. */
#include "model/interface/modelimpl.h"
#include "model/interface/formulas.h"
#include "sys/options.h"

/*@
  HamModelSetRayleigh - Adds a M + b K to the damping, where K is Hq.

  Not collective

  Parameters:
+ model - a model of second order: separable, with a mass or with Hp = I
. a     - the multiple of the mass, not negative
- b     - the multiple of the stiffness, not negative

  Option: -rayleigh

  Notes: A mode of angular frequency w gets the damping ratio (a / w + b w) / 2. M and K follow the parameters.

.seealso: HamModelGetRayleigh(), HamModelSetModalDamping(), HamModelAddTerm()
@*/
PetscErrorCode HamModelSetRayleigh(HamModel model, PetscReal a, PetscReal b)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamModelCheckOpen(model);
  PetscCheck(a >= 0 && b >= 0 && isfinite(a + b), model->comm, PETSC_ERR_USER_INPUT,
             "-rayleigh %g,%g: a negative damping would feed energy in; both factors must be finite and not negative", a, b);
  model->rayleigh[0] = a;
  model->rayleigh[1] = b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetRayleigh - Gets the multiples of the mass and the stiffness in the damping.

  Not collective

  Parameters:
+ model - the model
. a     - that of the mass, or NULL
- b     - that of the stiffness, or NULL

.seealso: HamModelSetRayleigh()
@*/
PetscErrorCode HamModelGetRayleigh(HamModel model, PetscReal *a, PetscReal *b)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (a) *a = model->rayleigh[0];
  if (b) *b = model->rayleigh[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetModalDamping - Gives every mode of a linear ROM a damping ratio, besides any other damping.

  Not collective

  Parameters:
+ model - a linear model of second order
- ratio - the fraction of critical damping, such as 0.02

  Option: -modal_damping

  Notes: The full model cannot have it, since that would take all of its modes. Its snapshots are those without it.

.seealso: HamModelGetModalDamping(), HamModelSetRayleigh()
@*/
PetscErrorCode HamModelSetModalDamping(HamModel model, PetscReal ratio)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamModelCheckOpen(model);
  PetscCheck(ratio >= 0 && isfinite(ratio), model->comm, PETSC_ERR_USER_INPUT,
             "-modal_damping %g: a negative damping would feed energy in; the ratio must be finite and not negative", ratio);
  model->modalDamping = ratio;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetModalDamping - Gets the damping ratio of a linear ROM's modes.

  Not collective

  Parameters:
+ model - the model
- ratio - the fraction of critical damping

.seealso: HamModelSetModalDamping()
@*/
PetscErrorCode HamModelGetModalDamping(HamModel model, PetscReal *ratio)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(ratio);
  *ratio = model->modalDamping;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRequireFullDamping(HamModel model)
{
  PetscFunctionBegin;
  PetscCheck(model->modalDamping == 0, model->comm, PETSC_ERR_USER_INPUT,
             "-modal_damping is for ROMs: the full model would need all of its modes; use -rayleigh or -matrix_damping");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTerm(HamModel model, const char option[], const char spec[], HamCoefficient coefficient)
{
  PetscInt rows, columns;
  HamDense dashpots = {0};
  Mat      natural, A;

  PetscFunctionBegin;
  PetscCall(HamModelReadMatrix(model, spec, &natural));
  PetscCall(MatGetSize(natural, &rows, &columns));
  PetscCheck(PetscMax(rows, columns) == model->layout.N && (columns == rows || PetscMin(rows, columns) == 1), model->comm,
             PETSC_ERR_USER_INPUT, "%s: %s is %" PetscInt_FMT " x %" PetscInt_FMT ", but the model has %" PetscInt_FMT " unknowns", option,
             spec, rows, columns, model->layout.N);
  if (rows == columns) PetscCall(HamModelReorderMat(model, natural, PETSC_FALSE, &A));
  else {
    /* A single row or column is a dashpot for each unknown. */
    PetscCall(HamModelTakeRows(model, natural, (PetscBool)(rows == 1), &dashpots));
    PetscCall(HamModelCreateDiagonal(model, dashpots.a, &A));
    PetscCall(HamDenseDestroy(&dashpots));
  }
  PetscCall(PetscObjectSetName((PetscObject)A, spec));
  PetscCall(HamModelAddTermTimes(model, HAM_DAMPING, A, coefficient));
  PetscCall(MatDestroy(&natural));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDampingOptions(HamModel model)
{
  const char     *prefix = HamOptionsPrefixOf(model), *constant = NULL;
  PetscReal      *factors, ratio                                = model ? model->modalDamping : 0;
  PetscInt        count;
  char          **varying;
  HamCoefficient *coefficients;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetReals(prefix, "-rayleigh", "A,B: adds A M + B K to the damping", PETSC_MIN_REAL, &count, &factors));
  const PetscReal a = count == 2 ? factors[0] : 0, b = count == 2 ? factors[1] : 0;

  PetscCall(PetscFree(factors));
  PetscCheck(!count || count == 2, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "-rayleigh takes two numbers, A,B for A M + B K, but has %" PetscInt_FMT, count);
  if (model && count) PetscCall(HamModelSetRayleigh(model, a, b));
  PetscCall(HamOptionsGetReal(prefix, "-modal_damping", "a damping ratio for every mode of a linear ROM", PETSC_MIN_REAL, &ratio, NULL));
  if (model) PetscCall(HamModelSetModalDamping(model, ratio));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_damping", "file: the constant part of the damping D", &constant));
  if (model && constant) PetscCall(ReadTerm(model, "-matrix_damping", constant, HamCoefficientOne()));
  PetscCall(HamOptionsGetPaths(prefix, "-matrix_damping_mu", "files: the parts of D that mu_1, mu_2, ... multiply", &count, &varying));
  PetscCall(HamModelCoefficientOption(model, "-matrix_damping_coefficients", count, &coefficients));
  if (model)
    for (PetscInt i = 0; i < count; i++) PetscCall(ReadTerm(model, "-matrix_damping_mu", varying[i], coefficients[i]));
  PetscCall(PetscFree(varying));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetUpDamping(HamModel model)
{
  const PetscInt  count       = model->allTermCount;
  const PetscReal implausible = 0.5; /* a ratio that no structure has in all of its modes, but many have in per cent */
  Mat             identity;

  PetscFunctionBegin;
  if (model->modalDamping >= implausible && !model->definition.loaded)
    HamWarn("-modal_damping %g is a ratio, so every mode gets %g%% of critical damping; for %g%% give %g", model->modalDamping,
            100 * model->modalDamping, model->modalDamping, model->modalDamping / 100);
  for (PetscInt t = 0; t < count; t++) {
    const HamTerm   term   = model->terms[t];
    const PetscReal factor = term.block == HAM_MASS ? model->rayleigh[0] : term.block == HAM_HQ ? model->rayleigh[1] : 0;

    if (factor > 0) PetscCall(HamModelInsertTerm(model, (HamTerm){HAM_DAMPING, term.A, term.coefficient, factor, HAM_FROM_RAYLEIGH}));
  }
  if (model->rayleigh[0] == 0 || HamModelHasBlock(model, HAM_MASS)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelCreateDiagonal(model, NULL, &identity));
  PetscCall(HamModelInsertTerm(model, (HamTerm){HAM_DAMPING, identity, HamCoefficientOne(), model->rayleigh[0], HAM_FROM_RAYLEIGH}));
  PetscCall(MatDestroy(&identity));
  PetscFunctionReturn(PETSC_SUCCESS);
}
