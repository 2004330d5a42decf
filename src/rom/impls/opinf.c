/* opinf: a ROM learned from the snapshots and their loads, with no operator of the model. infer/infer.h has the method. */
#include "rom/impls/impls.h"
#include "infer/infer.h"
#include "reduced/schemes/polynomial.h"
#include "sys/console.h"

/* A higher one would swing between the snapshots. */
enum { HIGHEST_MANIFOLD_DEGREE = 3 };

typedef struct {
  HamFindings findings;
} Opinf;

static HamRomNeeds Needs(const HamRomSpec *spec)
{
  return (HamRomNeeds){.anyMode    = PETSC_TRUE,
                       .learns     = PETSC_TRUE,
                       .ownChoices = PETSC_TRUE,
                       .modes      = spec->dim / 2,
                       .features   = {spec->dim / 2, 1, PETSC_FALSE}};
}

static PetscErrorCode Limit(HamRom rom, PetscInt *dim, char reason[], size_t size)
{
  HamModel       model  = rom->model;
  const PetscInt degree = rom->spec.potentialDegree;

  PetscFunctionBegin;
  PetscCheck(model->bare || HamModelIsSecondOrder(model), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "opinf learns equations of second order in q, and this model has none: its p is no momentum of a mass");
  PetscCheck(rom->spec.degree <= HIGHEST_MANIFOLD_DEGREE, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "opinf takes a -manifold_degree up to %d, not %" PetscInt_FMT, HIGHEST_MANIFOLD_DEGREE, rom->spec.degree);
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

/* The row of the compression basis for the unknown that moves most between the first run's first state and its farthest from that. */
static PetscErrorCode FindGauge(HamArena *arena, const HamCompression *compression, HamDense Q, HamDense *gauge)
{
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
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListRuns(HamArena *arena, const HamTraining *training, HamInferProblem *problem)
{
  HamInferRun *runs;
  PetscInt    *distinct;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(*runs) * (size_t)training->count, &runs));
  PetscCall(HamArenaTake(arena, sizeof(*distinct) * (size_t)training->count, &distinct));
  problem->count = HamProjectedDistinct(training->count, training->trajectories, distinct);
  problem->runs  = runs;
  for (PetscInt k = 0; k < problem->count; k++) {
    const HamProjectedTrajectory *trajectory = &training->trajectories[distinct[k]];
    const HamDense                V          = HamHalf(trajectory->Y, 1);

    runs[k] = (HamInferRun){HamHalf(trajectory->Y, 0), HamColumns(V, 0, trajectory->velocityGiven ? V.n : 0), 0, trajectory->signal,
                            trajectory->mu.a};
    for (PetscInt j = 0; j < V.n; j++) runs[k].outside += HamEntry(trajectory->outside, j, 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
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
                             .r              = rom->spec.dim / 2,
                             .degree         = rom->spec.potentialDegree,
                             .manifoldDegree = rom->spec.degree};
  HamInferred     inferred;
  HamDense        gauge, origin;

  PetscFunctionBegin;
  PetscCall(ListRuns(&arena, training, &problem));
  PetscCall(FindGauge(&arena, &training->space->compression, problem.runs->Q, &gauge));
  problem.gauge = gauge.a;
  PetscCall(HamInfer(&arena, &problem, &inferred));
  PetscCall(HamArenaDense(&arena, training->X.m, 1, &origin));
  PetscCall(HamRomSetEmbedding(rom, inferred.directions, inferred.directions, origin));
  rom->system.scheme = inferred.system.scheme;
  for (PetscInt i = 0; i < inferred.system.count; i++)
    PetscCall(HamSystemSetOperator(&rom->system, inferred.system.operators[i].name, inferred.system.operators[i].A));
  rom->record.leftOutError       = inferred.findings.leftOutError;
  ((Opinf *)rom->data)->findings = inferred.findings;
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(HamRom rom)
{
  const HamFindings *findings = &((const Opinf *)rom->data)->findings;

  HamSay("opinf of dim %" PetscInt_FMT ": degree %" PetscInt_FMT ", ridge %g; error of q %.3g on the training runs, %.3g on left-out %s",
         rom->spec.dim, findings->degree, findings->ridge, findings->trainingError, findings->leftOutError,
         findings->leftOutRuns ? "runs" : "quarters of them");
  if (findings->doubt) HamWarn("the data do not determine opinf of dim %" PetscInt_FMT ": %s", rom->spec.dim, findings->doubt);
  return PETSC_SUCCESS;
}

static PetscErrorCode View(HamRom rom, PetscViewer viewer)
{
  const HamDense form = HamSystemOperator(&rom->system, "form");

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  learned from data: a potential of degree %d, %s damping, a manifold of degree %d\n",
                                   (int)form.a[0], form.a[1] > 1 ? "amplitude-dependent" : "constant", (int)form.a[2]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  error of q on left-out data: %.3g\n", rom->record.leftOutError));
  if (!rom->system.parameters)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the potential's wall stands at %.3g times the training's amplitude\n",
                                     HamSystemNumber(&rom->system, "wall", NAN)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const struct _HamRomOps ops = {.name    = "opinf",
                                      .schemes = {&HamSchemePolynomial},
                                      .needs   = Needs,
                                      .build   = Build,
                                      .fitted  = PETSC_TRUE,
                                      .limit   = Limit,
                                      .report  = Report,
                                      .view    = View};

PetscErrorCode HamRomUseOpinf(HamRom rom)
{
  return HamRomSetOps(rom, &ops, sizeof(Opinf));
}
