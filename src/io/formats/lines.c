#include "io/formats/lines.h"
#include "sys/text.h"
#include <errno.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 16 };

PetscErrorCode HamLinesLoadAll(HamSource *source)
{
  size_t length;
  int    cause;

  PetscFunctionBegin;
  if (source->text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceRequireMemory(source, 2.0 * (double)source->fileSize, 1));
  cause = HamTextRead(source->compressed ? source->unpacked : source->path, &source->text, &length);
  HamSourceCheck(cause != EILSEQ, source, "is damaged, or is none of PETSc binary, .npy, .npz, .mat, HDF5, OP4 and text");
  HamSourceCheck(!cause, source, "cannot be read: %s", strerror(cause));
  source->fileSize = (PetscInt64)length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLinesPrepare(HamSource *source)
{
  const unsigned char *head  = source->head;
  PetscBool            plain = (PetscBool)(head[0] < 0x80);

  PetscFunctionBegin;
  for (PetscInt64 k = 0; k + 1 < PetscMin(source->fileSize, HAM_HEAD_BYTES); k++)
    if (head[k] < '\t' || (head[k] == '\r' && head[k + 1] != '\n')) plain = PETSC_FALSE;
  if (!plain) PetscCall(HamLinesLoadAll(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the buffer from the start of the coming line; doubles it first if that line alone has filled it. */
static PetscBool Refill(HamLines *lines)
{
  HamSource   *source   = lines->source;
  const size_t buffered = lines->next ? (size_t)(lines->end - lines->next) : 0;
  ssize_t      got      = 0;

  if (lines->offset + (PetscInt64)buffered >= source->fileSize || source->readError) return PETSC_FALSE;
  if (source->text) {
    lines->next = source->text + lines->offset;
    lines->end  = source->text + source->fileSize;
    return PETSC_TRUE;
  }
  lines->next = lines->end = NULL;
  if (HamSourceGrow(source, PetscMax(2 * buffered, BUFFER_BYTES), 1, &source->bufferSize, &source->buffer)) source->readError = ENOMEM;
  else {
    do got = pread(source->descriptor, source->buffer, source->bufferSize - 1, (off_t)lines->offset);
    while (got < 0 && errno == EINTR);
    if (got <= (ssize_t)buffered) source->readError = got < 0 ? errno : EIO;
  }
  if (source->readError) return PETSC_FALSE;
  source->buffer[got] = '\0';
  lines->next         = source->buffer;
  lines->end          = source->buffer + got;
  return PETSC_TRUE;
}

PetscBool HamLinesNext(HamLines *lines)
{
  const char *stop;
  size_t      length;

  do stop = lines->next == lines->end ? NULL : memchr(lines->next, '\n', (size_t)(lines->end - lines->next));
  while (!stop && Refill(lines));
  if (lines->next == lines->end) return PETSC_FALSE;
  lines->line = (HamSpan){lines->next, stop ? stop : lines->end};
  length      = HamSpanLength(lines->line) + (stop != NULL);
  /* 0x1a is the end-of-file mark of DOS. */
  if (lines->line.end > lines->line.start && lines->line.end[-1] == (stop ? '\r' : '\x1a')) lines->line.end--;
  lines->next += length;
  lines->offset += (PetscInt64)length;
  lines->number++;
  return PETSC_TRUE;
}

PetscBool HamLinesNextData(HamLines *lines, const char comments[])
{
  while (HamLinesNext(lines)) {
    const char *c = lines->line.start;

    while (c < lines->line.end && HamIsBlank(*c)) c++;
    if (c < lines->line.end && (HamIsDigit(*c) || !*c || !strchr(comments, *c))) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode HamLinesRequireNext(HamLines *lines, const char within[])
{
  PetscFunctionBegin;
  HamSourceCheck(HamLinesNext(lines), lines->source, "is truncated: it ends at line %zu, within %s", lines->number, within);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLinesGetReal(HamLines *lines, HamSpan token, PetscReal *value)
{
  PetscFunctionBegin;
  HamLinesRequire(token.start < token.end, lines, "a number is missing; the file is truncated or damaged");
  HamLinesCheck(!HamSpanFind(token, ','), lines, "'%.*s' has a comma; this format takes decimal points", HamSpanQuote(token));
  PetscCall(HamRequireNumber(lines->source, lines->number, token, &lines->widths, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLinesGetInteger(HamLines *lines, HamSpan token, PetscInt64 *value)
{
  PetscFunctionBegin;
  HamLinesRequire(token.start < token.end, lines, "a whole number is missing; the file is truncated or damaged");
  HamLinesCheck(HamSpanIsInteger(token, value), lines, "'%.*s' is not a size or an index", HamSpanQuote(token));
  PetscFunctionReturn(PETSC_SUCCESS);
}
