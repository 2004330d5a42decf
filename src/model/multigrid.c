/* A cycle averages the residual down the levels, and on the way up interpolates the correction and smooths it by Jacobi sweeps with
   Chebyshev's weights. Each sweep follows the one before it at a distance of one row, and the border is wide enough for all of them,
   so a level's share of a cycle is one pass over memory. */
#include "model/multigrid.h"
#include "model/transfer.h"
#include "model/widest.h"

enum { SWEEPS = HAM_BORDER - 1, MOST_LEVELS = 64, MOST_CYCLES = 100 };

/* Up to this condition number the sweeps alone gain more than a coarser level would. */
static const PetscReal easyCondition = 3;

typedef struct {
  HamPatch    patch;
  HamTransfer transfer; /* to the next coarser level */
  PetscReal   coupling[2], weights[SWEEPS];
  HamDense    inverse; /* of the diagonal; until HamMultigridUpdate() the shift */
  HamDense    residual, correction;
} Level;

struct _n_HamMultigrid {
  int      count;
  Level    levels[MOST_LEVELS];
  HamDense rows; /* the last three of each sweep, and the sums of squares down each column */
};

HAM_LOOP void SweepLoop(const Level *level, PetscInt j, PetscReal weight, const PetscReal *const e[3], PetscReal *restrict next)
{
  const PetscReal *inverse = HamPatchRow(level->inverse, j), *r = HamPatchRow(level->residual, j);
  const PetscReal *south = e[0], *here = e[1], *north = e[2], cx = level->coupling[0], cy = level->coupling[1];

  /* Whole cache lines; what is made of the margins' outer points is never used. */
  for (ptrdiff_t i = -HAM_MARGIN; i < level->residual.m - HAM_MARGIN; i++)
    next[i] = here[i] + weight * (inverse[i] * (r[i] + cx * (here[i - 1] + here[i + 1]) + cy * (south[i] + north[i])) - here[i]);
}
HAM_WIDEST(Sweep, (const Level *level, PetscInt j, PetscReal weight, const PetscReal *const e[3], PetscReal *next),
           (level, j, weight, e, next))

/* Adds the correction e to x, and takes its effect from the residual. */
HAM_LOOP void CorrectLoop(const Level *level, PetscInt j, const PetscReal *const e[3], PetscReal *restrict x, PetscReal *restrict squares)
{
  const PetscReal *inverse = HamPatchRow(level->inverse, j);
  const PetscReal *south = e[0], *here = e[1], *north = e[2], cx = level->coupling[0], cy = level->coupling[1];
  PetscReal *restrict r = HamPatchRow(level->residual, j);

  for (ptrdiff_t i = 0; i < level->patch.count[0]; i++) {
    r[i] += cx * (here[i - 1] + here[i + 1]) + cy * (south[i] + north[i]) - here[i] / inverse[i];
    squares[i] += r[i] * r[i];
    x[i] += here[i];
  }
}
HAM_WIDEST(Correct, (const Level *level, PetscInt j, const PetscReal *const e[3], PetscReal *x, PetscReal *squares),
           (level, j, e, x, squares))

HAM_LOOP void InvertLoop(size_t count, PetscReal add, PetscReal *values)
{
  for (size_t i = 0; i < count; i++) values[i] = 1 / (values[i] + add);
}
HAM_WIDEST(Invert, (size_t count, PetscReal add, PetscReal *values), (count, add, values))

HAM_LOOP void LoadLoop(ptrdiff_t count, const PetscReal *b, PetscReal *restrict r, PetscReal *restrict squares)
{
  for (ptrdiff_t i = 0; i < count; i++) r[i] = b[i], squares[i] += b[i] * b[i];
}
HAM_WIDEST(Load, (ptrdiff_t count, const PetscReal *b, PetscReal *r, PetscReal *squares), (count, b, r, squares))

static PetscReal *SweepRow(HamMultigrid mg, int sweep, PetscInt j)
{
  return HamColumn(mg->rows, 3 * sweep + (j + 3 * HAM_BORDER) % 3) + 2 * HAM_MARGIN;
}

static PetscReal *Squares(HamMultigrid mg)
{
  return HamColumn(mg->rows, mg->rows.n - 1);
}

/* The finest level corrects x; the others keep their correction. */
static void Smooth(HamMultigrid mg, int l, PetscReal x[])
{
  const Level   *level = &mg->levels[l];
  const PetscInt nx = level->patch.count[0], ny = level->patch.count[1], depth = SWEEPS + (l == 0);

  if (!nx || !ny) return;
  for (PetscInt lead = -depth; lead < ny + depth; lead++) {
    if (l + 1 < mg->count) HamTransferInterpolate(&level->transfer, level[1].correction, lead, SweepRow(mg, 0, lead));
    else if (lead < 3 - depth) HamDenseZero(HamWrap(SweepRow(mg, 0, lead) - HAM_MARGIN, level->residual.m, 1));
    for (int sweep = 0; sweep < depth && lead >= 2 * (sweep + 1) - depth; sweep++) {
      const PetscInt         j    = lead - 1 - sweep;
      const PetscReal *const e[3] = {SweepRow(mg, sweep, j - 1), SweepRow(mg, sweep, j), SweepRow(mg, sweep, j + 1)};

      if (sweep == SWEEPS) Correct(level, j, e, x + (size_t)j * nx, Squares(mg));
      else Sweep(level, j, level->weights[sweep], e, sweep + 1 < depth ? SweepRow(mg, sweep + 1, j) : HamPatchRow(level->correction, j));
    }
  }
}

static PetscErrorCode Cycle(HamMultigrid mg, PetscReal x[])
{
  PetscFunctionBegin;
  for (int l = 0; l < mg->count; l++) {
    const Level *level = &mg->levels[l];

    PetscCall(HamPatchFillBorder(&level->patch, level->residual));
    if (l + 1 < mg->count) HamTransferAverage(&level->transfer, level->residual, level[1].residual);
  }
  for (int l = mg->count - 1; l >= 0; l--) {
    const Level *level = &mg->levels[l];

    Smooth(mg, l, x);
    if (l) PetscCall(HamPatchFillBorder(&level->patch, level->correction));
    PetscCall(PetscLogFlops((10.0 * SWEEPS + (l ? 0 : 11) + (l + 1 < mg->count ? 8 : 0)) * level->patch.count[0] * level->patch.count[1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadResidual(HamMultigrid mg, Vec b)
{
  const Level       *level = mg->levels;
  const PetscInt     nx    = level->patch.count[0];
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(Squares(mg), nx));
  PetscCall(VecGetArrayRead(b, &values));
  for (PetscInt j = 0; j < level->patch.count[1]; j++) Load(nx, values + (size_t)j * nx, HamPatchRow(level->residual, j), Squares(mg));
  PetscCall(VecRestoreArrayRead(b, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeResidualNorm(HamMultigrid mg, MPI_Comm comm, PetscReal *norm)
{
  PetscReal *squares = Squares(mg), sum = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mg->levels->patch.count[0]; i++) sum += squares[i], squares[i] = 0;
  PetscCall(HamDenseSum(comm, HamWrap(&sum, 1, 1)));
  *norm = PetscSqrtReal(sum);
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
static PetscErrorCode ApplyRepeatedly(PC pc, Vec b, Vec x, Vec work, PetscReal rtol, PetscReal atol, PetscReal divergence, PetscInt most,
                                      PetscBool zeroGuess, PetscInt *cycles, PCRichardsonConvergedReason *reason)
{
  MPI_Comm     comm = PetscObjectComm((PetscObject)pc);
  HamMultigrid mg;
  PetscScalar *values;
  PetscReal    first, norm;
  Mat          A;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &mg));
  PetscCall(PCGetOperators(pc, &A, NULL));
  if (!zeroGuess) PetscCall(MatResidual(A, b, x, work));
  PetscCall(LoadResidual(mg, zeroGuess ? b : work));
  PetscCall(TakeResidualNorm(mg, comm, &first));
  PetscCall(VecGetArray(x, &values));
  for (*cycles = 0, norm = first; norm > PetscMax(atol, rtol * first) && norm < divergence * first && *cycles < most; ++*cycles) {
    PetscCall(Cycle(mg, values));
    PetscCall(TakeResidualNorm(mg, comm, &norm));
  }
  PetscCall(VecRestoreArray(x, &values));
  *reason = norm <= atol           ? PCRICHARDSON_CONVERGED_ATOL
            : norm <= rtol * first ? PCRICHARDSON_CONVERGED_RTOL
            : norm < first         ? PCRICHARDSON_CONVERGED_ITS
                                   : PCRICHARDSON_DIVERGED_DTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer)
{
  HamMultigrid mg;
  PetscBool    ascii;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &mg));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  for (int l = 0; ascii && l < mg->count; l++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "level %d: %" PetscInt_FMT " by %" PetscInt_FMT " points, %d Chebyshev-Jacobi sweeps\n", l,
                                     mg->levels[l].patch.size[0], mg->levels[l].patch.size[1], SWEEPS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMultigridSetKSP(HamMultigrid mg, KSP ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPSetType(ksp, KSPRICHARDSON));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, MOST_CYCLES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "matrix-free multigrid"));
  PetscCall(PCShellSetContext(pc, mg));
  PetscCall(PCShellSetApply(pc, ApplyOnce));
  PetscCall(PCShellSetApplyRichardson(pc, ApplyRepeatedly));
  PetscCall(PCShellSetView(pc, View));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamMultigridGetFields(HamMultigrid mg, HamDense *shift, HamDense *scratch)
{
  *shift   = mg->levels->inverse;
  *scratch = mg->levels->residual;
}

PetscErrorCode HamMultigridUpdate(HamMultigrid mg)
{
  PetscFunctionBegin;
  for (int l = 0; l < mg->count; l++) {
    const Level *level = &mg->levels[l];

    PetscCall(HamPatchFillBorder(&level->patch, level->inverse));
    if (l + 1 < mg->count) HamTransferAverage(&level->transfer, level->inverse, level[1].inverse);
    for (PetscInt j = -HAM_BORDER; j < level->patch.count[1] + HAM_BORDER && !level->patch.idle; j++)
      Invert((size_t)level->patch.count[0] + 2 * (size_t)HAM_BORDER, 2 * (level->coupling[0] + level->coupling[1]),
             HamPatchRow(level->inverse, j) - HAM_BORDER);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Chooses the next level's size, which is this one's if there is none, and aims the sweeps at the modes that it cannot hold.
   Only strongly coupled directions are coarsened, as the sweeps smooth along no others. */
static void Plan(Level *level, PetscInt size[2])
{
  const PetscReal *c = level->coupling, diagonal = 1 + 2 * (c[0] + c[1]), highest = 2 - 1 / diagonal;
  PetscReal        weakest = PETSC_MAX_REAL, lowest;

  for (int d = 0; d < 2; d++) {
    size[d] = level->patch.size[d];
    if (highest * diagonal <= easyCondition || 2 * c[d] < c[1 - d]) continue;
    size[d] = (size[d] + 1) / 2;
    weakest = PetscMin(weakest, c[d]);
  }
  lowest = (1 + (weakest < PETSC_MAX_REAL ? 2 * weakest : 0)) / diagonal;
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
    PetscCall(HamPatchCreateField(&level->patch, &level->inverse));
    PetscCall(HamPatchCreateField(&level->patch, &level->residual));
    if (mg->count++) PetscCall(HamPatchCreateField(&level->patch, &level->correction));
    Plan(level, size);
    if (size[0] == level->patch.size[0] && size[1] == level->patch.size[1]) break;
    PetscCall(HamPatchCoarsen(&level->patch, size, &level[1].patch));
    PetscCall(HamTransferCreate(&level->patch, &level[1].patch, &level->transfer));
  }
  PetscCall(HamDenseCreate(mg->levels->residual.m + 2 * HAM_MARGIN, 3 * (SWEEPS + 1) + 1, &mg->rows));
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
    PetscCall(HamTransferDestroy(&level->transfer));
    PetscCall(HamDenseDestroy(&level->inverse));
    PetscCall(HamDenseDestroy(&level->residual));
    PetscCall(HamDenseDestroy(&level->correction));
  }
  PetscCall(HamDenseDestroy(&mg->rows));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
