/* Text files as people save them. */
#ifndef HAMROM_SYS_TEXT_H
#define HAMROM_SYS_TEXT_H

#include <stddef.h>

/* Reads a file as UTF-8 with '\n' line ends, whatever its byte-order mark, UTF-16 or UTF-32 encoding and line ends.
   Returns 0 or an errno (EILSEQ for a file that is not text); the caller free()s *text, which ends in '\0'.
   Uses no PETSc, because options files are read before PETSc starts. */
int HamTextRead(const char path[], char **text, size_t *length);

#endif
