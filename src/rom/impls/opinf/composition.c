#include "rom/impls/opinf/composition.h"
#include "linalg/lanes.h"
#include "linalg/signal.h"

/* Only a step that is absurdly long needs more. */
enum { MAX_SUBSTEPS = 1000000 };

/* 1 / (4 - 4^(1/3)), for which the cubes of the five fractions add up to zero. */
static const PetscReal forwardFraction = 0.41449077179437574;
/* Five stages over this angle, a fifteenth of a period, lower the frequency by 3e-5. */
static const PetscReal longestAngle = 0.42;
/* One stage over this part of that angle, a five-hundredth of a period, lowers it by 1.3e-5. */
static const PetscReal singleStageFraction = 0.03;

PetscReal HamSteppedFrequency(PetscReal omega, PetscReal h)
{
  return 2 / h * atan(omega * h / 2);
}

PetscReal HamLongestSubstep(PetscReal omega)
{
  return longestAngle / omega;
}

HamDivision HamDivideStep(PetscReal h, PetscReal longest)
{
  if (longest <= 0 || fabs(h) <= singleStageFraction * longest) return (HamDivision){1, 1};
  return (HamDivision){(PetscInt)fmin(ceil(fabs(h) / longest), MAX_SUBSTEPS), HAM_MAX_STAGES};
}

PetscReal HamStageFraction(PetscInt stages, PetscInt stage)
{
  return stage == stages / 2 ? 1 - (stages - 1) * forwardFraction : forwardFraction;
}

void HamStageInputs(HamDense signal, PetscReal t, PetscReal h, HamDense u)
{
  if (!u.m) return;
  for (PetscInt stage = 0; stage < u.n; stage++) {
    const PetscReal length = h * HamStageFraction(u.n, stage);

    HamSignalMean(signal, fmin(t, t + length), fabs(length), u.m, HamColumn(u, stage));
    t += length;
  }
}

/* Backwards, damping gives energy. The stages fail if the others do not take that back, as may be with an overdamped mode. */
static PetscBool TryStages(HamAvf *avf, PetscReal h, HamDense u, PetscReal z[])
{
  const PetscInt  dim  = 2 * avf->oscillator->form.r;
  const PetscReal work = avf->work, loss = avf->loss;
  PetscReal       trial[2 * HAM_MAX_OSCILLATORS];
  PetscInt        stage = 0;

  HamCopy(dim, z, trial);
  avf->loss = 0;
  while (stage < u.n && HamAvfTryStep(avf, h * HamStageFraction(u.n, stage), HamColumn(u, stage), trial)) stage++;
  if (stage < u.n || h * avf->loss < 0) {
    avf->work = work;
    avf->loss = loss;
    return PETSC_FALSE;
  }
  avf->loss += loss;
  HamCopy(dim, trial, z);
  return PETSC_TRUE;
}

void HamComposedStep(HamAvf *avf, PetscReal h, HamDense u, PetscReal z[])
{
  if (u.n > 1 && TryStages(avf, h, u, z)) return;
  HamDenseZero(avf->meanInput);
  for (PetscInt stage = 0; stage < u.n; stage++) HamDenseAdd(avf->meanInput, HamStageFraction(u.n, stage), HamColumns(u, stage, 1));
  HamAvfStep(avf, h, avf->meanInput.a, z);
}
