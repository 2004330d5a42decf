/* One matrix or array in a user's file, as one process sees it. Nothing here communicates. */
#ifndef HAMROM_IO_SOURCE_H
#define HAMROM_IO_SOURCE_H

#include "io/labels.h"
#include "sys/files.h"

enum {
  HAM_HEAD_BYTES    = 4096, /* by which a format is recognised */
  HAM_MAX_EXTENTS   = 8,
  HAM_SINK_ITEMS    = 4096,
  HAM_MAX_DIRECTION = 127 /* that the hash table of labels has room for */
};

/* Some text means one thing as a matrix and another as a table. A vector is a table of width 1. */
typedef enum { HAM_FOR_MATRIX, HAM_FOR_TABLE, HAM_FOR_SNAPSHOTS, HAM_FOR_INFO } HamPurpose;

/* Without FILE:NAME a file's one variable of the first of these kinds is read. */
typedef enum { HAM_OFFER_MAIN, HAM_OFFER_MINOR, HAM_OFFER_SCALAR, HAM_OFFER_KINDS } HamOffer;

typedef struct {
  PetscInt  row, column;
  PetscReal value;
} HamTriplet;

/* Rows are axis 0 and columns axis 1. */
typedef struct {
  PetscInt64 start[2], count[2];
} HamRegion;

typedef struct {
  PetscReal *values;
  size_t     count;
} HamNumbers;

/* Strings, one after the other. */
typedef struct {
  char  *text;
  size_t count, length, capacity;
} HamStrings;

typedef struct HamSource HamSource;

/* Takes a matrix's nonzero entries in batches. */
typedef struct HamSink HamSink;
struct HamSink {
  HamSource *source;
  PetscErrorCode (*take)(const HamSink *);
  void      *ctx;
  int        count;
  HamTriplet items[HAM_SINK_ITEMS];
};

/* A format's opener sets the shape, then either loads values or triplets, or sets one of the three readers.
   Whatever it allocates hangs from here, so that HamSourceClose() cleans up after a refusal too. */
struct HamSource {
  /* The request */
  HamPath     spec, path, chosen;
  const char *name; /* what follows the colon in spec, or the chosen variable, or NULL */
  HamPurpose  purpose;
  PetscInt    wantedWidth; /* a table's, or 0 */

  /* The file */
  int           descriptor, readError;
  PetscInt64    fileSize;
  HamPath       unpacked; /* a temporary file that stands in for a compressed one */
  PetscBool     compressed;
  unsigned char head[HAM_HEAD_BYTES]; /* padded with zeros */
  char         *text;                 /* all of it, where it had to be converted */
  char         *buffer;
  size_t        bufferSize;
  const char   *format, *labelsExtension;
  HamStrings    offered;
  size_t        offers[HAM_OFFER_KINDS], firstOffer[HAM_OFFER_KINDS];

  /* The array. Of its extents, the first `split` make the rows and the rest the columns. */
  PetscInt64 shape[2], extents[HAM_MAX_EXTENTS];
  int        dimensions, split;
  PetscBool  columnMajor, sliced; /* sliced: any part is cheap to read alone */
  PetscReal  mirror;              /* 1 or -1 if each entry off the diagonal stands for its mirror image too */
  PetscInt   spaceAxis;           /* or -1 */
  HamLabels  labels;
  PetscBool  labelled[2];
  HamNumbers times;

  struct {
    PetscInt axis, count, *from; /* entry i of the axis is the file's from[i], or zero if that is -1 */
  } order;

  /* Of text tables only */
  HamStrings headers;  /* one for each column */
  size_t    *rowLines; /* the line of each row */
  HamStrings rowNames; /* the header of its column of words, and then each row's word with its unit */
  HamStrings remark;   /* a word for each column, of a comment that was not taken for the header */

  /* For matching the unknowns to a model's; 0 in most formats */
  PetscInt64 lastNode;  /* of a result's mesh; a solver numbers the nodes that it adds for itself beyond it */
  PetscBool  openEnded; /* zero rows at the end are not written, so there may be more than the shape says */

  /* The values */
  PetscReal  *values;
  PetscInt64  loadedRows[2]; /* the first and the count, with loadRow */
  HamTriplet *triplets;
  size_t      tripletCount, tripletCapacity;
  PetscInt   *rowLengths; /* the nonzeros of each row, mirror images too, if the opener has come by them */
  HamNumbers  scratch[4];
  struct {
    PetscInt64 row, entriesBefore;
  } bookmark; /* spares readEntries the counting of earlier rows */

  PetscErrorCode (*readValues)(HamSource *, const HamRegion *, PetscReal[]); /* packed, in the file's order */
  PetscErrorCode (*readEntries)(HamSource *, const HamRegion *, HamSink *);  /* may give more than the region */
  PetscErrorCode (*loadRow)(HamSource *, PetscInt64 row, PetscReal[]);       /* for a row that comes only whole */
  PetscErrorCode (*countEntries)(HamSource *, PetscInt64 row, PetscInt64 rows, PetscInt64 *count);
  PetscErrorCode (*release)(void *state); /* frees what state refers to, not state itself */
  void *state;
  char  message[1024];
};

/* Refuses the file unless the condition holds; the message gains the spec in front. */
#define HamSourceCheck(condition, source, ...)                                                                                             \
  PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s", HamSourceMessage(source, __VA_ARGS__))
#define HamSourceRefuse(source, ...)      SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s", HamSourceMessage(source, __VA_ARGS__))
#define HamRequireReal(condition, source) HamSourceCheck(condition, source, "holds complex numbers; only real data can be used")

const char *HamSourceMessage(HamSource *source, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* Opens FILE[:NAME] in whichever format its content shows. Takes a zeroed source, which must be closed even if this fails. For
   HAM_FOR_INFO, a file of several variables opens without a shape. */
PetscErrorCode HamSourceOpen(const char spec[], HamPurpose purpose, PetscInt wantedWidth, HamSource *source);
/* Drops what an opener leaves behind that reading does not need. */
PetscErrorCode HamSourceTidy(HamSource *source);
PetscErrorCode HamSourceClose(HamSource *source);

/* Refuses a shape that is empty or that PetscInt cannot index. */
PetscErrorCode HamSourceSetShape(HamSource *source, PetscInt64 rows, PetscInt64 columns);
/* The same for any number of extents; only snapshots may have more than two that differ from 1. A single extent makes a column. */
PetscErrorCode HamSourceSetExtents(HamSource *source, int dimensions, const PetscInt64 extents[]);
/* Flattens the extents of a grid, with time as the first or the last. */
PetscErrorCode HamSourceFold(HamSource *source, PetscBool timeLast);

/* Lists a variable of the file, and says whether it is the one to read. wanted may be NULL. */
PetscErrorCode HamSourceOffer(HamSource *source, const char name[], HamOffer kind, PetscBool *wanted);

/* Refuses if this many processes of one machine cannot each have the bytes. */
PetscErrorCode HamSourceRequireMemory(HamSource *source, double bytes, int processes);
/* Each replaces what was there, by zeros. The counts are doubles because a damaged header's sizes overflow integers. */
PetscErrorCode HamSourceAllocateValues(HamSource *source, double count);
PetscErrorCode HamSourceAllocateNumbers(HamSource *source, double count, HamNumbers *numbers);
/* Makes room for the count in an array that grows; what is new is zero. */
PetscErrorCode HamSourceGrow(HamSource *source, size_t count, size_t itemSize, size_t *capacity, void *array);

PetscErrorCode HamStringsAdd(HamSource *source, HamStrings *names, const char name[], size_t length);
const char    *HamStringsGet(const HamStrings *names, size_t position);
const char    *HamStringsNext(const char name[]);
size_t         HamStringsCount(const HamStrings *names, const char name[]);
/* With commas between, and "..." for those that do not fit. Returns list. */
const char *HamStringsList(const HamStrings *names, char list[], size_t size);

#endif
