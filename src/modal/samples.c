#include "modal/samples.h"

/* A pole with a damping ratio below the first has none. It is approached as if it had the second, with which a mode rings for some hundred
   cycles: a long run. */
static const PetscReal noDamping = 1e-6, nearestApproach = 1e-3;
/* How far the range goes below the lowest mode, where a stiff dashpot may still creep, and above the highest. */
static const PetscReal belowModes = 100, aboveModes = 10;

enum { FOCUS_STEPS = 64 };

/* Rigid motions drown in rounding as the frequency falls, so the range is that of the other modes. */
HamInterval HamReferenceRange(const HamReference *reference)
{
  const HamSecondOrder *system  = &reference->system;
  PetscInt              elastic = 0;

  while (elastic < system->modes - 1 && HamSecondOrderFrequency(system, elastic) <= reference->rigid) elastic++;
  return (HamInterval){fmax(HamSecondOrderFrequency(system, elastic) / belowModes, reference->rigid),
                       fmax(HamSecondOrderFrequency(system, system->modes - 1), reference->rigid) * aboveModes};
}

static int ByFrequency(const void *left, const void *right)
{
  const HamSample *a = left, *b = right;

  return (a->omega > b->omega) - (a->omega < b->omega);
}

static PetscBool IsUndamped(HamPole pole)
{
  return (PetscBool)(fabs(pole.decay) < noDamping * pole.omega);
}

/* A resonance of the height 1 and the rate of decay d has the integral pi d, and a sample on its flank must not add as much again. */
static PetscReal WidthAmong(HamPoles poles, PetscReal omega)
{
  PetscReal distance = INFINITY;

  for (PetscInt k = 0; k < poles.count; k++) distance = fmin(distance, hypot(omega - poles.list[k].omega, poles.list[k].decay));
  return PETSC_PI * distance;
}

/* Adds a sample on each pole in the range, unless its peak has one already. */
static void AddPoles(HamPoles poles, HamInterval range, HamSamples *samples)
{
  for (PetscInt k = 0; k < poles.count; k++) {
    const PetscReal offset = IsUndamped(poles.list[k]) ? nearestApproach * poles.list[k].omega : 0;
    const PetscReal omega = poles.list[k].omega - offset, decay = fmax(fabs(poles.list[k].decay), offset);
    PetscBool       wanted = (PetscBool)(omega > range.low && omega < range.high);

    for (PetscInt j = 0; j < samples->count; j++)
      if (fabs(samples->list[j].omega - omega) < decay / 2) wanted = PETSC_FALSE;
    if (wanted) samples->list[samples->count++] = (HamSample){.omega = omega, .resonant = PETSC_TRUE};
  }
}

/* Drops the samples that chance has put too near an undamped pole. */
static void KeepClear(HamPoles poles, HamSamples *samples)
{
  PetscInt kept = 0;

  for (PetscInt j = 0; j < samples->count; j++) {
    const HamSample sample = samples->list[j];
    PetscBool       clear  = PETSC_TRUE;

    for (PetscInt k = 0; k < poles.count; k++)
      if (IsUndamped(poles.list[k]) && fabs(sample.omega - poles.list[k].omega) < nearestApproach / 2 * sample.omega) clear = PETSC_FALSE;
    if (clear) samples->list[kept++] = sample;
  }
  samples->count = kept;
}

PetscErrorCode HamSamplesCreate(const HamSecondOrder *reference, const HamSecondOrder *rom, HamInterval range, HamInterval focus,
                                HamSamples *samples)
{
  const PetscInt steps = (PetscInt)(HAM_SAMPLES_PER_OCTAVE * log2(range.high / range.low)) + 1;
  HamPoles       poles, romPoles = {0};
  HamSample     *list;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderPoles(reference, belowModes * range.low, &poles));
  if (rom) PetscCall(HamSecondOrderPoles(rom, belowModes * range.low, &romPoles));
  PetscCall(PetscCalloc1(poles.count + romPoles.count + steps + FOCUS_STEPS + 1, &list));
  *samples = (HamSamples){.list = list};
  AddPoles(poles, range, samples);
  AddPoles(romPoles, range, samples);
  for (PetscInt j = 0; j < steps; j++) list[samples->count++].omega = range.low * exp2((j - 0.5) / HAM_SAMPLES_PER_OCTAVE);
  for (PetscInt j = 0; j <= FOCUS_STEPS; j++) {
    const PetscReal omega = focus.low + (focus.high - focus.low) * j / FOCUS_STEPS;

    if (omega > 0) list[samples->count++].omega = omega;
  }
  KeepClear(poles, samples);
  qsort(list, (size_t)samples->count, sizeof(HamSample), ByFrequency);
  for (PetscInt j = 0; j < samples->count; j++) {
    const PetscReal spacing = (list[PetscMin(j + 1, samples->count - 1)].omega - list[PetscMax(j - 1, 0)].omega) / 2;

    list[j].width = fmin(spacing, fmin(WidthAmong(poles, list[j].omega), WidthAmong(romPoles, list[j].omega)));
  }
  /* The response is static below the first. */
  list[0].width += list[0].omega;
  PetscCall(PetscFree(poles.list));
  PetscCall(PetscFree(romPoles.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}
