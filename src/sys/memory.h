/* How much memory a job has. */
#ifndef HAMROM_SYS_MEMORY_H
#define HAMROM_SYS_MEMORY_H

#include <hamrom/sys.h>

/* What a full model and its solver take for each unknown, roughly. */
#define HAM_SOLVER_BYTES 500.0

/* Collective. The bytes of all the nodes of comm, each within its control group's limit. */
PetscErrorCode HamMemoryAvailable(MPI_Comm comm, PetscReal *bytes);
/* Collective. Refuses, with the estimate, more than that. */
PetscErrorCode HamMemoryRequire(MPI_Comm comm, PetscReal bytes, const char what[]);
/* The most bytes that this process has held. */
PetscReal HamMemoryPeak(void);
/* Not collective. For a large block that is about to be filled: faulting it in page by page takes longer than filling it. */
void HamAdviseHugePages(void *memory, size_t bytes);
/* Such as 5GB, 800M or 2GiB; a bare number counts gigabytes. */
PetscErrorCode HamParseBytes(const char option[], const char text[], PetscReal *bytes);

#endif
