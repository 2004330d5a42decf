/* -ts_type verlet for a program's own models, against a plain leapfrog and the eigenvalues of a dense Hessian. */
#include "linalg/eigen.h"
#include "model/samples.h"

static const PetscReal h = 0.05;
enum { STEPS = 3 };

static void PlainStep(const Sample *sample, PetscReal y[])
{
  const PetscInt N           = sample->N;
  PetscReal      f[2 * MOST] = {0};

  PlainField(sample, y, f);
  for (PetscInt i = 0; i < N; i++) {
    y[N + i] += h / 2 * f[N + i];
    y[i] += h * y[N + i];
  }
  PlainField(sample, y, f);
  for (PetscInt i = 0; i < N; i++) y[N + i] += h / 2 * f[N + i];
}

static PetscErrorCode CheckAgainstPlain(const Sample *sample)
{
  PetscReal expected[2 * MOST], ends[3][2 * MOST];

  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(expected, sample->start, 2 * MOST));
  for (int step = 0; step < STEPS; step++) PlainStep(sample, expected);
  for (int k = 0; k < 3; k++) PetscCall(Integrate(sample->model, h / (1 << k), STEPS << k, ends[k]));
  CheckBelow(Distance(2 * sample->N, ends[0], expected), 1e-14, sample->name);
  CheckBelow(PetscAbsReal(Distance(2 * sample->N, ends[0], ends[1]) / Distance(2 * sample->N, ends[1], ends[2]) - 4), 0.1, sample->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckThereAndBack(const Sample *sample)
{
  enum { MANY_STEPS = 40 };
  PetscReal distances[2];
  Vec       q, p, start;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreateVec(sample->model, &q));
  PetscCall(HamModelCreateVec(sample->model, &p));
  PetscCall(HamModelGetInitialState(sample->model, sampleMu, q, p));
  for (int back = 0; back < 2; back++) {
    PetscCall(HamModelAdvance(sample->model, sampleMu, back ? -h : h, MANY_STEPS, q, p));
    PetscCall(VecOf(sample->model, sample->start, &start));
    PetscCall(VecAXPY(start, -1, q));
    PetscCall(VecNorm(start, NORM_2, &distances[back]));
    PetscCall(VecDestroy(&start));
  }
  CheckBelow(distances[1], 1e-13 * distances[0], sample->name);
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Hessian at the start comes from central differences of the plain force. */
static PetscErrorCode CheckLimit(const Sample *sample)
{
  const PetscInt  N     = sample->N;
  const PetscReal shift = 1e-5;
  const HamDense  mu    = HamWrap(sampleMu, 2, 1);
  PetscReal       hessian[MOST * MOST], squares[MOST];

  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < N; j++) {
    PetscReal y[2 * MOST], f[2][2 * MOST] = {0};

    PetscCall(PetscArraycpy(y, sample->start, 2 * MOST));
    for (int side = 0; side < 2; side++) {
      y[j] = sample->start[j] + (side ? shift : -shift);
      PlainField(sample, y, f[side]);
    }
    for (PetscInt i = 0; i < N; i++) hessian[i + N * j] = (f[0][N + i] - f[1][N + i]) / (2 * shift);
  }
  PetscCall(HamEigenvaluesSymmetric(HamWrap(hessian, N, N), squares));
  const PetscReal limit = 2 / PetscSqrtReal(squares[N - 1]);

  PetscCall(HamFomCheckStep(sample->model, mu, 0.999 * limit));
  CheckRefused(HamFomCheckStep(sample->model, mu, 1.001 * limit), "the largest stable step is");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSize(PetscInt N)
{
  Sample sample;

  PetscFunctionBeginUser;
  for (Nonlinearity nonlinearity = LINEAR; nonlinearity <= CHAIN; nonlinearity++) {
    PetscCall(CreateSample(N, nonlinearity % 2 ? 0 : LOADED, nonlinearity, &sample));
    PetscCall(CheckAgainstPlain(&sample));
    PetscCall(CheckThereAndBack(&sample));
    PetscCall(CheckLimit(&sample));
    PetscCall(HamModelDestroy(&sample.model));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A built-in grid with the program's own load: one step from rest moves q by h^2 / 2 times the load more than without it. */
static PetscErrorCode CheckLoadOnGrid(void)
{
  Vec       q[2], p, load;
  PetscReal error;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsSetValue(NULL, "-da_grid_x", "30"));
  for (int loaded = 0; loaded < 2; loaded++) {
    HamModel model;

    PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
    PetscCall(HamModelSetType(model, "wave2d"));
    PetscCall(HamModelSetUpType(model));
    PetscCall(HamModelCreateVec(model, &q[loaded]));
    PetscCall(VecDuplicate(q[loaded], &p));
    if (loaded) {
      PetscCall(VecDuplicate(p, &load));
      PetscCall(VecSetRandom(load, NULL));
      PetscCall(HamModelSetLoad(model, load));
    }
    PetscCall(HamModelGetInitialState(model, sampleMu, q[loaded], p));
    PetscCall(HamModelAdvance(model, sampleMu, h, 1, q[loaded], p));
    PetscCall(VecDestroy(&p));
    PetscCall(HamModelDestroy(&model));
  }
  PetscCall(VecAXPBYPCZ(q[1], -1, -h * h / 2, 1, q[0], load));
  PetscCall(VecNorm(q[1], NORM_INFINITY, &error));
  CheckBelow(error, 1e-14, "the load on a grid");
  PetscCall(VecDestroy(&q[0]));
  PetscCall(VecDestroy(&q[1]));
  PetscCall(VecDestroy(&load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefusal(int parts, Nonlinearity nonlinearity, const char words[])
{
  Sample sample;

  PetscFunctionBeginUser;
  PetscCall(CreateSample(3, parts, nonlinearity, &sample));
  CheckRefused(HamFomCheckStep(sample.model, HamWrap(sampleMu, 2, 1), h), words);
  PetscCall(HamModelDestroy(&sample.model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsSetValue(NULL, "-ham_ts_type", "verlet"));
  PetscCall(CheckSize(MOST));
  /* Ranks without rows. */
  PetscCall(CheckSize(1));
  PetscCall(CheckLoadOnGrid());
  PetscCall(CheckRefusal(MASS, LINEAR, "needs a diagonal mass"));
  PetscCall(CheckRefusal(OWN_HP, LINEAR, "has Hp in place of a mass matrix"));
  PetscCall(CheckRefusal(COUPLED, LINEAR, "couples q and p"));
  PetscCall(CheckRefusal(0, CALLBACK, "couples q and p"));
  PetscCall(PetscFinalize());
  return 0;
}
