#include "export/export.h"
#include "export/startfit.h"
#include "rom/run/probes.h"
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
  PetscCall(HamOptionsGetString(NULL, "-export_format", "what export writes: c or fmu", &options->format));
  PetscCall(HamOptionsGetString(NULL, "-export_name", "the prefix of the names in C, and the FMU's identifier", &options->name));
  PetscCall(HamOptionsGetBool(NULL, "-export_binary", "an FMU gets a binary, from the compiler in CC", &options->binary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportDeclareOptions(void)
{
  return HamExportOptionsRead(&(HamExportOptions){0});
}

PetscErrorCode HamExportRequireAlone(HamRom rom)
{
  const HamCallbacks *callbacks = &rom->callbacks;

  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(!callbacks->terms.type || rom->quadrature.ids || !HamModelForceIsStored(rom->model) || !HamModelHasLocalTerms(rom->model),
             HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "this ROM needs its full model in every step, for the nonlinear term; train it again with -hyper_tol 1e-5, and export that");
  PetscCheck(!callbacks->terms.type, HamRomComm(rom), PETSC_ERR_USER_INPUT,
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

/* A probe of a record is one of its sensors. */
static PetscErrorCode LabelProbe(const HamExport *export, PetscInt i, HamExportLabel *label)
{
  const PetscInt unknown = export->probes[i];
  const char    *typed   = export->probeNames ? export->probeNames[i] : "";
  const size_t   size    = strlen(typed) + 32;

  PetscFunctionBegin;
  PetscCall(PetscStrallocpy(HamModelUnit(export->model, HAM_NAME_SENSOR, unknown), &label->unit));
  if (*HamHeadingsGet(&export->model->names.of[HAM_NAME_SENSOR], unknown)->name)
    PetscFunctionReturn(PetscStrallocpy(HamModelName(export->model, HAM_NAME_SENSOR, unknown), &label->name));
  PetscCall(PetscMalloc1(size, &label->name));
  if (*typed) (void)snprintf(label->name, size, "q at %s", typed);
  else (void)snprintf(label->name, size, "q at %" PetscInt_FMT, unknown);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeLabels(HamExport *export)
{
  const HamSystem *system   = &export->rom->system;
  const PetscInt   counts[] = {
      [HAM_NAME_PARAMETER] = system->parameters, [HAM_NAME_INPUT] = system->inputs, [HAM_NAME_OUTPUT] = system->outputs};
  HamExportLabel *label;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(HamExportLabelCount(export), &export->labels));
  label = export->labels;
  for (HamNameKind kind = HAM_NAME_PARAMETER; kind <= HAM_NAME_OUTPUT; kind++)
    for (PetscInt i = 0; i < counts[kind]; i++, label++) {
      const char *name = kind == HAM_NAME_PARAMETER ? HamModelParameterName(export->model, i) : HamModelName(export->model, kind, i);

      PetscCall(PetscStrallocpy(name, &label->name));
      PetscCall(PetscStrallocpy(HamModelUnit(export->model, kind, i), &label->unit));
    }
  for (PetscInt i = 0; i < export->output.m - system->outputs; i++) PetscCall(LabelProbe(export, i, label + i));
  export->timeUnit = HamModelTimeUnit(export->model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportWrite(HamExport export, const char format[], HamDense probeRows, const char folder[])
{
  HamRom           rom    = export.rom;
  const HamSystem *system = &rom->system;
  const HamDense   limits = HamSystemOperator(system, "limits");
  HamExportFn     *write;
  HamDense         middle;
  char             where[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  PetscCall(HamRegistryFind(&formats, format, (HamFunction *)&write));
  PetscCall(RequireIdentifier(HamRomComm(rom), export.name));
  PetscCall(HamDenseCreate(system->parameters, 1, &middle));
  for (PetscInt i = 0; i < middle.m; i++) middle.a[i] = (HamEntry(rom->trained.range, i, 0) + HamEntry(rom->trained.range, i, 1)) / 2;
  PetscCheck(export.mu || HamSystemIsDefinedAt(system, middle.a), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "a coefficient of the model is not finite in the middle of the training range; give the default parameters with -mu");
  if (!export.mu) export.mu = middle.a;
  PetscCall(HamModelRequireWithin(export.model, limits, export.mu));
  PetscCall(HamSystemCheckParameters(system, HamWrap(export.mu, system->parameters, 1)));
  if (limits.n) HamSay("the export refuses parameters beyond the interpolation: %s", HamFormatLimits(export.model, limits, where));
  if (export.h == 0) export.h = rom->trained.h;
  PetscCall(HamStartMapCreate(rom, export.model, export.mu, &export.start));
  PetscCall(HamDenseCreate(system->outputs + probeRows.m, rom->embedding.n, &export.output));
  HamDenseCopy(HamSystemOperator(system, "output"), export.output);
  HamDenseCopy(probeRows, HamRows(export.output, system->outputs, probeRows.m));
  PetscCall(MakeLabels(&export));
  if (!export.output.m) HamWarn("this ROM has no outputs, so it shows only its reduced state and its energy; name some with -probes");
  HamCallOnRoot(HamRomComm(rom), write(&export, folder));
  for (PetscInt i = 0; i < HamExportLabelCount(&export); i++) {
    PetscCall(PetscFree(export.labels[i].name));
    PetscCall(PetscFree(export.labels[i].unit));
  }
  PetscCall(PetscFree(export.labels));
  PetscCall(HamStartMapDestroy(&export.start));
  PetscCall(HamDenseDestroyAll(&middle, &export.output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ROM that was loaded without its model has the names in its file. It is exported without them if that file is gone. */
static PetscErrorCode FindNames(HamRom rom, HamModel *model)
{
  HamFile        file = NULL;
  PetscErrorCode failure;

  PetscFunctionBegin;
  if (rom->model) PetscFunctionReturn(HamModelReference(rom->model, model));
  HamCallQuietly(HamRomOpenFile(rom, &file), &failure);
  PetscCall(failure ? HamModelCreate(HamRomComm(rom), model) : HamOutlineModel(rom, file, model));
  PetscCall(HamFileClose(&file));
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
  HamExport export = {.rom = rom, .name = "rom", .binary = PETSC_TRUE};

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(format);
  HamValidPointer(folder);
  if (rom->stepping.haveParameters) export.mu = rom->stepper.mu;
  PetscCall(HamExportRequireAlone(rom));
  PetscCall(FindNames(rom, &export.model));
  const PetscErrorCode status = HamExportWrite(export, format, (HamDense){0}, folder);

  PetscCall(HamModelDestroy(&export.model));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
