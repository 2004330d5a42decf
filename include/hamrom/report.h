/* The report of a study. */
#ifndef HAMROM_REPORT_H
#define HAMROM_REPORT_H

#include <hamrom/sys.h>

PETSC_EXTERN PetscErrorCode HamReportDraw(MPI_Comm comm, const char folder[], PetscBool *drawn);

#endif
