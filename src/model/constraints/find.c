/* Finding constraints in the matrices. Each unknown is classified by its own rows against those of the typical unknown. A row with nothing
   but a diagonal entry could also be an oscillator of its own, so such rows are then judged as a group. */
#include "model/constraints/survey.h"
#include "sys/options.h"

/* How far a diagonal entry is from the typical one: an identity row's 1 that cannot be a stiffness; a penalty so large that an exact
   constraint changes no digit that the files have; and a mass that only stands for zero. */
static const PetscReal outOfScale = 1e3, rigid = 1e10, negligible = 1e-12;

/* A penalty between unknowns is added to their own stiffness, and takes its digits. These are the ratios of the two from which the solvers
   allow for it, from which six digits or fewer are left, and from which too few are. */
static const PetscReal stiffTie = 1e8, harmfulTie = 1e10, ruinousTie = 1e12;

/* A row whose entries sum to no more than this, relative to the typical stiffness, has nothing but rounding. */
static const PetscReal roundingRow = 64 * PETSC_MACHINE_EPSILON;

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
  model->constraints.find = find;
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
  *find = model->constraints.find;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelConstraintOptions(HamModel model)
{
  const char *const choices[] = {"auto", "hold", "keep", NULL};
  HamConstraints    unused = {.find = PETSC_TRUE}, *constraints = model ? &model->constraints : &unused;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetBool(HamOptionsPrefixOf(model), "-model_find_held",
                              "look for constraints in the matrices: cleared rows, penalties and Lagrange multipliers",
                              &constraints->find));
  PetscCall(HamOptionsGetChoice(HamOptionsPrefixOf(model), "-model_uncoupled",
                                "whether unknowns that are coupled to nothing are fixed as supports (hold) or kept as oscillators (keep)",
                                choices, &constraints->uncoupled));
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

/* What the row alone tells. A row is lone if it has only a diagonal entry, and still if no load or initial state moves its unknown.
   These are constrained:
   - a row that is zero in K, M and D;
   - a lone 1 or -1 in K, if it has no mass, its column was not cleared, or 1 is out of K's scale;
   - a still row that is zero in K and has a lone 1 in M, if 1 is out of M's scale;
   - a still row that is lone in K, if it has no mass or its column was not cleared;
   - a still row with a penalty that is rigid, or that M has too.
   A lone row that could as well be an oscillator of its own is left to DecideUncoupled(). */
static HamConstraintKind Classify(HamModel model, const HamRow *row, const HamCoupledRows *coupled)
{
  const HamDiagonals typical = coupled->typical;
  const PetscReal    k = row->stiffness.diagonal, coupling = row->stiffness.coupling, m = row->mass.diagonal;
  const PetscBool    alone = IsAlone(row), still = IsStill(model, row), massless = IsMassless(row, coupled);

  if (k + coupling + row->damping.diagonal == 0 && alone && massless) return HAM_CONSTRAINT_ZERO;
  if (typical.stiffness == 0) return HAM_CONSTRAINT_NONE;
  if (coupling == 0) {
    const PetscBool noOscillator = (PetscBool)(row->inColumn || (alone && massless));

    if (IsUnit(row) && (noOscillator || IsOutOfScale(typical.stiffness))) return HAM_CONSTRAINT_IDENTITY;
    if (k == 0 && alone && m == 1 && still && IsOutOfScale(typical.mass)) return HAM_CONSTRAINT_IDENTITY;
    if (noOscillator && still) return HAM_CONSTRAINT_DIAGONAL;
  }
  if (k >= HAM_PENALTY * PetscMax(typical.stiffness, coupling))
    return still && (k > rigid * typical.stiffness || (typical.mass > 0 && m > HAM_PENALTY * typical.mass)) ? HAM_CONSTRAINT_PENALTY
                                                                                                            : HAM_CONSTRAINT_SOFT;
  if (coupling == 0) return alone || IsUnit(row) ? HAM_CONSTRAINT_UNCOUPLED : HAM_CONSTRAINT_NONE;
  if (massless && row->signedStiffness <= 0 && coupling > roundingRow * typical.stiffness) return HAM_CONSTRAINT_INDEFINITE;
  return TieRatio(row, coupled) >= stiffTie ? HAM_CONSTRAINT_STIFF_TIE : HAM_CONSTRAINT_NONE;
}

/* The uncoupled rows as a group. Those with a stiffness of 1 or -1 are only counted. */
typedef struct {
  struct {
    PetscInt units, others;
    PetscInt positive, unusual; /* others whose stiffness is not negative, and whose k / m no coupled row comes near */
  } count;
  HamDiagonals lowest, highest; /* of the others' diagonal entries */
} Uncoupled;

static PetscErrorCode DescribeUncoupled(HamModel model, const HamRow rows[], const HamCoupledRows *coupled, Uncoupled *group)
{
  const PetscReal near = 2;

  PetscFunctionBegin;
  *group = (Uncoupled){.lowest = {PETSC_MAX_REAL, PETSC_MAX_REAL}};
  for (PetscInt i = 0; i < model->layout.n; i++) {
    const PetscReal k = rows[i].stiffness.diagonal, m = rows[i].mass.diagonal;

    if (model->constraints.kinds[i] != HAM_CONSTRAINT_UNCOUPLED) continue;
    group->count.units += IsUnit(&rows[i]);
    if (IsUnit(&rows[i])) continue;
    group->count.others++;
    group->count.positive += rows[i].signedStiffness >= 0;
    group->count.unusual += near * k < coupled->lowestRatio * m || k > near * coupled->highestRatio * m;
    group->lowest  = (HamDiagonals){fmin(group->lowest.stiffness, k), fmin(group->lowest.mass, m)};
    group->highest = (HamDiagonals){fmax(group->highest.stiffness, k), fmax(group->highest.mass, m)};
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &group->count, sizeof(group->count) / sizeof(PetscInt), MPIU_INT, MPI_SUM, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &group->lowest, 2, MPIU_REAL, MPI_MIN, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &group->highest, 2, MPIU_REAL, MPI_MAX, model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Programs write one number on all constrained rows, or leave them their elements' diagonal, perhaps with the other sign. And no element
   with a consistent mass leaves an unknown uncoupled. */
static PetscBool LooksConstrained(const HamRow *row, const Uncoupled *group, const HamCoupledRows *coupled)
{
  const PetscBool equal = (PetscBool)(group->lowest.stiffness == group->highest.stiffness && group->lowest.mass == group->highest.mass);

  if (IsUnit(row)) return (PetscBool)(group->count.units > 1 || (IsAlone(row) && row->mass.diagonal == 1));
  return (PetscBool)(group->count.others > 1 && (coupled->consistentMass || !group->count.positive) && (equal || !group->count.unusual));
}

/* An uncoupled unknown is constrained if it looks so and nothing moves it. If only one of the two is so, it stays in doubt. */
static PetscErrorCode DecideUncoupled(HamModel model, const HamRow rows[], const HamCoupledRows *coupled)
{
  const int          choice = model->constraints.uncoupled;
  HamConstraintKind *kinds  = model->constraints.kinds;
  Uncoupled          group;

  PetscFunctionBegin;
  PetscCall(DescribeUncoupled(model, rows, coupled, &group));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    if (kinds[i] != HAM_CONSTRAINT_UNCOUPLED) continue;
    const PetscBool constrained = LooksConstrained(&rows[i], &group, coupled), still = IsStill(model, &rows[i]);

    if (choice == HAM_UNCOUPLED_HOLD || (choice == HAM_UNCOUPLED_AUTO && constrained && still))
      kinds[i] = IsUnit(&rows[i]) ? HAM_CONSTRAINT_IDENTITY : HAM_CONSTRAINT_DIAGONAL;
    else if (choice == HAM_UNCOUPLED_KEEP || (!constrained && !still)) kinds[i] = HAM_CONSTRAINT_NONE;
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
    if (model->constraints.kinds[i] != HAM_CONSTRAINT_STIFF_TIE) continue;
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

static PetscErrorCode WarnOfIgnoredLoads(HamModel model, const HamRow rows[])
{
  PetscInt moved = -1;
  char     where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  for (PetscInt i = model->layout.n - 1; i >= 0; i--)
    if (HamKindIsConstrained(model->constraints.kinds[i]) && rows[i].moved) moved = i;
  PetscCall(HamModelDescribeUnknown(model, moved, where));
  if (*where)
    HamWarn("a load or the initial state is not zero at %s, which the matrices hold; it is ignored there, and held unknowns stay at zero",
            where);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelFindConstraints(HamModel model)
{
  /* A callback's forces may be all that acts on a row. The built-in grids have no constraints left in. */
  const PetscBool hasCode = (PetscBool)(!HamModelForceIsStored(model) || model->nonlinear.unknowns),
                  onGrid  = (PetscBool)(model->ops->define && model->grid.dim);
  HamCoupledRows coupled;
  HamRow        *rows;

  PetscFunctionBegin;
  if (!model->constraints.find || hasCode || onGrid || !HamModelIsSecondOrder(model) || !HamModelHasBlock(model, HAM_HQ))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelSurvey(model, &rows, &coupled));
  model->constraints.typical = coupled.typical;
  PetscCall(PetscMalloc1(model->layout.n + 1, &model->constraints.kinds));
  for (PetscInt i = 0; i < model->layout.n; i++) model->constraints.kinds[i] = Classify(model, &rows[i], &coupled);
  PetscCall(DecideUncoupled(model, rows, &coupled));
  if (!model->definition.loaded) PetscCall(CheckStiffTies(model, rows, &coupled));
  if (!model->definition.loaded) PetscCall(WarnOfIgnoredLoads(model, rows));
  PetscCall(PetscFree(rows));
  PetscCall(HamModelApplyConstraints(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
