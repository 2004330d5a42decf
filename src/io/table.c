/* Small tables, whole on every rank. */
#include "io/arrayimpl.h"
#include "io/entries.h"
#include "io/headers.h"
#include "linalg/dense.h"
#include "sys/root.h"

/* Into a->values, row after row. */
static PetscErrorCode ReadAll(HamArray a)
{
  const PetscInt64 *shape = a->shape;
  const HamRegion   all   = {{0, 0}, {shape[0], shape[1]}};

  PetscFunctionBegin;
  PetscCheck(shape[0] <= PETSC_MPI_INT_MAX / shape[1], a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", too large for a table", a->source.spec, shape[0], shape[1]);
  HamCallOnEach(a->comm, HamArrayAllocateValues(a, &all, a->ranksOnMachine));
  HamCallOnRoot(a->comm, HamSourceGetValues(&a->source, &all, a->values, (const size_t[]){(size_t)shape[1], 1}));
  PetscCallMPI(MPI_Bcast(a->values, (PetscMPIInt)(shape[0] * shape[1]), MPIU_REAL, 0, a->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareNames(HamArray a, PetscInt columns, char **names[])
{
  const HamStrings *headers = &a->source.headers;
  PetscMPIInt       length  = headers->count == (size_t)columns ? (PetscMPIInt)headers->length : 0;
  char             *text;

  PetscFunctionBegin;
  *names = NULL;
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, a->comm));
  if (!length) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc((size_t)columns * sizeof(char *) + (size_t)length, names));
  text = (char *)(*names + columns);
  if (a->rank == 0) PetscCall(PetscArraycpy(text, headers->text, length));
  PetscCallMPI(MPI_Bcast(text, length, MPI_CHAR, 0, a->comm));
  for (PetscInt j = 0; j < columns; j++, text += strlen(text) + 1) (*names)[j] = text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTable(HamArray a, PetscInt width, const char *const wanted[], PetscInt *rows, PetscInt *columns,
                                PetscReal *values[], char **names[])
{
  const PetscInt64 *shape = a->shape;
  PetscBool         upright;

  PetscFunctionBegin;
  HamCallOnRoot(a->comm, HamHeadersMatch(&a->source, width, wanted));
  PetscCall(HamArrayShare(a));
  if (!width) width = (PetscInt)shape[1];
  upright = (PetscBool)(shape[1] == width);
  PetscCheck(upright || (shape[0] == width && (width == 1 || shape[1] == 1)), a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", but each row must have %" PetscInt_FMT " value%s", a->source.spec, shape[0],
             shape[1], width, width == 1 ? "" : "s");
  PetscCall(ReadAll(a));
  if (names) PetscCall(ShareNames(a, width, names));
  if (columns) *columns = width;
  *rows     = (PetscInt)shape[upright ? 0 : 1];
  *values   = a->values;
  a->values = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadNamedTable(MPI_Comm comm, const char spec[], PetscInt width, const char *const wanted[], PetscInt *rows,
                                 PetscInt *columns, PetscReal *values[], char **names[])
{
  HamArray             array  = NULL;
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_TABLE, width, NULL, &array);

  return HamArrayFinish(&array, status ? status : ReadTable(array, width, wanted, rows, columns, values, names));
}

PetscErrorCode HamReadTable(MPI_Comm comm, const char spec[], PetscInt width, PetscInt *rows, PetscReal *values[])
{
  return HamReadNamedTable(comm, spec, width, NULL, rows, NULL, values, NULL);
}

static PetscErrorCode ReadSignal(HamArray a, PetscInt inputs, HamDense *signal)
{
  PetscFunctionBegin;
  HamCallOnRoot(a->comm, HamHeadersReadSignal(&a->source, inputs));
  PetscCall(ReadAll(a));
  PetscCall(HamDenseDuplicate(HamWrap(a->values, (PetscInt)a->shape[1], (PetscInt)a->shape[0]), signal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadSignal(MPI_Comm comm, const char spec[], PetscInt inputs, HamDense *signal)
{
  HamArray             array  = NULL;
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_TABLE, inputs ? inputs + 1 : 0, NULL, &array);

  return HamArrayFinish(&array, status ? status : ReadSignal(array, inputs, signal));
}
