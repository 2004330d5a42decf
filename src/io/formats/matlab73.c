/* MATLAB's version 7.3, which is HDF5: an array is a transposed dataset, and a struct or a sparse matrix a group. */
#include "io/formats/dataset.h"
#include "io/formats/format.h"

static PetscBool Recognise(HamSource *source)
{
  return (PetscBool)(!memcmp(source->head + 124, "\0\2IM", 4) || !memcmp(source->head + 124, "\2\0MI", 4));
}

/* Text is stored as numbers too, and so are the shape of an empty array and the handle of an object. */
static PetscBool HoldsNumbers(hid_t object)
{
  const hid_t attribute = H5Aopen(object, "MATLAB_class", H5P_DEFAULT), type = H5Aget_type(attribute);
  char        name[32] = "";
  PetscBool   marked   = (PetscBool)(attribute >= 0);

  if (H5Tis_variable_str(type) == 0 && H5Aget_storage_size(attribute) < sizeof(name)) (void)H5Aread(attribute, type, name);
  (void)H5Tclose(type);
  (void)H5Aclose(attribute);
  return (PetscBool)(marked && strcmp(name, "char") != 0 && H5Aexists(object, "MATLAB_empty") <= 0 &&
                     H5Aexists(object, "MATLAB_object_decode") <= 0);
}

static PetscErrorCode Visit(HamSource *source, hid_t object, const char path[])
{
  PetscReal       rows   = 0;
  const PetscBool sparse = HamHdf5GetAttribute(object, "MATLAB_sparse", &rows);
  HamPath         name;
  PetscBool       wanted;

  PetscFunctionBegin;
  if (path[0] == '#') PetscFunctionReturn(PETSC_SUCCESS); /* the contents of cells */
  PetscCall(PetscStrncpy(name, path, sizeof(name)));
  for (char *step; (step = strchr(name, '/'));) *step = '.';
  if (!HoldsNumbers(object) || !(sparse || HamHdf5IsNumeric(object))) {
    HamSourceCheck(!source->name || strcmp(source->name, name) != 0, source,
                   "is not a numeric array; a struct's fields are FILE:STRUCT.FIELD");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamSourceOffer(source, name,
                           !strchr(path, '/')                   ? HAM_OFFER_MAIN
                           : sparse || HamHdf5Count(object) > 1 ? HAM_OFFER_MINOR
                                                                : HAM_OFFER_SCALAR,
                           &wanted));
  if (wanted)
    PetscCall(sparse ? HamHdf5UseSparse(source, object, rows, (const char *const[]){"jc", "ir", "data"})
                     : HamHdf5UseDataset(source, path, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenFile(HamSource *source, hid_t file)
{
  (void)file;
  return HamHdf5Visit(source, Visit);
}

static PetscErrorCode Open(HamSource *source)
{
  return HamHdf5Open(source, OpenFile);
}

const HamFormat HamFormatMatlabHdf5 = {"MATLAB .mat, version 7.3", Recognise, Open, "numeric variable", NULL};
