/* The iteration of solvers/chord.c in lanes. Each lane has its own inverse Jacobian and stops by itself, but all renew theirs together. */
#ifndef HAMROM_ENSEMBLE_LANES_CHORD_H
#define HAMROM_ENSEMBLE_LANES_CHORD_H

#include "ensemble/lanes/hamiltonian.h"

enum { TERMS = 10, MAX_ITERATIONS = 24, RENEW_AFTER = 8 };

/* The data of a scheme that iterates begins with one. */
typedef struct {
  Lanes scale, contraction, used[TERMS]; /* the last is 1 for each difference that the lane's guess takes */

  void (*residual)(Pack *pack, const Lanes v[], Lanes f[]);
  void (*jacobian)(Pack *pack, PetscBool exact, Lanes J[]); /* at the last residual's v, and once only */

  Lanes    *inverse, *differences, *v, *f, *next, *last, *row;
  PetscInt  size, steps, freshIterations;
  PetscBool longSteps;
  PetscReal excessCost;
} Chord;

LOCAL PetscErrorCode ChordSetUp(Pack *pack, Chord *chord)
{
  PetscFunctionBegin;
  chord->size = pack->stepper->stage.size;
  PetscCall(Take(pack->arena, chord->size, chord->size, &chord->inverse));
  PetscCall(Take(pack->arena, chord->size, TERMS + 1, &chord->differences));
  for (Lanes **const *x = (Lanes * *const[]){&chord->v, &chord->f, &chord->next, &chord->last, &chord->row, NULL}; *x; x++)
    PetscCall(Take(pack->arena, chord->size, 1, *x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

LOCAL void ChordRestart(Pack *pack)
{
  Chord *chord = pack->data;

  Zero(chord->size * (TERMS + 1), chord->differences);
  Zero(TERMS, chord->used);
  chord->scale       = (Lanes){0};
  chord->contraction = chord->scale + 1;
  chord->steps       = 0;
  chord->longSteps   = PETSC_FALSE;
}

INLINED void Norm(PetscInt n, const Lanes x[], Lanes *norm)
{
  *norm = (Lanes){0};
  AddDot(n, x, x, norm);
  for (int lane = 0; lane < LANES; lane++) (*norm)[lane] = sqrt((*norm)[lane]);
}

LOCAL void Remember(Chord *chord)
{
  const PetscInt n = chord->size, known = PetscMin(chord->steps + 1, TERMS + 1);
  Lanes          norms[TERMS + 1];

  for (PetscInt i = 0; i < n; i++) {
    Lanes newer = chord->v[i];

    for (Lanes *entry = chord->differences + i; entry < chord->differences + known * n; entry += n) {
      const Lanes older = *entry;

      *entry = newer;
      newer -= older;
    }
  }
  if (chord->steps++ > 2 * TERMS && chord->steps % 8) return;
  for (PetscInt k = 0; k < known; k++) Norm(n, chord->differences + k * n, &norms[k]);
  for (int lane = 0; lane < LANES; lane++) {
    PetscInt order = 1;

    for (PetscInt k = 2; k < known; k++)
      if (norms[k][lane] < norms[order][lane]) order = k;
    for (PetscInt k = 0; k < TERMS; k++) chord->used[k][lane] = k < order;
    chord->scale[lane] = PetscMax(chord->scale[lane], norms[0][lane]);
  }
}

LOCAL void Renew(Pack *pack, Chord *chord, PetscBool exact)
{
  chord->jacobian(pack, exact, chord->inverse);
  Invert(chord->size, chord->inverse);
  if (exact) chord->freshIterations = 0, chord->excessCost = 0;
}

/* Broyden's update, in the lanes that are `open`. */
LOCAL void UpdateInverse(Chord *chord, const PetscBool open[])
{
  const PetscInt n       = chord->size;
  Lanes          overlap = {0}, square = {0}, factor;

  AddDot(n, chord->last, chord->next, &overlap);
  AddDot(n, chord->last, chord->last, &square);
  factor = square - overlap;
  for (int lane = 0; lane < LANES; lane++) factor[lane] = open[lane] && fabs(factor[lane]) > 0.1 * square[lane] ? 1 / factor[lane] : 0;
  MultOwnTranspose(n, n, chord->inverse, chord->last, NULL, chord->row);
  for (PetscInt j = 0; j < n; j++) {
    const Lanes weight = factor * chord->row[j];

    for (PetscInt i = 0; i < n; i++) chord->inverse[i + j * n] += weight * chord->next[i];
  }
  for (PetscInt i = 0; i < n; i++) chord->next[i] += overlap * factor * chord->next[i];
}

/* Closes the lanes whose next correction is their last. Returns how many stay open, and whether one of those has stalled. */
LOCAL int Judge(Pack *pack, Chord *chord, PetscInt iteration, PetscBool open[], PetscBool *stalled)
{
  Lanes norm, last, size;
  int   count = 0;

  Norm(chord->size, chord->next, &norm);
  if (iteration > 1) Norm(chord->size, chord->last, &last);
  if (iteration > 1) Norm(chord->size, chord->v, &size);
  else last = size = (Lanes){0}, chord->longSteps = PETSC_FALSE;
  *stalled = PETSC_FALSE;
  for (int lane = 0; lane < LANES; lane++) {
    const PetscReal goal = pack->stepper->tolerance * PetscMax(chord->scale[lane], size[lane]);
    const PetscReal rate = PetscMin(1, iteration > 1 ? 2 * norm[lane] / last[lane] : 1.5 * PetscMax(chord->contraction[lane], 1e-3));

    if (!open[lane]) continue;
    chord->contraction[lane] = rate;
    if (iteration == 1 && norm[lane] > 1e-4 * chord->scale[lane]) chord->longSteps = PETSC_TRUE;
    if (norm[lane] * rate <= goal || (iteration > 2 && rate == 1 && norm[lane] <= 1e3 * goal)) open[lane] = PETSC_FALSE;
    else if (!isfinite(norm[lane]) || iteration == MAX_ITERATIONS) open[lane] = pack->alive[lane] = PETSC_FALSE;
    else count++, *stalled = (PetscBool)(*stalled || rate == 1);
  }
  return count;
}

/* Leaves the solution in chord->v. A lane that finds none is no longer alive. */
LOCAL void ChordSolve(Pack *pack, Chord *chord)
{
  const HamStage *stage   = &pack->stepper->stage;
  const PetscInt  n       = chord->size;
  const PetscBool updates = (PetscBool)(chord->longSteps && stage->updateCost > 0);
  PetscBool       open[LANES], stalled;
  PetscInt        iteration = 0;

  memcpy(open, pack->alive, sizeof(open));
  MultOwn(n, TERMS, chord->differences, chord->used, NULL, chord->v);
  for (int remaining = LANES; remaining;) {
    Lanes moves;

    for (int lane = 0; lane < LANES; lane++) moves[lane] = open[lane];
    chord->residual(pack, chord->v, chord->f);
    if (!iteration++) {
      if (!chord->steps || chord->excessCost >= stage->jacobianCost - (updates ? stage->updateCost : 0)) Renew(pack, chord, PETSC_TRUE);
      else if (updates) Renew(pack, chord, PETSC_FALSE);
    }
    MultOwn(n, n, chord->inverse, chord->f, NULL, chord->next);
    remaining = Judge(pack, chord, iteration, open, &stalled);
    if (remaining && iteration > 1 && (stalled || iteration % RENEW_AFTER == 0)) {
      Renew(pack, chord, PETSC_TRUE);
      MultOwn(n, n, chord->inverse, chord->f, NULL, chord->next);
    } else if (remaining && iteration > 1) UpdateInverse(chord, open);
    for (PetscInt i = 0; i < n; i++) chord->v[i] -= chord->last[i] = moves * chord->next[i];
  }
  if (!chord->freshIterations || iteration < chord->freshIterations) chord->freshIterations = iteration;
  chord->excessCost += (iteration - chord->freshIterations) * stage->residualCost;
  Remember(chord);
}

#endif
