/* What a command says while it works: notes, warnings and progress. Only rank 0 of PETSC_COMM_WORLD speaks, so none of this is
   collective. Until a command opens the console, the library gives warnings alone. */
#ifndef HAMROM_SYS_CONSOLE_H
#define HAMROM_SYS_CONSOLE_H

#include <hamrom/sys.h>
#include <unistd.h>

/* Whether a line may be redrawn. mpirun gives each rank a pseudo-terminal even when it writes to a log, but not a controlling one. */
static inline PetscBool HamOutputIsTerminal(void)
{
  const char *kind = getenv("TERM");

  return (PetscBool)(tcgetpgrp(STDOUT_FILENO) == getpgrp() && kind && strcmp(kind, "dumb") != 0);
}

void HamConsoleOpen(void);
void HamConsoleClose(void);
/* Outside a command, the first rank of this communicator gives the warnings from now on. */
void HamConsoleFollow(MPI_Comm comm);

/* One line each. */
void HamSay(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);
void HamWarn(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);
/* The warnings since the console was opened, a line each. */
const char *HamWarnings(void);

/* One task at a time, of `total` units of work. A short task prints nothing. */
void HamProgressBegin(const char task[], PetscReal total);
void HamProgressAdd(PetscReal units);
void HamProgressEnd(void);

/* Such as "0.5" or "1 2.5"; and "1.2 GB". Both return text. A vector that does not fit ends in "...", so it is not for tables. */
const char *HamFormatVector(PetscInt count, const PetscReal values[], char text[], size_t size);
const char *HamFormatBytes(PetscReal bytes, char text[32]);

#endif
