#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise() */
#include "sys/memory.h"
#include "sys/console.h"
#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* On Linux getrusage() counts the peak of the process that started this one too. */
PetscReal HamMemoryPeak(void)
{
  FILE         *status = fopen("/proc/self/status", "r");
  char          line[256];
  struct rusage usage;
  PetscReal     kilobytes = getrusage(RUSAGE_SELF, &usage) ? 0 : (PetscReal)usage.ru_maxrss;

  while (status && fgets(line, sizeof(line), status))
    if (!strncmp(line, "VmHWM:", 6)) kilobytes = strtod(line + 6, NULL);
  if (status) (void)fclose(status);
  return 1024 * kilobytes;
}

void HamAdviseHugePages(void *memory, size_t bytes)
{
  const size_t page = 4096, offset = (PETSC_UINTPTR_T)memory % page;

#if defined(MADV_HUGEPAGE)
  if (bytes >= (size_t)8 << 20) (void)madvise((char *)memory - offset, bytes + offset, MADV_HUGEPAGE);
#else
  (void)bytes, (void)offset;
#endif
}

static PetscReal LimitIn(const char path[])
{
  FILE *file     = fopen(path, "r");
  char  text[64] = "";

  if (file && !fgets(text, sizeof(text), file)) text[0] = '\0';
  if (file) (void)fclose(file);
  return isdigit((unsigned char)text[0]) ? strtod(text, NULL) : PETSC_MAX_REAL;
}

/* A batch system sets its limit on the job's control group or on one above it. */
static PetscReal GroupLimit(void)
{
  FILE     *groups = fopen("/proc/self/cgroup", "r");
  char      line[1024], path[1200];
  PetscReal limit = PETSC_MAX_REAL;

  while (groups && fgets(line, sizeof(line), groups)) {
    const int unified = !strncmp(line, "0::", 3);
    char     *group   = strchr(line, '/');

    if (!group || (!unified && !strstr(line, ":memory:"))) continue;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
      *end = '\0';
      (void)snprintf(path, sizeof(path), "/sys/fs/cgroup%s%s/memory.%s", unified ? "" : "/memory", group,
                     unified ? "max" : "limit_in_bytes");
      limit = fmin(limit, LimitIn(path));
    }
  }
  if (groups) (void)fclose(groups);
  return limit;
}

PetscErrorCode HamMemoryAvailable(MPI_Comm comm, PetscReal *bytes)
{
  MPI_Comm    node;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_rank(node, &rank));
  PetscCallMPI(MPI_Comm_free(&node));
  *bytes = rank ? 0 : fmin((PetscReal)sysconf(_SC_PHYS_PAGES) * (PetscReal)sysconf(_SC_PAGESIZE), GroupLimit());
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPIU_REAL, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMemoryRequire(MPI_Comm comm, PetscReal bytes, const char what[])
{
  PetscReal available;
  char      needed[32], had[32];

  PetscFunctionBegin;
  PetscCall(HamMemoryAvailable(comm, &available));
  PetscCheck(bytes <= available, comm, PETSC_ERR_USER_INPUT, "%s needs about %s of memory, but the job has %s", what,
             HamFormatBytes(bytes, needed), HamFormatBytes(available, had));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamParseBytes(const char option[], const char text[], PetscReal *bytes)
{
  const char  letters[] = "KMGT", *letter;
  char       *unit;
  const char *tail;

  PetscFunctionBegin;
  *bytes = strtod(text, &unit);
  letter = strchr(letters, *unit ? toupper((unsigned char)*unit) : 'G');
  tail   = unit + (*unit != '\0');
  PetscCheck(*bytes > 0 && isfinite(*bytes) && letter && (!*tail || !strcasecmp(tail, "B") || !strcasecmp(tail, "iB")), PETSC_COMM_SELF,
             PETSC_ERR_USER_INPUT, "%s: '%s' is not a size such as 5GB or 800MB", option, text);
  *bytes *= pow(strcasecmp(tail, "iB") ? 1000 : 1024, (double)(letter - letters + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
