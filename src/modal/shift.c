/* The shift that makes a pencil's A definite, and the reason if there is none. */
#include "modal/stability.h"
#include "model/interface/labels.h"
#include "model/interface/scales.h"

/* The fraction of x' diag(K) x down to which x'Kx is told from the rounding of a file. Penalties inflate the diagonal, and serve only
   with all of a double's digits. `rounding` is x' diag(K) x over x' diag(M) x. */
static PetscReal Resolved(const HamPencil *pencil, PetscReal rounding)
{
  return pencil->model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE] || rounding > HAM_STIFF_LINKS * pencil->scale ? HAM_ASSEMBLY_ROUNDING
                                                                                                                   : 1e-11;
}

/* Rounding may make a singular A look definite. A random load then meets hardly any of the stiffness that the diagonal shows.
 *needed is 0 if A is safe, and else a shift that stands above the rounding. */
static PetscErrorCode Probe(HamPencil *pencil, PetscReal *needed)
{
  const HamDense diagonals = pencil->diagonals;
  PetscReal      sums[3]   = {0}; /* x'Ax, and the same with the diagonals of K and of M */
  HamDense       load, x;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(diagonals.m, 1, &load));
  PetscCall(HamDenseCreate(diagonals.m, 1, &x));
  HamPencilRandom(pencil, 0, load);
  for (PetscInt i = 0; i < x.m; i++) load.a[i] *= sqrt(HamEntry(diagonals, i, 1) + pencil->shift * fabs(HamEntry(diagonals, i, 0)));
  PetscCall(HamPencilSolve(pencil, load, x));
  for (PetscInt i = 0; i < x.m; i++) {
    sums[0] += x.a[i] * load.a[i];
    for (int k = 0; k < 2; k++) sums[2 - k] += HamEntry(diagonals, i, k) * x.a[i] * x.a[i];
  }
  PetscCall(HamDenseSum(pencil->comm, HamWrap(sums, 3, 1)));
  const PetscReal resolved = Resolved(pencil, sums[1] / sums[2]);

  pencil->lowest  = sums[0] / sums[2];
  pencil->softest = sums[0] / sums[1];
  *needed         = sums[0] > resolved * sums[1] ? 0 : fmin(100 * resolved * sums[1] / sums[2], 1e-2 * pencil->scale);
  PetscCall(HamDenseDestroyAll(&load, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The smaller the shift, the faster the lowest modes converge; but it must lift the rigid ones above the rounding of a file. */
PetscErrorCode HamPencilTryFactor(HamPencil *pencil, PetscReal least, PetscBool *definite)
{
  PetscFunctionBegin;
  pencil->shift = least;
  for (int attempt = 0; attempt < 4; attempt++) {
    PetscReal needed = 0;
    PetscInt  negative;

    PetscCall(HamPencilCountBelow(pencil, -pencil->shift, PETSC_FALSE, &negative));
    if (!negative) PetscCall(Probe(pencil, &needed));
    *definite = (PetscBool)(!negative && needed == 0);
    /* Beyond this no rounding explains a negative stiffness. */
    if (*definite || pencil->shift > 1e-5 * pencil->scale) break;
    pencil->shift = fmax(needed, fmax(100 * pencil->shift, 1e-8 * pencil->scale));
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
    if (others && own <= 0 && HamEntry(pencil->diagonals, i, 0) == 0) firstMultiplier = i;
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
  HamDense  springs;
  HamPencil stiffer;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamColumns(pencil->diagonals, 1, 1), &springs));
  HamDenseScale(springs, pencil->model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE] ? HAM_ASSEMBLY_ROUNDING : HAM_ROUNDING);
  PetscCall(HamPencilAddSprings(pencil, springs.a, &stiffer));
  PetscCall(HamPencilCountBelow(&stiffer, -pencil->current, PETSC_TRUE, count));
  PetscCall(HamPencilDestroy(&stiffer));
  PetscCall(HamDenseDestroy(&springs));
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
  PetscCheck(!pencil->model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE], pencil->comm, PETSC_ERR_USER_INPUT,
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
