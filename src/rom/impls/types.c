/* The list of the built-in ROM types, and the functions that need it. */
#include "rom/impls/impls.h"

static const HamRomType *const builtIn[] = {&HamLslType, &HamQmclType,  &HamBqType,  &HamPodqType,
                                            &HamMclType, &HamOpinfType, &HamFrfType, NULL};
/* The first three are in the order of HamProjection. */
static const struct _HamRomOps *const operations[] = {&HamGalerkinOps, &HamLiftOps, &HamPodOps, &HamShellOps,
                                                      &HamOpinfOps,    &HamFrfOps,  NULL};
static const HamSettingsGroup *const  groups[]     = {&HamManifoldGroup, &HamShellGroup, &HamOpinfGroup, &HamFrfGroup, NULL};
static const char *const              searched[]   = {"lsl", "qmcl", "bq", NULL};

static HamRomCatalog catalog = {.registry     = {.option = "-rom_type"},
                                .builtIn      = builtIn,
                                .operations   = operations,
                                .groups       = groups,
                                .searched     = searched,
                                .loadVersion1 = HamProjectionLoadVersion1};

static HamRomCatalog *Catalog(void)
{
  for (int i = 0; builtIn[i]; i++) {
    catalog.registry.builtIn[i].name     = builtIn[i]->name;
    catalog.registry.builtIn[i].function = (HamFunction)builtIn[i]->define;
  }
  return &catalog;
}

/*@
  HamRomCreate - Creates a reduced model.

  Collective

  Parameters:
+ comm - the communicator of the model that it will reduce
- rom  - the new ROM

  Notes: The defaults are the type qmcl, no centring, automatic gammas and no hyper-reduction.

.seealso: HamRomSetFromOptions(), HamRomTrain(), HamRomLoad(), HamRomDestroy()
@*/
PetscErrorCode HamRomCreate(MPI_Comm comm, HamRom *rom)
{
  PetscFunctionBegin;
  HamValidPointer(rom);
  PetscCall(HamRomCreateWithOps(comm, Catalog(), &HamGalerkinOps, rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscCall(HamRegistryAdd(&Catalog()->registry, name, (HamFunction)define));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(HamRomSetOps(rom, operations[projection]));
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
  while (i <= HAM_PROJECTION_POD && strcmp(operations[i]->name, rom->ops->name) != 0) i++;
  PetscCheck(i <= HAM_PROJECTION_POD, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "%s is no projection", rom->spec.type);
  *projection = (HamProjection)i;
  PetscFunctionReturn(PETSC_SUCCESS);
}
