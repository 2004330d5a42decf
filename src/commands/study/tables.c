#include "commands/study/tables.h"
#include "io/provenance.h"
#include "rom/impls/opinf/learning.h"
#include "commands/study/responses.h"
#include "sys/console.h"
#include "sys/files.h"
#include "sys/root.h"
#include "sys/phases.h"
#include "sys/text.h"
#include <unistd.h>

static const struct {
  const char *name, *header;
} formats[HAM_TABLE_COUNT] = {
  {"timings.csv", "stage,rom,dim,count,seconds\n"},
  {"stages.csv", "stage,seconds,peak_bytes\n"},
  {"runs.csv", "rom,dim,gamma_q,gamma_p,set,run,mu,state,indicator,seconds,points,diverged_at\n"},
  {"singular_values.csv", "index,sigma\n"},
  {"energy.csv", "rom,dim,gamma_q,gamma_p,set,run,t,energy,drift,error\n"},
  {"balance.csv", "rom,dim,gamma_q,gamma_p,set,run,t,energy,work,loss,residual\n"},
  {"output_runs.csv", "rom,dim,gamma_q,gamma_p,set,run,t,output,value\n"},
  {"run_errors.csv", "rom,dim,gamma_q,gamma_p,set,run,metric,value\n"},
  {"output_errors.csv", "rom,dim,set,output,value\n"},
  {"parameters.csv", "index,name\n"},
  {"backbone.csv", HAM_BACKBONE_COLUMNS},
  {"responses.csv", HAM_RESPONSES_HEADER "\n"},
  {"basis_search.csv", "rom,dim,basis,left_out_error\n"},
  {"gamma_search.csv", "rom,dim,gamma_q,gamma_p,left_out_error\n"},
  {"profiles.csv", "rom,dim,set,run,mu,t,x,q\n"},
  {"spacetime.csv", "rom,dim,set,run,mu,t,x,q\n"},
  {"maps.csv", "rom,dim,set,run,mu,t,x,y,q,error\n"},
  {"reference.csv", ""},
  {"warnings.txt", ""},
  {"options.txt", ""},
  {"errors.csv", "rom,dim,gamma_q,gamma_p,set,metric,value\n"},
};

static PetscErrorCode OpenStreams(HamTables *tables)
{
  PetscFunctionBegin;
  for (int t = 0; t < HAM_TABLE_COUNT; t++) {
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

void HamTablesAdd(const HamTables *tables, HamTable table, const char format[], ...)
{
  va_list arguments;

  if (!tables->streams[table]) return;
  va_start(arguments, format);
  (void)vfprintf(tables->streams[table], format, arguments);
  va_end(arguments);
}

void HamTablesAddVector(const HamTables *tables, HamTable table, PetscInt count, const PetscReal values[])
{
  for (PetscInt i = 0; i < count; i++) HamTablesAdd(tables, table, i ? " %.10g" : "%.10g", values[i]);
}

/* Whether the folder's file of that name, whoever wrote it, says what the table does. */
static PetscBool IsThere(const HamTables *tables, HamTable table, const char path[])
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
    PetscCall(HamPathJoin(folder, formats[t].name, path));
    if (t != HAM_TABLE_REFERENCE || (tables->lengths[t] && !IsThere(tables, t, path))) PetscCall(HamPathClaim(path));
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
  PetscCall(HamTextFileOpen(folder, formats[table].name, file));
  (void)fputs(formats[table].header, file->stream);
  (void)fwrite(tables->texts[table], 1, tables->lengths[table], file->stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are written before any takes its name, so that a full disk leaves the earlier study whole. */
static PetscErrorCode WriteFiles(HamTables *tables, const char folder[])
{
  HamTextFile files[HAM_TABLE_COUNT] = {{0}};
  HamPath     report;

  PetscFunctionBegin;
  for (int t = 0; t < HAM_TABLE_COUNT; t++) {
    PetscCheck(!fclose(tables->streams[t]), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %s", formats[t].name);
    PetscCall(HamPathJoin(folder, formats[t].name, files[t].path));
    if (!tables->lengths[t] || IsThere(tables, (HamTable)t, files[t].path)) continue;
    PetscCall(Write(tables, (HamTable)t, folder, &files[t]));
    if (fflush(files[t].stream) || ferror(files[t].stream)) PetscCall(HamTextFileClose(&files[t]));
  }
  /* An earlier study's report would pass for this one's. */
  PetscCall(HamPathJoin(folder, "report.html", report));
  (void)HamPathRemove(report);
  for (int t = 0; t < HAM_TABLE_COUNT; t++) {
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
  HamTablesAdd(tables, HAM_TABLE_OPTIONS, "%s", provenance);
  HamTablesAdd(tables, HAM_TABLE_WARNINGS, "%s", HamWarnings());
  PetscCall(PetscFree(provenance));
  HamCallOnRoot(comm, WriteFiles(tables, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An earlier training's search would pass for this one's, but a study's stays with its other tables. */
static PetscErrorCode WriteSearches(HamTables *tables, const char folder[])
{
  HamTextFile file;
  HamPath     study;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, formats[HAM_TABLE_ERRORS].name, study));
  for (HamTable t = 0; t < HAM_TABLE_COUNT; t++) {
    const PetscBool search = (PetscBool)(t == HAM_TABLE_BASES || t == HAM_TABLE_SEARCH);

    PetscCheck(!fclose(tables->streams[t]), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %s", formats[t].name);
    PetscCall(HamPathJoin(folder, formats[t].name, file.path));
    if (search && tables->lengths[t]) {
      PetscCall(Write(tables, t, folder, &file));
      PetscCall(HamTextFileClose(&file));
    } else if (search && !HamPathIsFile(study)) (void)HamPathRemove(file.path);
    free(tables->texts[t]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesSaveSearches(MPI_Comm comm, HamTables *tables, const char folder[])
{
  PetscFunctionBegin;
  HamCallOnRoot(comm, WriteSearches(tables, folder));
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

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(found, path, sizeof(found)));
  if (readlink("/proc/self/exe", program, sizeof(program) - 1) > 0 && strrchr(program, '/')) *strrchr(program, '/') = '\0';
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(places) && !HamPathIsFile(found) && path[0] != '/'; i++) {
    PetscCall(HamPathJoin(program, places[i], folder));
    PetscCall(HamPathJoin(folder, path, found));
  }
  cause = HamTextRead(found, &text, &length);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "-reference: cannot read %s: %s", path, strerror(cause));
  HamTablesAdd(tables, HAM_TABLE_REFERENCE, "%s", text);
  cause = strncmp(text, formats[HAM_TABLE_ERRORS].header, strlen(formats[HAM_TABLE_ERRORS].header));
  free(text);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "-reference: %s does not start with the header of errors.csv", path);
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
    if (bytes > 0) HamTablesAdd(tables, HAM_TABLE_STAGES, "%s,%.6g,%.0f\n", HamPhaseNames[phase], HamPhaseSeconds(phase), bytes);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
