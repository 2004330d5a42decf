/* The options of a built-in type begin with its name, so a new type needs no line here. A model of another type ignores them, and a
   stored model ignores those that it was not made with. A type's traits list the exceptions. */
#include "model/interface/ignored.h"
#include "model/interface/formulas.h"
#include "model/interface/modelimpl.h"
#include <string.h>

static const char *const dataStems[] = {"matrix_", "rayleigh", "modal_damping", "point_", NULL};

PetscErrorCode HamModelDataOptionsGiven(PetscBool *any)
{
  return HamOptionsAnyWith(NULL, dataStems, any);
}

static PetscBool WasMadeWith(HamModel model, const char name[], const char value[])
{
  char line[2 * PETSC_MAX_PATH_LEN];

  (void)snprintf(line, sizeof(line), "%s %s\n", name, value);
  return (PetscBool)(model->definition.options && strstr(model->definition.options, line));
}

PetscBool HamModelIgnoresOption(HamModel model, const HamOption *option, PetscBool compared)
{
  const char *const ofAnyType[] = {"-matrix_input", "-matrix_output", "-matrix_damping", "-rayleigh", "-modal_damping", "-point_", NULL};
  const char       *name        = option->name;
  const char       *value       = option->value ? option->value : "";
  const char       *owner       = HamModelTypeOfOption(model, name);
  const PetscBool   loaded      = model->definition.loaded;

  if (!strcmp(name, "-model_type")) return (PetscBool)(strcmp(value, model->type) != 0);
  if (!strcmp(name, "-parameters")) return (PetscBool)(loaded && !HamModelHasParameterNames(model, value));
  if (loaded && HamStartsWithAny(name, ofAnyType)) return (PetscBool)!compared;
  if (model->traits.ignoredOptions && HamStartsWithAny(name, model->traits.ignoredOptions)) return PETSC_TRUE;
  if (model->traits.borrowedOptions && HamStartsWithAny(name, model->traits.borrowedOptions)) return PETSC_FALSE;
  if (HamStartsWithAny(name, ofAnyType)) return PETSC_FALSE;
  if (!strcmp(name, "-da_grid_x") || !strcmp(name, "-da_grid_y") || !strcmp(name, "-da_grid_z")) {
    const int axis = name[strlen(name) - 1] - 'x';

    if (!loaded) return (PetscBool)(axis == 2 && model->grid.dim && model->grid.dim < HAM_MAX_AXES);
    if (axis < model->grid.dim) return (PetscBool)(strtod(value, NULL) != (double)model->grid.size[axis]);
    return (PetscBool)!WasMadeWith(model, name, value);
  }
  /* The grids are made without DMSetFromOptions(). */
  if (!strncmp(name, "-da_", strlen("-da_"))) return (PetscBool)!option->used;
  if (!owner) return PETSC_FALSE;
  if (strcmp(owner, model->type) != 0) return PETSC_TRUE;
  if (!loaded) return PETSC_FALSE;
  return (PetscBool)(HamStartsWithAny(name + 1, dataStems) ? !compared : !WasMadeWith(model, name, value));
}
