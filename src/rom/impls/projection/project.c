/* From manifolds to a reduced system; reduced/hamiltonian.h names its operators.

   The manifolds' bases make the embedding B, which maps (x, 1) to the coordinates of the state. Each matrix A of the model then becomes
   B^T A B, term by term, so that the system keeps the dependence on the parameters. Damping and inputs are tested with directions of q.

   x is `split` into a block for q and one for s. Where a basis holds the stacked state, x instead begins with dim entries that are always
   zero, and whose columns of B are the directions that the equations are tested with. */
#include "rom/impls/projection/projection.h"
#include "linalg/small.h"
#include "model/interface/scales.h"

/* Vbar loses the directions that change the snapshots by less than this. Only those of a nonlinear model's q are costly enough to be worth
   a digit of the result. A hyper-reduced ROM is approximate anyway, and gives up those that are well below the fit's residual. */
static PetscReal Negligible(HamRom rom, HamPart part, const HamFit *fit, PetscReal gamma)
{
  const PetscReal cheapOfRemainder = 1e-10, costlyOfRemainder = 1e-7, costlyOfData = 1e-9;
  const PetscReal hyperOfData = 10 * rom->spec.hyperTolerance, hyperOfResidual = 0.25;

  if (HamModelIsLinear(rom->model) || part == HAM_PART_P) return cheapOfRemainder * fit->remainderNorm;
  return fmax(fmin(costlyOfRemainder * fit->remainderNorm, costlyOfData * fit->dataNorm),
              fmin(hyperOfData * fit->dataNorm, hyperOfResidual * HamFitResidual(fit, gamma)));
}

PetscErrorCode HamProjectionFit(HamRom rom, HamTraining *training, HamPart part, HamDense V, HamManifold *manifold)
{
  const HamManifoldSettings *settings = HamRomManifold(rom);
  const PetscReal            gamma    = settings->gamma[part == HAM_PART_P];
  const HamFit              *fit;
  HamDense                   Vbar;

  PetscFunctionBegin;
  if (settings->degree < 2) PetscFunctionReturn(HamManifoldCreateLinear(V, manifold));
  PetscCall(HamTrainingGetFit(training, part, HamRomBasis(rom, rom->spec.dim), &fit));
  PetscCall(HamFitSolveFromOptions(fit, rom->hdr.prefix, (HamFitSolver)settings->fitSolver, gamma, &Vbar));
  PetscCall(HamManifoldCreateFitted(V, fit, Vbar, Negligible(rom, part, fit, gamma), manifold));
  PetscCall(HamDenseDestroy(&Vbar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the two bases for the stacked state, whether it is the orthonormal one or that of pairs. */
static PetscBool IsPod(HamRom rom)
{
  return (PetscBool)(HamRomBasis(rom, rom->spec.dim).form == HAM_BASIS_STACKED);
}

/* z' = E^T J grad H, so the test directions are J^T E. A POD basis is its own E; a paired one is inverted symplectically, by J^T V J. */
static PetscErrorCode EmbedStacked(HamRom rom, HamDense basis, HamDense reference)
{
  const PetscInt dim = rom->spec.dim;
  HamDense       E;

  PetscFunctionBegin;
  rom->split       = 0;
  rom->system.size = dim + basis.n;
  PetscCall(HamDenseCreate(basis.m, rom->system.size + 1, &rom->embedding));
  PetscCall(HamDenseCreate(basis.m, rom->system.size, &rom->encoder));
  E = HamColumns(rom->encoder, dim, dim);
  if (IsPod(rom)) HamDenseCopy(HamColumns(basis, 0, dim), E);
  else
    for (PetscInt j = 0; j < dim; j += 2) {
      HamApplyJ(HamColumns(basis, j + 1, 1), HamColumns(E, j, 1));
      HamApplyJ(HamColumns(basis, j, 1), HamColumns(E, j + 1, 1));
      HamDenseScale(HamColumns(E, j + 1, 1), -1);
    }
  HamApplyJ(E, HamColumns(rom->embedding, 0, dim));
  HamDenseScale(HamColumns(rom->embedding, 0, dim), -1);
  HamDenseCopy(basis, HamColumns(rom->embedding, dim, basis.n));
  HamDenseCopy(reference, HamRomReference(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* C += scale left^T A right, where an A without entries is the identity. */
static PetscErrorCode AddCongruence(PetscReal scale, HamDense left, HamDense A, HamDense right, HamDense C)
{
  HamDense product = HamColumns(right, 0, right.n);

  PetscFunctionBegin;
  if (A.a) PetscCall(HamProduct("NN", A, right, &product));
  PetscCall(HamGemm("TN", scale, left, product, 1, C));
  PetscCall(HamDenseDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new symmetric matrix of (x, 1): that of the model's term t or, after the last, of what has no term: the identity as Hp,
   and the load. */
static PetscErrorCode EnergyTerm(HamRom rom, PetscInt t, HamDense *E)
{
  HamModel       model = rom->model;
  const HamDense B     = rom->embedding;
  const HamTerm *term  = &model->terms[t];
  HamDense       transpose;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(B.n, B.n, E));
  if (t < model->allTermCount)
    PetscCall(AddCongruence(term->scale * (term->block == HAM_HQP ? 2 : 1), HamHalf(B, term->block == HAM_HP || term->block == HAM_MASS),
                            rom->subspace->terms[t], HamHalf(B, term->block != HAM_HQ), *E));
  else {
    PetscCall(AddCongruence(model->weightIsMass && !HamModelHasBlock(model, HAM_HP), HamHalf(B, 1), (HamDense){0}, HamHalf(B, 1), *E));
    PetscCall(HamGemm("TN", -2, B, rom->subspace->load, 1, HamColumns(*E, B.n - 1, 1)));
  }
  PetscCall(HamDenseTranspose(*E, &transpose));
  HamDenseAdd(*E, 1, transpose);
  HamDenseScale(*E, 0.5);
  PetscCall(HamDenseDestroy(&transpose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasEnergy(HamModel model, PetscInt t)
{
  return (PetscBool)(t == model->allTermCount ||
                     (model->terms[t].block != HAM_DAMPING && !(model->terms[t].block == HAM_MASS && model->weightIsMass)));
}

PetscErrorCode HamProjectionNorm(HamRom rom, PetscReal *norm)
{
  HamDense E;

  PetscFunctionBegin;
  *norm = 0;
  for (PetscInt t = 0; t <= rom->model->allTermCount; t++) {
    if (!HasEnergy(rom->model, t)) continue;
    PetscCall(EnergyTerm(rom, t, &E));
    *norm = hypot(*norm, HamDenseNorm(E));
    PetscCall(HamDenseDestroy(&E));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Destroys A. */
static PetscErrorCode AddTerm(HamRom rom, const char name[], PetscInt t, HamDense *A)
{
  const HamCoefficient coefficient = t < rom->model->allTermCount ? rom->model->terms[t].coefficient : HamCoefficientOne();

  PetscFunctionBegin;
  PetscCall(HamSystemAddTerm(&rom->system, name, coefficient, *A));
  PetscCall(HamDenseDestroy(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E^T diag(M, M) V for one term of a mass that is not the subspace's inner product, with V the linear part of the embedding. */
static PetscErrorCode AddInertia(HamRom rom, PetscInt t)
{
  const PetscInt dim = rom->spec.dim, count = rom->split ? dim / 2 : dim;
  HamDense       sum;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(dim, dim, &sum));
  for (int half = 0; half < 2; half++) {
    const PetscInt first = rom->split ? half * rom->split : dim, place = half * (dim - count);

    PetscCall(AddCongruence(rom->model->terms[t].scale, HamColumns(HamHalf(rom->split ? rom->embedding : rom->encoder, half), first, count),
                            rom->subspace->terms[t], HamColumns(HamHalf(rom->embedding, half), first, count),
                            HamBlockOf(sum, place, place, count, count)));
  }
  PetscCall(AddTerm(rom, "inertia", t, &sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the linear part of the embedding has a motion that has no mass, against the subspace's inner product. */
static PetscErrorCode HasMasslessMotion(HamRom rom, PetscBool *massless)
{
  HamModel       model = rom->model;
  const HamDense V =
    rom->split ? HamColumns(rom->embedding, 0, rom->spec.dim / 2) : HamColumns(rom->embedding, rom->spec.dim, rom->spec.dim);
  HamDense excess;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(V.n, V.n, &excess));
  PetscCall(HamGemm("TN", -HAM_DEFINITE, V, V, 0, excess));
  for (PetscInt t = 0; t < model->allTermCount; t++)
    for (int half = 0; half < 2; half++)
      if (model->terms[t].block == HAM_MASS)
        PetscCall(AddCongruence(model->terms[t].scale, HamHalf(V, half), rom->subspace->terms[t], HamHalf(V, half), excess));
  *massless = (PetscBool)!HamSmallCholesky(excess);
  PetscCall(HamDenseDestroy(&excess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In first-order form, M q' = M s says nothing of a motion without mass. So q' = s itself is added to that equation. */
static PetscErrorCode AddKinematics(HamRom rom)
{
  const PetscInt dim = rom->spec.dim, count = rom->split ? dim / 2 : dim, first = rom->split ? 0 : dim;
  const HamDense V = HamColumns(HamHalf(rom->embedding, 0), first, count);
  HamDense       kinematics, inertia;
  PetscBool      massless = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HasMasslessMotion(rom, &massless));
  if (!massless) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(rom->split || IsPod(rom), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-basis_type %s of dimension %" PetscInt_FMT " holds a motion without mass, which it cannot follow; take -basis_type energy",
             rom->spec.basisType, dim);
  PetscCall(HamSystemCreateOperator(&rom->system, "kinematics", dim, rom->embedding.n, &kinematics));
  PetscCall(HamGemm("TN", 1, V, HamHalf(rom->embedding, 1), 0, HamRows(kinematics, 0, count)));
  PetscCall(HamDenseCreate(dim, dim, &inertia));
  PetscCall(HamGemm("TN", 1, V, V, 0, HamBlockOf(inertia, 0, 0, count, count)));
  PetscCall(AddTerm(rom, "inertia", rom->model->allTermCount, &inertia));
  rom->system.scheme = &HamSchemeGalerkin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ports' force is tested with directions of q. Those of a split system are the leading ones of s; those of a stacked one take the
   place of its zeros. */
static PetscErrorCode AddPorts(HamRom rom)
{
  HamModel       model = rom->model;
  const HamDense S     = HamColumns(HamHalf(rom->embedding, 1), rom->split, rom->system.size - rom->split);
  HamDense       testDirections, A;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(S, &testDirections));
  if (!rom->split) HamDenseCopy(HamColumns(HamHalf(rom->embedding, 0), 0, rom->spec.dim), testDirections);
  for (PetscInt t = 0; t < model->allTermCount; t++) {
    if (model->terms[t].block != HAM_DAMPING) continue;
    PetscCall(HamDenseCreate(S.n, S.n, &A));
    PetscCall(AddCongruence(model->terms[t].scale, testDirections, rom->subspace->terms[t], S, A));
    PetscCall(AddTerm(rom, "damping", t, &A));
  }
  /* The scheme fills in modal damping, once it knows the parameters. */
  if (model->modalDamping > 0) {
    PetscCall(HamDenseCreate(S.n, S.n, &A));
    PetscCall(AddTerm(rom, "damping", model->allTermCount, &A));
    PetscCall(HamSystemSetNumber(&rom->system, "modal_damping", model->modalDamping));
  }
  if (model->inputs) {
    PetscCall(HamSystemCreateOperator(&rom->system, "input", S.n, model->inputs, &A));
    PetscCall(HamGemm("TN", 1, testDirections, rom->subspace->input, 0, A));
  }
  for (PetscInt t = 0; t < model->inputTerms.count; t++) {
    const HamVectorTerm *term = &model->inputTerms.list[t];

    PetscCall(HamDenseCreate(S.n, model->inputs, &A));
    PetscCall(HamGemm("TN", 1, testDirections, HamColumns(rom->subspace->inputTerms.shapes, t, 1), 0, HamColumns(A, term->column, 1)));
    PetscCall(HamSystemAddTerm(&rom->system, "varying_input", term->coefficient, A));
    PetscCall(HamDenseDestroy(&A));
  }
  PetscCall(HamDenseDestroy(&testDirections));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The smallest equation that the model's structure allows. */
static const HamScheme *ChooseScheme(HamRom rom, PetscBool lifted)
{
  HamModel        model       = rom->model;
  const PetscBool secondOrder = (PetscBool)(rom->split && HamModelIsSecondOrder(model)),
                  flat        = (PetscBool)(HamRomManifold(rom)->degree == 1);

  if (lifted) return secondOrder && HamDenseMaxNorm(HamHalf(HamRomReference(rom), 1)) == 0 ? &HamSchemeVelocity : &HamSchemeLift;
  if (flat && HamModelIsLinear(model)) return &HamSchemeLinear;
  return secondOrder && (flat || HamModelIsPlainHamiltonian(rom->model)) ? &HamSchemeSecondOrder : &HamSchemeGalerkin;
}

static PetscErrorCode SetOperators(HamRom rom, PetscBool lifted, const HamManifold manifolds[2])
{
  HamModel   model  = rom->model;
  HamSystem *system = &rom->system;
  const struct {
    const char *name;
    PetscReal   value;
  } numbers[] = {{"degree", HamRomManifold(rom)->degree},
                 {"pure_powers", HamRomManifold(rom)->pure},
                 {"stacked", !rom->split},
                 {"coupled", HamModelHasBlock(model, HAM_HQP)},
                 {"second_order", rom->split && HamModelIsSecondOrder(model)},
                 {"massive", !model->weightIsMass},
                 {"cell", HamModelCellSize(model)}};
  HamDense A;

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(numbers); i++) PetscCall(HamSystemSetNumber(system, numbers[i].name, numbers[i].value));
  for (int i = 0; i < 2; i++)
    if (manifolds[i].basis.a) PetscCall(HamSystemSetOperator(system, i ? "mix_1" : "mix_0", manifolds[i].coefficients));
  for (PetscInt t = 0; t <= model->allTermCount; t++) {
    if (!HasEnergy(model, t)) continue;
    PetscCall(EnergyTerm(rom, t, &A));
    PetscCall(AddTerm(rom, "energy", t, &A));
    if (t < model->allTermCount && model->terms[t].block == HAM_MASS && !lifted) PetscCall(AddInertia(rom, t));
  }
  for (PetscInt t = 0; t < model->witnesses.n; t++) {
    const HamDense entries = HamColumns(model->witnesses, t, 1);

    if (HamDenseMaxNorm(entries) > 0) PetscCall(HamSystemAddTerm(system, "witnesses", model->terms[t].coefficient, entries));
  }
  PetscCall(AddPorts(rom));
  if (model->interpolation.limits.n) PetscCall(HamSystemSetOperator(system, "limits", model->interpolation.limits));
  system->scheme = ChooseScheme(rom, lifted);
  if (HamSystemOperator(system, "inertia").m && (!rom->split || system->scheme == &HamSchemeGalerkin)) PetscCall(AddKinematics(rom));
  PetscCheck(model->modalDamping == 0 || (system->scheme == &HamSchemeLinear && rom->split), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-modal_damping needs a ROM that has modes, which is lsl on a linear model and a basis for q; give -rayleigh for %s",
             rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionBuild(HamRom rom, HamTraining *training, PetscBool lifted, HamDense reference, HamManifold manifolds[2])
{
  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_OPERATORS));
  if (manifolds->basis.m == reference.m) PetscCall(EmbedStacked(rom, manifolds->basis, reference));
  else PetscCall(HamRomSetEmbedding(rom, manifolds[0].basis, manifolds[!lifted].basis, reference));
  PetscCall(SetOperators(rom, lifted, manifolds));
  if (training && rom->spec.hyperTolerance > 0 && HamModelHasLocalTerms(rom->model) && !rom->quadrature.ids) {
    PetscCall(HamProjectionConnect(rom));
    PetscCall(HamRomSetUpStepper(rom));
    PetscCall(HamProjectionChooseQuadrature(rom, training));
  }
  PetscCall(HamProjectionSetTerms(rom));
  for (int i = 0; i < 2; i++) PetscCall(HamManifoldDestroy(&manifolds[i]));
  PetscCall(HamPhaseEnd(HAM_PHASE_OPERATORS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamDense BasisOf(const HamHamiltonian *H, HamDense embedding, PetscInt i)
{
  return HamColumns(H->offset ? embedding : HamHalf(embedding, (int)i), H->blocks[i].start + H->offset, H->decoders[i].d);
}

PetscErrorCode HamProjectionGetManifold(HamRom rom, HamDense *Phi, HamDense *Vbar)
{
  const HamHamiltonian *H       = HamRomHamiltonian(rom);
  const HamDecoder     *decoder = H->decoders;
  const HamDense        basis   = BasisOf(H, rom->embedding, 0);

  PetscFunctionBegin;
  if (H->offset || decoder->user) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseDuplicate(HamColumns(basis, 0, decoder->r), Phi));
  PetscCall(HamProduct("NN", HamColumns(basis, decoder->r, decoder->coefficients.m), decoder->coefficients, Vbar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionView(HamRom rom, PetscViewer viewer)
{
  const HamDecoder          *decoders = HamRomHamiltonian(rom)->decoders;
  const HamManifoldSettings *settings = HamRomManifold(rom);
  const int                  gammas   = HamRomDescribe(rom).gammaCount;

  PetscFunctionBegin;
  if (gammas)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  degree %" PetscInt_FMT ", %" PetscInt_FMT " features, Vbar of rank %" PetscInt_FMT ", gamma_q %g\n",
                                     settings->degree, decoders->features.m, decoders->coefficients.m, settings->gamma[0]));
  if (gammas == 2)
    PetscCall(
      PetscViewerASCIIPrintf(viewer, "  Vbar_p of rank %" PetscInt_FMT ", gamma_p %g\n", decoders[1].coefficients.m, settings->gamma[1]));
  if (rom->quadrature.ids)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  hyper-reduced to %" PetscInt_FMT " points at the tolerance %g\n", rom->quadrature.count,
                                     rom->spec.hyperTolerance));
  PetscCall(HamProjectionViewError(rom, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The manifolds by themselves, for scripts that decode. Loading does not need them. */
PetscErrorCode HamProjectionSave(HamRom rom, HamFile file, HamDense embedding)
{
  const HamHamiltonian *H = HamRomHamiltonian(rom);
  HamProjection         projection;

  PetscFunctionBegin;
  PetscCall(HamRomGetProjection(rom, &projection));
  PetscCall(HamFileWriteInt(file, "projection", projection));
  PetscCall(HamFileWriteInt(file, "stacked", H->offset > 0));
  for (PetscInt i = 0; i < (projection == HAM_PROJECTION_LIFT ? 1 : H->blockCount); i++) {
    PetscCall(HamFileEnter(file, "/chart_%" PetscInt_FMT, i));
    PetscCall(HamFileWriteDense(file, "basis", BasisOf(H, embedding, i)));
    PetscCall(HamFileWriteDense(file, "mix", H->decoders[i].coefficients));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
