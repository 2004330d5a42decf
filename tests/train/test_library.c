/* Training as a host program sees it: its choices, its options and its warnings. */
#include "rom/trained.h"
#include "linalg/sparse.h"
#include <hamrom/frequency.h>

#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233 && !defined(__SANITIZE_ADDRESS__)
  #include <malloc.h>
  #define HAVE_MALLINFO2 1
#endif

static void Keep(const char message[], void *ctx)
{
  (void)snprintf((char *)ctx + strlen(ctx), MESSAGE_SIZE - strlen(ctx), "%s\n", message);
}

static PetscErrorCode Simulations(HamModel model, PetscReal h, PetscInt steps, HamSnapshots *snapshots)
{
  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, h, snapshots));
  PetscCall(HamSnapshotsAddSimulation(*snapshots, sampleMu, steps));
  PetscCall(HamSnapshotsAddSimulation(*snapshots, (PetscReal[]){0.9, 1}, steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSecondTraining(HamModel model, HamSnapshots first)
{
  PetscReal    gammas[3][2];
  PetscInt     degree;
  PetscBool    pure;
  HamSnapshots second;
  HamRom       roms[2];

  PetscFunctionBeginUser;
  PetscCall(Simulations(model, 0.01, 8, &second));
  for (int i = 0; i < 2; i++) {
    PetscCall(HamRomCreate(PETSC_COMM_WORLD, &roms[i]));
    PetscCall(HamRomSetDimension(roms[i], 4));
    PetscCall(HamRomSetPolynomial(roms[i], 3, PETSC_FALSE));
  }
  for (int i = 0; i < 3; i++) {
    PetscCall(HamRomTrain(roms[i / 2], i ? second : first));
    PetscCall(HamRomGetGamma(roms[i / 2], &gammas[i][0], &gammas[i][1]));
    PetscCall(HamRomGetPolynomial(roms[i / 2], &degree, &pure));
    Check(degree == 3, "training %d has the degree %d", i, (int)degree);
  }
  Check(gammas[1][0] == gammas[2][0] && gammas[1][0] != gammas[0][0], "gammas %g, %g and %g", gammas[0][0], gammas[1][0], gammas[2][0]);
  for (int i = 0; i < 2; i++) PetscCall(HamRomDestroy(&roms[i]));
  PetscCall(HamSnapshotsDestroy(&second));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The setters, and the options behind a prefix, among a host's own that would fail or give another ROM. */
static PetscErrorCode TestTarget(HamSnapshots snapshots)
{
  PetscReal      errors[2];
  PetscInt       dims[2];
  HamErrorMetric metric;
  PetscOptions   options;
  PetscBool      used;
  PetscMPIInt    rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(PushOptions("-svd_type none -ts_type none -rom_dim 2 -target_error 0.9 -part_target_error 0.02 -part_error_metric state_q "
                        "-part_rom_type lsl -part_svd_tol 1e-13",
                        &options));
  for (int i = 0; i < 2; i++) {
    HamRom rom;

    PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
    PetscCall(i ? HamRomSetOptionsPrefix(rom, "part_") : HamRomSetType(rom, "lsl"));
    PetscCall(i ? HamRomSetFromOptions(rom) : HamRomSetTargetError(rom, 0.02));
    if (!i) PetscCall(HamRomSetErrorMetric(rom, HAM_ERROR_STATE_Q));
    PetscCall(HamRomTrain(rom, snapshots));
    PetscCall(HamRomGetLeftOutError(rom, &errors[i]));
    PetscCall(HamRomGetDimension(rom, &dims[i]));
    PetscCall(HamRomGetErrorMetric(rom, &metric));
    Check(metric == HAM_ERROR_STATE_Q && errors[i] <= 0.02 && dims[i] > 2, "dim %d has the error %g", (int)dims[i], errors[i]);
    PetscCall(PetscOptionsUsed(options, "part_svd_tol", &used));
    Check(rank || used == (PetscBool)i, "-part_svd_tol is read by the wrong ROM, or by none");
    PetscCall(HamRomDestroy(&rom));
  }
  Check(dims[0] == dims[1] && errors[0] == errors[1], "the options give dim %d, the setters %d", (int)dims[1], (int)dims[0]);
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second parameter is fixed. */
static PetscErrorCode TestRange(HamModel model)
{
  const PetscReal  low[] = {0.5, 1}, high[] = {2, 1}, target = 0.02;
  const PetscReal *ends[2], *mu;
  PetscReal        error;
  PetscInt         count, limit, states;
  HamSnapshots     snapshots;
  HamRom           rom;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, 0.05, &snapshots));
  PetscCall(HamSnapshotsAddSimulation(snapshots, high, 10));
  PetscCall(HamSnapshotsSetRange(snapshots, low, high));
  CheckRefused(HamSnapshotsSetRange(snapshots, high, low), "the lower one first");
  PetscCall(HamSnapshotsGetRange(snapshots, &ends[0], &ends[1]));
  Check(ends[0][0] == low[0] && ends[1][0] == high[0], "the range is from %g to %g", ends[0][0], ends[1][0]);
  PetscCall(HamSnapshotsSetMaxRuns(snapshots, 9));
  PetscCall(HamSnapshotsGetMaxRuns(snapshots, &limit));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetType(rom, "lsl"));
  PetscCall(HamRomSetTargetError(rom, target));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(HamRomGetLeftOutError(rom, &error));
  PetscCall(HamSnapshotsGetCount(snapshots, &count));
  Check(limit == 9 && count > 1 && count < limit && error <= target, "%d runs give the error %g", (int)count, error);
  PetscCall(HamSnapshotsGetTrajectory(snapshots, count - 1, &mu, &states, NULL));
  Check(mu[0] >= low[0] && mu[0] < high[0] && mu[1] == 1 && states == 11, "the last run is at %g, %g", mu[0], mu[1]);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWarnings(HamModel model)
{
  char        heard[MESSAGE_SIZE] = "";
  PetscMPIInt rank;
  HamRom      rom;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(HamSetWarningHandler(Keep, heard));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(Train(model, "-rom_type lsl -rom_dim 2 -target_error 1e-9 -basis_type cotangent -scale_p 1e4", rom));
  Check(rank || (strstr(heard, "no ROM reaches") && strstr(heard, "-basis_type energy")), "the warnings were: %s", heard);
  PetscCall(HamSetWarningHandler(NULL, NULL));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -malloc_dump, under which all tests run, relies on PETSc's count of memory. A trained ROM must show in it, and leave nothing. */
static PetscErrorCode TestLeakIsSeen(HamModel model)
{
  PetscLogDouble before, trained, kept, after;
  HamSubspace    subspace;
  HamRom         rom;

  PetscFunctionBeginUser;
  PetscCall(PetscMallocGetCurrentUsage(&before));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(Train(model, "-rom_type lsl", rom));
  PetscCall(PetscMallocGetCurrentUsage(&trained));
  subspace = HamSubspaceReference(rom->subspace);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(PetscMallocGetCurrentUsage(&kept));
  PetscCall(HamSubspaceDestroy(&subspace));
  PetscCall(PetscMallocGetCurrentUsage(&after));
  Check(trained > kept && kept > before && after == before, "PETSc counts %g, %g, %g and %g bytes", before, trained, kept, after);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#ifdef HAVE_MALLINFO2
static double HeapBytes(void)
{
  const struct mallinfo2 heap = mallinfo2();

  return (double)(heap.uordblks + heap.hblkhd);
}

/* The columns of a compression basis are not PETSc's memory, so the C library is asked. */
static PetscErrorCode TestBasisIsFreed(void)
{
  enum { ROWS = 100000, COLUMNS = 10 };
  const double   bytes = sizeof(PetscReal) * ROWS * COLUMNS, before = HeapBytes();
  HamCompression compression;

  PetscFunctionBeginUser;
  PetscCall(HamCompressionCreate(PETSC_COMM_WORLD, ROWS, NULL, &compression));
  PetscCall(HamCompressionGrow(&compression, COLUMNS, &(HamDense){0}));
  Check(HeapBytes() - before > 0.9 * bytes, "the basis takes %g bytes", HeapBytes() - before);
  PetscCall(HamCompressionDestroy(&compression));
  Check(HeapBytes() - before < 0.1 * bytes, "the basis leaves %g bytes", HeapBytes() - before);
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

/* An frf ROM takes its own -band, not the host's, even if its type is set after its options. */
static PetscErrorCode TestBandBehindPrefix(void)
{
  PetscOptions options;
  HamSnapshots snapshots;
  HamModel     model;
  HamRom       rom;
  PetscReal    low, high, error;

  PetscFunctionBeginUser;
  PetscCall(PushOptions("-model_type wave1d -da_grid_x 8 -point_inputs 2 -point_outputs 5 -rayleigh 0.5,0 -band 0,9 -part_band 0.25,0.5 "
                        "-part_target_error 0.01",
                        &options));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetFromOptions(model));
  PetscCall(HamModelSetUp(model));
  PetscCall(HamSnapshotsCreate(model, 0.1, &snapshots));
  PetscCall(HamSnapshotsAddSimulation(snapshots, (PetscReal[]){0.5}, 0));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetOptionsPrefix(rom, "part_"));
  PetscCall(HamRomSetFromOptions(rom));
  PetscCall(HamRomSetType(rom, "frf"));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(HamRomGetLeftOutError(rom, &error));
  CheckBelow(error, 0.01, "the fit for a target");
  PetscCall(HamRomGetBand(rom, &low, &high));
  CheckBelow(fabs(low - 0.25) + fabs(high - 0.5), 1e-15, "the band behind the prefix");
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options that are refused change nothing, whether they come before the faulty one or after it. */
static PetscErrorCode TestRefusedOptions(HamSnapshots snapshots)
{
  const char *const faults[][2] = {{"-part_manifold_degree 99", "from 1 to"},
                                   {"-part_rom_type nothing", "nothing"},
                                   {"-part_rom_dim 3", "even"},
                                   {"-part_gamma 1,2", "lists several"}};
  PetscOptions      options;
  HamCenter         center;
  const char       *type;
  PetscInt          dim;
  HamRom            rom;

  PetscFunctionBeginUser;
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetOptionsPrefix(rom, "part_"));
  PetscCall(HamRomSetDimension(rom, 4));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(faults); i++) {
    PetscCall(PushOptions("-part_center mean -part_rom_type bq -part_rom_dim 6", &options));
    PetscCall(PetscOptionsInsertString(NULL, faults[i][0]));
    CheckRefused(HamRomSetFromOptions(rom), faults[i][1]);
    PetscCall(PopOptions(&options));
  }
  PetscCall(PushOptions("-rom_dim 2 -part_gamma 1 -part_indicator false", &options));
  PetscCall(HamRomSetFromOptions(rom));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(PopOptions(&options));
  PetscCall(HamRomGetType(rom, &type));
  PetscCall(HamRomGetDimension(rom, &dim));
  PetscCall(HamRomGetCenter(rom, &center));
  Check(!strcmp(type, "qmcl") && dim == 4 && center == HAM_CENTER_NONE, "%s of dim %d, centre %d", type, (int)dim, (int)center);
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type's settings may come before the type, and outlast a training as another. */
static PetscErrorCode TestSettingsOfOtherTypes(HamSnapshots snapshots)
{
  PetscReal gammaQ, gammaP;
  PetscInt  degree, potentialDegree;
  PetscBool pure;
  HamRom    rom;

  PetscFunctionBeginUser;
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetPotentialDegree(rom, 6));
  PetscCall(HamRomSetType(rom, "frf"));
  PetscCall(HamRomSetPolynomial(rom, 3, PETSC_TRUE));
  PetscCall(HamRomSetGamma(rom, 0.5, 2));
  PetscCall(HamRomSetType(rom, "lsl"));
  PetscCall(HamRomSetDimension(rom, 4));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(HamRomGetPolynomial(rom, &degree, &pure));
  Check(degree == 1, "lsl has the degree %d", (int)degree);
  PetscCall(HamRomReset(rom));
  PetscCall(HamRomGetPolynomial(rom, &degree, &pure));
  PetscCall(HamRomGetGamma(rom, &gammaQ, &gammaP));
  PetscCall(HamRomGetPotentialDegree(rom, &potentialDegree));
  Check(degree == 3 && pure && gammaQ == 0.5 && gammaP == 2 && potentialDegree == 6, "settings were lost");
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows on both sides of the length from which columns are interleaved, and counts of columns about the number of lanes. */
static PetscErrorCode TestBlockProduct(PetscInt entries)
{
  enum { N = 29, MAX_COLUMNS = 19 };
  PetscInt start, end;
  HamDense X, Y, wanted;
  Mat      A;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, N, NULL, N, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &start, &end));
  for (PetscInt i = start; i < end; i++)
    for (PetscInt e = 0; e < entries; e++) PetscCall(MatSetValue(A, i, (i + 2 * e) % N, Seeded(1, i, e), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(HamDenseCreate(end - start, MAX_COLUMNS, &X));
  PetscCall(HamDenseCreate(X.m, X.n, &Y));
  PetscCall(HamDenseCreate(X.m, X.n, &wanted));
  for (PetscInt i = 0; i < X.m * X.n; i++) HamEntry(X, i % X.m, i / X.m) = Seeded(2, start + i % X.m, i / X.m);
  for (PetscInt n = 1; n <= X.n; n++) {
    HamDenseZero(Y);
    PetscCall(HamMatMultColumns(A, HamColumns(X, 0, n), wanted));
    PetscCall(HamMatMultBlock(A, HamColumns(X, 0, n), HamColumns(Y, 0, n)));
    HamDenseAdd(Y, -1, wanted);
    CheckBelow(HamDenseMaxNorm(Y), 1e-14, "a product in blocks");
  }
  PetscCall(HamDenseDestroyAll(&X, &Y, &wanted));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamSnapshots snapshots;
  Sample       sample;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateSample(MOST, LOADED, QUARTIC, &sample));
  PetscCall(Simulations(sample.model, 0.15, 20, &snapshots));
  PetscCall(TestSecondTraining(sample.model, snapshots));
  PetscCall(TestTarget(snapshots));
  PetscCall(TestRange(sample.model));
  PetscCall(TestWarnings(sample.model));
  PetscCall(TestLeakIsSeen(sample.model));
#ifdef HAVE_MALLINFO2
  PetscCall(TestBasisIsFreed());
#endif
  PetscCall(TestBandBehindPrefix());
  PetscCall(TestRefusedOptions(snapshots));
  PetscCall(TestSettingsOfOtherTypes(snapshots));
  for (PetscInt entries = 11; entries <= 12; entries++) PetscCall(TestBlockProduct(entries));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscCall(HamModelDestroy(&sample.model));
  PetscCall(SlepcFinalize());
  return 0;
}
