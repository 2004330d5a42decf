/* The sources are formatted alike, so what stands at the start of a line tells a declaration from the rest. */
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

static PetscErrorCode Collect(Paste *paste, const HamEmbeddedFile *file)
{
  const char include[] = "#include \"";

  PetscFunctionBegin;
  for (int i = 0; i < paste->count; i++)
    if (paste->files[i] == file) PetscFunctionReturn(PETSC_SUCCESS);
  for (const char *line = file->text; *line; line = NextLine(line)) {
    const HamEmbeddedFile *header;

    if (!Starts(line, include)) continue;
    header = Find(line + strlen(include), strcspn(line + strlen(include), "\""), "");
    PetscCheck(header, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s includes a header that cannot be exported", file->path);
    PetscCall(Collect(paste, header));
  }
  PetscCheck(paste->count < MAX_FILES, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many files to export");
  paste->files[paste->count++] = file;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A function that is first declared static stays so when it is defined. */
static void PutHeader(FILE *out, const char text[])
{
  for (const char *line = text; *line; line = NextLine(line)) {
    const int length = (int)(NextLine(line) - line);

    if (Starts(line, "#include") || Starts(line, "extern const HamScheme")) continue;
    if (isalpha((unsigned char)*line) && !Starts(line, "static") && !Starts(line, "typedef") && memchr(line, '(', (size_t)length))
      (void)fputs("static inline ", out);
    (void)fprintf(out, "%.*s", length, line);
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
    if (!Starts(line, "#include"))
      (void)fprintf(out, "%s%.*s", Starts(line, "const ") ? "static " : "", (int)(NextLine(line) - line), line);
  PutStaticNames(out, text, number, PETSC_FALSE);
}

PetscErrorCode HamPasteScheme(FILE *out, const HamScheme *scheme)
{
  const char             definition[] = "\nconst HamScheme ", *table = NULL;
  const HamEmbeddedFile *file;
  Paste                  paste = {0};
  char                   quoted[64];

  PetscFunctionBegin;
  (void)snprintf(quoted, sizeof(quoted), "\"%s\"", scheme->name);
  for (file = HamEmbeddedFiles; file->path && !((table = strstr(file->text, definition)) && strstr(table, quoted));) file++;
  PetscCheck(file->path && table, PETSC_COMM_SELF, PETSC_ERR_PLIB, "this library was built without the source of the scheme %s",
             scheme->name);
  PetscCall(Collect(&paste, Find("", 0, "solvers/chord.h")));
  PetscCall(Collect(&paste, Find("", 0, "reduced/start.h")));
  PetscCall(Collect(&paste, file));
  for (int i = 0; i < paste.count; i++)
    if ((file = Find(paste.files[i]->path, strlen(paste.files[i]->path) - 1, "c"))) PetscCall(Collect(&paste, file));
  for (int i = 0; i < 2 * paste.count; i++) {
    file = paste.files[i % paste.count];
    if ((file->path[strlen(file->path) - 1] == 'h') != (i < paste.count)) continue;
    (void)fprintf(out, "\n/* ---- %s ---- */\n\n", file->path);
    if (i < paste.count) PutHeader(out, file->text);
    else PutSource(out, file->text, i - paste.count);
  }
  table += strlen(definition);
  (void)fprintf(out, "\n#define SCHEME %.*s\n", (int)strspn(table, letters), table);
  PetscFunctionReturn(PETSC_SUCCESS);
}
