/* A functional mock-up unit for co-simulation, FMI 2.0: the C format with the standard's functions around it, their description, and a
   shared library. */
#include "export/binary.h"
#include "export/formats.h"
#include "export/paste.h"
#include "export/zip.h"
#include "report/escape.h"
#include "sys/files.h"
#include <zlib.h>

enum { HEADER, SOURCE, WRAPPER, TYPES, DESCRIPTION, BINARY, ENTRIES };

typedef struct {
  const char      *stem; /* the name is this and then the number, unless that is 0; a user's text is never part of a name */
  PetscInt         number;
  const char      *causality, *description, *unit;
  const PetscReal *start; /* NULL if it is calculated */
} Variable;

static void PutVariable(FILE *out, PetscInt *reference, Variable variable)
{
  (void)fprintf(out, "    <ScalarVariable name=\"%s%.0d\" valueReference=\"%d\" causality=\"%s\" variability=\"%s\" description=\"",
                variable.stem, (int)variable.number, (int)(*reference)++, variable.causality,
                strcmp(variable.causality, "parameter") ? "continuous" : "fixed");
  HamPutHtml(out, variable.description);
  (void)fputs("\"><Real", out);
  if (*variable.unit) {
    (void)fputs(" unit=\"", out);
    HamPutHtml(out, variable.unit);
    (void)fputc('"', out);
  }
  if (variable.start) (void)fprintf(out, " start=\"%.17g\"", *variable.start);
  (void)fputs("/></ScalarVariable>\n", out);
}

/* In the order of the references in templates/fmu.c.in. */
static void PutVariables(const HamExport *export, FILE *out)
{
  const HamSystem      *system = &export->rom->system;
  const HamExportLabel *label  = export->labels;
  const PetscReal       zero   = 0;
  PetscInt              count  = 0;

  (void)fputs("  <ModelVariables>\n", out);
  for (PetscInt i = 0; i < system->parameters; i++, label++)
    PutVariable(out, &count, (Variable){"mu", i + 1, "parameter", label->name, label->unit, export->mu + i});
  for (PetscInt i = 0; i < system->inputs; i++, label++)
    PutVariable(out, &count, (Variable){"u", i + 1, "input", label->name, label->unit, &zero});
  for (PetscInt i = 0; i < export->output.m; i++, label++)
    PutVariable(out, &count, (Variable){"y", i + 1, "output", label->name, label->unit, NULL});
  PutVariable(out, &count,
              (Variable){"time_step", 0, "parameter", "the longest step inside a communication step", export->timeUnit, &export->h});
  PutVariable(out, &count, (Variable){"energy", 0, "local", "the reduced Hamiltonian", "", NULL});
  PutVariable(out, &count, (Variable){"work", 0, "local", "that the inputs have done", "", NULL});
  PutVariable(out, &count, (Variable){"loss", 0, "local", "that damping has taken", "", NULL});
  for (PetscInt i = 0; i < system->dim; i++) PutVariable(out, &count, (Variable){"z", i + 1, "local", "the reduced state", "", NULL});
  /* Without this variable, an importer takes the time to be in seconds. */
  if (*export->timeUnit) PutVariable(out, &count, (Variable){"time", 0, "independent", "the time", export->timeUnit, NULL});
  (void)fputs("  </ModelVariables>\n", out);
}

static void PutOutputList(const HamExport *export, const char element[], const char attributes[], FILE *out)
{
  const PetscInt first = export->rom->system.parameters + export->rom->system.inputs + 1;

  if (!export->output.m) return;
  (void)fprintf(out, "    <%s>\n", element);
  for (PetscInt i = 0; i < export->output.m; i++) (void)fprintf(out, "      <Unknown index=\"%d\"%s/>\n", (int)(first + i), attributes);
  (void)fprintf(out, "    </%s>\n", element);
}

static void PutStructure(const HamExport *export, FILE *out)
{
  (void)fputs("  <ModelStructure>\n", out);
  /* No output follows an input at once, so an importer need not iterate on loops through this unit. */
  PutOutputList(export, "Outputs", " dependencies=\"\"", out);
  PutOutputList(export, "InitialUnknowns", "", out);
  (void)fputs("  </ModelStructure>\n", out);
}

/* The unit of label i, or after the last label that of the time. */
static const char *UnitOf(const HamExport *export, PetscInt i)
{
  return i < HamExportLabelCount(export) ? export->labels[i].unit : export->timeUnit;
}

/* Lists each unit once. The standard allows no empty list. */
static void PutUnits(const HamExport *export, FILE *out)
{
  PetscInt listed = 0;

  for (PetscInt i = 0; i <= HamExportLabelCount(export); i++) {
    PetscInt first = 0;

    while (strcmp(UnitOf(export, first), UnitOf(export, i)) != 0) first++;
    if (first < i || !*UnitOf(export, i)) continue;
    (void)fprintf(out, "%s    <Unit name=\"", listed++ ? "" : "  <UnitDefinitions>\n");
    HamPutHtml(out, UnitOf(export, i));
    (void)fputs("\"/>\n", out);
  }
  if (listed) (void)fputs("  </UnitDefinitions>\n", out);
}

static void PutDescription(const HamExport *export, const char guid[], FILE *out)
{
  const HamTrainingSummary *summary = &export->rom->trained;

  (void)fprintf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<fmiModelDescription fmiVersion=\"2.0\" modelName=\"%s\" guid=\"%s\"\n",
                export->name, guid);
  (void)fputs("  generationTool=\"hamrom " HAMROM_VERSION "\" variableNamingConvention=\"flat\" description=\"A reduced model of the type ",
              out);
  HamPutHtml(out, export->rom->spec.type);
  (void)fprintf(
    out,
    "\">\n  <CoSimulation modelIdentifier=\"%s\" canHandleVariableCommunicationStepSize=\"true\" canInterpolateInputs=\"true\"\n"
    "    canNotUseMemoryManagementFunctions=\"true\" canGetAndSetFMUstate=\"true\">\n"
    "    <SourceFiles><File name=\"fmu.c\"/><File name=\"rom.c\"/></SourceFiles>\n  </CoSimulation>\n",
    export->name);
  PutUnits(export, out);
  (void)fprintf(out,
                "  <LogCategories><Category name=\"logStatusWarning\"/><Category name=\"logStatusError\"/></LogCategories>\n"
                "  <DefaultExperiment startTime=\"%.17g\" stopTime=\"%.17g\" stepSize=\"%.17g\"/>\n",
                summary->start, summary->start + fmax(summary->h * summary->steps, export->h), export->h);
  PutVariables(export, out);
  PutStructure(export, out);
  (void)fputs("</fmiModelDescription>\n", out);
}

/* The GUID follows from rom.h and rom.c, which contain all that the description says. */
static PetscErrorCode MakeText(const HamExport *export, int which, HamZipEntry entries[])
{
  FILE *out      = open_memstream(&entries[which].bytes, &entries[which].length);
  char  guid[64] = "";

  PetscFunctionBegin;
  PetscCheck(out, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  if (which > SOURCE) {
    uLong sum = 0;

    for (int i = HEADER; i <= SOURCE; i++) sum = crc32(sum, (const Bytef *)entries[i].bytes, (uInt)entries[i].length);
    (void)snprintf(guid, sizeof(guid), "hamrom-%08lx-%zx", sum, entries[SOURCE].length);
  }
  if (which == HEADER) PetscCall(HamExportHeader(export, out));
  else if (which == SOURCE) PetscCall(HamExportSource(export, out));
  else if (which == TYPES) PetscCall(HamPasteTemplate(out, "standalone.h.in", export->name));
  else if (which == DESCRIPTION) PutDescription(export, guid, out);
  else {
    (void)fprintf(out, "#define GUID \"%s\"\n", guid);
    PetscCall(HamPasteTemplate(out, "fmu.c.in", export->name));
  }
  PetscCheck(!fclose(out), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportFmu(const HamExport *export, const char folder[])
{
  HamZipEntry entries[ENTRIES] = {{.name = "sources/rom.h"},
                                  {.name = "sources/rom.c"},
                                  {.name = "sources/fmu.c"},
                                  {.name = "sources/standalone.h"},
                                  {.name = "modelDescription.xml"}};
  HamPath     binary;
  HamTextFile file;

  PetscFunctionBegin;
  for (int i = 0; i < BINARY; i++) PetscCall(MakeText(export, i, entries));
  if (export->binary) {
    PetscCall(HamBinaryCompile(DESCRIPTION, entries, &entries[BINARY]));
    PetscCall(HamBinaryPath(&entries[BINARY], export->name, binary));
    entries[BINARY].name = binary;
  }
  PetscCall(HamTextFileOpen(folder, "rom.fmu", &file));
  PetscCall(HamZipWrite(file.stream, export->binary ? ENTRIES : BINARY, entries));
  PetscCall(HamTextFileClose(&file));
  for (int i = 0; i < ENTRIES; i++) free(entries[i].bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
