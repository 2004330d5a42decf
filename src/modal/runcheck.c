/* A displacement with hardly any strain energy may be a free structure's drift, or a mode that rounding has spoilt or that grows. Only
   then is the stiffness factored, to tell which. */
#include "modal/runcheck.h"
#include "modal/shift.h"
#include "modal/stability.h"
#include "model/interface/scales.h"

/* A larger model may step without a factorisation, and have no room for one. */
enum { MAX_UNKNOWNS = 200000 };

PetscErrorCode HamModelExamineRun(HamModel model, const PetscReal mu[], const PetscReal q[])
{
  HamPencil pencil;
  PetscReal fraction;
  PetscBool definite;
  int       digits;

  PetscFunctionBegin;
  if (model->warnedOfSign || model->warnedOfRounding || !HamModelIsLinear(model) || !HamModelIsSecondOrder(model))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (model->layout.N > MAX_UNKNOWNS) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelGetStrainFraction(model, mu, q, &fraction));
  PetscCall(HamModelGetStiffnessDigits(model, &digits));
  if (!(fraction < fmax(HAM_DEFINITE, HAM_SAFE_STRAIN * HamLastDigit(digits)))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPencilCreate(model, mu, "a run", PETSC_FALSE, &pencil));
  PetscCall(HamPencilTryFactor(&pencil, 0, &definite));
  if (definite) PetscCall(HamPencilExamine(&pencil));
  HamPencilWarn(&pencil);
  PetscCall(HamPencilDestroy(&pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}
