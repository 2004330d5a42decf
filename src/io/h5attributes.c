/* The attributes of our own files. */
#include "io/h5impl.h"
#include "sys/text.h"
#include <string.h>

enum {
  MAX_ATTRIBUTE = 60000,  /* HDF5 keeps one within 64 kB */
  MAX_TEXT      = 1 << 28 /* a longer one is taken for damage */
};

/* The attribute of a longer text has its start, and the dataset NAME_in_full has all its bytes. */
#define IN_FULL "%s_in_full"

typedef char Name[128];

static PetscErrorCode WriteAttribute(HamFile file, const char name[], hid_t type, const void *value)
{
  const hid_t space = H5Screate(H5S_SCALAR), attribute = H5Acreate2(file->group, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  const int   ok = attribute >= 0 && H5Awrite(attribute, type, value) >= 0;

  PetscFunctionBegin;
  (void)H5Aclose(attribute);
  (void)H5Sclose(space);
  PetscCall(HamFileAgree(file, (PetscBool)ok, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAttribute(HamFile file, const char name[], hid_t type, void *value)
{
  const hid_t attribute = H5Aopen(file->group, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  const int   ok = space >= 0 && H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;

  PetscFunctionBegin;
  (void)H5Sclose(space);
  (void)H5Aclose(attribute);
  PetscCall(HamFileAgree(file, (PetscBool)ok, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteText(HamFile file, const char name[], const char text[])
{
  const size_t length = strlen(text), size = PetscMin(length + 1, MAX_ATTRIBUTE);
  char        *start;
  hid_t        type;

  PetscFunctionBegin;
  PetscCall(HamFileReserve(file, (PetscInt64)size));
  PetscCall(PetscMalloc1(size, &start));
  type = H5Tcopy(H5T_C_S1);
  (void)H5Tset_size(type, size);
  PetscCall(WriteAttribute(file, name, type, HamFormatText(start, size, "%s", text)));
  (void)H5Tclose(type);
  PetscCall(PetscFree(start));
  if (length >= size) {
    Name dataset;

    PetscCall(HamFileWriteSlice(file, HamFormatText(dataset, sizeof(dataset), IN_FULL, name), PETSC_CHAR, (PetscInt64)length, 0,
                                file->rank ? 0 : (PetscInt)length, text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces a text that has the length of a start, if the file has more of it. */
static PetscErrorCode ReadInFull(HamFile file, const char name[], char *text[])
{
  Name     dataset;
  PetscInt length, one;

  PetscFunctionBegin;
  if (strlen(*text) != MAX_ATTRIBUTE - 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!HamFileHas(file, HamFormatText(dataset, sizeof(dataset), IN_FULL, name))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileGetShape(file, dataset, &length, &one));
  PetscCall(PetscFree(*text));
  PetscCall(PetscCalloc1((size_t)length + 1, text));
  PetscCall(HamFileReadSlice(file, dataset, PETSC_CHAR, 0, length, *text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileReadText(HamFile file, const char name[], char *text[])
{
  const hid_t  attribute = H5Aopen(file->group, name, H5P_DEFAULT), type = H5Aget_type(attribute);
  const size_t size = H5Tget_size(type);

  PetscFunctionBegin;
  (void)H5Aclose(attribute);
  PetscCall(HamFileAgree(file, (PetscBool)(type >= 0 && H5Tget_class(type) == H5T_STRING && size < MAX_TEXT), name));
  if (H5Tis_variable_str(type) > 0) {
    /* As h5py writes them. */
    char *stored = NULL;

    PetscCall(ReadAttribute(file, name, type, &stored));
    PetscCall(PetscStrallocpy(stored ? stored : "", text));
    (void)H5free_memory(stored);
  } else {
    PetscCall(PetscCalloc1(size + 1, text));
    PetscCall(ReadAttribute(file, name, type, *text));
  }
  (void)H5Tclose(type);
  PetscCall(ReadInFull(file, name, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteReal(HamFile file, const char name[], PetscReal value)
{
  return WriteAttribute(file, name, H5T_NATIVE_DOUBLE, &value);
}

PetscErrorCode HamFileReadReal(HamFile file, const char name[], PetscReal *value)
{
  return ReadAttribute(file, name, H5T_NATIVE_DOUBLE, value);
}

PetscErrorCode HamFileReadPositive(HamFile file, const char name[], PetscReal *value)
{
  PetscFunctionBegin;
  PetscCall(HamFileReadReal(file, name, value));
  PetscCall(HamFileAgree(file, (PetscBool)(*value > 0 && isfinite(*value)), name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteInt(HamFile file, const char name[], PetscInt value)
{
  const long long wide = value;

  return WriteAttribute(file, name, H5T_NATIVE_LLONG, &wide);
}

PetscErrorCode HamFileReadInt(HamFile file, const char name[], PetscInt minimum, PetscInt maximum, PetscInt *value)
{
  long long wide = 0;

  PetscFunctionBegin;
  PetscCall(ReadAttribute(file, name, H5T_NATIVE_LLONG, &wide));
  PetscCall(HamFileAgree(file, (PetscBool)(wide >= minimum && wide <= maximum), name));
  *value = (PetscInt)wide;
  PetscFunctionReturn(PETSC_SUCCESS);
}
