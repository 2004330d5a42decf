/* The built-in models with their default solvers: results, iteration counts, and PETSc's options. */
#include "model/samples.h"
#include "sys/options.h"

typedef struct {
  HamDense  y;
  PetscInt  newton, linear;
  PetscReal largest;
  char      pc[32];
} Run;

static PetscErrorCode Simulate(const char grid[], const char solver[], PetscReal mu, PetscReal h, PetscInt steps, PetscBool rough, Run *run)
{
  PetscOptions options;
  HamModel     model;
  HamFom       fom;
  PCType       type;
  TS           ts;
  SNES         snes;
  KSP          ksp;
  PC           pc;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(grid, &options));
  PetscCall(PetscOptionsInsertString(options, solver));
  PetscCall(CreateModelFromOptions(PETSC_COMM_WORLD, &model));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &run->y));
  PetscCall(HamModelInitial(model, &mu, run->y.a));
  /* The built-in states are nearly zero at the boundary, and have no short waves. */
  for (PetscInt i = 0; rough && i < run->y.m; i++) run->y.a[i] += Seeded(1, model->layout.start, i);
  PetscCall(HamFomCreate(model, &mu, h, &fom));
  PetscCall(HamFomRun(fom, steps, run->y.a, NULL, NULL));
  PetscCall(HamFomGetTS(fom, &ts));
  PetscCall(TSGetSNESIterations(ts, &run->newton));
  PetscCall(TSGetKSPIterations(ts, &run->linear));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  PetscCall(PetscStrncpy(run->pc, type, sizeof(run->pc)));
  run->largest = HamDenseMaxNorm(run->y);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &run->largest, 1, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against assembled matrices and one of PETSc's own preconditioners. */
static PetscErrorCode CheckAgainstAssembled(const char grid[], const char solver[], PetscReal h)
{
  Run ours, theirs;

  PetscFunctionBeginUser;
  PetscCall(Simulate(grid, solver, 0.6, h, 2, PETSC_TRUE, &ours));
  PetscCall(Simulate(grid, "-pc_type jacobi", 0.6, h, 2, PETSC_TRUE, &theirs));
  Check(!strcmp(theirs.pc, PCJACOBI) && strcmp(ours.pc, PCJACOBI) != 0, "%s: -pc_type was not followed", grid);
  CheckBelow(Distance(ours.y.m, ours.y.a, theirs.y.a), 1e-11 * theirs.largest, grid);
  PetscCall(HamDenseDestroy(&ours.y));
  PetscCall(HamDenseDestroy(&theirs.y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCounts(const char grid[], PetscReal h)
{
  const PetscInt steps = 3;
  Run            run;

  PetscFunctionBeginUser;
  PetscCall(Simulate(grid, "", 1, h, steps, PETSC_FALSE, &run));
  CheckBelow(run.newton, 3 * steps, grid);
  CheckBelow(run.linear, 13 * steps, grid);
  PetscCall(HamDenseDestroy(&run.y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountLines(const char path[], const char words[], PetscInt *count)
{
  FILE *stream = fopen(path, "r");
  char  line[256];

  PetscFunctionBeginUser;
  Check(stream, "there is no %s", path);
  for (*count = 0; fgets(line, sizeof(line), stream);) *count += strstr(line, words) != NULL;
  (void)fclose(stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each monitor has a line for the start of a solve, and one for each iteration. */
static PetscErrorCode CheckMonitors(const char grid[])
{
  const PetscInt steps = 2;
  PetscInt       ts, snes, ksp;
  Run            plain, watched;

  PetscFunctionBeginUser;
  PetscCall(Simulate(grid, "", 0.6, 0.1, steps, PETSC_FALSE, &plain));
  PetscCall(Simulate(grid, "-ts_monitor :ts.txt -snes_monitor :snes.txt -ksp_monitor :ksp.txt", 0.6, 0.1, steps, PETSC_FALSE, &watched));
  CheckBelow(Distance(plain.y.m, plain.y.a, watched.y.a), 1e-11 * plain.largest, grid);
  if (!PetscGlobalRank) {
    PetscCall(CountLines("ts.txt", "TS dt", &ts));
    PetscCall(CountLines("snes.txt", "SNES Function norm", &snes));
    PetscCall(CountLines("ksp.txt", "KSP Residual norm", &ksp));
    Check(ts == steps + 1 && snes == steps + watched.newton && ksp == watched.newton + watched.linear && watched.newton >= steps,
          "%s: the monitors gave %d, %d and %d lines", grid, (int)ts, (int)snes, (int)ksp);
  }
  PetscCall(HamDenseDestroy(&plain.y));
  PetscCall(HamDenseDestroy(&watched.y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
#define WAVE1D "-model_type wave1d -da_grid_x "
#define WAVE2D "-model_type wave2d -da_grid_x "
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  HamOptionsOwn(PETSC_TRUE);
  PetscCall(CheckAgainstAssembled(WAVE1D "2", "", 0.1));
  PetscCall(CheckAgainstAssembled(WAVE1D "7", "", 1));
  PetscCall(CheckAgainstAssembled(WAVE1D "501", "", 0.002));
  PetscCall(CheckAgainstAssembled(WAVE2D "1 -da_grid_y 2", "", 0.5));
  PetscCall(CheckAgainstAssembled(WAVE2D "6 -da_grid_y 2", "", 0.5));
  PetscCall(CheckAgainstAssembled(WAVE2D "64", "", 0.6));
  PetscCall(CheckAgainstAssembled(WAVE2D "75 -da_grid_y 53", "-ksp_type gmres", -0.6));
  PetscCall(CheckAgainstAssembled(WAVE2D "301 -da_grid_y 5", "", 0.5));
  PetscCall(CheckAgainstAssembled(WAVE2D "3 -da_grid_y 250", "", 0.5));
  PetscCall(CheckCounts(WAVE2D "100", 0.1));
  PetscCall(CheckCounts(WAVE2D "333 -da_grid_y 401", 0.1));
  PetscCall(CheckCounts(WAVE2D "1000", 0.1));
  PetscCall(CheckCounts(WAVE2D "4000 -da_grid_y 30", 0.1));
  PetscCall(CheckMonitors(WAVE1D "50"));
  PetscCall(CheckMonitors(WAVE2D "20"));
  PetscCall(CheckMonitors("-model_type schroedinger -da_grid_x 32"));
  PetscCall(PetscFinalize());
  return 0;
}
