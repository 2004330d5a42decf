/* Levenberg-Marquardt must find known minima, whatever the unknowns' units, and stop when it is told to. */
#include "support/check.h"
#include "solvers/marquardt.h"

/* Rosenbrock's valley, r = (10 (y - x^2), 1 - x), with y = x[1] / unit. It has no cost where y is below the edge. */
typedef struct {
  PetscReal unit, edge;
  PetscInt  linearizations, undefined;
} Valley;

static PetscErrorCode Cost(void *ctx, const PetscReal x[], PetscReal *cost)
{
  Valley *valley = ctx;

  *cost = 100 * PetscSqr(x[1] / valley->unit - x[0] * x[0]) + PetscSqr(1 - x[0]);
  if (x[1] / valley->unit >= valley->edge) return PETSC_SUCCESS;
  *cost = NAN;
  valley->undefined++;
  return PETSC_SUCCESS;
}

static PetscErrorCode NormalEquations(void *ctx, const PetscReal x[], HamDense G, PetscReal g[])
{
  Valley         *valley = ctx;
  const PetscReal r[] = {10 * (x[1] / valley->unit - x[0] * x[0]), 1 - x[0]}, J[] = {-20 * x[0], -1, 10 / valley->unit, 0};

  PetscFunctionBeginUser;
  valley->linearizations++;
  PetscCall(HamGemm("TN", 1, HamWrap(J, 2, 2), HamWrap(J, 2, 2), 1, G));
  PetscCall(HamGemm("TN", 1, HamWrap(J, 2, 2), HamWrap(r, 2, 1), 1, HamWrap(g, 2, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(Valley *valley, PetscBool sameUnits, HamMarquardt *lm, PetscReal *distance)
{
  const HamLeastSquares problem = {2, valley, Cost, NormalEquations, .sameUnits = sameUnits};
  PetscReal             x[]     = {-1.2, valley->unit}, cost;

  PetscFunctionBeginUser;
  PetscCall(HamMarquardtMinimize(lm, &problem, x));
  PetscCall(Cost(valley, x, &cost));
  Check(cost == lm->cost, "the cost is %g, and was reported as %g", cost, lm->cost);
  *distance = hypot(x[0] - 1, x[1] / valley->unit - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamMarquardt usual = {.maxIterations = 100, .maxRejections = 10, .damping = 1e-6};

static PetscErrorCode TestMinimum(void)
{
  Valley plain = {.unit = 1, .edge = -INFINITY}, scaled = {.unit = 0x1p40, .edge = -INFINITY}, cut = {.unit = 1, .edge = -1}, alike = plain;
  Valley      *valleys[] = {&plain, &scaled, &cut, &alike};
  HamMarquardt lm;
  PetscReal    distance;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(valleys); k++) {
    lm = usual;
    PetscCall(Descend(valleys[k], (PetscBool)(valleys[k] == &alike), &lm, &distance));
    CheckBelow(distance, 1e-12, "the minimum");
    CheckBelow(valleys[k]->linearizations, 50, "the work");
  }
  Check(scaled.linearizations == plain.linearizations, "the units changed the path");
  Check(cut.undefined, "no trial went over the edge");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStop(HamMarquardt lm, PetscInt linearizations, PetscBool moves)
{
  const PetscReal firstCost = 24.2;
  Valley          valley    = {.unit = 1, .edge = -INFINITY};
  PetscReal       distance;

  PetscFunctionBeginUser;
  PetscCall(Descend(&valley, PETSC_FALSE, &lm, &distance));
  Check(valley.linearizations == linearizations, "it linearised %" PetscInt_FMT " times", valley.linearizations);
  if (moves) CheckBelow(lm.cost, 0.9 * firstCost, "the cost");
  else CheckBelow(fabs(lm.cost - firstCost), 1e-13, "the cost");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TestMinimum());
  PetscCall(CheckStop((HamMarquardt){.maxIterations = 3, .maxRejections = 10, .damping = 1e-6}, 3, PETSC_TRUE));
  PetscCall(CheckStop((HamMarquardt){.maxIterations = 99, .maxRejections = 10, .slowGain = 0.99, .maxSlowSteps = 2, .damping = 1e-6}, 2,
                      PETSC_TRUE));
  /* Gauss and Newton's first step goes uphill. */
  PetscCall(CheckStop((HamMarquardt){.maxIterations = 99, .maxRejections = 2, .damping = 1e-9}, 1, PETSC_FALSE));
  PetscCall(CheckStop((HamMarquardt){.maxIterations = 99, .maxRejections = 10, .leastGain = 0.99, .damping = 1e-6}, 1, PETSC_FALSE));
  PetscCall(PetscFinalize());
  return 0;
}
