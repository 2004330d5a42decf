#include "io/deck.h"
#include "io/scan.h"
#include "sys/console.h"

/* Deeper than CalculiX follows *INCLUDE; it ends a deck that includes itself. */
enum { MAX_INCLUDES = 10 };

typedef struct {
  const HamLabels *loaded;
  HamSource        owner;  /* of the strings */
  HamPath          folder; /* with its slash, or empty */
  HamStrings       sets;   /* those with a loaded node */
  HamPath          set;    /* that the data lines add to, or empty */
  enum { COORDINATES, MEMBERS, RANGES } data;
  PetscBool axisymmetric, local;
  HamPath   transformed; /* one of those sets, or empty */
} Deck;

/* Whether a field of the card starts with the key, such as "NSET="; value gets the rest of that field. */
static PetscBool FindParameter(HamSpan card, const char key[], HamPath value)
{
  value[0] = '\0';
  while (!HamSpanIsEmpty(card)) {
    HamSpan field = HamSpanNextField(&card, 0);

    if (!HamSpanTake(&field, key)) continue;
    (void)snprintf(value, sizeof(HamPath), "%.*s", (int)HamSpanLength(field), field.start);
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool IsLoadedSet(const Deck *deck, HamSpan name)
{
  const char *set = deck->sets.text;

  for (size_t k = 0; k < deck->sets.count; k++) {
    if (HamSpanIs(name, set)) return PETSC_TRUE;
    set = HamStringsNext(set);
  }
  return PETSC_FALSE;
}

static PetscBool RangeIsLoaded(const Deck *deck, HamSpan line)
{
  PetscInt64 first, last, step;

  if (!HamSpanIsInteger(HamSpanNextField(&line, 0), &first) || !HamSpanIsInteger(HamSpanNextField(&line, 0), &last)) return PETSC_FALSE;
  if (!HamSpanIsInteger(HamSpanNextField(&line, 0), &step) || step < 1) step = 1;
  for (PetscInt k = 0; k < deck->loaded->count; k++) {
    const PetscInt64 node = deck->loaded->nodes[k];

    if (node >= first && node <= last && (node - first) % step == 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode ReadMembers(Deck *deck, HamSpan line)
{
  PetscBool loaded = PETSC_FALSE;

  PetscFunctionBegin;
  if (deck->data == COORDINATES) line = HamSpanNextField(&line, 0);
  if (deck->data == RANGES) loaded = RangeIsLoaded(deck, line);
  while (deck->data != RANGES && !loaded && !HamSpanIsEmpty(line)) {
    const HamSpan member   = HamSpanNextField(&line, 0);
    PetscInt      position = -1;
    PetscInt64    node;

    if (HamSpanIsInteger(member, &node)) PetscCall(HamLabelsFind(deck->loaded, node, 0, &position));
    loaded = (PetscBool)(position >= 0 || IsLoadedSet(deck, member));
  }
  if (loaded) PetscCall(HamStringsAdd(&deck->owner, &deck->sets, deck->set, strlen(deck->set)));
  if (loaded) deck->set[0] = '\0';
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadCard(Deck *deck, HamSpan keyword, HamSpan parameters)
{
  HamPath value;

  deck->set[0] = '\0';
  if (HamSpanIs(keyword, "*NODE") || HamSpanIs(keyword, "*NSET")) (void)FindParameter(parameters, "NSET=", deck->set);
  deck->data = HamSpanIs(keyword, "*NODE") ? COORDINATES : FindParameter(parameters, "GENERATE", value) ? RANGES : MEMBERS;
  if (HamSpanIs(keyword, "*ELEMENT") && FindParameter(parameters, "TYPE=CAX", value)) deck->axisymmetric = PETSC_TRUE;
  if (HamSpanIs(keyword, "*FREQUENCY") && FindParameter(parameters, "GLOBAL=NO", value)) deck->local = PETSC_TRUE;
  if (HamSpanIs(keyword, "*TRANSFORM") && FindParameter(parameters, "NSET=", value) && IsLoadedSet(deck, HamSpanOf(value)))
    memcpy(deck->transformed, value, sizeof(value));
}

/* Blanks mean nothing to CalculiX. */
static HamSpan Squeeze(char line[])
{
  char *end = line;

  for (const char *c = line; *c; c++)
    if (!HamIsBlank(*c) && *c != '"') *end++ = *c;
  *end = '\0';
  return (HamSpan){line, end};
}

/* A file that is missing says nothing. */
static PetscErrorCode ReadFile(Deck *deck, const char name[], int depth)
{
  char   path[2 * sizeof(HamPath)];
  char  *text     = NULL;
  size_t capacity = 0;
  FILE  *file;

  PetscFunctionBegin;
  (void)snprintf(path, sizeof(path), "%s%s", name[0] == '/' ? "" : deck->folder, name);
  if (depth > MAX_INCLUDES || !HamPathIsFile(path)) PetscFunctionReturn(PETSC_SUCCESS);
  file = fopen(path, "r");
  if (!file) PetscFunctionReturn(PETSC_SUCCESS);
  while (getline(&text, &capacity, file) >= 0) {
    const HamSpan line       = Squeeze(text);
    HamSpan       parameters = line;
    const HamSpan keyword    = HamSpanNextField(&parameters, 0);
    HamPath       included;

    if (HamSpanIs(keyword, "*INCLUDE") && FindParameter(parameters, "INPUT=", included)) PetscCall(ReadFile(deck, included, depth + 1));
    else if (text[0] != '*' && deck->set[0]) PetscCall(ReadMembers(deck, line));
    else if (text[0] == '*' && text[1] != '*') ReadCard(deck, keyword, parameters);
  }
  free(text);
  (void)fclose(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDeckWarnOfForces(const char stiffness[], const HamLabels *loaded)
{
  const char *slash = strrchr(stiffness, '/');
  const char *job   = slash ? slash + 1 : stiffness;
  const char *dot   = strstr(job, ".sti");
  Deck        deck  = {.loaded = loaded};
  HamPath     name;

  PetscFunctionBegin;
  if (!dot) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(deck.folder, sizeof(deck.folder), "%.*s", (int)(job - stiffness), stiffness);
  (void)snprintf(name, sizeof(name), "%.*s.inp", (int)(dot - job), job);
  PetscCall(ReadFile(&deck, name, 0));
  PetscCall(PetscFree(deck.sets.text));
  if (deck.axisymmetric)
    HamWarn("%s%s is axisymmetric, so %s is that of a wedge of 2 degrees: a force here acts 180 times as strongly as in *CLOAD, which is "
            "for the whole circle. Divide the forces by 180, unless you have",
            deck.folder, name, stiffness);
  if (deck.transformed[0] && !deck.local)
    HamWarn(
      "%s%s has a *TRANSFORM on the set %s, which holds a loaded node: its directions are the global ones here, but the local ones in "
      "*CLOAD and *BOUNDARY",
      deck.folder, name, deck.transformed);
  PetscFunctionReturn(PETSC_SUCCESS);
}
