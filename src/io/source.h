/* One matrix or array in a user's file, as one process sees it. Nothing here communicates. */
#ifndef HAMROM_IO_SOURCE_H
#define HAMROM_IO_SOURCE_H

#include "sys/files.h"

typedef struct {
  PetscInt  row, column;
  PetscReal value;
} HamEntry;

typedef struct {
  HamEntry *items;
  size_t    count, capacity;
} HamEntries;

/* Rows are axis 0 and columns axis 1. */
typedef struct {
  PetscInt64 start[2], count[2];
} HamBlock;

/* A format's opener sets the shape, then either loads values or entries, or sets readValues or readEntries.
   Whatever it allocates hangs from here, so that HamSourceClose() cleans up after a refusal too. */
typedef struct HamSource HamSource;
struct HamSource {
  HamPath     spec, path;
  const char *name;        /* what follows the colon in spec, or NULL */
  PetscInt    wantedWidth; /* 1 for a vector, a table's width, else 0 */
  int         descriptor;
  PetscInt64  fileSize, shape[2];
  PetscBool   columnMajor;
  char       *text;
  PetscReal  *values;
  HamEntries  entries;
  struct {
    PetscInt64 row, entriesBefore;
  } bookmark; /* spares readEntries the counting of earlier rows */

  PetscErrorCode (*readValues)(HamSource *, const HamBlock *, PetscReal[]);   /* packed, in the file's order */
  PetscErrorCode (*readEntries)(HamSource *, const HamBlock *, HamEntries *); /* appends */
  PetscErrorCode (*countEntries)(HamSource *, PetscInt64 row, PetscInt64 rows, PetscInt64 *count);
  PetscErrorCode (*release)(void *state); /* frees what state refers to, not state itself */
  void *state;
  char  message[1024];
};

/* Refuses the file unless the condition holds; the message gains the spec in front. */
#define HamSourceCheck(condition, source, ...)                                                                                             \
  PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s", HamSourceMessage(source, __VA_ARGS__))
#define HamSourceRefuse(source, ...) SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s", HamSourceMessage(source, __VA_ARGS__))

const char *HamSourceMessage(HamSource *source, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Takes a zeroed source, which must be closed even if this fails. */
PetscErrorCode HamSourceOpen(const char spec[], PetscInt wantedWidth, HamSource *source);
PetscErrorCode HamSourceClose(HamSource *source);

/* Entry (i, j) of the block goes to out[i * stride[0] + j * stride[1]]. Both refuse values that are not finite. */
PetscErrorCode HamSourceGetValues(HamSource *source, const HamBlock *block, PetscReal out[], const size_t stride[2]);
/* Replaces the entries by the block's: sorted by row and column, none twice, and without the zeros of a dense array. */
PetscErrorCode HamSourceGetEntries(HamSource *source, const HamBlock *block, HamEntries *entries);

/* Refuses a shape that is empty or that PetscInt cannot index. */
PetscErrorCode HamSourceSetShape(HamSource *source, PetscInt64 rows, PetscInt64 columns);
/* The same for any number of extents, of which at most two may differ from 1. A single extent makes a column. */
PetscErrorCode HamSourceSetExtents(HamSource *source, int dimensions, const PetscInt64 extents[]);

/* Refuses if this many processes of one machine cannot each have the bytes. */
PetscErrorCode HamSourceRequireMemory(HamSource *source, double bytes, int processes);

PetscErrorCode HamEntriesReserve(HamSource *source, HamEntries *entries, size_t capacity);
PetscErrorCode HamEntriesAppend(HamSource *source, HamEntries *entries, PetscInt64 row, PetscInt64 column, PetscReal value);
/* Sorts by row and column, and sums repeated entries. */
void HamEntriesSort(HamEntries *entries);

#endif
