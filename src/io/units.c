#include "io/units.h"
#include <ctype.h>
#include <string.h>

/* An angle counts as a dimension, so that rad/s does not pass for Hz. */
enum { LENGTH, MASS, TIME, ANGLE, CURRENT, DIMENSIONS };

/* No unit that a person types is longer, or has a higher power. */
enum { MAX_UNIT = 48, MAX_POWER = 9 };

typedef struct {
  PetscReal size; /* in SI units; 0 if the unit is unknown */
  int       powers[DIMENSIONS];
} Measure;

/* g is a gram in a density, but gravity on an accelerometer. */
typedef enum { AS_GRAM, AS_GRAVITY } Reading;

static const Measure gravity = {9.80665, {1, 0, -2}};

/* The largest prefix that a unit takes. Mm and Ms are far more often mm and ms with a capital. */
enum { NO_PREFIX = 0, KILO = 1000, GIGA = 1000000000 };

/* Spellings stand between blanks. */
static const struct {
  const char *spellings;
  int         maxPrefix;
  Measure     measure;
} units[] = {
  {" m meter meters metre metres ", KILO, {1, {1}}},
  {" in inch inches ", NO_PREFIX, {0.0254, {1}}},
  {" ft ", NO_PREFIX, {0.3048, {1}}},
  {" g ", GIGA, {1e-3, {0, 1}}},
  {" t ", NO_PREFIX, {1e3, {0, 1}}},
  {" s sec secs second seconds ", KILO, {1, {0, 0, 1}}},
  {" min minute minutes ", NO_PREFIX, {60, {0, 0, 1}}},
  {" h hour hours ", NO_PREFIX, {3600, {0, 0, 1}}},
  {" Hz ", GIGA, {1, {0, 0, -1}}},
  {" N newton newtons ", GIGA, {1, {1, 1, -2}}},
  {" lbf ", NO_PREFIX, {4.4482216152605, {1, 1, -2}}},
  {" kip kips ", NO_PREFIX, {4448.2216152605, {1, 1, -2}}},
  {" Nm ", GIGA, {1, {2, 1, -2}}},
  {" Nmm ", GIGA, {1e-3, {2, 1, -2}}},
  {" Ns ", GIGA, {1, {1, 1, -1}}},
  {" Pa PA ", GIGA, {1, {-1, 1, -2}}},
  {" bar ", GIGA, {1e5, {-1, 1, -2}}},
  {" psi ", NO_PREFIX, {6894.757293168361, {-1, 1, -2}}},
  {" ksi ", NO_PREFIX, {6894757.293168361, {-1, 1, -2}}},
  {" rad ", GIGA, {1, {0, 0, 0, 1}}},
  {" deg degree degrees \xc2\xb0 ", NO_PREFIX, {PETSC_PI / 180, {0, 0, 0, 1}}},
  {" A ", GIGA, {1, {0, 0, 0, 0, 1}}},
  {" V ", GIGA, {1, {2, 1, -3, 0, -1}}},
};

/* Micro has two code points in Unicode, and one more in Latin-1. */
static const struct {
  const char *spelling;
  PetscReal   size;
} prefixes[] = {{"", 1},        {"n", 1e-9},     {"u", 1e-6},     {"\xc2\xb5", 1e-6}, {"\xce\xbc", 1e-6}, {"\xb5", 1e-6},
                {"m", 1e-3},    {"c", 1e-2},     {"k", 1e3},      {"K", 1e3},         {"M", 1e6},         {"G", 1e9},
                {"nano", 1e-9}, {"micro", 1e-6}, {"milli", 1e-3}, {"centi", 1e-2},    {"kilo", 1e3}};

/* One unit with its prefix, such as kN. */
static Measure LookUp(const char symbol[], size_t length, Reading reading)
{
  for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(prefixes); p++) {
    const size_t skipped = strlen(prefixes[p].spelling);
    char         word[MAX_UNIT + 2];

    if (skipped >= length || strncmp(symbol, prefixes[p].spelling, skipped) != 0) continue;
    (void)snprintf(word, sizeof(word), " %.*s ", (int)(length - skipped), symbol + skipped);
    for (size_t u = 0; u < PETSC_STATIC_ARRAY_LENGTH(units); u++) {
      Measure measure = reading == AS_GRAVITY && !strcmp(word, " g ") && *symbol != 'k' ? gravity : units[u].measure;

      measure.size *= prefixes[p].size;
      if (strstr(units[u].spellings, word) && (!skipped || prefixes[p].size <= units[u].maxPrefix)) return measure;
    }
  }
  return (Measure){0};
}

/* The text in ASCII's own way: a raised 2 or 3 becomes the digit, a raised dot a star, and ^ and ** go. */
static void Normalize(const char unit[], PetscBool lower, char plain[MAX_UNIT])
{
  for (const char *c = unit; *c; c++) {
    const char *raised = c[0] == '\xc2' && c[1] ? strchr("\xb2\xb3\xb7", c[1]) : NULL;

    if (raised) *plain++ = *++c == '\xb7' ? '*' : *c == '\xb2' ? '2' : '3';
    else if (c[0] == '*' && c[1] == '*') c++;
    else if (*c != '^') *plain++ = lower ? (char)tolower((unsigned char)*c) : *c;
  }
  *plain = '\0';
}

/* Symbols with powers. A slash divides by the next symbol, or by all that follow in brackets. */
static Measure Multiply(char text[], Reading reading)
{
  Measure   product = {1, {0}};
  PetscBool grouped = PETSC_FALSE;

  if (!strncmp(text, "1/", 2)) text++;
  while (*text) {
    const size_t    signs   = strspn(text, " *./(");
    const size_t    length  = strcspn(text + signs, " *./()-0123456789");
    const Measure   factor  = LookUp(text + signs, length, reading);
    const PetscBool divides = (PetscBool)(grouped || memchr(text, '/', signs));
    const char     *end     = text + signs + length;
    long            power;

    grouped = (PetscBool)(divides && (grouped || memchr(text, '(', signs)));
    power   = strtol(end, &text, 10);
    if (text == end) power = 1;
    if (factor.size == 0 || !power || power > MAX_POWER || power < -MAX_POWER) return (Measure){0};
    if (divides) power = -power;
    product.size *= pow(factor.size, (PetscReal)power);
    for (int d = 0; d < DIMENSIONS; d++) product.powers[d] += (int)power * factor.powers[d];
    if (*text == ')') grouped = PETSC_FALSE;
    text += strspn(text, ")");
  }
  return product;
}

/* Loggers write SEC and MM too. */
static Measure Parse(const char unit[], Reading reading)
{
  char    plain[MAX_UNIT];
  Measure measure;

  if (!*unit || strlen(unit) >= MAX_UNIT) return (Measure){0};
  Normalize(unit, PETSC_FALSE, plain);
  if (!*plain) return (Measure){0};
  measure = Multiply(plain, reading);
  if (measure.size > 0) return measure;
  Normalize(unit, PETSC_TRUE, plain);
  return Multiply(plain, reading);
}

PetscBool HamUnitIsKnown(const char unit[])
{
  return (PetscBool)(Parse(unit, AS_GRAM).size > 0);
}

/* The sizes of prefixes cancel only to rounding, as in N/mm^2 against MPa. */
static PetscReal SnapToOne(PetscReal factor)
{
  return fabs(factor - 1) < 100 * PETSC_MACHINE_EPSILON ? 1 : factor;
}

PetscBool HamUnitIsScaled(const char unit[])
{
  return (PetscBool)(HamUnitIsKnown(unit) && SnapToOne(Parse(unit, AS_GRAM).size) != 1);
}

PetscBool HamUnitIsTime(const char unit[])
{
  return (PetscBool)(HamUnitFactor(unit, "s") > 0);
}

PetscReal HamUnitFactor(const char from[], const char to[])
{
  if (!strcmp(from, to)) return 1;
  for (Reading reading = AS_GRAM; reading <= AS_GRAVITY; reading++) {
    const Measure given = Parse(from, reading), wanted = Parse(to, reading);

    if (given.size > 0 && wanted.size > 0 && !memcmp(given.powers, wanted.powers, sizeof(given.powers)))
      return SnapToOne(given.size / wanted.size);
  }
  return 0;
}
