#include "modal/krylov.h"
#include "sys/memory.h"

static PetscErrorCode Enlarge(HamDense *A, PetscInt m, PetscInt n)
{
  HamDense larger;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(m, n, &larger));
  HamDenseCopy(*A, HamBlockOf(larger, 0, 0, A->m, A->n));
  PetscCall(HamDenseDestroy(A));
  *A = larger;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes A^-1 loads into the space, and sets the leading rows of `coordinates` to theirs, which are W^T loads. */
static PetscErrorCode Append(HamKrylov *krylov, HamDense loads, HamDense coordinates)
{
  const HamPencil *pencil = krylov->pencil;
  const HamDense   W      = HamColumns(krylov->W, 0, krylov->size);
  HamDense         X      = HamColumns(krylov->W, krylov->size, loads.n), known, squares, added;

  PetscFunctionBegin;
  PetscCall(HamPencilSolve(pencil, loads, X));
  PetscCall(HamPencilDot(pencil, W, loads, &known));
  PetscCall(HamPencilDot(pencil, X, loads, &squares));
  PetscCall(HamGemm("NN", -1, W, known, 1, X));
  for (PetscInt j = 0; j < X.n; j++)
    HamDenseScale(HamColumns(X, j, 1), HamEntry(squares, j, j) > 0 ? 1 / sqrt(HamEntry(squares, j, j)) : 0);
  PetscCall(HamPencilOrthonormalize(pencil, W, &X));
  X.n = PetscMin(X.n, pencil->model->layout.N - W.n);
  PetscCall(HamPencilDot(pencil, X, loads, &added));
  HamDenseCopy(known, HamRows(coordinates, 0, W.n));
  HamDenseCopy(added, HamRows(coordinates, W.n, X.n));
  krylov->size += X.n;
  PetscCall(HamDenseDestroyAll(&known, &squares, &added));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors, of which there are two sets while they move; and on every rank the square matrices of a projection on them. */
static PetscReal Bytes(const HamKrylov *krylov, PetscMPIInt ranks, PetscInt room)
{
  enum { SQUARE_MATRICES = 14 };

  return sizeof(PetscReal) *
         ((PetscReal)krylov->pencil->model->layout.N * (krylov->W.n + room) + (PetscReal)SQUARE_MATRICES * ranks * room * room);
}

static PetscErrorCode MakeRoom(HamKrylov *krylov, PetscInt more)
{
  const HamPencil *pencil = krylov->pencil;
  const PetscReal  budget = pencil->options.budget;
  const PetscInt   needed = krylov->size + more;
  PetscInt         room   = PetscMax(128, 3 * needed / 2);
  PetscMPIInt      ranks;

  PetscFunctionBegin;
  if (krylov->W.a && needed <= krylov->W.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(pencil->comm, &ranks));
  while (budget > 0 && room > needed && Bytes(krylov, ranks, room) > budget) room--;
  PetscCall(HamMemoryRequireWithin(pencil->comm, Bytes(krylov, ranks, room), budget, "the Krylov space of the model's loads"));
  PetscCall(Enlarge(&krylov->W, krylov->pencil->model->layout.n, room));
  PetscCall(Enlarge(&krylov->loads, room, krylov->loads.n));
  for (int k = 0; k < 2; k++) PetscCall(Enlarge(&krylov->T[k], room, room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovCreate(const HamPencil *pencil, HamDense loads, HamKrylov *krylov)
{
  PetscFunctionBegin;
  *krylov = (HamKrylov){.pencil = pencil};
  PetscCall(HamDenseCreate(0, loads.n, &krylov->loads));
  PetscCall(MakeRoom(krylov, loads.n));
  PetscCall(Append(krylov, loads, krylov->loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovDestroy(HamKrylov *krylov)
{
  return HamDenseDestroyAll(&krylov->W, &krylov->T[0], &krylov->T[1], &krylov->loads);
}

PetscErrorCode HamKrylovExpand(HamKrylov *krylov, PetscInt count)
{
  const Mat      matrices[] = {krylov->pencil->M, krylov->pencil->D};
  const PetscInt kinds      = matrices[1] ? 2 : 1;
  HamDense       images, coordinates;

  PetscFunctionBegin;
  PetscCall(MakeRoom(krylov, kinds * count));
  PetscCall(HamDenseCreate(krylov->W.m, kinds * count, &images));
  PetscCall(HamDenseCreate(krylov->W.n, kinds * count, &coordinates));
  for (PetscInt k = 0; k < kinds; k++)
    PetscCall(HamPencilMult(matrices[k], HamColumns(krylov->W, krylov->expanded, count), HamColumns(images, k * count, count)));
  PetscCall(Append(krylov, images, coordinates));
  for (PetscInt k = 0; k < kinds; k++)
    HamDenseCopy(HamColumns(coordinates, k * count, count), HamColumns(krylov->T[k], krylov->expanded, count));
  krylov->expanded += count;
  PetscCall(HamDenseDestroyAll(&images, &coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovRotateFront(const HamKrylov *krylov, HamDense Q)
{
  const HamDense front = HamColumns(krylov->W, krylov->expanded, Q.m), small[] = {krylov->T[0], krylov->T[1], krylov->loads};

  PetscFunctionBegin;
  PetscCall(HamDenseMultiplyRight(front, Q));
  for (int k = 0; k < 3; k++) PetscCall(HamDenseMultiplyLeft(Q, HamRows(small[k], krylov->expanded, Q.m)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The upper triangle holds true products, and the lower one zeros where those are at the level of rounding. */
void HamKrylovGetMass(const HamKrylov *krylov, HamDense M)
{
  for (PetscInt j = 0; j < M.n; j++)
    for (PetscInt i = 0; i <= j; i++) HamEntry(M, i, j) = HamEntry(M, j, i) = HamEntry(krylov->T[0], i, j);
}
