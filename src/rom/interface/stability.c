#include "rom/interface/stability.h"
#include "modal/stability.h"
#include "sys/console.h"

/* A ROM does not know the rounding of its model, which makes some of a free structure's eigenvalues negative. A gap follows those. */
static PetscBool IsUnstable(const HamSecondOrder *system)
{
  enum { COMPARED = 16 }; /* more than the rigid motions of two bodies */
  PetscReal below = 0;

  if (!system->modes || HamEntry(system->K, 0, 0) >= 0) return PETSC_FALSE;
  for (PetscInt k = 0; k < PetscMin(COMPARED, system->modes); k++) {
    const PetscReal lambda = HamSecondOrderEigenvalue(system, k);

    if (k && lambda > HAM_RIGID_GAP * below) return PETSC_FALSE;
    below = fmax(below, fabs(lambda));
  }
  return PETSC_TRUE;
}

void HamRomWarnOfNegativeMode(const HamSecondOrder *system)
{
  if (IsUnstable(system))
    HamWarn("the ROM's lowest eigenvalue is negative, %g, and is shown as a frequency of 0: its reduced state 0 is unstable, unless that "
            "mode is a rigid motion",
            HamSecondOrderEigenvalue(system, 0));
}

/* The new system has no modes if they cannot be found, as with electric potentials in it: such a ROM must still run. */
static PetscErrorCode Diagonalize(HamRom rom, const PetscReal mu[], HamSecondOrder *system)
{
  const HamSystem *reduced = &rom->system;
  const PetscInt   r       = reduced->dim / 2;
  PetscReal        scale;
  PetscBool        done;
  HamDense         X;

  PetscFunctionBegin;
  PetscCall(HamRomSetParameters(rom, mu));
  PetscCall(HamSecondOrderCreate(r, reduced->inputs, 0, system));
  PetscCall(HamDenseCreate(reduced->size, 2 * r, &X));
  PetscCall(reduced->scheme->linearize(&rom->stepper, system->M, system->D, system->K, system->B, X));
  PetscCall(HamDenseDestroy(&X));
  scale = HamDenseMaxNorm(system->K) / HamDenseMaxNorm(system->M);
  if (isnormal(scale)) PetscCall(HamSecondOrderTryDiagonalize(system, HAM_SMALL_SHIFT * scale, NULL, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnAt(HamRom rom, HamModel named, HamDense mu, PetscReal duration, PetscBool *warned)
{
  HamSecondOrder system;
  char           values[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  /* A corner of the training range need not be among the parameters that the model has a meaning for. */
  if (!HamSystemIsDefinedAt(&rom->system, mu.a) || !HamSystemIsPositiveAt(&rom->system, mu.a)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Diagonalize(rom, mu.a, &system));
  const PetscReal lowest = system.modes ? HamSecondOrderEigenvalue(&system, 0) : 0;

  *warned = (PetscBool)(IsUnstable(&system) || -lowest * duration * duration > 1);
  PetscCallMPI(MPI_Bcast(warned, 1, MPIU_BOOL, 0, HamRomComm(rom)));
  if (*warned)
    HamWarn("the ROM is unstable%s%s: its lowest eigenvalue is negative, %g, so without damping its motion doubles in a time of %.2g",
            mu.m ? " for " : "", HamFormatParameters(named, mu.a, values), lowest, log(2) / sqrt(-lowest));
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

PetscErrorCode HamRomWarnIfUnstable(HamRom rom, HamModel named, HamDense mu, PetscReal duration)
{
  PetscBool warned = PETSC_FALSE;

  PetscFunctionBegin;
  if (!HamSystemIsLinear(&rom->system) || !HamSystemIsSecondOrder(&rom->system) || !mu.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WarnAt(rom, named, HamColumns(mu, 0, 1), duration, &warned));
  for (PetscInt i = 0; i < mu.m; i++)
    for (int sign = -1; sign <= 1; sign += 2) {
      const PetscInt k = FindExtreme(mu, i, sign);

      if (k && !warned) PetscCall(WarnAt(rom, named, HamColumns(mu, k, 1), duration, &warned));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}
