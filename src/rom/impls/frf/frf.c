/* frf: damped oscillators, fitted to the frequency response in a band (fit.c). The response is that of the model projected on a Krylov
   space that is accurate there, so the fit costs the same for any size of model. The fields are fitted afterwards, by least squares, to the
   response of all unknowns. */
#include "rom/impls/impls.h"
#include "rom/impls/frf/band.h"
#include "modal/projection.h"
#include "modal/resonances.h"
#include "modal/response.h"
#include "modal/shift.h"
#include "reduced/schemes/schemes.h"
#include "rom/interface/validity.h"
#include "train/target.h"
#include <hamrom/frequency.h>

/* For a target without a largest dimension. */
enum { MAX_OSCILLATORS = 60 };

/* The one setting is the band. */
const HamSettingsGroup HamFrfGroup = {.size = sizeof(HamInterval)};

static HamInterval *BandOf(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamFrfGroup);
}

static PetscErrorCode Check(HamRom rom, const HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamRomRequireEquations(rom));
  PetscCall(HamRomRequireOwnSizing(rom, trainer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Request(HamRom rom, HamCompressionRequest *request)
{
  (void)rom;
  request->allDirections = PETSC_TRUE;
}

static PetscErrorCode CheckModel(HamRom rom, HamModel model, HamDense mu)
{
  const HamInterval band = *BandOf(rom);
  MPI_Comm          comm = HamRomComm(rom);

  PetscFunctionBegin;
  PetscCheck(band.high > 0, comm, PETSC_ERR_USER_INPUT, "frf needs -band LOW,HIGH, the frequencies in which it is fitted");
  PetscCheck(HamModelIsLinear(model), comm, PETSC_ERR_USER_INPUT, "frf is a linear ROM, and this model is nonlinear; try lsl or qmcl");
  PetscCall(HamModelRequirePorts(model, "frf"));
  for (PetscInt k = 1; k < mu.n; k++)
    for (PetscInt i = 0; i < mu.m; i++)
      PetscCheck(
        HamEntry(mu, i, k) == HamEntry(mu, i, 0), comm, PETSC_ERR_USER_INPUT,
        "frf is fitted at one parameter vector, and -train_mu has several; lsl with -basis_type krylov or modal keeps the parameters");
  if (model->load) HamWarn("frf leaves the constant load out; make it an input if it matters");
  else if (!HamModelStaysAtZero(model)) HamWarn("frf is fitted to what the inputs do, and may hold little of the model's initial state");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendDirections(HamRom rom, const HamTrainer *trainer, HamDense mu)
{
  const HamInterval band = *BandOf(rom);
  PetscBool         accurate;
  HamSecondOrder    system;
  HamPencil         pencil;
  HamDense          V;

  PetscFunctionBegin;
  /* They serve every dimension, so only the largest adds them. */
  if (rom->spec.dim < HamRomSettingsLastDimension(trainer->settings)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckModel(rom, rom->model, mu));
  PetscCall(HamPencilCreate(rom->model, mu.a, "frf", PETSC_TRUE, &pencil));
  pencil.options.budget = rom->spec.budget;
  PetscCall(HamPencilFactor(&pencil, HamProjectionShift(band)));
  PetscCall(HamPencilProject(&pencil, band, (HamDense){0}, &system, &V, &accurate));
  PetscCall(HamPencilDestroy(&pencil));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCheck(accurate, HamRomComm(rom), PETSC_ERR_NOT_CONVERGED,
             "%" PetscInt_FMT " vectors do not hold the response in -band; lower its top, or raise -response_max_vectors", V.n);
  PetscCall(HamCompressionAppendWhole(&trainer->subspace->compression, V));
  PetscCall(HamDenseDestroy(&V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model in the subspace, diagonalised; the new *X takes its coordinates to the subspace's. */
static PetscErrorCode Reference(HamSubspace subspace, const PetscReal mu[], HamSecondOrder *system, HamDense *X)
{
  HamModel model = subspace->model;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderCreate(subspace->input.m, model->inputs, model->outputs, system));
  if (!HamModelHasBlock(model, HAM_MASS)) HamDenseAddToDiagonal(system->M, 1);
  for (PetscInt t = 0; t < model->allTermCount; t++) {
    const HamTerm *term = &model->terms[t];
    const HamDense sum  = term->block == HAM_HQ ? system->K : term->block == HAM_MASS ? system->M : system->D;

    if (subspace->terms[t].a) HamDenseAdd(sum, HamTermCoefficient(term, mu), subspace->terms[t]);
    else HamDenseAddToDiagonal(sum, HamTermCoefficient(term, mu));
  }
  HamDenseCopy(subspace->input, system->B);
  HamPackedTermsAdd(&subspace->inputTerms, mu, system->B);
  for (PetscInt o = 0; o < model->outputs; o++)
    for (PetscInt i = 0; i < system->M.m; i++) {
      HamEntry(system->Cp, o, i) = HamEntry(subspace->output, i, o);
      HamEntry(system->Cv, o, i) = HamEntry(subspace->output, system->M.m + i, o);
    }
  PetscCall(HamSecondOrderDiagonalize(system, 0, X));
  HamSecondOrderAddModalDamping(system, model->modalDamping);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new *V, and its pseudo-inverse's transpose, take the oscillators to the subspace. Each is scaled to a shape of unit mass, so that its
   energy is near the structure's. */
static PetscErrorCode FitFields(HamRom rom, const HamSecondOrder *reference, HamDense X, HamDense omega, const HamSecondOrder *fit,
                                HamDense *V)
{
  HamDense shapes;

  PetscFunctionBegin;
  PetscCall(HamOscillatorShapes(HamRomComm(rom), reference, fit, omega, &shapes));
  PetscCall(HamProduct("NN", X, shapes, V));
  for (PetscInt k = 0; k < V->n; k++) {
    const HamDense  shape  = HamColumns(*V, k, 1);
    const PetscReal length = HamDenseNorm(shape);

    if (!(length > 0)) continue;
    HamDenseScale(shape, 1 / length);
    HamDenseScale(HamRows(fit->B, k, 1), length);
    HamDenseScale(HamColumns(fit->Cp, k, 1), 1 / length);
    HamDenseScale(HamColumns(fit->Cv, k, 1), 1 / length);
  }
  PetscCall(HamDenseDestroy(&shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shapes are not orthogonal, and those of broad oscillators may be nearly alike. */
static PetscErrorCode SetEncoder(HamRom rom, HamDense V)
{
  const PetscReal weakest = 1e-3; /* weaker combinations of them are left out of the pseudo-inverse */
  HamSvd          svd;
  PetscInt        rank;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(V, &svd));
  rank = HamSvdRank(&svd, weakest * svd.sigma.a[0]);
  for (PetscInt j = 0; j < rank; j++) HamDenseScale(HamColumns(svd.U, j, 1), 1 / svd.sigma.a[j]);
  PetscCall(HamDenseCreate(2 * V.m, 2 * V.n, &rom->encoder));
  for (int half = 0; half < 2; half++)
    PetscCall(HamGemm("NN", 1, HamColumns(svd.U, 0, rank), HamRows(svd.Vt, 0, rank), 0,
                      HamBlockOf(rom->encoder, half * V.m, half * V.n, V.m, V.n)));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSystem(HamRom rom, HamModel model, const HamSecondOrder *fit)
{
  const HamInterval band   = *BandOf(rom);
  HamSystem        *system = &rom->system;
  const PetscInt    r      = fit->M.m;
  HamDense          A;

  PetscFunctionBegin;
  system->scheme = &HamSchemeLinear;
  PetscCall(HamDenseCreate(2 * r + 1, 2 * r + 1, &A));
  HamDenseCopy(fit->K, HamBlockOf(A, 0, 0, r, r));
  HamDenseCopy(fit->M, HamBlockOf(A, r, r, r, r));
  PetscCall(HamSystemAddTerm(system, "energy", HamCoefficientOne(), A));
  PetscCall(HamDenseDestroy(&A));
  PetscCall(HamSystemAddTerm(system, "damping", HamCoefficientOne(), fit->D));
  PetscCall(HamSystemSetOperator(system, "input", fit->B));
  PetscCall(HamSystemCreateOperator(system, "output", fit->Cp.m, 2 * r + 1, &A));
  HamDenseCopy(fit->Cp, HamColumns(A, 0, r));
  HamDenseCopy(fit->Cv, HamColumns(A, r, r));
  PetscCall(HamSystemSetOperator(system, "band", HamWrap((PetscReal[]){band.low, band.high}, 2, 1)));
  PetscCall(HamSystemSetNumber(system, "second_order", 1));
  PetscCall(HamSystemSetNumber(system, "cell", HamModelCellSize(model)));
  if (model->load) PetscCall(HamSystemSetNumber(system, "omits_load", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  const HamInterval band  = *BandOf(rom);
  const PetscInt    asked = rom->spec.dim ? rom->spec.dim / 2 : MAX_OSCILLATORS;
  HamSecondOrder    reference, fit;
  HamDense          X, V, omega, zero;

  PetscFunctionBegin;
  PetscCall(Reference(training->subspace, training->trajectories->mu.a, &reference, &X));
  PetscCall(HamOscillatorsForBand(HamRomComm(rom), &reference, band, asked, rom->spec.target, rom->spec.budget, &fit, &omega,
                                  &rom->trained.leftOutError));
  if (fit.modes < asked && rom->spec.target == 0)
    HamSay("frf: dim %" PetscInt_FMT " has the response exactly, and takes the place of %" PetscInt_FMT, 2 * fit.modes, rom->spec.dim);
  rom->system.dim = rom->spec.dim = 2 * fit.modes;
  PetscCall(FitFields(rom, &reference, X, omega, &fit, &V));
  PetscCall(HamDenseCreate(2 * V.m, 1, &zero));
  PetscCall(HamRomSetEmbedding(rom, V, V, zero));
  PetscCall(SetEncoder(rom, V));
  PetscCall(SetSystem(rom, training->subspace->model, &fit));
  PetscCall(HamSecondOrderDestroy(&reference));
  PetscCall(HamSecondOrderDestroy(&fit));
  PetscCall(HamDenseDestroyAll(&X, &V, &omega, &zero));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The subspace is accurate in the band, and still shows what lies outside. The ROM has no part in the starting loads. */
static PetscErrorCode CheckResponse(HamRom rom, HamTrainer *trainer)
{
  const PetscReal    rigidBelow = 1e-4; /* of the band's top */
  const HamTraining *training   = &trainer->training;
  const HamInterval  band       = *BandOf(rom);
  HamSubspace        subspace   = training->subspace;
  HamReference       reference  = {.resolved = band.high};
  HamDense           X;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(training->trajectories->mu, &reference.mu));
  PetscCall(HamDenseCreate(subspace->model->layout.n, HAM_STARTING_LOADS, &reference.startingLoads));
  PetscCall(Reference(subspace, reference.mu.a, &reference.system, &X));
  PetscCall(HamReferenceSetPorts(subspace->model, reference.startingLoads, subspace->compression.F, X, &reference.system));
  if (HamSecondOrderIsFree(&reference.system, band.high)) reference.rigid = rigidBelow * band.high;
  PetscCall(HamDenseDestroy(&X));
  if (reference.system.modes) PetscCall(HamTrainerCompareResponse(trainer, rom, &(HamReferences){1, &reference}));
  PetscCall(HamReferenceDestroy(&reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(HamRom rom, PetscViewer viewer)
{
  const HamDense band = HamSystemOperator(&rom->system, "band");

  PetscFunctionBegin;
  if (band.m == 2)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the response from the frequency %.6g to %.6g has the error %.3g\n",
                                     band.a[0] / HAM_RADIANS_PER_CYCLE, band.a[1] / HAM_RADIANS_PER_CYCLE, rom->trained.leftOutError));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(HamRom rom, HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  if (HamTrainerChecksResponse(trainer)) PetscCall(CheckResponse(rom, trainer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fit adds one oscillator after another and stops at the target, so one ROM is the whole search. Its dimension is a bound, or 0. */
static PetscErrorCode Search(HamSearch *search)
{
  const HamRomSettings *settings = search->trainer->settings;

  PetscFunctionBegin;
  PetscCall(HamRomSettingsMakeRom(settings, search->trainer->subspace->model, 0, HamRomSettingsLastDimension(settings), &search->best));
  if (!settings->dimCount) search->best->spec.dim = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A study labels its rows by the gammas that were asked for. */
static void Describe(HamRom rom, HamRomDescription *description)
{
  (void)HamRomGetGamma(rom, &description->gamma[0], &description->gamma[1]);
}

const struct _HamRomOps HamFrfOps = {.name             = "frf",
                                     .schemes          = {&HamSchemeLinear},
                                     .check            = Check,
                                     .build            = Build,
                                     .train            = Train,
                                     .search           = Search,
                                     .request          = Request,
                                     .appendDirections = AppendDirections,
                                     .checkResponse    = CheckResponse,
                                     .describe         = Describe,
                                     .view             = View};

static PetscErrorCode Define(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomSetOps(rom, &HamFrfOps));
  if (BandOf(rom)->high == 0) PetscCall(HamBandRead(HamRomComm(rom), rom->hdr.prefix, BandOf(rom)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamRomType HamFrfType = {"frf", Define, "a second-order system fitted to the frequency response function",
                               "-gamma* -potential_degree -manifold_* -basis_type -hyper_tol"};

/*@
  HamRomSetBand - Sets the frequencies in which a ROM of the type frf is fitted.

  Collective

  Parameters:
+ rom  - the ROM
. low  - in cycles per unit of time; it may be 0
- high - above it

  Option: -band

  Notes: It may come before or after HamRomSetType(). Other types do not use it.

.seealso: HamRomGetBand(), HamRomSetType(), HamRomComputeResponse()
@*/
PetscErrorCode HamRomSetBand(HamRom rom, PetscReal low, PetscReal high)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, low);
  HamValidCollective(rom, high);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(low >= 0 && low < high && isfinite(high), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "%g to %g is no band", low, high);
  *BandOf(rom) = (HamInterval){HAM_RADIANS_PER_CYCLE * low, HAM_RADIANS_PER_CYCLE * high};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetBand - Gives the frequencies in which a ROM without snapshots follows its model, or those in which frf is fitted.

  Not collective

  Parameters:
+ rom  - the ROM
. low  - in cycles per unit of time
- high - likewise, and infinite if it holds at every frequency; both are 0 if it was not checked, or holds nowhere

.seealso: HamRomSetBand()
@*/
PetscErrorCode HamRomGetBand(HamRom rom, PetscReal *low, PetscReal *high)
{
  HamInterval band;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(low);
  HamValidPointer(high);
  band  = HamRomIsBuilt(rom) ? HamRomBand(rom) : *BandOf(rom);
  *low  = band.low / HAM_RADIANS_PER_CYCLE;
  *high = band.high / HAM_RADIANS_PER_CYCLE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
