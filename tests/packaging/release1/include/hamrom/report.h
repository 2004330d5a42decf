/* The report of a study. */
#ifndef HAMROM_REPORT_H
#define HAMROM_REPORT_H

#include <hamrom/sys.h>

/* Collective. Draws folder/report.html and folder/figures from the tables that a study left in folder.
   Without gnuplot the page is written with its tables only, and *drawn (optional) is PETSC_FALSE. */
PETSC_EXTERN PetscErrorCode HamReportDraw(MPI_Comm comm, const char folder[], PetscBool *drawn);

#endif
