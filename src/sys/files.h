/* Folders, and files that appear whole or not at all. Nothing here is collective. */
#ifndef HAMROM_SYS_FILES_H
#define HAMROM_SYS_FILES_H

#include <hamrom/sys.h>

typedef char HamPath[PETSC_MAX_PATH_LEN];

/* A text file that is written under a temporary name until it is closed. */
typedef struct {
  FILE   *stream;
  HamPath path;
} HamTextFile;

PetscErrorCode HamPathJoin(const char folder[], const char name[], HamPath path);
PetscBool      HamPathIsFile(const char path[]);

/* Makes the folder and its parents, and proves that it can be written. */
PetscErrorCode HamFolderCreate(const char folder[]);
/* PETSC_MAX_REAL if the file system does not say. */
PetscReal HamFolderFreeBytes(const char folder[]);

/* The name under which path is written, and the step that flushes it to the disk and gives it its own name. */
PetscErrorCode HamPathPartial(const char path[], HamPath partial);
PetscErrorCode HamPathCommit(const char path[]);

/* Write to file->stream with stdio and ignore the results: closing reports any failure. */
PetscErrorCode HamTextFileOpen(const char folder[], const char name[], HamTextFile *file);
PetscErrorCode HamTextFileClose(HamTextFile *file);

#endif
