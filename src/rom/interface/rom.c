/* Creating, copying, viewing and destroying a ROM, and giving it a type. */
#include "rom/interface/rom.h"
#include "rom/indicator/residual.h"
#include "sys/root.h"

static PetscClassId classId;

/* Where a group's values begin; for NULL, where the last one's end. */
static size_t GroupOffset(const HamRomCatalog *catalog, const HamSettingsGroup *group)
{
  size_t offset = 0;

  for (const HamSettingsGroup *const *earlier = catalog->groups; *earlier != group; earlier++)
    offset += ((*earlier)->size + PETSC_MEMALIGN - 1) / PETSC_MEMALIGN * PETSC_MEMALIGN;
  return offset;
}

void *HamRomSettingsOf(HamRom rom, const HamSettingsGroup *group)
{
  return rom->groupSettings + GroupOffset(rom->catalog, group);
}

PetscErrorCode HamRomSetOps(HamRom rom, const struct _HamRomOps *ops)
{
  PetscFunctionBegin;
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCall(PetscFree(rom->data));
  PetscCall(PetscCalloc(ops->dataSize, &rom->data));
  *rom->ops = *ops;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomCreateWithOps(MPI_Comm comm, HamRomCatalog *catalog, const struct _HamRomOps *ops, HamRom *rom)
{
  HamRom made;

  PetscFunctionBegin;
  PetscCall(HamInitializePackage());
  PetscCall(HamClassRegister("Reduced model", &classId));
  HamHeaderCreate(made, classId, "HamRom", "Reduced model", comm, HamRomDestroy, HamRomView);
  made->catalog = catalog;
  made->spec    = (HamRomSpec){.type = "qmcl", .basisType = "cotangent", .scaleP = 1, .calibrate = PETSC_TRUE};
  PetscCall(PetscCalloc(GroupOffset(catalog, NULL), &made->groupSettings));
  for (const HamSettingsGroup *const *group = catalog->groups; *group; group++)
    if ((*group)->defaults) PetscCall(PetscMemcpy(HamRomSettingsOf(made, *group), (*group)->defaults, (*group)->size));
  PetscCall(HamRomSetOps(made, ops));
  PetscCall(PetscObjectChangeTypeName((PetscObject)made, made->spec.type));
  *rom = made;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomCopySettings(HamRom from, HamRom to)
{
  PetscFunctionBegin;
  to->spec = from->spec;
  PetscCall(PetscMemcpy(to->groupSettings, from->groupSettings, GroupOffset(from->catalog, NULL)));
  for (const HamSettingsGroup *const *group = from->catalog->groups; *group; group++) {
    PetscObject object;

    if (!(*group)->composed) continue;
    PetscCall(PetscObjectQuery((PetscObject)from, (*group)->composed, &object));
    PetscCall(PetscObjectCompose((PetscObject)to, (*group)->composed, object));
  }
  PetscCall(PetscObjectChangeTypeName((PetscObject)to, to->spec.type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomCopyOnto(MPI_Comm comm, HamRom rom, HamRom *copy)
{
  PetscFunctionBegin;
  PetscCall(HamRomCreateWithOps(comm, rom->catalog, rom->ops, copy));
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)*copy, rom->hdr.prefix));
  PetscCall(HamRomCopySettings(rom, *copy));
  if (rom->model) PetscCall(HamModelReference(rom->model, &(*copy)->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomCopy(HamRom rom, HamRom *copy)
{
  return HamRomCopyOnto(HamRomComm(rom), rom, copy);
}

/* Undoes building. */
static PetscErrorCode Clear(HamRom rom)
{
  PetscFunctionBegin;
  if (rom->ops->reset) PetscCall(rom->ops->reset(rom));
  PetscCall(TSDestroy(&rom->stepping.ts));
  PetscCall(VecDestroy(&rom->stepping.z));
  PetscCall(
    HamDenseDestroyAll(&rom->stepping.input, &rom->trained.range, &rom->trained.inputRange, &rom->embedding, &rom->encoder, &rom->initial));
  PetscCall(HamStartTermsDestroy(&rom->start));
  PetscCall(HamArenaDestroy(&rom->arena));
  PetscCall(HamSystemDestroy(&rom->system));
  PetscCall(HamSampledEquationsDestroy(&rom->samples));
  PetscCall(HamDenseDestroyAll(&rom->trained.inputRate, &rom->trained.levels, &rom->trained.outputErrors));
  PetscCall(HamQuadratureDestroy(&rom->quadrature));
  PetscCall(HamSubspaceDestroy(&rom->subspace));
  PetscCall(PetscFree(rom->path));
  rom->stepping  = (HamStepping){0};
  rom->callbacks = (HamCallbacks){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomReset - Forgets what a ROM has learnt, and the choices that its training made, so that its settings can be changed.

  Collective

  Parameters:
. rom - the ROM

.seealso: HamRomTrain()
@*/
PetscErrorCode HamRomReset(HamRom rom)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(Clear(rom));
  if (rom->given) PetscCall(HamRomCopySettings(rom->given, rom));
  PetscCall(HamRomDestroy(&rom->given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomDestroy - Gives up a reference to a ROM.

  Collective

  Parameters:
. rom - the ROM, which becomes NULL

.seealso: HamRomCreate()
@*/
PetscErrorCode HamRomDestroy(HamRom *rom)
{
  HamRom old;

  PetscFunctionBegin;
  HamValidPointer(rom);
  HamValidOptionalHandle(*rom, HamRom);
  old  = *rom;
  *rom = NULL;
  if (!old || --((PetscObject)old)->refct > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Clear(old));
  PetscCall(PetscFree(old->data));
  PetscCall(PetscFree(old->groupSettings));
  PetscCall(HamRomDestroy(&old->given));
  PetscCall(HamModelDestroy(&old->model));
  PetscCall(PetscHeaderDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetType - Chooses the kind of reduced model.

  Collective

  Parameters:
+ rom  - the ROM
- name - lsl (linear symplectic lift), qmcl (quadratic manifold cotangent lift), bq (blockwise quadratic), podq (quadratic POD),
         mcl (the cotangent lift of any manifold), frf, opinf, or a registered name

  Option: -rom_type

.seealso: HamRomGetType(), HamRomRegister()
@*/
PetscErrorCode HamRomSetType(HamRom rom, const char name[])
{
  HamFunction define;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCall(HamRegistryFind(&rom->catalog->registry, name, &define));
  PetscCall(PetscMemmove(rom->spec.type, name, PetscMin(strlen(name) + 1, sizeof(rom->spec.type) - 1)));
  PetscCall(PetscObjectChangeTypeName((PetscObject)rom, rom->spec.type));
  rom->spec.typeGiven = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamRomType HamRomBuiltInType(HamRom rom, const char name[])
{
  for (const HamRomType *const *type = rom->catalog->builtIn; *type; type++)
    if (!strcmp((*type)->name, name)) return **type;
  return (HamRomType){.name = name, .unusedOptions = ""};
}

PetscErrorCode HamRomDefine(HamRom rom, HamModel model)
{
  HamModel       old = rom->model;
  HamFunction    define;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(HamModelReference(model, &rom->model));
  PetscCall(HamModelDestroy(&old));
  PetscCall(HamRegistryFind(&rom->catalog->registry, rom->spec.type, &define));
  PetscCall(PetscObjectChangeTypeName((PetscObject)rom, rom->spec.type));
  rom->defining = PETSC_TRUE;
  status        = ((HamRomTypeFn *)define)(rom);
  rom->defining = PETSC_FALSE;
  PetscCall(status);
  for (const HamSettingsGroup *const *group = rom->catalog->groups; *group; group++)
    if ((*group)->check) PetscCall((*group)->check(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDefineIfRegistered(HamRom rom)
{
  HamFunction    define;
  PetscErrorCode status;

  PetscFunctionBegin;
  HamCallQuietly(HamRegistryFind(&rom->catalog->registry, rom->spec.type, &define), &status);
  if (!status && rom->model) PetscCall(HamRomDefine(rom, rom->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewOutputErrors(HamRom rom, PetscViewer viewer)
{
  enum { MAX_LISTED = 16 };
  const HamDense errors = rom->trained.outputErrors;
  const PetscInt worst  = HamWorstOutput(errors);

  PetscFunctionBegin;
  if (!errors.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  worst output on %s runs: %s, with an error of %.3g\n", HamJudgedOn(rom->trained.seen),
                                   HamRomOutputName(rom, worst), errors.a[worst]));
  if (errors.m == 1 || errors.m > MAX_LISTED) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < errors.m; i++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "    %s: %.3g\n", HamRomOutputName(rom, i), errors.a[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomView - Prints a ROM's type and size and, once it is trained, what it is made of.

  Collective

  Parameters:
+ rom    - the ROM
- viewer - an ASCII viewer, or NULL for the standard output

  Option: -rom_view, at the end of HamRomTrain()

.seealso: HamModelView()
@*/
PetscErrorCode HamRomView(HamRom rom, PetscViewer viewer)
{
  const char *basis;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidOptionalHandle(viewer, PetscViewer);
  basis = HamRomDescribe(rom).basis;
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(HamRomComm(rom), &viewer));
  if (basis)
    PetscCall(PetscViewerASCIIPrintf(viewer, "ROM %s of dimension %" PetscInt_FMT ", %s basis\n", rom->spec.type, rom->spec.dim, basis));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "ROM %s of dimension %" PetscInt_FMT "\n", rom->spec.type, rom->spec.dim));
  if (!HamRomIsBuilt(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  if (rom->ops->view) PetscCall(rom->ops->view(rom, viewer));
  PetscCall(ViewOutputErrors(rom, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
