#include "infer/infer.h"
#include "infer/backbone.h"
#include "infer/coordinates.h"
#include "infer/selection.h"
#include "reduced/schemes/polynomial.h"
#include "reduced/schemes/wall.h"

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

static PetscErrorCode SetManifold(HamArena *arena, const HamPrepared *prepared, const HamDataset *set, HamDense lift, HamInferred *inferred)
{
  const PetscInt r = set->r;
  HamDense       manifold, local, encoder, inverse;
  PetscBool      ok;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, lift.n, lift.m, &manifold));
  for (PetscInt j = 0; j < lift.m; j++)
    for (PetscInt i = 0; i < lift.n; i++) HamEntry(manifold, i, j) = HamEntry(lift, j, i);
  HamDenseAdd(HamColumns(manifold, 0, 1), 1, prepared->center);
  PetscCall(HamGemm("NN", 1, prepared->masters, set->T, 1, HamColumns(manifold, 1, r)));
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

static PetscErrorCode Doubt(const HamDataset *set, HamFindings *findings)
{
  const char *doubt   = NULL;
  PetscInt    longest = 0, termRank, inputRank;

  PetscFunctionBegin;
  PetscCall(HamDatasetRanks(set, &termRank, &inputRank));
  for (PetscInt k = 0; k < set->count; k++) longest = PetscMax(longest, set->records[k].a.n);
  if (inputRank < set->inputs) doubt = "an input is zero in every run, or always in step with the others; add a run that it drives alone";
  else if (termRank < set->terms) doubt = "the runs do not vary every parameter independently of the others; add runs that do";
  else if (longest < set->period) doubt = "no run lasts for a whole period of the motion; give longer ones";
  else if (findings->trainingError > 0.25)
    doubt = "it cannot follow even the runs that it was fitted to; check that each load belongs to its run, or try another -rom_dim";
  else if (!(findings->leftOutError < PetscMax(0.05, PetscMin(0.3, 4 * findings->trainingError))))
    doubt = "it fits its runs far better than it predicts left-out ones; add runs, or lower -rom_dim or -potential_degree";
  findings->doubt = doubt;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(HamArena *arena, const HamInferProblem *problem, const HamPrepared *prepared, const HamDataset *set,
                               const HamLifting *lifting, HamSelection *selection, HamInferred *inferred)
{
  const HamAnsatz ansatz  = selection->coefficients.ansatz;
  const PetscReal form[4] = {ansatz.degree, ansatz.nodes, problem->manifoldDegree, ansatz.byStrain};
  HamGauge        gauge   = {.rest = HamWrap(problem->gauge, 1, prepared->masters.m)};
  HamDense        backbone;

  PetscFunctionBegin;
  inferred->system =
    (HamSystem){.scheme = &HamSchemePolynomial, .dim = 2 * set->r, .parameters = problem->parameters, .inputs = problem->inputs};
  inferred->findings =
    (HamFindings){ansatz.degree, ansatz.ridge, selection->trainingError, selection->leftOutError, selection->leftOutRuns, NULL};
  PetscCall(SetOperator(arena, &inferred->system, "form", HamWrap(form, 4, 1)));
  PetscCall(SetEquations(arena, prepared, set, &selection->coefficients, &inferred->system));
  PetscCall(SetManifold(arena, prepared, set, selection->lift, inferred));
  PetscCall(HamArenaProduct(arena, "NN", gauge.rest, prepared->masters, &gauge.masters));
  PetscCall(HamBackbone(arena, set, &selection->coefficients, lifting, selection->lift, gauge, &backbone));
  PetscCall(SetOperator(arena, &inferred->system, "backbone", backbone));
  PetscCall(Doubt(set, &inferred->findings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInfer(HamArena *arena, const HamInferProblem *problem, HamInferred *inferred)
{
  HamLifting   lifting = {0};
  HamPrepared  prepared;
  HamDataset   set;
  HamSelection selection;

  PetscFunctionBegin;
  PetscCall(HamProblemPrepare(arena, problem, &prepared));
  PetscCall(HamChooseCoordinates(arena, &prepared.set, HamFirstAnsatz(&prepared.set, problem->degree), &set));
  PetscCall(HamMonomialsCreate(arena, problem->r, problem->manifoldDegree, &lifting.monomials));
  lifting.throughOrigin = prepared.throughOrigin;
  PetscCall(HamSelect(arena, &set, problem->degree, &lifting, &selection));
  PetscCall(Describe(arena, problem, &prepared, &set, &lifting, &selection, inferred));
  PetscCall(HamCoefficientsDestroy(&selection.coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}
