/* Which of a model's unknowns a rank owns, in natural order: a box of planes, each of rows, each a run of consecutive indices. */
#ifndef HAMROM_SYS_LAYOUT_H
#define HAMROM_SYS_LAYOUT_H

#include <hamrom/sys.h>

typedef struct {
  PetscInt  n, N; /* local and global size */
  PetscInt  start, run, rows, rowStride, planes, planeStride;
  PetscBool strided; /* on some rank the unknowns are not consecutive */
} HamLayout;

static inline HamLayout HamLayoutContiguous(PetscInt start, PetscInt n, PetscInt N)
{
  return (HamLayout){n, N, start, n, 1, PetscMax(N, 1), 1, N, PETSC_FALSE};
}

/* Collective. Consecutive runs, rank after rank. One of the two sizes may be PETSC_DECIDE. */
static inline PetscErrorCode HamLayoutCreate(MPI_Comm comm, PetscInt n, PetscInt N, HamLayout *layout)
{
  PetscInt end;

  PetscFunctionBegin;
  *layout = (HamLayout){0};
  PetscCall(PetscSplitOwnership(comm, &n, &N));
  PetscCallMPI(MPI_Scan(&n, &end, 1, MPIU_INT, MPI_SUM, comm));
  *layout = HamLayoutContiguous(end - n, n, N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscInt HamLayoutNatural(const HamLayout *layout, PetscInt local)
{
  const PetscInt row = local / layout->run;

  return layout->start + row / layout->rows * layout->planeStride + row % layout->rows * layout->rowStride + local % layout->run;
}

/* -1 for another rank's unknown. */
static inline PetscInt HamLayoutLocal(const HamLayout *layout, PetscInt natural)
{
  const PetscInt offset = natural - layout->start, plane = offset / layout->planeStride;
  const PetscInt row = offset % layout->planeStride / layout->rowStride, i = offset % layout->planeStride % layout->rowStride;

  if (offset < 0 || plane >= layout->planes || row >= layout->rows || i >= layout->run) return -1;
  return (plane * layout->rows + row) * layout->run + i;
}

#endif
