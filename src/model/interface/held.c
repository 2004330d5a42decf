/* Constrained unknowns that an exporting program left in its matrices: as rows that are zero or have only a diagonal, or as penalties.
   Set-up cuts them off from all other unknowns and all loads, so that nothing downstream meets a singular pencil or an entry of 1e36. */
#include "model/interface/survey.h"
#include "sys/options.h"

/* How far a diagonal entry is from the typical one: an identity row's 1 that cannot be a stiffness; a penalty so large that an exact
   constraint changes no digit that the files have; and a mass that only stands for zero. */
static const PetscReal outOfScale = 1e3, rigid = 1e10, negligible = 1e-12;

/* A penalty between unknowns is added to their own stiffness, and takes its digits. These are the ratios of the two from which the solvers
   allow for it, from which six digits or fewer are left, and from which too few are. */
static const PetscReal stiffTie = 1e8, harmfulTie = 1e10, ruinousTie = 1e12;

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
  HamValidHandle(model, HamModel);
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
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(find);
  *find = model->findHeld;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (count) *count = model->heldCount;
  if (held) *held = model->held;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelHeldOptions(HamModel model)
{
  const char *const choices[] = {"auto", "hold", "keep", NULL};
  PetscBool         find      = PETSC_TRUE;
  int               uncoupled = HAM_UNCOUPLED_AUTO;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetBool(HamOptionsPrefixOf(model), "-model_find_held",
                              "look for constraints in the matrices: cleared rows, penalties and Lagrange multipliers",
                              model ? &model->findHeld : &find));
  PetscCall(HamOptionsGetChoice(HamOptionsPrefixOf(model), "-model_uncoupled",
                                "whether unknowns that are coupled to nothing are held, or kept as oscillators", choices,
                                model ? &model->uncoupled : &uncoupled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOutOfScale(PetscReal typical)
{
  return (PetscBool)(typical > outOfScale || (typical > 0 && typical < 1 / outOfScale));
}

static PetscBool IsUnit(const HamRow *row)
{
  return (PetscBool)(row->stiffness.diagonal > 0 && !row->notUnit);
}

/* Neither the mass nor the damping couples it. */
static PetscBool IsAlone(const HamRow *row)
{
  return (PetscBool)(row->mass.coupling + row->damping.coupling == 0);
}

static PetscBool IsStill(HamModel model, const HamRow *row)
{
  return (PetscBool)(!row->moved && !model->initialFn);
}

/* A small rotation's inertia is tiny against the typical mass too, but not against its own stiffness. */
static PetscBool IsMassless(const HamRow *row, const HamCoupledRows *coupled)
{
  const PetscReal k = row->stiffness.diagonal, m = row->mass.diagonal;

  return (PetscBool)(row->mass.coupling == 0 && m <= negligible * coupled->typical.mass &&
                     (k == 0 || m * coupled->typicalRatio <= negligible * k));
}

/* How many times stiffer than usual the unknown is tied to others. Unknowns differ in their units, but k / m does not. */
static PetscReal TieRatio(const HamRow *row, const HamCoupledRows *coupled)
{
  const PetscReal k = PetscMin(row->stiffness.diagonal, row->stiffness.coupling), m = row->mass.diagonal;

  if (m == 0) return k / coupled->upperStiffness;
  return PetscMin(k / coupled->typical.stiffness, k / m / coupled->typicalRatio);
}

/* What the row alone tells. One that could as well be an oscillator of its own is HAM_HOLD_UNCOUPLED. */
static HamHold Classify(HamModel model, const HamRow *row, const HamCoupledRows *coupled)
{
  const HamTypical typical = coupled->typical;
  const PetscReal  k = row->stiffness.diagonal, coupling = row->stiffness.coupling, m = row->mass.diagonal;
  const PetscBool  alone = IsAlone(row), still = IsStill(model, row), massless = IsMassless(row, coupled);

  if (k + coupling + row->damping.diagonal == 0 && alone && massless) return HAM_HOLD_ZERO;
  if (typical.stiffness == 0) return HAM_HOLD_NONE;
  if (coupling == 0) {
    const PetscBool noOscillator = (PetscBool)(row->inColumn || (alone && massless));

    if (IsUnit(row) && (noOscillator || IsOutOfScale(typical.stiffness))) return HAM_HOLD_IDENTITY;
    if (k == 0 && alone && m == 1 && still && IsOutOfScale(typical.mass)) return HAM_HOLD_IDENTITY;
    if (noOscillator && still) return HAM_HOLD_DIAGONAL;
  }
  if (k >= HAM_PENALTY * PetscMax(typical.stiffness, coupling))
    return still && (k > rigid * typical.stiffness || (typical.mass > 0 && m > HAM_PENALTY * typical.mass)) ? HAM_HOLD_PENALTY
                                                                                                            : HAM_HOLD_SOFT;
  if (coupling == 0) return alone || IsUnit(row) ? HAM_HOLD_UNCOUPLED : HAM_HOLD_NONE;
  /* A row that holds nothing but rounding ties nothing. */
  if (massless && row->signedStiffness <= 0 && coupling > 64 * PETSC_MACHINE_EPSILON * typical.stiffness) return HAM_HOLD_INDEFINITE;
  return TieRatio(row, coupled) >= stiffTie ? HAM_HOLD_STIFF_TIE : HAM_HOLD_NONE;
}

/* The uncoupled rows as a group. Those with a stiffness of 1 or -1 are only counted. */
typedef struct {
  PetscInt  units, others;
  PetscInt  positive, unusual;     /* others whose stiffness is not negative, and whose k / m no coupled row comes near */
  PetscReal lowest[2], highest[2]; /* of the others' k and m */
} Uncoupled;

static PetscErrorCode DescribeUncoupled(HamModel model, const HamRow rows[], const HamCoupledRows *coupled, Uncoupled *group)
{
  const PetscReal near = 2;

  PetscFunctionBegin;
  *group = (Uncoupled){.lowest = {PETSC_MAX_REAL, PETSC_MAX_REAL}};
  for (PetscInt i = 0; i < model->layout.n; i++) {
    const PetscReal k = rows[i].stiffness.diagonal, m = rows[i].mass.diagonal, diagonals[] = {k, m};

    if (model->ways[i] != HAM_HOLD_UNCOUPLED) continue;
    group->units += IsUnit(&rows[i]);
    if (IsUnit(&rows[i])) continue;
    group->others++;
    group->positive += rows[i].signedStiffness >= 0;
    group->unusual += near * k < coupled->lowestRatio * m || k > near * coupled->highestRatio * m;
    for (int j = 0; j < 2; j++) {
      group->lowest[j]  = PetscMin(group->lowest[j], diagonals[j]);
      group->highest[j] = PetscMax(group->highest[j], diagonals[j]);
    }
  }
  PetscInt *const counts[] = {&group->units, &group->others, &group->positive, &group->unusual};

  for (size_t j = 0; j < PETSC_STATIC_ARRAY_LENGTH(counts); j++)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts[j], 1, MPIU_INT, MPI_SUM, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, group->lowest, 2, MPIU_REAL, MPI_MIN, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, group->highest, 2, MPIU_REAL, MPI_MAX, model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Programs write one number on all constrained rows, or leave them their elements' diagonal, perhaps with the other sign. And no element
   with a consistent mass leaves an unknown uncoupled. */
static PetscBool LooksConstrained(const HamRow *row, const Uncoupled *group, const HamCoupledRows *coupled)
{
  const PetscBool equal = (PetscBool)(group->lowest[0] == group->highest[0] && group->lowest[1] == group->highest[1]);

  if (IsUnit(row)) return (PetscBool)(group->units > 1 || (IsAlone(row) && row->mass.diagonal == 1));
  return (PetscBool)(group->others > 1 && (coupled->consistentMass || !group->positive) && (equal || !group->unusual));
}

/* An uncoupled unknown is held if it looks constrained and nothing moves it. If one of the two is so, it stays in doubt. */
static PetscErrorCode DecideUncoupled(HamModel model, const HamRow rows[], const HamCoupledRows *coupled)
{
  Uncoupled group;

  PetscFunctionBegin;
  PetscCall(DescribeUncoupled(model, rows, coupled, &group));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    if (model->ways[i] != HAM_HOLD_UNCOUPLED) continue;
    const PetscBool constrained = LooksConstrained(&rows[i], &group, coupled), still = IsStill(model, &rows[i]);

    if (model->uncoupled == HAM_UNCOUPLED_HOLD || (model->uncoupled == HAM_UNCOUPLED_AUTO && constrained && still))
      model->ways[i] = IsUnit(&rows[i]) ? HAM_HOLD_IDENTITY : HAM_HOLD_DIAGONAL;
    else if (model->uncoupled == HAM_UNCOUPLED_KEEP || (!constrained && !still)) model->ways[i] = HAM_HOLD_NONE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStiffTies(HamModel model, const HamRow rows[], const HamCoupledRows *coupled)
{
  PetscReal largest = 0;
  PetscInt  local   = -1;
  char      where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  for (PetscInt i = model->layout.n - 1; i >= 0; i--) {
    if (model->ways[i] != HAM_HOLD_STIFF_TIE) continue;
    const PetscReal ratio = TieRatio(&rows[i], coupled);

    largest = PetscMax(largest, ratio);
    if (ratio > harmfulTie) local = i;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
  PetscCall(HamModelDescribeUnknown(model, local, where));
  PetscCheck(largest <= ruinousTie, model->comm, PETSC_ERR_USER_INPUT,
             "penalties of up to %.0e times the typical stiffness tie %s to others, and rounding has taken the digits of the stiffness "
             "beside them; " HAM_PENALTY_ADVICE,
             largest, where);
  if (*where)
    HamWarn("penalties of up to %.0e times the typical stiffness tie %s to others, which leaves at most %d digits of the stiffness beside "
            "them; " HAM_PENALTY_ADVICE,
            largest, where, (int)-log10(PETSC_MACHINE_EPSILON * largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsHeld(HamHold way)
{
  return (PetscBool)(way == HAM_HOLD_ZERO || way == HAM_HOLD_IDENTITY || way == HAM_HOLD_PENALTY || way == HAM_HOLD_DIAGONAL ||
                     way == HAM_HOLD_MULTIPLIER || way == HAM_HOLD_FIXED);
}

static PetscErrorCode WarnOfIgnoredLoads(HamModel model, const HamRow rows[])
{
  PetscInt moved = -1;
  char     where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  for (PetscInt i = model->layout.n - 1; i >= 0; i--)
    if (IsHeld(model->ways[i]) && rows[i].moved) moved = i;
  PetscCall(HamModelDescribeUnknown(model, moved, where));
  if (*where)
    HamWarn("a load or the initial state is not zero at %s, which the matrices hold; it is ignored there, and held unknowns stay at zero",
            where);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamTermTakesConstraints(HamModel model, const HamTerm *term)
{
  for (const HamTerm *earlier = model->terms; earlier < term; earlier++)
    if (earlier->block == term->block && earlier->parameter == HAM_CONSTANT) return PETSC_FALSE;
  return PETSC_TRUE;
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

/* Sets the flags and the counts from the ways. */
static PetscErrorCode CountHeld(HamModel model)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(model->holds, HAM_HOLDS));
  for (PetscInt i = 0; i < model->layout.n; i++)
    if (model->ways[i] != HAM_HOLD_NONE) model->holds[model->ways[i]]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, model->holds, HAM_HOLDS, MPIU_INT, MPI_SUM, model->comm));
  model->heldCount = 0;
  for (HamHold way = 0; way < HAM_HOLDS; way++)
    if (IsHeld(way)) model->heldCount += model->holds[way];
  if (!model->heldCount) PetscFunctionReturn(PETSC_SUCCESS);
  if (!model->held) PetscCall(PetscCalloc1(model->layout.n + 1, &model->held));
  for (PetscInt i = 0; i < model->layout.n; i++) model->held[i] = IsHeld(model->ways[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCutOffHeld(HamModel model)
{
  const HamTypical typical                    = model->typical;
  const PetscReal  diagonals[HAM_DAMPING + 1] = {
     [HAM_HQ] = typical.stiffness > 0 ? typical.stiffness : 1, [HAM_MASS] = typical.mass > 0 ? typical.mass : 1};
  PetscInt     count = 0, first, *rows;
  PetscScalar *f;
  Vec          load;
  IS           held;

  PetscFunctionBegin;
  PetscCall(CountHeld(model));
  if (!model->heldCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetOwnershipRange(model->views[0], &first, NULL));
  PetscCall(PetscMalloc1(model->layout.n, &rows));
  for (PetscInt i = 0; i < model->layout.n; i++)
    if (model->held[i]) rows[count++] = first + i;
  PetscCall(ISCreateGeneral(model->comm, count, rows, PETSC_OWN_POINTER, &held));
  for (HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    PetscCall(CutOff(model, held, HamTermTakesConstraints(model, term) ? diagonals[term->block] : 0, term));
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
  const PetscBool hasCode = (PetscBool)(!HamModelForceIsStored(model) || model->nonlinear.unknowns),
                  onGrid  = (PetscBool)(model->ops->define && model->grid.dim);
  HamCoupledRows coupled;
  HamRow        *rows;

  PetscFunctionBegin;
  if (!model->findHeld || hasCode || onGrid || !HamModelIsSecondOrder(model) || !HamModelHasBlock(model, HAM_HQ))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelSurvey(model, &rows, &coupled));
  model->typical = coupled.typical;
  PetscCall(PetscMalloc1(model->layout.n + 1, &model->ways));
  for (PetscInt i = 0; i < model->layout.n; i++) model->ways[i] = Classify(model, &rows[i], &coupled);
  PetscCall(DecideUncoupled(model, rows, &coupled));
  if (!model->loaded) PetscCall(CheckStiffTies(model, rows, &coupled));
  if (!model->loaded) PetscCall(WarnOfIgnoredLoads(model, rows));
  PetscCall(PetscFree(rows));
  PetscCall(HamModelCutOffHeld(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
