/* Block Arnoldi with full reorthogonalisation in A. Without a D the operator is self-adjoint, and this is shift-and-invert block Lanczos
   (Grimes, Lewis and Simon, SIAM J. Matrix Anal. Appl. 15, 1994), but for the inner product. W^T A times a new vector is W^T times its
   load, so the first pass of Gram-Schmidt needs no product with A. */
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
  PetscCall(HamProductSum(pencil->comm, W, loads, &known));
  PetscCall(HamProductSum(pencil->comm, X, loads, &squares));
  PetscCall(HamGemm("NN", -1, W, known, 1, X));
  for (PetscInt j = 0; j < X.n; j++)
    HamDenseScale(HamColumns(X, j, 1), HamEntry(squares, j, j) > 0 ? 1 / sqrt(HamEntry(squares, j, j)) : 0);
  PetscCall(HamPencilOrthonormalize(pencil, W, &X));
  X.n = PetscMin(X.n, pencil->model->layout.N - W.n);
  PetscCall(HamProductSum(pencil->comm, X, loads, &added));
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
  enum { FIRST_ROOM = 128 };
  const HamPencil *pencil = krylov->pencil;
  const PetscReal  budget = pencil->options.budget;
  const PetscInt   needed = krylov->size + more;
  PetscInt         room   = PetscMax(FIRST_ROOM, 3 * needed / 2);
  PetscMPIInt      ranks;

  PetscFunctionBegin;
  if (krylov->W.a && needed <= krylov->W.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(pencil->comm, &ranks));
  while (budget > 0 && room > needed && Bytes(krylov, ranks, room) > budget) room--;
  PetscCall(HamMemoryRequireWithin(pencil->comm, Bytes(krylov, ranks, room), budget, "the Krylov space of the model's loads"));
  PetscCall(Enlarge(&krylov->W, krylov->pencil->model->layout.n, room));
  PetscCall(Enlarge(&krylov->loads, room, krylov->loads.n));
  PetscCall(Enlarge(&krylov->mass, room, room));
  PetscCall(Enlarge(&krylov->damping, room, room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovCreate(const HamPencil *pencil, Mat D, HamDense loads, HamKrylov *krylov)
{
  PetscFunctionBegin;
  *krylov = (HamKrylov){.pencil = pencil, .D = D};
  PetscCall(HamDenseCreate(0, loads.n, &krylov->loads));
  PetscCall(MakeRoom(krylov, loads.n));
  PetscCall(Append(krylov, loads, krylov->loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovCreateRandom(const HamPencil *pencil, HamKrylov *krylov)
{
  HamDense motions, loads;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(pencil->model->layout.n, HAM_LANCZOS_BLOCK, &motions));
  PetscCall(HamDenseDuplicate(motions, &loads));
  HamPencilRandom(pencil, 0, motions);
  PetscCall(HamMatMultBlock(pencil->M, motions, loads));
  PetscCall(HamKrylovCreate(pencil, NULL, loads, krylov));
  PetscCall(HamDenseDestroyAll(&motions, &loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovDestroy(HamKrylov *krylov)
{
  return HamDenseDestroyAll(&krylov->W, &krylov->mass, &krylov->damping, &krylov->loads);
}

PetscErrorCode HamKrylovExpand(HamKrylov *krylov, PetscInt count)
{
  const PetscInt first = krylov->expanded, width = krylov->D ? 2 * count : count;
  HamDense       forces, coordinates;

  PetscFunctionBegin;
  PetscCall(MakeRoom(krylov, width));
  PetscCall(HamDenseCreate(krylov->W.m, width, &forces));
  PetscCall(HamDenseCreate(krylov->W.n, width, &coordinates));
  PetscCall(HamMatMultBlock(krylov->pencil->M, HamColumns(krylov->W, first, count), HamColumns(forces, 0, count)));
  if (krylov->D) PetscCall(HamMatMultBlock(krylov->D, HamColumns(krylov->W, first, count), HamColumns(forces, count, count)));
  PetscCall(Append(krylov, forces, coordinates));
  HamDenseCopy(HamColumns(coordinates, 0, count), HamColumns(krylov->mass, first, count));
  if (krylov->D) HamDenseCopy(HamColumns(coordinates, count, count), HamColumns(krylov->damping, first, count));
  krylov->expanded += count;
  PetscCall(HamDenseDestroyAll(&forces, &coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamKrylovRotateFront(const HamKrylov *krylov, HamDense Q)
{
  PetscFunctionBegin;
  PetscCall(HamDenseMultiplyRight(HamColumns(krylov->W, krylov->expanded, Q.m), Q));
  PetscCall(HamDenseMultiplyLeft(Q, HamRows(krylov->mass, krylov->expanded, Q.m)));
  PetscCall(HamDenseMultiplyLeft(Q, HamRows(krylov->damping, krylov->expanded, Q.m)));
  PetscCall(HamDenseMultiplyLeft(Q, HamRows(krylov->loads, krylov->expanded, Q.m)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The upper triangle holds true products, and the lower one zeros where those are at the level of rounding. */
void HamKrylovGetMass(const HamKrylov *krylov, HamDense M)
{
  for (PetscInt j = 0; j < M.n; j++)
    for (PetscInt i = 0; i <= j; i++) HamEntry(M, i, j) = HamEntry(M, j, i) = HamEntry(krylov->mass, i, j);
}

PetscErrorCode HamKrylovRitzPairs(const HamKrylov *krylov, HamDense *Y, HamDense *theta)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(krylov->expanded, krylov->expanded, Y));
  HamKrylovGetMass(krylov, *Y);
  PetscCall(HamEigenSymmetricOnAll(krylov->pencil->comm, *Y, theta));
  PetscFunctionReturn(PETSC_SUCCESS);
}
