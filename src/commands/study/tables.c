#include "commands/study/tables.h"
#include "io/provenance.h"
#include "sys/console.h"
#include "sys/root.h"
#include "sys/phases.h"
#include "sys/text.h"
#include <unistd.h>

static const HamCsvLayout *const layouts[HAM_TABLE_COUNT] = {
  [HAM_TABLE_TIMINGS]       = &HamTimingsCsv,
  [HAM_TABLE_STAGES]        = &HamStagesCsv,
  [HAM_TABLE_ROM_TYPES]     = &HamRomTypesCsv,
  [HAM_TABLE_RUNS]          = &HamRunsCsv,
  [HAM_TABLE_SINGULAR]      = &HamSingularValuesCsv,
  [HAM_TABLE_ENERGY]        = &HamEnergyCsv,
  [HAM_TABLE_BALANCE]       = &HamBalanceCsv,
  [HAM_TABLE_OUTPUTS]       = &HamOutputRunsCsv,
  [HAM_TABLE_RUN_ERRORS]    = &HamRunErrorsCsv,
  [HAM_TABLE_OUTPUT_ERRORS] = &HamOutputErrorsCsv,
  [HAM_TABLE_PARAMETERS]    = &HamParametersCsv,
  [HAM_TABLE_BACKBONE]      = &HamBackboneCsv,
  [HAM_TABLE_RESPONSES]     = &HamStudyResponsesCsv,
  [HAM_TABLE_BASES]         = &HamBasisSearchCsv,
  [HAM_TABLE_SEARCH]        = &HamGammaSearchCsv,
  [HAM_TABLE_PROFILES]      = &HamProfilesCsv,
  [HAM_TABLE_SPACETIME]     = &HamSpaceTimeCsv,
  [HAM_TABLE_MAPS]          = &HamMapsCsv,
  [HAM_TABLE_ERRORS]        = &HamErrorsCsv,
  /* Text that is copied as it is has no columns, and so gets no header. */
  [HAM_TABLE_REFERENCE] = &(const HamCsvLayout){.file = "reference.csv"},
  [HAM_TABLE_WARNINGS]  = &(const HamCsvLayout){.file = "warnings.txt"},
  [HAM_TABLE_OPTIONS]   = &(const HamCsvLayout){.file = "options.txt"},
};

static PetscErrorCode OpenStreams(HamTables *tables)
{
  PetscFunctionBegin;
  for (HamTable t = 0; t < HAM_TABLE_COUNT; t++) {
    tables->streams[t] = open_memstream(&tables->texts[t], &tables->lengths[t]);
    PetscCheck(tables->streams[t], PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesOpen(MPI_Comm comm, HamTables *tables)
{
  PetscFunctionBegin;
  *tables = (HamTables){0};
  HamCallOnRoot(comm, OpenStreams(tables));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamTablesAdd(const HamTables *tables, HamTable table, const void *row)
{
  HamCsvWriteRow(tables->streams[table], layouts[table], row);
}

static void AddText(const HamTables *tables, HamTable table, const char text[])
{
  if (tables->streams[table]) (void)fputs(text, tables->streams[table]);
}

/* Whether the table is the reference, and the file says the same already. It may then be the user's original, and is left alone. */
static PetscBool IsSameReference(const HamTables *tables, HamTable table, const char path[])
{
  char  *text;
  size_t length;
  int    same;

  if (table != HAM_TABLE_REFERENCE || !tables->lengths[table] || HamTextRead(path, &text, &length)) return PETSC_FALSE;
  same = length == tables->lengths[table] && !memcmp(text, tables->texts[table], length);
  free(text);
  return (PetscBool)same;
}

/* The report reads every table that it finds, so even the names of those that may stay empty must be free. */
static PetscErrorCode ClaimNames(const HamTables *tables, const char folder[], PetscBool report)
{
  HamPath path;

  PetscFunctionBegin;
  (void)fflush(tables->streams[HAM_TABLE_REFERENCE]);
  for (HamTable t = 0; t < HAM_TABLE_COUNT; t++) {
    PetscCall(HamPathJoin(folder, layouts[t]->file, path));
    if (t != HAM_TABLE_REFERENCE || (tables->lengths[t] && !IsSameReference(tables, t, path))) PetscCall(HamPathClaim(path));
  }
  if (report) PetscCall(HamFolderClaim(folder, "report.html"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesClaim(MPI_Comm comm, const HamTables *tables, const char folder[], PetscBool report)
{
  PetscFunctionBegin;
  HamCallOnRoot(comm, ClaimNames(tables, folder, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(const HamTables *tables, HamTable table, const char folder[], HamTextFile *file)
{
  PetscFunctionBegin;
  PetscCall(HamCsvOpen(folder, layouts[table], file));
  (void)fwrite(tables->texts[table], 1, tables->lengths[table], file->stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are written before any takes its name, so that a full disk leaves the earlier study whole. */
static PetscErrorCode WriteFiles(HamTables *tables, const char folder[])
{
  HamTextFile files[HAM_TABLE_COUNT] = {{0}};
  HamPath     report;

  PetscFunctionBegin;
  for (HamTable t = 0; t < HAM_TABLE_COUNT; t++) {
    PetscCheck(!fclose(tables->streams[t]), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %s", layouts[t]->file);
    PetscCall(HamPathJoin(folder, layouts[t]->file, files[t].path));
    if (!tables->lengths[t] || IsSameReference(tables, t, files[t].path)) continue;
    PetscCall(Write(tables, t, folder, &files[t]));
    /* Closing a file that could not be written raises the error. */
    if (fflush(files[t].stream) || ferror(files[t].stream)) PetscCall(HamTextFileClose(&files[t]));
  }
  /* An earlier study's report would pass for this one's. */
  PetscCall(HamPathJoin(folder, "report.html", report));
  (void)HamPathRemove(report);
  for (HamTable t = 0; t < HAM_TABLE_COUNT; t++) {
    if (files[t].stream) PetscCall(HamTextFileClose(&files[t]));
    else if (!tables->lengths[t]) (void)HamPathRemove(files[t].path);
    free(tables->texts[t]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesSave(MPI_Comm comm, HamTables *tables, const char folder[])
{
  char *provenance;

  PetscFunctionBegin;
  PetscCall(HamProvenance(comm, &provenance));
  AddText(tables, HAM_TABLE_OPTIONS, provenance);
  AddText(tables, HAM_TABLE_WARNINGS, HamWarnings());
  PetscCall(PetscFree(provenance));
  HamCallOnRoot(comm, WriteFiles(tables, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An earlier training's table would pass for this one's, but a study's stays with its other tables. */
static PetscErrorCode WriteTraining(HamTables *tables, const char folder[])
{
  HamTextFile file;
  HamPath     study;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, layouts[HAM_TABLE_ERRORS]->file, study));
  for (HamTable t = 0; t < HAM_TABLE_COUNT; t++) {
    const PetscBool wanted = (PetscBool)(t == HAM_TABLE_BASES || t == HAM_TABLE_SEARCH || t == HAM_TABLE_BACKBONE);

    PetscCheck(!fclose(tables->streams[t]), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %s", layouts[t]->file);
    PetscCall(HamPathJoin(folder, layouts[t]->file, file.path));
    if (wanted && tables->lengths[t]) {
      PetscCall(Write(tables, t, folder, &file));
      PetscCall(HamTextFileClose(&file));
    } else if (wanted && !HamPathIsFile(study)) (void)HamPathRemove(file.path);
    free(tables->texts[t]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesSaveSearches(MPI_Comm comm, HamTables *tables, const char folder[])
{
  PetscFunctionBegin;
  HamCallOnRoot(comm, WriteTraining(tables, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadReference(const HamTables *tables, const char path[])
{
  /* From the folder of an installed program, and of one in its build tree. */
  const char *const places[] = {"../share/hamrom", "../.."};
  HamPath           program  = "", folder, found;
  char             *text;
  size_t            length;
  int               cause;
  PetscBool         valid;

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(found, path, sizeof(found)));
  if (readlink("/proc/self/exe", program, sizeof(program) - 1) > 0 && strrchr(program, '/')) *strrchr(program, '/') = '\0';
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(places); i++) {
    if (path[0] == '/' || HamPathIsFile(found)) break;
    PetscCall(HamPathJoin(program, places[i], folder));
    PetscCall(HamPathJoin(folder, path, found));
  }
  cause = HamTextRead(found, &text, &length);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "-reference: cannot read %s: %s", path, strerror(cause));
  AddText(tables, HAM_TABLE_REFERENCE, text);
  valid = HamCsvHasHeader(&HamErrorsCsv, text);
  free(text);
  PetscCheck(valid, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "-reference: %s does not start with the header of errors.csv", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesAddReference(MPI_Comm comm, const HamTables *tables, const char path[])
{
  PetscFunctionBegin;
  HamCallOnRoot(comm, ReadReference(tables, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesAddStages(MPI_Comm comm, const HamTables *tables)
{
  PetscFunctionBegin;
  for (HamPhase phase = 0; phase < HAM_PHASE_COUNT; phase++) {
    PetscReal bytes = HamPhasePeakBytes(phase);

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPIU_REAL, MPI_SUM, comm));
    if (bytes > 0)
      HamTablesAdd(tables, HAM_TABLE_STAGES,
                   &(HamTimingRow){.phase = HamPhaseNames[phase], .seconds = HamPhaseSeconds(phase), .peakBytes = bytes});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
