/* Geometric multigrid with V(0, 4) cycles; see Trottenberg, Oosterlee and Schueller, Multigrid, 2001.

   A cycle averages the residual down the levels. On the way up it interpolates the correction, and smooths it by Jacobi sweeps with
   Chebyshev's weights. Each sweep follows the one before it at a distance of one row, and the border is wide enough for all of them,
   so a cycle passes over each level's memory once. */
#include "model/impls/wave2d/multigrid.h"
#include "solvers/subnormal.h"
#include "model/impls/wave2d/transfer.h"
#include "linalg/widest.h"
#include <string.h>

/* Each sweep uses up a point of the border, and so does the finest level's new residual. A sweep needs three rows of the one before. */
enum { SWEEPS = HAM_BORDER - 1, KEPT_ROWS = 3 };
/* More levels than halving any grid can give; and ten times the cycles that reach single precision. */
enum { MAX_LEVELS = 64, MAX_CYCLES = 100 };

/* Up to this condition number the sweeps alone gain more than a coarser level would. */
static const PetscReal easyCondition = 3;
/* The sweeps aim at the eigenvalues of the Laplacian from this many times the coupling. The longest wave that the next level cannot hold
   has 2, but that level corrects slightly longer ones only in part. */
static const PetscReal smoothFrom = 1.25;

typedef struct {
  HamPatch    patch;
  HamTransfer transfer;    /* to the next coarser level */
  float       coupling[2]; /* along x and y */
  float       weights[SWEEPS];
  HamDense    shift, residual, correction;
} Level;

struct HamMultigridData {
  HamArena  arena; /* of the transfers */
  int       count;
  Level     levels[MAX_LEVELS];
  HamDense  rows;  /* the kept ones of each sweep, and then the sums of squares down each column */
  PetscReal scale; /* the norm of the right-hand side, by which the fields are divided to keep them in a float's range */
};

/* Row j of a Jacobi sweep, from the rows j - 1, j and j + 1 of the correction e. */
HAM_LOOP void SweepLoop(const Level *level, PetscInt j, float weight, const float *const e[3], float *restrict next)
{
  const float    *shift = HamPatchFloats(level->shift, j), *r = HamPatchFloats(level->residual, j);
  const float    *south = e[0], *here = e[1], *north = e[2], cx = level->coupling[0], cy = level->coupling[1], couplings = 2 * (cx + cy);
  const ptrdiff_t end = HamPatchStride(level->patch.count[0]) - HAM_MARGIN;

  /* Whole cache lines; what is made of the margins' outer points is never used. */
  for (ptrdiff_t i = -HAM_MARGIN; i < end; i++)
    next[i] =
      here[i] + weight * ((r[i] + cx * (here[i - 1] + here[i + 1]) + cy * (south[i] + north[i])) / (shift[i] + couplings) - here[i]);
}
HAM_WIDEST(Sweep, (const Level *level, PetscInt j, float weight, const float *const e[3], float *next), (level, j, weight, e, next))

/* Adds the correction e to x, and takes its effect from the residual. Differences come first, as those of a smooth e are exact. */
HAM_LOOP void CorrectLoop(HamMultigrid mg, PetscInt j, const float *const e[3], PetscReal *restrict x, float *restrict squares)
{
  const Level    *level = mg->levels;
  const PetscReal scale = mg->scale;
  const float    *shift = HamPatchFloats(level->shift, j);
  const float    *south = e[0], *here = e[1], *north = e[2], cx = level->coupling[0], cy = level->coupling[1];
  float *restrict r = HamPatchFloats(level->residual, j);

  for (ptrdiff_t i = 0; i < level->patch.count[0]; i++) {
    const float u = here[i];

    r[i] -= shift[i] * u + cx * ((u - here[i - 1]) + (u - here[i + 1])) + cy * ((u - south[i]) + (u - north[i]));
    squares[i] += r[i] * r[i];
    x[i] += scale * u;
  }
}
HAM_WIDEST(Correct, (HamMultigrid mg, PetscInt j, const float *const e[3], PetscReal *x, float *squares), (mg, j, e, x, squares))

HAM_LOOP void LoadLoop(ptrdiff_t count, PetscReal factor, const PetscReal *b, float *restrict r)
{
  for (ptrdiff_t i = 0; i < count; i++) r[i] = (float)(factor * b[i]);
}
HAM_WIDEST(Load, (ptrdiff_t count, PetscReal factor, const PetscReal *b, float *r), (count, factor, b, r))

/* Row j of the correction that the sweep starts from. */
static float *SweepRow(HamMultigrid mg, int sweep, PetscInt j)
{
  return (float *)HamColumn(mg->rows, KEPT_ROWS * sweep + (j + KEPT_ROWS * HAM_BORDER) % KEPT_ROWS) + HAM_LINE_FLOATS + HAM_MARGIN;
}

static float *Squares(HamMultigrid mg)
{
  return (float *)HamColumn(mg->rows, mg->rows.n - 1);
}

/* Row `lead` is interpolated, and each pass then takes the row behind the last one's. The finest level has one more pass, which corrects x;
   the others keep their correction. */
static void Smooth(HamMultigrid mg, int l, PetscReal x[])
{
  const Level   *level = &mg->levels[l];
  const PetscInt nx = level->patch.count[0], ny = level->patch.count[1], passes = l == 0 ? SWEEPS + 1 : SWEEPS;

  if (!nx || !ny) return;
  for (PetscInt lead = -passes; lead < ny + passes; lead++) {
    /* Each pass starts when the one before it has given three rows. */
    const PetscInt started = PetscMin(passes, (lead + passes) / 2);

    if (l + 1 < mg->count) HamTransferInterpolate(&level->transfer, level[1].correction, lead, SweepRow(mg, 0, lead));
    else if (lead + passes < KEPT_ROWS) memset(SweepRow(mg, 0, lead) - HAM_MARGIN, 0, sizeof(float) * (size_t)HamPatchStride(nx));
    for (int pass = 0; pass < started; pass++) {
      const PetscInt     j    = lead - 1 - pass;
      const float *const e[3] = {SweepRow(mg, pass, j - 1), SweepRow(mg, pass, j), SweepRow(mg, pass, j + 1)};

      if (pass == SWEEPS) Correct(mg, j, e, x + (size_t)j * nx, Squares(mg));
      else Sweep(level, j, level->weights[pass], e, pass + 1 < passes ? SweepRow(mg, pass + 1, j) : HamPatchFloats(level->correction, j));
    }
  }
}

static PetscErrorCode Cycle(HamMultigrid mg, PetscReal x[])
{
  const unsigned mode = HamSubnormalsFlush();

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(Squares(mg), mg->levels->patch.count[0]));
  for (int l = 0; l < mg->count; l++) {
    const Level *level = &mg->levels[l];

    PetscCall(HamPatchFillBorder(&level->patch, level->residual));
    if (l + 1 < mg->count) HamTransferAverage(&level->transfer, level->residual, level[1].residual);
  }
  for (int l = mg->count - 1; l >= 0; l--) {
    const Level *level = &mg->levels[l];

    Smooth(mg, l, x);
    if (l) PetscCall(HamPatchFillBorder(&level->patch, level->correction));
    PetscCall(PetscLogFlops((11.0 * SWEEPS + (l ? 0 : 16) + (l + 1 < mg->count ? 8 : 0)) * level->patch.count[0] * level->patch.count[1]));
  }
  HamSubnormalsRestore(mode);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadResidual(HamMultigrid mg, Vec b)
{
  const Level       *level = mg->levels;
  const PetscInt     nx    = level->patch.count[0];
  const PetscScalar *values;
  unsigned           mode;

  PetscFunctionBegin;
  PetscCall(VecNorm(b, NORM_2, &mg->scale));
  PetscCall(VecGetArrayRead(b, &values));
  mode = HamSubnormalsFlush();
  for (PetscInt j = 0; j < level->patch.count[1]; j++)
    Load(nx, mg->scale > 0 ? 1 / mg->scale : 0, values + (size_t)j * nx, HamPatchFloats(level->residual, j));
  HamSubnormalsRestore(mode);
  PetscCall(VecRestoreArrayRead(b, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyOnce(PC pc, Vec b, Vec x)
{
  HamMultigrid mg;
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &mg));
  PetscCall(LoadResidual(mg, b));
  PetscCall(VecZeroEntries(x));
  PetscCall(VecGetArray(x, &values));
  PetscCall(Cycle(mg, values));
  PetscCall(VecRestoreArray(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Richardson's iteration without its vector operations. PETSc runs its own instead if that is monitored. */
static PetscErrorCode ApplyRepeatedly(PC pc, Vec b, Vec x, Vec work, PetscReal rtol, PetscReal atol, PetscReal divergence,
                                      PetscInt maxCycles, PetscBool zeroGuess, PetscInt *cycles, PCRichardsonConvergedReason *reason)
{
  MPI_Comm     comm = PetscObjectComm((PetscObject)pc);
  HamMultigrid mg;
  PetscScalar *values;
  PetscReal    first, norm, squares;
  Mat          A;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &mg));
  PetscCall(PCGetOperators(pc, &A, NULL));
  if (!zeroGuess) PetscCall(MatResidual(A, b, x, work));
  PetscCall(LoadResidual(mg, zeroGuess ? b : work));
  first = mg->scale;
  PetscCall(VecGetArray(x, &values));
  norm = first;
  for (*cycles = 0; *cycles < maxCycles; ++*cycles) {
    if (norm <= PetscMax(atol, rtol * first) || !(norm < divergence * first)) break;
    PetscCall(Cycle(mg, values));
    squares = 0;
    for (PetscInt i = 0; i < mg->levels->patch.count[0]; i++) squares += Squares(mg)[i];
    PetscCall(HamDenseSum(comm, HamWrap(&squares, 1, 1)));
    norm = mg->scale * PetscSqrtReal(squares);
  }
  PetscCall(VecRestoreArray(x, &values));
  if (norm <= atol) *reason = PCRICHARDSON_CONVERGED_ATOL;
  else if (norm <= rtol * first) *reason = PCRICHARDSON_CONVERGED_RTOL;
  else *reason = norm < first ? PCRICHARDSON_CONVERGED_ITS : PCRICHARDSON_DIVERGED_DTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer)
{
  HamMultigrid mg;
  PetscBool    ascii;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &mg));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  for (int l = 0; l < mg->count; l++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "level %d: %" PetscInt_FMT " by %" PetscInt_FMT " points, %d Chebyshev-Jacobi sweeps\n", l,
                                     mg->levels[l].patch.size[0], mg->levels[l].patch.size[1], SWEEPS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMultigridSetKSP(HamMultigrid mg, KSP ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPSetType(ksp, KSPRICHARDSON));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, MAX_CYCLES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "matrix-free multigrid"));
  PetscCall(PCShellSetContext(pc, mg));
  PetscCall(PCShellSetApply(pc, ApplyOnce));
  PetscCall(PCShellSetApplyRichardson(pc, ApplyRepeatedly));
  PetscCall(PCShellSetView(pc, View));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamDense HamMultigridShift(HamMultigrid mg)
{
  return mg->levels->shift;
}

PetscErrorCode HamMultigridUpdate(HamMultigrid mg)
{
  PetscFunctionBegin;
  for (int l = 0; l < mg->count; l++) {
    const Level *level = &mg->levels[l];

    PetscCall(HamPatchFillBorder(&level->patch, level->shift));
    if (l + 1 < mg->count) HamTransferAverage(&level->transfer, level->shift, level[1].shift);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Chooses the next level's size, which is this one's if there is none, and aims the sweeps at the modes that it cannot hold.
   Only strongly coupled directions are coarsened, as the sweeps smooth along no others. */
static void Plan(Level *level, PetscInt size[2])
{
  const PetscReal c[2] = {level->coupling[0], level->coupling[1]}, diagonal = 1 + 2 * (c[0] + c[1]);
  PetscReal       highest = 2 - 1 / diagonal, lowest; /* the eigenvalues aimed at, for a unit diagonal */
  PetscReal       weakest = PETSC_MAX_REAL;           /* of the couplings that are coarsened */

  for (int d = 0; d < 2; d++) {
    size[d] = level->patch.size[d];
    if (highest * diagonal <= easyCondition || 2 * c[d] < c[1 - d]) continue;
    size[d] = (size[d] + 1) / 2;
    weakest = PetscMin(weakest, c[d]);
  }
  lowest = (1 + (weakest < PETSC_MAX_REAL ? smoothFrom * weakest : 0)) / diagonal;
  for (int k = 0; k < SWEEPS; k++)
    level->weights[k] = 2 / (highest + lowest + (highest - lowest) * PetscCosReal(PETSC_PI * (k + 0.5) / SWEEPS));
}

PetscErrorCode HamMultigridCreate(const HamPatch *patch, const PetscReal coupling[2], HamMultigrid *result)
{
  HamMultigrid mg;
  PetscInt     size[2];

  PetscFunctionBegin;
  PetscCall(PetscNew(&mg));
  *result           = mg;
  mg->levels->patch = *patch;
  for (Level *level = mg->levels;; level++) {
    /* A single point is its own neighbour. */
    for (int d = 0; d < 2; d++)
      level->coupling[d] = level->patch.size[d] > 1 ? coupling[d] * PetscSqr((PetscReal)level->patch.size[d] / patch->size[d]) : 0;
    PetscCall(HamPatchCreateField(&level->patch, sizeof(float), &level->shift));
    PetscCall(HamPatchCreateField(&level->patch, sizeof(float), &level->residual));
    /* The margins are swept too, and must not divide by zero. */
    for (size_t i = 0; i < 2 * (size_t)level->shift.ld * (size_t)level->shift.n; i++) ((float *)level->shift.a)[i] = 1;
    if (level > mg->levels) PetscCall(HamPatchCreateField(&level->patch, sizeof(float), &level->correction));
    mg->count++;
    Plan(level, size);
    if (size[0] == level->patch.size[0] && size[1] == level->patch.size[1]) break;
    PetscCall(HamPatchCoarsen(&level->patch, size, &level[1].patch));
    PetscCall(HamTransferCreate(&mg->arena, &level->patch, &level[1].patch, &level->transfer));
  }
  PetscCall(HamDenseCreate(mg->levels->residual.m + HAM_LINE_FLOATS, KEPT_ROWS * (SWEEPS + 1) + 1, &mg->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMultigridDestroy(HamMultigrid *handle)
{
  HamMultigrid mg = *handle;

  PetscFunctionBegin;
  if (!mg) PetscFunctionReturn(PETSC_SUCCESS);
  for (int l = 0; l < mg->count; l++) {
    Level *level = &mg->levels[l];

    if (l) PetscCall(HamPatchDestroy(&level->patch));
    PetscCall(HamDenseDestroyAll(&level->shift, &level->residual, &level->correction));
  }
  PetscCall(HamDenseDestroy(&mg->rows));
  PetscCall(HamArenaDestroy(&mg->arena));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
