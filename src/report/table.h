/* Reads a study's files: plain text, and comma-separated tables into arrays of structs. Nothing here is collective. */
#ifndef HAMROM_REPORT_TABLE_H
#define HAMROM_REPORT_TABLE_H

#include <hamrom/sys.h>

/* Where a column goes in a row's struct: to a const char * if it is text, else to a double (nan if empty or infinite). */
typedef struct {
  const char *name;
  size_t      offset;
  PetscBool   text;
  PetscBool   optional; /* a file may lack it, and then it is 0 */
} HamColumn;

/* The caller frees *text with PetscFree(). It is NULL if there is no such file. */
PetscErrorCode HamFileLoad(const char folder[], const char name[], char **text, size_t *length);

/* columns ends with a NULL name. An absent file has no rows. The caller frees *rows, and *text, into which they point. */
PetscErrorCode HamTableLoad(const char folder[], const char name[], const HamColumn columns[], size_t rowSize, char **text, void *rows,
                            size_t *count);

#endif
