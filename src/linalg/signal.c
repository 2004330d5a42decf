/* Piece k of a table lies between its columns k - 1 and k. The first and the last piece are constant, and have no end. */
#include "linalg/signal.h"

static PetscInt PieceAt(HamDense signal, PetscReal t)
{
  PetscInt low = 0, high = signal.n;

  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (HamEntry(signal, 0, middle) <= t) low = middle + 1;
    else high = middle;
  }
  return low;
}

static void AddOnPiece(HamDense signal, PetscInt piece, PetscReal t, PetscReal weight, PetscReal u[])
{
  const PetscReal *low = HamColumn(signal, PetscMax(piece - 1, 0)), *high = HamColumn(signal, PetscMin(piece, signal.n - 1));
  const PetscReal  fraction = high[0] > low[0] ? (t - low[0]) / (high[0] - low[0]) : 0;

  for (PetscInt i = 1; i < signal.m; i++) u[i - 1] += weight * ((1 - fraction) * low[i] + fraction * high[i]);
}

void HamSignalAdd(HamDense signal, PetscReal t, PetscReal weight, PetscReal u[])
{
  if (signal.n) AddOnPiece(signal, PieceAt(signal, t), t, weight, u);
}

/* The mean over a part of one piece is the value in that part's middle. */
void HamSignalNextMean(HamDense signal, PetscInt *piece, PetscReal t, PetscReal h, PetscInt count, PetscReal u[])
{
  const PetscReal start = h < 0 ? t + h : t, end = h < 0 ? t : t + h;
  PetscReal       from = start;

  for (PetscInt i = 0; i < count; i++) u[i] = 0;
  if (!signal.n) return;
  if (*piece > signal.n || (*piece && HamEntry(signal, 0, *piece - 1) > start)) *piece = PieceAt(signal, start);
  while (*piece < signal.n && HamEntry(signal, 0, *piece) < end) {
    const PetscReal to = HamEntry(signal, 0, *piece);

    if (to > from) {
      AddOnPiece(signal, *piece, (from + to) / 2, (to - from) / (end - start), u);
      from = to;
    }
    ++*piece;
  }
  AddOnPiece(signal, *piece, (from + end) / 2, from > start ? (end - from) / (end - start) : 1, u);
}

void HamSignalMean(HamDense signal, PetscReal t, PetscReal h, PetscInt count, PetscReal u[])
{
  PetscInt piece = PieceAt(signal, h < 0 ? t + h : t);

  HamSignalNextMean(signal, &piece, t, h, count, u);
}
