/* Variable projection: its gradient against differences of its cost, and its steps on a response that it can fit exactly. */
#include "support/check.h"
#include "rom/impls/frf/varpro.h"

enum { OSCILLATORS = 3, INPUTS = 2, OUTPUTS = 3, FREQUENCIES = 200, PARAMETERS = HAM_DIRECTION + INPUTS };

/* The response of a few oscillators, with uneven weights; and parameters a little beside theirs. */
static PetscErrorCode CreateProblem(HamFrf *target, HamDense *weights, HamDense x)
{
  HamSecondOrder system;
  HamDense       omega;

  PetscFunctionBeginUser;
  PetscCall(HamSecondOrderCreate(OSCILLATORS, INPUTS, OUTPUTS, &system));
  for (PetscInt k = 0; k < OSCILLATORS; k++) {
    const PetscReal frequency = 1 + k, damping = 0.2;

    HamEntry(system.M, k, k)          = 1;
    HamEntry(system.K, k, k)          = frequency * frequency;
    HamEntry(system.D, k, k)          = damping * frequency;
    HamEntry(x, HAM_LOG_FREQUENCY, k) = log(frequency);
    HamEntry(x, HAM_LOG_DAMPING, k)   = log(damping);
    for (PetscInt l = 0; l < INPUTS; l++) HamEntry(x, HAM_DIRECTION + l, k) = HamEntry(system.B, k, l) = Seeded(1, k, l);
    for (PetscInt o = 0; o < OUTPUTS; o++) {
      HamEntry(system.Cp, o, k) = Seeded(2, o, k);
      HamEntry(system.Cv, o, k) = Seeded(3, o, k);
    }
    for (PetscInt i = 0; i < PARAMETERS; i++) HamEntry(x, i, k) += 0.05 * Seeded(4, i, k);
  }
  PetscCall(HamDenseCreate(FREQUENCIES, 1, &omega));
  PetscCall(HamDenseCreate(FREQUENCIES, 1, weights));
  for (PetscInt j = 0; j < FREQUENCIES; j++) {
    omega.a[j]    = 0.5 + 3.5 * j / FREQUENCIES;
    weights->a[j] = 1.5 + Seeded(5, j, 0);
  }
  PetscCall(HamSecondOrderFrf(PETSC_COMM_SELF, &system, omega, target));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCall(HamDenseDestroy(&omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGradient(const HamVarpro *problem, const HamVarproFit *fit)
{
  const PetscReal h                                 = 1e-6;
  PetscReal       entries[PARAMETERS * OSCILLATORS] = {0};
  const HamDense  x                                 = HamWrap(entries, PARAMETERS, OSCILLATORS);
  HamDense        A, g;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(x.m * x.n, x.m * x.n, &A));
  PetscCall(HamDenseCreate(A.m, 1, &g));
  PetscCall(HamVarproFitNormalEquations(problem, fit, A, g));
  for (PetscInt i = 0; i < g.m; i++) {
    PetscReal slope = 0;

    for (int side = -1; side <= 1; side += 2) {
      HamVarproFit moved;

      HamDenseCopy(fit->x, x);
      entries[i] += side * h;
      PetscCall(HamVarproFitCreate(problem, x, &moved));
      slope += side * moved.cost / (2 * h);
      PetscCall(HamVarproFitDestroy(&moved));
    }
    CheckBelow(fabs(slope + 2 * g.a[i]), 1e-7 * HamDenseMaxNorm(g), "an entry of the gradient");
  }
  PetscCall(HamDenseDestroyAll(&A, &g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  enum { STEPS = 6 }; /* enough only if the convergence is quadratic, and so the normal matrix is right too */
  PetscReal    start[PARAMETERS * OSCILLATORS], firstCost;
  HamFrf       target;
  HamVarpro    problem = {.target = &target, .damping = HAM_FIRST_DAMPING};
  HamVarproFit fit;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateProblem(&target, &problem.weights, HamWrap(start, PARAMETERS, OSCILLATORS)));
  PetscCall(HamVarproFitCreate(&problem, HamWrap(start, PARAMETERS, OSCILLATORS), &fit));
  PetscCall(CheckGradient(&problem, &fit));
  firstCost = fit.cost;
  for (int step = 0; step < STEPS; step++) PetscCall(HamVarproFitImprove(&problem, &fit));
  CheckBelow(fit.cost, 1e-18 * firstCost, "the cost");
  for (PetscInt k = 0; k < OSCILLATORS; k++) CheckBelow(fabs(exp(HamEntry(fit.x, HAM_LOG_FREQUENCY, k)) - (1 + k)), 1e-10, "a frequency");
  PetscCall(HamVarproFitDestroy(&fit));
  PetscCall(HamFrfDestroy(&target));
  PetscCall(HamDenseDestroy(&problem.weights));
  PetscCall(PetscFinalize());
  return 0;
}
