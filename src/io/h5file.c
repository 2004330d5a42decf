#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for fallocate() */
#include "io/h5impl.h"
#include "io/provenance.h"
#include "sys/root.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum { OBJECT_BYTES = 8192, LONGEST_TEXT = 1 << 28 };

static PetscErrorCode Release(HamFile file)
{
  PetscFunctionBegin;
  if (file->group > 0) (void)H5Gclose(file->group);
  if (file->id > 0) (void)H5Fclose(file->id);
  if (file->alias > 0) (void)close(file->alias);
  file->group = file->id = file->alias = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Remove(HamFile file)
{
  HamPath partial;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(file->path, partial));
  if (!file->rank) (void)unlink(partial);
  PetscCall(Release(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileAgree(HamFile file, PetscBool ok, const char name[])
{
  int  all        = ok;
  char group[128] = "";

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_LAND, file->comm));
  if (all) PetscFunctionReturn(PETSC_SUCCESS);
  if (file->group > 0) (void)H5Iget_name(file->group, group, sizeof(group));
  PetscCheck(file->writing, file->comm, PETSC_ERR_FILE_READ, "%s is damaged: %s/%s is missing or not valid", file->path,
             strcmp(group, "/") ? group : "", name);
  PetscCall(Remove(file));
  SETERRQ(file->comm, PETSC_ERR_FILE_WRITE, "cannot write %s to %s", name, file->path);
}

/* Returns 0 or an errno. */
static int Claim(const char partial[], PetscInt64 offset, PetscInt64 bytes)
{
  const int descriptor = open(partial, O_RDWR | O_CREAT, 0666);
  int       cause      = descriptor < 0 ? errno : 0;

#if defined(__linux__)
  if (!cause && fallocate(descriptor, 0, (off_t)offset, (off_t)bytes) && errno != EOPNOTSUPP && errno != ENOSYS) cause = errno;
#else
  (void)offset, (void)bytes;
#endif
  if (descriptor >= 0) (void)close(descriptor);
  return cause;
}

PetscErrorCode HamFileReserve(HamFile file, PetscInt64 bytes)
{
  HamPath partial;
  int     cause = 0;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(file->path, partial));
  if (!file->rank) cause = Claim(partial, file->reserved, bytes + OBJECT_BYTES);
  file->reserved += bytes + OBJECT_BYTES;
  PetscCallMPI(MPI_Bcast(&cause, 1, MPI_INT, 0, file->comm));
  if (cause) PetscCall(Remove(file));
  PetscCheck(!cause, file->comm, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", file->path, strerror(cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(MPI_Comm comm, const char path[], HamFile *file)
{
  PetscFunctionBegin;
  /* Failures are reported once, by us. */
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  PetscCall(PetscNew(file));
  (*file)->comm = comm;
  PetscCallMPI(MPI_Comm_rank(comm, &(*file)->rank));
  PetscCall(PetscStrncpy((*file)->path, path, sizeof(HamPath)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

hid_t HamFileAccess(MPI_Comm comm)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  PetscMPIInt size   = 1;

#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 12, 0))
  (void)H5Pset_file_locking(access, 0, 1);
#endif
  (void)MPI_Comm_size(comm, &size);
#if defined(H5_HAVE_PARALLEL)
  if (size > 1) {
    MPI_Info hints;

    /* ROMIO would lock the gaps between a rank's pieces. */
    (void)MPI_Info_create(&hints);
    (void)MPI_Info_set(hints, "romio_ds_write", "disable");
    (void)H5Pset_fapl_mpio(access, comm, hints);
    (void)MPI_Info_free(&hints);
  }
#endif
  return access;
}

/* ROMIO takes what stands before a colon for a kind of file system, and Open MPI 4 has room for short names only. Such a file goes by
   the name of a descriptor, whose number is high so that it is the same on all ranks. */
static void NameForMpi(HamFile file, const char path[], HamPath name)
{
  const int descriptor = (strchr(path, ':') || strlen(path) > 200) && !access("/proc/self/fd", F_OK) ? open(path, O_RDONLY) : -1;

  if (descriptor >= 0) file->alias = fcntl(descriptor, F_DUPFD_CLOEXEC, 700), (void)close(descriptor);
  if (file->alias > 0) (void)snprintf(name, sizeof(HamPath), "/proc/self/fd/%d", file->alias);
  else (void)snprintf(name, sizeof(HamPath), "%s", path);
}

static PetscErrorCode Attach(HamFile file, const char path[])
{
  PetscMPIInt size;
  HamPath     name;
  hid_t       properties;
  int         opened = !access(path, R_OK);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(file->comm, &size));
#if !defined(H5_HAVE_PARALLEL)
  PetscCheck(size == 1, file->comm, PETSC_ERR_SUP_SYS, "this PETSc's HDF5 was built without MPI, so hamrom runs on one rank only");
#endif
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &opened, 1, MPI_INT, MPI_LAND, file->comm));
  if (!opened && file->writing) PetscCall(Remove(file));
  PetscCheck(opened, file->comm, PETSC_ERR_FILE_OPEN, "not every rank can see %s: it must be on a file system that all hosts share",
             file->path);
  if (size > 1) NameForMpi(file, path, name);
  else PetscCall(PetscStrncpy(name, path, sizeof(name)));
  properties = HamFileAccess(file->comm);
  file->id   = file->writing ? H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, properties) : H5Fopen(name, H5F_ACC_RDONLY, properties);
  (void)H5Pclose(properties);
  PetscCall(HamFileAgree(file, (PetscBool)(file->id >= 0), "the header"));
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileCreate(MPI_Comm comm, const char path[], const char kind[], HamFile *file)
{
  HamPath partial;
  char   *provenance;

  PetscFunctionBegin;
  HamCallOnRoot(comm, HamPathClaim(path));
  PetscCall(Allocate(comm, path, file));
  PetscCall(HamPathPartial(path, partial));
  (*file)->writing = PETSC_TRUE;
  (*file)->version = HAM_FORMAT_VERSION;
  /* Once to learn whether the file can be made, and again because HDF5 empties it. */
  PetscCall(HamFileReserve(*file, OBJECT_BYTES));
  PetscCall(Attach(*file, partial));
  (*file)->reserved = 0;
  PetscCall(HamFileReserve(*file, OBJECT_BYTES));
  PetscCall(HamFileWriteText(*file, "hamrom_kind", kind));
  PetscCall(HamProvenance(comm, &provenance));
  PetscCall(HamFileWriteText(*file, "made_by", provenance));
  PetscCall(PetscFree(provenance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Serially, because a parallel open that fails leaves the ranks in doubt. */
static PetscErrorCode Recognize(const char path[])
{
  hid_t  id, properties;
  htri_t named, versioned;

  PetscFunctionBegin;
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  PetscCheck(!access(path, R_OK), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read %s: %s", path, strerror(errno));
  PetscCheck(HamPathIsFile(path), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s is not a plain file; in a folder, name the .h5 file", path);
  properties = HamFileAccess(PETSC_COMM_SELF);
  id         = H5Fopen(path, H5F_ACC_RDONLY, properties);
  (void)H5Pclose(properties);
  PetscCheck(id >= 0 || H5Fis_hdf5(path) > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s is not a hamrom file: it is not HDF5", path);
  PetscCheck(id >= 0, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "%s is truncated, damaged or still being written", path);
  named     = H5Aexists(id, "hamrom_kind");
  versioned = H5Aexists(id, "format_version");
  (void)H5Fclose(id);
  PetscCheck(named > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s is an HDF5 file, but not a hamrom file", path);
  PetscCheck(versioned > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s was never finished", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileIsWhole(const char path[], PetscBool *whole)
{
  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  *whole = (PetscBool)!Recognize(path);
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileOpen(MPI_Comm comm, const char path[], const char kind[], HamFile *file)
{
  PetscInt version;
  char    *found;

  PetscFunctionBegin;
  HamCallOnRoot(comm, Recognize(path));
  PetscCall(Allocate(comm, path, file));
  PetscCall(Attach(*file, path));
  PetscCall(HamFileReadInt(*file, "format_version", 1, PETSC_MAX_INT, &version));
  PetscCheck(version <= HAM_FORMAT_VERSION, comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s has format version %" PetscInt_FMT ", from a newer hamrom; this one reads up to version %d", path, version,
             HAM_FORMAT_VERSION);
  (*file)->version = version;
  PetscCall(HamFileReadText(*file, "hamrom_kind", &found));
  PetscCheck(!kind || !strcmp(kind, found), comm, PETSC_ERR_FILE_UNEXPECTED, "%s is a %s file, not a %s file", path, found, kind);
  PetscCall(PetscFree(found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives back the disk that was claimed and not used. */
static PetscErrorCode Commit(const char path[], hsize_t size)
{
  HamPath partial;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(path, partial));
  PetscCheck(!size || !truncate(partial, (off_t)size), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", path, strerror(errno));
  PetscCall(HamPathCommit(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileClose(HamFile *file)
{
  hsize_t size = 0;

  PetscFunctionBegin;
  if (!*file) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*file)->writing) {
    /* Last, so that a file cut short never passes for a whole one, under any name. */
    PetscCall(HamFileEnter(*file, "/"));
    PetscCall(HamFileWriteInt(*file, "format_version", HAM_FORMAT_VERSION));
    PetscCall(HamFileAgree(*file, (PetscBool)(H5Fflush((*file)->id, H5F_SCOPE_LOCAL) >= 0), "the index"));
    if (H5Fget_filesize((*file)->id, &size) < 0) size = 0;
  }
  PetscCall(Release(*file));
  if ((*file)->writing) {
    PetscCallMPI(MPI_Barrier((*file)->comm));
    HamCallOnRoot((*file)->comm, Commit((*file)->path, size));
  }
  PetscCall(PetscFree(*file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *HamFilePath(HamFile file)
{
  return file->path;
}

PetscInt HamFileVersion(HamFile file)
{
  return file->version;
}

PetscErrorCode HamFileEnter(HamFile file, const char format[], ...)
{
  char    name[128];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(name, sizeof(name), format, arguments);
  va_end(arguments);
  if (file->group > 0) (void)H5Gclose(file->group);
  file->group = H5Gopen2(file->id, name, H5P_DEFAULT);
  if (file->group < 0 && file->writing) {
    PetscCall(HamFileReserve(file, 0));
    file->group = H5Gcreate2(file->id, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  }
  PetscCall(HamFileAgree(file, (PetscBool)(file->group >= 0), name + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileHas(HamFile file, const char name[], PetscBool *has)
{
  PetscFunctionBegin;
  *has = (PetscBool)(H5Lexists(file->group, name, H5P_DEFAULT) > 0 || H5Aexists(file->group, name) > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileList(HamFile file, PetscInt *count, char **names[])
{
  enum { LONGEST_NAME = 256 };
  H5G_info_t group;

  PetscFunctionBegin;
  PetscCall(HamFileAgree(file, (PetscBool)(H5Gget_info(file->group, &group) >= 0), "the list of datasets"));
  /* The letters follow the pointers, so that one PetscFree() takes both. */
  PetscCall(PetscMalloc(group.nlinks * (sizeof(char *) + LONGEST_NAME), names));
  *count = 0;
  for (hsize_t i = 0; i < group.nlinks; i++) {
    char *name = (char *)(*names + group.nlinks) + i * LONGEST_NAME;
    hid_t dataset;

    if (H5Lget_name_by_idx(file->group, ".", H5_INDEX_NAME, H5_ITER_INC, i, name, LONGEST_NAME, H5P_DEFAULT) < 0) continue;
    if ((dataset = H5Dopen2(file->group, name, H5P_DEFAULT)) < 0) continue;
    (void)H5Dclose(dataset);
    (*names)[(*count)++] = name;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  /* HDF5 keeps an attribute within 64 kB; only a record of very long option lists is longer. */
  const size_t size = PetscMin(strlen(text) + 1, 60000);
  hid_t        type;

  PetscFunctionBegin;
  PetscCall(HamFileReserve(file, (PetscInt64)size));
  type = H5Tcopy(H5T_C_S1);
  (void)H5Tset_size(type, size);
  PetscCall(WriteAttribute(file, name, type, text));
  (void)H5Tclose(type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileReadText(HamFile file, const char name[], char *text[])
{
  const hid_t  attribute = H5Aopen(file->group, name, H5P_DEFAULT), type = H5Aget_type(attribute);
  const size_t size = H5Tget_size(type);

  PetscFunctionBegin;
  (void)H5Aclose(attribute);
  PetscCall(HamFileAgree(file, (PetscBool)(type >= 0 && H5Tget_class(type) == H5T_STRING && size < LONGEST_TEXT), name));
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
