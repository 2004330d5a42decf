/* Sums over the rows of a model's matrices, and their quantiles. */
#include "model/constraints/survey.h"

static PetscErrorCode SumRows(const HamTerm *term, HamRow rows[])
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(term->A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    HamRow            *row  = &rows[i - first];
    HamRowSums        *sums = term->block == HAM_HQ ? &row->stiffness : term->block == HAM_MASS ? &row->mass : &row->damping;
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;
    PetscReal          own = 0;

    PetscCall(MatGetRow(term->A, i, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      if (columns[k] == i) own = values[k];
      else sums->coupling += PetscAbsReal(values[k]);
    }
    PetscCall(MatRestoreRow(term->A, i, &count, &columns, &values));
    sums->diagonal += PetscAbsReal(own);
    if (term->block != HAM_HQ) continue;
    row->signedStiffness += own;
    if (own != 0 && PetscAbsReal(own) != 1) row->notUnit = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSelectRows(HamModel model, PetscBool (*test)(HamConstraintKind), IS *rows)
{
  PetscInt count = 0, first, *list;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(model->views[0], &first, NULL));
  PetscCall(PetscMalloc1(model->layout.n, &list));
  for (PetscInt i = 0; i < model->layout.n; i++)
    if (test(model->constraints.kinds[i])) list[count++] = first + i;
  PetscCall(ISCreateGeneral(model->comm, count, list, PETSC_OWN_POINTER, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Random factors keep the products from cancelling. */
PetscErrorCode HamModelFindNeighbours(HamModel model, PetscBool transpose, HamDense marks)
{
  HamDense x, product;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(marks.m, 1, &product));
  PetscCall(HamDenseDuplicate(marks, &x));
  for (PetscInt i = 0; i < x.m; i++) x.a[i] *= 1 + HamHashUniform(HamLayoutNatural(&model->layout, i));
  HamDenseZero(marks);
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++) {
    if (term->block != HAM_HQ) continue;
    PetscCall(HamTermMultiply(model, term, transpose, x.a, product.a));
    HamDenseAdd(marks, 1, product);
  }
  PetscCall(HamDenseDestroyAll(&x, &product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks the unknowns that a displacement, or a force by its displacement, moves by more than rounding does. The column may be `work`. */
static PetscErrorCode MarkMoved(HamModel model, const PetscReal column[], PetscBool force, HamRow rows[], HamDense work)
{
  const PetscReal rounding = 1e-8;
  PetscReal       largest;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < work.m; i++) {
    const PetscReal stiffness = rows[i].stiffness.diagonal;

    work.a[i] = PetscAbsReal(column[i]) / (force && stiffness > 0 ? stiffness : 1);
  }
  largest = HamDenseMaxNorm(work);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
  for (PetscInt i = 0; i < work.m; i++)
    if (work.a[i] > rounding * largest) rows[i].moved = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindMoved(HamModel model, HamRow rows[], HamDense work)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < model->inputs; j++) PetscCall(MarkMoved(model, HamColumn(model->input, j), PETSC_TRUE, rows, work));
  PetscCall(HamColumnFromVec(model->load, work));
  PetscCall(MarkMoved(model, work.a, PETSC_TRUE, rows, work));
  for (int half = 0; half < 2; half++) {
    PetscCall(HamColumnFromVec(model->initial[half], work));
    PetscCall(MarkMoved(model, work.a, PETSC_FALSE, rows, work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsCoupled(const HamRow *row)
{
  return (PetscBool)(HAM_PENALTY * row->stiffness.coupling > row->stiffness.diagonal);
}

static PetscErrorCode DescribeCoupled(HamModel model, const HamRow rows[], HamDense work, HamCoupledRows *coupled)
{
  const PetscReal median   = 0.5;
  PetscInt        majority = 0; /* of the rows that the mass couples over those that it does not */

  PetscFunctionBegin;
  for (PetscInt i = 0; i < work.m; i++) work.a[i] = IsCoupled(&rows[i]) ? rows[i].stiffness.diagonal : 0;
  PetscCall(HamQuantile(model->comm, work, median, &coupled->typical.stiffness));
  PetscCall(HamQuantile(model->comm, work, HAM_UPPER_QUARTILE, &coupled->upperStiffness));
  for (PetscInt i = 0; i < work.m; i++) work.a[i] = IsCoupled(&rows[i]) ? rows[i].mass.diagonal : 0;
  PetscCall(HamQuantile(model->comm, work, median, &coupled->typical.mass));
  coupled->lowestRatio  = PETSC_MAX_REAL;
  coupled->highestRatio = 0;
  for (PetscInt i = 0; i < work.m; i++) {
    if (work.a[i] == 0) continue;
    work.a[i]             = rows[i].stiffness.diagonal / rows[i].mass.diagonal;
    coupled->lowestRatio  = PetscMin(coupled->lowestRatio, work.a[i]);
    coupled->highestRatio = PetscMax(coupled->highestRatio, work.a[i]);
    majority += rows[i].mass.coupling > 0 ? 1 : -1;
  }
  PetscCall(HamQuantile(model->comm, work, median, &coupled->typicalRatio));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &coupled->lowestRatio, 1, MPIU_REAL, MPI_MIN, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &coupled->highestRatio, 1, MPIU_REAL, MPI_MAX, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &majority, 1, MPIU_INT, MPI_SUM, model->comm));
  coupled->consistentMass = (PetscBool)(majority > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSurvey(HamModel model, HamRow *rows[], HamCoupledRows *coupled)
{
  const PetscBool unitMass = (PetscBool)!HamModelHasBlock(model, HAM_MASS);
  HamDense        work;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(model->layout.n, rows));
  PetscCall(HamDenseCreate(model->layout.n, 1, &work));
  for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(SumRows(&model->terms[t], *rows));
  for (PetscInt i = 0; i < work.m; i++)
    if (unitMass) (*rows)[i].mass.diagonal = 1;
  for (PetscInt i = 0; i < work.m; i++) work.a[i] = (*rows)[i].stiffness.coupling > 0;
  PetscCall(HamModelFindNeighbours(model, PETSC_TRUE, work));
  for (PetscInt i = 0; i < work.m; i++) (*rows)[i].inColumn = (PetscBool)(work.a[i] != 0);
  PetscCall(FindMoved(model, *rows, work));
  PetscCall(DescribeCoupled(model, *rows, work, coupled));
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
