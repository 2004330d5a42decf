#include "sys/paths.h"
#include "sys/text.h"
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

PetscErrorCode HamPathJoin(const char folder[], const char name[], HamPath path)
{
  const int length = snprintf(path, sizeof(HamPath), "%s/%s", folder, name);

  PetscFunctionBegin;
  PetscCheck(length < (int)sizeof(HamPath), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the path %.60s... is too long", folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamPathIsFile(const char path[])
{
  struct stat status;

  return (PetscBool)(stat(path, &status) == 0 && S_ISREG(status.st_mode));
}

static PetscBool Matches(const char pattern[])
{
  glob_t found;

  if (!strpbrk(pattern, "*?[") || glob(pattern, GLOB_NOSORT, NULL, &found)) return PETSC_FALSE;
  globfree(&found);
  return PETSC_TRUE;
}

PetscBool HamSpecExists(const char spec[])
{
  HamPath path;

  if (snprintf(path, sizeof(path), "%s", spec) >= (int)sizeof(path)) return PETSC_FALSE;
  while (!HamPathIsFile(path) && !Matches(path)) {
    char *colon = strrchr(path, ':');

    if (!colon) return PETSC_FALSE;
    *colon = '\0';
  }
  return PETSC_TRUE;
}

/* The value of the ~ or the variable at *cursor, which then moves past it; or NULL. */
static const char *Substitute(const char *cursor[], PetscBool atStart)
{
  const char *text = *cursor, *value = NULL;

  if (atStart && text[0] == '~' && (!text[1] || text[1] == '/')) {
    if ((value = getenv("HOME"))) ++*cursor;
  } else if (text[0] == '$') {
    const int    braced = text[1] == '{';
    const char  *start  = text + 1 + braced;
    const size_t length = strspn(start, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_");
    HamPath      name;

    (void)HamFormatText(name, sizeof(name), "%.*s", (int)length, start);
    if (length && (!braced || start[length] == '}') && (value = getenv(name))) *cursor = start + length + braced;
  }
  return value;
}

PetscBool HamPathExpand(const char typed[], HamPath path)
{
  PetscBool any    = PETSC_FALSE;
  size_t    length = 0;

  path[0] = '\0';
  for (const char *cursor = typed; *cursor && length < sizeof(HamPath);) {
    const char *value = Substitute(&cursor, (PetscBool)(cursor == typed));

    if (value) any = PETSC_TRUE;
    length += (size_t)snprintf(path + length, sizeof(HamPath) - length, "%.*s", value ? (int)strlen(value) : 1, value ? value : cursor++);
  }
  return (PetscBool)(any && length < sizeof(HamPath));
}

PetscBool HamSpecFind(const char typed[], const char folder[], HamPath path)
{
  HamPath expanded;

  if (!HamSpecExists(typed)) {
    if (HamPathExpand(typed, expanded) && HamSpecExists(expanded)) return (PetscBool)(memcpy(path, expanded, sizeof(HamPath)) != NULL);
    if (folder && expanded[0] != '/' && snprintf(path, sizeof(HamPath), "%s/%s", folder, expanded) < (int)sizeof(HamPath) &&
        HamSpecExists(path))
      return PETSC_TRUE;
  }
  (void)HamFormatText(path, sizeof(HamPath), "%s", typed);
  return HamSpecExists(typed);
}

void HamPathAbsolute(const char path[], HamPath absolute)
{
  HamPath here;

  if (path[0] == '/' || !getcwd(here, sizeof(here)) || snprintf(absolute, sizeof(HamPath), "%s/%s", here, path) >= (int)sizeof(HamPath))
    (void)snprintf(absolute, sizeof(HamPath), "%s", path);
}
