/* A unit in the last digit of K's entries moves a mode's x'Kx by up to that fraction of x' diag(K) x. Against this, a strain energy is
   negative, lost like a rigid motion's, uncertain, or safe. */
#include "modal/stability.h"
#include "modal/krylov.h"
#include "model/interface/scales.h"
#include "sys/console.h"

static const PetscReal meanError    = 0.1;  /* a frequency's error against its bound, as measured on CalculiX's shells */
static const PetscReal allowedError = 1e-3; /* of a frequency */
/* From this stiffening, penalties may hide every mode that was looked at. */
static const PetscReal hidingLinks = 1e6;

/* The rows of a rigid body hold nothing but rounding, not even on the diagonal. */
PetscReal HamPencilStrainFraction(const HamPencil *pencil, PetscReal lambda, PetscReal rounding)
{
  return lambda / fmax(rounding, fabs(lambda) < HAM_ASSEMBLY_ROUNDING * pencil->scale ? pencil->scale : 0);
}

/* The leading modes whose strain energy is at most this fraction of the diagonal's. */
static PetscInt CountLost(HamDense lambda, const PetscReal rounding[], PetscReal fraction)
{
  for (PetscInt k = 0; k < lambda.m; k++)
    if (lambda.a[k] > fraction * rounding[k]) return k;
  return lambda.m;
}

/* An assembly leaves a rigid motion more than the last digit. But modes that lead up to the elastic ones without a gap are elastic. */
static PetscInt CountUnresolved(HamDense lambda, const PetscReal rounding[], PetscReal lastDigit)
{
  const PetscInt rigid = CountLost(lambda, rounding, fmax(lastDigit, HAM_ASSEMBLY_ROUNDING));

  if (rigid == 0 || rigid == lambda.m || lambda.a[rigid] > HAM_RIGID_GAP * lambda.a[rigid - 1]) return rigid;
  return CountLost(lambda, rounding, lastDigit);
}

PetscErrorCode HamPencilJudge(const HamPencil *pencil, HamDense lambda, const PetscReal rounding[], HamStability *verdict)
{
  PetscReal largest = 0;
  PetscBool explained;

  PetscFunctionBegin;
  *verdict = (HamStability){.known = PETSC_TRUE, .lowest = lambda.m ? lambda.a[0] : 0};
  PetscCall(HamModelGetStiffnessDigits(pencil->model, &verdict->digits));
  verdict->unresolved = CountUnresolved(lambda, rounding, HamLastDigit(verdict->digits));
  verdict->complete   = (PetscBool)(verdict->unresolved < lambda.m);
  for (PetscInt k = 0; k < PetscMin(verdict->unresolved + 1, lambda.m); k++) {
    verdict->negative = fmax(verdict->negative, -HamPencilStrainFraction(pencil, lambda.a[k], rounding[k]));
    largest           = fmax(largest, rounding[k]);
  }
  verdict->stiffening = largest / pencil->scale;
  if (verdict->complete) verdict->error = meanError * HamLastDigit(verdict->digits) * largest / lambda.a[verdict->unresolved];
  PetscCallMPI(MPI_Bcast(verdict, sizeof(*verdict), MPI_BYTE, 0, pencil->comm));
  PetscCall(HamModelRoundingExplains(pencil->model, verdict->negative, &explained));
  verdict->unstable = (PetscBool)!explained;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Judges the lowest block of Ritz vectors. *decisive is the eigenvalue that the verdict rests on. */
static PetscErrorCode JudgeRitzVectors(const HamKrylov *krylov, HamStability *verdict, PetscReal *decisive)
{
  const HamPencil   *pencil = krylov->pencil;
  PetscReal          lambda[HAM_LANCZOS_BLOCK], rounding[HAM_LANCZOS_BLOCK];
  PetscInt           count = 0;
  HamQuadraticForms *forms;
  HamDense           Y, theta, X;

  PetscFunctionBegin;
  PetscCall(HamKrylovRitzPairs(krylov, &Y, &theta));
  PetscCall(HamProduct("NN", HamColumns(krylov->W, 0, Y.m), HamColumns(Y, 0, PetscMin(HAM_LANCZOS_BLOCK, Y.n)), &X));
  PetscCall(HamPencilQuadraticForms(pencil, X, &forms));
  for (PetscInt j = 0; j < X.n; j++) {
    if (!HamHasMass(forms[j].mass, forms[j].diagonalMass)) break;
    lambda[j]   = forms[j].stiffness / forms[j].mass;
    rounding[j] = forms[j].diagonalStiffness / forms[j].mass;
    count++;
  }
  PetscCall(HamPencilJudge(pencil, HamWrap(lambda, count, 1), rounding, verdict));
  *decisive = verdict->complete && !verdict->unstable ? lambda[verdict->unresolved] : verdict->lowest;
  PetscCallMPI(MPI_Bcast(decisive, 1, MPIU_REAL, 0, pencil->comm));
  PetscCall(PetscFree(forms));
  PetscCall(HamDenseDestroyAll(&Y, &theta, &X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Block Lanczos, until the verdict has settled. A rigid motion that has not converged looks elastic, but its eigenvalue still falls. */
PetscErrorCode HamPencilExamine(HamPencil *pencil)
{
  enum { MAX_STEPS = 16 };
  const PetscReal settled = 0.05; /* the change in a step */
  HamStability   *verdict = &pencil->verdict;
  PetscReal       before  = INFINITY, decisive;
  HamKrylov       krylov;

  PetscFunctionBegin;
  *verdict = (HamStability){.known = PETSC_TRUE};
  PetscCall(HamModelGetStiffnessDigits(pencil->model, &verdict->digits));
  if (pencil->shift == 0 && pencil->softest > HAM_SAFE_STRAIN * HamLastDigit(verdict->digits)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamKrylovCreateRandom(pencil, &krylov));
  for (int step = 0; step < MAX_STEPS; step++) {
    if (krylov.expanded == krylov.size) break;
    PetscCall(HamKrylovExpand(&krylov, HamKrylovFrontSize(&krylov)));
    PetscCall(JudgeRitzVectors(&krylov, verdict, &decisive));
    if (!verdict->complete || fabs(decisive - before) < settled * fabs(decisive)) break;
    before = decisive;
  }
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamStabilityIsUncertain(const HamStability *verdict)
{
  return (PetscBool)(verdict->complete ? verdict->error > allowedError : verdict->stiffening > hidingLinks);
}

PetscBool HamStabilityBlamesPenalties(const HamStability *verdict)
{
  return (PetscBool)(verdict->stiffening > HAM_STIFF_LINKS);
}

static void WarnOfSign(const HamPencil *pencil)
{
  HamModel model = pencil->model;
  char     values[HAM_PARAMETERS_TEXT];

  model->warnedOfSign = PETSC_TRUE;
  HamWarn("the lowest eigenvalue is negative%s%s, %g: the structure is unstable, and that mode grows and has no frequency, unless the "
          "stiffness is right to only %d digits",
          model->parameters ? " for " : "", HamFormatParameters(model, pencil->mu, values), pencil->verdict.lowest,
          (int)fmax(1 - log10(pencil->verdict.negative), 0));
}

static void WarnOfRounding(const HamPencil *pencil)
{
  const HamStability *verdict = &pencil->verdict;
  const char *const   cause =
    HamStabilityBlamesPenalties(verdict) ? "; penalties or very stiff links have taken the digits beside them, so " HAM_PENALTY_ADVICE : "";

  pencil->model->warnedOfRounding = PETSC_TRUE;
  if (verdict->complete)
    HamWarn("the %d digits of the stiffness leave the frequency of mode %" PetscInt_FMT " uncertain by up to %.2g%%%s%s", verdict->digits,
            verdict->unresolved + 1, 100 * verdict->error, verdict->unresolved ? ", and those below it by more" : "", cause);
  else HamWarn("the lowest frequencies are uncertain: the rounding of the stiffness makes them look like those of rigid motions%s", cause);
}

void HamPencilWarn(const HamPencil *pencil)
{
  if (pencil->verdict.unstable && !pencil->model->warnedOfSign) WarnOfSign(pencil);
  if (HamStabilityIsUncertain(&pencil->verdict) && !pencil->model->warnedOfRounding) WarnOfRounding(pencil);
}
