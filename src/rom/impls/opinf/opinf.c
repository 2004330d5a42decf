/* opinf: a ROM learned from the snapshots and their loads, with no operator of the model. infer.h has the method.
   The ROM's data are the HamFindings of its training. */
#include "rom/impls/impls.h"
#include "rom/impls/opinf/messages.h"
#include "rom/impls/opinf/parts.h"
#include "rom/impls/opinf/polynomial.h"
#include "rom/run/estimate.h"
#include "train/target.h"
#include "sys/console.h"
#include "sys/options.h"

/* A higher one would swing between the snapshots. */
enum { HIGHEST_MANIFOLD_DEGREE = 3 };

/* A search for a target ends after so many dimensions in a row that hardly lowered the error. */
enum { PATIENCE = 3 };

/* 0 if it is to be chosen. */
static PetscInt *PotentialDegree(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamOpinfGroup);
}

/*@
  HamRomSetPotentialDegree - Sets the degree of the potential that the ROM type opinf learns.

  Collective

  Parameters:
+ rom    - the ROM
- degree - from 2, a linear system, to 12; or 0, the default, to have it chosen on left-out data

  Option: -potential_degree

  Notes: The degree limits the dimension: to 64 for degree 2, 20 for degree 4, 12 for degree 6 and 8 for degrees 8 and 10.

.seealso: HamRomGetPotentialDegree(), HamRomSetType()
@*/
PetscErrorCode HamRomSetPotentialDegree(HamRom rom, PetscInt degree)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, degree);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(!degree || (degree >= 2 && degree <= HAM_HIGHEST_DEGREE), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "-potential_degree must be from 2 to %d, or 0 to have it chosen, not %" PetscInt_FMT, HAM_HIGHEST_DEGREE, degree);
  *PotentialDegree(rom) = degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetPotentialDegree - Gives the degree of a learned potential: the one that was set, or after training the one that was chosen.

  Not collective

  Parameters:
+ rom    - the ROM
- degree - the degree

.seealso: HamRomSetPotentialDegree()
@*/
PetscErrorCode HamRomGetPotentialDegree(HamRom rom, PetscInt *degree)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(degree);
  *degree = (PetscInt)HamSystemNumber(&rom->system, "form", *PotentialDegree(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(HamRom rom)
{
  PetscInt degree = *PotentialDegree(rom);

  PetscFunctionBegin;
  PetscCall(HamOptionsGetInt(HamOptionsPrefixOf(rom), "-potential_degree",
                             "the degree of opinf's potential; 0 to choose it on left-out data", 0, &degree, NULL));
  PetscCall(HamRomSetPotentialDegree(rom, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamSettingsGroup HamOpinfGroup = {.size = sizeof(PetscInt), .readOptions = ReadOptions};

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
  PetscCheck(HamModelIsSecondOrder(model), HamRomComm(rom), PETSC_ERR_USER_INPUT,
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
  const HamCompression *compression = &training->subspace->compression;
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
    if (HamDenseNorm(HamColumns(motion, j, 1)) > HamDenseNorm(HamColumns(motion, farthest, 1))) farthest = j;
  PetscCall(HamArenaProduct(arena, "NN", HamColumns(compression->F, 0, Q.m), HamColumns(motion, farthest, 1), &full));
  for (PetscInt i = 0; i < full.m; i++)
    if (fabs(full.a[i]) > largest.size) {
      largest.size = fabs(full.a[i]);
      row          = i;
    }
  PetscCallMPI(MPI_Comm_rank(compression->comm, &rank));
  largest.rank = rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, compression->comm));
  PetscCall(HamArenaDense(arena, Q.m, 1, gauge));
  *sensor = 0;
  if (rank == largest.rank) {
    for (PetscInt j = 0; j < Q.m; j++) gauge->a[j] = HamEntry(compression->F, row, j);
    *sensor = HamLayoutNatural(&training->subspace->model->layout, row) + 1;
  }
  PetscCall(HamDenseBroadcast(compression->comm, largest.rank, *gauge));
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
    PetscCall(HamPartsOfTrajectory(arena, training->subspace->model, &problem->parts, trajectory, &runs[k].y));
    for (PetscInt j = 0; j < V.n; j++) runs[k].outside += HamEntry(trajectory->outside, j, 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A model keeps an initial state that the user gave it, and so does one with equations, which starts from rest without any. */
static PetscErrorCode SetStart(HamRom rom, const HamTraining *training, HamInferred *inferred)
{
  PetscFunctionBegin;
  if (!training->adopted) {
    inferred->findings.startingRun = -1;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamDenseCreate(inferred->start.m + 1, 1, &rom->initial));
  HamDenseCopy(inferred->start, rom->initial);
  rom->trained.start = training->trajectories[inferred->findings.startingRun].start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepFindings(HamRom rom, const HamFindings *findings)
{
  const HamVerdict *verdict = &findings->verdict;
  HamFindings      *kept    = rom->data;
  HamDense          errors;

  PetscFunctionBegin;
  rom->trained.leftOutError = verdict->leftOut.total;
  *kept                     = *findings;
  PetscCall(PetscMalloc1(verdict->count, &kept->verdict.parts));
  PetscCall(PetscArraycpy(kept->verdict.parts, verdict->parts, verdict->count));
  if (verdict->count) PetscCall(HamSystemCreateOperator(&rom->system, "left_out_parts", verdict->count, 1, &errors));
  for (PetscInt i = 0; i < verdict->count; i++) errors.a[i] = verdict->parts[i].total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(HamRom rom)
{
  return PetscFree(((HamFindings *)rom->data)->verdict.parts);
}

/* Its runs are judged as those under a load are. Older files do not say so. */
static PetscErrorCode Complete(HamRom rom)
{
  return HamSystemSetNumber(&rom->system, "driven", 1);
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  HamModel        model   = training->subspace->model;
  HamArena        arena   = {0};
  HamInferProblem problem = {.comm           = HamRomComm(rom),
                             .parameters     = model->parameters,
                             .inputs         = model->inputs,
                             .spacing        = training->h,
                             .substeps       = training->substeps,
                             .massKnown      = (PetscBool)(model->weight && model->weightIsMass),
                             .fromSolver     = (PetscBool)!HamModelIsMeasured(model),
                             .r              = rom->spec.dim / 2,
                             .degree         = *PotentialDegree(rom),
                             .manifoldDegree = ManifoldDegree(rom),
                             .highAmplitude  = HAM_AMPLITUDE_HIGH};
  HamInferred     inferred;
  HamDense        origin;
  PetscReal       sensor = 0;

  PetscFunctionBegin;
  PetscCall(ListRuns(&arena, training, &problem, &sensor));
  PetscCall(HamInfer(&arena, &problem, &rom->system, &inferred));
  PetscCall(HamArenaDense(&arena, training->X.m, 1, &origin));
  PetscCall(HamRomSetEmbedding(rom, inferred.directions, inferred.directions, origin));
  PetscCall(HamSystemSetNumber(&rom->system, "backbone_sensor", sensor));
  PetscCall(Complete(rom));
  rom->trained.metric = HAM_ERROR_STATE_Q;
  PetscCall(SetStart(rom, training, &inferred));
  PetscCall(KeepFindings(rom, &inferred.findings));
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(HamRom rom, HamTrainer *trainer)
{
  PetscFunctionBegin;
  /* A search has built its best ROM already. */
  if (!HamRomIsBuilt(rom)) PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  HamOpinfReport(rom, rom->data);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Judge(HamTrainer *trainer, HamRom rom, HamMerit *merit)
{
  PetscFunctionBegin;
  PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  *merit = (HamMerit){rom->trained.leftOutError, rom->spec.dim};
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

/* Without a velocity, a run's first state is not known. */
static PetscErrorCode RefineStart(HamRom rom, const HamProjectedTrajectory *trajectory, PetscReal start[])
{
  const HamInferRun run = {.Q = HamHalf(trajectory->Y, 0), .signal = trajectory->signal};

  PetscFunctionBegin;
  if (trajectory->velocityGiven) PetscFunctionReturn(PETSC_SUCCESS);
  if (HamStartsAtRest(&run)) HamDenseZero(HamWrap(start, trajectory->Y.m, 1));
  else PetscCall(HamRomFitFirstPeriod(rom, trajectory, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Amplitude(HamRom rom, HamDense Z)
{
  PetscReal largest = 0;

  for (PetscInt j = 0; j < Z.n; j++) largest = fmax(largest, HamDenseNorm(HamColumns(Z, j, 1)));
  return largest / HamSystemNumber(&rom->system, "length_unit", 1);
}

/* Its runs are judged by their amplitude instead. */
static void Describe(HamRom rom, HamRomDescription *description)
{
  (void)rom;
  description->duration = INFINITY;
}

const struct _HamRomOps HamOpinfOps = {.name          = "opinf",
                                       .schemes       = {&HamSchemePolynomial},
                                       .dataSize      = sizeof(HamFindings),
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
                                       .refineStart   = RefineStart,
                                       .amplitude     = Amplitude,
                                       .writeBackbone = HamOpinfWriteBackbone,
                                       .warnOfMode    = HamOpinfWarnOfMode,
                                       .view          = HamOpinfView};

static PetscErrorCode Define(HamRom rom)
{
  return HamRomSetOps(rom, &HamOpinfOps);
}

const HamRomType HamOpinfType = {"opinf", Define, "operator inference: equations learned from the snapshots alone",
                                 "-gamma* -band -basis_type -hyper_tol"};
