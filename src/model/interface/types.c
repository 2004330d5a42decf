/* Model types: their registry, and the running of one. */
#include "model/interface/modelimpl.h"
#include "model/interface/formulas.h"
#include "sys/options.h"
#include "sys/registry.h"
#include "sys/spelling.h"
#include <string.h>

static HamRegistry types = {.option  = "-model_type",
                            .builtIn = {{"wave1d", (HamFunction)HamModelDefineWave1d},
                                        {"wave2d", (HamFunction)HamModelDefineWave2d},
                                        {"schroedinger", (HamFunction)HamModelDefineSchroedinger},
                                        {"grid", (HamFunction)HamModelDefineGrid},
                                        {"matrix", (HamFunction)HamModelDefineMatrix}}};

/*@
  HamModelRegister - Adds a model type.

  Not collective

  Parameters:
+ name   - for -model_type
- define - reads the options of the type, and defines the model with the setters

  Notes: A file keeps the name and the options that the function read, and loading runs it again.

.seealso: HamModelSetType(), HamModelAllocateContext()
@*/
PetscErrorCode HamModelRegister(const char name[], HamModelTypeFn *define)
{
  PetscFunctionBegin;
  HamValidPointer(name);
  HamValidPointer(define);
  PetscCall(HamRegistryAdd(&types, name, (HamFunction)define));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetType - Chooses a built-in or registered type.

  Not collective

  Parameters:
+ model - the model
- name  - wave1d, wave2d, schroedinger, grid, matrix, or a registered name

  Option: -model_type

.seealso: HamModelGetType(), HamModelRegister(), HamModelSetUpType()
@*/
PetscErrorCode HamModelSetType(HamModel model, const char name[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(name);
  PetscCall(HamRegistryFind(&types, name, (HamFunction *)&model->ops->define));
  PetscCall(PetscStrncpy(model->type, name, sizeof(model->type)));
  PetscCall(PetscObjectChangeTypeName((PetscObject)model, model->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetType - Gets the name of the model's type.

  Not collective

  Parameters:
+ model - the model
- name  - the name, or NULL for a model that setters alone define

.seealso: HamModelSetType()
@*/
PetscErrorCode HamModelGetType(HamModel model, const char *name[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(name);
  *name = model->type[0] ? model->type : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelTypeGiven(const char prefix[], const char *name[])
{
  const char *const stiffnesses[] = {"-matrix_stiffness", "-matrix_stiffness_mu", "-matrix_hq", "-matrix_hq_mu",
                                     "-matrix_h",         "-matrix_h_mu"};
  HamOption        *options;
  HamOptionName     full;

  PetscFunctionBegin;
  *name = NULL;
  PetscCall(HamOptionsGetString(
    prefix, "-model_type", "the full model: wave1d, wave2d, schroedinger, grid, matrix (which a stiffness implies), or a plug-in's", name));
  PetscCall(HamOptionsList(&options));
  for (PetscInt i = 0; options[i].name; i++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(stiffnesses); k++)
      if (!*name && !strcmp(options[i].name, HamOptionsFullName(prefix, stiffnesses[k], full))) *name = "matrix";
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool BearsName(const char option[], const char type[])
{
  const size_t length = strlen(type);

  return (PetscBool)(!strncmp(option + 1, type, length) && option[1 + length] == '_');
}

const char *HamModelTypeOfOption(HamModel model, const char option[])
{
  /* A plug-in's name may begin with that of a built-in type. */
  for (int i = 0; types.builtIn[i].name; i++)
    if (BearsName(option, types.builtIn[i].name)) return BearsName(option, model->type) ? model->type : types.builtIn[i].name;
  return NULL;
}

static PetscBool WasRead(const char name[], const HamOption options[])
{
  for (PetscInt i = 0; options[i].name; i++)
    if (options[i].used && !strcmp(options[i].name, name)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* What it takes to run the type again elsewhere: the options that it read or that bear its name, without the model's prefix. */
static PetscErrorCode KeepOptions(HamModel model, const HamOption before[])
{
  const char       *prefix = model->hdr.prefix ? model->hdr.prefix : "";
  char              own[sizeof(model->type) + 1], *text = NULL;
  const char *const kept[] = {own, "da_grid_", "parameters", NULL}, *const dropped[] = {"da_processors", "dm_view", "mat_view", NULL};
  HamOption *after;
  size_t     length;
  FILE      *stream;

  PetscFunctionBegin;
  (void)snprintf(own, sizeof(own), "%s_", model->type);
  PetscCall(HamOptionsList(&after));
  stream = open_memstream(&text, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  for (PetscInt i = 0; after[i].name; i++) {
    const PetscBool ours = (PetscBool)!strncmp(after[i].name + 1, prefix, strlen(prefix));
    const char     *name = after[i].name + 1 + (ours ? strlen(prefix) : 0);
    const PetscBool read = (PetscBool)(after[i].used && !WasRead(after[i].name, before));

    if ((read || (ours && HamStartsWithAny(name, kept))) && !HamStartsWithAny(name, dropped))
      (void)fprintf(stream, "-%s %s\n", name, after[i].value ? after[i].value : "");
  }
  (void)fclose(stream);
  PetscCall(PetscStrallocpy(text, &model->definition.options));
  free(text);
  PetscCall(HamOptionsListDestroy(&after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetUpType - Runs the function of the model's type, if it has one and that has not run.

  Collective

  Parameters:
. model - the model

  Notes: HamModelSetUp() does this. Call it earlier to learn the type's layout, and then add inputs, damping or terms of your own.

.seealso: HamModelSetType(), HamModelSetUp()
@*/
PetscErrorCode HamModelSetUpType(HamModel model)
{
  HamOption     *before;
  const char    *outerPrefix;
  PetscErrorCode status;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (!model->ops->define || model->definition.options) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamOptionsList(&before));
  outerPrefix               = HamOptionsLendPrefix(model->hdr.prefix);
  model->definition.running = PETSC_TRUE;
  status                    = HamModelParameterOption(model);
  if (!status) status = model->ops->define(model);
  model->definition.running = PETSC_FALSE;
  (void)HamOptionsLendPrefix(outerPrefix);
  if (!status) PetscCall(KeepOptions(model, before));
  PetscCall(HamOptionsListDestroy(&before));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
