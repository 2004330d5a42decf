/* Tables whose columns go by their names: small ones, whole on every rank, and vectors. */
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

/* The first `fixed` columns stay, and the selected ones follow. The table takes the array's headings over. */
static PetscErrorCode TakeColumns(HamArray a, PetscInt fixed, HamNamedTable *table)
{
  const HamDense all = HamWrap(a->values, (PetscInt)a->shape[1], (PetscInt)a->shape[0]);

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fixed + a->matched.count, all.n, &table->values));
  for (PetscInt j = 0; j < table->values.m; j++)
    HamDenseCopy(HamRows(all, j < fixed ? j : fixed + a->matched.columns[j - fixed], 1), HamRows(table->values, j, 1));
  PetscCall(HamHeadingsSelect(&a->roles.values, &a->matched));
  table->headings = a->roles.values;
  table->clock    = a->roles.clock;
  a->roles.values = a->roles.clock = (HamHeadings){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindHeadings(HamArray a, const HamWanted *wanted)
{
  PetscFunctionBegin;
  PetscCall(HamSourceHeadByRemark(&a->source, wanted));
  PetscCall(HamSourceHeadByRowNames(&a->source, wanted));
  PetscCall(HamSourceGetHeadings(&a->source, &a->roles.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTable(HamArray a, HamWanted wanted, HamNamedTable *table)
{
  const PetscInt64 *shape = a->shape;

  PetscFunctionBegin;
  HamCallOnRoot(a->comm, FindHeadings(a, &wanted));
  PetscCall(HamArrayShare(a));
  if (!wanted.count) wanted.count = (PetscInt)shape[1];
  PetscCall(HamMatchColumns(a->comm, a->source.spec, &a->roles.values, &wanted, &a->matched));
  PetscCall(ReadAll(a));
  if (a->matched.byName || shape[1] == wanted.count) PetscFunctionReturn(TakeColumns(a, 0, table));
  PetscCheck(shape[0] == wanted.count && (wanted.count == 1 || shape[1] == 1), a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", but each row must have %" PetscInt_FMT " value%s", a->source.spec, shape[0],
             shape[1], wanted.count, wanted.count == 1 ? "" : "s");
  PetscCall(HamDenseDuplicate(HamWrap(a->values, wanted.count, (PetscInt)shape[1]), &table->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadNamedTable(MPI_Comm comm, const char spec[], const HamWanted *wanted, HamNamedTable *table)
{
  HamArray             array  = NULL;
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_TABLE, wanted->count, NULL, &array);

  *table = (HamNamedTable){0};
  return HamArrayFinish(&array, status ? status : ReadTable(array, *wanted, table));
}

static PetscErrorCode ReadSignal(HamArray a, HamWanted wanted, HamNamedTable *table)
{
  PetscFunctionBegin;
  HamCallOnRoot(a->comm, HamSourceHeadByRemark(&a->source, &wanted));
  HamCallOnRoot(a->comm, HamSourceReadLoad(&a->source, wanted.count, &a->roles));
  PetscCall(HamArrayShare(a));
  /* Who wants any number of inputs takes only a first look. */
  if (wanted.count) HamArraySayRoles(a);
  wanted.count = (PetscInt)a->shape[1] - 1;
  PetscCall(HamMatchColumns(a->comm, a->source.spec, &a->roles.values, &wanted, &a->matched));
  PetscCall(ReadAll(a));
  PetscCall(TakeColumns(a, 1, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadSignal(MPI_Comm comm, const char spec[], const HamWanted *wanted, HamNamedTable *table)
{
  HamArray             array  = NULL;
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_TABLE, wanted->count ? wanted->count + 1 : 0, NULL, &array);

  *table = (HamNamedTable){0};
  return HamArrayFinish(&array, status ? status : ReadSignal(array, *wanted, table));
}

static PetscErrorCode ReadVector(HamArray a, const HamLabels *order, const HamWanted *wanted, HamHeadings *headings, Vec *v)
{
  PetscFunctionBegin;
  HamCallOnRoot(a->comm, FindHeadings(a, wanted));
  PetscCall(HamArrayShare(a));
  PetscCall(HamArraySetLabels(a, order));
  if (a->shape[0] == 1 && a->roles.values.count && wanted->names) {
    PetscCall(HamMatchColumns(a->comm, a->source.spec, &a->roles.values, wanted, &a->matched));
    if (a->matched.byName) PetscCall(HamArraySelectColumns(a, &a->matched));
  }
  PetscCall(HamArrayGetVector(a, v));
  *headings       = a->roles.values;
  a->roles.values = (HamHeadings){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadNamedVector(MPI_Comm comm, const char spec[], const HamLabels *order, const HamWanted *wanted, HamHeadings *headings,
                                  Vec *v)
{
  HamArray             array  = NULL;
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_TABLE, 1, NULL, &array);

  return HamArrayFinish(&array, status ? status : ReadVector(array, order, wanted, headings, v));
}

PetscErrorCode HamNamedTableDestroy(HamNamedTable *table)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&table->values));
  PetscCall(HamHeadingsDestroy(&table->headings));
  PetscCall(HamHeadingsDestroy(&table->clock));
  PetscFunctionReturn(PETSC_SUCCESS);
}
