/* The preconditioner that sees the force's tangent: it is the step's Jacobian, and it takes over where the force is stiff. */
#include "model/samples.h"
#include "sys/options.h"

enum { STEPS = 3, SIZE = 240 };

typedef struct {
  PetscReal y[2 * SIZE];
  PetscInt  size, newton, linear;
  PetscBool finished;
} Run;

static PetscErrorCode Simulate(HamModel model, const char solver[], PetscReal h, Run *run)
{
  PetscOptions options;
  HamFom       fom;
  TS           ts;

  PetscFunctionBeginUser;
  run->size = 2 * model->layout.n;
  PetscCall(PushOptions(solver, &options));
  PetscCall(HamModelInitial(model, sampleMu, run->y));
  PetscCall(HamFomCreate(model, sampleMu, h, &fom));
  PetscCall(HamFomTry(fom, STEPS, run->y, NULL, NULL, &run->finished));
  PetscCall(HamFomGetTS(fom, &ts));
  PetscCall(TSGetSNESIterations(ts, &run->newton));
  PetscCall(TSGetKSPIterations(ts, &run->linear));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the matrix is the Jacobian, each Newton iteration takes one linear one. */
static PetscErrorCode CheckExact(const Sample *sample)
{
  Run plain, tangent;

  PetscFunctionBeginUser;
  if (!HamModelHasLocalTerms(sample->model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Simulate(sample->model, "-solver_tangent never", 0.2, &plain));
  PetscCall(Simulate(sample->model, "-solver_tangent always", 0.2, &tangent));
  Check(plain.finished && tangent.finished && plain.linear > plain.newton && tangent.linear == tangent.newton,
        "%s: %d linear iterations in %d of Newton's", sample->name, (int)tangent.linear, (int)tangent.newton);
  CheckBelow(Distance(plain.size, plain.y, tangent.y), 1e-10, sample->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Springs between neighbours, with stiffnesses from *ctx down over five decades, and a small quartic part. */
static PetscErrorCode StiffSprings(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                   PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)mu;
  for (PetscInt e = 0; e < count; e++) {
    const PetscReal k = *(PetscReal *)ctx * pow(1e-5, HamHashUniform(ids[e])), s = u[2 * e + 1] - u[2 * e];

    if (F) F[e] = k * (s * s / 2 + 1e-2 * s * s * s * s / 4);
    for (int i = 0; i < 2; i++) {
      if (dF) dF[2 * e + i] = (i ? 1 : -1) * k * (s + 1e-2 * s * s * s);
      for (int j = 0; j < 2; j++)
        if (d2F) d2F[4 * e + 2 * i + j] = (i == j ? 1 : -1) * k * (1 + 3e-2 * s * s);
    }
  }
  return PETSC_SUCCESS;
}

/* The step's constant matrix is tridiagonal, unless a coupling of distant unknowns makes it need PETSc's solvers. */
static PetscErrorCode CreateChain(PetscReal *stiffness, PetscBool tridiagonal, HamModel *model)
{
  PetscInt first, end, ids[SIZE], unknowns[SIZE][2];
  Mat      K;
  Vec      q;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, SIZE, SIZE, 2, NULL, 1, NULL, &K));
  PetscCall(MatCreateVecs(K, &q, NULL));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatSetValue(K, i, i, 2, INSERT_VALUES));
    if (!tridiagonal) PetscCall(MatSetValue(K, i, (i + SIZE / 2) % SIZE, -1, INSERT_VALUES));
    PetscCall(VecSetValue(q, i, Seeded(1, i, 0), INSERT_VALUES));
    ids[i - first]         = i;
    unknowns[i - first][0] = i - 1;
    unknowns[i - first][1] = i;
  }
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(q));
  PetscCall(VecAssemblyEnd(q));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  PetscCall(HamModelAddTerm(*model, HAM_HQ, K, HAM_CONSTANT, 0));
  PetscCall(HamModelSetLocalTerms(*model, end - first, 2, ids, (PetscInt *)unknowns, StiffSprings, stiffness));
  PetscCall(HamModelSetInitialState(*model, q, NULL));
  PetscCall(HamModelSetUp(*model));
  PetscCall(MatDestroy(&K));
  PetscCall(VecDestroy(&q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckChain(PetscBool tridiagonal)
{
  PetscReal stiffness = 10;
  HamModel  model;
  Run       never, chosen;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(&stiffness, tridiagonal, &model));
  PetscCall(Simulate(model, "-solver_tangent never", 0.1, &never));
  PetscCall(Simulate(model, "", 0.1, &chosen));
  Check(chosen.linear == never.linear && Distance(never.size, never.y, chosen.y) == 0, "a soft force changed the solver");

  stiffness = 1e5;
  PetscCall(Simulate(model, "-solver_tangent never", 0.1, &never));
  PetscCall(Simulate(model, "", 0.1, &chosen));
  Check(never.finished && chosen.finished && 4 * chosen.linear < never.linear,
        "a stiff force took %d iterations, and %d without its tangent", (int)chosen.linear, (int)never.linear);
  CheckBelow(Distance(never.size, never.y, chosen.y), 1e-7, "slow solves");
  /* The solvers of large models: MUMPS, and algebraic multigrid. */
  PetscCall(Simulate(model, "-solver_redundant_below 1", 0.1, &chosen));
  Check(chosen.finished && 4 * chosen.linear < never.linear, "the large factorisation took %d iterations", (int)chosen.linear);
  PetscCall(Simulate(model, "-solver_factor_below 1 -solver_tangent always", 0.1, &chosen));
  /* Its aggregates and its smoother depend on the ranks. With the levels of the constant matrix it gains nothing. */
  Check(chosen.finished && 2 * chosen.linear < never.linear, "multigrid took %d iterations", (int)chosen.linear);

  /* The limit stands for a model so large that the default's is reached. */
  PetscCall(Simulate(model, "-solver_tangent never -ksp_max_it 20", 0.1, &chosen));
  Check(!chosen.finished, "the solves did not fail");
  PetscCall(Simulate(model, "-ksp_max_it 20", 0.1, &chosen));
  Check(chosen.finished, "failed solves were not rescued");
  CheckBelow(Distance(never.size, never.y, chosen.y), 1e-7, "failed solves");
  PetscCall(Simulate(model, "-ksp_max_it 2 -pc_type jacobi", 0.1, &chosen));
  Check(!chosen.finished && chosen.newton == 2, "solves that fail with the tangent too went on for %d iterations", (int)chosen.newton);
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One term of 50,000 unknowns has more second derivatives than a 32-bit index can count. */
static PetscErrorCode CheckRefusals(void)
{
  enum { WIDTH = 50000 };
  static const PetscInt unknowns[WIDTH];
  PetscOptions          options;
  HamHessian            hessian = {0};
  HamModel              model;
  HamFom                fom;
  Sample                sample;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(PETSC_COMM_SELF, &model));
  PetscCall(HamModelSetSizes(model, 1, 1));
  PetscCall(HamModelSetLocalTerms(model, 1, WIDTH, unknowns, unknowns, StiffSprings, NULL));
  if (sizeof(PetscInt) == 4) CheckRefused(HamHessianCreate(model, &hessian), "use more ranks");
  PetscCall(HamModelDestroy(&model));

  PetscCall(CreateSample(3, 0, CALLBACK, &sample));
  PetscCall(PushOptions("-solver_tangent always", &options));
  CheckRefused(HamFomCreate(sample.model, sampleMu, 0.1, &fom), "a sum of local terms");
  PetscCall(HamFomDestroy(&fom));
  PetscCall(PopOptions(&options));
  PetscCall(HamModelDestroy(&sample.model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  HamOptionsOwn(PETSC_TRUE);
  PetscCall(CheckEverySample(5, CheckExact));
  PetscCall(CheckChain(PETSC_TRUE));
  PetscCall(CheckChain(PETSC_FALSE));
  PetscCall(CheckRefusals());
  PetscCall(PetscFinalize());
  return 0;
}
