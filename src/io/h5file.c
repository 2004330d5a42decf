/* Creating, opening and closing our own files. */
#include "io/h5impl.h"
#include "io/provenance.h"
#include "sys/root.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static PetscErrorCode Allocate(MPI_Comm comm, const char path[], HamFile *file)
{
  PetscFunctionBegin;
  /* Failures are reported once, by us. */
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  PetscCheck(strlen(path) < sizeof(HamPath), comm, PETSC_ERR_USER_INPUT, "the path %.60s... is too long", path);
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
  enum { MAX_MPI_NAME = 200, HIGH_DESCRIPTOR = 700 };
  const int descriptor = (strchr(path, ':') || strlen(path) > MAX_MPI_NAME) && !access("/proc/self/fd", F_OK) ? open(path, O_RDONLY) : -1;

  if (descriptor >= 0) {
    file->alias = fcntl(descriptor, F_DUPFD_CLOEXEC, HIGH_DESCRIPTOR);
    (void)close(descriptor);
  }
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
  if (!opened && file->writing) PetscCall(HamFileRemove(file));
  PetscCheck(opened, file->comm, PETSC_ERR_FILE_OPEN, "not every rank can see %s: it must be on a file system that all hosts share",
             file->path);
  if (size > 1) NameForMpi(file, path, name);
  else PetscCall(PetscStrncpy(name, path, sizeof(name)));
  properties = HamFileAccess(file->comm);
  /* The checksums count on the first version of the superblock, which later libraries do not write by themselves. */
  if (file->writing) (void)H5Pset_libver_bounds(properties, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
  file->id = file->writing ? H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, properties) : H5Fopen(name, H5F_ACC_RDONLY, properties);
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
  PetscCall(HamFileReserve(*file, HAM_OBJECT_BYTES));
  PetscCall(Attach(*file, partial));
  (*file)->reserved = 0;
  PetscCall(HamFileReserve(*file, HAM_OBJECT_BYTES));
  PetscCall(HamFileWriteText(*file, "hamrom_kind", kind));
  PetscCall(HamProvenance(comm, &provenance));
  PetscCall(HamFileWriteText(*file, "made_by", provenance));
  PetscCall(PetscFree(provenance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its contents where it has checksums, so that a copy will do; or else its place on the disk and the time of its last change. */
static PetscInt64 Identity(const HamChecksums *checksums)
{
  struct stat status = {0};
  PetscInt64  marks[4];

  if (checksums->length) return checksums->digest ^ (PetscInt64)((uint64_t)checksums->length << 32);
  (void)fstat(checksums->descriptor, &status);
  marks[0] = (PetscInt64)status.st_ino;
  marks[1] = status.st_size;
  marks[2] = status.st_mtim.tv_sec;
  marks[3] = status.st_mtim.tv_nsec;
  return (PetscInt64)crc32(0, (const Bytef *)marks, sizeof(marks));
}

static PetscErrorCode RecognizeOpened(const char path[], int descriptor, PetscInt64 *identity)
{
  HamChecksums checksums;
  hid_t        id, properties;
  htri_t       named, versioned;
  PetscBool    sound;

  PetscFunctionBegin;
  /* First, since HDF5 may crash on damaged metadata. */
  sound = (PetscBool)(HamChecksumsFind(descriptor, &checksums) && HamChecksumsVerifyMetadata(&checksums));
  PetscCheck(sound, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "%s is damaged: it does not match its checksums", path);
  properties = HamFileAccess(PETSC_COMM_SELF);
  id         = H5Fopen(path, H5F_ACC_RDONLY, properties);
  (void)H5Pclose(properties);
  PetscCheck(id >= 0 || H5Fis_hdf5(path) > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s is not a hamrom file, or is damaged: it is not HDF5", path);
  PetscCheck(id >= 0, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "%s is truncated, damaged or still being written", path);
  named     = H5Aexists(id, "hamrom_kind");
  versioned = H5Aexists(id, "format_version");
  sound     = (PetscBool)(named >= 0 && versioned >= 0 && HamChecksumsVerifyEnd(&checksums, id));
  (void)H5Fclose(id);
  PetscCheck(sound, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "%s is damaged: its checksums are lost", path);
  PetscCheck(named, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s is an HDF5 file, but not a hamrom file", path);
  PetscCheck(versioned, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s was never finished, or is damaged", path);
  *identity = Identity(&checksums);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Serially, because a parallel open that fails leaves the ranks in doubt. */
static PetscErrorCode Recognize(const char path[], PetscInt64 *identity)
{
  PetscErrorCode status;
  int            descriptor;

  PetscFunctionBegin;
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  PetscCheck(!access(path, R_OK), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read %s: %s", path, strerror(errno));
  PetscCheck(HamPathIsFile(path), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s is not a plain file; in a folder, name the .h5 file", path);
  descriptor = open(path, O_RDONLY | O_CLOEXEC);
  PetscCheck(descriptor >= 0, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read %s: %s", path, strerror(errno));
  status = RecognizeOpened(path, descriptor, identity);
  (void)close(descriptor);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileIsWhole(const char path[], PetscBool *whole)
{
  PetscInt64 identity;

  PetscFunctionBegin;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  *whole = (PetscBool)!Recognize(path, &identity);
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireUnchanged(const char path[], PetscInt64 identity)
{
  const int    descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  HamChecksums checksums;
  PetscBool    same;

  PetscFunctionBegin;
  PetscCheck(descriptor >= 0, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read %s again: %s", path, strerror(errno));
  same = (PetscBool)(HamChecksumsFind(descriptor, &checksums) && Identity(&checksums) == identity);
  (void)close(descriptor);
  PetscCheck(same, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s has been replaced or changed since it was first read; load it again",
             path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenKnown(MPI_Comm comm, const char path[], PetscInt64 identity, HamFile *file)
{
  PetscFunctionBegin;
  PetscCall(Allocate(comm, path, file));
  (*file)->identity = identity;
  PetscCall(Attach(*file, path));
  PetscCall(HamFileAgree(*file, HamChecksumsFind(open(path, O_RDONLY | O_CLOEXEC), &(*file)->checksums), "the checksums"));
  /* Another job may have put its file in this one's place just now. */
  HamCallOnRoot(comm, RequireUnchanged(path, identity));
  PetscCall(HamFileReadInt(*file, "format_version", 1, PETSC_MAX_INT, &(*file)->version));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileOpen(MPI_Comm comm, const char path[], const char kind[], HamFile *file)
{
  PetscInt64 identity = 0;
  char      *found;

  PetscFunctionBegin;
  HamCallOnRoot(comm, Recognize(path, &identity));
  PetscCallMPI(MPI_Bcast(&identity, 1, MPIU_INT64, 0, comm));
  PetscCall(OpenKnown(comm, path, identity, file));
  PetscCheck((*file)->version <= HAM_FORMAT_VERSION, comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s has format version %" PetscInt_FMT ", from a newer hamrom; this one reads up to version %d", path, (*file)->version,
             HAM_FORMAT_VERSION);
  PetscCall(HamFileReadText(*file, "hamrom_kind", &found));
  PetscCheck(!kind || !strcmp(kind, found), comm, PETSC_ERR_FILE_UNEXPECTED, "%s is a %s file, not a %s file", path, found, kind);
  PetscCall(PetscFree(found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileReopen(MPI_Comm comm, const char path[], PetscInt64 identity, HamFile *file)
{
  PetscFunctionBegin;
  HamCallOnRoot(comm, RequireUnchanged(path, identity));
  PetscCall(OpenKnown(comm, path, identity, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt64 HamFileIdentity(HamFile file)
{
  return file->identity;
}

PetscErrorCode HamFileVerify(HamFile file, PetscBool *hasChecksums)
{
  const PetscInt64 length = file->checksums.length;
  PetscMPIInt      size;
  int              sound;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(file->comm, &size));
  sound = HamChecksumsVerify(&file->checksums, (HamByteRange){length / size * file->rank, length / size * (file->rank + 1) + size});
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sound, 1, MPI_INT, MPI_LAND, file->comm));
  PetscCheck(sound, file->comm, PETSC_ERR_FILE_READ, "%s is damaged: it does not match its checksums", file->path);
  *hasChecksums = (PetscBool)(length > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(HamFile file)
{
  HamPath partial;
  int     cause;

  PetscFunctionBegin;
  /* Last, so that a file cut short never passes for a whole one, under any name. */
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileWriteInt(file, "format_version", HAM_FORMAT_VERSION));
  /* The disk works while the checksums are made. */
  PetscCall(HamFileStartFlush(file));
  PetscCall(HamFileAgree(file, (PetscBool)(H5Fflush(file->id, H5F_SCOPE_LOCAL) >= 0), "the index"));
  PetscCall(HamFileRelease(file));
  PetscCallMPI(MPI_Barrier(file->comm));
  PetscCall(HamPathPartial(file->path, partial));
  PetscCall(HamChecksumsAppend(file->comm, partial, file->bulkCount, file->bulk, &file->earlySums, &cause));
  if (cause) PetscCall(HamFileRemove(file));
  PetscCheck(!cause, file->comm, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", file->path, strerror(cause));
  HamCallOnRoot(file->comm, HamPathCommit(file->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileClose(HamFile *file)
{
  PetscFunctionBegin;
  if (!*file) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall((*file)->writing ? Finish(*file) : HamFileRelease(*file));
  PetscCall(PetscFree((*file)->bulk));
  PetscCall(PetscFree((*file)->earlySums.sums));
  PetscCall(PetscFree(*file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
