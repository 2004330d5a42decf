#include "sys/files.h"
#include "sys/lock.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* The files that have been begun and not committed. */
static HamPath pending[64];

static void ReplacePending(const char old[], const char new[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pending); i++)
    if (!strcmp(pending[i], old)) {
      (void)snprintf(pending[i], sizeof(HamPath), "%s", new);
      return;
    }
}

/*@
  HamRemovePartialFiles - Removes the files that this rank began and did not finish, and its lock on an output folder.

  Not collective

  Notes: For a program that ends on an error, without PetscFinalize().

.seealso: HamInitializePackage()
@*/
void HamRemovePartialFiles(void)
{
  /* Once the lock is lost, files of these names are the other job's. */
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pending); i++)
    if (pending[i][0] && !HamLockIsLost()) (void)unlink(pending[i]);
  HamLockRelease();
}

PetscErrorCode HamPathPartial(const char path[], HamPath partial)
{
  const int length = snprintf(partial, sizeof(HamPath), "%s" HAM_PARTIAL, path);

  PetscFunctionBegin;
  PetscCheck(length < (int)sizeof(HamPath), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the path %.60s... is too long", path);
  ReplacePending(partial, "");
  ReplacePending("", partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What follows the locked folder's name in the path; NULL for a path outside it. */
static const char *WithinLock(const char path[])
{
  const char  *locked = HamLockedFolder();
  const size_t length = locked ? strlen(locked) : 0;

  if (!locked || strncmp(path, locked, length) != 0 || (path[length] && path[length] != '/')) return NULL;
  return path + length + strspn(path + length, "/");
}

/* The folder whose ledger answers for the path: the locked one, or else the file's own. Returns the name in it. */
static const char *Locate(const char path[], HamPath folder)
{
  const char *name = WithinLock(path), *slash = strrchr(path, '/');

  if (!name) name = slash ? slash + 1 : path;
  (void)snprintf(folder, sizeof(HamPath), "%.*s", name == path ? 1 : (int)(name - path), name == path ? "." : path);
  return name;
}

static PetscBool IsOurs(const char path[])
{
  HamPath     folder;
  const char *name = Locate(path, folder);

  return HamLedgerHas(folder, name);
}

PetscBool HamPathIsFree(const char path[])
{
  struct stat status;

  return (PetscBool)(lstat(path, &status) || (S_ISREG(status.st_mode) && !status.st_size) || IsOurs(path));
}

PetscBool HamPathRemove(const char path[])
{
  return (PetscBool)(IsOurs(path) && !HamLockIsLost() && !unlink(path));
}

PetscErrorCode HamPathClaim(const char path[])
{
  PetscFunctionBegin;
  PetscCheck(!HamLockIsLost(), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s: another job has taken over the folder", path);
  PetscCheck(HamPathIsFree(path), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "will not replace %s, %s; move it, or choose another -output",
             path,
             HamPathIsFile(path) && access(path, R_OK) ? "which cannot be read" : "which hamrom did not write or which was changed since");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFolderClaim(const char folder[], const char name[])
{
  HamPath path;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, name, path));
  PetscCall(HamPathClaim(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFolderRelease(void)
{
  if (HamLockedFolder() && !HamLockIsLost()) HamLedgerCompact(HamLockedFolder());
  HamLockRelease();
  return PETSC_SUCCESS;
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
  if (!cause) {
    (void)close(descriptor);
    (void)unlink(probe);
  }
  if (!cause && !WithinLock(folder)) {
    PetscCall(HamFolderRelease());
    PetscCall(HamLockTake(folder));
    PetscCall(PetscRegisterFinalize(HamFolderRelease));
    cause = HamLedgerAdopt(folder);
  }
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "-output: cannot write to the folder %s: %s", folder, strerror(cause));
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
  HamPath     partial, folder;
  const char *name = Locate(path, folder);
  int         descriptor, cause;

  PetscFunctionBegin;
  PetscCall(HamPathPartial(path, partial));
  PetscCall(HamPathClaim(path));
  descriptor = open(partial, O_RDWR);
  /* The ledger comes first: after a kill between the two, it answers for the earlier file and for this one. */
  cause = descriptor < 0 || fsync(descriptor) ? errno : HamLedgerAdd(folder, name, partial);
  if (!cause && rename(partial, path)) cause = errno;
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
  PetscCall(HamPathClaim(file->path));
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
