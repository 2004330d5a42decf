#include "io/headings.h"
#include "io/units.h"
#include <ctype.h>
#include <string.h>

static const char *const blanks = " \t_";

static const char *SkipBlanks(const char text[])
{
  return text + strspn(text, blanks);
}

int HamCompareNames(const char first[], const char second[])
{
  first  = SkipBlanks(first);
  second = SkipBlanks(second);
  while (*first && tolower((unsigned char)*first) == tolower((unsigned char)*second)) {
    first  = SkipBlanks(first + 1);
    second = SkipBlanks(second + 1);
  }
  return tolower((unsigned char)*first) - tolower((unsigned char)*second);
}

PetscBool HamNameIsAmong(const char name[], const char *const list[])
{
  for (; *list; list++)
    if (!HamCompareNames(name, *list)) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscInt HamNameNumber(const char name[], const char stem[])
{
  const size_t maxDigits = 9; /* that any PetscInt holds */

  for (; *stem; stem++)
    if (tolower((unsigned char)*name++) != *stem) return -1;
  name = SkipBlanks(name);
  if (name[strspn(name, "0123456789")] || strlen(name) > maxDigits) return -1;
  return *name ? (PetscInt)strtol(name, NULL, 10) : 1;
}

/* Ends the text at `end`, and before any separators that lead up to that. */
static void Cut(char text[], char *end)
{
  while (end > text && strchr(" \t_,/", end[-1])) end--;
  *end = '\0';
}

/* Brackets hold a unit, unless they hold an index. */
static PetscBool SplitAtBracket(HamHeading *heading)
{
  const size_t length = strlen(heading->name);
  const char   close  = length ? heading->name[length - 1] : '\0';
  char        *open   = close == ']' ? strrchr(heading->name, '[') : close == ')' ? strrchr(heading->name, '(') : NULL;
  const char  *inside;

  if (!open) return PETSC_FALSE;
  inside = SkipBlanks(open + 1);
  memcpy(heading->unit, inside, strlen(inside) - 1);
  Cut(heading->unit, heading->unit + strlen(inside) - 1);
  if (!strcmp(heading->unit, "-")) heading->unit[0] = '\0';
  if (!*heading->unit || HamUnitIsKnown(heading->unit) || !isdigit((unsigned char)*inside)) Cut(heading->name, open);
  else heading->unit[0] = '\0';
  return PETSC_TRUE;
}

static PetscBool IsClock(const char name[])
{
  static const char *const clocks[] = {"t", "time", "zeit", "timestamp", "elapsed", "elapsedtime", "timeelapsed", NULL};

  return HamNameIsAmong(name, clocks);
}

/* After a blank or an underscore these are more often subscripts, as in x_min, force_in, sensor_A and acc_NS. A clock's are units. */
static PetscBool IsSubscript(const char name[], const char word[])
{
  static const char *const subscripts[] = {"min", "in", "h", "t", "g", "cg", "bar", "second", NULL};
  const size_t             maxSymbol    = 3; /* letters, as in x_s and rho_s */
  const char              *last         = strchr(word, '\0') - 1;

  if (IsClock(name) && HamUnitIsTime(word)) return PETSC_FALSE;
  if (!strcmp(word, "s") && strlen(name) <= maxSymbol) return PETSC_TRUE;
  if (HamNameIsAmong(word, subscripts) || (!strchr(word, '/') && isdigit((unsigned char)*last))) return PETSC_TRUE;
  return (PetscBool)(!word[strspn(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")] && !strchr("NV", *last));
}

static void SplitAtSeparator(HamHeading *heading)
{
  for (const char *c = heading->text; *c; c++) {
    const char *word = SkipBlanks(c + 1);

    if (c == heading->text || !strchr(" _/", *c) || *word == '/' || !strncmp(word, "in ", 3) || !HamUnitIsKnown(word)) continue;
    Cut(heading->name, heading->name + (c - heading->text));
    if (strlen(heading->name) > 3 && !strcmp(strchr(heading->name, '\0') - 3, " in")) Cut(heading->name, strchr(heading->name, '\0') - 3);
    else if (*c != '/' && IsSubscript(heading->name, word)) {
      memcpy(heading->name, heading->text, strlen(heading->text) + 1);
      continue;
    }
    memcpy(heading->unit, word, strlen(word) + 1);
    return;
  }
}

static PetscBool EndsWithAny(const char name[], const char *const endings[])
{
  for (; *endings; endings++)
    if (strlen(name) >= strlen(*endings) && !HamCompareNames(strchr(name, '\0') - strlen(*endings), *endings)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The unit that an ending such as KN stands for, or NULL. Others are as often words or subscripts, as in innerRad, xCm,
   nodeN and speedMs. */
static const char *UnitOfEnding(const char name[], const char ending[], PetscBool hump)
{
  static const char *const forces[] = {"force", "load", NULL}, *const moments[] = {"torque", "moment", NULL};
  static const char *const lengths[] = {"disp", "displacement", "deflection", "position", "length", NULL};
  static const char *const spans[]   = {"time", "duration", "delay", "period", NULL};
  static const struct {
    const char        *ending, *unit;
    const char *const *quantities; /* one of which the name must end with, or NULL */
  } endings[] = {{"KN", "kN", NULL},   {"Mm", "mm", NULL},    {"MM", "mm", NULL},      {"Um", "um", NULL},   {"Pa", "Pa", NULL},
                 {"KPa", "kPa", NULL}, {"Kpa", "kPa", NULL},  {"MPa", "MPa", NULL},    {"Mpa", "MPa", NULL}, {"GPa", "GPa", NULL},
                 {"Gpa", "GPa", NULL}, {"Hz", "Hz", NULL},    {"KHz", "kHz", NULL},    {"Kg", "kg", NULL},   {"Deg", "deg", NULL},
                 {"Lbf", "lbf", NULL}, {"Ms", "ms", spans},   {"N", "N", forces},      {"kN", "kN", forces}, {"Kn", "kN", forces},
                 {"MN", "MN", forces}, {"Nm", "Nm", moments}, {"KNm", "kNm", moments}, {"M", "m", lengths},  {"Cm", "cm", lengths}};

  /* The ending of stiffnessNPerMm is only a part of its unit. */
  if (strlen(name) >= strlen("Per") && !strcmp(strchr(name, '\0') - strlen("Per"), "Per")) return NULL;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(endings); k++)
    if (!strcmp(ending, endings[k].ending) && (endings[k].quantities ? EndsWithAny(name, endings[k].quantities) : hump))
      return endings[k].unit;
  return NULL;
}

/* A clock's unit may be in any case, as in timeMs, TIMEMS and timeInNs; but times and tms have none. Fills `unit`. */
static PetscBool IsUnitOfClock(const char name[], const char ending[], PetscBool hump, char unit[])
{
  size_t length = 0;

  if (!IsClock(name) || (!hump && (!name[1] || !ending[1]))) return PETSC_FALSE;
  if (!strncmp(ending, "In", 2)) ending += 2;
  while (*ending) unit[length++] = (char)tolower((unsigned char)*ending++);
  unit[length] = '\0';
  /* tMin goes with tMax. */
  return (PetscBool)(HamUnitIsTime(unit) && (name[1] || strcmp(unit, "min") != 0));
}

/* A unit that is joined to its name, as in forceKN. A hump is a capital after a small letter or a digit. */
static void SplitJoined(HamHeading *heading)
{
  const size_t maxEnding = strlen("InMicroseconds"), length = strlen(heading->text);

  for (size_t k = length > maxEnding ? length - maxEnding : 1; k < length; k++) {
    const char     *ending = heading->text + k, *unit;
    const PetscBool hump =
      (PetscBool)(isupper((unsigned char)*ending) && (islower((unsigned char)ending[-1]) || isdigit((unsigned char)ending[-1])));

    if (!isalpha((unsigned char)*ending) || !isalnum((unsigned char)ending[-1])) continue;
    heading->name[k] = '\0';
    if (IsUnitOfClock(heading->name, ending, hump, heading->unit)) return;
    unit = UnitOfEnding(heading->name, ending, hump);
    (void)snprintf(heading->unit, length + 1, "%s", unit ? unit : "");
    if (unit) return;
    heading->name[k] = *ending;
  }
}

PetscErrorCode HamHeadingsAdd(HamHeadings *list, const char text[])
{
  const size_t size = strlen(text) + 1;
  HamHeading  *heading;

  PetscFunctionBegin;
  /* The room doubles whenever the count is a power of two. */
  if (!(list->count & (list->count - 1))) PetscCall(PetscRealloc((2 * (size_t)list->count + 1) * sizeof(*list->items), &list->items));
  heading = &list->items[list->count++];
  PetscCall(PetscCalloc1(3 * size, &heading->text));
  heading->name = heading->text + size;
  heading->unit = heading->name + size;
  memcpy(heading->text, text, size);
  memcpy(heading->name, text, size);
  if (SplitAtBracket(heading)) PetscFunctionReturn(PETSC_SUCCESS);
  SplitAtSeparator(heading);
  if (!*heading->unit) SplitJoined(heading);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadingsAddParts(HamHeadings *list, const char name[], const char unit[])
{
  const size_t size = strlen(name) + strlen(unit) + sizeof(" []");
  char        *text;

  PetscFunctionBegin;
  if (!*unit) PetscFunctionReturn(HamHeadingsAdd(list, name));
  PetscCall(PetscMalloc1(size, &text));
  (void)snprintf(text, size, "%s%s[%s]", name, *name ? " " : "", unit);
  PetscCall(HamHeadingsAdd(list, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadingsDestroy(HamHeadings *list)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < list->count; k++) PetscCall(PetscFree(list->items[k].text));
  PetscCall(PetscFree(list->items));
  list->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamHeading *HamHeadingsGet(const HamHeadings *list, PetscInt index)
{
  static char             nothing[] = "";
  static const HamHeading empty     = {nothing, nothing, nothing};

  return index >= 0 && index < list->count ? &list->items[index] : &empty;
}

const char *HamHeadingsList(const HamHeadings *list, char text[HAM_HEADINGS_TEXT])
{
  size_t used = 0;

  text[0] = '\0';
  for (PetscInt k = 0; k < list->count; k++) {
    const PetscBool fits = (PetscBool)(used + strlen(list->items[k].text) + sizeof(", , ...") <= HAM_HEADINGS_TEXT);

    used += (size_t)snprintf(text + used, HAM_HEADINGS_TEXT - used, "%s%s", k ? ", " : "", fits ? list->items[k].text : "...");
    if (!fits) break;
  }
  return text;
}
