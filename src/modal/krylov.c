#include "modal/krylov.h"
#include "sys/memory.h"

/* Gram-Schmidt on the Gram matrix G: *R is new, and X R has orthonormal columns. A column that cancels so much that G does not resolve
   the rest is only scaled up, and *again is set. `before` has the squared lengths before W's part was taken out; `left` has what is left
   of each original column, per unit of the present one. */
static PetscErrorCode Triangulate(HamDense G, const PetscReal before[], PetscReal left[], PetscBool last, HamDense *R, PetscBool *again)
{
  HamDense  GR;
  PetscBool firm[G.n + 1];
  PetscInt  kept = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(G.n, G.n, R));
  PetscCall(HamDenseCreate(G.n, G.n, &GR));
  *again = PETSC_FALSE;
  for (PetscInt j = 0; j < G.n; j++) {
    const HamDense r = HamColumns(*R, kept, 1), Gr = HamColumns(GR, kept, 1);
    PetscReal      square;

    HamDenseZero(r);
    r.a[j] = 1;
    for (PetscInt k = 0; k < kept; k++)
      if (firm[k]) HamDenseAdd(r, -HamEntry(GR, j, k), HamColumns(*R, k, 1));
    PetscCall(HamGemm("NN", 1, G, r, 0, Gr));
    square     = HamDenseDot(r, Gr);
    firm[kept] = (PetscBool)(square > 1e-6 * before[j]);
    if (!firm[kept]) square = 1e-6 * before[j];
    if (!(left[j] * sqrt(square) > 1e-11) || (last && !firm[kept])) continue;
    if (square < 1e-3 * before[j]) *again = PETSC_TRUE;
    HamDenseScale(r, 1 / sqrt(square));
    HamDenseScale(Gr, 1 / sqrt(square));
    left[kept++] = left[j] * sqrt(square);
  }
  R->n = kept;
  PetscCall(HamDenseDestroy(&GR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOrthonormalize(const HamPencil *pencil, HamDense W, HamDense *X)
{
  enum { PASSES = 8 };
  PetscBool again = PETSC_TRUE;
  PetscReal left[X->n + 1], before[X->n + 1];
  HamDense  work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X->m, X->n, &work));
  PetscCall(PetscArrayzero(before, X->n + 1));
  for (PetscInt j = 0; j <= X->n; j++) left[j] = 1;
  for (int pass = 1; pass <= PASSES && again && X->n; pass++) {
    const HamDense Y = HamColumns(work, 0, X->n);
    HamDense       H, G, R;

    PetscCall(HamPencilMult(pencil->A, *X, Y));
    PetscCall(HamPencilDot(pencil, W, Y, &H));
    PetscCall(HamPencilDot(pencil, *X, Y, &G));
    for (PetscInt j = 0; j < X->n; j++) before[j] = HamEntry(G, j, j);
    PetscCall(HamGemm("TN", -1, H, H, 1, G));
    PetscCall(Triangulate(G, before, left, (PetscBool)(pass == PASSES), &R, &again));
    HamDenseCopy(*X, Y);
    PetscCall(HamGemm("NN", -1, W, H, 1, Y));
    X->n = R.n;
    PetscCall(HamGemm("NN", 1, Y, R, 0, *X));
    PetscCall(HamDenseDestroyAll(&H, &G, &R));
  }
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscCall(HamOrthonormalize(pencil, W, &X));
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
  PetscCall(HamDenseTransform(Q, PETSC_FALSE, front));
  for (int k = 0; k < 3; k++) PetscCall(HamDenseTransform(Q, PETSC_TRUE, HamRows(small[k], krylov->expanded, Q.m)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The upper triangle holds true products, and the lower one zeros where those are at the level of rounding. */
void HamKrylovGetMass(const HamKrylov *krylov, HamDense M)
{
  for (PetscInt j = 0; j < M.n; j++)
    for (PetscInt i = 0; i <= j; i++) HamEntry(M, i, j) = HamEntry(M, j, i) = HamEntry(krylov->T[0], i, j);
}
