/* CalculiX's results as text. A block is one field at one time: "  100C" with the time, " -4" with the name, a " -5" for each component,
   a " -1" for each node, and " -3". The fields of three components read as arrays with a row a time. Only dynamic steps are a history in
   time; without any, static steps may give a vector, such as an initial state. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

enum { COMPONENTS = 3, VALUE_WIDTH = 12, NAME_LENGTH = 16, FORMAT_LONG = 1 };

/* The first five are the file's own codes. It gives steady states the code of a dynamic step. */
typedef enum { STATIC, DYNAMIC, FREQUENCY, OTHER, BUCKLING, STEADY_STATE, ANALYSES } Analysis;

typedef struct {
  PetscInt64 offset; /* where its nodes start */
  size_t     line, nodeWidth;
  PetscReal  time;
  Analysis   analysis;
} Block;

static PetscBool Starts(HamSpan line, const char key[])
{
  return (PetscBool)(HamSpanLength(line) >= strlen(key) && !memcmp(line.start, key, strlen(key)));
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
    if (!values)
      for (PetscInt d = 0; d < COMPONENTS; d++) PetscCall(HamLabelsAdd(labels, node, d + 1, NULL));
    HamLinesCheck(count < labels->count && labels->nodes[count] == node, lines,
                  "node %" PetscInt64_FMT " is repeated, or is not in its place of the first block", node);
    if (!values) continue;
    for (PetscInt d = 0; d < COMPONENTS; d++) {
      /* On Windows exponents have three digits, which pushes a negative value over its field. */
      const char  *field = lines->line.start + at;
      const size_t width = VALUE_WIDTH + (HamSpanLength(lines->line) > at + VALUE_WIDTH && *field == '-' && HamIsDigit(field[VALUE_WIDTH]));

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

/* The blocks of the wanted field, in the source's state. */
typedef struct {
  const char *field;
  size_t      count, capacity;
} Index;

static size_t NodeWidth(HamSpan header)
{
  PetscInt64 format = 0;

  (void)HamSpanIsInteger(HamSpanField(header, 73, 2), &format);
  return format == FORMAT_LONG ? 10 : 5;
}

static void FindLastNode(HamLines *lines)
{
  const size_t nodeWidth = NodeWidth(lines->line);
  PetscInt64   node;

  while (HamLinesNext(lines) && Starts(lines->line, " -1") && HamSpanIsInteger(HamSpanField(lines->line, 3, nodeWidth), &node))
    lines->source->lastNode = PetscMax(lines->source->lastNode, node);
}

static PetscErrorCode ReadHeader(HamLines *lines, Block *block)
{
  PetscInt64 code = DYNAMIC, format = 0;
  PetscReal  frequency;

  PetscFunctionBegin;
  PetscCall(HamLinesGetReal(lines, HamSpanField(lines->line, 12, 12), &block->time));
  (void)HamSpanIsInteger(HamSpanField(lines->line, 56, 2), &code);
  (void)HamSpanIsInteger(HamSpanField(lines->line, 73, 2), &format);
  HamLinesRequire(format <= FORMAT_LONG, lines, "the results are binary; ask for them with *NODE FILE, not *NODE OUTPUT");
  block->nodeWidth = NodeWidth(lines->line);
  block->analysis  = code >= STATIC && code <= BUCKLING ? (Analysis)code : OTHER;
  /* With HARMONIC=NO a steady state is a period for each frequency, which stands in place of a description. */
  if (code == DYNAMIC && HamScanNumber(HamSpanField(lines->line, 36, 12), &frequency) == HAM_TOKEN_NUMBER) block->analysis = STEADY_STATE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Such as DISPI for DISP. */
static PetscBool IsImaginaryPart(const char name[], const char field[])
{
  return (PetscBool)(!strncmp(name, field, strlen(field)) && !strcmp(name + strlen(field), "I"));
}

static PetscErrorCode IndexBlock(HamLines *lines, Index *index)
{
  HamSource *source = lines->source;
  PetscInt64 components;
  Block      block;
  HamSpan    title;
  char       name[NAME_LENGTH];

  PetscFunctionBegin;
  PetscCall(ReadHeader(lines, &block));
  PetscCall(HamLinesRequireNext(lines, "a block of results"));
  HamLinesRequire(Starts(lines->line, " -4") && HamSpanIsInteger(HamSpanField(lines->line, 13, 5), &components), lines,
                  "expected the name of a field");
  /* A vector's length counts as a fourth component. */
  if (components < COMPONENTS || components > COMPONENTS + 1) PetscFunctionReturn(PETSC_SUCCESS);
  title = HamSpanField(lines->line, 5, 8);
  (void)snprintf(name, sizeof(name), "%.*s", (int)HamSpanLength(title), title.start);
  if (index->count && IsImaginaryPart(name, index->field)) {
    Block *real = (Block *)source->state + index->count - 1;

    if (real->analysis == DYNAMIC) real->analysis = STEADY_STATE;
  }
  /* A harmonic response's imaginary part is marked by its name alone. */
  if (block.analysis == DYNAMIC && IsImaginaryPart(name, "DISP")) block.analysis = STEADY_STATE;
  if (!HamStringsCount(&source->offered, name))
    PetscCall(HamSourceOffer(source, name, strcmp(name, "DISP") ? HAM_OFFER_MINOR : HAM_OFFER_MAIN, NULL));
  if (strcmp(name, index->field) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  block.offset = lines->offset;
  block.line   = lines->number;
  PetscCall(HamSourceGrow(source, index->count + 1, sizeof(Block), &index->capacity, &source->state));
  ((Block *)source->state)[index->count++] = block;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the blocks of that analysis to the front, and counts them. Without any, nothing changes. */
static size_t Keep(Block blocks[], size_t count, Analysis analysis)
{
  size_t kept = 0;

  for (size_t k = 0; k < count; k++)
    if (blocks[k].analysis == analysis) blocks[kept++] = blocks[k];
  return kept;
}

static PetscErrorCode UseBlocks(HamSource *source, size_t count)
{
  static const char *const contents[ANALYSES] = {[STATIC]       = "static results, whose time only scales the load",
                                                 [FREQUENCY]    = "mode shapes",
                                                 [OTHER]        = "results of another kind, such as complex mode shapes",
                                                 [BUCKLING]     = "mode shapes of buckling",
                                                 [STEADY_STATE] = "steady states over frequency"};
  Block                   *blocks             = source->state;
  size_t                   kept               = Keep(blocks, count, DYNAMIC);
  HamLines                 lines;

  PetscFunctionBegin;
  if (!kept && source->purpose != HAM_FOR_SNAPSHOTS) kept = Keep(blocks, count, STATIC);
  HamSourceCheck(kept, source, "holds %s, but no history in time; that takes a step of *DYNAMIC or *MODAL DYNAMIC",
                 contents[blocks[count - 1].analysis]);
  PetscCall(HamSourceAllocateNumbers(source, (double)kept, &source->times));
  for (size_t k = 0; k < kept; k++) source->times.values[k] = blocks[k].time;
  lines = HamLinesFrom(source, blocks->offset, blocks->line);
  PetscCall(ReadNodes(&lines, blocks->nodeWidth, NULL));
  PetscCall(HamSourceSetShape(source, (PetscInt64)kept, source->labels.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  Index    index = {.field = source->name ? source->name : "DISP"};

  PetscFunctionBegin;
  do {
    PetscCall(HamLinesRequireNext(&lines, "the results, before the closing 9999; CalculiX has not finished"));
    if (Starts(lines.line, "    2C")) FindLastNode(&lines);
    if (Starts(lines.line, "  100C")) PetscCall(IndexBlock(&lines, &index));
  } while (!Starts(lines.line, " 9999"));
  if (!index.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(UseBlocks(source, index.count));
  source->name        = index.field;
  source->spaceAxis   = 1;
  source->labelled[1] = PETSC_TRUE;
  source->loadRow     = LoadRow;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatFrd = {"CalculiX results", Recognise, Open, "vector field", NULL};
