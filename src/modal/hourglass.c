/* The motions are the null space of B = K + scale M. Inertia counts them, and inverse iteration finds them. */
#include "modal/hourglass.h"
#include "model/interface/scales.h"
#include "sys/memory.h"

/* Each is a dense column, and finding them takes the square of their number. */
enum { MAX_MOTIONS = 1000 };

/* Factors B + fraction diag(B), as the new pencil's A. */
static PetscErrorCode FactorShifted(const HamPencil *pencil, HamDense diagonal, PetscReal fraction, HamPencil *shifted, PetscInt *negative)
{
  PetscFunctionBegin;
  PetscCall(HamPencilAddSprings(pencil, fraction, diagonal, shifted));
  PetscCall(HamPencilCountBelow(shifted, -pencil->scale, PETSC_TRUE, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All of the null space has nearly one eigenvalue, so the columns stay independent. */
static PetscErrorCode FindNullSpace(const HamPencil *pencil, HamDense diagonal, HamDense *Z)
{
  enum { ITERATIONS = 8 };
  PetscInt  count, negative;
  HamPencil shifted;

  PetscFunctionBegin;
  PetscCall(FactorShifted(pencil, diagonal, -HAM_MECHANISM, &shifted, &count));
  PetscCall(HamPencilDestroy(&shifted));
  PetscCall(FactorShifted(pencil, diagonal, HAM_MECHANISM, &shifted, &negative));
  if (negative || count < 0 || count > MAX_MOTIONS) count = 0;
  PetscCall(HamMemoryRequire(pencil->comm, 2.0 * sizeof(PetscReal) * pencil->model->layout.N * count, "the hourglass modes"));
  PetscCall(HamDenseCreate(diagonal.m, count, Z));
  HamPencilRandom(pencil, 0, *Z);
  for (int iteration = 0; iteration < ITERATIONS; iteration++) {
    HamDenseScaleRows(*Z, diagonal.a);
    HamDenseScale(*Z, HAM_MECHANISM);
    PetscCall(HamPencilSolve(&shifted, *Z, *Z));
  }
  PetscCall(HamPencilDestroy(&shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Jordan with pivoting: afterwards each column moves one unknown that no other does, and springs has B's diagonal at those. */
static PetscErrorCode ChoosePins(const HamPencil *pencil, HamDense diagonal, HamDense Z, PetscReal springs[])
{
  HamDense row;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(Z.n, 1, &row));
  for (PetscInt j = 0; j < Z.n; j++) {
    struct {
      double energy;
      int    rank;
    } largest       = {-1, 0};
    PetscInt    pin = -1;
    PetscMPIInt rank;

    PetscCallMPI(MPI_Comm_rank(pencil->comm, &rank));
    for (PetscInt i = 0; i < Z.m; i++) {
      const PetscReal energy = diagonal.a[i] * PetscSqr(HamEntry(Z, i, j));

      if (energy <= largest.energy) continue;
      largest.energy = energy;
      pin            = i;
    }
    largest.rank = rank;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, pencil->comm));
    if (rank == largest.rank) {
      springs[pin] = diagonal.a[pin];
      for (PetscInt k = 0; k < Z.n; k++) row.a[k] = HamEntry(Z, pin, k);
    }
    PetscCall(HamDenseBroadcast(pencil->comm, largest.rank, row));
    for (PetscInt k = 0; k < Z.n; k++)
      if (k != j) HamDenseAdd(HamColumns(Z, k, 1), -row.a[k] / row.a[j], HamColumns(Z, j, 1));
  }
  PetscCall(HamDenseDestroy(&row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The motions are hourglass modes if every combination of them moves unknowns that have mass, and has none itself. Then the eigenvectors
   that show this also make them orthonormal in diag(M). */
static PetscErrorCode CheckMassless(const HamPencil *pencil, HamDense Z, PetscBool *hourglass)
{
  HamDense mass, diagonalMass, fractions;

  PetscFunctionBegin;
  PetscCall(HamPencilGram(pencil, pencil->M, Z, &mass));
  PetscCall(HamWeightedProducts(pencil->comm, pencil->diagonalM.a, Z, Z, &diagonalMass));
  PetscCall(HamDenseCreate(Z.n, 1, &fractions));
  PetscCall(HamEigenGeneralized(mass, diagonalMass, HAM_DESCENDING, fractions.a, hourglass));
  if (*hourglass) *hourglass = (PetscBool)(HamDenseMaxNorm(fractions) < HAM_ROUNDING);
  PetscCallMPI(MPI_Bcast(hourglass, 1, MPIU_BOOL, 0, pencil->comm));
  PetscCall(HamDenseBroadcast(pencil->comm, 0, mass));
  if (*hourglass) PetscCall(HamDenseMultiplyRight(Z, mass));
  PetscCall(HamDenseDestroyAll(&mass, &diagonalMass, &fractions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHourglassPin(HamPencil *pencil, HamDense *motions)
{
  PetscBool hourglass = PETSC_FALSE;
  HamDense  diagonal, springs;
  HamPencil pinned;

  PetscFunctionBegin;
  PetscCall(KSPDestroy(&pencil->ksp));
  PetscCall(HamDenseDuplicate(pencil->diagonalK, &diagonal));
  HamDenseAdd(diagonal, pencil->scale, pencil->diagonalM);
  PetscCall(HamDenseCreate(diagonal.m, 1, &springs));
  PetscCall(FindNullSpace(pencil, diagonal, motions));
  if (motions->n) PetscCall(ChoosePins(pencil, diagonal, *motions, springs.a));
  if (motions->n) PetscCall(CheckMassless(pencil, *motions, &hourglass));
  if (hourglass) {
    PetscCall(HamPencilAddSprings(pencil, 1, springs, &pinned));
    PetscCall(HamPencilDestroy(pencil));
    *pencil = pinned;
  } else motions->n = 0;
  PetscCall(HamDenseDestroyAll(&diagonal, &springs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHourglassRemove(const HamPencil *pencil, HamDense motions, HamDense shapes)
{
  HamDense parts;

  PetscFunctionBegin;
  if (!motions.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamWeightedProducts(pencil->comm, pencil->diagonalM.a, motions, shapes, &parts));
  PetscCall(HamGemm("NN", -1, motions, parts, 1, shapes));
  PetscCall(HamDenseDestroy(&parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
