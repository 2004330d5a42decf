/* A study's tables. Rank 0 collects them in memory, so that an earlier study's files stay as they are until this one has finished. */
#ifndef HAMROM_COMMANDS_STUDY_TABLES_H
#define HAMROM_COMMANDS_STUDY_TABLES_H

#include "io/csvlayouts.h"

/* errors.csv marks a finished study, so it is the last. */
typedef enum {
  HAM_TABLE_TIMINGS,
  HAM_TABLE_STAGES,
  HAM_TABLE_ROM_TYPES,
  HAM_TABLE_RUNS,
  HAM_TABLE_SINGULAR,
  HAM_TABLE_ENERGY,
  HAM_TABLE_BALANCE,
  HAM_TABLE_OUTPUTS,
  HAM_TABLE_RUN_ERRORS,
  HAM_TABLE_OUTPUT_ERRORS,
  HAM_TABLE_PARAMETERS,
  HAM_TABLE_BACKBONE,
  HAM_TABLE_RESPONSES,
  HAM_TABLE_BASES,
  HAM_TABLE_SEARCH,
  HAM_TABLE_PROFILES,
  HAM_TABLE_SPACETIME,
  HAM_TABLE_MAPS,
  HAM_TABLE_REFERENCE,
  HAM_TABLE_WARNINGS,
  HAM_TABLE_OPTIONS,
  HAM_TABLE_ERRORS,
  HAM_TABLE_COUNT
} HamTable;

typedef struct {
  FILE  *streams[HAM_TABLE_COUNT]; /* NULL on the other ranks */
  char  *texts[HAM_TABLE_COUNT];
  size_t lengths[HAM_TABLE_COUNT];
} HamTables;

/* Collective. Saving also removes the files of tables that stayed empty, and closes the tables. */
PetscErrorCode HamTablesOpen(MPI_Comm comm, HamTables *tables);
PetscErrorCode HamTablesSave(MPI_Comm comm, HamTables *tables, const char folder[]);
/* Collective. Saves only the tables of the searches and the backbone, and closes all. */
PetscErrorCode HamTablesSaveSearches(MPI_Comm comm, HamTables *tables, const char folder[]);
/* The row is the struct that io/csvlayouts.h has for the table. */
void HamTablesAdd(const HamTables *tables, HamTable table, const void *row);
/* Collective. Before the work: refuses a folder in which another's file has the name of a table, or of the report if one is wanted. */
PetscErrorCode HamTablesClaim(MPI_Comm comm, const HamTables *tables, const char folder[], PetscBool report);
/* Collective. Published values to draw beside ours; a relative path is also looked for among the installed files. */
PetscErrorCode HamTablesAddReference(MPI_Comm comm, const HamTables *tables, const char path[]);
/* Collective. The time and the peak memory of each phase. */
PetscErrorCode HamTablesAddStages(MPI_Comm comm, const HamTables *tables);

#endif
