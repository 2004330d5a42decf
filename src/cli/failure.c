#include "cli/failure.h"
#include "sys/console.h"
#include "sys/memory.h"
#include <time.h>
#include <unistd.h>

static MPI_Comm  failed;
static PetscBool showTraceback;
static char      lastMessage[2048] = "an unknown error";

static PetscErrorCode Remember(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                               const char *message, void *ctx)
{
  const char *generic = NULL;

  if (type == PETSC_ERROR_INITIAL && HamErrorIsOfMemory(function, code, message))
    (void)snprintf(lastMessage, sizeof(lastMessage), "%s", HAM_OUT_OF_MEMORY);
  else if (type == PETSC_ERROR_INITIAL) {
    (void)PetscErrorMessage(code, &generic, NULL);
    (void)snprintf(lastMessage, sizeof(lastMessage), "%s",
                   message && message[strspn(message, " ")] ? message
                   : generic                                ? generic
                                                            : "an unknown error");
    /* PETSc has as much room, and cuts a longer message without a mark. */
    if (strlen(lastMessage) >= sizeof(lastMessage) - 2) memcpy(lastMessage + sizeof(lastMessage) - 2 - sizeof("..."), "...", sizeof("..."));
  }
  return showTraceback ? PetscTraceBackErrorHandler(PETSC_COMM_SELF, line, function, file, code, type, message, ctx) : ((void)comm, code);
}

void HamFailureWatch(PetscBool traceback)
{
  showTraceback = traceback;
  (void)MPI_Comm_dup(MPI_COMM_WORLD, &failed);
  (void)PetscPushErrorHandler(Remember, NULL);
}

void HamFailureUnwatch(void)
{
  (void)MPI_Comm_free(&failed);
}

/* Ranks that have not failed may be waiting in a collective call, so the wait for them is limited. Higher ranks wait longer, and the
   first to give up ends the job before the others speak. */
static int AllHaveFailed(int rank)
{
  const double deadline = MPI_Wtime() + 5 + log2(1 + rank);
  MPI_Request  request;
  int          all = 0;

  (void)MPI_Ibarrier(failed, &request);
  while (!all && MPI_Wtime() < deadline) {
    (void)MPI_Test(&request, &all, MPI_STATUS_IGNORE);
    if (!all) (void)nanosleep(&(struct timespec){0, 1000000}, NULL);
  }
  return all;
}

void HamFail(const char message[])
{
  int rank, all;

  (void)fflush(stdout);
  (void)MPI_Comm_rank(failed, &rank);
  all = AllHaveFailed(rank);
  if (!all || !rank)
    (void)fprintf(stderr, "%shamrom: error: %s\n", HamOutputIsTerminal() && isatty(STDERR_FILENO) ? "\r\033[K" : "",
                  message ? message : lastMessage);
  HamRemovePartialFiles();
  if (!all) (void)MPI_Abort(MPI_COMM_WORLD, 1);
  /* Files may still be open, so the libraries are not shut down. */
  (void)MPI_Barrier(failed);
  _exit(1);
}
