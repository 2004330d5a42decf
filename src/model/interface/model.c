/* The model as an object: its creation, viewing and destruction, and what kind of system it is. */
#include "model/interface/model.h"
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
  (*model)->comm     = comm;
  (*model)->findHeld = PETSC_TRUE;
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
  while (slot < PETSC_STATIC_ARRAY_LENGTH(model->contexts) && model->contexts[slot]) slot++;
  PetscCheck(slot < PETSC_STATIC_ARRAY_LENGTH(model->contexts), PETSC_COMM_SELF, PETSC_ERR_SUP, "a model has %zu contexts at most", slot);
  PetscCall(PetscCalloc(bytes, &model->contexts[slot]));
  *(void **)ctx = model->contexts[slot];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamModelHasBlock(HamModel model, HamBlock block)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == block) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamModelBlockVaries(HamModel model, HamBlock block)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == block && model->terms[t].parameter != HAM_CONSTANT) return PETSC_TRUE;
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

PetscBool HamModelIsStructure(HamModel model)
{
  return (PetscBool)(HamModelHasBlock(model, HAM_DAMPING) || model->modalDamping > 0 || model->inputs || model->outputs ||
                     !model->weightIsMass);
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

static const char *Plural(PetscInt count)
{
  return count == 1 ? "" : "s";
}

static PetscErrorCode ViewSummary(HamModel model, PetscViewer viewer)
{
  char ports[96] = "";

  PetscFunctionBegin;
  if (model->inputs || model->outputs)
    (void)snprintf(ports, sizeof(ports), ", %" PetscInt_FMT " input%s, %" PetscInt_FMT " output%s", model->inputs, Plural(model->inputs),
                   model->outputs, Plural(model->outputs));
  PetscCall(PetscViewerASCIIPrintf(viewer, "model %s: %" PetscInt_FMT " unknowns, %" PetscInt_FMT " parameter%s%s%s%s%s%s\n",
                                   model->bare      ? "without equations"
                                   : model->type[0] ? model->type
                                                    : "without a type",
                                   model->layout.N, model->parameters, Plural(model->parameters),
                                   model->bare               ? ""
                                   : HamModelIsLinear(model) ? ", linear"
                                                             : ", nonlinear",
                                   HamModelHasBlock(model, HAM_MASS) ? ", with a mass matrix" : "",
                                   model->poisson               ? ", noncanonical"
                                   : HamModelIsSeparable(model) ? ""
                                                                : ", not separable",
                                   HamModelHasBlock(model, HAM_DAMPING) || model->modalDamping > 0 ? ", damped" : "", ports));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFindings(HamModel model, PetscViewer viewer)
{
  const char *const ways[HAM_HOLDS] = {
    [HAM_HOLD_ZERO]       = "held by zeroed rows",
    [HAM_HOLD_IDENTITY]   = "held by identity rows",
    [HAM_HOLD_PENALTY]    = "held by penalties",
    [HAM_HOLD_SOFT]       = "tied down by penalties, which stay as they are",
    [HAM_HOLD_DIAGONAL]   = "held by rows that have only a diagonal entry",
    [HAM_HOLD_UNCOUPLED]  = "without a spring to any other, and free to move",
    [HAM_HOLD_MULTIPLIER] = "taken for Lagrange multipliers, eliminated, and shown as zero",
    [HAM_HOLD_FIXED]      = "held by multipliers",
    [HAM_HOLD_SLAVE]      = "tied to others by multipliers",
    [HAM_HOLD_STIFF_TIE]  = "tied to others by penalties or very stiff links, which stay as they are",
    [HAM_HOLD_INDEFINITE] = "without a mass or a positive stiffness",
  };
  /* A slave's mass has gone to its masters. */
  const PetscInt slaves = model->holds[HAM_HOLD_SLAVE], moving = model->layout.N - model->heldCount;

  PetscFunctionBegin;
  for (int way = 0; way < HAM_HOLDS; way++)
    if (model->holds[way])
      PetscCall(PetscViewerASCIIPrintf(viewer, "  %" PetscInt_FMT " %s %s\n", model->holds[way],
                                       model->holds[way] == 1 ? "unknown is" : "unknowns are", ways[way]));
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
    char    text[HAM_MATRIX_TEXT], factor[64] = "constant";
    MatInfo info;

    if (term->origin == HAM_FROM_RAYLEIGH) continue;
    PetscCall(MatGetInfo(term->A, MAT_GLOBAL_SUM, &info));
    if (term->parameter != HAM_CONSTANT)
      (void)snprintf(factor, sizeof(factor), "times mu%" PetscInt_FMT "^%" PetscInt_FMT, term->parameter + 1, term->power);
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
  for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(MatDestroy(&model->terms[t].A));
  for (PetscInt t = 0; t < model->userTermCount; t++) PetscCall(MatDestroy(&model->userTerms[t].A));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(model->contexts); i++) PetscCall(PetscFree(model->contexts[i]));
  for (int i = 0; i < 4; i++) PetscCall(VecDestroy(&model->views[i]));
  for (int half = 0; half < 2; half++) {
    PetscCall(VecDestroy(&model->initial[half]));
    PetscCall(VecDestroy(&model->canonicalLoad[half]));
  }
  PetscCall(PetscFree(model->terms));
  PetscCall(PetscFree(model->userTerms));
  PetscCall(PetscFree(model->recipe));
  PetscCall(HamNonlinearDestroy(&model->nonlinear));
  PetscCall(HamDenseDestroy(&model->toUser));
  PetscCall(HamDenseDestroy(&model->fromUser));
  for (int i = 0; i < 2; i++) PetscCall(KSPDestroy(&model->inverse.ksp[i]));
  PetscCall(HamDenseDestroy(&model->inverse.mu));
  PetscCall(MatDestroy(&model->weight));
  for (int i = 0; i < 3; i++) PetscCall(MatDestroy(&model->ports[i]));
  PetscCall(HamDenseDestroyAll(&model->input, &model->output[0], &model->output[1]));
  PetscCall(HamNamesDestroy(&model->names));
  PetscCall(PetscFree(model->nodes));
  PetscCall(PetscFree(model->directions));
  PetscCall(PetscFree(model->held));
  PetscCall(PetscFree(model->ways));
  PetscCall(MatDestroy(&model->poisson));
  PetscCall(VecDestroy(&model->load));
  PetscCall(DMDestroy(&model->da));
  PetscCall(PetscHeaderDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
