#include "rom/impls/opinf/problem.h"
#include "rom/impls/opinf/masters.h"

enum { MIN_SAMPLES = 16 };

/* Relative to the data: a start below the first is exactly at rest, a mode below the second is rounding, and samples that differ by less
   than the third are the same. */
static const PetscReal exactRest = 1e-12, rankTolerance = 1e-11, sameTolerance = 1e-9;
/* In multiples of the noise: the most that the norm of a calm start's four samples may be, and the least that the motion must be. */
static const PetscReal calmStart = 3, clearMotion = 5;
/* From rest, the second displacement is four times the first or more; from a velocity, twice. */
static const PetscReal firstOverSecond = 0.36;

/* A measured run under a load is taken to be at rest if its first samples are mere noise, and its motion is far above that. */
static PetscBool StartsInNoise(const HamInferRun *run)
{
  const PetscReal noise = PetscSqrtReal(HamNoiseSquare(run->Q));

  return (PetscBool)(run->signal.n && run->Q.n >= MIN_SAMPLES && HamDenseNorm(HamColumns(run->Q, 0, 4)) < calmStart * noise &&
                     HamDenseNorm(run->Q) > clearMotion * noise * PetscSqrtReal((PetscReal)run->Q.n));
}

PetscBool HamStartsAtRest(const HamInferRun *run)
{
  if (HamDenseMaxNorm(HamColumns(run->Q, 0, 1)) > exactRest * HamDenseMaxNorm(run->Q)) return (PetscBool)(!run->V.n && StartsInNoise(run));
  if (run->V.n) return (PetscBool)(HamDenseMaxNorm(HamColumns(run->V, 0, 1)) <= exactRest * HamDenseMaxNorm(run->V));
  return (PetscBool)(run->Q.n > 2 && HamDenseNorm(HamColumns(run->Q, 1, 1)) <= firstOverSecond * HamDenseNorm(HamColumns(run->Q, 2, 1)));
}

static PetscBool Moves(HamDense Q)
{
  const PetscReal tolerance = sameTolerance * HamDenseMaxNorm(HamColumns(Q, 0, 1));

  for (PetscInt j = 1; j < Q.n; j++)
    for (PetscInt i = 0; i < Q.m; i++)
      if (PetscAbsReal(HamEntry(Q, i, j) - HamEntry(Q, i, 0)) > tolerance) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* All the runs side by side, less their center. */
static PetscErrorCode Gather(HamArena *arena, const HamInferProblem *problem, HamPrepared *prepared, HamDense *Q)
{
  PetscInt samples = 0;

  PetscFunctionBegin;
  prepared->throughOrigin = PETSC_FALSE;
  for (PetscInt k = 0; k < problem->count; k++) {
    samples += problem->runs[k].Q.n;
    if (HamStartsAtRest(&problem->runs[k])) prepared->throughOrigin = PETSC_TRUE;
  }
  PetscCall(HamArenaDense(arena, problem->runs->Q.m, samples, Q));
  PetscCall(HamArenaDense(arena, Q->m, 1, &prepared->center));
  for (PetscInt k = 0, first = 0; k < problem->count; k++) {
    HamDenseCopy(problem->runs[k].Q, HamColumns(*Q, first, problem->runs[k].Q.n));
    first += problem->runs[k].Q.n;
  }
  if (!prepared->throughOrigin)
    for (PetscInt j = 0; j < samples; j++) HamDenseAdd(prepared->center, 1.0 / samples, HamColumns(*Q, j, 1));
  HamDenseAddToColumns(*Q, -1, prepared->center.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Decompose(HamDense Q, HamSvd *modes, PetscInt *rank)
{
  HamDense root;

  PetscFunctionBegin;
  PetscCall(HamDenseSquareRoot(Q, &root));
  PetscCall(HamSvdCreate(root, modes));
  PetscCall(HamDenseDestroy(&root));
  *rank = modes->sigma.m ? HamSvdRank(modes, rankTolerance * modes->sigma.a[0]) : 0;
  /* LAPACK's signs are arbitrary; these depend on the data alone. They are set for every mode that may become a master. */
  for (PetscInt j = 0; j < PetscMin(*rank, HAM_MAX_OSCILLATORS * 5); j++) {
    PetscReal lean = 0;

    for (PetscInt k = 0; k < Q.n; k += 1 + Q.n / 64)
      lean += HamHashUniform(k) * HamDenseDot(HamColumns(modes->U, j, 1), HamColumns(Q, k, 1));
    if (lean < 0) HamDenseScale(HamColumns(modes->U, j, 1), -1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRuns(const HamInferProblem *problem)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < problem->count; k++) {
    const HamInferRun *run = &problem->runs[k];

    PetscCheck(run->Q.n >= MIN_SAMPLES, problem->comm, PETSC_ERR_USER_INPUT,
               "too little data to learn from: run %" PetscInt_FMT " has %" PetscInt_FMT " snapshots, and each needs at least %d",
               run->listed, run->Q.n, MIN_SAMPLES);
    PetscCheck(isfinite(HamDenseNorm(run->Q)) && isfinite(HamDenseNorm(run->V)), problem->comm, PETSC_ERR_USER_INPUT,
               "run %" PetscInt_FMT " holds NaN or overflows", run->listed);
    PetscCheck(Moves(run->Q), problem->comm, PETSC_ERR_USER_INPUT, "run %" PetscInt_FMT " is constant, so no motion can be learned from it",
               run->listed);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureParameters(HamArena *arena, const HamInferProblem *problem, HamPrepared *prepared)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, problem->parameters, 1, &prepared->middle));
  PetscCall(HamArenaDense(arena, problem->parameters, 1, &prepared->halfWidth));
  for (PetscInt i = 0; i < problem->parameters; i++) {
    PetscReal least = problem->runs->mu[i], largest = least;

    for (PetscInt k = 1; k < problem->count; k++) {
      least   = PetscMin(least, problem->runs[k].mu[i]);
      largest = PetscMax(largest, problem->runs[k].mu[i]);
    }
    prepared->middle.a[i]    = (least + largest) / 2;
    prepared->halfWidth.a[i] = largest > least ? (largest - least) / 2 : 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Q, which is centered, becomes the rest. */
static PetscErrorCode MakeRecord(HamArena *arena, const HamInferProblem *problem, PetscInt k, HamDense Q, const HamPrepared *prepared,
                                 HamTimeSeries *record)
{
  const HamInferRun *run = &problem->runs[k];

  PetscFunctionBegin;
  *record =
    (HamTimeSeries){.rest = Q, .run = k, .norm = HamDenseDot(Q, Q) / Q.n, .outside = run->outside / Q.n, .atRest = HamStartsAtRest(run)};
  PetscCall(HamArenaProduct(arena, "TN", prepared->masters, Q, &record->a));
  PetscCall(HamGemm("NN", -1, prepared->masters, record->a, 1, Q));
  if (run->V.n) PetscCall(HamArenaProduct(arena, "TN", prepared->masters, run->V, &record->v));
  PetscCall(HamArenaCopy(arena, run->signal, &record->signal));
  PetscCall(HamArenaTake(arena, sizeof(PetscReal) * (size_t)(1 + problem->parameters), &record->terms));
  record->terms[0] = 1;
  for (PetscInt i = 0; i < problem->parameters; i++) record->terms[1 + i] = (run->mu[i] - prepared->middle.a[i]) / prepared->halfWidth.a[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaleInputs(HamArena *arena, HamPrepared *prepared)
{
  const HamDataset *set = &prepared->set;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, set->inputs, 1, &prepared->largestInput));
  for (PetscInt j = 0; j < set->inputs; j++) {
    PetscReal largest = 0;

    for (PetscInt k = 0; k < set->count; k++) largest = PetscMax(largest, HamDenseMaxNorm(HamRows(set->records[k].u, j, 1)));
    prepared->largestInput.a[j] = largest > 0 ? largest : 1;
    for (PetscInt k = 0; k < set->count; k++) {
      HamDenseScale(HamRows(set->records[k].u, j, 1), 1 / prepared->largestInput.a[j]);
      HamDenseScale(HamRows(set->records[k].signal, 1 + j, 1), 1 / prepared->largestInput.a[j]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamSamplesNeeded(const HamInferProblem *problem)
{
  return 2 * (2 * problem->r + problem->inputs + 1) * (1 + problem->parameters);
}

PetscErrorCode HamProblemPrepare(HamArena *arena, const HamInferProblem *problem, HamPrepared *prepared)
{
  const PetscInt r = problem->r, needed = HamSamplesNeeded(problem);
  HamDataset    *set  = &prepared->set;
  PetscInt       rank = 0;
  HamSvd         modes;
  HamDense       Q;

  PetscFunctionBegin;
  PetscCall(CheckRuns(problem));
  PetscCall(Gather(arena, problem, prepared, &Q));
  PetscCheck(Q.n >= needed, problem->comm, PETSC_ERR_USER_INPUT,
             "too little data to learn from: -rom_dim %" PetscInt_FMT " needs at least %" PetscInt_FMT
             " snapshots, and there are %" PetscInt_FMT,
             2 * r, needed, Q.n);
  PetscCall(Decompose(Q, &modes, &rank));
  if (rank >= r) PetscCall(HamChooseMasters(arena, Q, &modes, r, (PetscBool)(problem->manifoldDegree > 1), &prepared->masters));
  PetscCall(HamSvdDestroy(&modes));
  PetscCheck(rank >= r, problem->comm, PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " needs %" PetscInt_FMT " independent displacements or sensors, and the data have %" PetscInt_FMT
             "; the largest possible is %" PetscInt_FMT,
             2 * r, r, rank, 2 * rank);
  *set = (HamDataset){.comm          = problem->comm,
                      .r             = r,
                      .inputs        = problem->inputs,
                      .terms         = 1 + problem->parameters,
                      .substeps      = problem->substeps,
                      .stages        = 1,
                      .spacing       = problem->spacing,
                      .massKnown     = problem->massKnown,
                      .fromSolver    = problem->fromSolver,
                      .highAmplitude = problem->highAmplitude};
  PetscCall(MeasureParameters(arena, problem, prepared));
  PetscCall(HamArenaTake(arena, sizeof(HamTimeSeries) * (size_t)problem->count, &set->records));
  for (PetscInt k = 0, first = 0; k < problem->count; k++) {
    PetscCall(MakeRecord(arena, problem, k, HamColumns(Q, first, problem->runs[k].Q.n), prepared, &set->records[set->count++]));
    first += problem->runs[k].Q.n;
  }
  PetscCall(HamDatasetTabulateInputs(arena, set));
  PetscCall(ScaleInputs(arena, prepared));
  PetscCall(HamArenaDense(arena, r, r, &set->T));
  HamDenseAddToDiagonal(set->T, 1);
  HamDatasetMeasure(set);
  PetscFunctionReturn(PETSC_SUCCESS);
}
