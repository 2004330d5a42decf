/* The ridge fit must solve its normal equations by every solver, and those must take a ROM's options and not its host's. */
#include "support/check.h"
#include "manifold/fit.h"
#include <hamrom.h>
#include <slepcsys.h>

static PetscErrorCode CheckSolver(const char text[], HamFitSolver solver)
{
  enum { SAMPLES = 30, FEATURES = 5, ROWS = 3 };
  const PetscReal gamma = 0.7;
  PetscOptions    options;
  PetscInt        unused;
  HamDense        Wt, Y, C;
  HamFit          fit;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(SAMPLES, FEATURES, &Wt));
  PetscCall(HamDenseCreate(ROWS, SAMPLES, &Y));
  for (PetscInt k = 0; k < SAMPLES; k++) {
    for (PetscInt f = 0; f < FEATURES; f++) HamEntry(Wt, k, f) = Seeded(1, k, f);
    for (PetscInt i = 0; i < ROWS; i++) HamEntry(Y, i, k) = Seeded(2, i, k);
  }
  PetscCall(HamFitFactor(Wt, Y, &fit));
  PetscCall(PushOptions(text, &options));
  PetscCall(HamFitSolveFromOptions(&fit, "part_", solver, gamma, &C));
  PetscCall(PetscOptionsAllUsed(NULL, &unused));
  Check(!unused, "%s was not read", text);
  PetscCall(PopOptions(&options));
  PetscCall(HamGemm("NT", -1, C, Wt, 1, Y));
  CheckBelow(fabs(HamDenseNorm(Y) - HamFitResidual(&fit, gamma)), 1e-12, "the residual's norm");
  PetscCall(HamGemm("NN", 1, Y, Wt, -gamma, C));
  CheckBelow(HamDenseMaxNorm(C), 1e-12, "the gradient");
  PetscCall(HamFitDestroy(&fit));
  PetscCall(HamDenseDestroyAll(&Wt, &Y, &C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* gamma is searched for, so the ROM's copies must have its prefix too. */
static PetscErrorCode CheckOption(HamSnapshots snapshots, const char own[], const char hosts[])
{
  PetscOptions options;
  PetscInt     unused;
  HamRom       rom;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(own, &options));
  PetscCall(PetscOptionsSetValue(NULL, hosts, "nothing"));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetOptionsPrefix(rom, "part_"));
  PetscCall(HamRomSetType(rom, "qmcl"));
  PetscCall(HamRomSetDimension(rom, 2));
  PetscCall(HamRomSetFromOptions(rom));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(PetscOptionsAllUsed(NULL, &unused));
  Check(unused == 1, "%" PetscInt_FMT " of %s %s were not read", unused, own, hosts);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPrefix(void)
{
  PetscOptions options;
  HamSnapshots snapshots;
  HamModel     model;

  PetscFunctionBeginUser;
  PetscCall(PushOptions("-model_type wave1d -da_grid_x 12", &options));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetFromOptions(model));
  PetscCall(HamModelSetUp(model));
  PetscCall(PopOptions(&options));
  PetscCall(HamSnapshotsCreate(model, 0.05, &snapshots));
  PetscCall(HamSnapshotsAddSimulation(snapshots, (PetscReal[]){0.5}, 10));
  PetscCall(HamSnapshotsAddSimulation(snapshots, (PetscReal[]){0.6}, 10));
  PetscCall(CheckOption(snapshots, "-part_fit_ksp_type lsqr", "-fit_ksp_type"));
  PetscCall(CheckOption(snapshots, "-part_fit_solver tao -part_fit_tao_max_it 50", "-fit_tao_type"));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckSolver("", HAM_FIT_KSP));
  PetscCall(CheckSolver("-part_fit_ksp_type lsqr", HAM_FIT_KSP));
  PetscCall(CheckSolver("-part_fit_tao_max_it 50", HAM_FIT_TAO));
  PetscCall(TestPrefix());
  PetscCall(SlepcFinalize());
  return 0;
}
