/* Names of a table's values that are not in its header: in a column of words, or in a comment. Nothing here communicates. */
#ifndef HAMROM_IO_ROWNAMES_H
#define HAMROM_IO_ROWNAMES_H

#include "io/matching.h"
#include "io/source.h"

/* Makes a comment that passed for prose the header, if it has all the wanted names. */
PetscErrorCode HamSourceHeadByRemark(HamSource *source, const HamWanted *wanted);
/* If the rows are the wanted values, as in `parameter,value`, turns the table so that their names head its columns. */
PetscErrorCode HamSourceHeadByRowNames(HamSource *source, const HamWanted *wanted);

#endif
