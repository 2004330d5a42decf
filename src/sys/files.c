#include "sys/files.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static PetscErrorCode Concatenate(const char first[], const char second[], const char third[], HamPath path)
{
  const int length = snprintf(path, sizeof(HamPath), "%s%s%s", first, second, third);

  PetscFunctionBegin;
  PetscCheck(length < (int)sizeof(HamPath), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the path %.60s... is too long", first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPathJoin(const char folder[], const char name[], HamPath path)
{
  return Concatenate(folder, "/", name, path);
}

/* The files that have been begun and not committed. */
static HamPath pending[32];

static void ReplacePending(const char old[], const char new[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pending); i++)
    if (!strcmp(pending[i], old)) {
      (void)snprintf(pending[i], sizeof(HamPath), "%s", new);
      return;
    }
}

void HamRemovePartialFiles(void)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pending); i++)
    if (pending[i][0]) (void)unlink(pending[i]);
}

PetscErrorCode HamPathPartial(const char path[], HamPath partial)
{
  PetscFunctionBegin;
  PetscCall(Concatenate(path, ".partial", "", partial));
  ReplacePending(partial, "");
  ReplacePending("", partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamPathIsFile(const char path[])
{
  struct stat status;

  return (PetscBool)(stat(path, &status) == 0 && S_ISREG(status.st_mode));
}

PetscErrorCode HamFolderCreate(const char folder[])
{
  HamPath probe;
  int     descriptor = -1, cause = 0;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, ".writableXXXXXX", probe));
  for (char *slash = strchr(probe + 1, '/'); slash && !cause; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    if (access(probe, F_OK) && mkdir(probe, 0777) && errno != EEXIST) cause = errno;
    *slash = '/';
  }
  if (!cause && (descriptor = mkstemp(probe)) < 0) cause = errno;
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "-output: cannot write to the folder %s: %s", folder, strerror(cause));
  (void)close(descriptor);
  (void)unlink(probe);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamFolderFreeBytes(const char folder[])
{
  struct statvfs disk;

  return statvfs(folder, &disk) || !disk.f_blocks ? PETSC_MAX_REAL : (PetscReal)disk.f_bavail * (PetscReal)disk.f_frsize;
}

static PetscErrorCode Abandon(const char path[], int cause)
{
  HamPath partial;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(path, partial));
  (void)unlink(partial);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", path, strerror(cause));
}

PetscErrorCode HamPathCommit(const char path[])
{
  HamPath partial;
  int     descriptor, cause = 0;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(path, partial));
  descriptor = open(partial, O_RDWR);
  if (descriptor < 0 || fsync(descriptor) || rename(partial, path)) cause = errno;
  if (descriptor >= 0) (void)close(descriptor);
  if (cause) PetscCall(Abandon(path, cause));
  ReplacePending(partial, "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTextFileOpen(const char folder[], const char name[], HamTextFile *file)
{
  HamPath partial;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, name, file->path));
  PetscCall(HamPathPartial(file->path, partial));
  file->stream = fopen(partial, "w");
  PetscCheck(file->stream, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", file->path, strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTextFileClose(HamTextFile *file)
{
  const int earlier = ferror(file->stream), last = fclose(file->stream);

  PetscFunctionBegin;
  file->stream = NULL;
  if (earlier || last) PetscCall(Abandon(file->path, last ? errno : EIO));
  PetscCall(HamPathCommit(file->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
