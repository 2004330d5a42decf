/* The error indicator. The full model's residual along the ROM's trajectory drives the error, so its integral over time, relative to
   the state, follows the state error up to a factor that left-out runs supply. It is no bound. */
#include "rom/interface/run.h"
#include "linalg/signal.h"

typedef struct {
  const HamRun *run;
  HamDense      squares; /* a column a sample: of the residual, and of the state */
} Sampler;

static PetscErrorCode SampleResiduals(void *ctx, PetscInt first, const HamDense states[2])
{
  enum { RESIDUAL, MIDPOINT, BEFORE, AFTER };
  const Sampler *sampler = ctx;
  const HamRun  *run     = sampler->run;
  HamRom         rom     = run->rom;
  const PetscInt n       = states[0].m;
  HamDense       work, u;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 4, &work));
  PetscCall(HamDenseCreate(rom->system.inputs, 1, &u));
  for (PetscInt j = 0; j < states[0].n; j += 2) {
    const PetscInt sample = (first + j) / 2;

    for (int half = 0; half < 2; half++) HamDenseCopy(HamColumns(states[half], j, 2), HamColumns(HamHalf(work, half), BEFORE, 2));
    for (PetscInt i = 0; i < work.m; i++) HamEntry(work, i, MIDPOINT) = (HamEntry(work, i, BEFORE) + HamEntry(work, i, AFTER)) / 2;
    HamSignalMean(run->signal, HamRunSampledStep(run, sample) * run->h, run->h, u.m, u.a);
    PetscCall(
      HamModelResidual(rom->model, run->mu, u.a, run->h, HamColumn(work, BEFORE), HamColumn(work, AFTER), HamColumn(work, RESIDUAL)));
    for (int i = RESIDUAL; i <= MIDPOINT; i++) {
      PetscReal halves[2];

      PetscCall(HamCompressionSquaredNorms(&rom->space->compression, HamWrap(HamColumn(work, i), n, 2), halves));
      HamEntry(sampler->squares, i, sample) = halves[0] + halves[1];
    }
  }
  PetscCall(HamDenseDestroyAll(&work, &u));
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
  PetscCall(HamRomSetParameters(run->rom, run->mu));
  PetscCall(HamRomVisitStates(run->rom, HamColumns(run->pairs, 0, 2 * run->sampled), 2, SampleResiduals, &sampler));
  *last = 0;
  if (isnan(scale)) scale = 1;
  for (PetscInt i = 0; i < samples; i++) {
    integral += PetscSqrtReal(HamEntry(sampler.squares, 0, i)) * run->h * run->steps / samples;
    errorSquares += PetscSqr(fmax(scale * integral, run->startError));
    stateSquares += HamEntry(sampler.squares, 1, i);
    *last                  = i >= run->sampled ? NAN : errorSquares > 0 ? PetscSqrtReal(errorSquares / stateSquares) : 0;
    HamEntry(*curve, i, 0) = (HamRunSampledStep(run, i) + 0.5) * run->h;
    HamEntry(*curve, i, 1) = *last;
  }
  if (run->end) *last = NAN;
  PetscCall(HamDenseDestroy(&sampler.squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}
