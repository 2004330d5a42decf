/* The levels are laid out so that a cycle takes two exchanges, however many there are. On the way down, each rank restricts only its
   own part of the residual, through all levels; one exchange adds those parts up, and another gives every level its border. The borders
   are so wide that on the way up each rank can compute all that it needs of each coarse correction. Only a level that is gathered on
   fewer ranks, or not coarser along every axis, exchanges its correction instead. */
#include "model/stencil/hierarchy.h"

/* Up to this condition number the sweeps alone gain more than a coarser level would. */
static const PetscReal easyCondition = 3;
/* The sweeps aim at the eigenvalues of the Laplacian from this many times the coupling. The longest wave that the next level cannot hold
   has 2, but that level corrects slightly longer ones only in part. */
static const PetscReal smoothFrom = 1.25;
/* Beyond this ratio of a link to the density, or of two densities, the smaller is lost in a float's rounding. */
static const PetscReal maxRatio = 1e5;

/* What the plan needs to know of the coefficients: each is a maximum over the grid. */
typedef struct {
  PetscReal coupling, link[HAM_AXES], minusLink[HAM_AXES], density, inverseDensity;
} Extremes;

static void SurveyRow(const HamStencilRow *row, PetscInt length, Extremes *most)
{
  for (PetscInt i = 0; i < length; i++) {
    const PetscReal inverse = 1 / row->density[i];

    most->density        = PetscMax(most->density, row->density[i]);
    most->inverseDensity = PetscMax(most->inverseDensity, inverse);
    for (int d = 0; d < HAM_AXES; d++) {
      const PetscReal strong = PetscMax(row->lower[d][i], row->upper[d][i]), weak = PetscMin(row->lower[d][i], row->upper[d][i]);

      most->coupling     = PetscMax(most->coupling, strong * inverse);
      most->link[d]      = PetscMax(most->link[d], strong);
      most->minusLink[d] = PetscMax(most->minusLink[d], -weak);
    }
  }
}

static PetscErrorCode Survey(HamStencil stencil, Extremes *most)
{
  PetscFunctionBegin;
  *most = (Extremes){.minusLink = {PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL}};
  for (PetscInt j = 0; j < stencil->rows; j++) {
    const HamStencilRow *row      = &stencil->row[j];
    PetscBool            repeated = (PetscBool)(j > 0 && row->density == row[-1].density);

    for (int d = 0; d < HAM_AXES; d++)
      repeated = (PetscBool)(repeated && row->lower[d] == row[-1].lower[d] && row->upper[d] == row[-1].upper[d]);
    if (!repeated) SurveyRow(row, stencil->length, most);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, sizeof(*most) / sizeof(PetscReal), MPIU_REAL, MPI_MAX, stencil->patch.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Chooses the next level's size, and aims the sweeps at the modes that it cannot hold. Returns whether there is a next level.
   Only strongly coupled axes are coarsened, as the sweeps smooth along no others. */
static PetscBool Plan(HamGridLevel *level, PetscInt size[HAM_AXES])
{
  const HamPatch  *patch    = &level->layout.patch;
  const PetscReal *c        = level->coupling;
  const PetscReal  diagonal = 1 + 2 * (c[0] + c[1] + c[2]), strongest = PetscMax(c[0], PetscMax(c[1], c[2]));
  const PetscReal  highest  = 2 - 1 / diagonal; /* of the eigenvalues aimed at, for a unit diagonal */
  const PetscBool  coarsens = (PetscBool)(highest * diagonal > easyCondition);
  PetscReal        weakest  = coarsens ? strongest : 0; /* of the couplings that are coarsened */

  for (int d = 0; d < HAM_AXES; d++) {
    size[d] = patch->size[d];
    if (!coarsens || 2 * c[d] < strongest) continue;
    size[d] = size[d] == 2 ? 1 : (HamPatchLinks(patch, d) + 1) / 2 + !patch->periodic[d];
    weakest = PetscMin(weakest, c[d]);
  }
  const PetscReal lowest = (1 + smoothFrom * weakest) / diagonal;

  for (int k = 0; k < HAM_SWEEPS; k++)
    level->weights[k] = (float)(2 / (highest + lowest + (highest - lowest) * PetscCosReal(PETSC_PI * (k + 0.5) / HAM_SWEEPS)));
  return coarsens;
}

static PetscErrorCode Coarsen(HamArena *arena, const HamGridLevel *fine, const PetscInt size[HAM_AXES], HamGridLevel *coarse)
{
  const HamPatch *from = &fine->layout.patch, *to = &coarse->layout.patch;
  PetscReal       volume = 1; /* of a coarse cell, in fine ones */

  PetscFunctionBegin;
  PetscCall(HamPatchCoarsen(arena, from, size, &coarse->layout.patch, &coarse->shares));
  for (int d = 0; d < HAM_AXES; d++) volume *= (PetscReal)from->size[d] / size[d];
  for (int d = 0; d < HAM_AXES; d++) {
    const PetscReal shrink = PetscSqr(HamTransferLinkLength(from, to, d));

    coarse->coupling[d] = shrink * fine->coupling[d];
    coarse->link[d]     = (float)(shrink * volume * fine->link[d]);
    /* The border would grow from level to level. */
    if (size[d] == from->size[d] && (from->periodic[d] || from->ranks[d] > 1)) coarse->shares = PETSC_TRUE;
  }
  coarse->wanted       = HamTransferFootprint(from, to, fine->layout.swept);
  coarse->corrected    = coarse->shares ? to->own : coarse->wanted;
  coarse->layout.reach = HamTransferFootprint(from, to, fine->layout.reach);
  coarse->layout.swept = HamPatchGrow(to, coarse->corrected, HAM_SWEEPS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows are whole cache lines, and the rank's own points start on half of one. Past the last point along each axis there is room for one
   more, whose lower link is that one's upper. */
static PetscErrorCode PlaceWindow(HamGridLevel *level, PetscInt *length)
{
  enum { HALF = HAM_LINE_FLOATS / 2 };
  HamLevelLayout *layout = &level->layout;
  HamBox          box    = HamBoxJoin(HamBoxJoin(layout->swept, layout->reach), HamBoxJoin(layout->patch.own, level->wanted));

  PetscFunctionBegin;
  box.from[0]           = layout->patch.own.from[0] + HALF * (PetscInt)HamFloorDivide(box.from[0] - layout->patch.own.from[0], HALF);
  const PetscInt   row  = (HamBoxWidth(box, 0) + HAM_LINE_FLOATS) / HAM_LINE_FLOATS * HAM_LINE_FLOATS;
  const PetscInt   rows = HamBoxWidth(box, 1) + HamPatchIsSolid(&layout->patch);
  const PetscInt64 end  = *length + (PetscInt64)row * rows * (HamBoxWidth(box, 2) + 1);

  PetscCheck(end < PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the multigrid has too many points on one rank; use more ranks");
  layout->window = (HamWindow){{box.from[0], box.from[1], box.from[2]}, {1, row, row * rows}, *length};
  *length        = (PetscInt)end;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(HamHierarchy *levels)
{
  MPI_Comm  comm = levels->level[0].layout.patch.comm;
  HamCopies sums = {0}, borders = {0}, shared = {0};

  PetscFunctionBegin;
  for (int l = levels->count - 1; l >= 0; l--) PetscCall(PlaceWindow(&levels->level[l], &levels->length));
  for (int l = levels->count - 1; l >= 0; l--) {
    HamGridLevel         *level  = &levels->level[l];
    const HamLevelLayout *layout = &level->layout;

    if (l + 1 < levels->count) PetscCall(HamTransferCreate(&levels->arena, layout, &level[1].layout, &level->transfer));
    PetscCall(HamCopiesAdd(&sums, &layout->patch, layout->reach, &layout->window, &layout->window));
    PetscCall(HamCopiesAdd(&borders, &layout->patch, layout->swept, &layout->window, &layout->window));
    if (!level->shares) continue;
    PetscCall(HamCopiesAdd(&shared, &layout->patch, level->wanted, &layout->window, &layout->window));
    PetscCall(HamCopiesConnect(&shared, comm, levels->level[0].layout.window.first, &level->sharing));
  }
  PetscCall(HamCopiesConnect(&sums, comm, levels->length, &levels->sums));
  PetscCall(HamCopiesConnect(&borders, comm, levels->length, &levels->borders));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHierarchySpread(const HamHierarchy *levels, int axis, float field[])
{
  PetscFunctionBegin;
  if (levels->count > 1) {
    for (int l = 1; l < levels->count; l++) {
      const HamLevelLayout *layout = &levels->level[l].layout;

      /* Own points beyond the reach get only what other ranks add. */
      if (HamBoxPoints(HamBoxJoin(layout->reach, layout->patch.own)) > HamBoxPoints(layout->reach))
        PetscCall(PetscArrayzero(field + layout->window.first, levels->level[l - 1].layout.window.first - layout->window.first));
      HamTransferRestrict(&levels->level[l - 1].transfer, axis, field);
    }
    PetscCall(PetscSFReduceBegin(levels->sums, MPI_FLOAT, field, field, MPI_SUM));
    PetscCall(PetscSFReduceEnd(levels->sums, MPI_FLOAT, field, field, MPI_SUM));
  }
  PetscCall(PetscSFBcastBegin(levels->borders, MPI_FLOAT, field, field, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(levels->borders, MPI_FLOAT, field, field, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLinks(HamStencil stencil, PetscReal scale, int d, HamHierarchy *levels)
{
  PetscFunctionBegin;
  PetscCall(HamArenaTake(&levels->arena, sizeof(float) * (size_t)levels->length, &levels->links[d]));
  for (PetscInt j = 0; j < stencil->rows; j++) {
    float *row = levels->links[d] + HamHierarchyRow(levels, j);

    for (PetscInt i = 0; i < stencil->length; i++) row[i] = (float)(scale * stencil->row[j].lower[d][i]);
  }
  PetscCall(HamHierarchySpread(levels, d, levels->links[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHierarchyCreate(HamStencil stencil, PetscReal weight, HamHierarchy *levels)
{
  const HamPatch *patch   = &stencil->patch;
  HamGridLevel   *level   = levels->level;
  PetscBool       uniform = PETSC_TRUE;
  PetscInt        size[HAM_AXES];
  Extremes        most;

  PetscFunctionBegin;
  PetscCall(Survey(stencil, &most));
  levels->unit = most.density;
  if (most.density * most.inverseDensity > maxRatio || weight * most.coupling > maxRatio) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal strongest = PetscMax(most.link[0], PetscMax(most.link[1], most.link[2]));

  for (int d = 0; d < HAM_AXES; d++) {
    /* The axes are compared by their links alone, lest one light point on an interface make them look unequal. */
    level->coupling[d] = strongest > 0 ? weight * most.coupling * most.link[d] / strongest : 0;
    level->link[d]     = (float)(weight * most.link[d] / levels->unit);
    if (most.link[d] != -most.minusLink[d]) uniform = PETSC_FALSE;
  }
  /* The new residual needs the correction at the neighbours too. */
  level->corrected = HamPatchGrow(patch, patch->own, 1);
  level->layout    = (HamLevelLayout){.patch = *patch, .reach = patch->own, .swept = HamPatchGrow(patch, level->corrected, HAM_SWEEPS)};
  for (levels->count = 1; Plan(level, size); levels->count++, level++) PetscCall(Coarsen(&levels->arena, level, size, level + 1));
  PetscCall(Connect(levels));
  for (int d = 0; d < HAM_AXES; d++)
    if (!uniform && (d != 1 || HamPatchIsSolid(patch))) PetscCall(CreateLinks(stencil, weight / levels->unit, d, levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHierarchyDestroy(HamHierarchy *levels)
{
  PetscFunctionBegin;
  for (int l = 0; l < levels->count; l++) PetscCall(PetscSFDestroy(&levels->level[l].sharing));
  PetscCall(PetscSFDestroy(&levels->sums));
  PetscCall(PetscSFDestroy(&levels->borders));
  PetscCall(HamArenaDestroy(&levels->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
