/* Tables of loads and of snapshots: which columns are clocks, counters and coordinates, by their headers and their values. */
#ifndef HAMROM_IO_RECORDS_H
#define HAMROM_IO_RECORDS_H

#include "io/headings.h"
#include "io/source.h"

/* A step this much longer than usual is a gap. A missing sample doubles one; times that were rounded in print stay below. */
#define HAM_GAP_RATIO 1.6

/* What a table's columns were taken for. It starts zeroed, and stays so for a table without headers. */
typedef struct {
  HamHeadings values; /* those that are left */
  HamHeadings clock;  /* one, or none */
  HamHeadings counters, coordinates;
  PetscReal   stride; /* by which a counter of a record without a clock goes from row to row, or 0 */
} HamColumnRoles;

/* Puts the times first, and refuses a wrong width or times that go back. inputs may be 0 for any. The values are the inputs. */
PetscErrorCode HamSourceReadLoad(HamSource *source, PetscInt inputs, HamColumnRoles *roles);
/* Leaves a table of snapshots just its values, and keeps the times that a column or the headers give. unknowns is the model's, or 0. */
PetscErrorCode HamSourceReadRecord(HamSource *source, PetscInt unknowns, HamColumnRoles *roles);
/* The same for a file that holds a single step, a row a point. */
PetscErrorCode HamSourceReadStep(HamSource *source, HamColumnRoles *roles);
PetscErrorCode HamColumnRolesDestroy(HamColumnRoles *roles);

#endif
