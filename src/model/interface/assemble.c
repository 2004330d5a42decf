/* Sums of sparse matrices, built afresh. MatAXPY() across patterns leaves row groupings that break PETSc's LU factorisation,
   and converting a MATNEST gathers every index on every rank. */
#include "model/interface/model.h"

/* Where each rank's q is followed by its p, the place of entry i of a half. */
static PetscErrorCode Interleave(PetscLayout map, int halves, int half, PetscInt i, PetscInt *place)
{
  PetscMPIInt owner = 0;

  PetscFunctionBegin;
  if (halves == 2) PetscCall(PetscLayoutFindOwner(map, i, &owner));
  *place = halves == 2 ? i + map->range[owner + half] : i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a piece to A, or without A counts its entries inside and outside the rank's own columns. */
static PetscErrorCode AddPiece(PetscLayout map, int halves, const HamPiece *piece, Mat A, PetscInt *const counts[2])
{
  PetscFunctionBegin;
  for (PetscInt i = map->rstart; i < map->rend; i++) {
    const PetscScalar one = 1, *values = &one;
    const PetscInt   *columns = &i;
    PetscInt          count   = 1, row, column;

    if (piece->A) PetscCall(MatGetRow(piece->A, i, &count, &columns, &values));
    PetscCall(Interleave(map, halves, piece->row, i, &row));
    for (PetscInt k = 0; k < count; k++)
      if (A) {
        PetscCall(Interleave(map, halves, piece->column, columns[k], &column));
        PetscCall(MatSetValue(A, row, column, piece->scale * values[k], ADD_VALUES));
      } else counts[columns[k] < map->rstart || columns[k] >= map->rend][row - halves * map->rstart]++;
    if (piece->A) PetscCall(MatRestoreRow(piece->A, i, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSumPieces(HamModel model, int halves, PetscInt count, const HamPiece pieces[], Mat *A)
{
  const PetscInt n = halves * model->layout.n, N = halves * model->layout.N;
  PetscInt      *counts[2];
  PetscLayout    map;

  PetscFunctionBegin;
  PetscCall(VecGetLayout(model->views[0], &map));
  PetscCall(PetscCalloc2(n, &counts[0], n, &counts[1]));
  for (PetscInt k = 0; k < count; k++) PetscCall(AddPiece(map, halves, &pieces[k], NULL, counts));
  for (PetscInt i = 0; i < n; i++) counts[0][i] = PetscMin(counts[0][i], n), counts[1][i] = PetscMin(counts[1][i], N - n);
  PetscCall(MatCreateAIJ(model->comm, n, n, N, N, 0, counts[0], 0, counts[1], A));
  PetscCall(MatSetOption(*A, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  for (PetscInt k = 0; k < count; k++) PetscCall(AddPiece(map, halves, &pieces[k], *A, counts));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree2(counts[0], counts[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAssemble(HamModel model, const PetscReal mu[], HamBlock block, Mat *A)
{
  HamPiece *pieces;
  PetscInt  count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(model->termCount + 1, &pieces));
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++)
    if (term->block == block) pieces[count++] = (HamPiece){.A = term->A, .scale = HamTermCoefficient(term, mu)};
  if (!count) pieces[count++] = (HamPiece){.scale = block == HAM_HP};
  PetscCall(HamModelSumPieces(model, 1, count, pieces, A));
  PetscCall(PetscFree(pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
