/* A ROM has no matrices to tell whether its mass is positive at new parameters, so it keeps a few of the mass's diagonal entries as
   witnesses: for each term, those of which it makes the largest and the smallest part. With two terms these are the first to turn
   negative. With more, another entry may do so unseen. A stiffness that must be positive is treated alike. */
#include "model/interface/modelimpl.h"

/* An entry that is this far below the largest may be rounding, of either sign. */
static const PetscReal negligible = 1e-12;

static PetscErrorCode GetScaledDiagonal(HamModel model, const HamTerm *term, HamDense diagonal)
{
  PetscFunctionBegin;
  PetscCall(HamTermGetDiagonal(model, term, diagonal));
  HamDenseScale(diagonal, term->scale);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The local index of the largest sign * part / whole, among the entries of the whole above `least`; -1 on all ranks but one. */
static PetscErrorCode FindExtreme(HamModel model, HamDense part, HamDense whole, PetscReal least, int sign, PetscInt *local)
{
  struct {
    double ratio;
    int    rank;
  } best = {-INFINITY, 0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  *local = -1;
  PetscCallMPI(MPI_Comm_rank(model->comm, &rank));
  best.rank = rank;
  for (PetscInt i = 0; i < part.m; i++) {
    if (!(whole.a[i] > least && sign * part.a[i] / whole.a[i] > best.ratio)) continue;
    best.ratio = sign * part.a[i] / whole.a[i];
    *local     = i;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, model->comm));
  if (best.rank != rank) *local = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the rank's entries of up to half of the witnesses, from row *count on. */
static PetscErrorCode AddBlock(HamModel model, const PetscReal mu[], HamBlock block, HamDense witnesses, PetscInt *count)
{
  PetscInt  chosen[HAM_MAX_WITNESSES / 2], found = 0;
  PetscReal largest;
  HamDense  whole, part;

  PetscFunctionBegin;
  if (!HamModelBlockVaries(model, block)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelGetDiagonal(model, mu, block, &whole));
  PetscCall(HamDenseCreate(whole.m, 1, &part));
  largest = HamDenseMaxNorm(whole);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != block || found == HAM_MAX_WITNESSES / 2) continue;
    PetscCall(GetScaledDiagonal(model, term, part));
    for (int sign = -1; sign <= 1; sign += 2) PetscCall(FindExtreme(model, part, whole, negligible * largest, sign, &chosen[found++]));
  }
  for (PetscInt t = 0; t < model->allTermCount; t++) {
    if (model->terms[t].block != block) continue;
    PetscCall(GetScaledDiagonal(model, &model->terms[t], part));
    for (PetscInt k = 0; k < found; k++)
      if (chosen[k] >= 0) HamEntry(witnesses, *count + k, t) = part.a[chosen[k]];
  }
  *count += found;
  PetscCall(HamDenseDestroyAll(&whole, &part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelChooseWitnesses(HamModel model, const PetscReal mu[])
{
  PetscInt count = 0;

  PetscFunctionBegin;
  if (model->witnesses.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(HAM_MAX_WITNESSES, model->allTermCount, &model->witnesses));
  PetscCall(AddBlock(model, mu, HAM_MASS, model->witnesses, &count));
  if (model->traits.positiveStiffness) PetscCall(AddBlock(model, mu, HAM_HQ, model->witnesses, &count));
  if (count) PetscCall(HamDenseSum(model->comm, model->witnesses));
  model->witnesses.m = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
