#include "commands/study/tables.h"
#include "sys/root.h"
#include "sys/text.h"
#include <unistd.h>

static PetscErrorCode OpenStreams(const HamCsvLayout *const layouts[], HamTables *tables)
{
  PetscFunctionBegin;
  for (int t = 0; layouts[t]; t++) {
    HamTableBuffer *buffer = &tables->buffers[tables->count++];

    buffer->layout = layouts[t];
    buffer->stream = open_memstream(&buffer->text, &buffer->length);
    PetscCheck(buffer->stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesOpen(MPI_Comm comm, const HamCsvLayout *const layouts[], HamTables *tables)
{
  PetscFunctionBegin;
  *tables = (HamTables){.layouts = layouts};
  HamCallOnRoot(comm, OpenStreams(layouts, tables));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamTableBuffer *Find(const HamTables *tables, const HamCsvLayout *layout)
{
  for (int t = 0; t < tables->count; t++)
    if (tables->buffers[t].layout == layout) return &tables->buffers[t];
  return NULL;
}

FILE *HamTablesStream(const HamTables *tables, const HamCsvLayout *layout)
{
  const HamTableBuffer *buffer = Find(tables, layout);

  return buffer ? buffer->stream : NULL;
}

const char *HamTablesText(const HamTables *tables, const HamCsvLayout *layout, size_t *length)
{
  const HamTableBuffer *buffer = Find(tables, layout);

  if (buffer) (void)fflush(buffer->stream);
  *length = buffer ? buffer->length : 0;
  return buffer ? buffer->text : "";
}

void HamTablesReplace(const HamTables *tables, const HamCsvLayout *layout, const char rows[])
{
  FILE *stream = HamTablesStream(tables, layout);

  if (!stream) return;
  /* A stream in memory ends at its position. */
  (void)fseek(stream, 0, SEEK_SET);
  (void)fputs(rows, stream);
}

PetscErrorCode HamTablesDuplicate(MPI_Comm comm, const HamTables *tables, HamTables *copy)
{
  PetscFunctionBegin;
  PetscCall(HamTablesOpen(comm, tables->layouts, copy));
  for (int t = 0; t < copy->count; t++) {
    size_t      length;
    const char *text = HamTablesText(tables, tables->layouts[t], &length);

    (void)fwrite(text, 1, length, copy->buffers[t].stream);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamTablesAdd(const HamTables *tables, const HamCsvLayout *layout, const void *row)
{
  HamCsvWriteRow(HamTablesStream(tables, layout), layout, row);
}

static PetscErrorCode Gather(MPI_Comm comm, const char text[], size_t length, FILE *stream)
{
  const PetscMPIInt own = (PetscMPIInt)length;
  PetscMPIInt       size, *lengths, *starts;
  char             *all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc2(size, &lengths, size + 1, &starts));
  PetscCallMPI(MPI_Gather(&own, 1, MPI_INT, lengths, 1, MPI_INT, 0, comm));
  for (PetscMPIInt rank = 0; rank < size; rank++) starts[rank + 1] = starts[rank] + lengths[rank];
  PetscCall(PetscMalloc1(starts[size] + 1, &all));
  PetscCallMPI(MPI_Gatherv(text, own, MPI_CHAR, all, lengths, starts, MPI_CHAR, 0, comm));
  if (stream) (void)fwrite(all, 1, (size_t)starts[size], stream);
  PetscCall(PetscFree(all));
  PetscCall(PetscFree2(lengths, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesAddTogether(MPI_Comm comm, const HamTables *tables, const HamCsvLayout *layout, PetscInt count, const void *rows)
{
  char       *text;
  size_t      length;
  FILE       *own = open_memstream(&text, &length);
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCheck(own, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  for (size_t i = (size_t)count * rank / size; i < (size_t)count * (rank + 1) / size; i++)
    HamCsvWriteRow(own, layout, (const char *)rows + i * layout->rowSize);
  PetscCheck(!fclose(own), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %s", layout->file);
  PetscCall(Gather(comm, text, length, HamTablesStream(tables, layout)));
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the table is the reference, and the file says the same already. It may then be the user's original, and is left alone. */
static PetscBool IsSameReference(const HamTableBuffer *buffer, const char path[])
{
  char  *text;
  size_t length;
  int    same;

  if (buffer->layout != &HamReferenceFile || HamTextRead(path, &text, &length)) return PETSC_FALSE;
  same = length == buffer->length && !memcmp(text, buffer->text, length);
  free(text);
  return (PetscBool)same;
}

/* The report reads every table that it finds, so even the names of those that may stay empty must be free. */
PetscErrorCode HamTablesClaim(const HamTables *tables, const char folder[])
{
  HamPath path;

  PetscFunctionBegin;
  for (const HamTableBuffer *buffer = tables->buffers; buffer < tables->buffers + tables->count; buffer++) {
    (void)fflush(buffer->stream);
    PetscCall(HamPathJoin(folder, buffer->layout->file, path));
    if (buffer->layout != &HamReferenceFile || (buffer->length && !IsSameReference(buffer, path))) PetscCall(HamPathClaim(path));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are written before any takes its name, so that a full disk leaves the earlier job's whole. */
PetscErrorCode HamTablesSave(HamTables *tables, const char folder[])
{
  const PetscBool isStudy               = (PetscBool)(HamTablesStream(tables, &HamErrorsCsv) != NULL);
  HamTextFile     files[HAM_MAX_TABLES] = {{0}};
  HamPath         report, errors;

  PetscFunctionBegin;
  for (int t = 0; t < tables->count; t++) {
    const HamTableBuffer *buffer = &tables->buffers[t];

    PetscCheck(!fclose(buffer->stream), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %s", buffer->layout->file);
    PetscCall(HamPathJoin(folder, buffer->layout->file, files[t].path));
    if (!buffer->length || IsSameReference(buffer, files[t].path)) continue;
    PetscCall(HamCsvOpen(folder, buffer->layout, &files[t]));
    (void)fwrite(buffer->text, 1, buffer->length, files[t].stream);
    /* Closing a file that could not be written raises the error. */
    if (fflush(files[t].stream) || ferror(files[t].stream)) PetscCall(HamTextFileClose(&files[t]));
  }
  PetscCall(HamPathJoin(folder, HamErrorsCsv.file, errors));
  PetscCall(HamPathJoin(folder, "report.html", report));
  if (isStudy) (void)HamPathRemove(report);
  for (int t = 0; t < tables->count; t++) {
    if (files[t].stream) PetscCall(HamTextFileClose(&files[t]));
    else if (!tables->buffers[t].length && (isStudy || !HamPathIsFile(errors))) (void)HamPathRemove(files[t].path);
    free(tables->buffers[t].text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTablesAddReference(const HamTables *tables, const char path[])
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
  (void)fputs(text, HamTablesStream(tables, &HamReferenceFile));
  valid = HamCsvHasHeader(&HamErrorsCsv, text);
  free(text);
  PetscCheck(valid, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "-reference: %s does not start with the header of errors.csv", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
