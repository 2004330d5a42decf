#include "rom/impls/opinf/infer.h"
#include "rom/impls/opinf/backbone.h"
#include "rom/impls/opinf/coordinates.h"
#include "rom/impls/opinf/polynomial.h"
#include "rom/impls/opinf/wall.h"

/* A run that starts with less than this fraction of the data's amplitude is at rest, but for noise. */
static const PetscReal nearRest = 0.05;

PetscInt HamInferLargestDimension(PetscInt degree, PetscInt parameters, PetscInt inputs)
{
  PetscInt r = 0;

  while (HamAnsatzFits(r + 1, inputs, 1 + parameters, (HamAnsatz){.degree = degree ? degree : 2, .nodes = 1})) r++;
  return 2 * r;
}

static PetscErrorCode NewOperator(HamArena *arena, HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *view)
{
  HamOperator *slot = &system->operators[system->count++];

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(slot->name, name, sizeof(slot->name)));
  PetscCall(HamArenaDense(arena, m, n, &slot->A));
  *view = slot->A;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperator(HamArena *arena, HamSystem *system, const char name[], HamDense A)
{
  HamDense view;

  PetscFunctionBegin;
  PetscCall(NewOperator(arena, system, name, A.m, A.n, &view));
  HamDenseCopy(A, view);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `part` views one of the oscillator's matrices. It is stored in the user's parameters. */
static PetscErrorCode SetAffine(HamArena *arena, const HamPrepared *prepared, HamCoefficients *c, const char name[], HamDense part,
                                HamSystem *system)
{
  const PetscInt count = prepared->set.terms;
  char           powersName[sizeof(system->operators->name)];
  HamDense       all = {0}, powers = {0}, terms;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(powersName, sizeof(powersName), "%s_powers", name));
  PetscCall(NewOperator(arena, system, name, part.m, part.n * count, &all));
  PetscCall(NewOperator(arena, system, powersName, 2, count, &powers));
  PetscCall(HamArenaDense(arena, count, 1, &terms));
  for (PetscInt t = 0; t < count; t++) {
    terms.a[0] = !t;
    for (PetscInt i = 0; i < count - 1; i++) terms.a[1 + i] = (t ? t == i + 1 : -prepared->middle.a[i]) / prepared->halfWidth.a[i];
    HamCoefficientsSum(c, c->theta, terms.a);
    HamDenseCopy(part, HamColumns(all, t * part.n, part.n));
    HamEntry(powers, 0, t) = t - 1;
    HamEntry(powers, 1, t) = t > 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetEquations(HamArena *arena, const HamPrepared *prepared, const HamDataset *set, HamCoefficients *c,
                                   HamSystem *system)
{
  HamOscillator  *o      = &c->oscillator;
  const PetscReal length = PetscSqrtReal(HamDenseDot(set->T, set->T));

  PetscFunctionBegin;
  HamCoefficientsSum(c, c->theta, set->records->terms);
  HamPlaceWall(o);
  PetscCall(SetOperator(arena, system, "mass", o->mass));
  PetscCall(SetOperator(arena, system, "tau", HamWrap(o->tau, set->r, 1)));
  PetscCall(SetOperator(arena, system, "wall", HamWrap((PetscReal[]){o->radius, o->strength}, 2, 1)));
  PetscCall(SetOperator(arena, system, "energy_unit", HamWrap(&set->energyUnit, 1, 1)));
  PetscCall(SetOperator(arena, system, "length_unit", HamWrap(&length, 1, 1)));
  PetscCall(SetAffine(arena, prepared, c, "potential", o->potential, system));
  PetscCall(SetAffine(arena, prepared, c, "damping", o->damping, system));
  if (set->inputs) PetscCall(SetAffine(arena, prepared, c, "input", o->input, system));
  for (PetscInt j = 0; j < set->inputs * set->terms; j++)
    HamDenseScale(HamColumns(HamSystemOperator(system, "input"), j, 1), 1 / prepared->largestInput.a[j % set->inputs]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The masters, and then what the manifold needs besides. */
static PetscErrorCode SpanManifold(HamArena *arena, HamDense masters, HamDense manifold, HamDense *directions)
{
  HamDense rest, along;
  HamSvd   svd;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, manifold, &rest));
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(HamArenaProduct(arena, "TN", masters, rest, &along));
    PetscCall(HamGemm("NN", -1, masters, along, 1, rest));
  }
  PetscCall(HamSvdCreate(rest, &svd));
  PetscCall(
    HamArenaDense(arena, masters.m, masters.n + HamSvdRank(&svd, 1e-9 * HamDenseMaxNorm(HamColumns(manifold, 1, masters.n))), directions));
  directions->n = PetscMin(directions->n, directions->m);
  HamDenseCopy(masters, *directions);
  HamDenseCopy(HamColumns(svd.U, 0, directions->n - masters.n), HamColumns(*directions, masters.n, directions->n - masters.n));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetManifold(HamArena *arena, const HamPrepared *prepared, const HamDataset *set, HamDense manifold,
                                  HamInferred *inferred)
{
  const PetscInt r = set->r;
  HamDense       local, encoder, inverse;
  PetscBool      ok;

  PetscFunctionBegin;
  PetscCall(SpanManifold(arena, prepared->masters, manifold, &inferred->directions));
  PetscCall(HamArenaProduct(arena, "TN", inferred->directions, manifold, &local));
  HamDenseZero(HamBlockOf(local, 0, 1 + r, r, local.n - 1 - r));
  PetscCall(SetOperator(arena, &inferred->system, "manifold", local));
  PetscCall(HamArenaInverse(arena, HamBlockOf(local, 0, 1, r, r), &inverse, &ok));
  PetscCall(NewOperator(arena, &inferred->system, "encoder", r, local.m + 1, &encoder));
  HamDenseCopy(inverse, encoder);
  PetscCall(HamGemm("NN", -1, inverse, HamBlockOf(local, 0, 0, r, 1), 0, HamColumns(encoder, local.m, 1)));
  inferred->system.size = 2 * local.m;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The amplitude of a state about the equilibrium, wherever that is: the stiffness is near the identity, so the force tells the distance. */
static PetscReal DistanceFromRest(HamCoefficients *c, const HamSeries *record, const PetscReal z[])
{
  HamOscillator *o                              = &c->oscillator;
  const PetscInt r                              = o->form.r;
  PetscReal      still[2 * HAM_MAX_OSCILLATORS] = {0}, force[HAM_MAX_OSCILLATORS], square = 0;

  HamCoefficientsLoad(c, c->theta, record->terms);
  HamDenseZero(o->meanInput);
  for (PetscInt i = 0; i < r; i++) {
    still[i] = z[i];
    o->w[i]  = 0;
  }
  HamOscillatorResidual(o, o->tau[0], o->meanInput.a, still, force);
  for (PetscInt i = 0; i < r; i++) square += PetscSqr(force[i]) + PetscSqr(o->tau[i] * z[r + i]);
  return PetscSqrtReal(square);
}

/* The run whose fitted start is the system's. A new load should find it at rest, so of driven runs it is the one that starts nearest to
   that, if any is near. Otherwise it is the first that the user listed. */
static PetscInt ChooseStart(const HamInferProblem *problem, HamSelection *selection)
{
  const HamDataset *set   = &selection->set;
  PetscReal         least = set->inputs ? nearRest : -1;
  PetscInt          first = 0, calmest = -1;

  for (PetscInt k = 0; k < set->count; k++) {
    const HamSeries *record = &set->records[k];
    const PetscReal  distance =
      record->atRest ? 0 : DistanceFromRest(&selection->coefficients, record, HamColumn(selection->coefficients.starts, k));

    if (problem->runs[k].listed < problem->runs[first].listed) first = k;
    if (distance < least || (distance == least && calmest >= 0 && problem->runs[k].listed < problem->runs[calmest].listed)) {
      least   = distance;
      calmest = k;
    }
  }
  return calmest >= 0 ? calmest : first;
}

/* Of the modes at a = 0, with any run's parameters. */
static PetscErrorCode HighestFrequency(HamArena *arena, const HamDataset *set, HamCoefficients *c, PetscReal *cycles)
{
  HamOscillator  *o                               = &c->oscillator;
  const PetscInt  r                               = set->r;
  const PetscReal origin[2 * HAM_MAX_OSCILLATORS] = {0};
  PetscReal       values[HAM_MAX_OSCILLATORS], force[HAM_MAX_OSCILLATORS], square = 0;
  HamDense        X, K;

  PetscFunctionBegin;
  HamDenseZero(o->meanInput);
  HamDenseZero(HamWrap(o->w, r, 1));
  for (const HamSeries *record = set->records; record < set->records + set->count; record++) {
    HamCoefficientsLoad(c, c->theta, record->terms);
    HamOscillatorResidual(o, o->tau[0], o->meanInput.a, origin, force);
    (void)HamOscillatorLinearize(o, o->tau[0], origin);
    PetscCall(HamArenaCopy(arena, o->mass, &X));
    PetscCall(HamSymmetricEigenvectors(X, values));
    for (PetscInt j = 0; j < r; j++) HamDenseScale(HamColumns(X, j, 1), 1 / PetscSqrtReal(fabs(values[j])));
    PetscCall(HamArenaProduct(arena, "NN", o->byPosition, X, &K));
    PetscCall(HamArenaProduct(arena, "TN", X, K, &K));
    PetscCall(HamSymmetricEigenvectors(K, values));
    square = fmax(square, values[r - 1]);
  }
  *cycles = PetscSqrtReal(square) / (2 * PETSC_PI);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(HamArena *arena, const HamInferProblem *problem, const HamPrepared *prepared, const HamLifting *lifting,
                               HamSelection *selection, HamTails tails, HamInferred *inferred)
{
  const HamDataset *set     = &selection->set;
  const HamAnsatz   ansatz  = selection->coefficients.ansatz;
  const PetscReal   form[4] = {ansatz.degree, ansatz.nodes, problem->manifoldDegree, ansatz.byStrain};
  const PetscReal   nyquist = 0.5 / set->spacing;
  HamGauge          gauge   = {.rest = HamWrap(problem->gauge, 1, prepared->masters.m)};
  HamDense          manifold, backbone;
  PetscInt          first;

  PetscFunctionBegin;
  inferred->system =
    (HamSystem){.scheme = &HamSchemePolynomial, .dim = 2 * set->r, .parameters = problem->parameters, .inputs = problem->inputs};
  inferred->findings = (HamFindings){
    .degree = ansatz.degree, .ridge = ansatz.ridge, .leftOutRuns = selection->leftOutRuns, .step = selection->step, .tails = tails};
  PetscCall(SetOperator(arena, &inferred->system, "form", HamWrap(form, 4, 1)));
  PetscCall(SetOperator(arena, &inferred->system, "nyquist_frequency", HamWrap(&nyquist, 1, 1)));
  PetscCall(SetEquations(arena, prepared, set, &selection->coefficients, &inferred->system));
  if (selection->step == HAM_STEP_COMPOSED)
    PetscCall(SetOperator(arena, &inferred->system, "longest_step", HamWrap(&selection->longestSubstep, 1, 1)));
  PetscCall(HamManifoldMatrix(arena, prepared->masters, set->T, selection->lift, &manifold));
  HamDenseAdd(HamColumns(manifold, 0, 1), 1, prepared->center);
  PetscCall(SetManifold(arena, prepared, set, manifold, inferred));
  first                          = ChooseStart(problem, selection);
  inferred->findings.startingRun = problem->runs[first].listed;
  PetscCall(HamLiftingDecode(arena, lifting, manifold, HamColumns(selection->coefficients.starts, first, 1), &inferred->start));
  PetscCall(HamArenaProduct(arena, "NN", gauge.rest, prepared->masters, &gauge.masters));
  PetscCall(HamBackbone(arena, set, &selection->coefficients, lifting, selection->lift, gauge, &backbone));
  PetscCall(SetOperator(arena, &inferred->system, "backbone", backbone));
  PetscCall(HighestFrequency(arena, set, &selection->coefficients, &inferred->findings.highestFrequency));
  PetscCall(HamJudge(arena, problem, prepared, lifting, selection, tails, &inferred->findings.verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInfer(HamArena *arena, const HamInferProblem *given, HamInferred *inferred)
{
  HamLifting      lifting = {0};
  HamInferProblem problem;
  HamTails        tails;
  HamPrepared     prepared;
  HamDataset      set;
  HamSelection    selection;

  PetscFunctionBegin;
  PetscCall(HamCutTails(arena, given, &problem, &tails));
  PetscCall(HamProblemPrepare(arena, &problem, &prepared));
  PetscCall(HamChooseCoordinates(arena, &prepared.set, HamFirstAnsatz(&prepared.set, problem.degree), &set));
  PetscCall(HamMonomialsCreate(arena, problem.r, problem.manifoldDegree, &lifting.monomials));
  lifting.throughOrigin = prepared.throughOrigin;
  PetscCall(HamSelect(arena, &set, problem.degree, &lifting, &selection));
  PetscCall(Describe(arena, &problem, &prepared, &lifting, &selection, tails, inferred));
  PetscCall(HamCoefficientsDestroy(&selection.coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}
