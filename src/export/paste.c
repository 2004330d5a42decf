/* The files that a stepper needs are found by their #include lines, and pasted with the headers first. Every name gets internal linkage,
   so that one program can link several exported ROMs. Nothing is parsed: clang-format lays all sources out alike, so what stands at the
   start of a line tells a declaration from the rest. */
#include "export/paste.h"
#include <ctype.h>
#include <string.h>

enum { MAX_FILES = 128 };

static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

typedef struct {
  const HamEmbeddedFile *files[MAX_FILES]; /* each after those that it includes */
  int                    count;
} Paste;

static PetscBool Starts(const char text[], const char start[])
{
  return (PetscBool)(strncmp(text, start, strlen(start)) == 0);
}

static const char *NextLine(const char line[])
{
  line += strcspn(line, "\n");
  return line + (*line != '\0');
}

/* The file whose path is the first `length` letters of stem, and then the ending. */
static const HamEmbeddedFile *Find(const char stem[], size_t length, const char ending[])
{
  for (const HamEmbeddedFile *file = HamEmbeddedFiles; file->path; file++)
    if (!strncmp(file->path, stem, length) && !strcmp(file->path + length, ending)) return file;
  return NULL;
}

PetscErrorCode HamPasteTemplate(FILE *out, const char template[], const char name[])
{
  const HamEmbeddedFile *file = Find("export/templates/", strlen("export/templates/"), template);

  PetscFunctionBegin;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_PLIB, "this library was built without the template %s", template);
  for (const char *c = file->text; *c; c++)
    if (Starts(c, "@name@") || Starts(c, "@NAME@")) {
      for (const char *letter = name; *letter; letter++) (void)fputc(c[1] == 'N' ? toupper((unsigned char)*letter) : *letter, out);
      c += strlen("name@");
    } else (void)fputc(*c, out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsHeader(const HamEmbeddedFile *file)
{
  return (PetscBool)(file->path[strlen(file->path) - 1] == 'h');
}

static PetscBool IsInclude(const char line[])
{
  return Starts(line + strspn(line, " "), "#include");
}

/* The name of the next table of that type that the text defines, as `const TYPE name = {...};` at the start of a line; or NULL. */
static const char *NextTable(const char text[], const char type[], size_t length)
{
  const char start[] = "\nconst ";

  while ((text = strstr(text, start))) {
    text += strlen(start);
    if (!strncmp(text, type, length) && text[length] == ' ') return text + length + 1;
  }
  return NULL;
}

/* Adds the file, after the headers that it includes. */
static PetscErrorCode Collect(Paste *paste, const HamEmbeddedFile *file)
{
  PetscFunctionBegin;
  for (int i = 0; i < paste->count; i++)
    if (paste->files[i] == file) PetscFunctionReturn(PETSC_SUCCESS);
  for (const char *line = file->text; *line; line = NextLine(line)) {
    const char            *path = line + strcspn(line, "\"\n") + 1;
    const HamEmbeddedFile *header;

    if (!IsInclude(line) || path[-1] != '"') continue;
    header = Find(path, strcspn(path, "\""), "");
    /* An indented #include is conditional, and may serve the library alone. */
    PetscCheck(header || *line == ' ', PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s includes a header that cannot be exported", file->path);
    if (header) PetscCall(Collect(paste, header));
  }
  PetscCheck(paste->count < MAX_FILES, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many files to export");
  paste->files[paste->count++] = file;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the source of a header. For a source that lists tables by `extern const TYPE ...`, adds all files that define such a table. */
static PetscErrorCode CollectDefinitions(Paste *paste, const HamEmbeddedFile *file)
{
  const char             declaration[] = "\nextern const ", *type = strstr(file->text, declaration);
  const HamEmbeddedFile *source = Find(file->path, strlen(file->path) - 1, "c");

  PetscFunctionBegin;
  if (source) PetscCall(Collect(paste, source));
  if (IsHeader(file) || !type) PetscFunctionReturn(PETSC_SUCCESS);
  type += strlen(declaration);
  for (const HamEmbeddedFile *other = HamEmbeddedFiles; other->path; other++)
    if (NextTable(other->text, type, strspn(type, letters))) PetscCall(Collect(paste, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the file that defines the table of that type which contains the string `key`, and defines the macro as the table's address. */
static PetscErrorCode CollectTable(Paste *paste, FILE *out, const char macro[], const char type[], const char key[])
{
  char quoted[128];

  PetscFunctionBegin;
  (void)snprintf(quoted, sizeof(quoted), "\"%s\"", key);
  for (const HamEmbeddedFile *file = HamEmbeddedFiles; file->path; file++)
    for (const char *table = NextTable(file->text, type, strlen(type)); table; table = NextTable(table, type, strlen(type))) {
      const char *found = strstr(table, quoted);

      if (!found || found > strstr(table, "};")) continue;
      (void)fprintf(out, "#define %s (&%.*s)\n", macro, (int)strspn(table, letters), table);
      PetscFunctionReturn(Collect(paste, file));
    }
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_PLIB, "this library was built without the source of the %s %s", type, quoted);
}

/* Writes a line with internal linkage, if it declares or defines a table. */
static void PutLine(FILE *out, const char line[])
{
  if (Starts(line, "extern ")) line += strlen("extern ");
  (void)fprintf(out, "%s%.*s", Starts(line, "const ") ? "static " : "", (int)(NextLine(line) - line), line);
}

/* A function that is first declared static stays so when it is defined. */
static void PutHeader(FILE *out, const char text[])
{
  for (const char *line = text; *line; line = NextLine(line)) {
    const int length = (int)(NextLine(line) - line);

    if (IsInclude(line)) continue;
    if (isalpha((unsigned char)*line) && !Starts(line, "static") && !Starts(line, "typedef") && memchr(line, '(', (size_t)length))
      (void)fprintf(out, "static inline %.*s", length, line);
    else PutLine(out, line);
  }
}

/* Macros keep each file's static names apart from those of the others. */
static void PutStaticNames(FILE *out, const char text[], int number, PetscBool define)
{
  for (const char *line = text; *line; line = NextLine(line)) {
    const char *end = line + strcspn(line, "(=[;"), *start;

    if (!Starts(line, "static ")) continue;
    while (end[-1] == ' ') end--;
    for (start = end; strchr(letters, start[-1]);) start--;
    if (define) (void)fprintf(out, "#define %.*s %.*s%d\n", (int)(end - start), start, (int)(end - start), start, number);
    else (void)fprintf(out, "#undef %.*s\n", (int)(end - start), start);
  }
}

static void PutSource(FILE *out, const char text[], int number)
{
  PutStaticNames(out, text, number, PETSC_TRUE);
  for (const char *line = text; *line; line = NextLine(line))
    if (!IsInclude(line)) PutLine(out, line);
  PutStaticNames(out, text, number, PETSC_FALSE);
}

PetscErrorCode HamPasteStepper(FILE *out, const HamStepper *stepper)
{
  const HamScheme *scheme = stepper->system->scheme;
  Paste            paste  = {0};

  PetscFunctionBegin;
  PetscCall(Collect(&paste, Find("", 0, "solvers/chord.h")));
  PetscCall(Collect(&paste, Find("", 0, "reduced/start.h")));
  (void)fputs("\n/* The tables that this model uses. */\n", out);
  PetscCall(CollectTable(&paste, out, "SCHEME", "HamScheme", scheme->name));
  if (stepper->step == scheme->step) (void)fputs("#define STEP SCHEME->step\n", out);
  else PetscCall(CollectTable(&paste, out, "STEP", "HamStep", stepper->step->title));
  if (!stepper->forceType) (void)fputs("#define FORCE NULL\n", out);
  else PetscCall(CollectTable(&paste, out, "FORCE", "HamReducedForceType", stepper->forceType->name));
  /* The list grows as it is read. */
  for (int i = 0; i < paste.count; i++) PetscCall(CollectDefinitions(&paste, paste.files[i]));
  for (int headers = 1; headers >= 0; headers--)
    for (int i = 0; i < paste.count; i++) {
      const HamEmbeddedFile *file = paste.files[i];

      if ((int)IsHeader(file) != headers) continue;
      (void)fprintf(out, "\n/* ---- %s ---- */\n\n", file->path);
      if (headers) PutHeader(out, file->text);
      else PutSource(out, file->text, i);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}
