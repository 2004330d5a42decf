/* MATLAB's .mat files of versions 4 to 7, after MathWorks' "MAT-File Format". Version 7.3 is HDF5.
   libmatio would bring a second HDF5 into the process, and checks neither lengths nor checksums. */
#include "io/formats/binary.h"
#include "io/formats/format.h"
#include "io/formats/inflate.h"
#include "sys/text.h"

enum { HEADER4_BYTES = 20, HEADER5_BYTES = 128, TAG_BYTES = 8, MAX_NAME = 4096, MAX_DIMENSIONS = 32, MAX_DEPTH = 16 };
enum { TYPE_UINT8 = 2, TYPE_MATRIX = 14, TYPE_COMPRESSED = 15 };
enum { CLASS_STRUCT = 2, CLASS_SPARSE = 5, CLASS_UINT64 = 15, CLASS_OPAQUE = 17, FLAG_LOGICAL = 0x200, FLAG_COMPLEX = 0x800 };

typedef struct {
  HamNumberType type;
  PetscInt64    form, rows, columns, imaginary, nameBytes; /* form: 0 dense, 1 text, 2 sparse */
} Header4;

/* Version 4 has no signature, only a header before each variable. */
static PetscBool ParseHeader4(const unsigned char bytes[HEADER4_BYTES], Header4 *header)
{
  for (int big = 0; big < 2; big++) {
    PetscInt64 field[5];

    for (int k = 0; k < 5; k++) field[k] = HamDecodeSigned(bytes + 4 * k, 4, (PetscBool)big);
    field[0] -= 1000 * big;
    if (field[0] < 0 || field[0] > 52 || field[0] % 10 > 2 || field[1] < 0 || field[2] < 0) continue;
    if (field[3] < 0 || field[3] > 1 || field[4] < 1 || field[4] >= MAX_NAME) continue;
    *header = (Header4){
      {"ffiiuu"[field[0] / 10], "844221"[field[0] / 10] - '0', (PetscBool)big}, field[0] % 10, field[1], field[2], field[3], field[4]};
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool HasHeader5(const unsigned char head[])
{
  return (PetscBool)(!memcmp(head + HEADER5_BYTES - 4, "\0\1IM", 4) || !memcmp(head + HEADER5_BYTES - 4, "\1\0MI", 4) ||
                     (!memcmp(head, "MATLAB ", 7) && !memcmp(head + 10, " MAT-file", 9)));
}

static PetscBool Recognise(HamSource *source)
{
  Header4 header;

  return (PetscBool)(HasHeader5(source->head) || ParseHeader4(source->head, &header));
}

/* The three columns (row, column, value), with the shape in a last row. */
static PetscErrorCode LoadSparse4(HamSource *source, const Header4 *header, HamPacked data)
{
  const size_t     length = (size_t)header->rows;
  const PetscReal *rows, *columns;

  PetscFunctionBegin;
  HamRequireReal(header->columns != 4, source);
  HamSourceCheck(header->columns == 3 && length, source, "is damaged: a sparse matrix of version 4 has three columns");
  PetscCall(HamUnpackToBuffer(source, data, (double)data.length));
  PetscCall(HamDecodeNumbers(source, (const unsigned char *)source->buffer, header->type, 3 * length, source->scratch));
  rows    = source->scratch->values;
  columns = rows + length;
  HamSourceCheck(HamIsSize(rows[length - 1]) && HamIsSize(columns[length - 1]), source, "is damaged: its shape is wrong");
  PetscCall(HamSourceSetShape(source, (PetscInt64)rows[length - 1], (PetscInt64)columns[length - 1]));
  PetscCall(HamSourceAddCoordinates(source, length - 1, rows, columns, columns + length, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenVersion4(HamSource *source)
{
  PetscFunctionBegin;
  for (PetscInt64 at = 0; at < source->fileSize && !source->shape[0];) {
    unsigned char bytes[HEADER4_BYTES];
    char          name[MAX_NAME] = "";
    Header4       header;
    PetscBool     wanted = PETSC_FALSE;
    double        length;

    PetscCall(HamReadBytes(source, at, sizeof(bytes), bytes));
    HamSourceCheck(ParseHeader4(bytes, &header), source, "is damaged: no variable starts at byte %" PetscInt64_FMT, at);
    PetscCall(HamReadBytes(source, at + HEADER4_BYTES, (size_t)header.nameBytes, name));
    at += HEADER4_BYTES + header.nameBytes;
    length = (double)header.rows * (double)header.columns * (double)(1 + header.imaginary) * header.type.size;
    PetscCall(HamRequireFileSize(source, (double)at + length));
    if (header.form != 1) PetscCall(HamSourceOffer(source, name, HAM_OFFER_MAIN, &wanted));
    HamRequireReal(!wanted || !header.imaginary, source);
    if (wanted && header.form) PetscCall(LoadSparse4(source, &header, (HamPacked){HAM_PACKED_NOT, at, (PetscInt64)length, 0}));
    else if (wanted) {
      PetscCall(HamSourceSetShape(source, header.rows, header.columns));
      PetscCall(HamSourceUseRawArray(source, (HamRawArray){at, header.type}));
      source->columnMajor = PETSC_TRUE;
    }
    at += (PetscInt64)length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From version 5 a file is a tree of tagged elements. */
typedef struct {
  const unsigned char *bytes;
  size_t               length;
  uint64_t             type;
} Element;

typedef struct {
  uint64_t   kind, flags;
  int        dimensions;
  PetscInt64 extents[MAX_DIMENSIONS];
  double     count;
  Element    name, rest;
} Variable;

static PetscBool IsBigEndian(const HamSource *source)
{
  return (PetscBool)(source->head[HEADER5_BYTES - 1] == 'I');
}

static uint64_t Word(const HamSource *source, const unsigned char bytes[])
{
  return HamDecodeUnsigned(bytes, 4, IsBigEndian(source));
}

static PetscErrorCode TakeElement(HamSource *source, Element *rest, Element *element)
{
  uint64_t tag;
  size_t   start, taken;

  PetscFunctionBegin;
  HamSourceCheck(rest->length >= TAG_BYTES, source, "is damaged: a variable ends early");
  tag      = Word(source, rest->bytes);
  start    = tag >> 16 ? 4 : TAG_BYTES; /* up to four bytes lie in the tag itself */
  *element = (Element){rest->bytes + start, tag >> 16 ? tag >> 16 : Word(source, rest->bytes + 4), tag & 0xffff};
  HamSourceCheck(element->length <= rest->length - start, source, "is damaged: a part of a variable is longer than the whole");
  taken = PetscMin((start + element->length + 7) / 8 * 8, rest->length);
  rest->bytes += taken;
  rest->length -= taken;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Decode(HamSource *source, Element element, HamNumbers *numbers)
{
  static const char kinds[] = " iuiuiuf f  iu", sizes[] = "01122444080088";
  HamNumberType     type;

  PetscFunctionBegin;
  HamSourceCheck(element.type < strlen(kinds) && kinds[element.type] != ' ', source, "is damaged: its values have the unknown type %d",
                 (int)element.type);
  type = (HamNumberType){kinds[element.type], sizes[element.type] - '0', IsBigEndian(source)};
  PetscCall(HamDecodeNumbers(source, element.bytes, type, element.length / (size_t)type.size, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(HamSource *source, Element matrix, Variable *variable)
{
  Element flags, extents;

  PetscFunctionBegin;
  *variable = (Variable){.count = 1, .rest = matrix};
  if (!matrix.length) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeElement(source, &variable->rest, &flags));
  HamSourceCheck(flags.length >= 4, source, "is damaged: a variable lacks its class");
  variable->flags = Word(source, flags.bytes);
  variable->kind  = variable->flags & 0xff;
  if (variable->kind != CLASS_OPAQUE) {
    PetscCall(TakeElement(source, &variable->rest, &extents));
    HamSourceCheck(extents.length <= 4 * MAX_DIMENSIONS, source, "is damaged: a variable has too many dimensions");
    for (variable->dimensions = 0; variable->dimensions < (int)extents.length / 4; variable->dimensions++) {
      variable->extents[variable->dimensions] = HamDecodeSigned(extents.bytes + 4 * variable->dimensions, 4, IsBigEndian(source));
      variable->count *= (double)variable->extents[variable->dimensions];
    }
  }
  PetscCall(TakeElement(source, &variable->rest, &variable->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadNumbers(HamSource *source, Variable *variable)
{
  HamNumbers *scratch = source->scratch;
  Element     element;

  PetscFunctionBegin;
  HamRequireReal(!(variable->flags & FLAG_COMPLEX), source);
  PetscCall(HamSourceSetExtents(source, variable->dimensions, variable->extents));
  if (variable->kind == CLASS_SPARSE) {
    /* The entries' rows, and then where each column starts. */
    PetscCall(TakeElement(source, &variable->rest, &element));
    PetscCall(Decode(source, element, scratch + 1));
    PetscCall(TakeElement(source, &variable->rest, &element));
    PetscCall(Decode(source, element, scratch));
  }
  PetscCall(TakeElement(source, &variable->rest, &element));
  /* MATLAB calls the bytes of a logical sparse matrix doubles. */
  if (variable->kind == CLASS_SPARSE && variable->flags & FLAG_LOGICAL && element.length <= scratch[1].count) element.type = TYPE_UINT8;
  PetscCall(Decode(source, element, scratch + 2));
  if (variable->kind == CLASS_SPARSE) PetscCall(HamSourceAddCompressed(source, 1, 0, NULL));
  else {
    HamSourceCheck((double)scratch[2].count == variable->count, source, "is damaged: it has %zu values, but its size calls for %.15g",
                   scratch[2].count, variable->count);
    source->values      = scratch[2].values;
    scratch[2].values   = NULL;
    source->columnMajor = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsNumeric(const Variable *variable)
{
  return (PetscBool)(variable->kind >= CLASS_SPARSE && variable->kind <= CLASS_UINT64);
}

static PetscBool IsWanted(const HamSource *source, const char name[])
{
  return (PetscBool)(source->name && !strcmp(source->name, name));
}

/* Offers the variable, or a struct's fields as NAME.FIELD, and loads the wanted one. */
static PetscErrorCode Visit(HamSource *source, Variable *variable, const char name[], int depth) /* NOLINT(misc-no-recursion) */
{
  Element   width, names, matrix;
  size_t    stride;
  PetscBool wanted;

  PetscFunctionBegin;
  if (IsNumeric(variable)) {
    /* The SuiteSparse collection keeps its matrix as Problem.A. */
    PetscCall(HamSourceOffer(source, name,
                             !depth || !strcmp(name, "Problem.A") ? HAM_OFFER_MAIN
                             : variable->count > 1                ? HAM_OFFER_MINOR
                                                                  : HAM_OFFER_SCALAR,
                             &wanted));
    if (wanted) PetscCall(LoadNumbers(source, variable));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamSourceCheck(!IsWanted(source, name), source, "is not a numeric array; %s",
                 variable->kind == CLASS_STRUCT && variable->count == 1 ? "name a field of this struct with FILE:STRUCT.FIELD"
                                                                        : "save the numbers as a variable of their own");
  if (variable->kind != CLASS_STRUCT || variable->count != 1 || depth == MAX_DEPTH) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeElement(source, &variable->rest, &width));
  PetscCall(TakeElement(source, &variable->rest, &names));
  stride = width.length == 4 ? Word(source, width.bytes) : 0;
  if (!stride) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t at = 0; at + stride <= names.length && !source->shape[0]; at += stride) {
    Variable field;
    HamPath  path;

    (void)HamFormatText(path, sizeof(path), "%s.%.*s", name, (int)PetscMin(stride, sizeof(path)), (const char *)names.bytes + at);
    PetscCall(TakeElement(source, &variable->rest, &matrix));
    PetscCall(Describe(source, matrix, &field));
    PetscCall(Visit(source, &field, path, depth + 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The start of a variable tells its name and class; the rest is unpacked only if it is needed. */
static PetscErrorCode VisitPacked(HamSource *source, HamPacked packed)
{
  unsigned char start[HAM_HEAD_BYTES];
  size_t        available = sizeof(start), length;
  Variable      variable;
  HamPath       name;

  PetscFunctionBegin;
  PetscCall(HamUnpackStart(source, packed, start, &available));
  HamSourceCheck(available >= TAG_BYTES && Word(source, start) == TYPE_MATRIX, source,
                 "is damaged: no variable starts at byte %" PetscInt64_FMT, packed.offset);
  length = Word(source, start + 4);
  PetscCall(Describe(source, (Element){start + TAG_BYTES, PetscMin(length, available - TAG_BYTES), TYPE_MATRIX}, &variable));
  if (!variable.name.length) PetscFunctionReturn(PETSC_SUCCESS); /* MATLAB's own notes */
  (void)snprintf(name, sizeof(name), "%.*s", (int)variable.name.length, (const char *)variable.name.bytes);
  if (variable.kind == CLASS_STRUCT || (IsNumeric(&variable) && IsWanted(source, name))) {
    PetscCall(HamUnpackToBuffer(source, packed, (double)length + TAG_BYTES));
    PetscCall(Describe(source, (Element){(const unsigned char *)source->buffer + TAG_BYTES, length, TYPE_MATRIX}, &variable));
  }
  PetscCall(Visit(source, &variable, name, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  PetscFunctionBegin;
  if (!HasHeader5(source->head)) PetscFunctionReturn(OpenVersion4(source));
  PetscCall(HamRequireFileSize(source, HEADER5_BYTES));
  for (PetscInt64 at = HEADER5_BYTES, length; at < source->fileSize && !source->shape[0]; at += TAG_BYTES + length) {
    unsigned char tag[TAG_BYTES];

    PetscCall(HamReadBytes(source, at, sizeof(tag), tag));
    length = (PetscInt64)Word(source, tag + 4);
    PetscCall(HamRequireFileSize(source, (double)(at + TAG_BYTES + length)));
    PetscCall(VisitPacked(source, Word(source, tag) == TYPE_COMPRESSED ? (HamPacked){HAM_PACKED_ZLIB, at + TAG_BYTES, length, 0}
                                                                       : (HamPacked){HAM_PACKED_NOT, at, TAG_BYTES + length, 0}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatMatlab = {"MATLAB .mat", Recognise, Open, "numeric variable", NULL};
