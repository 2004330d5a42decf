/* One job at a time in a folder, on file systems with or without flock(). A process holds one lock at most. Not collective. */
#ifndef HAMROM_SYS_LOCK_H
#define HAMROM_SYS_LOCK_H

#include "sys/paths.h"

/* Refuses a folder in which another job is alive. */
PetscErrorCode HamLockTake(const char folder[]);
void           HamLockRelease(void);
/* The folder as it was named when it was locked, or NULL. */
const char *HamLockedFolder(void);
/* Whether another job has taken this one for dead, as when it was suspended, and now has the folder. */
PetscBool HamLockIsLost(void);

#endif
