/* How the program fails: with one message, however many ranks failed, and without a hang. */
#ifndef HAMROM_CLI_FAILURE_H
#define HAMROM_CLI_FAILURE_H

#include <hamrom.h>

/* Collective; after MPI has started and before PETSc does. From then on PETSc's errors are silent, unless traceback is set. */
void HamFailureWatch(PetscBool traceback);
/* Collective, at the end of a run that went well. */
void HamFailureUnwatch(void);
/* Prints the message, or if that is NULL the last error's, and ends the program. */
_Noreturn void HamFail(const char message[]);

#endif
