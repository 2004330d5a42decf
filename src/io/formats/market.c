/* Matrix Market files, coordinate and array. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

enum { MAX_WORDS = 6 };

typedef struct {
  HamLines  lines;
  HamSpan   words[MAX_WORDS];
  int       wordCount;
  PetscBool coordinate;
  PetscReal mirror;
} Parser;

static PetscBool FindBanner(HamLines *lines, HamSpan *rest)
{
  if (!HamLinesNextData(lines, "")) return PETSC_FALSE;
  *rest = lines->line;
  if (!HamSpanTake(rest, "%")) return PETSC_FALSE;
  while (HamSpanTake(rest, "%")) continue;
  return HamSpanTake(rest, "MatrixMarket");
}

static PetscBool Recognise(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  HamSpan  rest;

  return FindBanner(&lines, &rest);
}

static void Split(Parser *p, HamSpan rest)
{
  for (p->wordCount = 0; p->wordCount < MAX_WORDS; p->wordCount++) {
    p->words[p->wordCount] = HamSpanNextWord(&rest);
    if (HamSpanIsEmpty(p->words[p->wordCount]) || *p->words[p->wordCount].start == '%') break;
  }
}

/* Splits the next line that has any words; there are none at the end of the file. */
static void NextLine(Parser *p)
{
  p->wordCount = 0;
  if (HamLinesNextData(&p->lines, "%")) Split(p, p->lines.line);
}

static PetscErrorCode ParseBanner(Parser *p)
{
  const HamSpan *word = p->words;
  HamSpan        rest;

  PetscFunctionBegin;
  if (FindBanner(&p->lines, &rest)) Split(p, rest);
  HamLinesRequire(p->wordCount == 4 && HamSpanIs(word[0], "matrix") && (HamSpanIs(word[1], "coordinate") || HamSpanIs(word[1], "array")),
                  &p->lines, "the banner must be like '%%MatrixMarket matrix coordinate real general'");
  HamRequireReal(!HamSpanIs(word[2], "complex"), p->lines.source);
  HamSourceCheck(!HamSpanIs(word[2], "pattern"), p->lines.source, "holds only a pattern, without values");
  HamLinesCheck(HamSpanIs(word[2], "real") || HamSpanIs(word[2], "double") || HamSpanIs(word[2], "integer") ||
                  HamSpanIs(word[2], "unsigned-integer"),
                &p->lines, "'%.*s' is neither real nor integer", HamSpanQuote(word[2]));
  p->coordinate = HamSpanIs(word[1], "coordinate");
  p->mirror     = HamSpanIs(word[3], "symmetric") || HamSpanIs(word[3], "hermitian") ? 1 : HamSpanIs(word[3], "skew-symmetric") ? -1 : 0;
  HamLinesCheck(p->mirror != 0 || HamSpanIs(word[3], "general"), &p->lines, "'%.*s' is not general, symmetric or skew-symmetric",
                HamSpanQuote(word[3]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseIntegers(Parser *p, int count, PetscInt64 integers[])
{
  PetscFunctionBegin;
  for (int k = 0; k < count; k++)
    HamLinesCheck(HamSpanIsInteger(p->words[k], integers + k) && integers[k] >= 0, &p->lines, "'%.*s' is not a size or an index",
                  HamSpanQuote(p->words[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves to the line of entry k, and reads the value that ends it. */
static PetscErrorCode NextEntry(Parser *p, PetscInt64 k, PetscInt64 count, PetscReal *value)
{
  const int words = p->coordinate ? 3 : 1;

  PetscFunctionBegin;
  NextLine(p);
  HamSourceCheck(p->wordCount >= words || p->lines.offset < p->lines.source->fileSize, p->lines.source,
                 "is truncated: it ends at line %zu, after %" PetscInt64_FMT " of its %" PetscInt64_FMT " entries", p->lines.number, k,
                 count);
  HamLinesCheck(p->wordCount == words, &p->lines, "expected %s", p->coordinate ? "a row, a column and a value" : "one value");
  PetscCall(HamLinesGetReal(&p->lines, p->words[words - 1], value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseCoordinates(Parser *p, PetscInt64 count)
{
  HamSource *source  = p->lines.source;
  PetscBool  doubled = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamSourceGrow(source, (size_t)count, sizeof(HamTriplet), &source->tripletCapacity, &source->triplets));
  for (PetscInt64 k = 0; k < count; k++) {
    PetscInt64 at[2];
    PetscReal  value;

    PetscCall(NextEntry(p, k, count, &value));
    PetscCall(ParseIntegers(p, 2, at));
    HamLinesRequire(at[0] && at[1], &p->lines, "has the index 0, but Matrix Market counts from 1");
    HamLinesCheck(at[0] <= source->shape[0] && at[1] <= source->shape[1], &p->lines,
                  "entry (%" PetscInt64_FMT ", %" PetscInt64_FMT ") is outside the %" PetscInt64_FMT " x %" PetscInt64_FMT " matrix", at[0],
                  at[1], source->shape[0], source->shape[1]);
    HamLinesRequire(p->mirror >= 0 || at[0] != at[1] || value == 0, &p->lines, "a skew-symmetric matrix has a zero diagonal");
    PetscCall(HamSourceAddEntry(source, at[0] - 1, at[1] - 1, value));
  }
  source->mirror = p->mirror;
  PetscCall(HamSourceFindMirrorImage(source, &doubled));
  HamSourceCheck(!doubled, source, "stores both triangles, but its banner promises one; change the banner to 'general'");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseArray(Parser *p, PetscInt64 count)
{
  HamSource       *source = p->lines.source;
  const PetscInt64 rows = source->shape[0], columns = source->shape[1];

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateValues(source, (double)rows * (double)columns));
  source->columnMajor = PETSC_TRUE;
  for (PetscInt64 j = 0, k = 0; j < columns; j++)
    for (PetscInt64 i = p->mirror != 0 ? j + (p->mirror < 0) : 0; i < rows; i++) {
      PetscCall(NextEntry(p, k++, count, &source->values[i + j * rows]));
      if (p->mirror != 0) source->values[j + i * rows] = p->mirror * source->values[i + j * rows];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  Parser     p        = {.lines = HamLinesFrom(source, 0, 0)};
  PetscInt64 sizes[3] = {0, 0, 0};
  double     count;

  PetscFunctionBegin;
  PetscCall(ParseBanner(&p));
  NextLine(&p);
  HamSourceCheck(p.wordCount, source, "is truncated: it ends before the line of sizes");
  HamLinesCheck(p.wordCount == (p.coordinate ? 3 : 2), &p.lines, "expected the numbers of %s",
                p.coordinate ? "rows, columns and entries" : "rows and columns");
  PetscCall(ParseIntegers(&p, p.wordCount, sizes));
  PetscCall(HamSourceSetShape(source, sizes[0], sizes[1]));
  HamLinesRequire(p.mirror == 0 || sizes[0] == sizes[1], &p.lines, "the banner promises symmetry, but the matrix is not square");
  if (p.coordinate) count = (double)sizes[2];
  else count = (double)sizes[0] * (p.mirror != 0 ? ((double)sizes[0] + p.mirror) / 2 : (double)sizes[1]);
  HamSourceCheck(count * (p.coordinate ? 6 : 2) <= (double)(source->fileSize - p.lines.offset) + 1, source,
                 "is truncated: line %zu claims %.15g entries, more than the rest of the file can hold", p.lines.number, count);
  PetscCall(p.coordinate ? ParseCoordinates(&p, (PetscInt64)count) : ParseArray(&p, (PetscInt64)count));
  NextLine(&p);
  HamLinesCheck(!p.wordCount, &p.lines, "goes on after the %.15g entries that the header announces", count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatMarket = {"Matrix Market", Recognise, Open, NULL, NULL};
