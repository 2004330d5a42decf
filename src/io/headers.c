#include "io/headers.h"
#include "io/entries.h"
#include <ctype.h>

/* In small letters, without blanks and underscores, and each between blanks. */
static const char *const words[] = {
  [HAM_WORD_TIME]       = " t time times zeit temps ",
  [HAM_WORD_CLOCK]      = " tiempo tempo tijd tid czas clock epoch elapsed stamp millis micros utc ",
  [HAM_WORD_STEP]       = " step increment index ",
  [HAM_WORD_FRAME]      = (" frame frames frameno frameid framenumber frame# sample samples sampleno samplenumber sampleindex sample# scan "
                           "tick ticks counter iteration iter timestep "),
  [HAM_WORD_NUMBER]     = " n i k no no. nr nr. # count idx row seq number id ",
  [HAM_WORD_AXIS]       = " x y z r id position ",
  [HAM_WORD_COORDINATE] = " points:0 points:1 points:2 x-coordinate y-coordinate z-coordinate xlocation ylocation zlocation coordinate ",
  [HAM_WORD_NODE]       = " node nodes nodeid nodelabel nodenumber grid ",
  [HAM_WORD_DIRECTION]  = " direction dir dof component ",
  [HAM_WORD_PARAMETER]  = " parameter parameters param parametername symbol variable ",
  [HAM_WORD_VALUE]      = " value values val wert valeur valor ",
  [HAM_WORD_UNIT]       = " unit units einheit uom ",
  [HAM_WORD_RUN]        = " name run case label id no no. nr # index sample variant note notes comment description "};

/* Longer than any of those, so a header that is cut to this length is none of them. */
enum { MAX_PLAIN = 64 };

PetscBool HamHeaderIs(HamWord word, HamSpan header)
{
  char   plain[MAX_PLAIN + 2] = " ";
  size_t used                 = 1;

  for (const char *c = header.start; c < header.end; c++) {
    if (used == MAX_PLAIN || (used > 1 && strchr("([", *c))) break;
    if (!strchr(" \t_", *c)) plain[used++] = (char)tolower((unsigned char)*c);
  }
  plain[used] = ' ';
  if (word == HAM_WORD_CLOCK && (strstr(plain, "time") || strstr(plain, "zeit") || strstr(plain, "elapsed"))) return PETSC_TRUE;
  return (PetscBool)(strstr(words[word], plain) != NULL);
}

PetscBool HamHeadingIs(HamWord word, const HamHeading *heading)
{
  const char *name = heading->name;

  /* The marks of a comment may lead up to it. */
  if (name[strspn(name, "%# ")]) name += strspn(name, "%# ");
  return HamHeaderIs(word, HamSpanOf(name));
}

PetscBool HamHeaderIsPosition(HamSpan header)
{
  while (!HamSpanIsEmpty(header) && strchr("%# ", *header.start)) header.start++;
  return (PetscBool)(HamHeaderIs(HAM_WORD_AXIS, header) || HamHeaderIs(HAM_WORD_COORDINATE, header) || HamHeaderIs(HAM_WORD_NODE, header));
}

const char *HamSourceRowPlace(const HamSource *source, PetscInt64 row, char text[32])
{
  (void)snprintf(text, 32, "%s %zu", source->rowLines ? "line" : "row", source->rowLines ? source->rowLines[row] : (size_t)row + 1);
  return text;
}

PetscErrorCode HamHeadingsAddStrings(HamHeadings *list, const HamStrings *texts, size_t first)
{
  const char *text = texts->text;

  PetscFunctionBegin;
  for (size_t k = 0; k < texts->count; k++, text = HamStringsNext(text))
    if (k >= first) PetscCall(HamHeadingsAdd(list, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceGetHeadings(const HamSource *source, HamHeadings *list)
{
  return HamHeadingsAddStrings(list, &source->headers, 0);
}

PetscErrorCode HamSourceColumnList(HamSource *source, PetscInt count, PetscInt *list[])
{
  PetscFunctionBegin;
  PetscCall(PetscFree(source->state));
  PetscCall(PetscCalloc(((size_t)count + 1) * sizeof(PetscInt), &source->state));
  *list = source->state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceKeepColumns(HamSource *source, PetscInt count, const PetscInt columns[])
{
  const PetscInt64 rows = source->shape[0], width = source->shape[1];
  const char     **headers;
  HamStrings       kept = {0};

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)count, source->scratch));
  for (PetscInt64 i = 0; i < rows; i++) {
    for (PetscInt j = 0; j < count; j++) source->scratch->values[j] = source->values[i * width + columns[j]];
    PetscCall(PetscArraycpy(source->values + i * count, source->scratch->values, count));
  }
  PetscCall(PetscMalloc1(width, &headers));
  for (PetscInt64 j = 0; j < width; j++) headers[j] = j ? HamStringsNext(headers[j - 1]) : source->headers.text;
  for (PetscInt j = 0; j < count; j++) PetscCall(HamStringsAdd(source, &kept, headers[columns[j]], strlen(headers[columns[j]])));
  PetscCall(PetscFree(headers));
  PetscCall(PetscFree(source->headers.text));
  source->headers = kept;
  PetscCall(HamSourceSetShape(source, rows, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadersReadLabels(HamSource *source)
{
  const PetscInt width = (PetscInt)source->shape[1];
  PetscInt      *columns, position;
  char           place[32];

  PetscFunctionBegin;
  if (width < 3 || source->headers.count < 2 || !HamHeaderIs(HAM_WORD_NODE, HamSpanOf(HamStringsGet(&source->headers, 0))) ||
      !HamHeaderIs(HAM_WORD_DIRECTION, HamSpanOf(HamStringsGet(&source->headers, 1))))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt64 i = 0; i < source->shape[0]; i++) {
    const PetscReal *row = source->values + i * width;

    HamSourceCheck(HamIsLabel(row[0], row[1]), source, "%s: %.15g and %.15g are not a node and a direction",
                   HamSourceRowPlace(source, i, place), row[0], row[1]);
    PetscCall(HamLabelsAdd(&source->labels, (PetscInt64)row[0], (PetscInt)row[1], &position));
    HamSourceCheck(position == i, source, "%s repeats the unknown %.15g.%.15g", HamSourceRowPlace(source, i, place), row[0], row[1]);
  }
  PetscCall(HamSourceColumnList(source, width, &columns));
  for (PetscInt j = 2; j < width; j++) columns[j - 2] = j;
  PetscCall(HamSourceKeepColumns(source, width - 2, columns));
  source->labelled[0] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
