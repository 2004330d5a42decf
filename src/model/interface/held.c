/* Constrained unknowns that an exporting program left in its matrices, as zeroed rows, as identity rows or as penalties. Set-up cuts
   them off from all other unknowns and all loads, so that nothing downstream meets a singular pencil or an entry of 1e36. */
#include "model/interface/model.h"
#include "sys/options.h"

/* How far a diagonal entry is from the typical one: an identity row's 1 that cannot be a stiffness; a penalty; and a penalty so large
   that an exact constraint changes no digit that the files have. */
static const PetscReal outOfScale = 1e3, penalty = 1e6, rigid = 1e10;

/* What is known of each row. All but the last three are sums of magnitudes over a block's terms. */
enum { K_DIAGONAL, K_COUPLING, M_DIAGONAL, M_COUPLING, D_DIAGONAL, D_COUPLING, NOT_UNIT, K_COLUMN, MOVED, FACTS };

/*@
  HamModelSetFindHeld - Says whether set-up looks for constrained unknowns in the matrices.

  Not collective

  Parameters:
+ model - the model
- find  - true, as by default, or false to take the matrices as they are

  Option: -model_find_held

.seealso: HamModelGetFindHeld(), HamModelGetHeld()
@*/
PetscErrorCode HamModelSetFindHeld(HamModel model, PetscBool find)
{
  PetscFunctionBegin;
  HamModelCheckOpen(model);
  model->findHeld = find;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetFindHeld - Gets whether set-up looks for constrained unknowns.

  Not collective

  Parameters:
+ model - the model
- find  - the setting

.seealso: HamModelSetFindHeld()
@*/
PetscErrorCode HamModelGetFindHeld(HamModel model, PetscBool *find)
{
  *find = model->findHeld;
  return PETSC_SUCCESS;
}

/*@
  HamModelGetHeld - Gets the constrained unknowns that set-up found, which stay at zero.

  Not collective

  Parameters:
+ model - the model
. count - how many there are on all ranks; or NULL
- held  - a flag for each of this rank's unknowns, which is NULL if the count is 0; or NULL

.seealso: HamModelSetFindHeld()
@*/
PetscErrorCode HamModelGetHeld(HamModel model, PetscInt *count, const PetscBool *held[])
{
  if (count) *count = model->heldCount;
  if (held) *held = model->held;
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelHeldOptions(HamModel model)
{
  PetscBool find = PETSC_TRUE;

  return HamOptionsBool("-model_find_held", "take zeroed rows, identity rows and huge penalties for unknowns that are held at zero",
                        model ? &model->findHeld : &find);
}

void HamModelZeroHeld(HamModel model, HamDense columns)
{
  for (PetscInt j = 0; model->held && j < columns.n; j++)
    for (PetscInt i = 0; i < columns.m; i++)
      if (model->held[i]) HamEntry(columns, i, j) = 0;
}

static PetscErrorCode SumRows(const HamTerm *term, HamDense facts)
{
  const int diagonal = term->block == HAM_HQ ? K_DIAGONAL : term->block == HAM_MASS ? M_DIAGONAL : D_DIAGONAL;
  PetscInt  first;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(term->A, &first, NULL));
  for (PetscInt i = 0, count; i < facts.m; i++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscReal          own = 0, others = 0;

    PetscCall(MatGetRow(term->A, first + i, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      if (columns[k] == first + i) own = values[k];
      else others += PetscAbsReal(values[k]);
    }
    PetscCall(MatRestoreRow(term->A, first + i, &count, &columns, &values));
    HamEntry(facts, i, diagonal) += PetscAbsReal(own);
    HamEntry(facts, i, diagonal + 1) += others;
    if (term->block == HAM_HQ && own != 0 && own != 1) HamEntry(facts, i, NOT_UNIT) = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the stiffness's column has entries in coupled rows, as it does if a constraint cleared the row alone. */
static PetscErrorCode ProbeColumns(HamModel model, HamDense facts, HamDense work)
{
  HamDense mu;

  PetscFunctionBegin;
  PetscCall(HamModelCreateOnes(model, &mu));
  for (PetscInt i = 0; i < facts.m; i++)
    work.a[i] = HamEntry(facts, i, K_COUPLING) > 0 ? 1 + HamHashUniform(HamLayoutNatural(&model->layout, i)) : 0;
  PetscCall(HamModelAddProduct(model, mu.a, HAM_HQ, PETSC_TRUE, 1, work.a, HamColumn(facts, K_COLUMN)));
  PetscCall(HamDenseDestroy(&mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks the unknowns that a displacement, or a force by its displacement, moves by more than rounding does. */
static PetscErrorCode MarkMoved(HamModel model, const PetscReal column[], PetscBool force, HamDense facts, HamDense work)
{
  PetscReal largest;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < facts.m; i++) {
    const PetscReal stiffness = HamEntry(facts, i, K_DIAGONAL);

    work.a[i] = PetscAbsReal(column[i]) / (force && stiffness > 0 ? stiffness : 1);
  }
  largest = HamDenseMaxNorm(work);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
  for (PetscInt i = 0; i < facts.m; i++)
    if (work.a[i] > 1e-8 * largest) HamEntry(facts, i, MOVED) = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindMoved(HamModel model, HamDense facts, HamDense work)
{
  const Vec vectors[3] = {model->initial[0], model->initial[1], model->load};

  PetscFunctionBegin;
  for (PetscInt j = 0; j < model->inputs; j++) PetscCall(MarkMoved(model, HamColumn(model->input, j), PETSC_TRUE, facts, work));
  for (int j = 0; j < 3; j++) {
    const PetscScalar *values;

    if (!vectors[j]) continue;
    PetscCall(VecGetArrayRead(vectors[j], &values));
    PetscCall(MarkMoved(model, values, (PetscBool)(j == 2), facts, work));
    PetscCall(VecRestoreArrayRead(vectors[j], &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal entries of Hq and of M in a typical row that is coupled to others; 0 if there is none. */
static PetscErrorCode FindTypical(HamModel model, HamDense facts, HamDense work, PetscReal typical[2])
{
  PetscFunctionBegin;
  for (int which = 0; which < 2; which++) {
    for (PetscInt i = 0; i < facts.m; i++) {
      const PetscBool coupled = (PetscBool)(penalty * HamEntry(facts, i, K_COUPLING) > HamEntry(facts, i, K_DIAGONAL));

      work.a[i] = coupled ? HamEntry(facts, i, which ? M_DIAGONAL : K_DIAGONAL) : 0;
    }
    PetscCall(HamQuantile(model->comm, work, 0.5, &typical[which]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOutOfScale(PetscReal typical)
{
  return (PetscBool)(typical > outOfScale || (typical > 0 && typical < 1 / outOfScale));
}

/* How the row is held, or HAM_HOLDS if it is not. A row that could as well be a lone oscillator is held only if nothing moves it. */
static HamHold Classify(HamModel model, const PetscReal row[FACTS], const PetscReal typical[2])
{
  const PetscReal k = row[K_DIAGONAL], m = HamModelHasBlock(model, HAM_MASS) ? row[M_DIAGONAL] : 1;
  const PetscBool alone = (PetscBool)(row[M_COUPLING] + row[D_COUPLING] == 0), still = (PetscBool)(row[MOVED] == 0 && !model->initialFn);

  if (k + row[K_COUPLING] + m + row[D_DIAGONAL] == 0 && alone) return HAM_HOLD_ZERO;
  if (typical[0] == 0) return HAM_HOLDS;
  if (row[K_COUPLING] == 0 && row[NOT_UNIT] == 0) {
    if (k == 0) return alone && m == 1 && still && IsOutOfScale(typical[1]) ? HAM_HOLD_IDENTITY : HAM_HOLDS;
    if (row[K_COLUMN] != 0 || IsOutOfScale(typical[0]) || (alone && (m == 0 || (m == 1 && still)))) return HAM_HOLD_IDENTITY;
  }
  if (k < penalty * PetscMax(typical[0], row[K_COUPLING])) return HAM_HOLDS;
  return still && (k > rigid * typical[0] || (typical[1] > 0 && m > penalty * typical[1])) ? HAM_HOLD_PENALTY : HAM_HOLD_SOFT;
}

/* Replaces the term's matrix by a copy with the held rows and columns cleared, and this on their diagonal. */
static PetscErrorCode CutOff(HamModel model, IS held, PetscReal diagonal, HamTerm *term)
{
  const HamPiece pieces[2] = {{.A = term->A, .scale = 1}, {.scale = 0}};
  Mat            copy;

  PetscFunctionBegin;
  PetscCall(HamModelSumPieces(model, 1, 2, pieces, &copy));
  PetscCall(MatZeroRowsColumnsIS(copy, held, diagonal, NULL, NULL));
  PetscCall(HamTermReplace(term, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Eliminate(HamModel model, const PetscReal typical[2])
{
  PetscReal    diagonals[HAM_DAMPING + 1] = {[HAM_HQ] = typical[0] > 0 ? typical[0] : 1, [HAM_MASS] = typical[1] > 0 ? typical[1] : 1};
  PetscInt     count                      = 0, first, *rows;
  PetscScalar *f;
  Vec          load;
  IS           held;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(model->views[0], &first, NULL));
  PetscCall(PetscMalloc1(model->layout.n, &rows));
  for (PetscInt i = 0; i < model->layout.n; i++)
    if (model->held[i]) rows[count++] = first + i;
  PetscCall(ISCreateGeneral(model->comm, count, rows, PETSC_OWN_POINTER, &held));
  for (HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    PetscCall(CutOff(model, held, diagonals[term->block], term));
    if (term->parameter == HAM_CONSTANT) diagonals[term->block] = 0;
  }
  PetscCall(ISDestroy(&held));
  HamModelZeroHeld(model, model->input);
  if (!model->load) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(model->load, &load));
  PetscCall(VecCopy(model->load, load));
  PetscCall(VecDestroy(&model->load));
  model->load = load;
  PetscCall(VecGetArray(load, &f));
  HamModelZeroHeld(model, HamWrap(f, model->layout.n, 1));
  PetscCall(VecRestoreArray(load, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetUpHeld(HamModel model)
{
  /* A callback's forces may be all that acts on a row. The built-in grids have no constraints left in. */
  const PetscBool hasCode = (PetscBool)(model->local.evaluate && !model->potential.kind),
                  onGrid  = (PetscBool)(model->ops->define && model->grid.dim);
  PetscReal typical[2];
  PetscInt  moved = -1;
  HamDense  facts, work;
  char      text[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  if (!model->findHeld || hasCode || onGrid || !HamModelIsSecondOrder(model) || !HamModelHasBlock(model, HAM_HQ))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, FACTS, &facts));
  PetscCall(HamDenseCreate(model->layout.n, 1, &work));
  for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(SumRows(&model->terms[t], facts));
  PetscCall(ProbeColumns(model, facts, work));
  PetscCall(FindMoved(model, facts, work));
  PetscCall(FindTypical(model, facts, work, typical));
  PetscCall(PetscCalloc1(model->layout.n + 1, &model->held));
  for (PetscInt i = 0; i < facts.m; i++) {
    PetscReal row[FACTS];

    for (int j = 0; j < FACTS; j++) row[j] = HamEntry(facts, i, j);
    const HamHold way = Classify(model, row, typical);

    if (way < HAM_HOLDS) model->holds[way]++;
    model->held[i] = (PetscBool)(way < HAM_HOLD_SOFT);
    if (model->held[i] && row[MOVED] != 0 && moved < 0) moved = i;
  }
  PetscCall(HamDenseDestroyAll(&facts, &work));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, model->holds, HAM_HOLDS, MPIU_INT, MPI_SUM, model->comm));
  for (int way = 0; way < HAM_HOLD_SOFT; way++) model->heldCount += model->holds[way];
  if (!model->heldCount) PetscFunctionReturn(PetscFree(model->held));
  PetscCall(HamModelDescribeUnknown(model, moved, text));
  if (*text && !model->loaded)
    HamWarn("a load or the initial state is not zero at %s, which the matrices hold; it is ignored there, and held unknowns stay at zero",
            text);
  PetscCall(Eliminate(model, typical));
  PetscFunctionReturn(PETSC_SUCCESS);
}
