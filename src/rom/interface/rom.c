/* A ROM's life. */
#include "rom/interface/rom.h"

static PetscClassId classId;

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
  HamRom made;

  PetscFunctionBegin;
  HamValidPointer(rom);
  PetscCall(HamInitializePackage());
  PetscCall(HamClassRegister("Reduced model", &classId));
  HamHeaderCreate(made, classId, "HamRom", "Reduced model", comm, HamRomDestroy, HamRomView);
  made->spec   = (HamRomSpec){.type = "qmcl", .degree = 2, .gamma = {HAM_GAMMA_AUTO, HAM_GAMMA_AUTO}};
  made->method = (HamMethod){.scaleP = 1, .basisType = "cotangent", .calibrate = PETSC_TRUE};
  PetscCall(HamRomSetProjection(made, HAM_PROJECTION_GALERKIN));
  PetscCall(PetscObjectChangeTypeName((PetscObject)made, made->spec.type));
  *rom = made;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSpecCopy(const HamRomSpec *from, HamRomSpec *to)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)from->E));
  PetscCall(MatDestroy(&to->E));
  *to = *from;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomCopy(HamRom rom, HamRom *copy)
{
  PetscFunctionBegin;
  PetscCall(HamRomCreate(HamRomComm(rom), copy));
  PetscCall(HamRomSetOptionsPrefix(*copy, ((PetscObject)rom)->prefix));
  PetscCall(HamRomSpecCopy(&rom->spec, &(*copy)->spec));
  (*copy)->method = rom->method;
  PetscCall(HamRomSetOpsByName(*copy, rom->ops->name, &(PetscBool){PETSC_FALSE}));
  if (rom->ops->copy) PetscCall(rom->ops->copy(rom, *copy));
  if (rom->model) PetscCall(HamModelReference(rom->model, &(*copy)->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomClear(HamRom rom)
{
  PetscFunctionBegin;
  if (rom->ops->reset) PetscCall(rom->ops->reset(rom));
  PetscCall(TSDestroy(&rom->stepping.ts));
  PetscCall(VecDestroy(&rom->stepping.z));
  PetscCall(
    HamDenseDestroyAll(&rom->stepping.input, &rom->record.range, &rom->record.inputRange, &rom->embedding, &rom->encoder, &rom->initial));
  PetscCall(HamArenaDestroy(&rom->arena));
  PetscCall(HamSystemDestroy(&rom->system));
  PetscCall(HamSystemDestroy(&rom->samples));
  PetscCall(HamDenseDestroyAll(&rom->record.inputRate, &rom->record.levels, &rom->record.outputErrors));
  PetscCall(HamQuadratureDestroy(&rom->quadrature));
  PetscCall(HamSpaceDestroy(&rom->space));
  PetscCall(PetscFree(rom->path));
  rom->stepping = (HamStepping){0};
  rom->door     = (HamDoor){0};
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
  PetscCall(HamRomClear(rom));
  if (!rom->given.kept) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomSpecCopy(&rom->given.spec, &rom->spec));
  rom->method     = rom->given.method;
  rom->given.kept = PETSC_FALSE;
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
  PetscCall(HamRomClear(old));
  PetscCall(PetscFree(old->data));
  PetscCall(MatDestroy(&old->spec.E));
  PetscCall(MatDestroy(&old->given.spec.E));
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
  HamRomTypeFn *define;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCall(HamRomTypeFind(name, &define));
  PetscCall(PetscMemmove(rom->spec.type, name, PetscMin(strlen(name) + 1, sizeof(rom->spec.type) - 1)));
  PetscCall(PetscObjectChangeTypeName((PetscObject)rom, rom->spec.type));
  rom->spec.typeGiven = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDefine(HamRom rom, HamModel model)
{
  HamModel       old = rom->model;
  HamRomTypeFn  *define;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(HamModelReference(model, &rom->model));
  PetscCall(HamModelDestroy(&old));
  PetscCall(HamRomTypeFind(rom->spec.type, &define));
  PetscCall(PetscObjectChangeTypeName((PetscObject)rom, rom->spec.type));
  rom->defining = PETSC_TRUE;
  status        = define(rom);
  rom->defining = PETSC_FALSE;
  PetscCall(status);
  PetscCheck(!rom->spec.decoder.decode || rom->ops->checkStep, HamRomComm(rom), PETSC_ERR_ARG_INCOMP,
             "a decoder is for the ROM type mcl, not %s", rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewOutputErrors(HamRom rom, PetscViewer viewer)
{
  enum { MAX_LISTED = 16 };
  const HamDense errors = rom->record.outputErrors;
  const PetscInt worst  = HamWorstOutput(errors);

  PetscFunctionBegin;
  if (!errors.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  worst output on left-out runs: %s, with an error of %.3g\n", HamRomOutputName(rom, worst),
                                   errors.a[worst]));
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
  HamRomNeeds needs;
  PetscBool   based;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidOptionalHandle(viewer, PetscViewer);
  needs = HamRomGetNeeds(rom);
  /* A type that chooses for itself and takes no modes has no basis and leaves out no runs. */
  based = (PetscBool)(!needs.ownChoices || (HamRomNeedsAt(rom, 2).modes && !needs.learns));
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(HamRomComm(rom), &viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "ROM %s of dimension %" PetscInt_FMT "%s%s%s\n", rom->spec.type, rom->spec.dim,
                                   based ? ", " : "",
                                   !based      ? ""
                                   : needs.pod ? "POD"
                                               : rom->method.basisType,
                                   based ? " basis" : ""));
  if (!rom->stepping.ts) PetscFunctionReturn(PETSC_SUCCESS);
  if (rom->ops->view) PetscCall(rom->ops->view(rom, viewer));
  if (based && isfinite(rom->record.leftOutError))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %s error on left-out runs: %.3g\n",
                                     HamErrorMetricNames[PetscMax(rom->record.metric, HAM_ERROR_STATE)], rom->record.leftOutError));
  PetscCall(ViewOutputErrors(rom, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
