/* Notes under the table of modes: on the damping, the mass, the load and the constraints. */
#include "commands/assumptions.h"
#include "model/interface/assemble.h"
#include "model/interface/labels.h"
#include "model/interface/scales.h"

/* The largest entries of the damping, or of its force, and of the skew part of that. */
typedef struct {
  PetscReal whole, skew;
} Damping;

/* Compares D with its transpose. */
static PetscErrorCode ExamineRomDamping(const HamSubject *subject, Damping *damping)
{
  HamSecondOrder system;
  HamDense       skew;

  PetscFunctionBegin;
  PetscCall(HamRomLinearize(subject->rom, subject->mu.a, &system, NULL));
  PetscCall(HamDenseTranspose(system.D, &skew));
  HamDenseAdd(skew, -1, system.D);
  *damping = (Damping){HamDenseMaxNorm(system.D), HamDenseMaxNorm(skew)};
  PetscCall(HamDenseDestroy(&skew));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same for a random motion x: D x - D'x against D x. */
static PetscErrorCode ExamineModelDamping(const HamSubject *subject, Damping *damping)
{
  HamModel model = subject->model;

  HamDense x, force;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 1, &x));
  PetscCall(HamDenseCreate(model->layout.n, 1, &force));
  for (PetscInt i = 0; i < x.m; i++) x.a[i] = HamHashUniform(HamLayoutNatural(&model->layout, i));
  PetscCall(HamModelAddProduct(model, subject->mu.a, HAM_DAMPING, PETSC_FALSE, 1, x.a, force.a));
  damping->whole = HamDenseMaxNorm(force);
  PetscCall(HamModelAddProduct(model, subject->mu.a, HAM_DAMPING, PETSC_TRUE, -1, x.a, force.a));
  damping->skew = HamDenseMaxNorm(force);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, damping, 2, MPIU_REAL, MPI_MAX, model->comm));
  PetscCall(HamDenseDestroyAll(&x, &force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayDamping(const HamSubject *subject)
{
  Damping damping = {0};

  PetscFunctionBegin;
  PetscCall(subject->rom ? ExamineRomDamping(subject, &damping) : ExamineModelDamping(subject, &damping));
  if (damping.skew > HAM_ROUNDING * damping.whole)
    HamWarn("the damping has a skew part, such as a rotor's gyroscopic term, which splits and moves the frequencies; modes leaves it out, "
            "and response takes it in");
  if (damping.whole > 0 || (!subject->rom && subject->model->modalDamping > 0))
    HamSay("the damping is left out: these are the undamped frequencies");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The built-in grids have a unit mass by their equations. A stiffness with labels is a finite element program's, and has a mass. */
static void SayMassAndLoad(HamModel model)
{
  const char *const unitMass  = "there is no mass matrix (-matrix_mass), so the frequencies are those of a unit mass on each unknown";
  const PetscBool   hasForces = (PetscBool)(model->termCount || !HamModelIsLinear(model));

  if (hasForces && !HamModelHasBlock(model, HAM_MASS) && !model->grid.dim) (model->nodes ? HamWarn : HamSay)("%s", unitMass);
  if (!model->load) return;
  if (HamModelIsLinear(model)) HamSay("the constant load is left out: it does not prestress the structure");
  else HamWarn("the constant load is left out: about the equilibrium under that load, a nonlinear model has other frequencies");
}

/* Names the first mode that lies mostly on unknowns which may be constrained. */
static PetscErrorCode WarnOfUncoupled(HamModel model, HamDense shapes)
{
  const HamConstraintKind *kinds = model->constraints.kinds;
  char                     where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  if (!kinds || !model->constraints.counts[HAM_CONSTRAINT_UNCOUPLED]) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < shapes.n; k++) {
    PetscReal excess = 0, largest = 0;
    PetscInt  local = -1;

    for (PetscInt i = 0; i < shapes.m; i++) {
      const PetscReal square = PetscSqr(HamEntry(shapes, i, k));

      excess += kinds[i] == HAM_CONSTRAINT_UNCOUPLED ? square : -square;
      if (kinds[i] == HAM_CONSTRAINT_UNCOUPLED) largest = fmax(largest, square);
    }
    PetscCall(HamDenseSum(model->comm, HamWrap(&excess, 1, 1)));
    if (excess <= 0) continue;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
    for (PetscInt i = shapes.m - 1; i >= 0; i--)
      if (kinds[i] == HAM_CONSTRAINT_UNCOUPLED && 2 * PetscSqr(HamEntry(shapes, i, k)) > largest) local = i;
    PetscCall(HamModelDescribeUnknown(model, local, where));
    HamWarn("mode %" PetscInt_FMT " is that of %s, which no spring couples to any other. If it is constrained, give -model_uncoupled hold; "
            "if it is an oscillator of its own, -model_uncoupled keep",
            k + 1, where);
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSayAssumptions(const HamSubject *subject, const HamModes *modes)
{
  HamModel       model       = subject->model;
  const PetscInt constrained = model->constraints.count - model->constraints.counts[HAM_CONSTRAINT_MULTIPLIER];

  PetscFunctionBegin;
  HamSay("%s", "");
  if (subject->rom) HamSay("these are the ROM's own modes: it lacks those that its training did not call for");
  PetscCall(SayDamping(subject));
  SayMassAndLoad(model);
  if (constrained == 1) HamSay("the held unknown has no mode, and is zero in all shapes");
  else if (constrained) HamSay("the %" PetscInt_FMT " held unknowns have no modes, and are zero in all shapes", constrained);
  if (modes->hourglass)
    HamSay("%" PetscInt_FMT " hourglass motion%s, with neither stiffness nor mass, %s left out of the list and of the shapes",
           modes->hourglass, modes->hourglass == 1 ? "" : "s", modes->hourglass == 1 ? "is" : "are");
  if (modes->unresolved)
    HamSay("up to mode %" PetscInt_FMT " the strain energy is near the rounding of the stiffness: such a mode is a rigid motion, or its "
           "frequency has few right digits",
           modes->unresolved);
  PetscCall(WarnOfUncoupled(model, modes->shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
