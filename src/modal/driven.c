/* The basis grows one direction at a time. At the lowest frequency where its Galerkin solution x is off the reference's, two forces act
   outside the basis: the inertia's, omega^2 M x, and the damping's, omega D x. If the inertia's is the larger, the sequence goes on;
   otherwise the basis takes the static response to the damping's. The part of that force which is in step with the inertia's does not
   count, so proportional damping inserts nothing, and a weak dashpot costs no direction.

   The reference's coordinates are orthonormal in K + shift M, so a force has the coordinates of its static response. A complex vector is
   a matrix of two columns. */
#include "modal/driven.h"
#include "modal/samples.h"

/* Of the motion in the energy norm. Once all frequencies reach it, it shrinks, until only rounding is left. */
static const PetscReal firstTolerance = 0.03, tightening = 10, lastTolerance = 1e-9;
/* A direction of which less is left depends on the basis. */
static const PetscReal independent = 1e-9;

typedef struct {
  const HamSecondOrder *system;
  HamDense              V; /* with room for all columns */
  HamSamples            samples;
  PetscInt              failing; /* the samples before this one have reached the tolerance */
  PetscReal             tolerance;
  HamDense              exact; /* the reference's amplitudes at the failing sample */
} Search;

static PetscErrorCode Append(Search *search, HamDense direction)
{
  PetscReal remaining;

  PetscFunctionBegin;
  HamDenseCopy(direction, HamColumns(search->V, search->V.n, 1));
  PetscCall(HamGramSchmidt(search->V, search->V.n, NULL, &remaining));
  if (remaining > independent) search->V.n++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shape of a complex vector at the phase where it is largest. Its real part is overwritten. */
static HamDense LargestShape(HamDense z)
{
  const HamDense  real = HamColumns(z, 0, 1), imag = HamColumns(z, 1, 1);
  const PetscReal phase = atan2(2 * HamDenseDot(real, imag), HamDenseDot(real, real) - HamDenseDot(imag, imag)) / 2;

  HamDenseScale(real, cos(phase));
  HamDenseAdd(real, sin(phase), imag);
  return real;
}

/* Whether z, without its nearest complex multiple of w, is larger than w. */
static PetscBool Outweighs(HamDense z, HamDense w)
{
  const HamDense  wReal = HamColumns(w, 0, 1), wImag = HamColumns(w, 1, 1), zReal = HamColumns(z, 0, 1), zImag = HamColumns(z, 1, 1);
  const PetscReal square = HamDenseDot(w, w), product = hypot(HamDenseDot(w, z), HamDenseDot(wReal, zImag) - HamDenseDot(wImag, zReal));

  return (PetscBool)(HamDenseDot(z, z) - (square > 0 ? product * product / square : 0) > square);
}

/* The complex vector of one load, as a view of amplitudes. */
static HamDense OfLoad(HamDense amplitudes, PetscInt load)
{
  HamDense z = HamColumns(amplitudes, load, 2);

  z.ld *= amplitudes.n / 2;
  return z;
}

/* The new system is diagonalised, and the new *shapes takes its coordinates to the reference's. */
static PetscErrorCode Restrict(const HamSecondOrder *whole, HamDense V, HamSecondOrder *part, HamDense *shapes)
{
  HamDense X;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderCreate(V.n, whole->B.n, 0, part));
  const HamDense from[] = {whole->M, whole->D, whole->K}, to[] = {part->M, part->D, part->K};

  for (int k = 0; k < 3; k++) {
    PetscCall(HamProduct("NN", from[k], V, &X));
    PetscCall(HamGemm("TN", 1, V, X, 0, to[k]));
    PetscCall(HamDenseDestroy(&X));
  }
  PetscCall(HamGemm("TN", 1, V, whole->B, 0, part->B));
  PetscCall(HamSecondOrderDiagonalize(part, 0, &X));
  PetscCall(HamProduct("NN", V, X, shapes));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GoToSample(Search *search, PetscInt j)
{
  PetscFunctionBegin;
  search->failing = j;
  if (j < search->samples.count) PetscCall(HamSecondOrderSolve(search->system, search->samples.list[j].omega, search->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first load whose solution is beyond the tolerance, or -1. Not the worst, since rounding would choose between equals. */
static PetscInt FailingLoad(const Search *search, HamDense solutions)
{
  for (PetscInt l = 0; l < solutions.n / 2; l++) {
    const HamDense x = OfLoad(solutions, l), exact = OfLoad(search->exact, l);
    PetscReal      squares = 0;

    for (int part = 0; part < 2; part++)
      for (PetscInt i = 0; i < x.m; i++) squares += PetscSqr(HamEntry(x, i, part) - HamEntry(exact, i, part));
    if (sqrt(squares) > search->tolerance * HamDenseNorm(exact)) return l;
  }
  return -1;
}

/* Moves up to the first sample that fails. The two new forces are zero if none does. */
static PetscErrorCode FindForces(Search *search, HamDense *inertia, HamDense *damping)
{
  HamSecondOrder rom;
  HamDense       shapes, amplitudes, solutions;

  PetscFunctionBegin;
  PetscCall(Restrict(search->system, search->V, &rom, &shapes));
  PetscCall(HamDenseCreate(search->V.n, search->exact.n, &amplitudes));
  PetscCall(HamDenseDuplicate(search->exact, &solutions));
  PetscCall(HamDenseCreate(search->V.m, 2, inertia));
  PetscCall(HamDenseCreate(search->V.m, 2, damping));
  while (search->failing < search->samples.count) {
    const PetscReal omega = search->samples.list[search->failing].omega;
    PetscInt        load;

    PetscCall(HamSecondOrderSolve(&rom, omega, amplitudes));
    PetscCall(HamGemm("NN", 1, shapes, amplitudes, 0, solutions));
    load = FailingLoad(search, solutions);
    if (load >= 0) {
      PetscCall(HamGemm("NN", omega * omega, search->system->M, OfLoad(solutions, load), 0, *inertia));
      PetscCall(HamGemm("NN", omega, search->system->D, OfLoad(solutions, load), 0, *damping));
      break;
    }
    PetscCall(GoToSample(search, search->failing + 1));
  }
  PetscCall(HamProjectOut(search->V, *inertia, NULL));
  PetscCall(HamProjectOut(search->V, *damping, NULL));
  PetscCall(HamSecondOrderDestroy(&rom));
  PetscCall(HamDenseDestroyAll(&shapes, &amplitudes, &solutions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(Search *search, const HamSequence *sequence, PetscInt count, PetscBool *inserted)
{
  PetscInt next = 0;

  PetscFunctionBegin;
  *inserted = PETSC_FALSE;
  while (next < PetscMin(sequence->leading, count)) PetscCall(Append(search, HamColumns(sequence->columns, next++, 1)));
  while (search->V.n < count && search->tolerance > lastTolerance) {
    /* Krylov vectors do not follow the inertia of inserted directions. */
    const PetscBool goesOn = (PetscBool)(next < sequence->columns.n && (sequence->complete || !*inserted));
    const PetscInt  before = search->V.n;
    HamDense        inertia, damping;

    PetscCall(FindForces(search, &inertia, &damping));
    if (goesOn && !Outweighs(damping, inertia)) PetscCall(Append(search, HamColumns(sequence->columns, next++, 1)));
    else {
      PetscCall(Append(search, LargestShape(Outweighs(damping, inertia) ? damping : inertia)));
      if (search->V.n > before) *inserted = PETSC_TRUE;
      else {
        search->tolerance /= tightening;
        PetscCall(GoToSample(search, 0));
      }
    }
    PetscCall(HamDenseDestroyAll(&inertia, &damping));
  }
  /* The loads need no more, but a basis of this size was asked for. */
  while (search->V.n < count && next < sequence->columns.n) PetscCall(Append(search, HamColumns(sequence->columns, next++, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInsertDrivenDirections(const HamReference *reference, const HamSequence *sequence, PetscInt count, HamDense *V)
{
  const HamSecondOrder *system   = &reference->system;
  Search                search   = {.system = system, .tolerance = firstTolerance};
  PetscBool             inserted = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(system->M.m, count, V));
  V->n = 0;
  if (!system->coupled) PetscFunctionReturn(PETSC_SUCCESS);
  search.V = *V;
  PetscCall(HamSamplesCreate(system, NULL, HamReferenceRange(reference), (HamInterval){0}, &search.samples));
  PetscCall(HamDenseCreate(system->M.m, 2 * system->B.n, &search.exact));
  PetscCall(GoToSample(&search, 0));
  PetscCall(Grow(&search, sequence, PetscMin(count, system->M.m), &inserted));
  if (inserted) V->n = search.V.n;
  PetscCall(HamDenseDestroy(&search.exact));
  PetscCall(PetscFree(search.samples.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}
