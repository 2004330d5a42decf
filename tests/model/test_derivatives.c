/* Energies, vector fields, gradients and Hessians. */
#include "model/samples.h"

static PetscErrorCode CheckField(const Sample *sample)
{
  PetscReal      y[2 * MOST], f[2 * MOST], got[2 * MOST], expected[2 * MOST], energy = 0;
  double complex z[2 * MOST];
  HamDense       halves[2];

  PetscFunctionBeginUser;
  PetscCall(StateOf(sample->model, sample->start, y));
  PetscCall(HamModelResidual(sample->model, sampleMu, NULL, 1, y, y, f));
  PetscCall(WholeOf(sample->model, f, got));
  PlainField(sample, sample->start, expected);
  CheckBelow(Distance(2 * sample->N, got, expected), 1e-12, sample->name);
  HamStateHalves(sample->model, y, halves);
  PetscCall(HamModelAddEnergies(sample->model, sampleMu, halves, PETSC_FALSE, &energy));
  for (PetscInt i = 0; i < 2 * MOST; i++) z[i] = sample->start[i];
  CheckBelow(PetscAbsReal(energy - creal(PlainEnergy(sample, z))), 1e-12, sample->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By central differences along one seeded direction. */
static PetscErrorCode CheckDifferences(HamModel model, const char name[])
{
  const PetscInt  n = model->layout.n, size = (HamModelIsSeparable(model) ? 1 : 2) * n;
  const PetscReal step = 1e-5;
  PetscReal       y[3][2 * MOST], g[3][2 * MOST], N[3], direction[2 * MOST], product[2 * MOST], mismatch;
  HamHessian      hessian = {0};

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    for (PetscInt i = 0; i < 2 * n; i++) {
      direction[i] = Seeded(8, model->layout.start, i);
      y[k][i]      = Seeded(9, model->layout.start, i) + (k - 1) * step * direction[i];
    }
    PetscCall(HamModelNonlinear(model, sampleMu, y[k], y[k] + n, &N[k], g[k]));
  }
  mismatch = (N[2] - N[0]) / (2 * step) - HamDenseDot(HamWrap(g[1], size, 1), HamWrap(direction, size, 1));
  PetscCall(HamDenseSum(model->comm, HamWrap(&mismatch, 1, 1)));
  CheckBelow(PetscAbsReal(mismatch), 1e-8, name);
  PetscCall(HamHessianCreate(model, &hessian));
  PetscCall(HamHessianSet(model, sampleMu, y[1], &hessian));
  PetscCall(HamHessianApply(model, sampleMu, &hessian, direction, product));
  PetscCall(HamHessianDestroy(&hessian));
  for (PetscInt i = 0; i < size; i++) g[1][i] = (g[2][i] - g[0][i]) / (2 * step);
  CheckBelow(Distance(size, product, g[1]), HamModelHasLocalTerms(model) ? 1e-8 : 1e-5, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDerivatives(const Sample *sample)
{
  PetscFunctionBeginUser;
  PetscCall(CheckField(sample));
  if (sample->nonlinearity != LINEAR) PetscCall(CheckDifferences(sample->model, sample->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscOptions options;
  HamModel     model;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckEverySample(MOST, CheckDerivatives));
  PetscCall(CheckEverySample(2, CheckDerivatives));
  PetscCall(PushOptions("-model_type schroedinger -da_grid_x 7", &options));
  PetscCall(CreateModelFromOptions(PETSC_COMM_WORLD, &model));
  PetscCall(CheckDifferences(model, "schroedinger"));
  PetscCall(HamModelDestroy(&model));
  PetscCall(PopOptions(&options));
  PetscCall(PetscFinalize());
  return 0;
}
