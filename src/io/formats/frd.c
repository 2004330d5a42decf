/* CalculiX's results as text. A block is one field at one time: "  100C" with the time, " -4" with the name, a " -5" for each component,
   a " -1" for each node, and " -3". The fields of three components read as arrays with a row a time; mode shapes are passed over. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

enum { COMPONENTS = 3, VALUE_WIDTH = 12, ANALYSIS_FREQUENCY = 2, ANALYSIS_BUCKLING = 4, FORMAT_LONG = 1 };

/* Where a block's nodes start. */
typedef struct {
  PetscInt64 offset;
  size_t     line, nodeWidth;
} Block;

static PetscBool Starts(HamSpan line, const char key[])
{
  return (PetscBool)((size_t)(line.end - line.start) >= strlen(key) && !memcmp(line.start, key, strlen(key)));
}

static PetscBool Recognise(HamSource *source)
{
  return (PetscBool)!memcmp(source->head, "    1C", 6);
}

/* Without values, gives the source the block's nodes as its labels. */
static PetscErrorCode ReadNodes(HamLines *lines, size_t nodeWidth, PetscReal values[])
{
  HamLabels *labels = &lines->source->labels;
  PetscInt   count  = 0;

  PetscFunctionBegin;
  for (;; count += COMPONENTS) {
    PetscInt64 node;
    size_t     at = 3 + nodeWidth;

    do PetscCall(HamLinesRequireNext(lines, "a block of results"));
    while (Starts(lines->line, " -5"));
    if (Starts(lines->line, " -3")) break;
    HamLinesRequire(Starts(lines->line, " -1"), lines, "expected a node's values or the block's end");
    PetscCall(HamLinesGetInteger(lines, HamSpanField(lines->line, 3, nodeWidth), &node));
    for (PetscInt d = 0; d < COMPONENTS && !values; d++) PetscCall(HamLabelsAdd(labels, node, d + 1, NULL));
    HamLinesCheck(count < labels->count && labels->nodes[count] == node, lines,
                  "node %" PetscInt64_FMT " is repeated, or is not in its place of the first block", node);
    for (PetscInt d = 0; d < COMPONENTS && values; d++) {
      /* On Windows exponents have three digits, which pushes a negative value over its field. */
      const char  *field = lines->line.start + at;
      const size_t width =
        VALUE_WIDTH + ((size_t)(lines->line.end - lines->line.start) > at + VALUE_WIDTH && *field == '-' && HamIsDigit(field[VALUE_WIDTH]));

      PetscCall(HamLinesGetReal(lines, HamSpanField(lines->line, at, width), values + count + d));
      at += width;
    }
  }
  HamLinesCheck(count == labels->count, lines, "the block has %" PetscInt_FMT " nodes, but the first has %" PetscInt_FMT,
                count / COMPONENTS, labels->count / COMPONENTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadRow(HamSource *source, PetscInt64 row, PetscReal values[])
{
  const Block *block = (const Block *)source->state + row;
  HamLines     lines = HamLinesFrom(source, block->offset, block->line);

  return ReadNodes(&lines, block->nodeWidth, values);
}

typedef struct {
  size_t blockCapacity, timeCapacity;
  int    modes;
} Index;

static PetscErrorCode IndexBlock(HamLines *lines, Index *index)
{
  HamSource  *source   = lines->source;
  HamNumbers *times    = &source->times;
  PetscInt64  analysis = 0, format = 0, components;
  PetscReal   time;
  char        name[16];

  PetscFunctionBegin;
  PetscCall(HamLinesGetReal(lines, HamSpanField(lines->line, 12, 12), &time));
  (void)HamSpanIsInteger(HamSpanField(lines->line, 56, 2), &analysis);
  (void)HamSpanIsInteger(HamSpanField(lines->line, 73, 2), &format);
  HamLinesRequire(format <= FORMAT_LONG, lines, "the results are binary; ask for them with *NODE FILE, not *NODE OUTPUT");
  PetscCall(HamLinesRequireNext(lines, "a block of results"));
  HamLinesRequire(Starts(lines->line, " -4") && HamSpanIsInteger(HamSpanField(lines->line, 13, 5), &components), lines,
                  "expected the name of a field");
  (void)snprintf(name, sizeof(name), "%.*s", HamSpanQuote(HamSpanField(lines->line, 5, 8)));
  index->modes += analysis == ANALYSIS_FREQUENCY || analysis == ANALYSIS_BUCKLING;
  /* A vector's length counts as a fourth component. */
  if (analysis == ANALYSIS_FREQUENCY || analysis == ANALYSIS_BUCKLING || components < COMPONENTS || components > COMPONENTS + 1)
    PetscFunctionReturn(PETSC_SUCCESS);
  if (!HamStringsCount(&source->offered, name))
    PetscCall(HamSourceOffer(source, name, strcmp(name, "DISP") ? HAM_OFFER_MINOR : HAM_OFFER_MAIN, NULL));
  if (strcmp(name, source->name ? source->name : "DISP") != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceGrow(source, times->count + 1, sizeof(Block), &index->blockCapacity, &source->state));
  PetscCall(HamSourceGrow(source, times->count + 1, sizeof(PetscReal), &index->timeCapacity, &times->values));
  ((Block *)source->state)[times->count] = (Block){lines->offset, lines->number, format == FORMAT_LONG ? 10 : 5};
  times->values[times->count++]          = time;
  if (times->count == 1) PetscCall(ReadNodes(lines, format == FORMAT_LONG ? 10 : 5, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  Index    index = {0};

  PetscFunctionBegin;
  do {
    PetscCall(HamLinesRequireNext(&lines, "the results, before the closing 9999; CalculiX has not finished"));
    if (Starts(lines.line, "  100C")) PetscCall(IndexBlock(&lines, &index));
  } while (!Starts(lines.line, " 9999"));
  HamSourceCheck(source->offered.count || !index.modes, source, "holds mode shapes, but no results over time");
  if (!source->times.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceSetShape(source, (PetscInt64)source->times.count, source->labels.count));
  if (!source->name) source->name = "DISP";
  source->spaceAxis   = 1;
  source->labelled[1] = PETSC_TRUE;
  source->loadRow     = LoadRow;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatFrd = {"CalculiX results", Recognise, Open, "vector field", NULL};
