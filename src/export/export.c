#include "export/export.h"
#include "sys/files.h"
#include "sys/options.h"
#include "sys/registry.h"
#include "sys/root.h"
#include <ctype.h>

static HamRegistry formats = {.option = "-export_format", .builtIn = {{"c", (HamFunction)HamExportC}, {"fmu", (HamFunction)HamExportFmu}}};

PetscErrorCode HamExportOptionsRead(HamExportOptions *options)
{
  PetscFunctionBegin;
  *options = (HamExportOptions){"c", "rom", PETSC_TRUE};
  PetscCall(HamOptionsString("-export_format", "what export writes: c or fmu", &options->format));
  PetscCall(HamOptionsString("-export_name", "the prefix of the names in C, and the FMU's identifier", &options->name));
  PetscCall(HamOptionsBool("-export_binary", "an FMU gets a binary, from the compiler in CC", &options->binary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportDeclareOptions(void)
{
  return HamExportOptionsRead(&(HamExportOptions){0});
}

PetscErrorCode HamExportRequireAlone(HamRom rom)
{
  const HamDoor *door = &rom->door;

  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(!door->terms.evaluate || rom->quadrature.ids || !rom->model->potential.kind || rom->model->poisson, HamRomComm(rom),
             PETSC_ERR_USER_INPUT,
             "this ROM needs its full model in every step, for the nonlinear term; train it again with -hyper_tol 1e-5, and export that");
  PetscCheck(!door->terms.evaluate, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "this ROM needs its full model's own code for the nonlinear term; link libhamrom and call HamRomStep(), or learn -rom_type "
             "opinf from the snapshots and export that");
  PetscCheck(HamRomStandsAlone(rom), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "this ROM calls the functions of its type %s in every step; link libhamrom and call HamRomStep(), or train a built-in type",
             rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireIdentifier(MPI_Comm comm, const char name[])
{
  size_t length = 0;

  PetscFunctionBegin;
  while (!(name[length] & 128) && (isalpha(name[length]) || (length && (isdigit(name[length]) || name[length] == '_')))) length++;
  PetscCheck(length && length <= 40 && !name[length], comm, PETSC_ERR_USER_INPUT,
             "-export_name becomes part of names in C, so it is a letter and then up to 39 letters, digits or underscores, unlike '%s'",
             name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Exported code cannot make a full state, so one that depends on the parameters is made here, for the default ones. */
static PetscErrorCode LocalStart(HamRom rom, const PetscReal mu[], HamDense *start)
{
  HamDense Y, y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  if (rom->initial.m) HamDenseCopy(HamRows(rom->initial, 0, Y.m), Y);
  else {
    char text[256];

    PetscCall(HamRomLoadFields(rom, NULL));
    PetscCall(HamDenseCreate(2 * rom->model->layout.n, 1, &y));
    PetscCall(HamModelInitial(rom->model, mu, y.a));
    PetscCall(HamSpaceReduce(rom->space, y.a, Y.a, NULL));
    PetscCall(HamDenseDestroy(&y));
    if (rom->model->initialFn && rom->system.parameters)
      HamWarn("the model's initial state depends on its parameters; the exported ROM always starts from that of mu = %s, which -mu sets",
              HamFormatVector(rom->system.parameters, mu, text, sizeof(text)));
  }
  HamDenseAdd(Y, -1, HamRomReference(rom));
  PetscCall(HamProduct("TN", HamColumns(rom->encoder.a ? rom->encoder : rom->embedding, 0, rom->system.size), Y, start));
  PetscCall(HamDenseDestroy(&Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportWrite(HamExport export, const char format[], HamDense probeRows, const char folder[])
{
  HamRom           rom    = export.rom;
  const HamSystem *system = &rom->system;
  HamModel         model  = export.model ? export.model : rom->model;
  const char     **names;
  HamExportFn     *write;
  HamDense         middle;

  PetscFunctionBegin;
  PetscCall(HamRegistryFind(&formats, format, (HamFunction *)&write));
  PetscCall(RequireIdentifier(HamRomComm(rom), export.name));
  PetscCall(HamExportRequireAlone(rom));
  PetscCall(HamDenseCreate(system->parameters, 1, &middle));
  PetscCall(PetscMalloc1(system->parameters, &names));
  for (PetscInt i = 0; i < middle.m; i++) {
    middle.a[i] = (HamEntry(rom->record.range, i, 0) + HamEntry(rom->record.range, i, 1)) / 2;
    names[i]    = model ? HamModelParameterName(model, i) : "a parameter";
  }
  if (!export.mu) export.mu = middle.a;
  export.parameterNames = names;
  if (export.h == 0) export.h = rom->record.h;
  PetscCall(LocalStart(rom, export.mu, &export.start));
  PetscCall(HamDenseCreate(system->outputs + probeRows.m, rom->embedding.n, &export.output));
  HamDenseCopy(HamSystemOperator(system, "output"), export.output);
  HamDenseCopy(probeRows, HamRows(export.output, system->outputs, probeRows.m));
  if (!export.output.m) HamWarn("this ROM has no outputs, so it shows only its reduced state and its energy; name some with -probes");
  HamCallOnRoot(HamRomComm(rom), write(&export, folder));
  PetscCall(PetscFree(names));
  PetscCall(HamDenseDestroyAll(&middle, &export.start, &export.output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomExport - Writes a ROM that stands alone for use in other programs.

  Collective

  Parameters:
+ rom    - the ROM
. format - "c" for rom.c and rom.h, or "fmu" for rom.fmu
- folder - which must exist

  Notes: The default parameters are those that were last set, or else the middle of the training's. The export command has more choices.

.seealso: HamRomSave(), HamCommandExport()
@*/
PetscErrorCode HamRomExport(HamRom rom, const char format[], const char folder[])
{
  const HamExport export = {.rom = rom, .name = "rom", .binary = PETSC_TRUE, .mu = rom->stepping.haveParameters ? rom->stepper.mu : NULL};

  return HamExportWrite(export, format, (HamDense){0}, folder);
}
