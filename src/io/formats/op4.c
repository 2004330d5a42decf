/* Nastran's OUTPUT4 files, text and binary. A matrix is a header, then its columns that are not null, then a column too many.
   A column is one run of values, or is sparse: strings of values, each after its length and first row. Lengths count machine words. */
#include "io/formats/binary.h"
#include "io/formats/format.h"
#include "io/formats/fortran.h"
#include "io/formats/inflate.h"
#include <ctype.h>

enum { MARK_BYTES = 4, HEADER_WORDS = 6, PACKED_ROWS = 65536, FORM_SYMMETRIC = 6, TYPE_DOUBLE = 2, TYPE_COMPLEX_DOUBLE = 4 };

typedef struct {
  HamSource *source;
  PetscBool  binary, wanted;
  PetscInt64 columns, rows, form, type;
  char       name[32];

  HamLines         lines;
  HamFortranFormat format;

  int        wordBytes;
  PetscBool  bigEndian;
  PetscInt64 offset, at, length; /* of the next record; and in the present one, which source->buffer holds */
} Reader;

/* The first record, of six words, shows the size of a word and the byte order. */
static PetscBool FindLayout(const unsigned char head[], Reader *r)
{
  for (int big = 0; big < 2; big++)
    for (int word = 4; word <= 8; word += 4) {
      if (HamDecodeSigned(head, MARK_BYTES, (PetscBool)big) != HEADER_WORDS * word ||
          memcmp(head, head + MARK_BYTES + HEADER_WORDS * word, MARK_BYTES) != 0)
        continue;
      r->wordBytes = word;
      r->bigEndian = (PetscBool)big;
      return PETSC_TRUE;
    }
  return PETSC_FALSE;
}

static PetscBool RecogniseBinary(HamSource *source)
{
  Reader r;

  return FindLayout(source->head, &r);
}

static void KeepName(Reader *r, const char *start, const char *end)
{
  size_t length = 0;

  for (; start < end; start++)
    if (isgraph((unsigned char)*start)) r->name[length++] = *start;
  r->name[length] = '\0';
}

/* Very large matrices have their two sizes in fields of 16. */
static PetscBool ParseTextHeader(Reader *r)
{
  const HamSpan line      = r->lines.line;
  PetscInt64   *fields[4] = {&r->columns, &r->rows, &r->form, &r->type};

  for (size_t wide = 8; wide <= 16; wide += 8) {
    const size_t  start  = 2 * wide + 16;
    const HamSpan name   = HamSpanField(line, start, 8);
    HamSpan       format = HamSpanField(line, start + 8, 16);
    PetscBool     valid  = (PetscBool)(!HamSpanIsEmpty(name) && isalpha((unsigned char)*name.start));

    for (size_t k = 0; k < 4 && valid; k++)
      valid = HamSpanIsInteger(k < 2 ? HamSpanField(line, k * wide, wide) : HamSpanField(line, 2 * wide + 8 * (k - 2), 8), fields[k]);
    if (!valid || r->type < 1 || r->type > TYPE_COMPLEX_DOUBLE) continue;
    KeepName(r, name.start, name.end);
    r->format = (HamFortranFormat){.field.width = 16, .perLine = 5};
    return (PetscBool)(HamSpanIsEmpty(format) || HamFortranParseFormat(&format, &r->format));
  }
  return PETSC_FALSE;
}

static PetscBool RecogniseText(HamSource *source)
{
  Reader r = {.lines = HamLinesFrom(source, 0, 0)};

  return (PetscBool)(HamLinesNextData(&r.lines, "") && ParseTextHeader(&r));
}

static PetscErrorCode RequireSound(const Reader *r, PetscBool condition, const char cause[])
{
  PetscFunctionBegin;
  HamSourceCheck(condition, r->source, "%s %" PetscInt64_FMT ": %s", r->binary ? "is damaged before byte" : "line",
                 r->binary ? r->offset : (PetscInt64)r->lines.number, cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fortran puts a record's length before and after it. Of a matrix that is not wanted, only the start of each is read. */
static PetscErrorCode NextRecord(Reader *r)
{
  unsigned char marks[2][MARK_BYTES];
  PetscInt64    length;

  PetscFunctionBegin;
  PetscCall(HamReadBytes(r->source, r->offset, MARK_BYTES, marks[0]));
  length = (PetscInt64)HamDecodeUnsigned(marks[0], MARK_BYTES, r->bigEndian);
  PetscCall(HamReadBytes(r->source, r->offset + MARK_BYTES + length, MARK_BYTES, marks[1]));
  r->at     = 0;
  r->length = r->wanted ? length : PetscMin(length, HEADER_WORDS * r->wordBytes);
  PetscCall(HamUnpackToBuffer(r->source, (HamPacked){HAM_PACKED_NOT, r->offset + MARK_BYTES, r->length, 0}, (double)r->length));
  r->offset += length + 2 * MARK_BYTES;
  PetscCall(RequireSound(r, (PetscBool)!memcmp(marks[0], marks[1], MARK_BYTES), "a record's two lengths differ"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeBytes(Reader *r, double count, const unsigned char **bytes)
{
  PetscFunctionBegin;
  PetscCall(RequireSound(r, (PetscBool)(count <= (double)(r->length - r->at)), "a record is shorter than its contents"));
  *bytes = (const unsigned char *)r->source->buffer + r->at;
  r->at += (PetscInt64)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadIntegers(Reader *r, int count, PetscInt64 integers[])
{
  const unsigned char *bytes = NULL;
  HamSpan              rest;
  int                  words = 0;

  PetscFunctionBegin;
  if (r->binary) {
    PetscCall(TakeBytes(r, count * r->wordBytes, &bytes));
    for (int k = 0; k < count; k++)
      integers[k] =
        PetscMax(-(INT64_C(1) << 60), PetscMin(INT64_C(1) << 60, HamDecodeSigned(bytes + k * r->wordBytes, r->wordBytes, r->bigEndian)));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamLinesRequireNext(&r->lines, r->name));
  rest = r->lines.line;
  while (words < count && HamSpanIsInteger(HamSpanNextWord(&rest), integers + words)) words++;
  if (words == count) PetscFunctionReturn(PETSC_SUCCESS);
  /* Large numbers touch each other, and only their columns tell them apart. */
  for (int k = 0; k < count; k++) PetscCall(HamLinesGetInteger(&r->lines, HamSpanField(r->lines.line, 8 * (size_t)k, 8), integers + k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int WordsPerValue(const Reader *r)
{
  return r->type % 2 || r->wordBytes == 8 ? 1 : 2;
}

/* row and column count from 1. */
static PetscErrorCode ReadRun(Reader *r, PetscInt64 row, PetscInt64 column, PetscInt64 count)
{
  HamNumbers          *numbers = r->source->scratch;
  const HamNumberType  type    = {'f', r->wordBytes * WordsPerValue(r), r->bigEndian};
  const unsigned char *bytes   = NULL;

  PetscFunctionBegin;
  PetscCall(RequireSound(r, (PetscBool)(count >= 0 && (!r->wanted || (row > 0 && row - 1 + count <= r->source->shape[0]))),
                         "a column reaches outside the matrix"));
  if (!r->wanted) PetscFunctionReturn(HamFortranRead(&r->lines, r->format, (size_t)count, r->name, NULL));
  if ((size_t)count > numbers->count || !numbers->values) PetscCall(HamSourceAllocateNumbers(r->source, (double)count, numbers));
  if (r->binary) {
    PetscCall(TakeBytes(r, (double)count * type.size, &bytes));
    HamDecodeReals(bytes, type, (size_t)count, numbers->values);
  } else PetscCall(HamFortranRead(&r->lines, r->format, (size_t)count, r->name, numbers->values));
  for (PetscInt64 k = 0; k < count; k++) PetscCall(HamSourceAddEntry(r->source, row - 1 + k, column - 1, numbers->values[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A string's length and row share one integer, unless the header's negative or large count of rows announces BIGMAT. */
static PetscErrorCode ReadStrings(Reader *r, PetscInt64 column, PetscInt64 words)
{
  const int headerWords = r->rows < 0 || r->rows >= PACKED_ROWS ? 2 : 1;

  PetscFunctionBegin;
  while (words > 0) {
    PetscInt64 header[2], length;

    PetscCall(ReadIntegers(r, headerWords, header));
    length = (headerWords == 2 ? header[0] : header[0] / PACKED_ROWS) - 1;
    words -= headerWords + length;
    PetscCall(RequireSound(r, (PetscBool)(length >= 0 && words >= 0), "a string does not fit in its column"));
    PetscCall(ReadRun(r, headerWords == 2 ? header[1] : header[0] % PACKED_ROWS, column, length / WordsPerValue(r)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadColumns(Reader *r)
{
  PetscFunctionBegin;
  for (PetscInt64 previous = 1;;) {
    PetscInt64 header[3]; /* column, first row or 0, words */

    if (r->binary) PetscCall(NextRecord(r));
    PetscCall(ReadIntegers(r, 3, header));
    if (header[0] > r->columns) break;
    PetscCall(RequireSound(r, (PetscBool)(header[0] >= previous), "the columns are out of order"));
    previous = header[0];
    if (r->binary && !r->wanted) continue;
    if (header[1]) PetscCall(ReadRun(r, header[1], header[0], r->binary ? header[2] / WordsPerValue(r) : header[2]));
    else PetscCall(ReadStrings(r, header[0], header[2]));
  }
  if (!r->binary) PetscCall(HamLinesRequireNext(&r->lines, r->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBinaryHeader(Reader *r)
{
  const unsigned char *name = NULL;
  PetscInt64           header[4];

  PetscFunctionBegin;
  PetscCall(NextRecord(r));
  PetscCall(ReadIntegers(r, 4, header));
  PetscCall(TakeBytes(r, 2 * r->wordBytes, &name));
  KeepName(r, (const char *)name, (const char *)name + 2 * r->wordBytes);
  r->columns = header[0];
  r->rows    = header[1];
  r->form    = header[2];
  r->type    = header[3];
  PetscCall(RequireSound(r, (PetscBool)(r->type >= 1 && r->type <= TYPE_COMPLEX_DOUBLE), "expected the header of a matrix"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A name that comes again, as with several superelements, is KAA#2 and so on. */
static PetscErrorCode Offer(Reader *r)
{
  char name[64];

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(name, r->name, sizeof(name)));
  for (int k = 2; HamStringsCount(&r->source->offered, name); k++) (void)snprintf(name, sizeof(name), "%s#%d", r->name, k);
  PetscCall(HamSourceOffer(r->source, name, HAM_OFFER_MAIN, &r->wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  Reader r = {.source = source, .lines = HamLinesFrom(source, 0, 0), .wordBytes = 4};

  PetscFunctionBegin;
  r.binary = FindLayout(source->head, &r);
  while (r.binary ? r.offset < source->fileSize : HamLinesNextData(&r.lines, "")) {
    PetscCall(r.binary ? ReadBinaryHeader(&r) : RequireSound(&r, ParseTextHeader(&r), "expected the header of a matrix"));
    PetscCall(Offer(&r));
    HamRequireReal(!r.wanted || r.type <= TYPE_DOUBLE, source);
    if (r.wanted) PetscCall(HamSourceSetShape(source, r.rows < 0 ? -r.rows : r.rows, r.columns));
    PetscCall(ReadColumns(&r));
    if (r.wanted && r.form == FORM_SYMMETRIC && source->shape[0] == source->shape[1] && !HamSourceHasBothSides(source)) source->mirror = 1;
    r.wanted = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatOp4Binary = {"Nastran OP4, binary", RecogniseBinary, Open, "matrix name", NULL};
const HamFormat HamFormatOp4Text   = {"Nastran OP4, text", RecogniseText, Open, "matrix name", NULL};
