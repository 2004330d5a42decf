/* The group /outline of rom.h5 has the model's grid, and with a mass its terms' products with /frame. */
#include "rom/interface/outline.h"
#include "model/interface/store.h"

static PetscErrorCode WriteMomenta(HamRom rom, HamFile file, HamDense U)
{
  HamModel       model = rom->model;
  const PetscInt width = HamBlockWidth(model->layout.N);
  HamDense       powers, block, product;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2, model->allTermCount, &powers));
  powers.n = 0;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (term->block == HAM_MASS) {
      HamEntry(powers, 0, powers.n) = term->parameter;
      HamEntry(powers, 1, powers.n) = term->power;
      powers.n++;
    }
  PetscCall(HamFileWriteDense(file, "momentum_powers", powers));
  PetscCall(HamFileCreateColumns(file, "momentum", model->layout.N, powers.n * U.n));
  for (PetscInt first = 0; first < U.n; first += width) {
    PetscInt column = first;

    PetscCall(HamProduct("NN", rom->space->compression.F, HamColumns(U, first, PetscMin(width, U.n - first)), &block));
    PetscCall(HamDenseCreate(block.m, block.n, &product));
    for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
      if (term->block != HAM_MASS) continue;
      PetscCall(HamMatMultColumns(term->A, block, product));
      HamDenseScale(product, term->scale);
      PetscCall(HamFileWriteColumns(file, "momentum", &model->layout, column, product));
      column += U.n;
    }
    PetscCall(HamDenseDestroyAll(&block, &product));
  }
  PetscCall(HamDenseDestroy(&powers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutlineWrite(HamRom rom, HamFile file, HamDense U)
{
  PetscFunctionBegin;
  /* A Poisson matrix mixes all unknowns, and its model is small. */
  if (rom->model->poisson) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/outline"));
  PetscCall(HamModelWriteSummary(rom->model, file));
  if (HamModelHasBlock(rom->model, HAM_MASS)) PetscCall(WriteMomenta(rom, file, U));
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
