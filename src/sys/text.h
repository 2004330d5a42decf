/* Text files as people save them, and messages in buffers of a fixed size. */
#ifndef HAMROM_SYS_TEXT_H
#define HAMROM_SYS_TEXT_H

#include <stdarg.h>
#include <stddef.h>

/* Reads a file as UTF-8 with '\n' line ends, whatever its byte-order mark, UTF-16 or UTF-32 encoding and line ends.
   Returns 0 or an errno (EILSEQ for a file that is not text); the caller free()s *text, which ends in '\0'.
   Uses no PETSc, because options files are read before PETSc starts. */
int HamTextRead(const char path[], char **text, size_t *length);

/* As snprintf(), but what does not fit ends in "...", and no character of UTF-8 is split. Appending goes on from the text's end. They
   return text. They are for messages and titles: data must not be shortened at all. */
const char *HamFormatText(char text[], size_t size, const char format[], ...) __attribute__((format(printf, 3, 4)));
const char *HamAppendText(char text[], size_t size, const char format[], ...) __attribute__((format(printf, 3, 4)));
const char *HamAppendArguments(char text[], size_t size, const char format[], va_list arguments) __attribute__((format(printf, 3, 0)));

#endif
