#include "rom/interface/stability.h"
#include "reduced/schemes/schemes.h"
#include "rom/interface/linearize.h"
#include "sys/console.h"

/* The new system has no modes if they cannot be found, as with electric potentials in it: such a ROM must still run. */
static PetscErrorCode Diagonalize(HamRom rom, const PetscReal mu[], HamSecondOrder *system)
{
  const PetscReal  smallShift = 1e-4, largeShift = 100; /* of the matrices' scale: the range that the diagonalisation tries */
  const HamSystem *reduced  = &rom->system;
  const PetscInt   r        = reduced->dim / 2;
  PetscBool        definite = PETSC_FALSE;
  HamDense         X, M, A, values;

  PetscFunctionBegin;
  PetscCall(HamRomSetParameters(rom, mu));
  PetscCall(HamSecondOrderCreate(r, reduced->inputs, 0, system));
  PetscCall(HamDenseCreate(reduced->size, 2 * r, &X));
  PetscCall(reduced->scheme->linearize(&rom->stepper, system->M, system->D, system->K, system->B, X));
  const PetscReal scale = HamDenseMaxNorm(system->K) / HamDenseMaxNorm(system->M);

  PetscCall(HamDenseDuplicate(system->M, &M));
  PetscCall(HamDenseDuplicate(system->K, &A));
  PetscCall(HamDenseCreate(r, 1, &values));
  HamDenseAdd(A, largeShift * scale, M);
  if (isnormal(scale)) PetscCall(HamEigenGeneralized(M, A, HAM_DESCENDING, values.a, &definite));
  if (definite) PetscCall(HamSecondOrderDiagonalize(system, smallShift * scale, NULL));
  PetscCall(HamDenseDestroyAll(&X, &M, &A, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnAt(HamRom rom, HamDense mu, PetscReal duration, PetscBool *warned)
{
  HamSecondOrder system;
  char           values[256];

  PetscFunctionBegin;
  PetscCall(Diagonalize(rom, mu.a, &system));
  const PetscReal lowest = system.modes ? HamEntry(system.K, 0, 0) / HamEntry(system.M, 0, 0) : 0;

  *warned = (PetscBool)(HamModesAreUnstable(&system) || -lowest * duration * duration > 1);
  PetscCallMPI(MPI_Bcast(warned, 1, MPIU_BOOL, 0, HamRomComm(rom)));
  if (*warned)
    HamWarn("the ROM is unstable%s%s: its lowest eigenvalue is negative, %g, so without damping its motion doubles in a time of %.2g",
            mu.m ? " for mu = " : "", HamFormatVector(mu.m, mu.a, values, sizeof(values)), lowest, log(2) / sqrt(-lowest));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The column in which that parameter, times the sign, is largest. */
static PetscInt FindExtreme(HamDense mu, PetscInt parameter, int sign)
{
  PetscInt best = 0;

  for (PetscInt k = 1; k < mu.n; k++)
    if (sign * HamEntry(mu, parameter, k) > sign * HamEntry(mu, parameter, best)) best = k;
  return best;
}

PetscErrorCode HamRomWarnIfUnstable(HamRom rom, HamDense mu, PetscReal duration)
{
  PetscBool warned = PETSC_FALSE;

  PetscFunctionBegin;
  if (rom->system.scheme != &HamSchemeLinear || !HamRomIsSecondOrder(rom) || !mu.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WarnAt(rom, HamColumns(mu, 0, 1), duration, &warned));
  for (PetscInt i = 0; i < mu.m; i++)
    for (int sign = -1; sign <= 1; sign += 2) {
      const PetscInt k = FindExtreme(mu, i, sign);

      if (k && !warned) PetscCall(WarnAt(rom, HamColumns(mu, k, 1), duration, &warned));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}
