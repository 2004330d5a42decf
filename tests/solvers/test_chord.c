/* The chord iteration takes the same path whatever the units of q and p. */
#include "solvers/chord.h"
#include "support/check.h"

/* The midpoint slope k of q' = p / unit, p' = -unit (q + q^3). */
typedef struct {
  PetscReal unit, z[2];
} Duffing;

static const PetscReal h = 0.4;

static PetscErrorCode Residual(void *ctx, const PetscReal k[], PetscReal f[])
{
  const Duffing  *duffing = ctx;
  const PetscReal q       = duffing->z[0] + h / 2 * k[0];

  f[0] = k[0] - (duffing->z[1] + h / 2 * k[1]) / duffing->unit;
  f[1] = k[1] + duffing->unit * (q + q * q * q);
  return PETSC_SUCCESS;
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal k[], PetscBool exact, HamDense J)
{
  const Duffing *duffing = ctx;

  (void)exact;
  HamEntry(J, 0, 0) = HamEntry(J, 1, 1) = 1;
  HamEntry(J, 0, 1)                     = -h / 2 / duffing->unit;
  HamEntry(J, 1, 0)                     = h / 2 * duffing->unit * (1 + 3 * PetscSqr(duffing->z[0] + h / 2 * k[0]));
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(PetscReal unit, PetscReal *q, PetscInt *total)
{
  Duffing        duffing = {unit, {1.5, 0}};
  const HamStage stage   = {.ctx          = &duffing,
                            .size         = 2,
                            .residual     = Residual,
                            .jacobian     = Jacobian,
                            .residualCost = 1,
                            .jacobianCost = 9,
                            .tolerance    = 1e-8,
                            .partitioned  = PETSC_TRUE};
  HamArena       arena   = {0};
  HamChord       chord;
  PetscReal     *k;
  PetscBool      solved = PETSC_TRUE;

  PetscFunctionBeginUser;
  PetscCall(HamChordCreate(&arena, 2, &chord));
  PetscCall(HamArenaLanes(&arena, 2, &k));
  *total = 0;
  for (PetscInt step = 0, iterations; step < 60; step++, *total += iterations) {
    PetscCall(HamChordSolve(&chord, &stage, &solved, k, &iterations));
    Check(solved, "a step failed");
    HamChordRemember(&chord, k);
    for (int i = 0; i < 2; i++) duffing.z[i] += h * k[i];
  }
  *q = duffing.z[0];
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const PetscReal units[] = {1, 1e-18, 1e18};
  PetscReal       q[3];
  PetscInt        iterations[3];

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (int i = 0; i < 3; i++) PetscCall(Run(units[i], &q[i], &iterations[i]));
  for (int i = 1; i < 3; i++) {
    Check(iterations[i] == iterations[0], "the units changed the count of iterations");
    CheckBelow(fabs(q[i] - q[0]), 1e-11, "the units' effect on the result");
  }
  PetscCall(PetscFinalize());
  return 0;
}
