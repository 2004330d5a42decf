/* What a user's file holds, for `hamrom info`. Rank 0, which speaks, has the source. */
#include "io/arrayimpl.h"
#include "sys/console.h"
#include "sys/text.h"

static void SayLabels(const HamLabels *labels)
{
  const PetscInt last = labels->count - 1;

  if (!labels->count) HamSay("labels: none");
  else
    HamSay("labels: %" PetscInt_FMT " of nodes and directions, from %" PetscInt64_FMT ".%" PetscInt_FMT " to %" PetscInt64_FMT
           ".%" PetscInt_FMT,
           labels->count, labels->nodes[0], labels->directions[0], labels->nodes[last], labels->directions[last]);
}

static PetscErrorCode SayMatrix(HamArray a)
{
  HamAsymmetry       worst, skew = {.gap = 1};
  PetscInt           zero = 0, negative = 0, local;
  MatInfo            info;
  Mat                A;
  Vec                diagonal;
  const PetscScalar *d;

  PetscFunctionBegin;
  PetscCall(HamArrayGetMatrix(a, &A));
  PetscCall(MatGetInfo(A, MAT_GLOBAL_SUM, &info));
  PetscCall(MatCreateVecs(A, NULL, &diagonal));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecGetLocalSize(diagonal, &local));
  PetscCall(VecGetArrayRead(diagonal, &d));
  for (PetscInt i = 0; i < local; i++) {
    zero += d[i] == 0;
    negative += d[i] < 0;
  }
  PetscCall(VecRestoreArrayRead(diagonal, &d));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &zero, 1, MPIU_INT, MPI_SUM, a->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &negative, 1, MPIU_INT, MPI_SUM, a->comm));
  HamSay("nonzeros: %.0f", info.nz_used - zero);
  HamSay("diagonal: %" PetscInt_FMT " zero and %" PetscInt_FMT " negative entries", zero, negative);
  PetscCall(HamSymmetrize(A, 1, &worst));
  if (worst.gap > 0) PetscCall(HamSymmetrize(A, -1, &skew));
  if (worst.gap == 0 || skew.gap == 0)
    HamSay("symmetry: %ssymmetric%s", worst.gap == 0 ? "" : "skew-", a->source.mirror != 0 ? ", completed from one triangle" : "");
  else
    HamSay("symmetry: none; entry (%" PetscInt_FMT ", %" PetscInt_FMT ") is %.9g and its mirror image %.9g", worst.row + 1,
           worst.column + 1, worst.value, worst.mirror);
  PetscCall(VecDestroy(&diagonal));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(HamArray a)
{
  const HamSource *source = &a->source;
  const char      *format = source->format ? source->format : "";
  char             list[1500];
  int              square = source->shape[0] == source->shape[1] && source->dimensions == 2 && !source->loadRow;

  PetscFunctionBegin;
  HamSay("%s: %s%s", source->spec, format, source->compressed && !strstr(format, ".npz") ? ", compressed with gzip" : "");
  if (source->offered.count > 1 && (!source->name || !strchr(source->spec + strlen(source->path), ':')))
    HamSay("holds %zu, each as FILE:NAME: %s", source->offered.count, HamStringsList(&source->offered, list, sizeof(list)));
  if (!a->shape[0]) PetscFunctionReturn(PETSC_SUCCESS);
  if (source->name) HamSay("name: %s", source->name);
  list[0] = '\0';
  for (int d = 0; d < source->dimensions; d++)
    (void)HamAppendText(list, sizeof(list), "%s%" PetscInt64_FMT, d ? " x " : "", source->extents[d]);
  HamSay("size: %s", list);
  if (source->headers.count) HamSay("columns: %s", HamStringsList(&source->headers, list, sizeof(list)));
  if (source->times.count)
    HamSay("times: %zu, from %g to %g", source->times.count, source->times.values[0], source->times.values[source->times.count - 1]);
  HamArrayBroadcast(a, square);
  if (square) PetscCall(SayMatrix(a));
  SayLabels(&source->labels);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInputDescribe(MPI_Comm comm, const char spec[])
{
  HamArray             array  = NULL;
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_INFO, 0, NULL, &array);

  return HamArrayFinish(&array, status ? status : Describe(array));
}
