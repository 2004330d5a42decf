#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise() */
#include "sys/memory.h"
#include "sys/console.h"
#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#if defined(__GLIBC__)
  #include <malloc.h>
#endif

/* In bytes; 0 if the system does not say. */
static PetscReal Status(const char field[])
{
  FILE     *status = fopen("/proc/self/status", "r");
  char      line[256];
  PetscReal kilobytes = 0;

  while (status && fgets(line, sizeof(line), status))
    if (!strncmp(line, field, strlen(field))) kilobytes = strtod(line + strlen(field), NULL);
  if (status) (void)fclose(status);
  return 1024 * kilobytes;
}

/* On Linux getrusage() counts the peak of the process that started this one too. */
PetscReal HamMemoryPeak(void)
{
  const PetscReal peak = Status("VmHWM:");
  struct rusage   usage;

  return peak > 0 || getrusage(RUSAGE_SELF, &usage) ? peak : 1024 * (PetscReal)usage.ru_maxrss;
}

PetscReal HamMemoryResident(void)
{
  return Status("VmRSS:");
}

void HamMemoryRelease(void)
{
#if defined(__GLIBC__)
  (void)malloc_trim(0);
#endif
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
PetscReal HamControlGroupLimit(const char list[], const char mount[])
{
  FILE     *groups = fopen(list, "r");
  char      line[1024], path[2400];
  PetscReal limit = PETSC_MAX_REAL;

  while (groups && fgets(line, sizeof(line), groups)) {
    /* A line is ID:CONTROLLERS:GROUP, and version 2 names no controllers. */
    char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;

    if (!group) continue;
    *group++ = '\0';
    if (*controllers && !strstr(controllers, "memory")) continue;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
      *end = '\0';
      (void)snprintf(path, sizeof(path), "%s/%s%s/memory.%s", mount, controllers, group, *controllers ? "limit_in_bytes" : "max");
      limit = fmin(limit, LimitIn(path));
    }
  }
  if (groups) (void)fclose(groups);
  return limit;
}

PetscReal HamMemoryOfProcess(int processes)
{
  static const struct {
    int         resource;
    const char *taken;
  } limits[]            = {{RLIMIT_AS, "VmSize:"}, {RLIMIT_DATA, "VmData:"}, {RLIMIT_RSS, "VmRSS:"}};
  const PetscReal host  = (PetscReal)sysconf(_SC_PHYS_PAGES) * (PetscReal)sysconf(_SC_PAGESIZE);
  PetscReal       bytes = fmin(host > 0 ? host : 1e18, HamControlGroupLimit("/proc/self/cgroup", "/sys/fs/cgroup")) / processes;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(limits); i++) {
    struct rlimit own;

    /* The libraries' addresses count against these limits although they hold no data. */
    if (!getrlimit(limits[i].resource, &own) && own.rlim_cur != RLIM_INFINITY)
      bytes = fmin(bytes, fmax(0, (PetscReal)own.rlim_cur - (Status(limits[i].taken) - Status("VmRSS:"))));
  }
  return bytes;
}

PetscErrorCode HamMemoryAvailable(MPI_Comm comm, PetscReal *bytes)
{
  MPI_Comm    node;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &size));
  PetscCallMPI(MPI_Comm_free(&node));
  *bytes = HamMemoryOfProcess(size);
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

PetscErrorCode HamMemoryRequireWithin(MPI_Comm comm, PetscReal bytes, PetscReal budget, const char what[])
{
  char needed[32], allowed[32];

  PetscFunctionBegin;
  PetscCheck(budget == 0 || bytes <= budget, comm, PETSC_ERR_USER_INPUT, "%s needs about %s of memory, but -memory_budget is %s", what,
             HamFormatBytes(bytes, needed), HamFormatBytes(budget, allowed));
  PetscCall(HamMemoryRequire(comm, bytes, what));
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
