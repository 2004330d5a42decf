/* A file of ours while it is open: its groups, its room on the disk, and the ranks' agreement on failures. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for fallocate() and sync_file_range() */
#include "io/h5impl.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

PetscErrorCode HamFileRelease(HamFile file)
{
  PetscFunctionBegin;
  if (file->group > 0) (void)H5Gclose(file->group);
  if (file->id > 0) (void)H5Fclose(file->id);
  if (file->alias > 0) (void)close(file->alias);
  if (file->checksums.descriptor > 0) (void)close(file->checksums.descriptor);
  file->group = file->id = file->alias = file->checksums.descriptor = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileRemove(HamFile file)
{
  HamPath partial;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(file->path, partial));
  if (!file->rank) (void)unlink(partial);
  PetscCall(HamFileRelease(file));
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
  PetscCall(HamFileRemove(file));
  SETERRQ(file->comm, PETSC_ERR_FILE_WRITE, "cannot write %s to %s", name, file->path);
}

PetscErrorCode HamFileRequireSound(HamFile file, PetscBool sound, const char name[])
{
  int  all        = sound;
  char group[128] = "";

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_LAND, file->comm));
  if (all) PetscFunctionReturn(PETSC_SUCCESS);
  (void)H5Iget_name(file->group, group, sizeof(group));
  PetscCall(HamFileRelease(file));
  SETERRQ(file->comm, PETSC_ERR_FILE_READ, "%s is damaged: %s/%s does not match its checksums", file->path, strcmp(group, "/") ? group : "",
          name);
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
  if (!file->rank) cause = Claim(partial, file->reserved, bytes + HAM_OBJECT_BYTES);
  file->reserved += bytes + HAM_OBJECT_BYTES;
  PetscCallMPI(MPI_Bcast(&cause, 1, MPI_INT, 0, file->comm));
  if (cause) PetscCall(HamFileRemove(file));
  PetscCheck(!cause, file->comm, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", file->path, strerror(cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileStartFlush(HamFile file)
{
  HamPath partial;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(file->path, partial));
#if defined(__linux__)
  const int descriptor = open(partial, O_WRONLY);

  if (descriptor >= 0) {
    (void)sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    (void)close(descriptor);
  }
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Their checksums are made while they are still in memory. Pages that the disk has are then given back, since the system fills those
   again faster than it finds new ones. Among several ranks, one need not see what another wrote until the file is closed. */
PetscErrorCode HamFileRetireDatasets(HamFile file)
{
  enum { KEPT_BYTES = 64 << 20 }; /* at the start of a file, so that a short one is still in memory for its reader */
  HamPath     partial;
  PetscMPIInt size;
  int         descriptor;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(file->comm, &size));
  if (size > 1 || file->retiredCount == file->bulkCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPathPartial(file->path, partial));
  descriptor = open(partial, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) PetscFunctionReturn(PETSC_SUCCESS);
  while (file->retiredCount < file->bulkCount)
    PetscCall(HamChecksumsMakeEarly(descriptor, file->bulk[file->retiredCount++], &file->earlySums));
#if defined(__linux__)
  (void)posix_fadvise(descriptor, KEPT_BYTES, 0, POSIX_FADV_DONTNEED);
#endif
  (void)close(descriptor);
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

PetscBool HamFileHas(HamFile file, const char name[])
{
  return (PetscBool)(H5Lexists(file->group, name, H5P_DEFAULT) > 0 || H5Aexists(file->group, name) > 0);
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
