/* Ties by Lagrange multipliers, C q = 0. The stiffness has a multiplier's row as (C, 0), or those of a pair as (C, -a, a) and (C, a, -a),
   which is Code_Aster's form. That makes it indefinite, so set-up eliminates them, with every unknown kept in its place.

   Each tie has a slave. The projection T replaces the slaves by what their masters make them, and the multipliers by zero. Each matrix A
   becomes T'AT and each load T'f, and the stiffness gets a spring on each gap (I - T) q. No mass, damping or load acts on a gap, so it is
   exactly zero, and the slaves follow their masters as any unknown without mass does. */
#include "model/constraints/elimination.h"
#include "model/constraints/survey.h"

#define ADVICE "; eliminate the ties before the export"

/* The rows of all that may be multipliers, on every rank. */
typedef struct {
  IS              list;
  PetscInt        count;
  const PetscInt *unknowns; /* ascending */
} Multipliers;

/* A multiplier's row without its entries at multipliers. */
typedef struct {
  PetscInt   count, *unknowns;
  PetscReal *values;
} Constraint;

/* For each unknown that may be a multiplier, the length of the shortest path through the stiffness from one that is not; -1 if there is
   no path, and 0 for the other unknowns. A breadth-first search. */
static PetscErrorCode FindDistances(HamModel model, PetscInt distances[])
{
  HamDense  marks;
  PetscBool found = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 1, &marks));
  for (PetscInt i = 0; i < marks.m; i++) distances[i] = model->constraints.kinds[i] == HAM_CONSTRAINT_INDEFINITE ? -1 : 0;
  for (PetscInt distance = 0; found; distance++) {
    for (PetscInt i = 0; i < marks.m; i++) marks.a[i] = distances[i] == distance;
    PetscCall(HamModelFindNeighbours(model, PETSC_FALSE, marks));
    found = PETSC_FALSE;
    for (PetscInt i = 0; i < marks.m; i++) {
      if (distances[i] >= 0 || marks.a[i] == 0) continue;
      distances[i] = distance + 1;
      found        = PETSC_TRUE;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPIU_BOOL, MPI_LOR, model->comm));
  }
  PetscCall(HamDenseDestroy(&marks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An unknown with neither mass nor stiffness, such as the rotation of a point mass on a rigid arm, has a row like a multiplier's. But
   on any path from the rest of the structure, multipliers and such unknowns take turns, so those at an even distance are no multipliers. */
static PetscErrorCode ReleaseDisplacements(HamModel model)
{
  PetscInt *distances, released = 0;
  HamDense  diagonal;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(model->layout.n, &distances));
  PetscCall(FindDistances(model, distances));
  PetscCall(HamModelGetDiagonal(model, NULL, HAM_HQ, &diagonal));
  for (PetscInt i = 0; i < diagonal.m; i++) {
    if (distances[i] <= 0 || distances[i] % 2 || diagonal.a[i] != 0) continue;
    model->constraints.kinds[i] = HAM_CONSTRAINT_NONE;
    released++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &released, 1, MPIU_INT, MPI_SUM, model->comm));
  model->constraints.counts[HAM_CONSTRAINT_INDEFINITE] -= released;
  PetscCall(HamDenseDestroy(&diagonal));
  PetscCall(PetscFree(distances));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayBeMultiplier(HamConstraintKind kind)
{
  return (PetscBool)(kind == HAM_CONSTRAINT_INDEFINITE);
}

/* Reads row i of A, which is that of the multiplier k. *first is the first of its pair, or k; or -1 if the row has neither form.
   The constraint may be NULL. */
static PetscErrorCode ReadRow(Mat A, PetscInt i, const Multipliers *multipliers, PetscInt k, PetscInt *first, Constraint *constraint)
{
  const PetscInt    *columns;
  const PetscScalar *values;
  PetscInt           count, partners = 0;
  PetscReal          own = 0, mutual = 0;

  PetscFunctionBegin;
  *first = k;
  if (constraint) constraint->count = 0;
  PetscCall(MatGetRow(A, i, &count, &columns, &values));
  for (PetscInt j = 0; j < count; j++) {
    PetscInt other;

    if (values[j] == 0) continue;
    PetscCall(PetscFindInt(columns[j], multipliers->count, multipliers->unknowns, &other));
    if (other == k) own = values[j];
    else if (other >= 0) {
      mutual = values[j];
      *first = PetscMin(k, other);
      partners++;
    } else if (constraint) {
      constraint->unknowns[constraint->count] = columns[j];
      constraint->values[constraint->count++] = values[j];
    }
  }
  PetscCall(MatRestoreRow(A, i, &count, &columns, &values));
  if (partners > 1 || own + mutual != 0) *first = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pressures and electric potentials have no mass and a negative diagonal too, but are not multipliers. */
static PetscErrorCode AreMultipliers(HamModel model, const Multipliers *multipliers, PetscBool *all)
{
  PetscInt low, high;

  PetscFunctionBegin;
  *all = PETSC_TRUE;
  PetscCall(VecGetOwnershipRange(model->views[0], &low, &high));
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++)
    for (PetscInt k = 0; k < multipliers->count; k++) {
      const PetscInt i     = multipliers->unknowns[k];
      PetscInt       first = k;

      if (i >= low && i < high) PetscCall(ReadRow(term->A, i, multipliers, k, &first, NULL));
      if (first < 0) *all = PETSC_FALSE;
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, 1, MPIU_BOOL, MPI_LAND, model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseUnsupported(HamModel model)
{
  HamDense load;
  PetscInt loaded = -1, observed = -1;
  char     where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 1, &load));
  PetscCall(HamColumnFromVec(model->load, load));
  for (PetscInt i = model->layout.n - 1; i >= 0; i--) {
    if (model->constraints.kinds[i] != HAM_CONSTRAINT_INDEFINITE) continue;
    if (load.a[i] != 0 || (model->inputs && HamDenseMaxNorm(HamRows(model->input, i, 1)) != 0)) loaded = i;
    for (int half = 0; half < 2; half++)
      if (model->outputs && HamDenseMaxNorm(HamRows(model->output[half], i, 1)) != 0) observed = i;
  }
  PetscCall(HamDenseDestroy(&load));
  PetscCall(HamModelDescribeUnknown(model, loaded, where));
  PetscCheck(!*where, model->comm, PETSC_ERR_USER_INPUT,
             "a load on %s, a Lagrange multiplier, prescribes a displacement, and hamrom solves only ties of the form C q = 0" ADVICE,
             where);
  PetscCall(HamModelDescribeUnknown(model, observed, where));
  PetscCheck(!*where, model->comm, PETSC_ERR_USER_INPUT,
             "an output reads %s, a Lagrange multiplier, but hamrom eliminates the ties and does not compute their forces", where);
  PetscCheck(HamModelIsLinear(model), model->comm, PETSC_ERR_USER_INPUT,
             "the stiffness has Lagrange multipliers, which hamrom solves in linear models only" ADVICE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank does the same. A multiplier, or a pair, that gives a second tie has different rows in different terms. */
static PetscErrorCode Eliminate(HamModel model, const Multipliers *multipliers, HamElimination *elimination)
{
  const PetscInt N = model->layout.N;
  PetscBool     *used, differs = PETSC_FALSE;
  Constraint     constraint;
  IS             all;

  PetscFunctionBegin;
  PetscCall(HamEliminationCreate(N, model->termCount * multipliers->count, elimination));
  PetscCall(PetscCalloc3(multipliers->count, &used, N, &constraint.unknowns, N, &constraint.values));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, N, 0, 1, &all));
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++) {
    Mat *rows;

    PetscCall(MatCreateSubMatrices(term->A, 1, &multipliers->list, &all, MAT_INITIAL_MATRIX, &rows));
    for (PetscInt k = 0; k < multipliers->count; k++) {
      const PetscInt before = elimination->count;
      PetscInt       first;

      PetscCall(ReadRow(rows[0], k, multipliers, k, &first, &constraint));
      PetscCall(HamEliminationAdd(elimination, constraint.count, constraint.unknowns, constraint.values));
      if (elimination->count == before) continue;
      if (used[first]) differs = PETSC_TRUE;
      used[first] = PETSC_TRUE;
    }
    PetscCall(MatDestroySubMatrices(1, &rows));
  }
  PetscCall(ISDestroy(&all));
  PetscCall(PetscFree3(used, constraint.unknowns, constraint.values));
  PetscCall(HamEliminationFinish(elimination));
  PetscCheck(!differs, model->comm, PETSC_ERR_USER_INPUT,
             "the tie of a Lagrange multiplier changes with the parameters, or differs from that of its twin" ADVICE);
  PetscCheck(!elimination->tooWide, model->comm, PETSC_ERR_USER_INPUT,
             "the stiffness has Lagrange multipliers that tie one unknown to more than %d others, which would fill the matrices" ADVICE,
             HAM_MAX_MASTERS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also says what each unknown has become. */
static PetscErrorCode CreateProjection(HamModel model, const HamElimination *elimination, Mat *T)
{
  const PetscInt n = model->layout.n, N = model->layout.N;
  PetscInt       first, *starts, *columns, capacity = n;
  PetscReal     *values;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(model->views[0], &first, NULL));
  for (PetscInt k = 0; k < elimination->count; k++) capacity += elimination->ties[k].count;
  PetscCall(PetscCalloc3(n + 1, &starts, capacity, &columns, capacity, &values));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt index = elimination->tieOf[first + i], start = starts[i];
    PetscInt       count = 0;

    if (model->constraints.kinds[i] == HAM_CONSTRAINT_INDEFINITE) model->constraints.kinds[i] = HAM_CONSTRAINT_MULTIPLIER;
    else if (index >= 0) {
      count                       = elimination->ties[index].count;
      model->constraints.kinds[i] = count ? HAM_CONSTRAINT_SLAVE : HAM_CONSTRAINT_FIXED;
      PetscCall(PetscArraycpy(columns + start, elimination->ties[index].masters, count));
      PetscCall(PetscArraycpy(values + start, elimination->ties[index].weights, count));
      PetscCall(PetscSortIntWithScalarArray(count, columns + start, values + start));
    } else {
      count          = 1;
      columns[start] = first + i;
      values[start]  = 1;
    }
    starts[i + 1] = start + count;
  }
  PetscCall(MatCreate(model->comm, T));
  PetscCall(MatSetSizes(*T, n, n, N, N));
  PetscCall(MatSetType(*T, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*T, starts, columns, values));
  PetscCall(MatMPIAIJSetPreallocationCSR(*T, starts, columns, values));
  PetscCall(PetscFree3(starts, columns, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (I - T)' W (I - T), where W gives each slave the stiffness that it had. */
static PetscErrorCode CreateSprings(HamModel model, Mat T, Mat *springs)
{
  const HamPiece pieces[2] = {{.scale = 1}, {.A = T, .scale = -1}};
  HamDense       diagonal;
  Mat            gap, W;

  PetscFunctionBegin;
  PetscCall(HamModelGetDiagonal(model, NULL, HAM_HQ, &diagonal));
  for (PetscInt i = 0; i < diagonal.m; i++)
    if (diagonal.a[i] == 0) diagonal.a[i] = model->constraints.typical.stiffness;
  PetscCall(HamModelCreateDiagonal(model, diagonal.a, &W));
  PetscCall(HamModelSumPieces(model, 1, 2, pieces, &gap));
  PetscCall(MatPtAP(W, gap, MAT_INITIAL_MATRIX, PETSC_DEFAULT, springs));
  PetscCall(MatDestroy(&gap));
  PetscCall(MatDestroy(&W));
  PetscCall(HamDenseDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectTerms(HamModel model, Mat T)
{
  Mat springs;

  PetscFunctionBegin;
  PetscCall(CreateSprings(model, T, &springs));
  PetscCall(HamModelAddConstraintTerms(model));
  for (HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    /* T'AT, a stored diagonal, and in one term of the stiffness the springs. */
    HamPiece pieces[3] = {{.scale = 1}, {.scale = 0}, {.A = springs, .scale = 1}};
    Mat      sum;

    PetscCall(MatPtAP(term->A, T, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &pieces[0].A));
    PetscCall(HamModelSumPieces(model, 1, term->block == HAM_HQ && HamTermTakesConstraints(model, term) ? 3 : 2, pieces, &sum));
    PetscCall(MatDestroy(&pieces[0].A));
    PetscCall(HamTermReplace(term, sum));
  }
  PetscCall(MatDestroy(&springs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces a Vec, which may be the program's own, by its product with A. */
static PetscErrorCode ProjectVec(Mat A, Vec *v)
{
  Vec product;

  PetscFunctionBegin;
  if (!*v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(*v, &product));
  PetscCall(MatMult(A, *v, product));
  PetscCall(VecDestroy(v));
  *v = product;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same for an initial displacement or velocity, which should keep to the ties already. */
static PetscErrorCode ProjectMotion(HamModel model, Mat T, Vec *v)
{
  const PetscReal tolerance = 1e-4; /* some printed digits short of the largest entry */
  PetscReal       largest;
  PetscInt        broken = -1;
  HamDense        before, after;
  char            where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  if (!*v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, 1, &before));
  PetscCall(HamDenseCreate(model->layout.n, 1, &after));
  PetscCall(HamColumnFromVec(*v, before));
  PetscCall(ProjectVec(T, v));
  PetscCall(HamColumnFromVec(*v, after));
  PetscCall(VecNorm(*v, NORM_INFINITY, &largest));
  for (PetscInt i = before.m - 1; i >= 0; i--)
    if (model->constraints.kinds[i] != HAM_CONSTRAINT_MULTIPLIER && PetscAbsReal(after.a[i] - before.a[i]) > tolerance * largest)
      broken = i;
  PetscCall(HamDenseDestroyAll(&before, &after));
  PetscCall(HamModelDescribeUnknown(model, broken, where));
  if (*where) HamWarn("the initial state breaks a Lagrange multiplier's tie at %s, which starts where the tie puts it instead", where);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectLoadsAndOutputs(HamModel model, Mat T)
{
  const HamDense ports[] = {model->input, model->output[0], model->output[1]};
  Mat            transpose;

  PetscFunctionBegin;
  PetscCall(MatTranspose(T, MAT_INITIAL_MATRIX, &transpose));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(ports); k++) {
    HamDense copy;

    if (!ports[k].n) continue;
    PetscCall(HamDenseDuplicate(ports[k], &copy));
    PetscCall(HamMatMultColumns(transpose, copy, ports[k]));
    PetscCall(HamDenseDestroy(&copy));
  }
  PetscCall(ProjectVec(transpose, &model->load));
  PetscCall(ProjectMotion(model, T, &model->initial[0]));
  PetscCall(model->initialIsVelocity ? ProjectMotion(model, T, &model->initial[1]) : ProjectVec(transpose, &model->initial[1]));
  PetscCall(MatDestroy(&transpose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelEliminateTies(HamModel model)
{
  Multipliers    multipliers;
  HamElimination elimination;
  PetscBool      all;
  IS             own;
  Mat            T;

  PetscFunctionBegin;
  if (!model->constraints.counts[HAM_CONSTRAINT_INDEFINITE]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReleaseDisplacements(model));
  PetscCall(HamModelSelectRows(model, MayBeMultiplier, &own));
  PetscCall(ISAllGather(own, &multipliers.list));
  PetscCall(ISDestroy(&own));
  PetscCall(ISGetLocalSize(multipliers.list, &multipliers.count));
  PetscCall(ISGetIndices(multipliers.list, &multipliers.unknowns));
  PetscCall(AreMultipliers(model, &multipliers, &all));
  if (all) {
    PetscCall(RefuseUnsupported(model));
    for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(HamTermCopyToAij(model, &model->terms[t]));
    PetscCall(Eliminate(model, &multipliers, &elimination));
    PetscCall(CreateProjection(model, &elimination, &T));
    PetscCall(HamEliminationDestroy(&elimination));
    PetscCall(ProjectTerms(model, T));
    PetscCall(ProjectLoadsAndOutputs(model, T));
    PetscCall(MatDestroy(&T));
    PetscCall(HamModelApplyConstraints(model));
  }
  PetscCall(ISRestoreIndices(multipliers.list, &multipliers.unknowns));
  PetscCall(ISDestroy(&multipliers.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}
