/* Sums of sparse matrices, built afresh. MatAXPY() across patterns leaves row groupings that break PETSc's LU factorisation,
   and converting a MATNEST gathers every index on every rank. */
#include "model/interface/assemble.h"
#include "linalg/kernels.h"

/* A row of a sum, with ascending columns. */
typedef struct {
  PetscInt   count, room, *columns;
  PetscReal *values;
} Row;

static PetscErrorCode Reserve(Row *row, PetscInt room)
{
  PetscFunctionBegin;
  if (room < row->room) PetscFunctionReturn(PETSC_SUCCESS);
  row->room = 2 * room + 1;
  PetscCall(PetscRealloc(sizeof(PetscInt) * (size_t)row->room, &row->columns));
  PetscCall(PetscRealloc(sizeof(PetscReal) * (size_t)row->room, &row->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sum = row + scale * (columns, values) */
static void Merge(const Row *row, PetscReal scale, PetscInt count, const PetscInt columns[], const PetscReal values[], Row *sum)
{
  PetscInt i = 0, k = 0, done = 0;

  for (; i < row->count || k < count; done++) {
    const PetscBool old   = (PetscBool)(i < row->count && (k >= count || row->columns[i] <= columns[k]));
    const PetscBool added = (PetscBool)(!old || (k < count && row->columns[i] == columns[k]));

    sum->columns[done] = old ? row->columns[i] : columns[k];
    sum->values[done]  = (old ? row->values[i++] : 0) + (added ? scale * values[k++] : 0);
  }
  sum->count = done;
}

/* Where each rank's q is followed by its p, the places of some entries of a half. They stay in order. */
static PetscErrorCode Interleave(PetscLayout map, int half, PetscInt count, const PetscInt columns[], Row *places)
{
  PetscFunctionBegin;
  PetscCall(Reserve(places, count));
  for (PetscInt k = 0; k < count; k++) {
    PetscMPIInt owner;

    PetscCall(PetscLayoutFindOwner(map, columns[k], &owner));
    places->columns[k] = columns[k] + map->range[owner + half];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves row i of the half in rows[0]; the other two are work space. */
static PetscErrorCode SumRow(PetscLayout map, int halves, int half, PetscInt i, PetscInt count, const HamPiece pieces[], Row rows[3])
{
  PetscFunctionBegin;
  rows[0].count = 0;
  for (const HamPiece *piece = pieces; piece < pieces + count; piece++) {
    const PetscScalar one = 1, *values = &one;
    const PetscInt   *columns = &i;
    PetscInt          length  = 1;
    const Row         before  = rows[0];

    if (piece->row != half) continue;
    if (piece->A) PetscCall(MatGetRow(piece->A, i, &length, &columns, &values));
    if (halves == 2) PetscCall(Interleave(map, piece->column, length, columns, &rows[2]));
    PetscCall(Reserve(&rows[1], before.count + length));
    Merge(&before, piece->scale, length, halves == 2 ? rows[2].columns : columns, values, &rows[1]);
    rows[0] = rows[1], rows[1] = before;
    if (piece->A) PetscCall(MatRestoreRow(piece->A, i, &length, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSumPieces(HamModel model, int halves, PetscInt count, const HamPiece pieces[], Mat *A)
{
  const PetscInt n = halves * model->layout.n, N = halves * model->layout.N;
  PetscInt      *counts[2];
  PetscLayout    map;
  Row            rows[3] = {{0}};

  PetscFunctionBegin;
  PetscCall(VecGetLayout(model->views[0], &map));
  const PetscInt first = halves * map->rstart;

  PetscCall(PetscCalloc2(n, &counts[0], n, &counts[1]));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(SumRow(map, halves, i >= map->n, map->rstart + i % map->n, count, pieces, rows));
    for (PetscInt k = 0; k < rows[0].count; k++) counts[1][i] += rows[0].columns[k] < first || rows[0].columns[k] >= first + n;
    counts[0][i] = rows[0].count - counts[1][i];
  }
  PetscCall(MatCreateAIJ(model->comm, n, n, N, N, 0, counts[0], 0, counts[1], A));
  PetscCall(MatSetOption(*A, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  for (PetscInt i = 0, row = first; i < n; i++, row++) {
    PetscCall(SumRow(map, halves, i >= map->n, map->rstart + i % map->n, count, pieces, rows));
    PetscCall(MatSetValues(*A, 1, &row, rows[0].count, rows[0].columns, rows[0].values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree2(counts[0], counts[1]));
  for (int k = 0; k < 3; k++) {
    PetscCall(PetscFree(rows[k].columns));
    PetscCall(PetscFree(rows[k].values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsIdentity(HamModel model, HamBlock block)
{
  return (PetscBool)((block == HAM_HP || block == HAM_MASS) && !HamModelHasBlock(model, block));
}

/* Each matrix is read once, however many terms refer to it. The whole diagonal is stored, since factorisations need it. */
static PetscErrorCode SumBlocks(HamModel model, const PetscReal mu[], const PetscReal scales[HAM_DAMPING + 1], Mat *A)
{
  HamPiece *pieces;
  PetscInt  count = 1;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(model->allTermCount + 1, &pieces));
  for (HamBlock block = HAM_HQ; block <= HAM_DAMPING; block++) pieces[0].scale += IsIdentity(model, block) ? scales[block] : 0;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    PetscInt k = 1;

    if (scales[term->block] == 0) continue;
    while (k < count && pieces[k].A != term->A) k++;
    count       = PetscMax(count, k + 1);
    pieces[k].A = term->A;
    pieces[k].scale += scales[term->block] * HamTermCoefficient(term, mu);
  }
  PetscCall(HamModelSumPieces(model, 1, count, pieces, A));
  PetscCall(PetscFree(pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAssemble(HamModel model, const PetscReal mu[], HamBlock block, Mat *A)
{
  PetscReal scales[HAM_DAMPING + 1] = {0};

  scales[block] = 1;
  return SumBlocks(model, mu, scales, A);
}

PetscErrorCode HamModelCombine(HamModel model, const PetscReal mu[], PetscReal mass, PetscReal damping, PetscReal stiffness, Mat *A)
{
  const PetscReal scales[HAM_DAMPING + 1] = {[HAM_HQ] = stiffness, [HAM_MASS] = mass, [HAM_DAMPING] = damping};

  return SumBlocks(model, mu, scales, A);
}

PetscErrorCode HamModelGetOperator(HamModel model, const PetscReal mu[], HamBlock block, Mat *A)
{
  const HamTerm *only  = NULL;
  PetscInt       count = 0;

  PetscFunctionBegin;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (term->block == block) only = term, count++;
  if (count == 1 && HamTermCoefficient(only, mu) == 1) PetscCall(PetscObjectReference((PetscObject)(*A = only->A)));
  else PetscCall(HamModelAssemble(model, mu, block, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAddProduct(HamModel model, const PetscReal mu[], HamBlock block, PetscBool transpose, PetscReal scale,
                                  const PetscReal x[], PetscReal y[])
{
  PetscReal *product;

  PetscFunctionBegin;
  if (IsIdentity(model, block)) HamCombine(model->layout.n, y, scale, x, y);
  if (!HamModelHasBlock(model, block)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(model->layout.n + 1, &product));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != block) continue;
    PetscCall(VecPlaceArray(model->views[0], x));
    PetscCall(VecPlaceArray(model->views[1], product));
    PetscCall((transpose ? MatMultTranspose : MatMult)(term->A, model->views[0], model->views[1]));
    PetscCall(VecResetArray(model->views[0]));
    PetscCall(VecResetArray(model->views[1]));
    HamCombine(model->layout.n, y, scale * HamTermCoefficient(term, mu), product, y);
  }
  PetscCall(PetscFree(product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCreateDiagonal(HamModel model, const PetscReal diagonal[], Mat *A)
{
  PetscInt first;

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(model->comm, model->layout.n, model->layout.n, model->layout.N, model->layout.N, 1, NULL, 0, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, NULL));
  for (PetscInt i = 0; i < model->layout.n; i++)
    PetscCall(MatSetValue(*A, first + i, first + i, diagonal ? diagonal[i] : 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(*A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
