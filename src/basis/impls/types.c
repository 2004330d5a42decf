/* The basis types by name. */
#include "basis/impls/impls.h"
#include "sys/registry.h"

static const HamBasisType automatic = {.name = "auto", .halves = 2};

/* `auto` tries them in this order, and keeps the earlier of two that run equally well. */
const HamBasisType *const HamBasisBuiltIn[] = {&HamBasisCotangent,  &HamBasisEnergy,  &HamBasisModal, &HamBasisKrylov,
                                               &HamBasisComplexSvd, &HamBasisSvdLike, &automatic,     NULL};

static HamRegistry types = {.option = "-basis_type"};

/* Holds a built-in type's place among the registered functions. */
static void BuiltIn(void)
{
}

static HamRegistry *Types(void)
{
  for (int i = 0; HamBasisBuiltIn[i]; i++) types.builtIn[i].name = HamBasisBuiltIn[i]->name, types.builtIn[i].function = BuiltIn;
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
  for (int i = 0; function == BuiltIn && HamBasisBuiltIn[i]; i++)
    if (!strcmp(HamBasisBuiltIn[i]->name, name)) *type = *HamBasisBuiltIn[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamBasisType *HamBasisTypeDefault(HamModel model)
{
  return model && HamModelIsStructure(model) ? &HamBasisEnergy : &HamBasisCotangent;
}

const HamBasisType *HamBasisTypeAlternative(HamModel model)
{
  return HamModelIsStructure(model) ? &HamBasisCotangent : &HamBasisEnergy;
}
