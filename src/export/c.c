/* One C99 file and its header: the library's own stepping code, the system's operators as constants, and a small interface. */
#include "export/formats.h"
#include "export/paste.h"
#include "solvers/chord.h"
#include "sys/files.h"
#include <ctype.h>

static void PutMacroName(FILE *out, const HamExport *export, const char name[])
{
  (void)fputs("#define ", out);
  for (const char *c = export->name; *c; c++) (void)fputc(toupper((unsigned char)*c), out);
  (void)fprintf(out, "_%s ", name);
}

/* Anything that could end the string, or be part of a trigraph or of a comment's marks, is written in octal. */
static void PutString(FILE *out, const char text[])
{
  (void)fputc('"', out);
  for (const unsigned char *c = (const unsigned char *)text; *c; c++)
    (void)fprintf(out, *c < 128 && (isalnum(*c) || strchr(" _.,:;()[]+-=/^", *c)) ? "%c" : "\\%03o", *c);
  (void)fputc('"', out);
}

/* The labels of one kind of variable. */
typedef struct {
  const char           *word, *array;
  PetscInt              count;
  const HamExportLabel *labels;
} Kind;

enum { KINDS = 3 };

static void ListKinds(const HamExport *export, Kind kinds[KINDS])
{
  const HamSystem *system = &export->rom->system;

  kinds[0] = (Kind){"parameter", "mu", system->parameters, export->labels};
  kinds[1] = (Kind){"input", "u", system->inputs, kinds[0].labels + kinds[0].count};
  kinds[2] = (Kind){"output", "y", export->output.m, kinds[1].labels + kinds[1].count};
}

static void PutLegend(const HamExport *export, FILE *out)
{
  Kind kinds[KINDS];

  ListKinds(export, kinds);
  (void)fputs("\n/* The names and the units, where they are known:\n     t: ", out);
  PutString(out, export->timeUnit);
  for (const Kind *kind = kinds; kind < kinds + KINDS; kind++)
    for (PetscInt i = 0; i < kind->count; i++) {
      (void)fprintf(out, "\n     %s[%" PetscInt_FMT "]: ", kind->array, i);
      PutString(out, kind->labels[i].name);
      (void)fputs(", ", out);
      PutString(out, kind->labels[i].unit);
    }
  (void)fputs(" */\n", out);
}

static void PutLabels(const HamExport *export, FILE *out)
{
  Kind kinds[KINDS];

  ListKinds(export, kinds);
  for (const Kind *kind = kinds; kind < kinds + KINDS; kind++)
    for (int units = 0; units < 2; units++) {
      (void)fprintf(out, "const char *const %s_%s_%s[] = {", export->name, kind->word, units ? "units" : "names");
      for (PetscInt i = 0; i < kind->count; i++) {
        PutString(out, units ? kind->labels[i].unit : kind->labels[i].name);
        (void)fputs(", ", out);
      }
      (void)fputs("NULL};\n", out);
    }
  (void)fprintf(out, "const char %s_time_unit[] = ", export->name);
  PutString(out, export->timeUnit);
  (void)fputs(";\n", out);
}

/* What the stepper, the chord iteration and the start take from their arena. */
static PetscErrorCode CountLines(const HamExport *export, size_t *lines)
{
  enum { OTHER_LINES = 8 }; /* more than the rest of the template's Workspace takes */
  HamRom     rom     = export->rom;
  HamArena   arena   = {0};
  HamStepper stepper = {.system = &rom->system, .step = rom->stepper.step, .forceType = rom->stepper.forceType, .arena = &arena};
  HamChord   chord;
  HamDense   vector;

  PetscFunctionBegin;
  PetscCall(HamStepperSetUp(&stepper));
  PetscCall(HamChordCreate(&arena, stepper.stage.size, &chord));
  PetscCall(HamArenaDense(&arena, rom->system.size + rom->system.dim, 2, &vector));
  PetscCall(HamArenaDense(&arena, export->start.velocities.n, export->start.velocities.n + 1, &vector));
  *lines = arena.lines + (sizeof(stepper) + sizeof(chord)) / HAM_CACHE_LINE + OTHER_LINES;
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportHeader(const HamExport *export, FILE *out)
{
  HamRom rom   = export->rom;
  size_t lines = 0;

  PetscFunctionBegin;
  PetscCall(CountLines(export, &lines));
  const struct {
    const char *name, *comment;
    PetscReal   value;
    PetscBool   whole;
  } macros[] = {{"DIM", "the length of the reduced state", rom->system.dim, PETSC_TRUE},
                {"PARAMETERS", "their count", rom->system.parameters, PETSC_TRUE},
                {"INPUTS", "their count", rom->system.inputs, PETSC_TRUE},
                {"OUTPUTS", "the model's, and then q at each probe", export->output.m, PETSC_TRUE},
                {"TIME_STEP", "the step that the ROM was made for", export->h, PETSC_FALSE},
                {"START_TIME", "that of the initial state", rom->trained.start, PETSC_FALSE},
                {"MEMORY", "in doubles", (PetscReal)lines * HAM_CACHE_LINE / sizeof(double), PETSC_TRUE}};

  PetscCall(HamPasteTemplate(out, "opening.h.in", export->name));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(macros); i++) {
    PutMacroName(out, export, macros[i].name);
    (void)fprintf(out, macros[i].whole ? "%.0f /* %s */\n" : "(%.16e) /* %s */\n", macros[i].value, macros[i].comment);
  }
  PutLegend(export, out);
  PetscCall(HamPasteTemplate(out, "interface.h.in", export->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the padding that the kernels of the library need, so that the same code finds the same layout. */
static void PutEntries(FILE *out, HamDense A)
{
  const PetscInt rows = A.m ? HamPadded(A.m) : 0;

  (void)fputs("[] = {", out);
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < rows; i++) (void)fprintf(out, "%s%.17g,", i % 4 ? " " : "\n  ", i < A.m ? HamEntry(A, i, j) : 0);
  (void)fputs(" 0};\n", out);
}

static void PutView(FILE *out, const char stem[], const char name[], HamDense A)
{
  (void)fprintf(out, "{%d, %d, %d, (PetscReal *)%s_%s, NULL}", (int)A.m, (int)A.n, (int)HamPadded(A.m), stem, name);
}

static void PutOperator(FILE *out, const char name[], HamDense A)
{
  (void)fprintf(out, "  {\"%s\", ", name);
  PutView(out, "operator", name, A);
  (void)fputs("},\n", out);
}

static void PutStart(const HamStartMap *map, FILE *out)
{
  const struct {
    const char *name;
    HamDense    A;
  } parts[] = {{"constant", map->constant},
               {"ranges", map->ranges},
               {"table", map->table},
               {"masses", map->masses},
               {"coefficients", map->coefficients},
               {"momentum", map->momentum},
               {"velocities", map->velocities},
               {"terms", map->terms},
               {"factors", map->factors}};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(parts); i++) {
    (void)fprintf(out, "static const PetscReal start_%s", parts[i].name);
    PutEntries(out, parts[i].A);
  }
  (void)fprintf(out, "static const HamStartMap startMap = {\n  .nodes = %d", (int)map->nodes);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(parts); i++) {
    (void)fprintf(out, ",\n  .%s = ", parts[i].name);
    PutView(out, "start", parts[i].name, parts[i].A);
  }
  (void)fputs("};\n", out);
}

static void PutSystem(const HamExport *export, FILE *out)
{
  const HamSystem *system = &export->rom->system;
  PetscInt         count  = 1;

  for (const HamOperator *op = system->operators; op < system->operators + system->count; op++) {
    if (!strcmp(op->name, "output")) continue;
    (void)fprintf(out, "static const PetscReal operator_%s", op->name);
    PutEntries(out, op->A);
    count++;
  }
  (void)fputs("static const PetscReal operator_output", out);
  PutEntries(out, export->output);
  (void)fprintf(out, "\nstatic const HamSystem reducedSystem = {SCHEME, %d, %d, %d, %d, %d, %d, {\n", (int)system->dim, (int)system->size,
                (int)system->parameters, (int)system->inputs, (int)export->output.m, (int)count);
  for (const HamOperator *op = system->operators; op < system->operators + system->count; op++)
    if (strcmp(op->name, "output") != 0) PutOperator(out, op->name, op->A);
  PutOperator(out, "output", export->output);
  (void)fputs("}};\n", out);
}

PetscErrorCode HamExportSource(const HamExport *export, FILE *out)
{
  HamRom rom = export->rom;

  PetscFunctionBegin;
  PetscCall(HamPasteTemplate(out, "opening.c.in", export->name));
  PetscCall(HamPasteStepper(out, &rom->stepper));
  PetscCall(HamPasteTemplate(out, "kernels.c.in", export->name));
  (void)fputs("\n/* ---- the reduced system ---- */\n\n", out);
  PutSystem(export, out);
  (void)fprintf(out, "static const PetscReal stepTolerance = %.17g, trainingSize = %.17g;\nstatic const PetscBool quasiNewton = %d;\n",
                rom->stepper.tolerance, fmin(rom->trained.size, PETSC_MAX_REAL), (int)rom->stepper.quasiNewton);
  PutStart(&export->start, out);
  (void)fprintf(out, "const double %s_default_parameters", export->name);
  PutEntries(out, HamWrap(export->mu, rom->system.parameters, 1));
  PutLabels(export, out);
  PetscCall(HamPasteTemplate(out, "interface.c.in", export->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamExportC(const HamExport *export, const char folder[])
{
  HamTextFile header, source;

  PetscFunctionBegin;
  PetscCall(HamTextFileOpen(folder, "rom.h", &header));
  PetscCall(HamTextFileOpen(folder, "rom.c", &source));
  PetscCall(HamExportHeader(export, header.stream));
  PetscCall(HamExportSource(export, source.stream));
  PetscCall(HamTextFileClose(&header));
  PetscCall(HamTextFileClose(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}
