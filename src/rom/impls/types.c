/* The ROM types by name, and the tables of operations behind them. */
#include "rom/impls/impls.h"
#include "sys/registry.h"

static HamRegistry types = {.option  = "-rom_type",
                            .builtIn = {{"lsl", (HamFunction)HamRomDefineLsl},
                                        {"qmcl", (HamFunction)HamRomDefineQmcl},
                                        {"bq", (HamFunction)HamRomDefineBq},
                                        {"podq", (HamFunction)HamRomDefinePodq},
                                        {"mcl", (HamFunction)HamRomUseLift},
                                        {"opinf", (HamFunction)HamRomUseOpinf},
                                        {"frf", (HamFunction)HamRomDefineFrf}}};

/* The first three are in the order of HamProjection. */
static const struct {
  const char   *name;
  HamRomTypeFn *use;
} operations[] = {{"galerkin", HamRomUseGalerkin}, {"lift", HamRomUseLift},   {"pod", HamRomUsePod},
                  {"shell", HamRomUseShell},       {"opinf", HamRomUseOpinf}, {"frf", HamRomUseFrf}};

/*@
  HamRomRegister - Adds a ROM type.

  Not collective

  Parameters:
+ name   - for -rom_type and HamRomSetType()
- define - the type's function

.seealso: HamRomSetProjection(), HamRomSetEquations(), HamRomSetType()
@*/
PetscErrorCode HamRomRegister(const char name[], HamRomTypeFn *define)
{
  PetscFunctionBegin;
  HamValidPointer(name);
  HamValidPointer(define);
  PetscCall(HamRegistryAdd(&types, name, (HamFunction)define));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomTypeFind(const char name[], HamRomTypeFn **define)
{
  return HamRegistryFind(&types, name, (HamFunction *)define);
}

PetscErrorCode HamRomSetOpsByName(HamRom rom, const char name[], PetscBool *found)
{
  size_t i = 0;

  while (i < PETSC_STATIC_ARRAY_LENGTH(operations) && strcmp(operations[i].name, name) != 0) i++;
  *found = (PetscBool)(i < PETSC_STATIC_ARRAY_LENGTH(operations));
  return *found ? operations[i].use(rom) : PETSC_SUCCESS;
}

/*@
  HamRomSetProjection - Chooses how the reduced equations come from the manifold.

  Collective

  Parameters:
+ rom        - the ROM
- projection - HAM_PROJECTION_GALERKIN, HAM_PROJECTION_LIFT or HAM_PROJECTION_POD

  Notes: It is for the function of a registered type; the built-in types make their own choice.

.seealso: HamRomGetProjection(), HamRomRegister(), HamRomSetPolynomial()
@*/
PetscErrorCode HamRomSetProjection(HamRom rom, HamProjection projection)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, projection);
  PetscCheck((unsigned)projection <= HAM_PROJECTION_POD, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "%d is no projection", (int)projection);
  PetscCall(operations[projection].use(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetProjection - Gives the projection of a ROM that is trained or loaded.

  Not collective

  Parameters:
+ rom        - the ROM
- projection - the projection

  Notes: It is an error if the ROM is no projection of a model.

.seealso: HamRomSetProjection()
@*/
PetscErrorCode HamRomGetProjection(HamRom rom, HamProjection *projection)
{
  int i = 0;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(projection);
  while (i <= HAM_PROJECTION_POD && strcmp(operations[i].name, rom->ops->name) != 0) i++;
  PetscCheck(i <= HAM_PROJECTION_POD, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "%s is no projection", rom->spec.type);
  *projection = (HamProjection)i;
  PetscFunctionReturn(PETSC_SUCCESS);
}
