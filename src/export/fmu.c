/* A functional mock-up unit for co-simulation, FMI 2.0: the C format with the standard's functions around it, their description, and a
   shared library for this machine. */
#include "export/formats.h"
#include "export/paste.h"
#include "export/zip.h"
#include "report/escape.h"
#include "sys/files.h"
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

extern char **environ;

enum { HEADER, SOURCE, WRAPPER, DESCRIPTION, BINARY, ENTRIES };

typedef struct {
  FILE    *out;
  PetscInt count; /* of the variables so far */
} Variables;

/* The stem and the number make the name, so users' text is in the description alone. start is NULL for a variable that is calculated. */
static void PutVariable(Variables *variables, const char stem[], PetscInt number, const char causality[], const char description[],
                        const PetscReal *start)
{
  FILE *out = variables->out;

  (void)fprintf(out, "    <ScalarVariable name=\"%s%.0d\" valueReference=\"%d\" causality=\"%s\" variability=\"%s\" description=\"", stem,
                (int)number, (int)variables->count++, causality, strcmp(causality, "parameter") ? "continuous" : "fixed");
  HamPutHtml(out, description);
  if (start) (void)fprintf(out, "\"><Real start=\"%.17g\"/></ScalarVariable>\n", *start);
  else (void)fputs("\"><Real/></ScalarVariable>\n", out);
}

/* In the order of the references in templates/fmu.c.in. */
static void PutVariables(const HamExport *export, FILE *out)
{
  const HamSystem *system    = &export->rom->system;
  const PetscInt   first     = system->parameters + system->inputs + 1;
  Variables        variables = {out, 0};

  (void)fputs("  <ModelVariables>\n", out);
  for (PetscInt i = 0; i < system->parameters; i++)
    PutVariable(&variables, "mu", i + 1, "parameter", export->parameterNames[i], export->mu + i);
  for (PetscInt i = 0; i < system->inputs; i++) PutVariable(&variables, "u", i + 1, "input", "an input of the model", &(PetscReal){0});
  for (PetscInt i = 0; i < export->output.m; i++)
    PutVariable(&variables, "y", i + 1, "output", i < system->outputs ? "an output of the model" : export->probeNames[i - system->outputs],
                NULL);
  PutVariable(&variables, "time_step", 0, "parameter", "the longest step inside a communication step", &export->h);
  PutVariable(&variables, "energy", 0, "local", "the reduced Hamiltonian", NULL);
  PutVariable(&variables, "work", 0, "local", "that the inputs have done", NULL);
  PutVariable(&variables, "loss", 0, "local", "that damping has taken", NULL);
  for (PetscInt i = 0; i < system->dim; i++) PutVariable(&variables, "z", i + 1, "local", "the reduced state", NULL);
  (void)fputs("  </ModelVariables>\n  <ModelStructure>\n", out);
  for (int initial = 0; initial < 2 && export->output.m; initial++) {
    (void)fprintf(out, "    <%s>\n", initial ? "InitialUnknowns" : "Outputs");
    /* No output follows an input at once, so an importer need not iterate on loops through this unit. */
    for (PetscInt i = 0; i < export->output.m; i++)
      (void)fprintf(out, "      <Unknown index=\"%d\"%s/>\n", (int)(first + i), initial ? "" : " dependencies=\"\"");
    (void)fprintf(out, "    </%s>\n", initial ? "InitialUnknowns" : "Outputs");
  }
  (void)fputs("  </ModelStructure>\n", out);
}

static void PutDescription(const HamExport *export, const char guid[], FILE *out)
{
  const HamRecord *record = &export->rom->record;

  (void)fprintf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<fmiModelDescription fmiVersion=\"2.0\" modelName=\"%s\" guid=\"%s\"\n",
                export->name, guid);
  (void)fputs("  generationTool=\"hamrom " HAMROM_VERSION "\" variableNamingConvention=\"flat\" description=\"A reduced model of the type ",
              out);
  HamPutHtml(out, export->rom->spec.type);
  (void)fprintf(
    out,
    "\">\n  <CoSimulation modelIdentifier=\"%s\" canHandleVariableCommunicationStepSize=\"true\" canInterpolateInputs=\"true\"\n"
    "    canNotUseMemoryManagementFunctions=\"true\" canGetAndSetFMUstate=\"true\">\n"
    "    <SourceFiles><File name=\"fmu.c\"/><File name=\"rom.c\"/></SourceFiles>\n  </CoSimulation>\n"
    "  <LogCategories><Category name=\"logStatusError\"/></LogCategories>\n"
    "  <DefaultExperiment startTime=\"%.17g\" stopTime=\"%.17g\" stepSize=\"%.17g\"/>\n",
    export->name, record->start, record->start + fmax(record->h * record->steps, export->h), export->h);
  PutVariables(export, out);
  (void)fputs("</fmiModelDescription>\n", out);
}

static PetscErrorCode MakeText(const HamExport *export, int which, HamZipEntry entries[])
{
  const HamZipEntry *source   = &entries[SOURCE];
  FILE              *out      = open_memstream(&entries[which].bytes, &entries[which].length);
  char               guid[64] = "";

  PetscFunctionBegin;
  PetscCheck(out, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  if (which > SOURCE)
    (void)snprintf(guid, sizeof(guid), "hamrom-%08lx-%zx", crc32(0, (const Bytef *)source->bytes, (uInt)source->length), source->length);
  if (which == HEADER) PetscCall(HamExportHeader(export, out));
  else if (which == SOURCE) PetscCall(HamExportSource(export, out));
  else if (which == DESCRIPTION) PutDescription(export, guid, out);
  else {
    (void)fprintf(out, "#define GUID \"%s\"\n", guid);
    PetscCall(HamPasteTemplate(out, "fmu.c.in", export->name));
  }
  PetscCheck(!fclose(out), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Environment(const char name[], const char fallback[])
{
  const char *value = getenv(name);

  return value && *value ? value : fallback;
}

/* Whether $CC, or cc, made the library. Its words are passed as they are, without a shell. */
static PetscBool RunCompiler(HamPath paths[])
{
  static char flags[] = "-std=c99\0-O2\0-fPIC\0-shared\0-fvisibility=hidden\0-lm\0-o\0";
  char        command[1024], *words[64], *rest;
  int         count = 0, status;
  pid_t       child;

  (void)snprintf(command, sizeof(command), "%s", Environment("CC", "cc"));
  for (char *word = strtok_r(command, " \t", &rest); word && count < 48; word = strtok_r(NULL, " \t", &rest)) words[count++] = word;
  words[count++] = paths[SOURCE];
  words[count++] = paths[WRAPPER];
  for (char *flag = flags; *flag; flag += strlen(flag) + 1) words[count++] = flag;
  words[count++] = paths[BINARY];
  words[count]   = NULL;
  return (PetscBool)(!posix_spawnp(&child, words[0], NULL, NULL, words, environ) && waitpid(child, &status, 0) == child && !status);
}

static PetscBool WriteBytes(const char path[], const HamZipEntry *entry)
{
  FILE *file = fopen(path, "wb");

  return (PetscBool)(file && (fwrite(entry->bytes, 1, entry->length, file) == entry->length) + !fclose(file) == 2);
}

static PetscBool ReadBytes(const char path[], HamZipEntry *entry)
{
  FILE      *file = fopen(path, "rb");
  const long size = file && !fseek(file, 0, SEEK_END) ? ftell(file) : -1;

  if (size > 0 && !fseek(file, 0, SEEK_SET) && (entry->bytes = malloc((size_t)size)))
    entry->length = fread(entry->bytes, 1, (size_t)size, file);
  return (PetscBool)(file && !fclose(file) && size > 0 && entry->length == (size_t)size);
}

static PetscErrorCode Compile(HamZipEntry entries[])
{
  HamPath   scratch, paths[ENTRIES];
  PetscBool made = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(Environment("TMPDIR", "/tmp"), "hamrom-XXXXXX", scratch));
  PetscCheck(mkdtemp(scratch), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot make the folder %s to compile in; set TMPDIR", scratch);
  for (int i = 0; i < ENTRIES; i++)
    PetscCall(HamPathJoin(scratch, i == BINARY ? "library" : strrchr(entries[i].name, i < DESCRIPTION ? '/' : '.') + 1, paths[i]));
  for (int i = 0; i < DESCRIPTION; i++) made = (PetscBool)(made && WriteBytes(paths[i], &entries[i]));
  made = (PetscBool)(made && RunCompiler(paths) && ReadBytes(paths[BINARY], &entries[BINARY]));
  for (int i = 0; i < ENTRIES; i++) (void)unlink(paths[i]);
  (void)rmdir(scratch);
  PetscCheck(made, PETSC_COMM_SELF, PETSC_ERR_SYS,
             "the FMU's binary could not be compiled: set CC to a C compiler, or give -export_binary false for an FMU of sources alone");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportFmu(const HamExport *export, const char folder[])
{
  char        binary[128];
  HamZipEntry entries[ENTRIES] = {
    {.name = "sources/rom.h"}, {.name = "sources/rom.c"}, {.name = "sources/fmu.c"}, {.name = "modelDescription.xml"}, {.name = binary}};
  HamTextFile file;

  PetscFunctionBegin;
#if defined(__APPLE__)
  (void)snprintf(binary, sizeof(binary), "binaries/darwin64/%s.dylib", export->name);
#else
  (void)snprintf(binary, sizeof(binary), "binaries/linux%zu/%s.so", 8 * sizeof(void *), export->name);
#endif
  for (int i = 0; i < BINARY; i++) PetscCall(MakeText(export, i, entries));
  if (export->binary) PetscCall(Compile(entries));
  PetscCall(HamTextFileOpen(folder, "rom.fmu", &file));
  PetscCall(HamZipWrite(file.stream, export->binary ? ENTRIES : BINARY, entries));
  PetscCall(HamTextFileClose(&file));
  for (int i = 0; i < ENTRIES; i++) free(entries[i].bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
