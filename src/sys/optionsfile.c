/* Options files are read here because PETSc's reader stumbles over byte-order marks, UTF-16 and carriage returns. */
#include "sys/optionsfile.h"
#include "sys/paths.h"
#include "sys/text.h"
#include <string.h>
#include <strings.h>

enum { DEEPEST = 16 };

/* Static, so that the words stay reachable for as long as PETSc holds on to them. */
static char **words, **folders;
static int    wordCount, capacity;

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

const char *HamOptionFolder(const char name[], const char value[])
{
  for (int i = wordCount - 1; i > 0; i--)
    if (!strcasecmp(words[i - 1], name)) return strcmp(words[i], value) ? NULL : folders[i];
  return NULL;
}

/* Cuts the next word out of the text: up to white space, or between quotes. '#' starts a comment, and so do '%' and '!' at a word. */
static char *NextWord(char **cursor)
{
  char *word = *cursor, *end;

  for (word += strspn(word, " \t\n"); *word && strchr("#%!", *word); word += strspn(word, " \t\n")) word += strcspn(word, "\n");
  if (!*word) return NULL;
  if (*word == '"' || *word == '\'') {
    const char closers[] = {*word++, '\n', '\0'};

    end = word + strcspn(word, closers);
  } else end = word + strcspn(word, " \t\n#");
  *cursor = *end == '#' ? end + strcspn(end, "\n") : end + (*end != '\0');
  *end    = '\0';
  return word;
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
  for (char *word = NextWord(&cursor); word && !failed; word = NextWord(&cursor))
    failed =
      strcmp(word, "-options_file") ? Append(word, folder, message, size) : AppendFile(NextWord(&cursor), folder, depth + 1, message, size);
  free(text);
  return failed;
}

int HamExpandOptionsFiles(int *argc, char ***argv, char message[], size_t size)
{
  char **given = *argv;

  for (int i = 0; i < *argc; i++)
    if (strcmp(given[i], "-options_file") ? Append(given[i], NULL, message, size) : AppendFile(given[++i], NULL, 0, message, size))
      return 1;
  *argc = wordCount;
  *argv = words;
  return 0;
}
