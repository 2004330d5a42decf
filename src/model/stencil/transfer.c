/* Each transfer goes an axis at a time. The coarse links are those of the Galerkin operator, lumped across their axis: along it, each
   fine link adds its stiffness times the square of the hat function's change over it. */
#include "model/stencil/transfer.h"
#include "linalg/widest.h"

/* Where a fine point lies on the coarse grid: past a point, by a fraction of a link. */
typedef struct {
  PetscInt  point;
  PetscReal fraction;
} Position;

static Position Locate(const HamPatch *fine, const HamPatch *coarse, int d, PetscInt i)
{
  const PetscInt64 links = PetscMax(HamPatchLinks(fine, d), 1), scaled = (PetscInt64)i * HamPatchLinks(coarse, d);
  const PetscInt64 point = HamFloorDivide(scaled, links);

  return (Position){(PetscInt)point, (PetscReal)(scaled - point * links) / (PetscReal)links};
}

PetscReal HamTransferLinkLength(const HamPatch *fine, const HamPatch *coarse, int d)
{
  return (PetscReal)HamPatchLinks(coarse, d) / PetscMax(HamPatchLinks(fine, d), 1);
}

HamBox HamTransferFootprint(const HamPatch *fine, const HamPatch *coarse, HamBox box)
{
  if (!HamBoxPoints(box)) return box;
  for (int d = 0; d < HAM_AXES; d++) {
    const Position last = Locate(fine, coarse, d, box.to[d] - 1);

    box.from[d] = Locate(fine, coarse, d, box.from[d]).point;
    box.to[d]   = last.point + 1 + (last.fraction > 0);
  }
  return box;
}

/* Fine points are added in ascending order. */
static void AddTap(HamTaps *sum, PetscInt i, PetscReal weight)
{
  if (!(weight > 0)) return;
  if (sum->weights[0] == 0) sum->first = i;
  sum->weights[i - sum->first] = (float)weight;
}

/* The points of sums count from the start of the fine reach, and those of interpolation from the corner of the coarse window. */
static PetscErrorCode CreateTaps(HamArena *arena, HamTransfer *transfer, int d)
{
  const HamLevelLayout *fine = transfer->fine, *coarse = transfer->coarse;
  const size_t          sums   = sizeof(HamTaps) * (size_t)HamBoxWidth(coarse->reach, d);
  const PetscReal       length = HamTransferLinkLength(&fine->patch, &coarse->patch, d);

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(HamTaps) * (size_t)HamBoxWidth(fine->swept, d), &transfer->interpolation[d]));
  PetscCall(HamArenaTake(arena, sums, &transfer->pointSums[d]));
  PetscCall(HamArenaTake(arena, sums, &transfer->linkSums[d]));
  for (PetscInt i = 0; i < HamBoxWidth(fine->swept, d); i++) {
    const Position at = Locate(&fine->patch, &coarse->patch, d, fine->swept.from[d] + i);

    transfer->interpolation[d][i] = (HamTaps){at.point - coarse->window.corner[d], {(float)at.fraction}};
  }
  for (PetscInt i = 0; i < HamBoxWidth(fine->reach, d); i++) {
    const Position at    = Locate(&fine->patch, &coarse->patch, d, fine->reach.from[d] + i);
    const PetscInt point = at.point - coarse->reach.from[d];

    AddTap(&transfer->pointSums[d][point], i, 1 - at.fraction);
    AddTap(&transfer->pointSums[d][point + 1], i, at.fraction);
    /* The point's lower link lies partly in the coarse link below, and partly in the one above. */
    AddTap(&transfer->linkSums[d][point], i, length * (length - at.fraction));
    AddTap(&transfer->linkSums[d][point + 1], i, length * PetscMin(length, at.fraction));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTransferCreate(HamArena *arena, const HamLevelLayout *fine, const HamLevelLayout *coarse, HamTransfer *transfer)
{
  const size_t section = (size_t)PetscMax(fine->window.stride[2], coarse->window.stride[2]);
  const size_t line    = (size_t)PetscMax(fine->window.stride[1], coarse->window.stride[1]);

  PetscFunctionBegin;
  *transfer = (HamTransfer){.fine = fine, .coarse = coarse};
  for (int d = 0; d < HAM_AXES; d++) PetscCall(CreateTaps(arena, transfer, d));
  PetscCall(HamArenaTake(arena, sizeof(float) * section, &transfer->section));
  /* Restriction reads zeros on either side of the line. */
  PetscCall(HamArenaTake(arena, sizeof(float) * line + HAM_CACHE_LINE, &transfer->line));
  transfer->line += HAM_CACHE_LINE / sizeof(float);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Then every other fine point along x is a coarse one, and no weights need be read. */
HAM_LOOP PetscBool HalvesRows(const HamTransfer *transfer)
{
  const PetscInt links = HamPatchLinks(&transfer->coarse->patch, 0);

  return (PetscBool)(links > 0 && HamPatchLinks(&transfer->fine->patch, 0) == 2 * links);
}

/* Interpolates between two of the arrays that lie `stride` apart. */
HAM_LOOP void Blend(const HamTaps *taps, const float *arrays, ptrdiff_t stride, float *restrict out)
{
  const float *below = arrays + taps->first * stride, weight = taps->weights[0];

  for (ptrdiff_t i = 0; i < stride; i++) out[i] = below[i] + weight * (below[i + stride] - below[i]);
}

HAM_LOOP void InterpolatePoints(const HamTaps taps[], const float *line, ptrdiff_t from, ptrdiff_t to, float *restrict row)
{
  for (ptrdiff_t i = from; i < to; i++) row[i] = line[taps[i].first] + taps[i].weights[0] * (line[taps[i].first + 1] - line[taps[i].first]);
}

HAM_LOOP void InterpolateRow(const HamTransfer *transfer, const float *line, float *restrict row)
{
  const HamTaps  *taps  = transfer->interpolation[0];
  const ptrdiff_t count = HamBoxWidth(transfer->fine->swept, 0), odd = taps[0].weights[0] > 0;
  const ptrdiff_t pairs = HalvesRows(transfer) ? (count - odd) / 2 : 0;
  const float    *from  = line + taps[0].first + odd;

  InterpolatePoints(taps, line, 0, odd, row);
  for (ptrdiff_t i = 0; i < pairs; i++) {
    row[odd + 2 * i]     = from[i];
    row[odd + 2 * i + 1] = (from[i] + from[i + 1]) / 2;
  }
  InterpolatePoints(taps, line, odd + 2 * pairs, count, row);
}

HAM_LOOP void InterpolateLoop(const HamTransfer *transfer, const float *field, PetscInt k, float *section)
{
  const HamWindow *fine = &transfer->fine->window, *coarse = &transfer->coarse->window;
  const HamBox     box   = transfer->fine->swept;
  const PetscBool  solid = HamPatchIsSolid(&transfer->coarse->patch);

  Blend(&transfer->interpolation[2][k - box.from[2]], field + coarse->first, coarse->stride[2], transfer->section);
  for (PetscInt j = box.from[1]; j < box.to[1]; j++) {
    if (solid) Blend(&transfer->interpolation[1][j - box.from[1]], transfer->section, coarse->stride[1], transfer->line);
    InterpolateRow(transfer, solid ? transfer->line : transfer->section,
                   section + HamWindowOffset(fine, box.from[0], j, fine->corner[2]) - fine->first);
  }
}
HAM_WIDEST(Interpolate, (const HamTransfer *transfer, const float *field, PetscInt k, float *section), (transfer, field, k, section))

void HamTransferInterpolate(const HamTransfer *transfer, const float field[], PetscInt k, float section[])
{
  Interpolate(transfer, field, k, section);
}

/* Sums `count` entries of some of the arrays that lie `stride` apart. A tap without weight may lie past the last array. */
HAM_LOOP void Sum(const HamTaps *taps, const float *arrays, ptrdiff_t stride, ptrdiff_t count, float *restrict out)
{
  const float *a = arrays + taps->first * stride, *from[HAM_TAPS];
  float        w[HAM_TAPS];

  for (int k = 0; k < HAM_TAPS; k++) {
    w[k]    = taps->weights[k];
    from[k] = w[k] > 0 ? a + k * stride : a;
  }
  for (ptrdiff_t i = 0; i < count; i++) out[i] = (w[0] * from[0][i] + w[1] * from[1][i]) + (w[2] * from[2][i] + w[3] * from[3][i]);
}

HAM_LOOP void RestrictRow(const HamTransfer *transfer, const HamTaps taps[], float *restrict row)
{
  const ptrdiff_t count = HamBoxWidth(transfer->coarse->reach, 0);

  if (HalvesRows(transfer) && taps == transfer->pointSums[0]) {
    const float *fine = transfer->line + 2 * transfer->coarse->reach.from[0] - transfer->fine->reach.from[0];

    for (ptrdiff_t i = 0; i < count; i++) row[i] = fine[2 * i] + (fine[2 * i - 1] + fine[2 * i + 1]) / 2;
  } else
    for (ptrdiff_t i = 0; i < count; i++) {
      const float *fine = transfer->line + taps[i].first, *w = taps[i].weights;

      row[i] = (w[0] * fine[0] + w[1] * fine[1]) + (w[2] * fine[2] + w[3] * fine[3]);
    }
}

HAM_LOOP void RestrictLoop(const HamTransfer *transfer, const HamTaps *const taps[HAM_AXES], float *field)
{
  const HamWindow *fine = &transfer->fine->window;
  const HamBox     from = transfer->fine->reach, to = transfer->coarse->reach;
  const PetscBool  solid  = HamPatchIsSolid(&transfer->fine->patch);
  const ptrdiff_t  length = HamBoxWidth(from, 0), area = (ptrdiff_t)(HamBoxWidth(from, 1) - 1) * fine->stride[1] + length;

  for (int k = 0; k < HAM_TAPS; k++) transfer->line[length + k] = 0;
  for (PetscInt k = to.from[2]; k < to.to[2]; k++) {
    Sum(&taps[2][k - to.from[2]], field + HamWindowOffset(fine, from.from[0], from.from[1], from.from[2]), fine->stride[2], area,
        solid ? transfer->section : transfer->line);
    for (PetscInt j = to.from[1]; j < to.to[1]; j++) {
      if (solid) Sum(&taps[1][j - to.from[1]], transfer->section, fine->stride[1], length, transfer->line);
      RestrictRow(transfer, taps[0], field + HamWindowOffset(&transfer->coarse->window, to.from[0], j, k));
    }
  }
}
HAM_WIDEST(Restrict, (const HamTransfer *transfer, const HamTaps *const taps[HAM_AXES], float *field), (transfer, taps, field))

void HamTransferRestrict(const HamTransfer *transfer, int axis, float field[])
{
  const HamTaps *taps[HAM_AXES];

  for (int d = 0; d < HAM_AXES; d++) taps[d] = d == axis ? transfer->linkSums[d] : transfer->pointSums[d];
  Restrict(transfer, taps, field);
}
