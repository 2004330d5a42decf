/* Options files are read here because PETSc's reader stumbles over byte-order marks, UTF-16 and carriage returns. */
#include "sys/optionsfile.h"
#include "sys/paths.h"
#include "sys/text.h"
#include <fnmatch.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { DEEPEST = 16 };

/* Static, so that the words stay reachable for as long as PETSc holds on to them. */
static char **words, **folders;
static int    wordCount, capacity;
/* The arguments as they were typed. */
static char **typedWords;
static int    typedCount;

static int Append(const char word[], const char folder[], char message[], size_t size)
{
  if (wordCount + 2 > capacity) {
    const size_t bytes     = sizeof(char *) * (size_t)(capacity = 2 * capacity + 64);
    char       **moreWords = realloc(words, bytes), **moreFolders = realloc(folders, bytes);

    if (moreWords) words = moreWords;
    if (moreFolders) folders = moreFolders;
    if (!moreWords || !moreFolders) capacity = 0;
  }
  if (!capacity || !(words[wordCount] = strdup(word))) return snprintf(message, size, "out of memory while reading options") > 0;
  folders[wordCount] = folder ? strdup(folder) : NULL;
  words[++wordCount] = NULL;
  return 0;
}

int HamOptionPosition(const char name[])
{
  int i = wordCount - 1;

  while (i > 0 && strcasecmp(words[i], name) != 0) i--;
  return PetscMax(i, 0);
}

PetscBool HamOptionWasTyped(const char name[])
{
  for (int i = 1; i < typedCount; i++)
    if (!strcasecmp(typedWords[i], name)) return PETSC_TRUE;
  return PETSC_FALSE;
}

const char *HamOptionFolder(const char name[], const char value[])
{
  const int i = HamOptionPosition(name);

  return i && words[i + 1] && !strcmp(words[i + 1], value) ? folders[i + 1] : NULL;
}

static PetscBool Follows(const char option[])
{
  return (PetscBool)(wordCount && !strcasecmp(words[wordCount - 1], option));
}

/* A '#' starts a comment unless it stands inside the name of the output folder or of an existing file. */
static char *UnquotedEnd(char word[], const char folder[])
{
  char        *hash   = word + strcspn(word, " \t\n#");
  const size_t length = strcspn(word, " \t\n");
  HamPath      typed, path;

  if (*hash != '#' || hash + 1 == word + length) return hash;
  (void)snprintf(typed, sizeof(typed), "%.*s", (int)length, word);
  return Follows("-output") || HamSpecFind(typed, folder, path) ? word + length : hash;
}

/* Cuts the next word out of the text: up to white space, or between quotes. '#', '%' and '!' at a word start a comment.
   What follows a closing quote without a space belongs to the word, as in "a b.mtx","c d.mtx". */
static char *NextWord(char **cursor, const char folder[], char *quote)
{
  char *word = *cursor, *from, *to;

  word += strspn(word, " \t\n");
  while (*word && strchr("#%!", *word)) {
    word += strcspn(word, "\n");
    word += strspn(word, " \t\n");
  }
  if (!*word) return NULL;
  *quote = (char)(*word == '"' || *word == '\'' ? *word : '\0');
  from = to = *quote ? word : UnquotedEnd(word, folder);
  for (char open = '\0'; *quote; from++) {
    if (!*from || *from == '\n' || (!open && strchr(" \t#", *from))) break;
    if (*from == open) open = '\0';
    else if (!open && (*from == '"' || *from == '\'')) open = *from;
    else *to++ = *from;
  }
  *cursor = *from == '#' ? from + strcspn(from, "\n") : from + (*from != '\0');
  *to     = '\0';
  return word;
}

/* Whether the last word is an option that takes formulas, under any prefix. */
static PetscBool FollowsFormulaOption(void)
{
  const char *const patterns[] = {"-*matrix_*_coefficients", "-*grid_stiffness", "-*grid_density", "-*grid_damping",
                                  "-*grid_potential",        "-*grid_[qv]0",     "-*grid_input"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(patterns); i++)
    if (wordCount && !fnmatch(patterns[i], words[wordCount - 1], 0)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* PETSc would take -q^2 for an option's name, but not with a blank before it. A file keeps an option on one line. */
static int AppendFormula(const char word[], char message[], size_t size)
{
  const size_t bytes   = strlen(word) + sizeof(" ");
  char        *formula = malloc(bytes);
  int          failed;

  if (!formula) return snprintf(message, size, "out of memory while reading options") > 0;
  (void)snprintf(formula, bytes, "%s%s", *word == '-' ? " " : "", word);
  for (char *c = formula; *c; c++)
    if (*c == '\n') *c = ' ';
  failed = Append(formula, NULL, message, size);
  free(formula);
  return failed;
}

/* Inputs are looked for when their options are read. Here are the two paths that others read: the output folder, whose ~ and $NAME no
   shell has replaced, and a plug-in, which PETSc loads. */
static int AppendValue(const char word[], const char folder[], PetscBool expand, char message[], size_t size)
{
  HamPath path, absolute;

  if (FollowsFormulaOption()) return AppendFormula(word, message, size);
  if (Follows("-output") && expand && access(word, F_OK)) {
    (void)HamPathExpand(word, path);
    if (path[0] == '$') return snprintf(message, size, "-output: the variable in %s is not set", word) > 0;
    return Append(path, folder, message, size);
  }
  if ((Follows("-dll_append") || Follows("-dll_prepend")) && HamSpecFind(word, folder, path)) {
    HamPathAbsolute(path, absolute);
    /* PETSc would cut the name at these. */
    return Append(strpbrk(absolute, ",:") ? path : absolute, folder, message, size);
  }
  return Append(word, folder, message, size);
}

static PetscBool IsYaml(const char path[])
{
  const char *dot = strrchr(path, '.');

  return (PetscBool)(dot && (!strcmp(dot, ".yaml") || !strcmp(dot, ".yml") || strstr(dot, ":yaml")));
}

static int AppendFile(const char typed[], const char outer[], int depth, char message[], size_t size)
{
  HamPath     path;
  char       *text, *cursor, *slash;
  const char *folder;
  size_t      length;
  int         failed = 0, cause;

  if (!typed || typed[0] == '-') return snprintf(message, size, "-options_file needs a file name") > 0;
  (void)HamSpecFind(typed, outer, path);
  if (IsYaml(path)) return Append("-options_file", NULL, message, size) || Append(path, NULL, message, size);
  if (depth > DEEPEST) return snprintf(message, size, "-options_file: %s includes itself", typed) > 0;
  if ((cause = HamTextRead(path, &text, &length)))
    return snprintf(message, size, "-options_file: cannot read %s: %s", typed, strerror(cause)) > 0;
  if ((slash = strrchr(path, '/'))) *slash = '\0';
  folder = slash ? path : NULL;
  cursor = text;
  for (char *word, quote; !failed && (word = NextWord(&cursor, folder, &quote));)
    failed = strcmp(word, "-options_file") ? AppendValue(word, folder, (PetscBool)(quote != '\''), message, size)
                                           : AppendFile(NextWord(&cursor, folder, &quote), folder, depth + 1, message, size);
  free(text);
  return failed;
}

/*@
  HamExpandOptionsFiles - Replaces each "-options_file FILE" among a program's arguments by the words of FILE, however it was saved.

  Not collective

  Parameters:
+ argc    - the number of arguments, which is updated
. argv    - the arguments, which must last as long as the process, as the new ones do
. message - receives the cause of a failure
- size    - the bytes of message

  Notes: For use before PetscInitialize(). Returns 0, or 1 if a file cannot be read. hamrom then finds the inputs that an options file
  names beside that file too.

.seealso: HamOptionsReal()
@*/
int HamExpandOptionsFiles(int *argc, char ***argv, char message[], size_t size)
{
  char **given = *argv;

  /* The words of an earlier call are left to whoever has them. */
  words = folders = NULL;
  capacity = wordCount = 0;
  for (int i = 0; i < *argc; i++)
    if (strcmp(given[i], "-options_file")
          ? AppendValue(given[i], NULL, (PetscBool)(given[i][0] == '~' && !strchr(given[i], '$')), message, size)
          : AppendFile(given[++i], NULL, 0, message, size))
      return 1;
  typedCount = *argc;
  typedWords = given;
  *argc      = wordCount;
  *argv      = words;
  return 0;
}
