/* What every type does to become a ROM that can step. */
#include "rom/interface/rom.h"
#include "linalg/signal.h"

static PetscReal InputAt(HamDense signal, PetscInt input, PetscReal t, HamDense u)
{
  HamSignalMean(signal, t, 0, u.m, u.a);
  return u.a[input];
}

/* The table's own rows are visited, so that a long run of a short table costs nothing. A load that starts above zero is a jump. */
static void RecordInput(HamTrainingSummary *summary, HamDense signal, PetscInt input, PetscReal h, PetscReal end, HamDense work)
{
  const PetscReal instant = 1e-9 * h; /* the time that a jump is taken to last */
  PetscReal       before = 0, time = 0, peak = 0, rate = 0;

  for (PetscInt j = -1; j <= signal.n; j++) {
    const PetscReal t = j < 0 ? 0 : j == signal.n ? end : PetscMin(HamEntry(signal, 0, j), end);
    PetscReal       u;

    if (time >= end) break;
    if (t < 0) continue;
    u                                       = j >= 0 && t < end ? HamEntry(signal, 1 + input, j) : InputAt(signal, input, t, work);
    rate                                    = PetscMax(rate, fabs(u - before) / PetscMax(t - time, instant));
    peak                                    = PetscMax(peak, fabs(u));
    HamEntry(summary->inputRange, input, 0) = fmin(HamEntry(summary->inputRange, input, 0), u);
    HamEntry(summary->inputRange, input, 1) = fmax(HamEntry(summary->inputRange, input, 1), u);
    before                                  = u;
    time                                    = t;
  }
  /* No change is faster to the ROM than one that takes a step. */
  if (peak > 0) summary->inputRate.a[input] = PetscMax(summary->inputRate.a[input], PetscMin(rate / peak, 1 / h));
}

PetscErrorCode HamTrainingSummaryAddLoad(HamTrainingSummary *summary, HamDense signal, PetscReal h, PetscInt steps)
{
  HamDense work;

  PetscFunctionBegin;
  if (!signal.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(summary->inputRate.m, 1, &work));
  for (PetscInt i = 0; i < work.m; i++) RecordInput(summary, signal, i, h, h * steps, work);
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetEmbedding(HamRom rom, HamDense Q, HamDense S, HamDense reference)
{
  PetscFunctionBegin;
  rom->split       = Q.n;
  rom->system.size = Q.n + S.n;
  PetscCall(HamDenseCreate(reference.m, Q.n + S.n + 1, &rom->embedding));
  HamDenseCopy(Q, rom->embedding);
  HamDenseCopy(S, HamBlockOf(rom->embedding, Q.m, Q.n, S.m, S.n));
  HamDenseCopy(reference, HamRomReference(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomComplete(HamRom rom)
{
  HamSubspace subspace = rom->subspace;
  HamSystem  *system   = &rom->system;
  HamDense    output;

  PetscFunctionBegin;
  system->outputs       = subspace->model->outputs;
  rom->trained.unknowns = subspace->model->layout.N;
  PetscCall(PetscArraycpy(rom->trained.fingerprint, subspace->fingerprint, HAM_FINGERPRINT));
  if (system->outputs && !HamSystemOperator(system, "output").a) {
    PetscCall(HamSystemCreateOperator(system, "output", system->outputs, rom->embedding.n, &output));
    PetscCall(HamGemm("TN", 1, subspace->output, rom->embedding, 0, output));
  }
  if (subspace->initial.m && !rom->initial.m) PetscCall(HamDenseDuplicate(subspace->initial, &rom->initial));
  if (rom->ops->connect) PetscCall(rom->ops->connect(rom));
  PetscCall(HamRomSetUpStepping(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}
