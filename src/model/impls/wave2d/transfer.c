#include "model/impls/wave2d/transfer.h"
#include "linalg/widest.h"

static PetscErrorCode CreateInterpolation(HamArena *arena, const HamPatch *fine, const HamPatch *coarse, int d, HamTransferWeights *sums)
{
  const PetscInt count = fine->count[d] + 2 * HAM_BORDER, size = fine->size[d];

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)count, &sums->first));
  PetscCall(HamArenaTake(arena, sizeof(float) * (size_t)count, &sums->weights));
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt64 position = (PetscInt64)(fine->start[d] + i - HAM_BORDER) * coarse->size[d];
    /* The last point of the border may be the last coarse one too, so it has to be the second of the two. */
    const PetscInt64 first = PetscMin(HamFloorDivide(position, size), coarse->start[d] + coarse->count[d] + HAM_BORDER - 2);

    sums->first[i]   = (PetscInt)first - coarse->start[d];
    sums->weights[i] = (float)(position - first * size) / size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transpose of interpolation, scaled to keep a constant. */
static PetscErrorCode CreateAverage(HamArena *arena, const HamPatch *fine, const HamPatch *coarse, int d, HamTransferWeights *sums)
{
  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)coarse->count[d], &sums->first));
  PetscCall(HamArenaTake(arena, 4 * sizeof(float) * (size_t)coarse->count[d], &sums->weights));
  for (PetscInt i = 0; i < coarse->count[d]; i++) {
    const PetscInt64 position = (PetscInt64)(coarse->start[d] + i) * fine->size[d], first = position / coarse->size[d] - 1;
    float           *weights = sums->weights + 4 * i, sum = 0;

    sums->first[i] = (PetscInt)first - fine->start[d];
    for (int k = 0; k < 4; k++) {
      weights[k] = PetscMax(0, 1 - fabsf((float)((first + k) * coarse->size[d] - position)) / fine->size[d]);
      sum += weights[k];
    }
    for (int k = 0; k < 4; k++) weights[k] /= sum;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTransferCreate(HamArena *arena, const HamPatch *fine, const HamPatch *coarse, HamTransfer *transfer)
{
  PetscFunctionBegin;
  *transfer = (HamTransfer){.fine = fine, .coarse = coarse};
  for (int d = 0; d < 2; d++) {
    PetscCall(CreateInterpolation(arena, fine, coarse, d, &transfer->interpolation[d]));
    PetscCall(CreateAverage(arena, fine, coarse, d, &transfer->average[d]));
  }
  PetscCall(HamArenaDense(arena, fine->count[0] + 2 * HAM_MARGIN, 1, &transfer->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HAM_LOOP PetscBool HalvesRows(const HamTransfer *transfer)
{
  return (PetscBool)(transfer->fine->size[0] == 2 * transfer->coarse->size[0]);
}

HAM_LOOP void InterpolateLoop(const HamTransfer *transfer, const float *below, size_t ld, float weight, float *restrict row)
{
  const ptrdiff_t count = transfer->fine->count[0] + 2 * HAM_BORDER, last = transfer->coarse->count[0] + HAM_BORDER - 1;
  const PetscInt *first   = transfer->interpolation[0].first;
  const float    *weights = transfer->interpolation[0].weights;
  float *restrict line    = (float *)transfer->row.a + HAM_MARGIN;

  for (ptrdiff_t i = -HAM_BORDER; i <= last; i++) line[i] = below[i] + weight * ((below + ld)[i] - below[i]);
  if (HalvesRows(transfer)) {
    /* Whole pairs, which may spill into the margin. */
    const float *from = line + first[0];

    if (weights[0] > 0) row--;
    for (ptrdiff_t i = 0; i <= count / 2; i++) {
      row[2 * i]     = from[i];
      row[2 * i + 1] = (from[i] + from[i + 1]) / 2;
    }
  } else
    for (ptrdiff_t i = 0; i < count; i++) row[i] = line[first[i]] + weights[i] * (line[first[i] + 1] - line[first[i]]);
}
HAM_WIDEST(Interpolate, (const HamTransfer *transfer, const float *below, size_t ld, float weight, float *row),
           (transfer, below, ld, weight, row))

void HamTransferInterpolate(const HamTransfer *transfer, HamDense from, PetscInt j, float row[])
{
  const HamTransferWeights *sums = &transfer->interpolation[1];

  Interpolate(transfer, HamPatchFloats(from, sums->first[j + HAM_BORDER]), 2 * (size_t)from.ld, sums->weights[j + HAM_BORDER],
              row - HAM_BORDER);
}

HAM_LOOP void AverageLoop(const HamTransfer *transfer, const float *from, ptrdiff_t ld, const float *w, float *restrict row)
{
  const ptrdiff_t count = transfer->coarse->count[0], end = transfer->fine->count[0] + 2;
  const PetscInt *first = transfer->average[0].first;
  float *restrict line  = (float *)transfer->row.a + HAM_MARGIN;
  const float w0 = w[0], w1 = w[1], w2 = w[2], w3 = w[3];

  for (ptrdiff_t i = -1; i < end; i++) line[i] = w0 * from[i] + w1 * from[i + ld] + w2 * from[i + 2 * ld] + w3 * from[i + 3 * ld];
  if (HalvesRows(transfer)) {
    const float *fine = line + first[0];

    for (ptrdiff_t i = 0; i < count; i++) row[i] = (fine[2 * i] + fine[2 * i + 2]) / 4 + fine[2 * i + 1] / 2;
  } else
    for (ptrdiff_t i = 0; i < count; i++) {
      const float *fine = line + first[i], *weights = transfer->average[0].weights + 4 * i;

      row[i] = (weights[0] * fine[0] + weights[1] * fine[1]) + (weights[2] * fine[2] + weights[3] * fine[3]);
    }
}
HAM_WIDEST(Average, (const HamTransfer *transfer, const float *from, ptrdiff_t ld, const float *w, float *row),
           (transfer, from, ld, w, row))

void HamTransferAverage(const HamTransfer *transfer, HamDense from, HamDense to)
{
  const HamTransferWeights *sums = &transfer->average[1];

  if (!transfer->coarse->count[0]) return;
  for (PetscInt j = 0; j < transfer->coarse->count[1]; j++)
    Average(transfer, HamPatchFloats(from, sums->first[j]), 2 * (ptrdiff_t)from.ld, sums->weights + 4 * j, HamPatchFloats(to, j));
}
