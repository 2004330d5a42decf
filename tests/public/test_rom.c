/* A ROM's settings, its clock, and the types that a program registers. */
#include "public/chain.h"

static PetscErrorCode TestSettings(HamSnapshots runs)
{
  HamRom        rom;
  HamCenter     center;
  HamProjection projection;
  const char   *prefix, *basis;
  PetscReal     tolerance, target, gammaQ, gammaP;
  PetscInt      dim;

  PetscFunctionBeginUser;
  PetscCall(CreateRom("qmcl", 4, &rom));
  PetscCall(HamRomSetOptionsPrefix(rom, "part_"));
  PetscCall(HamRomSetCenter(rom, HAM_CENTER_MEAN));
  PetscCall(HamRomSetBasisType(rom, "energy"));
  PetscCall(HamRomSetGamma(rom, 3, 5));
  PetscCall(HamRomSetHyperTolerance(rom, 1e-5));
  PetscCall(HamRomSetTargetError(rom, 0.25));
  CheckRefused(HamRomSetCenter(rom, (HamCenter)3), "3 is not");
  PetscCall(HamRomGetOptionsPrefix(rom, &prefix));
  PetscCall(HamRomGetCenter(rom, &center));
  PetscCall(HamRomGetBasisType(rom, &basis));
  PetscCall(HamRomGetGamma(rom, &gammaQ, &gammaP));
  PetscCall(HamRomGetHyperTolerance(rom, &tolerance));
  PetscCall(HamRomGetTargetError(rom, &target));
  Check(!strcmp(prefix, "part_") && center == HAM_CENTER_MEAN && !strcmp(basis, "energy"), "a choice has changed");
  Check(gammaQ == 3 && gammaP == 5 && tolerance == 1e-5 && target == 0.25, "a number has changed");

  PetscCall(HamRomSetTargetError(rom, 0));
  PetscCall(HamRomSetHyperTolerance(rom, 0));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomGetProjection(rom, &projection));
  Check(projection == HAM_PROJECTION_LIFT, "qmcl is no lift");
  CheckView(HamRomView, rom, "qmcl of dimension 4, energy basis");
  CheckRefused(HamRomSetDimension(rom, 6), "HamRomReset");
  PetscCall(HamRomReset(rom));
  PetscCall(HamRomSetDimension(rom, 6));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomGetDimension(rom, &dim));
  Check(dim == 6, "the second training has the dimension %" PetscInt_FMT, dim);
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The output after one step from rest at time t. */
static PetscErrorCode StepFromRest(HamRom rom, PetscReal t, PetscReal *y)
{
  PetscReal z[2 * LINKS], reached;

  PetscFunctionBeginUser;
  PetscCall(HamRomEncode(rom, NULL, NULL, z));
  PetscCall(HamRomSetTime(rom, t));
  PetscCall(HamRomStep(rom, STEP, z));
  PetscCall(HamRomGetTime(rom, &reached));
  Check(reached == t + STEP, "a step from %g reached %g", t, reached);
  PetscCall(HamRomOutputs(rom, z, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRunning(HamModel model, HamSnapshots runs)
{
  const PetscReal  t[] = {0, 10}, ramp[] = {0, 10};
  const PetscReal *mu;
  HamRom           rom;
  HamModel         kept;
  PetscInt         parameters, inputs, outputs;
  PetscReal        h, u, early, late;

  PetscFunctionBeginUser;
  PetscCall(CreateRom("lsl", 2 * LINKS, &rom));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomGetModel(rom, &kept));
  PetscCall(HamRomGetCounts(rom, &parameters, &inputs, &outputs));
  PetscCall(HamRomGetTimeStep(rom, &h));
  Check(kept == model && parameters == 1 && inputs == 1 && outputs == 1 && h == STEP, "the ROM is of another model");
  PetscCall(HamRomSetParameters(rom, (PetscReal[]){1.25}));
  PetscCall(HamRomSetInput(rom, 2, t, ramp));
  PetscCall(HamRomGetParameters(rom, &mu));
  PetscCall(HamRomGetInput(rom, 2.5, &u));
  Check(*mu == 1.25 && u == 2.5, "mu is %g, and u is %g", *mu, u);
  /* The answer is proportional to the load at the step's middle. */
  PetscCall(StepFromRest(rom, 1, &early));
  PetscCall(StepFromRest(rom, 3, &late));
  CheckBelow(fabs(late / early - (3 + STEP / 2) / (1 + STEP / 2)), 1e-9, "the answers at two times");
  PetscCall(HamRomExport(rom, "c", "."));
  PetscCall(RequireWords("rom.c", "1.25"));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { MANY = 11, KEPT = 4, EVERY = 2, DIM = 4 };

/* Run `broken` starts from NaN. */
static PetscErrorCode CompareWithSteps(HamRom rom, PetscInt count, PetscInt broken)
{
  PetscReal mu[MANY], starts[MANY][DIM], z[MANY][KEPT][DIM], y[MANY][KEPT];

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < count; k++) {
    mu[k] = 1 + 0.05 * k;
    for (int i = 0; i < DIM; i++) starts[k][i] = k == broken ? NAN : 0.01 * sin(1 + i + k);
  }
  PetscCall(HamRomSetTime(rom, 7));
  PetscCall(HamRomRunMany(rom, count, mu, starts[0], STEP, (KEPT - 1) * EVERY, EVERY, z[0][0], y[0]));
  for (PetscInt k = 0; k < count; k++) {
    if (k == broken) {
      Check(isnan(z[k][1][0]) && isnan(y[k][KEPT - 1]), "a run that failed has results");
      continue;
    }
    PetscCall(HamRomSetParameters(rom, &mu[k]));
    for (int j = 0; j < KEPT; j++) {
      PetscReal output;

      PetscCall(HamRomOutputs(rom, starts[k], &output));
      CheckBelow(fabs(y[k][j] - output), 1e-11, "the output of one among many runs");
      for (int i = 0; i < DIM; i++) CheckBelow(fabs(z[k][j][i] - starts[k][i]), 1e-11, "the state of one among many runs");
      for (int step = 0; step < EVERY; step++) PetscCall(HamRomStep(rom, STEP, starts[k]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestManyRuns(HamSnapshots runs, const char type[])
{
  const PetscReal t[] = {0, 10}, ramp[] = {0, 1}, rest[DIM] = {0};
  HamRom          rom;

  PetscFunctionBeginUser;
  PetscCall(CreateRom(type, DIM, &rom));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomSetInput(rom, 2, t, ramp));
  PetscCall(CompareWithSteps(rom, 3, -1));
  PetscCall(CompareWithSteps(rom, MANY, -1));
  PetscCall(CompareWithSteps(rom, MANY, 5));
  CheckRefused(HamRomRunMany(rom, 1, &ramp[1], rest, STEP, 4, 0, NULL, NULL), "a state every 0");
  CheckRefused(HamRomRunMany(rom, 1, &ramp[1], rest, 0, 4, 1, NULL, NULL), "the size 0");
  CheckRefused(HamRomRunMany(rom, 1, (PetscReal[]){NAN}, rest, STEP, 4, 1, NULL, NULL), "not finite");
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Identity(PetscInt r, PetscInt width, const PetscReal a[], const PetscReal v[], PetscReal x[], PetscReal Dx[],
                               PetscReal D2x[], void *ctx)
{
  (void)ctx;
  for (PetscInt i = 0; i < width; i++) x[i] = a[i];
  for (PetscInt i = 0; i < width * r; i++) {
    Dx[i] = i % (width + 1) == 0;
    if (v) D2x[i] = 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode DefineLift(HamRom rom)
{
  PetscFunctionBeginUser;
  PetscCall(HamRomSetProjection(rom, HAM_PROJECTION_LIFT));
  PetscCall(HamRomSetDecoder(rom, NULL, 2, Identity, NULL, rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOwnDecoder(HamSnapshots runs)
{
  HamRom        rom;
  HamDecoderFn *decode;
  PetscInt      width;
  void         *ctx;

  PetscFunctionBeginUser;
  PetscCall(HamRomRegister("flat_lift", DefineLift));
  PetscCall(CreateRom("flat_lift", 4, &rom));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomGetDecoder(rom, NULL, &width, &decode, NULL, &ctx));
  Check(width == 2 && decode == Identity && ctx == rom, "the decoder is another");
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The equation z' = -rate z, whose "fit" makes the rate the number of runs. */
static PetscErrorCode Fit(HamRom rom, PetscInt count, const HamEncodedRun runs[], void *ctx)
{
  (void)runs, (void)ctx;
  return HamRomSetOperator(rom, "rate", 1, 1, (PetscReal[]){count});
}

static PetscErrorCode Slope(HamRom rom, const PetscReal mu[], const PetscReal u[], const PetscReal z[], PetscReal f[], PetscReal J[],
                            void *ctx)
{
  const PetscReal *rate;
  PetscInt         ld;

  PetscFunctionBeginUser;
  (void)mu, (void)u, (void)ctx;
  PetscCall(HamRomGetOperator(rom, "rate", NULL, NULL, &ld, &rate));
  for (int i = 0; i < 2; i++) f[i] = -*rate * z[i];
  if (J) J[0] = J[3] = -*rate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Energy(HamRom rom, const PetscReal mu[], const PetscReal z[], PetscReal *energy, void *ctx)
{
  (void)rom, (void)mu, (void)ctx;
  *energy = z[0] * z[0] + z[1] * z[1];
  return PETSC_SUCCESS;
}

static PetscErrorCode DefineDecay(HamRom rom)
{
  return HamRomSetEquations(rom, &(HamRomEquations){Fit, Slope, Energy}, rom);
}

static PetscErrorCode TestOwnEquations(HamSnapshots runs)
{
  HamRomEquations equations;
  HamRom          rom;
  PetscReal       z[] = {1, 0};
  void           *ctx;

  PetscFunctionBeginUser;
  PetscCall(HamRomRegister("decay", DefineDecay));
  PetscCall(CreateRom("decay", 2, &rom));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomGetEquations(rom, &equations, &ctx));
  Check(equations.slope == Slope && ctx == rom, "the equations are others");
  PetscCall(HamRomSetParameters(rom, (PetscReal[]){1}));
  PetscCall(HamRomStep(rom, STEP, z));
  CheckBelow(fabs(z[0] - (1 - STEP) / (1 + STEP)), 1e-10, "the midpoint rule's step at the rate 2");
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCollectiveArgument(void)
{
  PetscMPIInt rank, size;
  HamRom      rom;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(CreateRom("lsl", 2, &rom));
  if (size > 1) CheckRefused(HamRomSetDimension(rom, rank ? 4 : 2), "dim must be the same on all ranks, but is 2 on one and 4");
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamModel     model;
  HamSnapshots runs;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateChain(&model));
  PetscCall(CreateRuns(model, &runs));
  PetscCall(TestSettings(runs));
  PetscCall(TestRunning(model, runs));
  PetscCall(TestManyRuns(runs, "lsl"));
  PetscCall(TestManyRuns(runs, "qmcl"));
  PetscCall(TestOwnDecoder(runs));
  PetscCall(TestOwnEquations(runs));
  PetscCall(TestCollectiveArgument());
  PetscCall(HamSnapshotsDestroy(&runs));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PetscFinalize());
  return 0;
}
