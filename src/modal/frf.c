#include "modal/frf.h"
#include "sys/memory.h"

PetscErrorCode HamFrfCreate(HamDense omega, PetscInt inputs, PetscInt outputs, HamFrf *frf)
{
  PetscInt entries;

  PetscFunctionBegin;
  PetscCall(PetscIntMultError(2 * inputs, outputs, &entries));
  *frf = (HamFrf){.inputs = inputs, .outputs = outputs};
  PetscCall(HamDenseDuplicate(omega, &frf->omega));
  PetscCall(HamDenseCreate(entries, omega.m, &frf->H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFrfDestroy(HamFrf *frf)
{
  return HamDenseDestroyAll(&frf->omega, &frf->H);
}

/* Sets y = H^* H x. All three have their real parts first. */
static void MultiplyByGram(HamDense H, const PetscReal x[], PetscReal y[])
{
  const PetscInt m = H.n / 2;

  for (PetscInt l = 0; l < H.n; l++) y[l] = 0;
  for (PetscInt i = 0; i < H.m; i++) {
    PetscReal real = 0, imag = 0;

    for (PetscInt l = 0; l < m; l++) {
      real += HamEntry(H, i, l) * x[l] - HamEntry(H, i, m + l) * x[m + l];
      imag += HamEntry(H, i, l) * x[m + l] + HamEntry(H, i, m + l) * x[l];
    }
    for (PetscInt l = 0; l < m; l++) {
      y[l] += HamEntry(H, i, l) * real + HamEntry(H, i, m + l) * imag;
      y[m + l] += HamEntry(H, i, l) * imag - HamEntry(H, i, m + l) * real;
    }
  }
}

/* By the power method, which is slow only where the second singular value would do as well. A fit asks for a million of these. */
PetscReal HamFrfNorm(const HamFrf *frf, PetscInt j)
{
  enum { MAX_ITERATIONS = 100 };
  const PetscReal tolerance = 1e-5;
  const HamDense  H         = HamFrfAt(frf, j);
  PetscReal       x[H.n + 1], y[H.n + 1], norm = 0;

  if (frf->inputs <= 1 || frf->outputs <= 1) return HamDenseNorm(H);
  for (PetscInt l = 0; l < H.n; l++) x[l] = 1.0 / (l + 2);
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const PetscReal previous = norm;
    PetscReal       length   = 0;

    MultiplyByGram(H, x, y);
    for (PetscInt l = 0; l < H.n; l++) length += y[l] * y[l];
    length = sqrt(length);
    norm   = sqrt(length);
    if (!(fabs(norm - previous) > tolerance * norm)) break;
    for (PetscInt l = 0; l < H.n; l++) x[l] = y[l] / length;
  }
  return norm;
}

PetscReal HamFrfMaxNorm(const HamFrf *frf)
{
  PetscReal largest = 0;

  if (isnan(HamDenseMaxNorm(frf->H))) return NAN;
  for (PetscInt j = 0; j < frf->H.n; j++) largest = fmax(largest, HamFrfNorm(frf, j));
  return largest;
}

PetscReal HamFrfError(const HamFrf *exact, const HamFrf *reduced)
{
  const PetscReal largest = HamFrfMaxNorm(exact);

  HamDenseAdd(reduced->H, -1, exact->H);
  return HamFrfMaxNorm(reduced) / (largest > 0 ? largest : 1);
}

PetscErrorCode HamFrfRequireMemory(MPI_Comm comm, PetscInt frequencies, PetscInt inputs, PetscInt outputs, PetscReal copies,
                                   PetscReal budget, const char task[])
{
  PetscMPIInt ranks;
  char        what[256];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  (void)snprintf(what, sizeof(what), "%s of %" PetscInt_FMT " inputs and %" PetscInt_FMT " outputs at %" PetscInt_FMT " frequencies", task,
                 inputs, outputs, frequencies);
  PetscCall(HamMemoryRequireWithin(comm, 2.0 * sizeof(PetscReal) * ranks * copies * frequencies * inputs * outputs, budget, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSecondOrderFrf(MPI_Comm comm, const HamSecondOrder *system, HamDense omega, HamFrf *frf)
{
  const PetscInt m = system->B.n;
  PetscMPIInt    rank, size;
  HamDense       a;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(HamFrfCreate(omega, m, system->Cp.m, frf));
  PetscCall(HamDenseCreate(system->B.m, 2 * m, &a));
  for (PetscInt j = rank; j < omega.m; j += size) {
    const HamDense H = HamFrfAt(frf, j);

    PetscCall(HamSecondOrderSolve(system, omega.a[j], a));
    PetscCall(HamGemm("NN", 1, system->Cp, a, 0, H));
    PetscCall(HamGemm("NN", -omega.a[j], system->Cv, HamColumns(a, m, m), 1, HamColumns(H, 0, m)));
    PetscCall(HamGemm("NN", omega.a[j], system->Cv, HamColumns(a, 0, m), 1, HamColumns(H, m, m)));
  }
  PetscCall(HamDenseSum(comm, frf->H));
  PetscCall(HamDenseDestroy(&a));
  PetscFunctionReturn(PETSC_SUCCESS);
}
