/* A command's tables. Rank 0 collects them in memory, so that each file appears whole. */
#ifndef HAMROM_COMMANDS_STUDY_TABLES_H
#define HAMROM_COMMANDS_STUDY_TABLES_H

#include "io/csvlayouts.h"

typedef struct {
  const HamCsvLayout *layout;
  FILE               *stream;
  char               *text;
  size_t              length;
} HamTableBuffer;

enum { HAM_MAX_TABLES = 32 };

typedef struct {
  const HamCsvLayout *const *layouts;
  int                        count; /* of buffers: the other ranks have none */
  HamTableBuffer             buffers[HAM_MAX_TABLES];
} HamTables;

/* Collective. The layouts end with NULL, and are in the order in which the files will appear. */
PetscErrorCode HamTablesOpen(MPI_Comm comm, const HamCsvLayout *const layouts[], HamTables *tables);
PetscErrorCode HamTablesDuplicate(MPI_Comm comm, const HamTables *tables, HamTables *copy);
/* NULL on the other ranks. */
FILE *HamTablesStream(const HamTables *tables, const HamCsvLayout *layout);
void  HamTablesAdd(const HamTables *tables, const HamCsvLayout *layout, const void *row);
/* Collective. Many rows that every rank has. The ranks share the printing of their numbers, which is slow. */
PetscErrorCode HamTablesAddTogether(MPI_Comm comm, const HamTables *tables, const HamCsvLayout *layout, PetscInt count, const void *rows);
/* The rows so far, until the next is added; empty on the other ranks. */
const char *HamTablesText(const HamTables *tables, const HamCsvLayout *layout, size_t *length);
void        HamTablesReplace(const HamTables *tables, const HamCsvLayout *layout, const char rows[]);

/* The others are for rank 0 alone. Before the work: refuses a folder in which another's file has the name of a table. */
PetscErrorCode HamTablesClaim(const HamTables *tables, const char folder[]);
/* Published values to draw beside ours; a relative path is also looked for among the installed files. */
PetscErrorCode HamTablesAddReference(const HamTables *tables, const char path[]);
/* Writes the tables that have rows, and closes all. The files of the empty ones would pass for this job's, and are removed; but those of
   a study are removed only by another study, and then with its report. */
PetscErrorCode HamTablesSave(HamTables *tables, const char folder[]);

#endif
