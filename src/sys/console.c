#include "sys/console.h"
#include "sys/text.h"
#include <unistd.h>

static HamWarningHandler handler;
static void             *handlerContext;

static PetscBool opened, speaking, lineOpen;
static int       warningRank = -1;
static char     *warnings;
static size_t    warningsLength;
static FILE     *warningsStream;

static struct {
  const char *task;
  PetscReal   total, done, start, lastShown;
} progress;

void HamConsoleOpen(void)
{
  int rank = 0;

  (void)MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  opened   = PETSC_TRUE;
  speaking = (PetscBool)(rank == 0);
  if (speaking && !warningsStream) warningsStream = open_memstream(&warnings, &warningsLength);
}

void HamConsoleClose(void)
{
  if (warningsStream) (void)fclose(warningsStream);
  free(warnings);
  warnings       = NULL;
  warningsStream = NULL;
  opened = speaking = PETSC_FALSE;
}

void HamConsoleFollow(MPI_Comm comm)
{
  (void)MPI_Comm_rank(comm, &warningRank);
}

/*@
  HamSetWarningHandler - Sends hamrom's warnings to a function instead of standard error.

  Not collective

  Parameters:
+ function - called as function(message, ctx) with each warning, a sentence without a line end; NULL for standard error again
- ctx      - passed on to the function

  Notes: Warnings arise on one rank: the first of the communicator on which this process last created a hamrom object.

.seealso: HamInitializePackage()
@*/
PetscErrorCode HamSetWarningHandler(HamWarningHandler function, void *ctx)
{
  handler        = function;
  handlerContext = ctx;
  return PETSC_SUCCESS;
}

static void ClearLine(void)
{
  if (lineOpen) (void)fputs("\r\033[K", stdout);
  (void)fflush(stdout);
  lineOpen = PETSC_FALSE;
}

void HamSay(const char format[], ...)
{
  va_list arguments;

  if (!speaking) return;
  ClearLine();
  va_start(arguments, format);
  (void)vprintf(format, arguments);
  va_end(arguments);
  (void)putchar('\n');
  (void)fflush(stdout);
}

static PetscBool IsLogged(const char line[])
{
  const char  *log    = HamWarnings();
  const size_t length = strlen(line);

  for (const char *found = strstr(log, line); found && *found; found = strstr(found + 1, line))
    if ((found == log || found[-1] == '\n') && found[length] == '\n') return PETSC_TRUE;
  return PETSC_FALSE;
}

void HamWarn(const char format[], ...)
{
  char    line[4096] = "";
  va_list arguments;

  if (warningRank < 0) HamConsoleFollow(PETSC_COMM_WORLD);
  if (opened ? !speaking : warningRank) return;
  ClearLine();
  va_start(arguments, format);
  (void)HamAppendArguments(line, sizeof(line), format, arguments);
  va_end(arguments);
  if (handler) handler(line, handlerContext);
  else (void)fprintf(stderr, "hamrom: warning: %s\n", line);
  if (warningsStream && !IsLogged(line)) (void)fprintf(warningsStream, "%s\n", line);
}

const char *HamWarnings(void)
{
  return warningsStream && !fflush(warningsStream) ? warnings : "";
}

void HamProgressBegin(const char task[], PetscReal total)
{
  progress.task  = task;
  progress.total = total;
  progress.done  = 0;
  progress.start = progress.lastShown = MPI_Wtime();
}

void HamProgressAdd(PetscReal units)
{
  static int terminal = -1;
  PetscReal  now, fraction, left;

  if (!speaking || !progress.task) return;
  if (terminal < 0) terminal = HamOutputIsTerminal();
  progress.done += units;
  now = MPI_Wtime();
  /* Lines in a log come ever more rarely, so that a job of hours leaves a page. */
  if (now - progress.start < 1 || now - progress.lastShown < (terminal ? 0.2 : PetscMax(3, 0.2 * (now - progress.start)))) return;
  fraction = PetscMin(1, progress.done / progress.total);
  /* The first units carry the cost of starting, and would give a wild estimate. */
  if (fraction < 0.01 && now - progress.start < 30) return;
  left = PetscMin(1e8, (now - progress.start) * (1 - fraction) / fraction);
  ClearLine();
  (void)printf("%s: %3.0f%%, about %d:%02d left%s", progress.task, 100 * fraction, (int)left / 60, (int)left % 60, terminal ? "" : "\n");
  (void)fflush(stdout);
  lineOpen           = (PetscBool)terminal;
  progress.lastShown = now;
}

void HamProgressEnd(void)
{
  if (speaking) ClearLine();
  progress.task = NULL;
}

const char *HamFormatVector(PetscInt count, const PetscReal values[], char text[], size_t size)
{
  text[0] = '\0';
  for (PetscInt i = 0; i < count; i++) (void)HamAppendText(text, size, i ? " %.10g" : "%.10g", values[i]);
  return text;
}

const char *HamFormatBytes(PetscReal bytes, char text[32])
{
  const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB"};
  int               unit    = 0;

  for (; bytes >= 999.5 && unit < 5; unit++) bytes /= 1000;
  (void)snprintf(text, 32, "%.3g %s", bytes, units[unit]);
  return text;
}
