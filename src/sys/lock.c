/* The lock is a file, made with O_EXCL, that names its process. On that process's own host the kernel tells whether it is alive. For other
   hosts a thread touches the file regularly, and a lock that stays untouched is a dead job's. */
#include "sys/lock.h"
#include "sys/console.h"
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  BEAT_SECONDS     = 2,
  STALE_SECONDS    = 30,
  MAX_ATTEMPTS     = 10, /* to take a lock that other jobs keep taking first */
  START_TIME_FIELD = 20  /* of /proc/PID/stat, counted from the end of the program's name */
};

/* Four lines: the process id, its start time, the host's name, and what tells that host's process ids from any other's. */
typedef char Holder[512];

static struct {
  HamPath   folder, path;
  Holder    holder;
  int       descriptor, wake[2];
  pthread_t thread;
  PetscBool beating;
} lock;

/* Empty if the file cannot be read. Opening it makes NFS fetch its attributes anew. */
static PetscBool ReadSmallFile(const char path[], char text[], size_t size, struct stat *status)
{
  const int     descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  const ssize_t length     = descriptor < 0 ? -1 : read(descriptor, text, size - 1);
  const int     ok         = length >= 0 && (!status || !fstat(descriptor, status));

  text[PetscMax(length, 0)] = '\0';
  if (descriptor >= 0) (void)close(descriptor);
  return (PetscBool)ok;
}

/* The start time tells a process from a later one with its id. A zombie has none. */
static void Describe(long process, Holder holder)
{
  char        path[64], status[1024], host[128] = "", boot[64], pidNamespace[64] = "";
  const char *field;

  (void)snprintf(path, sizeof(path), "/proc/%ld/stat", process);
  (void)ReadSmallFile(path, status, sizeof(status), NULL);
  field = strrchr(status, ')');
  if (field && !strncmp(field, ") Z", 3)) field = NULL;
  for (int i = 0; i < START_TIME_FIELD && field; i++) field = strchr(field + 1, ' ');
  (void)gethostname(host, sizeof(host) - 1);
  (void)ReadSmallFile("/proc/sys/kernel/random/boot_id", boot, sizeof(boot), NULL);
  if (readlink("/proc/self/ns/pid", pidNamespace, sizeof(pidNamespace) - 1) < 0) pidNamespace[0] = '\0';
  (void)snprintf(holder, sizeof(Holder), "%ld\n%llu\n%s\n%s %s", process, field ? strtoull(field, NULL, 10) : 0, host, pidNamespace, boot);
}

static const char *Line(const Holder holder, int number)
{
  for (; number && strchr(holder, '\n'); number--) holder = strchr(holder, '\n') + 1;
  return number ? "" : holder;
}

/* The file system's own clock, which need not be this host's. */
static time_t Now(void)
{
  HamPath     probe;
  struct stat status;
  const int   descriptor = snprintf(probe, sizeof(probe), "%sXXXXXX", lock.path) < (int)sizeof(probe) ? mkstemp(probe) : -1;

  if (descriptor < 0 || fstat(descriptor, &status)) status.st_mtime = time(NULL);
  if (descriptor >= 0) {
    (void)close(descriptor);
    (void)unlink(probe);
  }
  return status.st_mtime;
}

static PetscBool IsAlive(const Holder holder, time_t touched)
{
  const long   process = strtol(holder, NULL, 10);
  const time_t age     = Now() - touched;
  Holder       again;
  struct stat  status;

  if (process > 0 && !strcmp(Line(holder, 2), Line(lock.holder, 2))) {
    Describe(process, again);
    /* /proc may hide other users' processes. */
    return (PetscBool)(kill((pid_t)process, 0) ? errno == EPERM : !strcmp(again, holder));
  }
  for (time_t waited = 0; waited + PetscMax(age, 0) < STALE_SECONDS; waited++) {
    if (waited == BEAT_SECONDS + 1) HamSay("waiting to see whether the job that locked %s is alive", lock.folder);
    (void)sleep(1);
    if (!ReadSmallFile(lock.path, again, sizeof(again), &status)) return PETSC_FALSE;
    if (status.st_mtime != touched) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Returns 0, EBUSY with the holder, or another errno. */
static int Create(Holder holder)
{
  for (int attempt = 0; (lock.descriptor = open(lock.path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) < 0; attempt++) {
    Holder      again;
    struct stat status;

    if (errno != EEXIST || attempt == MAX_ATTEMPTS) return errno;
    if (!ReadSmallFile(lock.path, holder, sizeof(Holder), &status)) continue;
    if (IsAlive(holder, status.st_mtime)) return EBUSY;
    /* A third job may have been quicker. Should one come between these two calls, HamLockIsLost() stops it. */
    if (ReadSmallFile(lock.path, again, sizeof(again), NULL) && !strcmp(again, holder)) (void)unlink(lock.path);
  }
  if (write(lock.descriptor, lock.holder, strlen(lock.holder)) < 0 || fsync(lock.descriptor)) {
    const int cause = errno;

    (void)close(lock.descriptor);
    (void)unlink(lock.path);
    return cause;
  }
  return 0;
}

static void *Beat(void *unused)
{
  for (struct pollfd wake = {lock.wake[0], POLLIN, 0}; poll(&wake, 1, 1000 * BEAT_SECONDS) <= 0;) (void)futimens(lock.descriptor, NULL);
  return unused;
}

/* Signals stay with the program's own threads. */
static void StartBeating(void)
{
  sigset_t all, before;

  if (pipe(lock.wake)) return;
  (void)sigfillset(&all);
  (void)pthread_sigmask(SIG_SETMASK, &all, &before);
  lock.beating = (PetscBool)!pthread_create(&lock.thread, NULL, Beat, NULL);
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (lock.beating) return;
  (void)close(lock.wake[0]);
  (void)close(lock.wake[1]);
}

PetscErrorCode HamLockTake(const char folder[])
{
  Holder other = "";
  int    cause;

  PetscFunctionBegin;
  HamLockRelease();
  PetscCall(HamPathJoin(folder, ".hamrom-lock", lock.path));
  PetscCall(PetscStrncpy(lock.folder, folder, sizeof(HamPath)));
  Describe((long)getpid(), lock.holder);
  if ((cause = Create(other))) lock.folder[0] = '\0';
  PetscCheck(cause != EBUSY, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "the folder %s is in use by another job, process %ld on %.*s; wait for it, or choose another -output", folder,
             strtol(other, NULL, 10), (int)strcspn(Line(other, 2), "\n"), Line(other, 2));
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "-output: cannot write to the folder %s: %s", folder, strerror(cause));
  StartBeating();
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *HamLockedFolder(void)
{
  return lock.folder[0] ? lock.folder : NULL;
}

PetscBool HamLockIsLost(void)
{
  Holder holder;

  return (PetscBool)(lock.folder[0] && ReadSmallFile(lock.path, holder, sizeof(holder), NULL) && strcmp(holder, lock.holder) != 0);
}

void HamLockRelease(void)
{
  if (!lock.folder[0]) return;
  if (lock.beating && write(lock.wake[1], "", 1) == 1) {
    (void)pthread_join(lock.thread, NULL);
    (void)close(lock.wake[0]);
    (void)close(lock.wake[1]);
  }
  (void)close(lock.descriptor);
  if (!HamLockIsLost()) (void)unlink(lock.path);
  lock.beating   = PETSC_FALSE;
  lock.folder[0] = '\0';
}
