/* opinf: a ROM learned from the snapshots and their loads, with no operator of the model. rom/impls/opinf/infer.h has the method. */
#include "rom/impls/impls.h"
#include "rom/impls/opinf/infer.h"
#include "rom/impls/opinf/polynomial.h"
#include "rom/impls/opinf/parts.h"
#include "rom/impls/opinf/learning.h"
#include "rom/run/estimate.h"
#include "train/target.h"
#include "sys/console.h"

/* A higher one would swing between the snapshots. */
enum { HIGHEST_MANIFOLD_DEGREE = 3 };

/* Of more parts than this, only the worst is named. */
enum { MAX_LISTED_PARTS = 16 };

typedef struct {
  HamFindings findings; /* its verdict's parts are this struct's own */
  PetscInt    parts;
  PetscBool   fittedStart;
} Opinf;

/* A search for a target ends after so many dimensions in a row that hardly lowered the error. */
enum { PATIENCE = 3 };

/* 0 if it is to be chosen. */
static PetscInt *PotentialDegree(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamOpinfGroup);
}

static PetscInt ManifoldDegree(HamRom rom)
{
  PetscInt  degree = 0;
  PetscBool pure;

  (void)HamRomGetPolynomial(rom, &degree, &pure);
  return degree;
}

/* It finds its own modes, but no more than a basis would have. */
static HamBasisRequest Basis(HamRom rom, PetscInt dim)
{
  (void)rom;
  return (HamBasisRequest){.count = dim / 2, .features = {dim / 2, 1, PETSC_FALSE}};
}

static void Request(HamRom rom, HamCompressionRequest *request)
{
  (void)rom;
  HamRequestWholeSnapshots(request);
}

static PetscErrorCode Limit(HamRom rom, PetscInt *dim, char reason[], size_t size)
{
  HamModel       model  = rom->model;
  const PetscInt degree = *PotentialDegree(rom);

  PetscFunctionBegin;
  PetscCheck(model->bare || HamModelIsSecondOrder(model), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "opinf learns equations of second order in q, and this model has none: its p is no momentum of a mass");
  PetscCheck(ManifoldDegree(rom) <= HIGHEST_MANIFOLD_DEGREE, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "opinf takes a -manifold_degree up to %d, not %" PetscInt_FMT, HIGHEST_MANIFOLD_DEGREE, ManifoldDegree(rom));
  *dim = HamInferLargestDimension(degree, model->parameters, model->inputs);
  if (*dim > 2 * model->layout.N) {
    *dim = 2 * model->layout.N;
    PetscCall(
      PetscSNPrintf(reason, size, "each mode needs a sensor or an unknown of its own, and the data have %" PetscInt_FMT, model->layout.N));
  } else
    PetscCall(
      PetscSNPrintf(reason, size, "a potential of degree %" PetscInt_FMT " would have too many coefficients to fit", degree ? degree : 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The row of the compression basis for the unknown that moves most between the first run's first state and its farthest from that.
   The sensor is that unknown's number, from 1. */
static PetscErrorCode FindGauge(HamArena *arena, const HamTraining *training, HamDense Q, HamDense *gauge, PetscReal *sensor)
{
  const HamCompression *compression = &training->space->compression;
  struct {
    double size;
    int    rank;
  } largest            = {-1, 0};
  PetscInt    farthest = 0, row = 0;
  PetscMPIInt rank;
  HamDense    motion, full;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, Q, &motion));
  HamDenseAddToColumns(motion, -1, Q.a);
  for (PetscInt j = 0; j < Q.n; j++)
    if (HamDenseDot(HamColumns(motion, j, 1), HamColumns(motion, j, 1)) >
        HamDenseDot(HamColumns(motion, farthest, 1), HamColumns(motion, farthest, 1)))
      farthest = j;
  PetscCall(HamArenaProduct(arena, "NN", HamColumns(compression->F, 0, Q.m), HamColumns(motion, farthest, 1), &full));
  for (PetscInt i = 0; i < full.m; i++)
    if (fabs(full.a[i]) > largest.size) largest.size = fabs(full.a[i]), row = i;
  PetscCallMPI(MPI_Comm_rank(compression->comm, &rank));
  largest.rank = rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, compression->comm));
  PetscCall(HamArenaDense(arena, Q.m, 1, gauge));
  for (PetscInt j = 0; rank == largest.rank && j < Q.m; j++) gauge->a[j] = HamEntry(compression->F, row, j);
  PetscCall(HamDenseBroadcast(compression->comm, largest.rank, *gauge));
  *sensor = rank == largest.rank ? HamLayoutNatural(&training->space->model->layout, row) + 1 : 0;
  PetscCall(HamDenseBroadcast(compression->comm, largest.rank, HamWrap(sensor, 1, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListRuns(HamArena *arena, const HamTraining *training, HamInferProblem *problem, PetscReal *sensor)
{
  HamInferRun *runs;
  PetscInt    *order;
  HamDense     gauge, motion;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(*runs) * (size_t)training->count, &runs));
  PetscCall(HamArenaTake(arena, sizeof(*order) * (size_t)training->count, &order));
  PetscCall(HamOrderDistinct(training->count, training->trajectories, &problem->count, order));
  PetscCall(FindGauge(arena, training, HamHalf(training->trajectories[order[0]].Y, 0), &gauge, sensor));
  PetscCall(HamArenaProduct(arena, "TN", gauge, HamHalf(training->X, 0), &motion));
  PetscCall(HamPartsCreate(arena, training, HamDenseMaxNorm(motion), &problem->parts));
  problem->gauge = gauge.a;
  problem->runs  = runs;
  for (PetscInt k = 0; k < problem->count; k++) {
    const HamProjectedTrajectory *trajectory = &training->trajectories[order[k]];
    const HamDense                V          = HamHalf(trajectory->Y, 1);

    runs[k] = (HamInferRun){.Q      = HamHalf(trajectory->Y, 0),
                            .V      = HamColumns(V, 0, trajectory->velocityGiven ? V.n : 0),
                            .signal = trajectory->signal,
                            .mu     = trajectory->mu.a,
                            .listed = order[k]};
    PetscCall(HamPartsOfTrajectory(arena, training->space->model, &problem->parts, trajectory, &runs[k].y));
    for (PetscInt j = 0; j < V.n; j++) runs[k].outside += HamEntry(trajectory->outside, j, 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A model keeps an initial state that the user gave it, and so does one with equations, which starts from rest without any. */
static PetscErrorCode SetStart(HamRom rom, const HamTraining *training, const HamInferred *inferred)
{
  HamModel model = training->space->model;
  Opinf   *opinf = rom->data;

  PetscFunctionBegin;
  opinf->fittedStart = (PetscBool)(training->adopted || (model->bare && HamModelStaysAtZero(model)));
  if (!opinf->fittedStart) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(inferred->start.m + 1, 1, &rom->initial));
  HamDenseCopy(inferred->start, rom->initial);
  rom->record.start = training->trajectories[inferred->findings.startingRun].start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepFindings(HamRom rom, const HamFindings *findings, PetscInt parts)
{
  Opinf   *opinf = rom->data;
  HamDense errors;

  PetscFunctionBegin;
  rom->record.leftOutError = findings->verdict.leftOut.total;
  opinf->findings          = *findings;
  opinf->parts             = parts;
  PetscCall(PetscMalloc1(parts, &opinf->findings.verdict.parts));
  PetscCall(PetscArraycpy(opinf->findings.verdict.parts, findings->verdict.parts, parts));
  if (parts) PetscCall(HamSystemCreateOperator(&rom->system, "left_out_parts", parts, 1, &errors));
  for (PetscInt i = 0; i < parts; i++) errors.a[i] = findings->verdict.parts[i].total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(HamRom rom)
{
  return PetscFree(((Opinf *)rom->data)->findings.verdict.parts);
}

/* Its runs are judged as those under a load are. Older files do not say so. */
static PetscErrorCode Complete(HamRom rom)
{
  return HamSystemSetNumber(&rom->system, "driven", 1);
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  HamModel        model   = training->space->model;
  HamArena        arena   = {0};
  HamInferProblem problem = {.comm           = HamRomComm(rom),
                             .parameters     = model->parameters,
                             .inputs         = model->inputs,
                             .spacing        = training->h,
                             .substeps       = training->substeps,
                             .massKnown      = (PetscBool)(model->weight && model->weightIsMass),
                             .fromSolver     = (PetscBool)(!model->bare || model->directions),
                             .r              = rom->spec.dim / 2,
                             .degree         = *PotentialDegree(rom),
                             .manifoldDegree = ManifoldDegree(rom)};
  HamInferred     inferred;
  HamDense        origin;
  PetscReal       sensor = 0;

  PetscFunctionBegin;
  PetscCall(ListRuns(&arena, training, &problem, &sensor));
  PetscCall(HamInfer(&arena, &problem, &inferred));
  PetscCall(HamArenaDense(&arena, training->X.m, 1, &origin));
  PetscCall(HamRomSetEmbedding(rom, inferred.directions, inferred.directions, origin));
  rom->system.scheme = inferred.system.scheme;
  for (PetscInt i = 0; i < inferred.system.count; i++)
    PetscCall(HamSystemSetOperator(&rom->system, inferred.system.operators[i].name, inferred.system.operators[i].A));
  PetscCall(HamSystemSetOperator(&rom->system, "backbone_sensor", HamWrap(&sensor, 1, 1)));
  PetscCall(Complete(rom));
  rom->record.metric = HAM_ERROR_STATE_Q;
  PetscCall(SetStart(rom, training, &inferred));
  PetscCall(KeepFindings(rom, &inferred.findings, problem.parts.count));
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A single sensor is q itself. */
static PetscInt PartsBesidesQ(HamRom rom)
{
  return rom->model->outputs > 1 || rom->model->layout.N > 1 ? ((const Opinf *)rom->data)->parts : 0;
}

static void SayErrors(HamRom rom)
{
  const HamFindings *findings = &((const Opinf *)rom->data)->findings;
  const HamMisfit   *parts = findings->verdict.parts, q = findings->verdict.leftOut;
  const PetscInt     count = PartsBesidesQ(rom);
  PetscInt           worst = 0;
  char               name[PETSC_MAX_PATH_LEN], headline[sizeof(name) + 64] = "";

  for (PetscInt i = 1; i < count; i++)
    if (parts[i].total > parts[worst].total) worst = i;
  if (count)
    (void)snprintf(headline, sizeof(headline), ", where the worst is %s with %.3g", HamPartName(rom->model, worst, name, sizeof(name)),
                   parts[worst].total);
  HamSay("opinf of dim %" PetscInt_FMT ": degree %" PetscInt_FMT ", ridge %g; error of q %.3g on the training runs, %.3g on left-out %s%s",
         rom->spec.dim, findings->degree, findings->ridge, findings->verdict.training.total, q.total,
         findings->leftOutRuns ? "runs" : "quarters of them", headline);
  for (PetscInt i = 0; i < (count > 1 && count <= MAX_LISTED_PARTS ? count : 0); i++) {
    if (parts[i].total > 0) HamSay("  left-out error of %s: %.3g", HamPartName(rom->model, i, name, sizeof(name)), parts[i].total);
    else HamSay("  %s does not move", HamPartName(rom->model, i, name, sizeof(name)));
  }
  if (q.inRange < q.total / 2)
    HamSay("  most of the left-out error is where a run goes beyond the range of the others; within it, that of q is %.3g", q.inRange);
  if (q.allBeyond) HamSay("  every left-out run goes beyond the range of the others, so within it the error may be smaller");
  if (findings->verdict.levelsDiffer)
    HamSay("  much of these errors is that the runs rest at different levels, as when a sensor is zeroed again");
  if (q.noisy && q.inRange > HAM_LEARNED_ERROR_HIGH / 10) HamSay("  most of these errors is the data's own noise");
}

static void SayTails(HamTails tails)
{
  char others[64] = "";

  if (!tails.count) return;
  if (tails.count > 1) (void)snprintf(others, sizeof(others), ", as are the ends of %" PetscInt_FMT " more", tails.count - 1);
  HamSay("  the motion of run %" PetscInt_FMT
         " has sunk into the noise or died away %.3g after its start; the rest of the run is left out of the fit and of these errors%s",
         tails.run, tails.time, others);
}

static void WarnOfErrors(HamRom rom)
{
  const HamVerdict *verdict = &((const Opinf *)rom->data)->findings.verdict;
  const PetscInt    count   = HamPartsAreOutputs(rom->model) ? PartsBesidesQ(rom) : 0;
  PetscInt          worst   = 0;
  char              name[PETSC_MAX_PATH_LEN];

  for (PetscInt i = 1; i < count; i++)
    if (verdict->parts[i].net > verdict->parts[worst].net) worst = i;
  if (verdict->undetermined) HamWarn("the data do not determine opinf of dim %" PetscInt_FMT ": %s", rom->spec.dim, verdict->cause);
  else if (verdict->cause)
    HamWarn("the error of opinf of dim %" PetscInt_FMT " is large, %.0f%% of q: %s", rom->spec.dim,
            100 * fmax(verdict->training.total, verdict->leftOut.inRange), verdict->cause);
  else if (count && HamMisfitIsLarge(verdict->parts[worst]))
    HamWarn("the error of opinf of dim %" PetscInt_FMT " is large in %s, %.0f%% on left-out data: so small a part of the motion may need "
            "a higher -rom_dim or -manifold_degree",
            rom->spec.dim, HamPartName(rom->model, worst, name, sizeof(name)), 100 * verdict->parts[worst].inRange);
}

static PetscErrorCode Report(HamRom rom)
{
  const Opinf *opinf = rom->data;

  SayErrors(rom);
  SayTails(opinf->findings.tails);
  if (opinf->findings.step == HAM_STEP_SINGLE)
    HamSay("  the runs suit the trapezoidal rule, so the ROM steps as their solver did, and its modes are those of the solver's model");
  if (opinf->fittedStart && HamDenseMaxNorm(rom->initial) > 0)
    HamSay("  predictions start from the fitted first state of run %" PetscInt_FMT ", at t = %g", opinf->findings.startingRun,
           rom->record.start);
  if (opinf->findings.step == HAM_STEP_SINGLE_BY_FAILURE)
    HamWarn("the samples are too far apart to tell the motion from the error of the time step: opinf of dim %" PetscInt_FMT
            " holds at -ts_dt %g only, and its modes are too high",
            rom->spec.dim, rom->record.h);
  /* An implicit solver's step brings every mode below that frequency, so such a ROM predicts well all the same. */
  if (opinf->findings.step != HAM_STEP_SINGLE) HamRomWarnOfAliasing(rom, opinf->findings.highestFrequency);
  else if (opinf->findings.highestFrequency > HamRomNyquistFrequency(rom))
    HamSay("  its highest mode, at the frequency %.4g, is above the runs' Nyquist frequency: it serves at their step, but need not be the "
           "model's",
           opinf->findings.highestFrequency);
  WarnOfErrors(rom);
  return PETSC_SUCCESS;
}

static PetscErrorCode View(HamRom rom, PetscViewer viewer)
{
  const HamDense form = HamSystemOperator(&rom->system, "form"), parts = HamSystemOperator(&rom->system, "left_out_parts");

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  learned from data: a potential of degree %d, %s damping, a manifold of degree %d\n",
                                   (int)form.a[0], form.a[1] > 1 ? "amplitude-dependent" : "constant", (int)form.a[2]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  error of q on left-out data: %.3g\n", rom->record.leftOutError));
  if (parts.m > 1 || (parts.m && rom->record.unknowns > 1))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  of its worst %s: %.3g\n", rom->system.outputs ? "output" : "sensor or direction",
                                     HamDenseMaxNorm(parts)));
  if (!rom->system.parameters)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the potential's wall stands at %.3g times the training's amplitude\n",
                                     HamSystemNumber(&rom->system, "wall", NAN)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(HamRom rom, HamTrainer *trainer)
{
  PetscFunctionBegin;
  /* A search has built its best ROM already. */
  if (!rom->stepping.ts) PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  PetscCall(Report(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Judge(HamTrainer *trainer, HamRom rom, HamMerit *merit)
{
  PetscFunctionBegin;
  PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  *merit = (HamMerit){rom->record.leftOutError, rom->spec.dim};
  HamSay("search: %-5s dim %3" PetscInt_FMT ", left-out error %.2e", rom->spec.type, rom->spec.dim, merit->error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(HamSearch *search)
{
  HamRom smallest;

  PetscFunctionBegin;
  PetscCall(HamSearchDimensions(search, &(HamClimb){.judge = Judge, .minStep = 2, .patience = PATIENCE}, 0, &smallest));
  PetscCall(HamRomDestroy(&smallest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its runs are judged by their amplitude instead. */
static void Describe(HamRom rom, HamRomDescription *description)
{
  (void)rom;
  description->duration = INFINITY;
}

const struct _HamRomOps HamOpinfOps = {.name          = "opinf",
                                       .schemes       = {&HamSchemePolynomial},
                                       .dataSize      = sizeof(Opinf),
                                       .check         = HamRomRequireOwnSizing,
                                       .basis         = Basis,
                                       .request       = Request,
                                       .build         = Build,
                                       .train         = Train,
                                       .search        = Search,
                                       .reset         = Reset,
                                       .limit         = Limit,
                                       .describe      = Describe,
                                       .load          = Complete,
                                       .refineStart   = HamRomStartLike,
                                       .amplitude     = HamRomAmplitude,
                                       .writeBackbone = HamRomPrintBackbone,
                                       .warnOfMode    = HamRomWarnOfAliasing,
                                       .view          = View};

static PetscErrorCode Define(HamRom rom)
{
  return HamRomSetOps(rom, &HamOpinfOps);
}

const HamRomType HamOpinfType = {"opinf", Define, "operator inference: equations learned from the snapshots alone",
                                 "-gamma* -band -basis_type -hyper_tol"};
