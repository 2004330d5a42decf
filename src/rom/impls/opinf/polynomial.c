#include "rom/impls/opinf/polynomial.h"
#include "rom/impls/opinf/composition.h"
#include "rom/impls/opinf/confinement.h"
#include "linalg/kernels.h"
#include "linalg/small.h"

enum { MAX_MONOMIALS = 100000, MAX_EQUILIBRIUM_ITERATIONS = 30 };

typedef struct {
  HamOscillator oscillator;
  HamAvf        avf;
  HamAffine     potential, damping, input;
  HamMonomials  monomials; /* the manifold's */
  HamDense      manifold, encoder, values, stageInputs;
  PetscReal     unit, length; /* of the energy, and of z */
  PetscReal     longestSubstep;
  PetscReal     t; /* at which the step begins */
} Polynomial;

static void ToOscillator(const Polynomial *p, const PetscReal z[], PetscReal state[])
{
  const PetscInt r = p->monomials.r;

  for (PetscInt i = 0; i < 2 * r; i++) state[i] = z[i] / (i < r ? p->length : p->length * p->oscillator.tau[i - r]);
}

static void FromOscillator(const Polynomial *p, const PetscReal state[], PetscReal z[])
{
  const PetscInt r = p->monomials.r;

  for (PetscInt i = 0; i < 2 * r; i++) z[i] = state[i] * (i < r ? p->length : p->length * p->oscillator.tau[i - r]);
}

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  Polynomial *p = ((HamStepper *)ctx)->data;

  p->t = t;
  if (restart) HamAvfRestart(&p->avf);
  return HamStepperBegin(ctx, t, h, z, restart);
}

/* The oscillators solve their own step, since its energy must be right to rounding and it must not fail under any load. */
static PetscErrorCode Finish(void *ctx, const PetscReal solution[], PetscReal z[])
{
  HamStepper       *stepper  = ctx;
  Polynomial       *p        = stepper->data;
  const HamDivision division = HamDivideStep(stepper->h, p->longestSubstep);
  const PetscReal   h        = stepper->h / division.substeps;
  const HamDense    u        = HamColumns(p->stageInputs, 0, division.stages);
  PetscReal         state[2 * HAM_MAX_OSCILLATORS];

  (void)solution;
  p->avf.work = 0;
  p->avf.loss = 0;
  ToOscillator(p, z, state);
  for (PetscInt k = 0; k < division.substeps; k++) {
    HamStageInputs(stepper->signal, p->t + k * h, h, u);
    HamComposedStep(&p->avf, h, u, state);
  }
  FromOscillator(p, state, z);
  stepper->work += p->unit * p->avf.work;
  stepper->loss += p->unit * p->avf.loss;
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUpStep(HamStepper *stepper)
{
  const HamOscillator *o = &((const Polynomial *)stepper->data)->oscillator;

  stepper->stage = (HamStage){.begin = Begin, .finish = Finish};
  /* A stage takes some four residuals and one Jacobian. */
  stepper->stage.residualCost = 8.0 * o->forces.m * o->forces.n + 4.0 * o->hessian.m * o->hessian.n;
  return PETSC_SUCCESS;
}

static const HamStep averagedStep = {.name = "avf", .title = "the averaged vector field method", .setUp = SetUpStep};

static PetscBool Within(PetscReal value, PetscReal low, PetscReal high)
{
  return (PetscBool)(value >= low && value <= high);
}

static PetscErrorCode SetUpOscillator(HamStepper *stepper, HamOscillatorForm form, Polynomial *p)
{
  HamOscillator *o = &p->oscillator;
  HamDense       mass, tau, confinement;

  PetscFunctionBegin;
  PetscCall(HamOscillatorCreate(stepper->arena, form, o));
  PetscCall(HamAvfCreate(stepper->arena, o, &p->avf));
  PetscCall(HamAffineSetUp(stepper, "potential", o->potential.m, 1, &p->potential));
  PetscCall(HamAffineSetUp(stepper, "damping", form.r, o->damping.n, &p->damping));
  PetscCall(HamAffineSetUp(stepper, "input", form.r, form.inputs, &p->input));
  PetscCall(HamSystemRequire(stepper->system, "mass", form.r, form.r, &mass));
  PetscCall(HamSystemRequire(stepper->system, "tau", form.r, 1, &tau));
  PetscCall(HamSystemRequire(stepper->system, "wall", 2, 1, &confinement));
  HamDenseCopy(mass, o->mass);
  HamDenseCopy(tau, HamWrap(o->tau, form.r, 1));
  o->radius   = confinement.a[0];
  o->strength = confinement.a[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamSystem *system = stepper->system;
  const PetscInt   r = system->dim / 2, half = system->size / 2;
  Polynomial      *p;
  HamDense         form;

  PetscFunctionBegin;
  PetscCall(HamSystemRequire(system, "form", HAM_FORM_ENTRIES, 1, &form));
  PetscCheck(Within(r, 1, HAM_MAX_OSCILLATORS) && Within(form.a[HAM_FORM_DEGREE], 2, HAM_HIGHEST_DEGREE) &&
               Within(form.a[HAM_FORM_NODES], 1, HAM_MAX_DAMPING_NODES) &&
               Within(form.a[HAM_FORM_MANIFOLD_DEGREE], 1, HAM_HIGHEST_DEGREE) &&
               HamMonomialCount(r, (PetscInt)PetscMax(form.a[HAM_FORM_DEGREE], form.a[HAM_FORM_MANIFOLD_DEGREE])) <= MAX_MONOMIALS,
             PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "the reduced system is damaged: its operator form is out of range");
  PetscCall(HamArenaTake(stepper->arena, sizeof(*p), &p));
  PetscCall(SetUpOscillator(stepper,
                            (HamOscillatorForm){r, (PetscInt)form.a[HAM_FORM_DEGREE], (PetscInt)form.a[HAM_FORM_NODES], system->inputs,
                                                (PetscBool)(form.a[HAM_FORM_BY_STRAIN] > 0)},
                            p));
  PetscCall(HamMonomialsCreate(stepper->arena, r, (PetscInt)form.a[HAM_FORM_MANIFOLD_DEGREE], &p->monomials));
  PetscCall(HamSystemRequire(system, "manifold", half, p->monomials.below[p->monomials.degree + 1], &p->manifold));
  PetscCall(HamSystemRequire(system, "encoder", r, half + 1, &p->encoder));
  PetscCall(HamArenaDense(stepper->arena, p->manifold.n, 2, &p->values));
  PetscCall(HamArenaDense(stepper->arena, system->inputs, HAM_MAX_STAGES, &p->stageInputs));
  p->longestSubstep = HamSystemNumber(system, "longest_step", 0);
  p->unit           = HamSystemNumber(system, "energy_unit", 1);
  p->length         = HamSystemNumber(system, "length_unit", 1);
  stepper->data     = p;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetParameters(HamStepper *stepper)
{
  Polynomial      *p         = stepper->data;
  const HamAffine *affine[3] = {&p->potential, &p->damping, &p->input};
  const HamDense   sums[3]   = {p->oscillator.potential, p->oscillator.damping, p->oscillator.input};

  for (int i = 0; i < 3; i++) {
    HamAffineSum(affine[i], stepper->mu);
    HamDenseCopy(affine[i]->sum, sums[i]);
  }
  HamOscillatorPrepare(&p->oscillator);
  HamAvfRestart(&p->avf);
  if (stepper->system->parameters) HamOscillatorConfine(&p->oscillator);
  return PETSC_SUCCESS;
}

static PetscErrorCode Decode(HamStepper *stepper, const PetscReal z[], PetscReal x[])
{
  const Polynomial *p = stepper->data;
  PetscReal         state[2 * HAM_MAX_OSCILLATORS];

  ToOscillator(p, z, state);
  HamMonomialsEvaluate(&p->monomials, p->monomials.degree, state, p->values.a);
  HamMonomialsDifferentiate(&p->monomials, p->monomials.degree, p->values.a, state + p->monomials.r, HamColumn(p->values, 1));
  for (int half = 0; half < 2; half++) HamMult(&p->manifold, HamColumn(p->values, half), NULL, x + half * p->manifold.m);
  return PETSC_SUCCESS;
}

static PetscErrorCode Encode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[])
{
  const Polynomial *p      = stepper->data;
  const HamDense    linear = HamColumns(p->encoder, 0, p->manifold.m);

  (void)near;
  HamMult(&linear, x, HamColumn(p->encoder, linear.n), z);
  HamMult(&linear, x + linear.n, NULL, z + linear.m);
  FromOscillator(p, z, z);
  return PETSC_SUCCESS;
}

static PetscErrorCode Energy(HamStepper *stepper, const PetscReal z[], const PetscReal x[], PetscBool withTerms, PetscReal *energy)
{
  Polynomial *p = stepper->data;
  PetscReal   state[2 * HAM_MAX_OSCILLATORS];

  (void)x;
  (void)withTerms;
  ToOscillator(p, z, state);
  *energy = p->unit * HamOscillatorEnergy(&p->oscillator, state);
  return PETSC_SUCCESS;
}

/* The coordinates' origin is the mean of the data, so Newton's method looks for the equilibrium near it. K is room for the Hessian. */
static void FindEquilibrium(const HamOscillator *o, HamDense K, PetscReal a[])
{
  PetscReal correction[HAM_MAX_OSCILLATORS];

  for (int it = 0; it < MAX_EQUILIBRIUM_ITERATIONS; it++) {
    HamOscillatorExpand(o, a, correction, K);
    if (!HamSmallSolve(K, HamWrap(correction, K.m, 1)) || !(HamDenseMaxNorm(HamWrap(correction, K.m, 1)) < 1)) break;
    HamCombine(K.m, a, -1, correction, a);
  }
}

static PetscErrorCode Linearize(HamStepper *stepper, HamDense M, HamDense D, HamDense K, HamDense B, HamDense X)
{
  Polynomial     *p = stepper->data;
  HamOscillator  *o = &p->oscillator;
  const PetscInt  r = o->form.r, half = p->manifold.m;
  const PetscReal scale                  = p->unit / (p->length * p->length);
  PetscReal       a[HAM_MAX_OSCILLATORS] = {0}, direction[HAM_MAX_OSCILLATORS] = {0}, gradient[HAM_MAX_OSCILLATORS];

  FindEquilibrium(o, K, a);
  HamOscillatorExpand(o, a, gradient, K);
  HamDenseScale(K, scale);
  HamDenseAdd(M, scale, o->mass);
  HamDenseAdd(D, scale, HamDampingNode(o, 0));
  HamDenseAdd(B, scale * p->length, o->input);
  HamMonomialsEvaluate(&p->monomials, p->monomials.degree, a, p->values.a);
  for (PetscInt j = 0; j < r; j++) {
    direction[j] = 1 / p->length;
    HamMonomialsDifferentiate(&p->monomials, p->monomials.degree, p->values.a, direction, HamColumn(p->values, 1));
    direction[j] = 0;
    for (int k = 0; k < 2; k++) HamMult(&p->manifold, HamColumn(p->values, 1), NULL, &HamEntry(X, k * half, k * r + j));
  }
  return PETSC_SUCCESS;
}

const HamScheme HamSchemePolynomial = {.name          = "polynomial",
                                       .step          = &averagedStep,
                                       .setUp         = SetUp,
                                       .setParameters = SetParameters,
                                       .decode        = Decode,
                                       .encode        = Encode,
                                       .energy        = Energy,
                                       .linearize     = Linearize};
