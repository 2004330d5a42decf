/* NumPy's .npy, versions 1 to 3: a Python dictionary as the header, then the raw array. */
#include "io/formats/npy.h"
#include "io/formats/format.h"
#include <ctype.h>
#include <string.h>

static const char magic[] = "\x93NUMPY";

static PetscBool Recognise(HamSource *source)
{
  return (PetscBool)!memcmp(source->head, magic, 6);
}

/* What follows 'key': in the header, or "". */
static const char *FindValue(const char header[], const char key[])
{
  const char *at = strstr(header, key);

  if (!at) return "";
  at += strlen(key);
  if (*at != '\'' && *at != '"') return "";
  at += 1 + strspn(at + 1, " ");
  return *at == ':' ? at + 1 + strspn(at + 1, " ") : "";
}

static PetscErrorCode ParseType(HamSource *source, const char value[], HamNumberType *type)
{
  PetscBool known;

  PetscFunctionBegin;
  HamSourceCheck(value[0] != '[', source, "holds records with named fields; save a plain array of numbers");
  HamSourceCheck((value[0] == '\'' || value[0] == '"') && value[1] && value[2], source, "the .npy header is damaged at 'descr'");
  HamRequireReal(value[2] != 'c', source);
  HamSourceCheck(value[2] != 'O', source,
                 "holds pickled Python objects; save a plain array, or a sparse matrix with scipy.sparse.save_npz");
  *type = (HamNumberType){value[2] == 'b' ? 'u' : value[2], value[3] - '0', (PetscBool)(value[1] == '>')};
  known = (PetscBool)(value[3] && strchr("fiu", type->kind) && strchr(type->kind == 'f' ? "48" : "1248", value[3]) && value[4] == value[0]);
  HamSourceCheck(known && strchr(type->size == 1 ? "<>|" : "<>", value[1]), source,
                 "holds the type '%.*s'; save it as float64, float32 or integers", (int)PetscMin(strcspn(value + 1, "'\""), 12), value + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseShape(HamSource *source, const char value[], HamNpyHeader *header)
{
  PetscFunctionBegin;
  HamSourceCheck(*value == '(', source, "the .npy header is damaged at 'shape'");
  for (value += 1 + strspn(value + 1, " "); *value != ')'; value += strspn(value, ", ")) {
    char *end;

    HamSourceCheck(isdigit((unsigned char)*value) && header->dimensions < HAM_NPY_MAX_DIMENSIONS, source,
                   "the .npy header is damaged at 'shape'");
    header->extents[header->dimensions] = strtoll(value, &end, 10);
    header->count *= (double)header->extents[header->dimensions++];
    value = end + (*end == 'L'); /* Python 2's long integers */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamNpyParseHeader(HamSource *source, const unsigned char bytes[], size_t available, HamNpyHeader *header)
{
  char        text[HAM_HEAD_BYTES + 1];
  const char *order;
  size_t      start, length;

  PetscFunctionBegin;
  HamSourceCheck(available >= 12, source, "is truncated within the .npy header");
  HamSourceCheck(!memcmp(bytes, magic, 6), source, "is damaged: an array lacks its .npy header");
  HamSourceCheck(bytes[6] >= 1 && bytes[6] <= 3, source, "has the .npy version %d; versions 1 to 3 can be read", bytes[6]);
  start   = bytes[6] == 1 ? 10 : 12;
  length  = HamDecodeUnsigned(bytes + 8, (int)start - 8, PETSC_FALSE);
  *header = (HamNpyHeader){.length = start + length, .count = 1};
  HamSourceCheck(header->length <= HAM_HEAD_BYTES, source, "the .npy header is too long for a plain array");
  HamSourceCheck(header->length <= available, source, "is truncated within the .npy header");
  memcpy(text, bytes + start, length);
  text[length] = '\0';
  PetscCall(ParseType(source, FindValue(text, "descr"), &header->type));
  PetscCall(ParseShape(source, FindValue(text, "shape"), header));
  order               = FindValue(text, "fortran_order");
  header->columnMajor = (PetscBool)!strncmp(order, "True", 4);
  HamSourceCheck(header->columnMajor || !strncmp(order, "False", 5), source, "the .npy header is damaged at 'fortran_order'");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamNpyOpenAt(HamSource *source, PetscInt64 offset, PetscInt64 length)
{
  const size_t  available = (size_t)PetscMin(length, HAM_HEAD_BYTES);
  unsigned char bytes[HAM_HEAD_BYTES];
  HamNpyHeader  header;
  double        needed;

  PetscFunctionBegin;
  PetscCall(HamReadBytes(source, offset, available, bytes));
  PetscCall(HamNpyParseHeader(source, bytes, available, &header));
  PetscCall(HamSourceSetExtents(source, header.dimensions, header.extents));
  source->columnMajor = header.columnMajor;
  needed              = (double)header.length + header.count * header.type.size;
  HamSourceCheck(needed <= (double)length, source, "is truncated: its header calls for %.15g bytes, but it has %" PetscInt64_FMT, needed,
                 length);
  HamSourceCheck(needed == (double)length, source, "has %.15g bytes after its array; save one array a file", (double)length - needed);
  PetscCall(HamSourceUseRawArray(source, (HamRawArray){offset + (PetscInt64)header.length, header.type}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  return HamNpyOpenAt(source, 0, source->fileSize);
}

const HamFormat HamFormatNpy = {"NumPy .npy", Recognise, Open, NULL, NULL};
