/* NumPy's .npy, versions 1 to 3: a Python dictionary as the header, then the raw array. */
#include "io/formats/binary.h"
#include "io/formats/formats.h"
#include <ctype.h>
#include <string.h>

enum { MAX_HEADER_BYTES = 65535, MAX_DIMENSIONS = 64 };

PetscBool HamIsNpy(const HamFileHead head)
{
  return (PetscBool)!memcmp(head, "\x93NUMPY", 6);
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
  HamSourceCheck(value[2] != 'c', source, "holds complex numbers; only real data can be used");
  HamSourceCheck(value[2] != 'O', source, "holds pickled Python objects; save a plain array, or a sparse matrix with scipy.io.mmwrite");
  *type = (HamNumberType){value[2] == 'b' ? 'u' : value[2], value[3] - '0', (PetscBool)(value[1] == '>')};
  known = (PetscBool)(value[3] && strchr("fiu", type->kind) && strchr(type->kind == 'f' ? "48" : "1248", value[3]) && value[4] == value[0]);
  HamSourceCheck(known && strchr(type->size == 1 ? "<>|" : "<>", value[1]), source,
                 "holds the type '%.*s'; save it as float64, float32 or integers", (int)PetscMin(strcspn(value + 1, "'\""), 12), value + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseShape(HamSource *source, const char value[])
{
  PetscInt64 extents[MAX_DIMENSIONS] = {0};
  int        dimensions              = 0;

  PetscFunctionBegin;
  HamSourceCheck(*value == '(', source, "the .npy header is damaged at 'shape'");
  for (value += 1 + strspn(value + 1, " "); *value != ')'; value += strspn(value, ", ")) {
    char *end;

    HamSourceCheck(isdigit((unsigned char)*value) && dimensions < MAX_DIMENSIONS, source, "the .npy header is damaged at 'shape'");
    extents[dimensions++] = strtoll(value, &end, 10);
    value                 = end + (*end == 'L'); /* Python 2's long integers */
  }
  PetscCall(HamSourceSetExtents(source, dimensions, extents));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOpenNpy(HamSource *source)
{
  unsigned char prefix[12];
  char          header[MAX_HEADER_BYTES + 1];
  const char   *order;
  HamRawArray   array;
  PetscInt64    length;
  int           lengthBytes;
  double        end;

  PetscFunctionBegin;
  HamSourceCheck(!source->name, source, "a .npy file holds one array without a name; leave out ':%s'", source->name);
  PetscCall(HamReadBytes(source, 0, sizeof(prefix), prefix));
  HamSourceCheck(prefix[6] >= 1 && prefix[6] <= 3, source, "has the .npy version %d; versions 1 to 3 can be read", prefix[6]);
  lengthBytes  = prefix[6] == 1 ? 2 : 4;
  length       = (PetscInt64)HamDecodeUnsigned(prefix + 8, lengthBytes, PETSC_FALSE);
  array.offset = 8 + lengthBytes + length;
  PetscCall(HamRequireFileSize(source, (double)array.offset));
  HamSourceCheck(length <= MAX_HEADER_BYTES, source, "the .npy header is too long for a plain array");
  PetscCall(HamReadBytes(source, 8 + lengthBytes, (size_t)length, header));
  header[length] = '\0';

  PetscCall(ParseType(source, FindValue(header, "descr"), &array.type));
  PetscCall(ParseShape(source, FindValue(header, "shape")));
  order               = FindValue(header, "fortran_order");
  source->columnMajor = (PetscBool)!strncmp(order, "True", 4);
  HamSourceCheck(source->columnMajor || !strncmp(order, "False", 5), source, "the .npy header is damaged at 'fortran_order'");

  end = (double)array.offset + (double)source->shape[0] * (double)source->shape[1] * array.type.size;
  PetscCall(HamRequireFileSize(source, end));
  HamSourceCheck(end == (double)source->fileSize, source, "has %.15g bytes after its array; save one array a file", source->fileSize - end);
  PetscCall(HamSourceUseRawArray(source, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
