/* The program's commands, driven by the options database. All are collective; rank 0 of PETSC_COMM_WORLD prints. */
#ifndef HAMROM_COMMANDS_H
#define HAMROM_COMMANDS_H

#include <hamrom/sys.h>

/* Writes a study's tables into *folder, a string of the options database. *reached is false if -target_error was missed. */
PETSC_EXTERN PetscErrorCode HamCommandStudy(MPI_Comm comm, const char *folder[], PetscBool *report, PetscBool *reached);
PETSC_EXTERN PetscErrorCode HamCommandSimulate(MPI_Comm comm);
PETSC_EXTERN PetscErrorCode HamCommandTrain(MPI_Comm comm, PetscBool *reached);
PETSC_EXTERN PetscErrorCode HamCommandPredict(MPI_Comm comm);
PETSC_EXTERN PetscErrorCode HamCommandModes(MPI_Comm comm);
PETSC_EXTERN PetscErrorCode HamCommandResponse(MPI_Comm comm);
PETSC_EXTERN PetscErrorCode HamCommandExport(MPI_Comm comm);
PETSC_EXTERN PetscErrorCode HamCommandInfo(MPI_Comm comm, const char path[]);
/* Prints the commands' options, if -help is set. */
PETSC_EXTERN PetscErrorCode HamCommandHelp(MPI_Comm comm);

#endif
