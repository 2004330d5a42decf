/* The midpoint TS on oscillators with H = p^2/2 + k q^2/2 + c q^4/4: as a plain TS with a right-hand side, and with a small stage. */
#include "support/check.h"
#include "linalg/dense.h"
#include "solvers/midpoint.h"

enum { N = 3, SIZE = 2 * N };

/* A state is the pairs (q, p) in turn, so that a distributed one can be split between any two. */
typedef struct {
  PetscReal        quartic, h;
  const PetscReal *y;
  PetscBool        poisoned; /* the residual is not a number */
  PetscInt         residuals, jacobians, snesIterations;
} Oscillators;

typedef PetscErrorCode AdvanceFn(Oscillators *system, PetscReal h, PetscInt steps, PetscReal y[]);

static PetscReal Force(const Oscillators *system, PetscInt i, PetscReal q)
{
  return -(i + 1) * q - system->quartic * q * q * q;
}

static PetscReal Energy(const PetscReal y[])
{
  PetscReal energy = 0;

  for (PetscInt i = 0; i < N; i++) energy += ((i + 1) * PetscSqr(y[2 * i]) + PetscSqr(y[2 * i + 1])) / 2;
  return energy;
}

static void Start(PetscReal y[])
{
  for (PetscInt i = 0; i < SIZE; i++) y[i] = Seeded(0, i, 0);
}

static PetscErrorCode Field(TS ts, PetscReal t, Vec state, Vec slope, void *ctx)
{
  const PetscScalar *y;
  PetscScalar       *f;
  PetscInt           first, end;

  PetscFunctionBeginUser;
  (void)ts, (void)t;
  PetscCall(VecGetOwnershipRange(state, &first, &end));
  PetscCall(VecGetArrayRead(state, &y));
  PetscCall(VecGetArrayWrite(slope, &f));
  for (PetscInt i = 0; i < end - first; i += 2) f[i] = y[i + 1], f[i + 1] = Force(ctx, (first + i) / 2, y[i]);
  PetscCall(VecRestoreArrayWrite(slope, &f));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FieldJacobian(TS ts, PetscReal t, Vec state, Mat A, Mat P, void *ctx)
{
  const Oscillators *system = ctx;
  const PetscScalar *y;
  PetscInt           first, end;

  PetscFunctionBeginUser;
  (void)ts, (void)t, (void)P;
  PetscCall(VecGetOwnershipRange(state, &first, &end));
  PetscCall(VecGetArrayRead(state, &y));
  for (PetscInt i = first / 2; i < end / 2; i++) {
    const PetscInt    pair[2]  = {2 * i, 2 * i + 1};
    const PetscScalar block[4] = {0, 1, -(i + 1) - 3 * system->quartic * PetscSqr(y[2 * i - first]), 0};

    PetscCall(MatSetValues(A, 2, pair, 2, pair, block, INSERT_VALUES));
  }
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdvancePlain(Oscillators *system, PetscReal h, PetscInt steps, PetscReal y[])
{
  PetscInt pairs = PETSC_DECIDE, total = N, first, end, done;
  SNES     snes;
  Vec      state;
  Mat      J;
  TS       ts;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &pairs, &total));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, 2 * pairs, 2 * pairs, SIZE, SIZE, 2, NULL, 0, NULL, &J));
  PetscCall(MatGetOwnershipRange(J, &first, &end));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, end - first, SIZE, y + first, &state));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSHAMMIDPOINT));
  PetscCall(TSSetRHSFunction(ts, NULL, Field, system));
  PetscCall(TSSetRHSJacobian(ts, J, J, FieldJacobian, system));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetTolerances(snes, 1e-13, 0, 1e-14, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(HamStageTsRun(ts, h, steps, state, &done));
  Check(done == steps, "a plain TS stopped early");
  for (PetscInt i = 0; i < SIZE; i++)
    if (i < first || i >= end) y[i] = 0;
  PetscCall(HamDenseSum(PETSC_COMM_WORLD, HamWrap(y, SIZE, 1)));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&state));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal y[], PetscBool restart)
{
  Oscillators *system = ctx;

  (void)t, (void)restart;
  system->h = h, system->y = y;
  return PETSC_SUCCESS;
}

/* The unknown is the velocity at the midpoint. */
static PetscErrorCode Residual(void *ctx, const PetscReal x[], PetscReal f[])
{
  Oscillators     *system = ctx;
  const PetscReal *y = system->y, half = system->h / 2;

  system->residuals++;
  for (PetscInt i = 0; i < N; i++) f[i] = system->poisoned ? NAN : x[i] - y[2 * i + 1] - half * Force(system, i, y[2 * i] + half * x[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal x[], PetscBool exact, HamDense J)
{
  Oscillators    *system = ctx;
  const PetscReal half   = system->h / 2;

  system->jacobians++;
  HamDenseZero(J);
  for (PetscInt i = 0; i < N; i++)
    HamEntry(J, i, i) = 1 + half * half * (i + 1 + (exact ? 3 * system->quartic * PetscSqr(system->y[2 * i] + half * x[i]) : 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[])
{
  const Oscillators *system = ctx;

  for (PetscInt i = 0; i < N; i++) y[2 * i] += system->h * x[i], y[2 * i + 1] = 2 * x[i] - y[2 * i + 1];
  return PETSC_SUCCESS;
}

static PetscErrorCode AdvanceSmall(Oscillators *system, PetscReal h, PetscInt steps, PetscReal y[])
{
  const HamStage stage = {.ctx          = system,
                          .size         = N,
                          .begin        = Begin,
                          .residual     = Residual,
                          .finish       = Finish,
                          .jacobian     = Jacobian,
                          .residualCost = 1,
                          .jacobianCost = 10,
                          .tolerance    = 1e-14};
  PetscInt       done;
  SNES           snes;
  Vec            state;
  TS             ts;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, SIZE, y, &state));
  PetscCall(HamStageTsCreate(PETSC_COMM_SELF, "small_", &stage, NULL, NULL, &ts));
  PetscCall(HamStageTsSetFromOptions(ts));
  PetscCall(HamStageTsRun(ts, h, steps, state, &done));
  Check(done == (system->poisoned ? 0 : steps), "a small stage took %d of %d steps", (int)done, (int)steps);
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetIterationNumber(snes, &system->snesIterations));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckProperties(AdvanceFn *advance, const char name[])
{
  Oscillators linear = {0}, nonlinear = {.quartic = 2};
  PetscReal   start[SIZE], ends[3][SIZE], expected[SIZE];

  PetscFunctionBeginUser;
  Start(start);
  for (int k = 0; k < 3; k++) {
    Start(ends[k]);
    PetscCall(advance(&nonlinear, 0.05 / (1 << k), 4 << k, ends[k]));
  }
  CheckBelow(PetscAbsReal(Distance(SIZE, ends[0], ends[1]) / Distance(SIZE, ends[1], ends[2]) - 4), 0.05, name);
  for (PetscInt i = 0; i < N; i++) ends[0][2 * i + 1] *= -1;
  PetscCall(advance(&nonlinear, 0.05, 4, ends[0]));
  for (PetscInt i = 0; i < N; i++) ends[0][2 * i + 1] *= -1;
  CheckBelow(Distance(SIZE, ends[0], start), 1e-13, name);

  /* A linear step turns each oscillator by 2 atan(omega h / 2). */
  Start(ends[0]);
  PetscCall(advance(&linear, 0.3, 20, ends[0]));
  for (PetscInt i = 0; i < N; i++) {
    const PetscReal omega = PetscSqrtReal(i + 1.0), angle = 20 * 2 * atan(omega * 0.3 / 2);

    expected[2 * i]     = cos(angle) * start[2 * i] + sin(angle) * start[2 * i + 1] / omega;
    expected[2 * i + 1] = cos(angle) * start[2 * i + 1] - sin(angle) * start[2 * i] * omega;
  }
  CheckBelow(Distance(SIZE, ends[0], expected), 1e-13, name);
  CheckBelow(PetscAbsReal(Energy(ends[0]) / Energy(start) - 1), 1e-14, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSmallSolvers(void)
{
  Oscillators  chord = {.quartic = 2}, newton = chord, smooth = chord, stiff = {.quartic = 200}, failing = {.poisoned = PETSC_TRUE};
  PetscReal    got[SIZE], expected[SIZE];
  PetscOptions options;

  PetscFunctionBeginUser;
  Start(got), Start(expected);
  PetscCall(AdvanceSmall(&chord, 0.1, 10, got));
  PetscCall(PushOptions("-small_pc_type lu", &options));
  PetscCall(AdvanceSmall(&newton, 0.1, 10, expected));
  PetscCall(PopOptions(&options));
  Check(!chord.snesIterations && newton.snesIterations, "an option for the SNES, and nothing else, must make it do the solving");
  CheckBelow(Distance(SIZE, got, expected), 1e-12, "chord against Newton");

  /* Long steps, for which the inexact Jacobian is far off. */
  Start(got), Start(expected);
  PetscCall(AdvanceSmall(&stiff, 0.5, 3, got));
  PetscCall(AdvancePlain(&stiff, 0.5, 3, expected));
  CheckBelow(Distance(SIZE, got, expected), 1e-10, "a stiff small stage against a plain TS");

  Start(got);
  PetscCall(AdvanceSmall(&smooth, 0.002, 500, got));
  CheckBelow(smooth.residuals, 1.5 * 500, "the predictor");
  CheckBelow(smooth.jacobians, 500 / 10.0, "reuse of the Jacobian");

  Start(got), Start(expected);
  PetscCall(AdvanceSmall(&failing, 0.1, 3, got));
  CheckBelow(Distance(SIZE, got, expected), 0, "the state after a failed step");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stage of another method gives the TS its type, and no option can make the two differ. */
static PetscErrorCode CheckNamedStage(const char type[], const char text[], PetscBool accepted)
{
  const HamStage stage = {.type = type};
  PetscOptions   options;
  TSType         got;
  TS             ts;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(text, &options));
  PetscCall(HamStageTsCreate(PETSC_COMM_SELF, NULL, &stage, NULL, NULL, &ts));
  if (accepted) {
    PetscCall(HamStageTsSetFromOptions(ts));
    PetscCall(TSGetType(ts, &got));
    Check(!strcmp(got, type), "the TS has the type %s, not %s", got, type);
  } else CheckRefused(HamStageTsSetFromOptions(ts), "has no such step");
  PetscCall(TSDestroy(&ts));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamInitializePackage());
  PetscCall(CheckProperties(AdvancePlain, "plain TS"));
  PetscCall(CheckProperties(AdvanceSmall, "small stage"));
  PetscCall(CheckSmallSolvers());
  PetscCall(CheckNamedStage("other", "-ts_type other", PETSC_TRUE));
  PetscCall(CheckNamedStage("other", "-ts_type midpoint", PETSC_FALSE));
  PetscCall(CheckNamedStage(NULL, "-ts_type other", PETSC_FALSE));
  PetscCall(PetscFinalize());
  return 0;
}
