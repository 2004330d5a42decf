/* Writing a ZIP archive. Not collective. */
#ifndef HAMROM_EXPORT_ZIP_H
#define HAMROM_EXPORT_ZIP_H

#include <hamrom/sys.h>

typedef struct {
  const char *name;
  char       *bytes;
  size_t      length;
} HamZipEntry;

/* The entries are deflated, and have no date, so that equal contents give equal archives. The caller checks the stream. */
PetscErrorCode HamZipWrite(FILE *out, int count, const HamZipEntry entries[]);

#endif
