/* What the headers of a table's columns mean. Case, blanks, underscores and a unit make no difference. */
#ifndef HAMROM_IO_HEADERS_H
#define HAMROM_IO_HEADERS_H

#include "io/headings.h"
#include "io/scan.h"

typedef enum {
  HAM_WORD_TIME,       /* t or time, which is always the clock */
  HAM_WORD_CLOCK,      /* such as Timestamp or elapsed, which is one if it ascends */
  HAM_WORD_STEP,       /* step, increment or index, which is never an unknown */
  HAM_WORD_FRAME,      /* a counter of samples, if it counts */
  HAM_WORD_NUMBER,     /* such as n, a counter of rows of any kind, if it counts */
  HAM_WORD_AXIS,       /* such as x, a coordinate or else a sensor */
  HAM_WORD_COORDINATE, /* surely one */
  HAM_WORD_NODE,
  HAM_WORD_DIRECTION,
  HAM_WORD_PARAMETER, /* these three head a table that has a row for each parameter */
  HAM_WORD_VALUE,
  HAM_WORD_UNIT,
  HAM_WORD_RUN /* the name of a row of parameters, or a note */
} HamWord;

/* A header's text up to any bracket. */
PetscBool HamHeaderIs(HamWord word, HamSpan header);
PetscBool HamHeadingIs(HamWord word, const HamHeading *heading);
/* A coordinate, or the number of a node. */
PetscBool HamHeaderIsPosition(HamSpan header);

/* Adds the texts to the list, from the first on. */
PetscErrorCode HamHeadingsAddStrings(HamHeadings *list, const HamStrings *texts, size_t first);
/* Fills an empty list with the source's headers. */
PetscErrorCode HamSourceGetHeadings(const HamSource *source, HamHeadings *list);
/* Zeroed work space for a list of columns; it lives in the source, so that a refusal loses nothing. */
PetscErrorCode HamSourceColumnList(HamSource *source, PetscInt count, PetscInt *list[]);
/* Leaves a table with headers just these columns, in this order. */
PetscErrorCode HamSourceKeepColumns(HamSource *source, PetscInt count, const PetscInt columns[]);
/* Takes leading columns headed node and direction out of a table, as the labels of its rows. */
PetscErrorCode HamHeadersReadLabels(HamSource *source);

/* Such as "line 7", or "row 5" if the file has no lines. Returns text. */
const char *HamSourceRowPlace(const HamSource *source, PetscInt64 row, char text[32]);

#endif
