#include "modal/frf.h"
#include "sys/memory.h"
#include <string.h>

PetscErrorCode HamFrfCreate(HamDense omega, PetscInt inputs, PetscInt outputs, HamFrf *frf)
{
  PetscFunctionBegin;
  *frf = (HamFrf){.inputs = inputs, .outputs = outputs};
  PetscCall(HamDenseDuplicate(omega, &frf->omega));
  PetscCall(HamDenseCreate(2 * inputs * outputs, omega.m, &frf->H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFrfDestroy(HamFrf *frf)
{
  return HamDenseDestroyAll(&frf->omega, &frf->H);
}

PetscErrorCode HamFrfSet(const HamFrf *frf, PetscInt j, HamDense Cp, HamDense Cv, HamDense a)
{
  const PetscInt  m     = frf->inputs;
  const PetscReal omega = frf->omega.a[j];
  const HamDense  H     = HamFrfAt(frf, j);

  PetscFunctionBegin;
  PetscCall(HamGemm("NN", 1, Cp, a, 0, H));
  PetscCall(HamGemm("NN", -omega, Cv, HamColumns(a, m, m), 1, HamColumns(H, 0, m)));
  PetscCall(HamGemm("NN", omega, Cv, HamColumns(a, 0, m), 1, HamColumns(H, m, m)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the power method, which is slow only where the second singular value would do as well. A fit asks for a million of these. */
PetscReal HamFrfNorm(const HamFrf *frf, PetscInt j)
{
  const HamDense H = HamFrfAt(frf, j);
  const PetscInt m = frf->inputs;
  PetscReal      x[2 * m + 1], next[2 * m + 1], norm = 0, previous = -1;

  if (m <= 1 || H.m <= 1) return HamDenseNorm(H);
  memset(x, 0, sizeof(x));
  for (PetscInt l = 0; l < 2 * m; l++) x[l] = 1.0 / (l + 2);
  for (int k = 0; k < 100 && fabs(norm - previous) > 1e-5 * norm; k++) {
    PetscReal length = 0;

    memset(next, 0, sizeof(next));
    for (PetscInt i = 0; i < H.m; i++) {
      PetscReal real = 0, imag = 0;

      for (PetscInt l = 0; l < m; l++) {
        real += HamEntry(H, i, l) * x[l] - HamEntry(H, i, m + l) * x[m + l];
        imag += HamEntry(H, i, l) * x[m + l] + HamEntry(H, i, m + l) * x[l];
      }
      for (PetscInt l = 0; l < m; l++) {
        next[l] += HamEntry(H, i, l) * real + HamEntry(H, i, m + l) * imag;
        next[m + l] += HamEntry(H, i, l) * imag - HamEntry(H, i, m + l) * real;
      }
    }
    for (PetscInt l = 0; l < 2 * m; l++) length += next[l] * next[l];
    length = sqrt(length);
    for (PetscInt l = 0; l < 2 * m && length > 0; l++) x[l] = next[l] / length;
    previous = norm;
    norm     = sqrt(length);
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
  PetscMPIInt rank, size;
  HamDense    a;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(HamFrfCreate(omega, system->B.n, system->Cp.m, frf));
  PetscCall(HamDenseCreate(system->B.m, 2 * system->B.n, &a));
  for (PetscInt j = rank; j < omega.m; j += size) {
    PetscCall(HamSecondOrderSolve(system, omega.a[j], a));
    PetscCall(HamFrfSet(frf, j, system->Cp, system->Cv, a));
  }
  PetscCall(HamDenseSum(comm, frf->H));
  PetscCall(HamDenseDestroy(&a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal omega, decay, height;
  PetscBool finite; /* H may be sampled at the peak itself */
} Peak;

static int ByHeight(const void *left, const void *right)
{
  const Peak *a = left, *b = right;

  return (a->height < b->height) - (a->height > b->height);
}

/* A peak's height is how far H stands out there from its values on either side. Those that hardly show are left out. */
static PetscErrorCode FindPeaks(MPI_Comm comm, const HamSecondOrder *system, const PetscReal band[2], PetscInt *count, Peak *peaks[])
{
  HamDense poles, omega;
  PetscInt near = 0;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderPoles(system, 0.1 * band[1], &poles));
  PetscCall(PetscMalloc1(poles.n + 1, peaks));
  PetscCall(HamDenseCreate(3 * poles.n, 1, &omega));
  for (PetscInt k = 0; k < poles.n; k++) {
    Peak peak = {.omega = HamEntry(poles, 0, k), .decay = fabs(HamEntry(poles, 1, k))};

    if (peak.omega < fmax(0.9 * band[0], band[0] > 0 ? 0 : 1e-6 * band[1]) || peak.omega > 1.1 * band[1] || peak.decay > peak.omega / 4)
      continue;
    peak.finite = (PetscBool)(peak.decay > 1e-9 * peak.omega);
    if (!peak.finite) peak.decay = 1e-4 * peak.omega;
    for (int side = -1; side <= 1; side++) omega.a[3 * near + 1 + side] = peak.omega + (3 * side + 0.1) * peak.decay;
    (*peaks)[near++] = peak;
  }
  *count = 0;
  for (PetscInt first = 0; first < near; first += HAM_FRF_BLOCK / 3) {
    const PetscInt block = PetscMin(HAM_FRF_BLOCK / 3, near - first);
    HamFrf         around;

    PetscCall(HamSecondOrderFrf(comm, system, HamRows(omega, 3 * first, 3 * block), &around));
    for (PetscInt k = 0; k < block; k++) {
      const PetscReal level = HamFrfNorm(&around, 3 * k + 1);
      Peak            peak  = (*peaks)[first + k];

      for (int side = 0; side <= 2; side += 2) HamDenseAdd(HamFrfAt(&around, 3 * k + 1), -0.5, HamFrfAt(&around, 3 * k + side));
      peak.height = HamFrfNorm(&around, 3 * k + 1);
      if (peak.height > 1e-3 * level) (*peaks)[(*count)++] = peak;
    }
    PetscCall(HamFrfDestroy(&around));
  }
  qsort(*peaks, (size_t)*count, sizeof(Peak), ByHeight);
  PetscCall(HamDenseDestroyAll(&poles, &omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H is smooth over a fraction of the distance to the nearest pole. */
static PetscReal NextFrequency(PetscReal omega, const PetscReal band[2], PetscInt count, PetscInt most, const Peak peaks[])
{
  PetscReal next = omega + fmin(0.03 * (band[0] > 0 ? omega : fmax(omega, 1e-3 * band[1])), (band[1] - band[0]) / 200);

  for (PetscInt k = 0; k < count; k++) {
    if (k < most) next = fmin(next, omega + 0.3 * hypot(omega - peaks[k].omega, peaks[k].decay));
    if (peaks[k].finite && peaks[k].omega > omega + 1e-3 * peaks[k].decay) next = fmin(next, peaks[k].omega);
  }
  return next < band[1] * (1 - 1e-12) && next > omega ? next : band[1];
}

PetscErrorCode HamSecondOrderSampleBand(MPI_Comm comm, const HamSecondOrder *system, const PetscReal band[2], PetscInt most,
                                        PetscBool skipZero, HamDense *omega)
{
  PetscInt  count = 0, points = 1;
  PetscReal at    = band[0];
  Peak     *peaks = NULL;

  PetscFunctionBegin;
  PetscCall(FindPeaks(comm, system, band, &count, &peaks));
  for (; at < band[1]; points++) at = NextFrequency(at, band, count, most, peaks);
  /* Ranks with different processors may round differently. */
  PetscCallMPI(MPI_Bcast(&points, 1, MPIU_INT, 0, comm));
  PetscCall(HamDenseCreate(points, 1, omega));
  for (PetscInt j = 0; j < points; j++) omega->a[j] = j ? NextFrequency(omega->a[j - 1], band, count, most, peaks) : band[0];
  PetscCall(HamDenseBroadcast(comm, 0, *omega));
  if (skipZero && band[0] == 0) omega->a++, omega->m--;
  PetscCall(PetscFree(peaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
