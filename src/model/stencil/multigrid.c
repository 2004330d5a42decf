/* Geometric multigrid with V(0, 4) cycles; see Trottenberg, Oosterlee and Schueller, Multigrid, 2001.

   A cycle restricts the residual down the levels. On the way up it interpolates the correction, and smooths it by Jacobi sweeps with
   Chebyshev's weights. Each sweep follows the one before it at a distance of one section (a row, or in three dimensions a plane), and
   the border is wide enough for all of them, so a cycle passes over each level's memory once. */
#include "model/stencil/multigrid.h"
#include "model/stencil/hierarchy.h"
#include "solvers/subnormal.h"
#include <float.h>
#include <string.h>

/* A sweep needs three sections of the one before. MAX_CYCLES is ten times the cycles that reach single precision. */
enum { KEPT = 3, MAX_CYCLES = 100 };

/* Linear interpolation misses the kink at a jump of the stiffness, which leaves a few slow modes. A Krylov method removes those, but its
   iterations cost over twice as much, so it takes over only once a solve has needed more cycles than this. */
enum { SLOW_CYCLES = 20 };

/* If the absolute tolerance is above this fraction of the relative one, a further cycle meets it, and spares Newton's method a step. */
static const PetscReal withinReach = 0.1;

struct HamMultigridData {
  HamStencil   stencil;
  HamHierarchy levels;
  KSP          ksp;                           /* NULL once its type is final */
  float       *shift, *residual, *correction; /* fields; the last lacks the finest level */
  float       *kept, *squares;                /* the sections of each sweep; the residual's sums down each column */
  size_t       keptStride;
  PetscReal    scale; /* the norm of the right-hand side, by which the residual is divided to keep it in a float's range */
  PetscReal    reached[MAX_CYCLES + 1]; /* the relative residual after so many cycles, when it was last measured; else 0 */
};

/* A level's operator, and a run of its points: where they start in the fields, and three sections of a correction e from there on. */
typedef struct {
  const HamGridLevel *level;
  PetscBool           uniform, solid;
  const float        *shift, *lower[HAM_AXES], *upper[HAM_AXES];
  ptrdiff_t           at;
  const float        *below, *e, *above;
} Run;

/* Section k of the correction that the sweep starts from. */
static float *Kept(HamMultigrid mg, const HamGridLevel *level, int sweep, PetscInt k)
{
  return mg->kept + mg->keptStride * (KEPT * (size_t)sweep + (unsigned)(k - level->layout.window.corner[2] + KEPT) % KEPT);
}

static Run RunOn(HamMultigrid mg, const HamGridLevel *level)
{
  Run run = {
    .level = level, .uniform = (PetscBool)!mg->levels.links[0], .solid = HamPatchIsSolid(&level->layout.patch), .shift = mg->shift};

  for (int d = 0; d < HAM_AXES; d++) {
    run.lower[d] = mg->levels.links[d];
    if (run.lower[d]) run.upper[d] = run.lower[d] + level->layout.window.stride[d];
  }
  return run;
}

/* Moves the run to that many points into section k. */
static inline void MoveRun(HamMultigrid mg, int sweep, PetscInt k, ptrdiff_t within, Run *run)
{
  const HamWindow *window = &run->level->layout.window;

  run->at    = HamWindowOffset(window, window->corner[0], window->corner[1], k) + within;
  run->below = Kept(mg, run->level, sweep, k - 1) + within;
  run->e     = Kept(mg, run->level, sweep, k) + within;
  run->above = Kept(mg, run->level, sweep, k + 1) + within;
}

/* The sum over point i's neighbours along an axis of the link times a value. */
HAM_LOOP float Weigh(const Run *run, PetscBool uniform, int d, ptrdiff_t i, float lower, float upper)
{
  return uniform ? run->level->link[d] * (lower + upper) : run->lower[d][run->at + i] * lower + run->upper[d][run->at + i] * upper;
}

/* Calls a loop with constants for the run's two flags, so that each case gets a loop of its own. */
#define EACH_CASE(loop, run, ...)                                                                                                          \
  do {                                                                                                                                     \
    if ((run)->uniform && (run)->solid) loop(run, PETSC_TRUE, PETSC_TRUE, __VA_ARGS__);                                                    \
    else if ((run)->uniform) loop(run, PETSC_TRUE, PETSC_FALSE, __VA_ARGS__);                                                              \
    else if ((run)->solid) loop(run, PETSC_FALSE, PETSC_TRUE, __VA_ARGS__);                                                                \
    else loop(run, PETSC_FALSE, PETSC_FALSE, __VA_ARGS__);                                                                                 \
  } while (0)

/* A Jacobi sweep over a whole section. What it makes of the points around the swept ones is never used, but FLT_MIN keeps it finite. */
HAM_LOOP void SweepCase(const Run *run, PetscBool uniform, PetscBool solid, float weight, const float *r, float *restrict next)
{
  const ptrdiff_t stride = run->level->layout.window.stride[1], count = run->level->layout.window.stride[2];
  const float    *e = run->e, *shift = run->shift + run->at;

  for (ptrdiff_t i = 0; i < count; i++) {
    float sum   = r[i] + Weigh(run, uniform, 0, i, e[i - 1], e[i + 1]) + Weigh(run, uniform, 2, i, run->below[i], run->above[i]);
    float links = FLT_MIN + Weigh(run, uniform, 0, i, 1, 1) + Weigh(run, uniform, 2, i, 1, 1);

    if (solid) {
      sum += Weigh(run, uniform, 1, i, e[i - stride], e[i + stride]);
      links += Weigh(run, uniform, 1, i, 1, 1);
    }
    next[i] = e[i] + weight * (sum / (shift[i] + links) - e[i]);
  }
}

HAM_LOOP void SweepLoop(const Run *run, float weight, const float *r, float *restrict next)
{
  EACH_CASE(SweepCase, run, weight, r, next);
}
HAM_WIDEST(Sweep, (const Run *run, float weight, const float *r, float *next), (run, weight, r, next))

/* Adds the correction to a row of x, and takes its effect from the residual. Differences come first, as those of a smooth e are exact. */
HAM_LOOP void CorrectCase(const Run *run, PetscBool uniform, PetscBool solid, HamMultigrid mg, float *restrict r, float *restrict squares,
                          PetscReal *restrict x)
{
  const PetscReal scale  = mg->scale / mg->levels.unit;
  const ptrdiff_t stride = run->level->layout.window.stride[1], count = mg->stencil->length;
  const float    *e = run->e, *shift = run->shift + run->at;

  for (ptrdiff_t i = 0; i < count; i++) {
    const float u       = e[i];
    float       product = shift[i] * u + Weigh(run, uniform, 0, i, u - e[i - 1], u - e[i + 1]);

    if (solid) product += Weigh(run, uniform, 1, i, u - e[i - stride], u - e[i + stride]);
    r[i] -= product + Weigh(run, uniform, 2, i, u - run->below[i], u - run->above[i]);
    squares[i] += r[i] * r[i];
    x[i] += scale * u;
  }
}

HAM_LOOP void CorrectLoop(const Run *run, HamMultigrid mg, PetscReal *x)
{
  EACH_CASE(CorrectCase, run, mg, mg->residual + run->at, mg->squares, x);
}
HAM_WIDEST(Correct, (const Run *run, HamMultigrid mg, PetscReal *x), (run, mg, x))

HAM_LOOP void LoadLoop(ptrdiff_t count, PetscReal factor, const PetscReal *b, float *restrict r)
{
  for (ptrdiff_t i = 0; i < count; i++) r[i] = (float)(factor * b[i]);
}
HAM_WIDEST(Load, (ptrdiff_t count, PetscReal factor, const PetscReal *b, float *r), (count, factor, b, r))

static void SweepSection(HamMultigrid mg, Run *run, int sweep, PetscInt k)
{
  const PetscBool last = (PetscBool)(run->level > mg->levels.level && sweep + 1 == HAM_SWEEPS);

  MoveRun(mg, sweep, k, 0, run);
  Sweep(run, run->level->weights[sweep], mg->residual + run->at, last ? mg->correction + run->at : Kept(mg, run->level, sweep + 1, k));
}

static void CorrectSection(HamMultigrid mg, Run *run, PetscInt k, PetscReal x[])
{
  const HamWindow *window  = &run->level->layout.window;
  HamStencil       stencil = mg->stencil;
  const HamBox    *own     = &stencil->patch.own;

  if (k < own->from[2] || k >= own->to[2]) return;
  for (PetscInt j = 0; j < stencil->lag; j++) {
    MoveRun(mg, HAM_SWEEPS, k, HamWindowOffset(window, own->from[0], own->from[1] + j, window->corner[2]) - window->first, run);
    Correct(run, mg, x + ((size_t)(k - own->from[2]) * stencil->lag + j) * stencil->length);
  }
}

/* Section `lead` is interpolated, and each sweep then takes the section behind the last one's. On the finest level the correction of x
   follows in the same way; the others keep their correction. */
static void Smooth(HamMultigrid mg, int l, PetscReal x[])
{
  const HamGridLevel *level = &mg->levels.level[l];
  const PetscInt      from = level->layout.swept.from[2], to = level->layout.swept.to[2];
  const PetscBool     coarsest = (PetscBool)(l + 1 == mg->levels.count);
  Run                 run      = RunOn(mg, level);

  if (!HamBoxPoints(level->corrected)) return;
  if (coarsest)
    for (PetscInt k = from; k < from + KEPT; k++) memset(Kept(mg, level, 0, k), 0, sizeof(float) * (size_t)level->layout.window.stride[2]);
  for (PetscInt lead = from; lead <= level->corrected.to[2] + HAM_SWEEPS; lead++) {
    if (!coarsest && lead < to) HamTransferInterpolate(&level->transfer, mg->correction, lead, Kept(mg, level, 0, lead));
    for (int sweep = 0; sweep < HAM_SWEEPS; sweep++) {
      const PetscInt k = lead - 1 - sweep, margin = HAM_SWEEPS - 1 - sweep; /* what the later sweeps need */

      if (k >= PetscMax(from, level->corrected.from[2] - margin) && k < PetscMin(to, level->corrected.to[2] + margin))
        SweepSection(mg, &run, sweep, k);
    }
    if (l == 0) CorrectSection(mg, &run, lead - 1 - HAM_SWEEPS, x);
  }
}

/* For each point: the sweeps, and the transfers or the correction. */
static PetscLogDouble Flops(HamMultigrid mg, int l)
{
  const HamLevelLayout *layout = &mg->levels.level[l].layout;
  const int             axes = 2 + HamPatchIsSolid(&layout->patch), varying = mg->levels.links[0] != NULL;
  const int             sweep = 5 + (varying ? 6 : 3) * axes, correction = 6 + (5 + varying) * axes, transfers = 8;

  return (PetscLogDouble)HamBoxPoints(layout->swept) *
         (HAM_SWEEPS * sweep + (l == 0) * correction + (l + 1 < mg->levels.count) * transfers);
}

static PetscErrorCode Cycle(HamMultigrid mg, PetscReal x[])
{
  const unsigned mode = HamSubnormalsFlush();

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(mg->squares, mg->stencil->length));
  PetscCall(HamHierarchySpread(&mg->levels, -1, mg->residual));
  for (int l = mg->levels.count - 1; l >= 0; l--) {
    PetscSF sharing = mg->levels.level[l].sharing;

    Smooth(mg, l, x);
    PetscCall(PetscLogFlops(Flops(mg, l)));
    if (!sharing) continue;
    PetscCall(PetscSFBcastBegin(sharing, MPI_FLOAT, mg->correction, mg->correction, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(sharing, MPI_FLOAT, mg->correction, mg->correction, MPI_REPLACE));
  }
  HamSubnormalsRestore(mode);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadResidual(HamMultigrid mg, Vec b)
{
  const PetscInt     length = mg->stencil->length;
  const PetscScalar *values;
  unsigned           mode;

  PetscFunctionBegin;
  PetscCall(VecNorm(b, NORM_2, &mg->scale));
  PetscCall(VecGetArrayRead(b, &values));
  mode = HamSubnormalsFlush();
  for (PetscInt j = 0; j < mg->stencil->rows; j++)
    Load(length, mg->scale > 0 ? 1 / mg->scale : 0, values + (size_t)j * length, mg->residual + HamHierarchyRow(&mg->levels, j));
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

/* Richardson's iteration without its vector operations; PETSc runs its own instead if that is monitored. Solves converge alike, so the
   residual is first summed over the ranks after as many cycles as the last solve would have needed. */
static PetscErrorCode ApplyRepeatedly(PC pc, Vec b, Vec x, Vec work, PetscReal rtol, PetscReal atol, PetscReal divergence,
                                      PetscInt maxCycles, PetscBool zeroGuess, PetscInt *cycles, PCRichardsonConvergedReason *reason)
{
  HamMultigrid mg;
  PetscScalar *values;
  PetscReal    relative = 1, squares[MAX_CYCLES + 1] = {0};
  PetscInt     summed = 0;
  Mat          A;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &mg));
  PetscCall(PCGetOperators(pc, &A, NULL));
  if (!zeroGuess) PetscCall(MatResidual(A, b, x, work));
  PetscCall(LoadResidual(mg, zeroGuess ? b : work));
  PetscCall(VecGetArray(x, &values));
  const PetscReal enough = mg->scale > 0 ? atol / mg->scale : 1, target = enough > withinReach * rtol ? enough : rtol;

  maxCycles = PetscMin(maxCycles, MAX_CYCLES);
  for (*cycles = 0; *cycles < maxCycles;) {
    if (relative <= target || !(relative < divergence)) break;
    PetscCall(Cycle(mg, values));
    ++*cycles;
    for (PetscInt i = 0; i < mg->stencil->length; i++) squares[*cycles] += mg->squares[i];
    if (mg->reached[*cycles] > target && *cycles < maxCycles) continue;
    PetscCall(HamDenseSum(PetscObjectComm((PetscObject)pc), HamWrap(squares + summed + 1, *cycles - summed, 1)));
    for (PetscInt k = summed + 1; k <= *cycles; k++) mg->reached[k] = PetscSqrtReal(squares[k]);
    summed   = *cycles;
    relative = mg->reached[summed];
  }
  PetscCall(VecRestoreArray(x, &values));
  if (relative * mg->scale <= atol) *reason = PCRICHARDSON_CONVERGED_ATOL;
  else if (relative <= rtol) *reason = PCRICHARDSON_CONVERGED_RTOL;
  else *reason = relative < 1 ? PCRICHARDSON_CONVERGED_ITS : PCRICHARDSON_DIVERGED_DTOL;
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
  for (int l = 0; l < mg->levels.count; l++) {
    const HamPatch *patch      = &mg->levels.level[l].layout.patch;
    char            middle[32] = "";

    if (HamPatchIsSolid(&mg->stencil->patch)) PetscCall(PetscSNPrintf(middle, sizeof(middle), " by %" PetscInt_FMT, patch->size[1]));
    PetscCall(PetscViewerASCIIPrintf(
      viewer, "level %d: %" PetscInt_FMT "%s by %" PetscInt_FMT " points on %" PetscInt_FMT " ranks, %d Chebyshev-Jacobi sweeps\n", l,
      patch->size[0], middle, patch->size[2], HamPatchOwners(patch, 0) * HamPatchOwners(patch, 1) * HamPatchOwners(patch, 2), HAM_SWEEPS));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMultigridSetKSP(HamMultigrid mg, KSP ksp)
{
  const char *prefix;
  PetscBool   given;
  PC          pc;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-ksp_type", &given));
  mg->ksp = given ? NULL : ksp;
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

PetscErrorCode HamMultigridAdapt(HamMultigrid mg)
{
  PetscInt cycles = 0;

  PetscFunctionBegin;
  if (mg->ksp) PetscCall(KSPGetIterationNumber(mg->ksp, &cycles));
  if (cycles <= SLOW_CYCLES) PetscFunctionReturn(PETSC_SUCCESS);
  /* In floats the cycle is not quite linear, so the method has to be a flexible one. */
  PetscCall(KSPSetType(mg->ksp, KSPFGMRES));
  PetscCall(KSPSetPCSide(mg->ksp, PC_RIGHT));
  PetscCall(KSPSetNormType(mg->ksp, KSP_NORM_UNPRECONDITIONED));
  mg->ksp = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

float *HamMultigridShift(HamMultigrid mg, PetscInt j, PetscReal *unit)
{
  *unit = mg->levels.unit;
  return mg->shift + HamHierarchyRow(&mg->levels, j);
}

PetscErrorCode HamMultigridUpdate(HamMultigrid mg)
{
  return HamHierarchySpread(&mg->levels, -1, mg->shift);
}

static PetscErrorCode CreateFields(HamMultigrid mg)
{
  HamHierarchy *levels  = &mg->levels;
  size_t        section = 0, gap = HAM_LINE_FLOATS; /* a sweep reads a point, or in a plane a row, on either side of a section */

  PetscFunctionBegin;
  for (int l = 0; l < levels->count; l++) {
    const HamLevelLayout *layout = &levels->level[l].layout;

    section = PetscMax(section, (size_t)layout->window.stride[2]);
    if (HamPatchIsSolid(&layout->patch)) gap = PetscMax(gap, (size_t)layout->window.stride[1]);
  }
  mg->keptStride = section + gap;
  PetscCall(HamArenaTake(&levels->arena, sizeof(float) * (gap + mg->keptStride * KEPT * (HAM_SWEEPS + 1)), &mg->kept));
  mg->kept += gap;
  PetscCall(HamArenaTake(&levels->arena, sizeof(float) * (size_t)mg->stencil->length, &mg->squares));
  PetscCall(HamArenaTake(&levels->arena, sizeof(float) * (size_t)levels->length, &mg->shift));
  PetscCall(HamArenaTake(&levels->arena, sizeof(float) * (size_t)levels->length, &mg->residual));
  PetscCall(HamArenaTake(&levels->arena, sizeof(float) * (size_t)levels->level[0].layout.window.first, &mg->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMultigridCreate(HamStencil stencil, PetscReal weight, HamMultigrid *result)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(result));
  (*result)->stencil = stencil;
  PetscCall(HamHierarchyCreate(stencil, weight, &(*result)->levels));
  PetscCall((*result)->levels.count ? CreateFields(*result) : HamMultigridDestroy(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMultigridDestroy(HamMultigrid *handle)
{
  PetscFunctionBegin;
  if (!*handle) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamHierarchyDestroy(&(*handle)->levels));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
