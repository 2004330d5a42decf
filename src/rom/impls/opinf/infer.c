#include "rom/impls/opinf/infer.h"
#include "rom/impls/opinf/backbone.h"
#include "rom/impls/opinf/coordinates.h"
#include "rom/impls/opinf/polynomial.h"
#include "rom/impls/opinf/tails.h"
#include "rom/interface/operators.h"
#include "rom/impls/opinf/confinement.h"

/* A run that starts with less than this fraction of the data's amplitude is at rest, but for noise. */
static const PetscReal nearRest = 0.05;
/* Of the manifold's linear part: a direction that it takes less than this is rounding. */
static const PetscReal rounding = 1e-9;

PetscInt HamInferLargestDimension(PetscInt degree, PetscInt parameters, PetscInt inputs)
{
  PetscInt r = 0;

  while (HamAnsatzFits(r + 1, inputs, 1 + parameters, (HamAnsatz){.degree = degree ? degree : 2, .nodes = 1})) r++;
  return 2 * r;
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
  PetscCall(HamSystemCreateOperator(system, name, part.m, part.n * count, &all));
  PetscCall(HamSystemCreateOperator(system, powersName, 2, count, &powers));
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
  HamOscillator *o = &c->oscillator;

  PetscFunctionBegin;
  HamCoefficientsSum(c, c->theta, set->records->terms);
  HamOscillatorConfine(o);
  PetscCall(HamSystemSetOperator(system, "mass", o->mass));
  PetscCall(HamSystemSetOperator(system, "tau", HamWrap(o->tau, set->r, 1)));
  PetscCall(HamSystemSetOperator(system, "wall", HamWrap((PetscReal[]){o->radius, o->strength}, 2, 1)));
  PetscCall(HamSystemSetNumber(system, "energy_unit", set->energyUnit));
  PetscCall(HamSystemSetNumber(system, "length_unit", HamDenseNorm(set->T)));
  PetscCall(SetAffine(arena, prepared, c, "potential", o->potential, system));
  PetscCall(SetAffine(arena, prepared, c, "damping", o->damping, system));
  if (set->inputs) PetscCall(SetAffine(arena, prepared, c, "input", o->input, system));
  for (PetscInt j = 0; j < set->inputs * set->terms; j++)
    HamDenseScale(HamColumns(HamSystemOperator(system, "input"), j, 1), 1 / prepared->largestInput.a[j % set->inputs]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The masters, and then what the manifold needs besides. */
static PetscErrorCode FindDirections(HamArena *arena, HamDense masters, HamDense manifold, HamDense *directions)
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
  PetscCall(HamArenaDense(arena, masters.m, masters.n + HamSvdRank(&svd, rounding * HamDenseMaxNorm(HamColumns(manifold, 1, masters.n))),
                          directions));
  directions->n = PetscMin(directions->n, directions->m);
  HamDenseCopy(masters, *directions);
  HamDenseCopy(HamColumns(svd.U, 0, directions->n - masters.n), HamColumns(*directions, masters.n, directions->n - masters.n));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetManifold(HamArena *arena, const HamPrepared *prepared, const HamDataset *set, HamDense manifold, HamSystem *system,
                                  HamInferred *inferred)
{
  const PetscInt r = set->r;
  HamDense       local, encoder, inverse;
  PetscBool      ok;

  PetscFunctionBegin;
  PetscCall(FindDirections(arena, prepared->masters, manifold, &inferred->directions));
  PetscCall(HamArenaProduct(arena, "TN", inferred->directions, manifold, &local));
  HamDenseZero(HamBlockOf(local, 0, 1 + r, r, local.n - 1 - r));
  PetscCall(HamSystemSetOperator(system, "manifold", local));
  PetscCall(HamArenaInverse(arena, HamBlockOf(local, 0, 1, r, r), &inverse, &ok));
  PetscCall(HamSystemCreateOperator(system, "encoder", r, local.m + 1, &encoder));
  HamDenseCopy(inverse, encoder);
  PetscCall(HamGemm("NN", -1, inverse, HamBlockOf(local, 0, 0, r, 1), 0, HamColumns(encoder, local.m, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The amplitude of a state about the equilibrium, wherever that is: the stiffness is near the identity, so the force tells the distance. */
static PetscReal DistanceFromRest(HamCoefficients *c, const HamTimeSeries *record, const PetscReal z[])
{
  const HamOscillator *o = &c->oscillator;
  PetscReal            force[HAM_MAX_OSCILLATORS], square = 0;

  HamCoefficientsLoad(c, c->theta, record->terms);
  HamOscillatorExpand(o, z, force, (HamDense){0});
  for (PetscInt i = 0; i < o->form.r; i++) square += PetscSqr(force[i]) + PetscSqr(o->tau[i] * z[o->form.r + i]);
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
    const HamTimeSeries *record = &set->records[k];
    const PetscReal      distance =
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
  const PetscReal origin[HAM_MAX_OSCILLATORS] = {0};
  PetscReal       values[HAM_MAX_OSCILLATORS], force[HAM_MAX_OSCILLATORS], square = 0;
  HamDense        K, M;
  PetscBool       definite;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, set->r, set->r, &K));
  for (PetscInt k = 0; k < set->count; k++) {
    HamCoefficientsLoad(c, c->theta, set->records[k].terms);
    HamOscillatorExpand(&c->oscillator, origin, force, K);
    PetscCall(HamArenaCopy(arena, c->oscillator.mass, &M));
    PetscCall(HamEigenGeneralized(K, M, HAM_DESCENDING, values, &definite));
    if (definite) square = fmax(square, values[0]);
  }
  *cycles = PetscSqrtReal(square) / (2 * PETSC_PI);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(HamArena *arena, const HamInferProblem *problem, const HamPrepared *prepared, HamSelection *selection,
                               HamSystem *system, HamInferred *inferred)
{
  const HamDataset *set    = &selection->set;
  const HamAnsatz   ansatz = selection->coefficients.ansatz;
  const PetscReal   form[] = {ansatz.degree, ansatz.nodes, problem->manifoldDegree, ansatz.byStrain};
  HamGauge          gauge  = {.rest = HamWrap(problem->gauge, 1, prepared->masters.m)};
  HamDense          manifold, backbone;
  PetscInt          first;

  PetscFunctionBegin;
  system->scheme     = &HamSchemePolynomial;
  inferred->findings = (HamFindings){.degree      = ansatz.degree,
                                     .ridge       = ansatz.ridge,
                                     .leftOutRuns = selection->leftOutRuns,
                                     .step        = selection->step,
                                     .tails       = problem->tails};
  PetscCall(HamSystemSetOperator(system, "form", HamWrap(form, HAM_FORM_ENTRIES, 1)));
  PetscCall(HamSystemSetNumber(system, "nyquist_frequency", 0.5 / set->spacing));
  PetscCall(SetEquations(arena, prepared, set, &selection->coefficients, system));
  if (selection->step == HAM_STEP_COMPOSED) PetscCall(HamSystemSetNumber(system, "longest_step", selection->longestSubstep));
  PetscCall(HamManifoldMatrix(arena, prepared->masters, set->T, selection->Vbar, &manifold));
  HamDenseAdd(HamColumns(manifold, 0, 1), 1, prepared->center);
  PetscCall(SetManifold(arena, prepared, set, manifold, system, inferred));
  first                          = ChooseStart(problem, selection);
  inferred->findings.startingRun = problem->runs[first].listed;
  PetscCall(HamSlavesDecode(arena, &selection->slaves, manifold, HamColumns(selection->coefficients.starts, first, 1), &inferred->start));
  PetscCall(HamArenaProduct(arena, "NN", gauge.rest, prepared->masters, &gauge.masters));
  PetscCall(HamBackbone(arena, set, &selection->coefficients, &selection->slaves, selection->Vbar, gauge, &backbone));
  PetscCall(HamSystemSetOperator(system, "backbone", backbone));
  PetscCall(HighestFrequency(arena, set, &selection->coefficients, &inferred->findings.highestFrequency));
  PetscCall(HamJudge(arena, problem, prepared, selection, &inferred->findings.verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInfer(HamArena *arena, HamInferProblem *problem, HamSystem *system, HamInferred *inferred)
{
  HamPrepared  prepared;
  HamSelection selection = {0};

  PetscFunctionBegin;
  PetscCall(HamCutTails(problem));
  PetscCall(HamProblemPrepare(arena, problem, &prepared));
  PetscCall(HamChooseCoordinates(arena, &prepared.set, HamFirstAnsatz(&prepared.set, problem->degree), &selection.set));
  PetscCall(HamMonomialsCreate(arena, problem->r, problem->manifoldDegree, &selection.slaves.monomials));
  selection.slaves.throughOrigin = prepared.throughOrigin;
  PetscCall(HamSelect(arena, problem->degree, &selection));
  PetscCall(Describe(arena, problem, &prepared, &selection, system, inferred));
  PetscCall(HamCoefficientsDestroy(&selection.coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}
