/* The model as an object: its creation, viewing and destruction. */
#include "model/interface/modelimpl.h"
#include "formula/source.h"
#include "sys/text.h"
#include "sys/text.h"

static PetscClassId classid;

/*@
  HamModelCreate - Creates an empty model.

  Collective

  Parameters:
+ comm  - the ranks that share it
- model - the new model

.seealso: HamModelSetType(), HamModelAddTerm(), HamModelSetUp(), HamModelDestroy()
@*/
PetscErrorCode HamModelCreate(MPI_Comm comm, HamModel *model)
{
  PetscFunctionBegin;
  HamValidPointer(model);
  PetscCall(HamInitializePackage());
  PetscCall(HamClassRegister("Full Model", &classid));
  HamHeaderCreate(*model, classid, "HamModel", "Full model", comm, HamModelDestroy, HamModelView);
  (*model)->comm             = comm;
  (*model)->constraints.find = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReference(HamModel model, HamModel *reference)
{
  *reference = model;
  return PetscObjectReference((PetscObject)model);
}

/*@
  HamModelSetOptionsPrefix - Sets the prefix of the model's options, and of its solvers'.

  Not collective

  Parameters:
+ model  - the model
- prefix - such as "beam_", or NULL

  Notes: Without a prefix the model reads -model_type, but its solvers read -ham_ksp_type and the like, so that the host program's own
  -ts_type and -pc_type do not reach them.

.seealso: HamModelGetOptionsPrefix(), HamModelSetFromOptions()
@*/
PetscErrorCode HamModelSetOptionsPrefix(HamModel model, const char prefix[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)model, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetOptionsPrefix - Gets the prefix of the model's options.

  Not collective

  Parameters:
+ model  - the model
- prefix - the prefix, or NULL

.seealso: HamModelSetOptionsPrefix()
@*/
PetscErrorCode HamModelGetOptionsPrefix(HamModel model, const char *prefix[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(prefix);
  *prefix = model->hdr.prefix;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetComm - Gets the model's communicator.

  Not collective

  Parameters:
+ model - the model
- comm  - the one that it was created on

.seealso: HamModelCreate()
@*/
PetscErrorCode HamModelGetComm(HamModel model, MPI_Comm *comm)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(comm);
  *comm = model->comm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelAllocateContext - Allocates zeroed memory for a type's own data, which the model frees.

  Not collective

  Parameters:
+ model - the model
. bytes - the size
- ctx   - the address of a pointer, which is set

.seealso: HamModelRegister()
@*/
PetscErrorCode HamModelAllocateContext(HamModel model, size_t bytes, void *ctx)
{
  size_t slot = 0;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(ctx);
  while (slot < PETSC_STATIC_ARRAY_LENGTH(model->definition.contexts) && model->definition.contexts[slot]) slot++;
  PetscCheck(slot < PETSC_STATIC_ARRAY_LENGTH(model->definition.contexts), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "a model has %zu contexts at most", slot);
  PetscCall(PetscCalloc(bytes, &model->definition.contexts[slot]));
  *(void **)ctx = model->definition.contexts[slot];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Plural(PetscInt count)
{
  return count == 1 ? "" : "s";
}

static PetscErrorCode ViewSummary(HamModel model, PetscViewer viewer)
{
  const char *name      = model->traits.description ? model->traits.description : *model->type ? model->type : "without a type";
  char        text[256] = "";

  PetscFunctionBegin;
  if (HamModelHasEquations(model)) (void)HamAppendText(text, sizeof(text), ", %s", HamModelIsLinear(model) ? "linear" : "nonlinear");
  if (HamModelHasBlock(model, HAM_MASS)) (void)HamAppendText(text, sizeof(text), ", with a mass matrix");
  if (!HamModelIsSeparable(model)) (void)HamAppendText(text, sizeof(text), ", %s", model->poisson ? "noncanonical" : "not separable");
  if (HamModelIsDamped(model)) (void)HamAppendText(text, sizeof(text), ", damped");
  if (model->inputs || model->outputs)
    (void)HamAppendText(text, sizeof(text), ", %" PetscInt_FMT " input%s, %" PetscInt_FMT " output%s", model->inputs, Plural(model->inputs),
                        model->outputs, Plural(model->outputs));
  PetscCall(PetscViewerASCIIPrintf(viewer, "model %s: %" PetscInt_FMT " unknown%s, %" PetscInt_FMT " parameter%s%s\n", name,
                                   model->layout.N, Plural(model->layout.N), model->parameters, Plural(model->parameters), text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFindings(HamModel model, PetscViewer viewer)
{
  const char *const findings[HAM_CONSTRAINT_KINDS] = {
    [HAM_CONSTRAINT_ZERO]       = "held by zeroed rows",
    [HAM_CONSTRAINT_IDENTITY]   = "held by identity rows",
    [HAM_CONSTRAINT_PENALTY]    = "held by penalties",
    [HAM_CONSTRAINT_SOFT]       = "tied down by penalties, which stay as they are",
    [HAM_CONSTRAINT_DIAGONAL]   = "held by rows that have only a diagonal entry",
    [HAM_CONSTRAINT_UNCOUPLED]  = "without a spring to any other, and free to move",
    [HAM_CONSTRAINT_MULTIPLIER] = "taken for Lagrange multipliers, eliminated, and shown as zero",
    [HAM_CONSTRAINT_FIXED]      = "held by multipliers",
    [HAM_CONSTRAINT_SLAVE]      = "tied to others by multipliers",
    [HAM_CONSTRAINT_STIFF_TIE]  = "tied to others by penalties or very stiff links, which stay as they are",
    [HAM_CONSTRAINT_INDEFINITE] = "without a mass or a positive stiffness",
  };
  /* A slave's mass has gone to its masters. */
  const PetscInt slaves = model->constraints.counts[HAM_CONSTRAINT_SLAVE], moving = model->layout.N - model->constraints.count;

  PetscFunctionBegin;
  for (int kind = 0; kind < HAM_CONSTRAINT_KINDS; kind++) {
    const PetscInt count = model->constraints.counts[kind];

    if (count)
      PetscCall(
        PetscViewerASCIIPrintf(viewer, "  %" PetscInt_FMT " %s %s\n", count, count == 1 ? "unknown is" : "unknowns are", findings[kind]));
  }
  if (model->interpolation.limits.n && !model->interpolation.runs.n) {
    char where[HAM_PARAMETERS_TEXT];

    PetscCall(PetscViewerASCIIPrintf(viewer, "  its formulas are interpolated to %g for %s, with %" PetscInt_FMT " terms in all\n",
                                     model->interpolation.tolerance, HamFormatLimits(model, model->interpolation.limits, where),
                                     model->allTermCount + model->inputTerms.count));
  }
  if (model->massless > slaves)
    PetscCall(PetscViewerASCIIPrintf(
      viewer, "  the mass matrix is singular: its rank is %" PetscInt_FMT " of %" PetscInt_FMT ", and the rest follows without inertia\n",
      moving - model->massless, moving - slaves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewTerms(HamModel model, PetscViewer viewer)
{
  PetscFunctionBegin;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    const HamCoefficient *coefficient = &term->coefficient;
    char                  text[HAM_MATRIX_TEXT], formula[HAM_FORMULA_TEXT], factor[HAM_FORMULA_TEXT] = "constant";
    MatInfo               info;

    if (term->origin == HAM_FROM_RAYLEIGH) continue;
    PetscCall(MatGetInfo(term->A, MAT_GLOBAL_SUM, &info));
    if (coefficient->formula.count)
      (void)HamFormatText(factor, sizeof(factor), "times %s", HamFormulaDescribe(coefficient->formula, formula));
    else if (coefficient->parameter != HAM_CONSTANT)
      (void)snprintf(factor, sizeof(factor), "times %s^%g", HamModelName(model, HAM_NAME_PARAMETER, coefficient->parameter),
                     coefficient->power);
    PetscCall(PetscViewerASCIIPrintf(viewer, "  a term of %s: %.0f entries, %s\n", HamModelDescribe(model, term->block, term->A, text),
                                     info.nz_used, factor));
  }
  if (model->rayleigh[0] > 0 || model->rayleigh[1] > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  Rayleigh damping: %g M + %g K\n", model->rayleigh[0], model->rayleigh[1]));
  if (model->modalDamping > 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  modal damping ratio: %g\n", model->modalDamping));
  if (model->load) PetscCall(PetscViewerASCIIPrintf(viewer, "  a constant load\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelView - Says what kind of model this is, and what set-up found in its matrices.

  Collective

  Parameters:
+ model  - the model
- viewer - an ASCII viewer, or NULL for the standard output

  Option: -model_view

  Notes: The formats PETSC_VIEWER_ASCII_INFO and PETSC_VIEWER_ASCII_INFO_DETAIL list the terms too.

.seealso: HamModelSetUp()
@*/
PetscErrorCode HamModelView(HamModel model, PetscViewer viewer)
{
  PetscViewerFormat format;
  PetscBool         ascii;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(viewer, PetscViewer);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(model->comm, &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerGetFormat(viewer, &format));
  PetscCall(ViewSummary(model, viewer));
  if (model->ops->view) PetscCall(model->ops->view(model, viewer));
  PetscCall(ViewFindings(model, viewer));
  if (format == PETSC_VIEWER_ASCII_INFO || format == PETSC_VIEWER_ASCII_INFO_DETAIL) PetscCall(ViewTerms(model, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelDestroy - Gives up a reference to a model, and frees it with the last one.

  Collective

  Parameters:
. model - the model, which becomes NULL

.seealso: HamModelCreate()
@*/
PetscErrorCode HamModelDestroy(HamModel *handle)
{
  HamModel model;

  PetscFunctionBegin;
  HamValidPointer(handle);
  HamValidOptionalHandle(*handle, HamModel);
  model   = *handle;
  *handle = NULL;
  if (!model || --model->hdr.refct > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamVectorTermsTruncate(&model->inputTerms, 0));
  PetscCall(HamInterpolationDestroy(&model->interpolation));
  if (model->ops->destroy) PetscCall(model->ops->destroy(model));
  for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(MatDestroy(&model->terms[t].A));
  for (PetscInt t = 0; t < model->userTermCount; t++) PetscCall(MatDestroy(&model->userTerms[t].A));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(model->definition.contexts); i++) PetscCall(PetscFree(model->definition.contexts[i]));
  for (int i = 0; i < 4; i++) PetscCall(VecDestroy(&model->views[i]));
  for (int half = 0; half < 2; half++) {
    PetscCall(VecDestroy(&model->initial[half]));
    PetscCall(VecDestroy(&model->canonicalLoad[half]));
  }
  PetscCall(PetscFree(model->terms));
  PetscCall(PetscFree(model->userTerms));
  PetscCall(PetscFree(model->definition.options));
  PetscCall(HamNonlinearDestroy(&model->nonlinear));
  PetscCall(KSPDestroy(&model->massSolver.iterative));
  PetscCall(KSPDestroy(&model->massSolver.direct));
  PetscCall(MatDestroy(&model->weight));
  for (int i = 0; i < 3; i++) PetscCall(MatDestroy(&model->ports[i]));
  PetscCall(
    HamDenseDestroyAll(&model->input, &model->output[0], &model->output[1], &model->toUser, &model->fromUser, &model->massSolver.mu));
  PetscCall(HamArenaDestroy(&model->formulas));
  PetscCall(HamDenseDestroy(&model->witnesses));
  PetscCall(HamDenseDestroy(&model->typical));
  PetscCall(HamNamesDestroy(&model->names));
  PetscCall(PetscFree(model->nodes));
  PetscCall(PetscFree(model->directions));
  PetscCall(PetscFree(model->constraints.flags));
  PetscCall(PetscFree(model->constraints.kinds));
  PetscCall(MatDestroy(&model->poisson));
  PetscCall(VecDestroy(&model->load));
  PetscCall(DMDestroy(&model->da));
  PetscCall(PetscHeaderDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
