/* The basis types by name. */
#include "basis/impls/impls.h"
#include "sys/registry.h"

static const HamBasisType automatic = {.name = "auto", .halves = 2};

/* `auto` tries them in this order, and keeps the earlier of two that run equally well. */
static const HamBasisType *const builtIn[] = {&HamBasisCotangent,  &HamBasisEnergy,  &HamBasisModal, &HamBasisKrylov,
                                              &HamBasisComplexSvd, &HamBasisSvdLike, &automatic,     NULL};

static HamRegistry types = {.option = "-basis_type"};

/* Holds a built-in type's place among the registered functions. */
static void BuiltIn(void)
{
}

static HamRegistry *Types(void)
{
  for (int i = 0; builtIn[i]; i++) {
    types.builtIn[i].name     = builtIn[i]->name;
    types.builtIn[i].function = BuiltIn;
  }
  return &types;
}

/*@
  HamBasisRegister - Adds a basis type.

  Not collective

  Parameters:
+ name    - for -basis_type and HamRomSetBasisType()
- compute - its function

.seealso: HamRomSetBasisType()
@*/
PetscErrorCode HamBasisRegister(const char name[], HamBasisFn *compute)
{
  PetscFunctionBegin;
  HamValidPointer(name);
  HamValidPointer(compute);
  PetscCall(HamRegistryAdd(Types(), name, (HamFunction)compute));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisTypeFind(const char name[], HamBasisType *type)
{
  HamFunction function;

  PetscFunctionBegin;
  PetscCall(HamRegistryFind(Types(), name, &function));
  *type            = HamBasisRegistered;
  type->name       = name;
  type->registered = (HamBasisFn *)function;
  if (function != BuiltIn) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; builtIn[i]; i++)
    if (!strcmp(builtIn[i]->name, name)) *type = *builtIn[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisTypesToTry(HamModel model, const char name[], PetscBool searching, HamBasisChoice *choice)
{
  const HamBasisType *alternative = HamModelIsStructure(model) ? &HamBasisCotangent : &HamBasisEnergy;
  HamBasisType        type        = HamModelIsStructure(model) ? HamBasisEnergy : HamBasisCotangent;

  PetscFunctionBegin;
  if (name) PetscCall(HamBasisTypeFind(name, &type));
  PetscCheck(!type.directions || HamModelIsSecondOrder(model), HamModelComm(model), PETSC_ERR_USER_INPUT,
             "-basis_type %s is for models of the form M q'' + D q' + K q = f", type.name);
  *choice = (HamBasisChoice){.automatic = (PetscBool)!type.compute, .allDirections = (PetscBool)!type.singular};
  if (type.compute) choice->types[choice->count++] = type;
  for (const HamBasisType *const *other = builtIn; *other; other++) {
    const PetscBool wanted = (PetscBool)(choice->automatic || (!name && searching && *other == alternative));

    if (wanted && (*other)->compute && (!(*other)->suits || (*other)->suits(model))) choice->types[choice->count++] = **other;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
