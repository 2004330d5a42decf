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
