/* A dataset in any HDF5 file. Each process opens the file by itself, so that reading needs no communication. */
#include "io/formats/binary.h"
#include "io/formats/formats.h"
#include <hdf5.h>
#include <string.h>

enum { CHUNK_CACHE_BYTES = 64 << 20, CHUNK_CACHE_SLOTS = 10007 };

typedef struct {
  hid_t access, file, dataset, space, type, creation;
  int   dimensions;
  int   axes[H5S_MAX_RANK]; /* the source's axis for each of the dataset's, or -1 for a dropped extent of 1 */
} Dataset;

PetscBool HamIsHdf5(HamSource *source)
{
  char signature[8];

  /* A user block of 512, 1024, ... bytes may come first. */
  for (PetscInt64 at = 0; at + 8 <= source->fileSize; at = at ? 2 * at : 512)
    if (!HamReadBytes(source, at, 8, signature) && !memcmp(signature, "\x89HDF\r\n\x1a\n", 8)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode Release(void *state)
{
  const Dataset *d         = state;
  const hid_t    handles[] = {d->creation, d->type, d->space, d->dataset, d->file, d->access};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(handles); k++)
    if (handles[k] > 0) (void)H5Idec_ref(handles[k]);
  return PETSC_SUCCESS;
}

static herr_t KeepInnermost(unsigned depth, const H5E_error2_t *error, void *cause)
{
  if (depth == 0 && error->desc) (void)snprintf(cause, sizeof(HamPath), "%.120s", error->desc);
  return 0;
}

/* To be called straight after the HDF5 call that failed. */
static PetscErrorCode RefuseFailure(HamSource *source)
{
  HamPath cause = "no cause given";

  PetscFunctionBegin;
  (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, KeepInnermost, cause);
  HamSourceCheck(!strstr(cause, "truncated"), source, "is truncated: it has only %" PetscInt64_FMT " bytes", source->fileSize);
  HamSourceRefuse(source, "HDF5 cannot read it: %s", cause);
}

static PetscErrorCode ReadValues(HamSource *source, const HamBlock *block, PetscReal values[])
{
  const Dataset *d = source->state;
  hsize_t        start[H5S_MAX_RANK], count[H5S_MAX_RANK];
  PetscErrorCode status = PETSC_SUCCESS;

  PetscFunctionBegin;
  for (int k = 0; k < d->dimensions; k++) {
    start[k] = d->axes[k] < 0 ? 0 : (hsize_t)block->start[d->axes[k]];
    count[k] = d->axes[k] < 0 ? 1 : (hsize_t)block->count[d->axes[k]];
  }
  H5E_BEGIN_TRY
  {
    const hid_t memory = H5Screate_simple(d->dimensions, count, NULL);

    if (memory < 0 || (d->dimensions && H5Sselect_hyperslab(d->space, H5S_SELECT_SET, start, NULL, count, NULL) < 0) ||
        H5Dread(d->dataset, H5T_NATIVE_DOUBLE, memory, d->space, H5P_DEFAULT, values) < 0)
      status = RefuseFailure(source);
    (void)H5Sclose(memory);
  }
  H5E_END_TRY;
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsReal(hid_t type)
{
  return (PetscBool)(H5Tget_class(type) == H5T_FLOAT || H5Tget_class(type) == H5T_INTEGER);
}

static PetscBool IsComplex(hid_t type)
{
  return (PetscBool)(H5Tget_class(type) == H5T_COMPOUND && H5Tget_nmembers(type) == 2 && H5Tget_member_class(type, 0) == H5T_FLOAT &&
                     H5Tget_member_class(type, 1) == H5T_FLOAT);
}

static herr_t ListDataset(hid_t group, const char name[], const H5L_info_t *link, void *choices)
{
  const hid_t dataset = link->type == H5L_TYPE_HARD ? H5Dopen2(group, name, H5P_DEFAULT) : H5I_INVALID_HID;
  hid_t       type;

  if (dataset < 0) return 0;
  type = H5Dget_type(dataset);
  if (IsReal(type) || IsComplex(type)) HamChoicesAdd(choices, name);
  (void)H5Tclose(type);
  (void)H5Dclose(dataset);
  return 0;
}

static PetscErrorCode ChooseDataset(HamSource *source, const char name[], Dataset *d)
{
  HamChoices choices = {0};

  PetscFunctionBegin;
  if (name && (d->dataset = H5Dopen2(d->file, name, H5P_DEFAULT)) >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (H5Lvisit(d->file, H5_INDEX_NAME, H5_ITER_INC, ListDataset, &choices) < 0) PetscCall(RefuseFailure(source));
  if (name || choices.count != 1) PetscCall(HamChoicesRefuse(source, &choices, "numeric dataset"));
  if ((d->dataset = H5Dopen2(d->file, choices.first, H5P_DEFAULT)) < 0) PetscCall(RefuseFailure(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc stores a complex Vec as pairs of reals, and says so in an attribute. */
static PetscBool IsMarkedComplex(hid_t dataset)
{
  int marked = 0;

  if (H5Aexists(dataset, "complex") > 0) {
    const hid_t attribute = H5Aopen(dataset, "complex", H5P_DEFAULT), space = H5Aget_space(attribute);

    if (H5Sget_simple_extent_npoints(space) != 1 || H5Aread(attribute, H5T_NATIVE_INT, &marked) < 0) marked = 1;
    (void)H5Sclose(space);
    (void)H5Aclose(attribute);
  }
  return (PetscBool)(marked != 0);
}

/* HDF5 would give zeros for whatever was never written. */
static PetscErrorCode RequireStorage(HamSource *source, const Dataset *d, const hsize_t extents[])
{
  const H5D_layout_t layout = H5Pget_layout(d->creation);

  PetscFunctionBegin;
  HamSourceCheck(layout != H5D_VIRTUAL, source, "is a virtual dataset, whose missing parts would pass as zeros; copy it to a plain one");
  if (layout == H5D_CHUNKED) {
    hsize_t chunk[H5S_MAX_RANK], written = 0;
    double  needed = 1;

    if (H5Pget_chunk(d->creation, H5S_MAX_RANK, chunk) != d->dimensions || H5Dget_num_chunks(d->dataset, d->space, &written) < 0)
      PetscCall(RefuseFailure(source));
    for (int k = 0; k < d->dimensions; k++) needed *= PetscCeilReal((double)extents[k] / (double)chunk[k]);
    HamSourceCheck((double)written >= needed, source, "is incomplete: only %.15g of its %.15g chunks were written", (double)written,
                   needed);
  } else if (H5Pget_external_count(d->creation) <= 0) {
    HamSourceCheck(H5Dget_storage_size(d->dataset), source, "is incomplete: its values were never written");
    PetscCall(HamRequireFileSize(source, (double)source->shape[0] * (double)source->shape[1] * (double)H5Tget_size(d->type)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenDataset(HamSource *source, const char name[], Dataset *d)
{
  hsize_t    stored[H5S_MAX_RANK] = {0};
  PetscInt64 extents[H5S_MAX_RANK];

  PetscFunctionBegin;
  if ((d->access = H5Pcreate(H5P_FILE_ACCESS)) < 0 || H5Pset_cache(d->access, 0, CHUNK_CACHE_SLOTS, CHUNK_CACHE_BYTES, 1) < 0 ||
      (d->file = H5Fopen(source->path, H5F_ACC_RDONLY, d->access)) < 0)
    PetscCall(RefuseFailure(source));
  PetscCall(ChooseDataset(source, name, d));
  if ((d->type = H5Dget_type(d->dataset)) < 0 || (d->space = H5Dget_space(d->dataset)) < 0 ||
      (d->creation = H5Dget_create_plist(d->dataset)) < 0 || (d->dimensions = H5Sget_simple_extent_dims(d->space, stored, NULL)) < 0)
    PetscCall(RefuseFailure(source));
  HamSourceCheck(!IsComplex(d->type) && !IsMarkedComplex(d->dataset), source, "holds complex numbers; only real data can be used");
  HamSourceCheck(IsReal(d->type), source, "is not a dataset of numbers");
  HamSourceCheck(H5Sget_simple_extent_type(d->space) != H5S_NULL, source, "is empty");
  for (int k = 0, axis = 0; k < d->dimensions; k++) {
    const int from = source->columnMajor ? d->dimensions - 1 - k : k;

    extents[k]    = (PetscInt64)PetscMin(stored[from], (hsize_t)INT64_MAX);
    d->axes[from] = d->dimensions > 2 && extents[k] == 1 ? -1 : axis++;
  }
  PetscCall(HamSourceSetExtents(source, d->dimensions, extents));
  PetscCall(RequireStorage(source, d, stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOpenHdf5(HamSource *source, const char name[], PetscBool transposed)
{
  Dataset       *dataset;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(PetscNew(&dataset));
  source->state       = dataset;
  source->release     = Release;
  source->readValues  = ReadValues;
  source->columnMajor = transposed;
  H5E_BEGIN_TRY
  {
    status = OpenDataset(source, name, dataset);
  }
  H5E_END_TRY;
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
