/* Matrix Market files, coordinate and array. */
#include "io/formats/formats.h"
#include "io/formats/scan.h"
#include <string.h>
#include <strings.h>

enum { MAX_WORDS = 6 };

typedef struct {
  HamSource  *source;
  const char *next;
  size_t      line;
  HamSpan     words[MAX_WORDS];
  int         wordCount;
  PetscBool   coordinate;
  PetscReal   mirror; /* 1 if symmetric, -1 if skew-symmetric, else 0 */
  HamWidths   widths;
} Parser;

PetscBool HamIsMatrixMarket(const char text[])
{
  text += strspn(text, HAM_BLANKS "\n");
  return (PetscBool)(*text == '%' && !strncasecmp(text + strspn(text, "% "), "MatrixMarket", 12));
}

/* Splits the next line that has any words; there are none at the end of the file. */
static void NextLine(Parser *p)
{
  for (p->wordCount = 0; !p->wordCount && *p->next; p->line++) {
    const char *c = p->next + strspn(p->next, HAM_BLANKS);

    for (; *c && *c != '\n' && *c != '%' && p->wordCount < MAX_WORDS; c += strspn(c, HAM_BLANKS)) {
      p->words[p->wordCount].start = c;
      c += strcspn(c, HAM_BLANKS "\n");
      p->words[p->wordCount++].end = c;
    }
    c += strcspn(c, "\n");
    p->next = c + (*c == '\n');
  }
}

static PetscErrorCode ParseBanner(Parser *p)
{
  const HamSpan *word = p->words;

  PetscFunctionBegin;
  for (; strchr(HAM_BLANKS "\n%", *p->next); p->next++) p->line += *p->next == '\n';
  NextLine(p);
  HamSourceCheck(p->wordCount == 5 && HamSpanIs(word[1], "matrix") && (HamSpanIs(word[2], "coordinate") || HamSpanIs(word[2], "array")),
                 p->source, "line %zu: the banner must be like '%%%%MatrixMarket matrix coordinate real general'", p->line);
  HamSourceCheck(!HamSpanIs(word[3], "complex"), p->source, "holds complex numbers; only real data can be used");
  HamSourceCheck(!HamSpanIs(word[3], "pattern"), p->source, "holds only a pattern, without values");
  HamSourceCheck(HamSpanIs(word[3], "real") || HamSpanIs(word[3], "double") || HamSpanIs(word[3], "integer") ||
                   HamSpanIs(word[3], "unsigned-integer"),
                 p->source, "line %zu: '%.*s' is neither real nor integer", p->line, HamSpanQuote(word[3]));
  p->coordinate = HamSpanIs(word[2], "coordinate");
  p->mirror     = HamSpanIs(word[4], "symmetric") || HamSpanIs(word[4], "hermitian") ? 1 : HamSpanIs(word[4], "skew-symmetric") ? -1 : 0;
  HamSourceCheck(p->mirror != 0 || HamSpanIs(word[4], "general"), p->source, "line %zu: '%.*s' is not general, symmetric or skew-symmetric",
                 p->line, HamSpanQuote(word[4]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseIntegers(Parser *p, int count, PetscInt64 integers[])
{
  PetscFunctionBegin;
  for (int k = 0; k < count; k++) {
    char *end;

    integers[k] = strtoll(p->words[k].start, &end, 10);
    HamSourceCheck(end == p->words[k].end && integers[k] >= 0, p->source, "line %zu: '%.*s' is not a size or an index", p->line,
                   HamSpanQuote(p->words[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves to the line of entry k, and reads the value that ends it. */
static PetscErrorCode NextEntry(Parser *p, PetscInt64 k, PetscInt64 count, PetscReal *value)
{
  const int words = p->coordinate ? 3 : 1;

  PetscFunctionBegin;
  NextLine(p);
  HamSourceCheck(p->wordCount >= words || *p->next, p->source,
                 "is truncated: it ends at line %zu, after %" PetscInt64_FMT " of its %" PetscInt64_FMT " entries", p->line, k, count);
  HamSourceCheck(p->wordCount == words, p->source, "line %zu: expected %s", p->line,
                 p->coordinate ? "a row, a column and a value" : "one value");
  HamSourceCheck(!memchr(p->words[words - 1].start, ',', (size_t)(p->words[words - 1].end - p->words[words - 1].start)), p->source,
                 "line %zu: '%.*s' has a comma; Matrix Market takes decimal points", p->line, HamSpanQuote(p->words[words - 1]));
  PetscCall(HamRequireNumber(p->source, p->line, p->words[words - 1], &p->widths, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Either triangle may be stored. Entries in both are taken only if none has its mirror image there too, which would double it. */
static PetscErrorCode Mirror(Parser *p)
{
  HamEntries *entries = &p->source->entries;
  size_t      stored;

  PetscFunctionBegin;
  HamEntriesSort(entries);
  stored = entries->count;
  for (size_t k = 0; k < stored; k++) {
    const HamEntry entry = entries->items[k];

    if (entry.row != entry.column) PetscCall(HamEntriesAppend(p->source, entries, entry.column, entry.row, p->mirror * entry.value));
  }
  stored = entries->count;
  HamEntriesSort(entries);
  HamSourceCheck(entries->count == stored, p->source, "stores both triangles, but its banner promises one; change the banner to 'general'");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseCoordinates(Parser *p, PetscInt64 count)
{
  HamSource *source = p->source;

  PetscFunctionBegin;
  PetscCall(HamEntriesReserve(source, &source->entries, (size_t)count * (p->mirror != 0 ? 2 : 1)));
  for (PetscInt64 k = 0; k < count; k++) {
    PetscInt64 at[2];
    PetscReal  value;

    PetscCall(NextEntry(p, k, count, &value));
    PetscCall(ParseIntegers(p, 2, at));
    HamSourceCheck(at[0] && at[1], source, "line %zu: has the index 0, but Matrix Market counts from 1", p->line);
    HamSourceCheck(at[0] <= source->shape[0] && at[1] <= source->shape[1], source,
                   "line %zu: entry (%" PetscInt64_FMT ", %" PetscInt64_FMT ") is outside the %" PetscInt64_FMT " x %" PetscInt64_FMT
                   " matrix",
                   p->line, at[0], at[1], source->shape[0], source->shape[1]);
    HamSourceCheck(p->mirror >= 0 || at[0] != at[1] || value == 0, source, "line %zu: a skew-symmetric matrix has a zero diagonal",
                   p->line);
    PetscCall(HamEntriesAppend(source, &source->entries, at[0] - 1, at[1] - 1, value));
  }
  if (p->mirror != 0) PetscCall(Mirror(p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseArray(Parser *p, PetscInt64 count)
{
  HamSource       *source = p->source;
  const PetscInt64 rows = source->shape[0], columns = source->shape[1];

  PetscFunctionBegin;
  PetscCall(HamSourceRequireMemory(source, (double)(rows * columns) * sizeof(PetscReal), 1));
  PetscCall(PetscCalloc1(rows * columns, &source->values));
  source->columnMajor = PETSC_TRUE;
  for (PetscInt64 j = 0, k = 0; j < columns; j++)
    for (PetscInt64 i = p->mirror != 0 ? j + (p->mirror < 0) : 0; i < rows; i++) {
      PetscCall(NextEntry(p, k++, count, &source->values[i + j * rows]));
      if (p->mirror != 0) source->values[j + i * rows] = p->mirror * source->values[i + j * rows];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOpenMatrixMarket(HamSource *source)
{
  Parser     p        = {.source = source, .next = source->text};
  PetscInt64 sizes[3] = {0, 0, 0};
  double     count;

  PetscFunctionBegin;
  HamSourceCheck(!source->name, source, "a Matrix Market file holds one matrix without a name; leave out ':%s'", source->name);
  PetscCall(ParseBanner(&p));
  NextLine(&p);
  HamSourceCheck(p.wordCount, source, "is truncated: it ends before the line of sizes");
  HamSourceCheck(p.wordCount == (p.coordinate ? 3 : 2), source, "line %zu: expected the numbers of %s", p.line,
                 p.coordinate ? "rows, columns and entries" : "rows and columns");
  PetscCall(ParseIntegers(&p, p.wordCount, sizes));
  PetscCall(HamSourceSetShape(source, sizes[0], sizes[1]));
  HamSourceCheck(p.mirror == 0 || sizes[0] == sizes[1], source, "line %zu: the banner promises symmetry, but the matrix is not square",
                 p.line);
  if (p.coordinate) count = (double)sizes[2];
  else count = (double)sizes[0] * (p.mirror != 0 ? ((double)sizes[0] + p.mirror) / 2 : (double)sizes[1]);
  HamSourceCheck(count * (p.coordinate ? 6 : 2) <= (double)strlen(p.next) + 1, source,
                 "is truncated: line %zu claims %.15g entries, more than the rest of the file can hold", p.line, count);
  if (p.coordinate) PetscCall(ParseCoordinates(&p, (PetscInt64)count));
  else PetscCall(ParseArray(&p, (PetscInt64)count));
  NextLine(&p);
  HamSourceCheck(!p.wordCount, source, "line %zu: goes on after the %.15g entries that the header announces", p.line, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}
