#include "io/formats/dataset.h"
#include "io/checksums.h"
#include "io/entries.h"
#include "io/formats/binary.h"
#include "io/h5file.h"
#include "sys/text.h"

enum { CHUNK_CACHE_BYTES = 64 << 20, CHUNK_CACHE_SLOTS = 10007, MAX_CAUSE = 120 };

typedef struct {
  hid_t access, file, dataset, space, type, creation;
  int   dimensions;
  int   extents[H5S_MAX_RANK]; /* the source's extent for each of the dataset's, or -1 for a dropped one of 1 */

  HamChecksums checksums; /* which a file of ours has */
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
  if (depth == 0 && error->desc) (void)HamFormatText(cause, MAX_CAUSE, "%s", error->desc);
  return 0;
}

/* To be called straight after the HDF5 call that failed, on this dataset if on any. */
static PetscErrorCode RefuseFailure(HamSource *source, hid_t dataset)
{
  HamPath      cause    = "no cause given";
  char         name[64] = "";
  H5Z_filter_t missing  = 0;
  hid_t        creation;

  PetscFunctionBegin;
  (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, KeepInnermost, cause);
  HamSourceCheck(!strstr(cause, "truncated"), source, "is truncated: it has only %" PetscInt64_FMT " bytes", source->fileSize);
  creation = H5Dget_create_plist(dataset);
  for (int k = 0; k < H5Pget_nfilters(creation) && !missing; k++) {
    size_t             settings = 0;
    const H5Z_filter_t filter   = H5Pget_filter2(creation, (unsigned)k, NULL, &settings, NULL, sizeof(name), name, NULL);

    if (H5Zfilter_avail(filter) <= 0) missing = filter;
  }
  (void)H5Pclose(creation);
  HamSourceCheck(!missing, source,
                 "is compressed with the filter '%s' (number %d), which this HDF5 lacks; save it with gzip compression or none, or set "
                 "HDF5_PLUGIN_PATH to the filter's folder",
                 name, (int)missing);
  HamSourceRefuse(source, "HDF5 cannot read it: %s", cause);
}

static PetscErrorCode OpenFile(HamSource *source, Dataset *d)
{
  PetscFunctionBegin;
  HamSourceCheck(HamChecksumsFind(source->descriptor, &d->checksums) && HamChecksumsVerifyMetadata(&d->checksums), source,
                 "is damaged: it does not match its checksums");
  d->access = HamFileAccess(PETSC_COMM_SELF);
  if (H5Pset_cache(d->access, 0, CHUNK_CACHE_SLOTS, CHUNK_CACHE_BYTES, 1) >= 0)
    d->file = H5Fopen(source->compressed ? source->unpacked : source->path, H5F_ACC_RDONLY, d->access);
  if (d->file <= 0) PetscCall(RefuseFailure(source, H5I_INVALID_HID));
  HamSourceCheck(HamChecksumsVerifyEnd(&d->checksums, d->file), source, "is damaged: its checksums are lost");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHdf5Open(HamSource *source, PetscErrorCode (*opener)(HamSource *, hid_t))
{
  Dataset       *d;
  PetscErrorCode status = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (!source->state) PetscCall(PetscCalloc(sizeof(*d), &source->state));
  d               = source->state;
  source->release = Release;
  H5E_BEGIN_TRY
  {
    if (!d->access) status = OpenFile(source, d);
    if (!status) status = opener(source, d->file);
  }
  H5E_END_TRY;
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamSource *source;
  PetscErrorCode (*visitor)(HamSource *, hid_t, const char[]);
  PetscErrorCode status;
} Visit;

static herr_t VisitLink(hid_t group, const char path[], const H5L_info_t *link, void *ctx)
{
  const hid_t object = link->type == H5L_TYPE_HARD ? H5Oopen(group, path, H5P_DEFAULT) : H5I_INVALID_HID;
  Visit      *visit  = ctx;

  if (object < 0) return 0;
  visit->status = visit->visitor(visit->source, object, path);
  (void)H5Oclose(object);
  return visit->status != PETSC_SUCCESS;
}

PetscErrorCode HamHdf5Visit(HamSource *source, PetscErrorCode (*visitor)(HamSource *, hid_t, const char[]))
{
  const Dataset *d     = source->state;
  Visit          visit = {source, visitor, PETSC_SUCCESS};

  PetscFunctionBegin;
  if (H5Lvisit(d->file, H5_INDEX_NAME, H5_ITER_INC, VisitLink, &visit) < 0) PetscCall(RefuseFailure(source, H5I_INVALID_HID));
  PetscCall(visit.status);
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

PetscBool HamHdf5IsNumeric(hid_t object)
{
  const hid_t     type    = H5Dget_type(object);
  const PetscBool numeric = (PetscBool)(type >= 0 && (IsReal(type) || IsComplex(type)));

  (void)H5Tclose(type);
  return numeric;
}

hssize_t HamHdf5Count(hid_t object)
{
  const hid_t    space = H5Dget_space(object);
  const hssize_t count = H5Sget_simple_extent_npoints(space);

  (void)H5Sclose(space);
  return count;
}

PetscBool HamHdf5GetAttribute(hid_t object, const char name[], PetscReal *value)
{
  const hid_t     attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  const PetscBool found = (PetscBool)(H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, H5T_NATIVE_DOUBLE, value) >= 0);

  (void)H5Sclose(space);
  (void)H5Aclose(attribute);
  return found;
}

/* Whether the dataset is sound from the first value of a box to its last. */
static PetscBool IsSound(const Dataset *d, const hsize_t start[], const hsize_t count[])
{
  hsize_t extents[H5S_MAX_RANK], first = 0, last = 0;

  (void)H5Sget_simple_extent_dims(d->space, extents, NULL);
  for (int k = 0; k < d->dimensions; k++) {
    if (!count[k]) return PETSC_TRUE;
    first = first * extents[k] + start[k];
    last  = last * extents[k] + start[k] + count[k] - 1;
  }
  return HamChecksumsVerifyValues(&d->checksums, d->dataset, (PetscInt64)first, (PetscInt64)last + 1);
}

/* Where several extents make one axis, reads whole slices of the slowest and cuts the region out. */
static PetscErrorCode ReadBox(HamSource *source, const HamRegion *region, PetscReal values[])
{
  const Dataset *d    = source->state;
  const int      slow = source->columnMajor ? 1 : 0, fast = 1 - slow;
  hsize_t        start[H5S_MAX_RANK], count[H5S_MAX_RANK];
  PetscInt64     slice[2] = {0, 0};
  HamRegion      box      = *region;
  PetscReal     *read     = values;
  hid_t          memory;
  PetscErrorCode status = PETSC_SUCCESS;

  PetscFunctionBegin;
  for (int k = 0; k < d->dimensions; k++) {
    const int axis = d->extents[k] >= source->split;

    start[k] = 0;
    count[k] = d->extents[k] < 0 ? 1 : (hsize_t)source->extents[d->extents[k]];
    if (d->extents[k] < 0 || slice[axis]) continue;
    slice[axis]     = source->shape[axis] / (PetscInt64)count[k];
    start[k]        = (hsize_t)(region->start[axis] / slice[axis]);
    count[k]        = (hsize_t)((region->start[axis] + region->count[axis] - 1) / slice[axis] + 1) - start[k];
    box.start[axis] = (PetscInt64)start[k] * slice[axis];
    box.count[axis] = (PetscInt64)count[k] * slice[axis];
  }
  HamSourceCheck(IsSound(d, start, count), source, "is damaged: its values do not match their checksums");
  if (source->dimensions > 2) {
    PetscCall(HamSourceAllocateNumbers(source, (double)box.count[0] * (double)box.count[1], source->scratch));
    read = source->scratch->values;
  }
  memory = H5Screate_simple(d->dimensions, count, NULL);
  if (memory < 0 || (d->dimensions && H5Sselect_hyperslab(d->space, H5S_SELECT_SET, start, NULL, count, NULL) < 0) ||
      H5Dread(d->dataset, H5T_NATIVE_DOUBLE, memory, d->space, H5P_DEFAULT, read) < 0)
    status = RefuseFailure(source, d->dataset);
  (void)H5Sclose(memory);
  PetscCall(status);
  if (read == values) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt64 line = 0; line < region->count[slow]; line++)
    PetscCall(PetscArraycpy(values + line * region->count[fast],
                            read + (region->start[slow] - box.start[slow] + line) * box.count[fast] + region->start[fast] - box.start[fast],
                            region->count[fast]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadValues(HamSource *source, const HamRegion *region, PetscReal values[])
{
  PetscErrorCode status;

  H5E_BEGIN_TRY
  {
    status = ReadBox(source, region, values);
  }
  H5E_END_TRY;
  return status;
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
      PetscCall(RefuseFailure(source, d->dataset));
    for (int k = 0; k < d->dimensions; k++) needed *= PetscCeilReal((double)extents[k] / (double)chunk[k]);
    HamSourceCheck((double)written >= needed, source, "is incomplete: only %.15g of its %.15g chunks were written", (double)written,
                   needed);
  } else if (H5Pget_external_count(d->creation) <= 0) {
    HamSourceCheck(H5Dget_storage_size(d->dataset), source, "is incomplete: its values were never written");
    PetscCall(HamRequireFileSize(source, (double)source->shape[0] * (double)source->shape[1] * (double)H5Tget_size(d->type)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHdf5UseDataset(HamSource *source, const char path[], PetscBool transposed)
{
  Dataset   *d                    = source->state;
  hsize_t    stored[H5S_MAX_RANK] = {0};
  PetscInt64 extents[H5S_MAX_RANK];
  PetscReal  markedComplex = 0;

  PetscFunctionBegin;
  if ((d->dataset = H5Dopen2(d->file, path, H5P_DEFAULT)) < 0 || (d->type = H5Dget_type(d->dataset)) < 0 ||
      (d->space = H5Dget_space(d->dataset)) < 0 || (d->creation = H5Dget_create_plist(d->dataset)) < 0 ||
      (d->dimensions = H5Sget_simple_extent_dims(d->space, stored, NULL)) < 0)
    PetscCall(RefuseFailure(source, d->dataset));
  /* PETSc stores a complex Vec as pairs of reals, and says so in an attribute. */
  (void)HamHdf5GetAttribute(d->dataset, "complex", &markedComplex);
  HamRequireReal(!IsComplex(d->type) && markedComplex == 0, source);
  HamSourceCheck(IsReal(d->type), source, "is not a dataset of numbers");
  HamSourceCheck(H5Sget_simple_extent_type(d->space) != H5S_NULL, source, "is empty");
  for (int k = 0, kept = 0; k < d->dimensions; k++) {
    const int from = transposed ? d->dimensions - 1 - k : k;

    extents[k]       = (PetscInt64)PetscMin(stored[from], (hsize_t)INT64_MAX);
    d->extents[from] = d->dimensions > 2 && extents[k] == 1 ? -1 : kept++;
  }
  PetscCall(HamSourceSetExtents(source, d->dimensions, extents));
  PetscCall(RequireStorage(source, d, stored));
  source->readValues  = ReadValues;
  source->columnMajor = transposed;
  source->sliced      = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAll(HamSource *source, hid_t dataset, HamNumbers *numbers)
{
  const hid_t     type = H5Dget_type(dataset);
  const PetscBool real = (PetscBool)!IsComplex(type);

  PetscFunctionBegin;
  (void)H5Tclose(type);
  HamRequireReal(real, source);
  PetscCall(HamSourceAllocateNumbers(source, (double)PetscMax(HamHdf5Count(dataset), 0), numbers));
  if (numbers->count && H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers->values) < 0)
    PetscCall(RefuseFailure(source, dataset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHdf5ReadNumbers(HamSource *source, hid_t group, const char name[], HamNumbers *numbers)
{
  const hid_t          dataset = H5Dopen2(group, name, H5P_DEFAULT);
  const PetscErrorCode status  = ReadAll(source, dataset, numbers);

  (void)H5Dclose(dataset);
  return status;
}

PetscErrorCode HamHdf5UseSparse(HamSource *source, hid_t group, PetscReal rows, const char *const names[3])
{
  PetscFunctionBegin;
  for (int k = 0; k < 3; k++) PetscCall(HamHdf5ReadNumbers(source, group, names[k], source->scratch + k));
  HamSourceCheck(HamIsSize(rows) && source->scratch[0].count, source, "is damaged: its sparse matrix has no shape");
  PetscCall(HamSourceSetShape(source, (PetscInt64)rows, (PetscInt64)source->scratch[0].count - 1));
  PetscCall(HamSourceAddCompressed(source, 1, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
