/* The training that the types on a basis share. The basis and the gammas, as far as they are open, are chosen on left-out runs, which
   then also calibrate the error indicator. The ROM is built on all runs. */
#include "rom/impls/projection/projection.h"
#include "io/csvlayouts.h"
#include "snapshots/defect.h"

/* A later basis must be this much better, so that rounding decides nothing. */
static const PetscReal margin = 0.99;
/* Phase errors grow with time, so a good ROM's error is several times its projection error; and a small one is no cause for concern. */
static const PetscReal farAbove = 20, noticeable = 2e-3;

PetscErrorCode HamProjectionCheck(HamRom rom, const HamTrainer *trainer)
{
  const HamRomSpec   *spec  = &rom->spec;
  const HamBasisType *basis = &trainer->candidates->type;
  MPI_Comm            comm  = HamRomComm(rom);

  PetscFunctionBegin;
  PetscCall(HamRomRequireEquations(rom));
  PetscCheck(!HamRomManifold(rom)->decoder.decode || spec->fraction == 0, comm, PETSC_ERR_USER_INPUT,
             "-basis_energy cannot size the decoder of %s; give -rom_dim", spec->type);
  if (HamTrainerHasMotion(trainer)) PetscFunctionReturn(PETSC_SUCCESS);
  if (HamRomDescribe(rom).gammaCount) PetscCall(HamBasisCheckWithoutSnapshots(basis, comm, spec->type));
  if (spec->target > 0) PetscCall(HamBasisCheckWithoutSnapshots(basis, comm, "-target_error"));
  if (spec->hyperTolerance > 0 && !HamModelIsLinear(rom->model)) PetscCall(HamBasisCheckWithoutSnapshots(basis, comm, "-hyper_tol"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ROM without a quadrature keeps the unknowns of all nonlinear terms for each direction of its manifold. */
static void RequestMemory(HamRom rom, HamFeatureSpec features, HamCompressionRequest *request)
{
  const HamNonlinear *nonlinear = &rom->model->nonlinear;
  const PetscBool     tuned     = (PetscBool)(rom->spec.target > 0 && !rom->spec.hyperGiven);

  if (HamModelIsLinear(rom->model)) return;
  if (HamModelHasLocalTerms(rom->model) && (rom->spec.hyperTolerance > 0 || tuned)) {
    request->workBytes = fmax(request->workBytes, HamProjectionQuadratureBytes(rom));
    return;
  }
  /* An N that is no sum of local terms has the whole state for its unknowns, and the directions of s besides. */
  const PetscReal copies = HamModelHasLocalTerms(rom->model) ? nonlinear->terms.width * (nonlinear->usesP ? 2 : 1) : 4;

  request->tableBytes   = sizeof(PetscReal) * copies * rom->model->layout.N;
  request->tableColumns = fmax(request->tableColumns, features.r + HamFeatureCount(features));
}

void HamProjectionRequest(HamRom rom, HamCompressionRequest *request)
{
  const HamBasisRequest basis    = HamRomBasis(rom, rom->spec.dim);
  const HamFeatureSpec  features = basis.features;

  /* These need more than the leading modes and the range of their fits. */
  if (basis.form == HAM_BASIS_STACKED || HamRomManifold(rom)->decoder.decode) HamRequestWholeSnapshots(request);
  for (int half = 0; half < HamRomDescribe(rom).gammaCount; half++) {
    HamFeatureSpec *largest = &request->features[half];

    largest->pure   = (PetscBool)(features.pure && (largest->pure || !largest->degree));
    largest->r      = PetscMax(largest->r, features.r);
    largest->degree = PetscMax(largest->degree, features.degree);
  }
  if (HamRomSearchesGamma(rom)) request->subsets = PETSC_TRUE;
  RequestMemory(rom, features, request);
}

void HamProjectionDescribe(HamRom rom, HamRomDescription *description)
{
  const HamBasisRequest basis = HamRomBasis(rom, rom->spec.dim);

  description->basis      = basis.form == HAM_BASIS_STACKED ? "POD" : rom->spec.basisType;
  description->gammaCount = basis.features.degree > 1;
  for (int half = 0; half < 2; half++) description->gamma[half] = HamRomGamma(rom, half);
}

static void LogBasis(const HamTrainer *trainer, HamRom rom, const HamValidation *validation)
{
  const char     *basis = trainer->training.type.name;
  const PetscReal error = validation->errors[HAM_ERROR_AUTO];

  if (!trainer->measured) HamSay("basis: %-11s %s error %.2e", basis, HamJudgedOn(validation->seen), error);
  HamCsvWriteRow(trainer->basisLog, &HamBasisSearchCsv,
                 &(HamErrorRow){.key = {rom->spec.type, rom->spec.dim}, .basis = basis, .value = isinf(error) ? NAN : error});
}

/* Each basis is judged with its own best gammas. */
static PetscErrorCode ChooseBasis(HamTrainer *trainer, HamRom rom, HamValidation *best)
{
  HamManifoldSettings      *settings = HamRomManifold(rom), bestSettings = *settings;
  const HamManifoldSettings given  = *settings;
  PetscInt                  chosen = -1, largest;
  HamValidation             validation;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < trainer->candidateCount; c++) {
    *settings = given;
    PetscCall(HamTrainerUseCandidate(trainer, c));
    PetscCall(HamLargestDimension(&trainer->training, rom, &largest));
    if (largest < rom->spec.dim) continue;
    PetscCall(HamSearchGamma(trainer, rom, &validation));
    PetscCall(HamForgetQuadratures(trainer));
    LogBasis(trainer, rom, &validation);
    if (chosen >= 0 && !(validation.errors[HAM_ERROR_AUTO] < margin * best->errors[HAM_ERROR_AUTO])) continue;
    chosen       = c;
    *best        = validation;
    bestSettings = *settings;
  }
  *settings = bestSettings;
  PetscCall(HamTrainerUseCandidate(trainer, PetscMax(chosen, 0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordValidation(const HamTrainer *trainer, const HamValidation *validation, HamTrainingSummary *summary)
{
  PetscFunctionBegin;
  summary->metric         = trainer->metric;
  summary->leftOutError   = validation->errors[trainer->metric];
  summary->indicatorScale = validation->indicatorScale;
  summary->seen           = (PetscBool)(validation->seen && !trainer->survey);
  /* In a range these are only distances from another ROM. */
  if (!trainer->survey && isfinite(summary->leftOutError) && trainer->outputErrors.m && isfinite(HamDenseMaxNorm(trainer->outputErrors)))
    PetscCall(HamDenseDuplicate(trainer->outputErrors, &summary->outputErrors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionTrain(HamRom rom, HamTrainer *trainer)
{
  const HamBasisRequest request    = HamRomBasis(rom, rom->spec.dim);
  const PetscBool       searches   = HamRomSearchesGamma(rom);
  HamValidation         validation = {{NAN, NAN, NAN, NAN}, NAN, NAN, NAN, PETSC_FALSE};

  PetscFunctionBegin;
  if (trainer->choosesBasis && request.count && trainer->spec->target == 0) PetscCall(ChooseBasis(trainer, rom, &validation));
  else if (searches) PetscCall(HamSearchGamma(trainer, rom, &validation));
  if (trainer->spec->calibrate) PetscCall(HamValidate(trainer, rom, PETSC_TRUE, &validation));
  PetscCall(HamForgetQuadratures(trainer));
  if (isinf(validation.errors[trainer->metric]))
    HamWarn("%s of dim %" PetscInt_FMT " diverges on a %s run%s", rom->spec.type, rom->spec.dim, HamJudgedOn(validation.seen),
            searches ? " with every gamma that was tried" : "");

  PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  if (HamTrainerChecksResponse(trainer)) PetscCall(HamProjectionCheckResponse(rom, trainer));
  PetscCall(RecordValidation(trainer, &validation, &rom->trained));

  if (!trainer->measured) HamAdviseOnOutputs(rom, rom->trained.leftOutError, rom->trained.outputErrors, HamJudgedOn(validation.seen));
  PetscCall(HamRomCheckDecoder(rom, trainer->trajectories));
  if (request.count && !trainer->warnedOfUnits)
    trainer->warnedOfUnits = HamBasisWarnOfUnits(&trainer->training.type, request.form, rom->model, trainer->imbalance, rom->spec.scaleP);
  /* In a range the folds have no true runs, and the choice of runs gives its own advice. */
  if (!trainer->measured && !trainer->survey)
    HamProjectionAdvise(rom, trainer, validation.errors[HAM_ERROR_STATE_Q], validation.projectionError, HamJudgedOn(validation.seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The basis's references are the model's linearisation about q = 0. A manifold holds more than its tangent, and a nonlinear ROM that is
   centred or hyper-reduced has another linearisation; runs have judged those. */
PetscErrorCode HamProjectionCheckResponse(HamRom rom, HamTrainer *trainer)
{
  const PetscBool onSubspace = (PetscBool)(HamRomBasis(rom, rom->spec.dim).count && !HamRomDescribe(rom).gammaCount);
  const PetscBool sameLinearization =
    (PetscBool)(HamModelIsLinear(rom->model) || (rom->spec.center == HAM_CENTER_NONE && !rom->quadrature.ids));

  PetscFunctionBegin;
  if (onSubspace && sameLinearization && HamSystemIsSecondOrder(&rom->system))
    PetscCall(HamTrainerCompareResponse(trainer, rom, &trainer->candidates[trainer->training.slot].references));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamProjectionAdvise(HamRom rom, const HamTrainer *trainer, PetscReal error, PetscReal projectionError, const char runs[])
{
  const HamBasisType *basis = &trainer->training.type;
  /* Only then does the error of the ROM's steps cancel that of the snapshots'. */
  const PetscBool sameSteps =
    (PetscBool)(trainer->snapshots->trajectories->source->computed && trainer->settings->step == 0 && !trainer->settings->otherMethod);

  if (!isfinite(error) || !(error > noticeable && error > farAbove * projectionError)) return;
  HamWarn("%s of dim %" PetscInt_FMT
          " has an error of %.2g in q on the %s runs, far above its projection error of %.2g: the %s basis holds "
          "the motion, but the ROM does not follow it. Try %s%s%s%sor a larger -rom_dim%s",
          rom->spec.type, rom->spec.dim, error, runs, projectionError, HamBasisName(basis, HamRomBasis(rom, rom->spec.dim).form),
          trainer->choosesBasis ? "" : HamBasisAlternatives(basis, rom->model),
          HamRomDescribe(rom).gammaCount ? "a larger -gamma, -rom_type lsl, " : "",
          rom->quadrature.ids ? "a smaller -hyper_tol, " : "more training runs, ", sameSteps ? "" : "a shorter -rom_ts_dt, ",
          HamModelIsLinear(rom->model) && !trainer->snapshots->trajectories->trusted ? ". " HAM_MAY_BE_NONLINEAR : "");
}

PetscErrorCode HamProjectionViewError(HamRom rom, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (isfinite(rom->trained.leftOutError))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %s error on %s runs: %.3g\n",
                                     HamErrorMetricNames[PetscMax(rom->trained.metric, HAM_ERROR_STATE)], HamJudgedOn(rom->trained.seen),
                                     rom->trained.leftOutError));
  PetscFunctionReturn(PETSC_SUCCESS);
}
