/* A dataset in any HDF5 file, by its path. Octave's variables in one go by their names. */
#include "io/formats/dataset.h"
#include "io/formats/format.h"

/* Octave makes a marked group of each variable, with a `value` in it: the transposed array, or a group for a struct or a sparse matrix. */
static PetscBool IsOctaveVariable(hid_t file, const char path[])
{
  return (PetscBool)(H5Aexists_by_name(file, path, "OCTAVE_NEW_FORMAT", H5P_DEFAULT) > 0);
}

static PetscBool LiesInOctaveVariable(hid_t file, const char path[])
{
  HamPath top;

  path += strspn(path, "/");
  (void)snprintf(top, sizeof(top), "/%.*s", (int)PetscMin(strcspn(path, "/"), 900), path);
  return IsOctaveVariable(file, top);
}

static PetscErrorCode VisitOctaveVariable(HamSource *source, hid_t group, const char path[])
{
  const hid_t     value  = H5Oopen(group, "value", H5P_DEFAULT);
  const PetscBool sparse = (PetscBool)(H5Iget_type(value) == H5I_GROUP && H5Lexists(value, "cidx", H5P_DEFAULT) > 0),
                  dense  = HamHdf5IsNumeric(value);
  const HamOffer  kind   = !strchr(path, '/') ? HAM_OFFER_MAIN : sparse || HamHdf5Count(value) > 1 ? HAM_OFFER_MINOR : HAM_OFFER_SCALAR;
  const PetscBool empty  = (PetscBool)(H5Aexists(value, "OCTAVE_EMPTY_MATRIX") > 0 || H5Aexists(group, "OCTAVE_EMPTY_MATRIX") > 0);
  char            name[PETSC_MAX_PATH_LEN], type[32] = "";
  PetscBool       wanted;
  hid_t           dataset, text;

  PetscFunctionBegin;
  (void)H5Oclose(value);
  dataset = H5Dopen2(group, "type", H5P_DEFAULT);
  text    = H5Dget_type(dataset);
  if (H5Tis_variable_str(text) == 0 && HamHdf5Count(dataset) == 1 && H5Tget_size(text) < sizeof(type))
    (void)H5Dread(dataset, text, H5S_ALL, H5S_ALL, H5P_DEFAULT, type);
  (void)H5Tclose(text);
  (void)H5Dclose(dataset);
  if (empty || strstr(type, "string") || strlen(path) > 900 || !(sparse || dense)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrncpy(name, path, sizeof(name)));
  for (char *step; (step = strstr(name, "/value/"));) {
    *step = '.';
    memmove(step + 1, step + strlen("/value/"), strlen(step + strlen("/value/")) + 1);
  }
  PetscCall(HamSourceOffer(source, name, kind, &wanted));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  source->format = "Octave HDF5";
  (void)snprintf(name, sizeof(name), "%.900s/value", path);
  if (dense) PetscCall(HamHdf5UseDataset(source, name, PETSC_TRUE));
  else {
    PetscCall(HamHdf5ReadNumbers(source, group, "value/nr", source->scratch));
    PetscCall(HamHdf5UseSparse(source, group, source->scratch->values[0], (const char *const[]){"value/cidx", "value/ridx", "value/data"}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(HamSource *source, hid_t object, const char path[])
{
  PetscFunctionBegin;
  if (IsOctaveVariable(object, ".")) PetscCall(VisitOctaveVariable(source, object, path));
  else if (HamHdf5IsNumeric(object) && !LiesInOctaveVariable(object, path)) PetscCall(HamSourceOffer(source, path, HAM_OFFER_MAIN, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenFile(HamSource *source, hid_t file)
{
  const hid_t dataset = source->name ? H5Dopen2(file, source->name, H5P_DEFAULT) : H5I_INVALID_HID;

  PetscFunctionBegin;
  (void)H5Dclose(dataset);
  if (dataset >= 0) PetscCall(HamHdf5UseDataset(source, source->name, LiesInOctaveVariable(file, source->name)));
  else PetscCall(HamHdf5Visit(source, Visit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  return HamHdf5Open(source, OpenFile);
}

const HamFormat HamFormatHdf5 = {"HDF5", HamIsHdf5, Open, "numeric dataset", NULL};
