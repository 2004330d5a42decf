/* Sums of sparse matrices, built afresh. MatAXPY() across patterns leaves row groupings that break PETSc's LU factorisation,
   and converting a MATNEST gathers every index on every rank. */
#include "model/interface/assemble.h"
#include "linalg/kernels.h"

/* A row of a sum, with ascending columns. */
typedef struct {
  PetscInt   count, capacity, *columns;
  PetscReal *values;
} Row;

static PetscErrorCode Reserve(Row *row, PetscInt capacity)
{
  PetscFunctionBegin;
  if (capacity < row->capacity) PetscFunctionReturn(PETSC_SUCCESS);
  row->capacity = 2 * capacity + 1;
  PetscCall(PetscRealloc(sizeof(PetscInt) * (size_t)row->capacity, &row->columns));
  PetscCall(PetscRealloc(sizeof(PetscReal) * (size_t)row->capacity, &row->values));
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

typedef struct {
  Row sum, spare;
  Row places; /* only its columns are used */
} RowWork;

/* Leaves row i of the half in work->sum. */
static PetscErrorCode SumRow(PetscLayout map, int halves, int half, PetscInt i, PetscInt count, const HamPiece pieces[], RowWork *work)
{
  PetscFunctionBegin;
  work->sum.count = 0;
  for (const HamPiece *piece = pieces; piece < pieces + count; piece++) {
    const PetscScalar one = 1, *values = &one;
    const PetscInt   *columns = &i;
    PetscInt          length  = 1;
    const Row         before  = work->sum;

    if (piece->row != half) continue;
    if (piece->A) PetscCall(MatGetRow(piece->A, i, &length, &columns, &values));
    if (halves == 2) PetscCall(Interleave(map, piece->column, length, columns, &work->places));
    PetscCall(Reserve(&work->spare, before.count + length));
    Merge(&before, piece->scale, length, halves == 2 ? work->places.columns : columns, values, &work->spare);
    work->sum   = work->spare;
    work->spare = before;
    if (piece->A) PetscCall(MatRestoreRow(piece->A, i, &length, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSumPieces(HamModel model, int halves, PetscInt count, const HamPiece pieces[], Mat *A)
{
  const PetscInt n = halves * model->layout.n, N = halves * model->layout.N;
  PetscInt      *inBlock, *offBlock; /* each row's entries in the rank's diagonal block, and outside it */
  PetscLayout    map;
  RowWork        work = {0};

  PetscFunctionBegin;
  PetscCall(VecGetLayout(model->views[0], &map));
  const PetscInt first = halves * map->rstart;

  PetscCall(PetscCalloc2(n, &inBlock, n, &offBlock));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(SumRow(map, halves, i >= map->n, map->rstart + i % map->n, count, pieces, &work));
    for (PetscInt k = 0; k < work.sum.count; k++) offBlock[i] += work.sum.columns[k] < first || work.sum.columns[k] >= first + n;
    inBlock[i] = work.sum.count - offBlock[i];
  }
  PetscCall(MatCreateAIJ(model->comm, n, n, N, N, 0, inBlock, 0, offBlock, A));
  PetscCall(MatSetOption(*A, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  for (PetscInt i = 0, row = first; i < n; i++, row++) {
    PetscCall(SumRow(map, halves, i >= map->n, map->rstart + i % map->n, count, pieces, &work));
    PetscCall(MatSetValues(*A, 1, &row, work.sum.count, work.sum.columns, work.sum.values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree2(inBlock, offBlock));
  Row *const rows[] = {&work.sum, &work.spare, &work.places};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(rows); k++) {
    PetscCall(PetscFree(rows[k]->columns));
    PetscCall(PetscFree(rows[k]->values));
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
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != block) continue;
    only = term;
    count++;
  }
  if (count != 1 || HamTermCoefficient(only, mu) != 1) PetscFunctionReturn(HamModelAssemble(model, mu, block, A));
  *A = only->A;
  PetscCall(PetscObjectReference((PetscObject)*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTermMultiply(HamModel model, const HamTerm *term, PetscBool transpose, const PetscReal x[], PetscReal product[])
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(model->views[0], x));
  PetscCall(VecPlaceArray(model->views[1], product));
  PetscCall((transpose ? MatMultTranspose : MatMult)(term->A, model->views[0], model->views[1]));
  PetscCall(VecResetArray(model->views[0]));
  PetscCall(VecResetArray(model->views[1]));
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
    PetscCall(HamTermMultiply(model, term, transpose, x, product));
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

PetscErrorCode HamJacobiCGCreate(Mat A, Mat P, KSP *ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), ksp));
  PetscCall(KSPSetOperators(*ksp, A, P));
  PetscCall(KSPSetType(*ksp, KSPCG));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscFunctionReturn(PETSC_SUCCESS);
}
