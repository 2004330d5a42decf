/* How much memory a job has. */
#ifndef HAMROM_SYS_MEMORY_H
#define HAMROM_SYS_MEMORY_H

#include <hamrom/sys.h>

/* What a full model and its solver take for each unknown, roughly. */
#define HAM_SOLVER_BYTES 500.0

/* The C library maps a block of this many bytes on its own, and takes smaller ones from the heap. */
#define HAM_MAPPED_BYTES ((size_t)32 << 20)

#define HAM_OUT_OF_MEMORY                                                                                                                  \
  "out of memory; give the job more (see ulimit -v and the batch system's limit), spread it over more hosts, or try -streaming with a "    \
  "lower -memory_budget"

/* For an error handler: whether PETSc's allocator failed. That of 3.18 gives its caller's line as the code, and its name as the message. */
static inline PetscBool HamErrorIsOfMemory(const char function[], PetscErrorCode code, const char message[])
{
  if (function && (!strcmp(function, "PetscMallocAlign") || !strcmp(function, "PetscReallocAlign"))) return PETSC_TRUE;
  return (PetscBool)(code == PETSC_ERR_MEM && (!message || !strncmp(message, "Memory requested", strlen("Memory requested"))));
}

/* Not collective. The least limit of the control groups that the file lists, as /proc/self/cgroup does, and of those above them. */
PetscReal HamControlGroupLimit(const char list[], const char mount[]);
/* Not collective. What each of so many processes of this host may have: its part of the host's memory and of its control groups' limit,
   and no more than ulimit -v, -d and -m leave it. */
PetscReal HamMemoryOfProcess(int processes);
/* Collective. That, summed over the ranks. */
PetscErrorCode HamMemoryAvailable(MPI_Comm comm, PetscReal *bytes);
/* Collective. Refuses, with the estimate, more than that. */
PetscErrorCode HamMemoryRequire(MPI_Comm comm, PetscReal bytes, const char what[]);
/* The same, and more than -memory_budget too, unless that is 0. */
PetscErrorCode HamMemoryRequireWithin(MPI_Comm comm, PetscReal bytes, PetscReal budget, const char what[]);
/* The most bytes that this process has held. */
PetscReal HamMemoryPeak(void);
/* Not collective. The bytes that it holds now; 0 if the system does not say. */
PetscReal HamMemoryResident(void);
/* Not collective. Gives the pages of freed memory back to the system. The heap would keep them, although a larger block cannot use them. */
void HamMemoryRelease(void);
/* Not collective. For a large block that is about to be filled: faulting it in page by page takes longer than filling it. */
void HamAdviseHugePages(void *memory, size_t bytes);
/* Such as 5GB, 800M or 2GiB; a bare number counts gigabytes. */
PetscErrorCode HamParseBytes(const char option[], const char text[], PetscReal *bytes);

#endif
