/* Folders, and files that appear whole or not at all. No file that hamrom did not write is replaced or removed. Not collective. */
#ifndef HAMROM_SYS_FILES_H
#define HAMROM_SYS_FILES_H

#include "sys/ledger.h"

/* A text file that is written under a temporary name until it is closed. */
typedef struct {
  FILE   *stream;
  HamPath path;
} HamTextFile;

/* Makes the folder and its parents, and locks it against other jobs unless it is the locked folder or inside it. */
PetscErrorCode HamFolderCreate(const char folder[]);
/* Gives up the lock, if this process has one. PetscFinalize() calls it too. */
PetscErrorCode HamFolderRelease(void);
/* Refuses the folder if a file that may not be replaced has this name. For use after HamFolderCreate() and before the work. */
PetscErrorCode HamFolderClaim(const char folder[], const char name[]);
/* PETSC_MAX_REAL if the file system does not say. */
PetscReal HamFolderFreeBytes(const char folder[]);

/* Whether the path holds a file as hamrom wrote it, an empty file or nothing. */
PetscBool HamPathIsFree(const char path[]);
/* Returns whether the file was ours, and is now gone. */
PetscBool HamPathRemove(const char path[]);

/* The name under which path is written, and the step that flushes it to the disk and gives it its own name. */
PetscErrorCode HamPathPartial(const char path[], HamPath partial);
PetscErrorCode HamPathCommit(const char path[]);
/* Refuses a path that is not free. Opening a text or HDF5 file does so, and so does committing. */
PetscErrorCode HamPathClaim(const char path[]);

/* Write to file->stream with stdio and ignore the results: closing reports any failure. */
PetscErrorCode HamTextFileOpen(const char folder[], const char name[], HamTextFile *file);
PetscErrorCode HamTextFileClose(HamTextFile *file);

#endif
