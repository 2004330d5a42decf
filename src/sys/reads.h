/* Which files this process has read during some piece of work, whether the user named them or not. Not collective. */
#ifndef HAMROM_SYS_READS_H
#define HAMROM_SYS_READS_H

#include <hamrom/sys.h>

/* Beginning forgets the earlier list. */
PetscErrorCode HamReadsBegin(void);
void           HamReadsEnd(void);
/* Does nothing outside those two. */
PetscErrorCode HamReadsAdd(const char path[]);
/* Each path once. */
void HamReadsGet(PetscInt *count, char *const *paths[]);

#endif
