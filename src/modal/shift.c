/* The shift is 0 unless K is singular to its rounding. The smaller it is, the faster the lowest modes converge; but it must lift the rigid
   ones above the rounding of a file. So it rises from HAM_RIGID_SHIFT until A has no negative pivot, and a random load shows that A does
   not owe that to rounding. */
#include "modal/shift.h"
#include "modal/stability.h"
#include "model/interface/labels.h"
#include "model/interface/scales.h"

/* By this factor the shift rises, and must stand above the rounding. */
static const PetscReal margin = 100;
/* Against the pencil's scale: no rounding explains a stiffness that is more negative than the first, and no shift exceeds the second. */
static const PetscReal mostNegative = 1e-5, largestShift = 1e-2;

static PetscBool HasPenalties(const HamPencil *pencil)
{
  return (PetscBool)(pencil->model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE] > 0);
}

/* The fraction of x' diag(K) x down to which x'Kx is told from the rounding of a file. Penalties inflate the diagonal, and serve only
   with all of a double's digits. `diagonalRatio` is x' diag(K) x over x' diag(M) x. */
static PetscReal Resolved(const HamPencil *pencil, PetscReal diagonalRatio)
{
  const PetscReal ofFile = 1e-11;

  return HasPenalties(pencil) || diagonalRatio > HAM_STIFF_LINKS * pencil->scale ? HAM_ASSEMBLY_ROUNDING : ofFile;
}

/* Rounding may make a singular A look definite. A random load then meets hardly any of the stiffness that the diagonal shows.
   Sets `needed` to 0 if A is safe, and else to a shift that stands above the rounding. */
static PetscErrorCode Probe(HamPencil *pencil, PetscReal *needed)
{
  struct {
    PetscReal A, diagonalK, diagonalM;
  } forms = {0}; /* of the response x: x'Ax and so on */
  PetscReal resolved;
  HamDense  load, x;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(pencil->diagonalM.m, 1, &load));
  PetscCall(HamDenseCreate(load.m, 1, &x));
  HamPencilRandom(pencil, 0, load);
  for (PetscInt i = 0; i < x.m; i++) load.a[i] *= sqrt(pencil->diagonalK.a[i] + pencil->shift * fabs(pencil->diagonalM.a[i]));
  PetscCall(HamPencilSolve(pencil, load, x));
  for (PetscInt i = 0; i < x.m; i++) {
    forms.A += x.a[i] * load.a[i];
    forms.diagonalK += pencil->diagonalK.a[i] * x.a[i] * x.a[i];
    forms.diagonalM += pencil->diagonalM.a[i] * x.a[i] * x.a[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &forms, sizeof(forms) / sizeof(PetscReal), MPIU_REAL, MPI_SUM, pencil->comm));
  resolved        = Resolved(pencil, forms.diagonalK / forms.diagonalM) * forms.diagonalK;
  pencil->lowest  = forms.A / forms.diagonalM;
  pencil->softest = forms.A / forms.diagonalK;
  *needed         = forms.A > resolved ? 0 : fmin(margin * resolved / forms.diagonalM, largestShift * pencil->scale);
  PetscCall(HamDenseDestroyAll(&load, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilTryFactor(HamPencil *pencil, PetscReal least, PetscBool *definite)
{
  enum { ATTEMPTS = 4 }; /* enough to pass mostNegative */

  PetscFunctionBegin;
  pencil->shift = least;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    PetscReal needed = 0;
    PetscInt  negative;

    PetscCall(HamPencilCountBelow(pencil, -pencil->shift, PETSC_FALSE, &negative));
    if (!negative) PetscCall(Probe(pencil, &needed));
    *definite = (PetscBool)(!negative && needed == 0);
    if (*definite || pencil->shift > mostNegative * pencil->scale) break;
    pencil->shift = fmax(needed, fmax(margin * pencil->shift, HAM_RIGID_SHIFT * pencil->scale));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Names the first unknown without mass that has a negative stiffness, or none and a coupling; and the first uncoupled one with a negative
   stiffness. Where most of the diagonal is negative, the sign of the whole matrix is at fault instead. */
static PetscErrorCode FindSuspects(const HamPencil *pencil, char multiplier[HAM_UNKNOWN_TEXT], char uncoupled[HAM_UNKNOWN_TEXT])
{
  HamModel model = pencil->model;
  PetscInt first, firstMultiplier = -1, firstUncoupled = -1;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(pencil->K, &first, NULL));
  for (PetscInt i = model->layout.n - 1; i >= 0; i--) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count, others = 0;
    PetscReal          own = 0;

    PetscCall(MatGetRow(pencil->K, first + i, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      if (columns[k] == first + i) own = values[k];
      else others += values[k] != 0;
    }
    PetscCall(MatRestoreRow(pencil->K, first + i, &count, &columns, &values));
    if (others && own <= 0 && pencil->diagonalM.a[i] == 0) firstMultiplier = i;
    if (!others && own < 0) firstUncoupled = i;
  }
  PetscCall(HamModelDescribeUnknown(model, model->warnedOfSign ? -1 : firstMultiplier, multiplier));
  PetscCall(HamModelDescribeUnknown(model, model->constraints.counts[HAM_CONSTRAINT_UNCOUPLED] ? firstUncoupled : -1, uncoupled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilRefuseNegative(const HamPencil *pencil, PetscInt count)
{
  char multiplier[HAM_UNKNOWN_TEXT], uncoupled[HAM_UNKNOWN_TEXT], hint[256] = "";

  PetscFunctionBegin;
  PetscCall(FindSuspects(pencil, multiplier, uncoupled));
  PetscCheck(!*multiplier, pencil->comm, PETSC_ERR_USER_INPUT,
             "%s has no mass and no positive stiffness, as a Lagrange multiplier, a pressure or an electric potential has, and %s; "
             "condense such unknowns before the export",
             multiplier,
             pencil->model->constraints.find ? "only plain multipliers can be eliminated" : "-model_find_held false leaves it in");
  if (*uncoupled)
    (void)snprintf(hint, sizeof(hint), "; but %s is coupled to nothing, and if it is constrained, give -model_uncoupled hold", uncoupled);
  SETERRQ(pencil->comm, PETSC_ERR_USER_INPUT,
          "the stiffness is negative in %" PetscInt_FMT " direction%s, so the structure is unstable and has no real frequencies there%s",
          count, count == 1 ? "" : "s", hint);
}

/* The directions in which A stays negative when every unknown gets a spring that outweighs the rounding. */
static PetscErrorCode CountTrulyNegative(const HamPencil *pencil, PetscInt *count)
{
  HamPencil stiffer;

  PetscFunctionBegin;
  PetscCall(HamPencilAddSprings(pencil, HasPenalties(pencil) ? HAM_ASSEMBLY_ROUNDING : HAM_ROUNDING, pencil->diagonalK, &stiffer));
  PetscCall(HamPencilCountBelow(&stiffer, -pencil->currentShift, PETSC_TRUE, count));
  PetscCall(HamPencilDestroy(&stiffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilRefuseIndefinite(HamPencil *pencil)
{
  PetscInt negative = 0;
  char     multiplier[HAM_UNKNOWN_TEXT], uncoupled[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  PetscCall(KSPDestroy(&pencil->ksp));
  PetscCall(CountTrulyNegative(pencil, &negative));
  PetscCall(FindSuspects(pencil, multiplier, uncoupled));
  if (negative > 0 || *multiplier) PetscCall(HamPencilRefuseNegative(pencil, negative));
  PetscCall(HamPencilSetShift(pencil, pencil->scale));
  PetscCall(HamModelCheckMechanism(pencil->model, pencil->mu, pencil->A, NULL));
  PetscCheck(!HasPenalties(pencil), pencil->comm, PETSC_ERR_USER_INPUT,
             "the stiffness of the slowest motions is lost in the rounding of the penalties that tie unknowns; " HAM_PENALTY_ADVICE);
  SETERRQ(pencil->comm, PETSC_ERR_USER_INPUT,
          "the stiffness of some motion is lost in rounding: the structure has a mechanism without mass, such as an hourglass mode, or "
          "ties by huge penalties, or its matrices have too few digits");
}

PetscErrorCode HamPencilFactor(HamPencil *pencil, PetscReal least)
{
  PetscBool definite = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamPencilTryFactor(pencil, least, &definite));
  if (!definite) PetscCall(HamPencilRefuseIndefinite(pencil));
  if (pencil->verdict.known) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPencilExamine(pencil));
  HamPencilWarn(pencil);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilRefuseStatic(const HamPencil *pencil)
{
  const HamStability *verdict = &pencil->verdict;
  const char         *reason  = "the stiffness is singular to its rounding, as that of a free structure is";

  if (verdict->unstable) reason = "the stiffness is negative, so the structure is unstable";
  else if (!verdict->unresolved || HamStabilityIsUncertain(verdict))
    reason = HamStabilityBlamesPenalties(verdict)
               ? "the stiffness of the slowest motion is too near the rounding of penalties or very stiff links; " HAM_PENALTY_ADVICE
               : "the stiffness of the slowest motion is too near the rounding of the matrix, as in a very slender structure";
  SETERRQ(pencil->comm, PETSC_ERR_USER_INPUT, "there is no response at the frequency 0: %s", reason);
}
