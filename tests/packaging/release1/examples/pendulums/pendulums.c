static const char help[] =
  "A code with its own model and integrator hands its snapshots to hamrom, trains a ROM, saves, loads and runs it.\n"
  "The model is a ring of coupled pendulums: q_i'' = mu (q_(i-1) - 2 q_i + q_(i+1)) - sin q_i.\n";

#include <hamrom.h>

enum { PENDULUMS = 100, STEPS = 100, SUBSTEPS = 10, DIM = 20 };
static const PetscReal h = 0.05;

static PetscErrorCode Gravity(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                              PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)mu, (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++) {
    if (F) F[e] = 1 - PetscCosReal(u[e]);
    if (dF) dF[e] = PetscSinReal(u[e]);
    if (d2F) d2F[e] = PetscCosReal(u[e]);
  }
  return PETSC_SUCCESS;
}

/* The coupling K, and the angles at which the pendulums are let go. */
static PetscErrorCode Assemble(Mat *K, Vec *q0)
{
  PetscInt start, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, PENDULUMS, PENDULUMS, 3, NULL, 2, NULL, K));
  PetscCall(MatCreateVecs(*K, q0, NULL));
  PetscCall(MatGetOwnershipRange(*K, &start, &end));
  for (PetscInt i = start; i < end; i++) {
    const PetscInt    columns[] = {(i + PENDULUMS - 1) % PENDULUMS, i, (i + 1) % PENDULUMS};
    const PetscScalar values[]  = {-1, 2, -1};

    PetscCall(MatSetValues(*K, 1, &i, 3, columns, values, INSERT_VALUES));
    PetscCall(VecSetValue(*q0, i, 2 * PetscExpReal(-PetscSqr((i - 0.5 * PENDULUMS) / 8)), INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*K, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(*q0));
  PetscCall(VecAssemblyEnd(*q0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The code's own integrator: Stoermer-Verlet over the time h. */
static PetscErrorCode Leapfrog(Mat K, PetscReal mu, Vec q, Vec p)
{
  const PetscReal    dt = h / SUBSTEPS;
  const PetscScalar *qs;
  PetscScalar       *gs;
  PetscInt           n;
  Vec                gradient;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(q, &gradient));
  PetscCall(VecGetLocalSize(q, &n));
  for (int substep = 0; substep < SUBSTEPS; substep++) {
    PetscCall(VecAXPY(q, dt / 2, p));
    PetscCall(MatMult(K, q, gradient));
    PetscCall(VecGetArrayRead(q, &qs));
    PetscCall(VecGetArray(gradient, &gs));
    for (PetscInt i = 0; i < n; i++) gs[i] = mu * gs[i] + PetscSinReal(qs[i]);
    PetscCall(VecRestoreArray(gradient, &gs));
    PetscCall(VecRestoreArrayRead(q, &qs));
    PetscCall(VecAXPY(p, -dt, gradient));
    PetscCall(VecAXPY(q, dt / 2, p));
  }
  PetscCall(VecDestroy(&gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HandOverRun(HamSnapshots snapshots, HamModel model, Mat K, PetscReal mu)
{
  PetscInt n;
  Vec      state[2], column;
  Mat      history[2];

  PetscFunctionBeginUser;
  PetscCall(HamModelGetSizes(model, &n, NULL, NULL));
  for (int half = 0; half < 2; half++) {
    PetscCall(HamModelCreateVec(model, &state[half]));
    PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, PENDULUMS, STEPS + 1, NULL, &history[half]));
  }
  PetscCall(HamModelGetInitialState(model, &mu, state[0], state[1]));
  for (PetscInt k = 0; k <= STEPS; k++) {
    if (k) PetscCall(Leapfrog(K, mu, state[0], state[1]));
    for (int half = 0; half < 2; half++) {
      PetscCall(MatDenseGetColumnVecWrite(history[half], k, &column));
      PetscCall(VecCopy(state[half], column));
      PetscCall(MatDenseRestoreColumnVecWrite(history[half], k, &column));
    }
  }
  PetscCall(HamSnapshotsAddTrajectory(snapshots, &mu, history[0], history[1]));
  for (int half = 0; half < 2; half++) {
    PetscCall(VecDestroy(&state[half]));
    PetscCall(MatDestroy(&history[half]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(HamModel model, Mat K, const char path[])
{
  HamSnapshots snapshots;
  HamRom       rom;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, h, &snapshots));
  for (int run = 0; run < 3; run++) PetscCall(HandOverRun(snapshots, model, K, 10 + 5 * run));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomSetType(rom, "qmcl"));
  PetscCall(HamRomSetDimension(rom, DIM));
  PetscCall(HamRomSetGamma(rom, 0.1, 0.1));
  PetscCall(HamRomSetFromOptions(rom));
  PetscCall(HamRomTrain(rom, snapshots));
  PetscCall(HamRomSave(rom, path));
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs the saved ROM beside the code's own integrator. The model is passed again because the file cannot hold Gravity(). */
static PetscErrorCode Compare(HamModel model, Mat K, const char path[], PetscReal mu)
{
  PetscReal *z, before, after, size, error;
  PetscInt   dim;
  HamRom     rom;
  Vec        q, p, decoded;

  PetscFunctionBeginUser;
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(HamRomLoad(rom, path, model));
  PetscCall(HamRomGetDimension(rom, &dim));
  PetscCall(PetscMalloc1(dim, &z));
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(HamModelCreateVec(model, &p));
  PetscCall(HamModelCreateVec(model, &decoded));
  PetscCall(HamModelGetInitialState(model, &mu, q, p));
  PetscCall(HamRomSetParameters(rom, &mu));
  PetscCall(HamRomEncode(rom, q, p, z));
  PetscCall(HamRomEnergy(rom, z, &before));
  for (PetscInt k = 0; k < STEPS; k++) {
    PetscCall(HamRomStep(rom, h, z));
    PetscCall(Leapfrog(K, mu, q, p));
  }
  PetscCall(HamRomEnergy(rom, z, &after));
  PetscCall(HamRomDecode(rom, z, decoded, p));
  PetscCall(VecViewFromOptions(decoded, NULL, "-final_view"));
  PetscCall(VecAXPY(decoded, -1, q));
  PetscCall(VecNorm(decoded, NORM_2, &error));
  PetscCall(VecNorm(q, NORM_2, &size));
  PetscCall(
    PetscPrintf(PETSC_COMM_WORLD, "initial energy: %.8e\nfinal energy: %.8e\nfinal error in q: %.8e\n", before, after, error / size));
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscCall(VecDestroy(&decoded));
  PetscCall(PetscFree(z));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamModel model;
  Mat      K;
  Vec      q0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(Assemble(&K, &q0));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, 0, 1));
  PetscCall(HamModelSetPotential(model, Gravity, NULL));
  PetscCall(HamModelSetInitialState(model, q0, NULL));
  PetscCall(HamModelSetUp(model));

  PetscCall(Train(model, K, "pendulums.h5"));
  PetscCall(Compare(model, K, "pendulums.h5", 17));

  PetscCall(HamModelDestroy(&model));
  PetscCall(MatDestroy(&K));
  PetscCall(VecDestroy(&q0));
  PetscCall(PetscFinalize());
  return 0;
}
