/* Runs gnuplot on a gallery's scripts. */
#include "report/page.h"
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ;

enum { NOT_FOUND = 127 }; /* the exit status by which some systems report a failed start */

enum { PATIENCE = 300000, POLL = 5 }; /* milliseconds */

/* A gnuplot that hangs must not hold up the end of a study. */
static int Await(pid_t child, PetscBool *succeeded)
{
  const struct timespec interval = {0, POLL * 1000000L};
  int                   status   = 0;

  for (int waited = 0; waited < PATIENCE; waited += POLL) {
    const pid_t ended = waitpid(child, &status, WNOHANG);

    if (ended < 0) return errno;
    if (ended) {
      *succeeded = (PetscBool)(WIFEXITED(status) && WEXITSTATUS(status) == 0);
      return WIFEXITED(status) && WEXITSTATUS(status) == NOT_FOUND ? ENOENT : 0;
    }
    (void)nanosleep(&interval, NULL);
  }
  (void)kill(child, SIGKILL);
  (void)waitpid(child, &status, 0);
  return ETIMEDOUT;
}

/* Returns an errno if gnuplot did not start or did not end. The folder travels as an argument, so that its name is never parsed. */
static int Run(char driver[], char folder[], const char log[], PetscBool *succeeded)
{
  char                       program[] = "gnuplot", defaults[] = "-d", call[] = "-c";
  char *const                arguments[] = {program, defaults, call, driver, folder, NULL};
  posix_spawn_file_actions_t actions;
  pid_t                      child = 0;
  int                        cause = posix_spawn_file_actions_init(&actions);

  if (cause) return cause;
  cause = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  if (!cause) cause = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log, O_WRONLY | O_CREAT | O_APPEND, 0666);
  if (!cause) cause = posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  if (!cause) cause = posix_spawnp(&child, program, &actions, NULL, arguments, environ);
  (void)posix_spawn_file_actions_destroy(&actions);
  return cause ? cause : Await(child, succeeded);
}

/* Gives a picture its name if it is whole, and removes it otherwise. */
static PetscErrorCode Keep(const HamGallery *gallery, const char name[], const char extension[], PetscBool whole, PetscBool *kept)
{
  HamPath path, partial;

  PetscFunctionBegin;
  PetscCall(HamGalleryPath(gallery, name, extension, path));
  PetscCall(HamPathPartial(path, partial));
  *kept = (PetscBool)(whole && HamPathIsFile(partial));
  if (*kept) PetscCall(HamPathCommit(path));
  else (void)unlink(partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One process draws the figures from first to before last. */
static PetscErrorCode DrawSome(HamGallery *gallery, size_t first, size_t last, const char log[], int *cause)
{
  PetscBool succeeded = PETSC_FALSE;
  HamPath   folder, path, driver;
  FILE     *stream;
  char     *resolved = realpath(gallery->folder, NULL);

  PetscFunctionBegin;
  /* gnuplot gives a meaning to names that begin with < or ~; an absolute one does not. */
  PetscCheck(resolved, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot find the folder %s: %s", gallery->folder, strerror(errno));
  (void)snprintf(folder, sizeof(folder), "%s", resolved);
  free(resolved);
  PetscCall(HamPathJoin(folder, "draw.gp", path));
  PetscCall(HamPathPartial(path, driver));
  stream = fopen(driver, "w");
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s: %s", driver, strerror(errno));
  fputs("cd ARG1\nsuffix = '" HAM_PARTIAL "'\n", stream);
  for (size_t i = first; i < last; i++) fprintf(stream, "load '%s.gp'\n", gallery->figures[i].name);
  *cause = fclose(stream) ? errno : Run(driver, folder, log, &succeeded);
  (void)unlink(driver);
  for (HamFigure *figure = gallery->figures + first; figure < gallery->figures + last; figure++) {
    PetscCall(Keep(gallery, figure->name, ".svg", succeeded, &figure->svg));
    PetscCall(Keep(gallery, figure->name, ".pdf", succeeded, &figure->pdf));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGnuplotDraw(HamGallery *gallery, HamTrouble trouble)
{
  size_t  missing = 0;
  int     cause   = 0;
  HamPath path, log;

  PetscFunctionBegin;
  *trouble = '\0';
  PetscCall(HamGalleryPath(gallery, "gnuplot", ".log", path));
  (void)HamPathRemove(path);
  PetscCall(HamPathPartial(path, log));
  (void)unlink(log);
  if (gallery->count) PetscCall(DrawSome(gallery, 0, gallery->count, log, &cause));
  /* gnuplot stops at its first error; one bad figure need not cost the others. */
  for (size_t i = 0; i < gallery->count; i++) {
    if (cause) break;
    if (!gallery->figures[i].svg) PetscCall(DrawSome(gallery, i, i + 1, log, &cause));
    missing += !gallery->figures[i].svg;
  }
  if (cause == ETIMEDOUT)
    (void)snprintf(trouble, sizeof(HamTrouble), "The figures were not drawn: gnuplot had not finished after five minutes.");
  else if (cause)
    (void)snprintf(trouble, sizeof(HamTrouble), "The figures were not drawn: gnuplot could not be started (%s).", strerror(cause));
  else if (missing)
    (void)snprintf(trouble, sizeof(HamTrouble),
                   "%zu of the %zu figures were not drawn: gnuplot failed, and its messages are in figures/gnuplot.log.", missing,
                   gallery->count);
  if (cause || !missing) (void)unlink(log);
  else if (HamPathIsFree(path)) PetscCall(HamPathCommit(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
