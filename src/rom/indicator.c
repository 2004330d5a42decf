/* The error indicator. The full model's residual along the ROM's trajectory drives the error, so its integral over time, relative to
   the state, follows the state error up to a factor that left-out runs supply. It is no bound. */
#include "rom/run.h"

typedef struct {
  const HamRun *run;
  HamDense      squares; /* a column a sample: of the residual, and of the state */
} Sampler;

static PetscErrorCode SampleResiduals(void *ctx, PetscInt first, const HamDense states[2])
{
  const Sampler *sampler = ctx;
  HamRom         rom     = sampler->run->rom;
  const PetscInt n       = states[0].m;
  HamDense       work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 2, &work));
  for (PetscInt j = 0; j < states[0].n; j += 2) {
    const HamDense residual = HamColumns(work, 0, 1), midpoint = HamColumns(work, 1, 1);

    HamDenseZero(midpoint);
    for (int i = 0; i < 4; i++) HamDenseAdd(HamHalf(midpoint, i / 2), 0.5, HamColumns(states[i / 2], j + i % 2, 1));
    PetscCall(HamModelVelocity(rom->model, sampler->run->mu, midpoint.a, residual.a));
    for (int i = 0; i < 4; i++)
      HamDenseAdd(HamHalf(residual, i / 2), (i % 2 ? -1 : 1) / sampler->run->h, HamColumns(states[i / 2], j + i % 2, 1));
    for (int i = 0; i < 2; i++) {
      PetscReal halves[2];

      PetscCall(HamCompressionSquaredNorms(&rom->space->compression, HamWrap(HamColumn(work, i), n, 2), halves));
      HamEntry(sampler->squares, i, (first + j) / 2) = halves[0] + halves[1];
    }
  }
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunIndicator(const HamRun *run, PetscReal scale, HamDense *curve, PetscReal *last)
{
  const PetscInt samples  = run->pairs.n / 2;
  Sampler        sampler  = {.run = run};
  PetscReal      integral = 0, errorSquares = 0, stateSquares = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2, samples, &sampler.squares));
  PetscCall(HamDenseCreate(samples, 2, curve));
  PetscCall(HamRomVisitStates(run->rom, HamColumns(run->pairs, 0, 2 * run->sampled), 2, SampleResiduals, &sampler));
  *last = 0;
  if (isnan(scale)) scale = 1;
  for (PetscInt i = 0; i < samples; i++) {
    integral += PetscSqrtReal(HamEntry(sampler.squares, 0, i)) * run->h * run->steps / samples;
    errorSquares += PetscSqr(fmax(scale * integral, run->startMiss));
    stateSquares += HamEntry(sampler.squares, 1, i);
    *last                  = i >= run->sampled ? NAN : errorSquares > 0 ? PetscSqrtReal(errorSquares / stateSquares) : 0;
    HamEntry(*curve, i, 0) = (HamRunSampledStep(run, i) + 0.5) * run->h;
    HamEntry(*curve, i, 1) = *last;
  }
  if (run->end) *last = NAN;
  PetscCall(HamDenseDestroy(&sampler.squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}
