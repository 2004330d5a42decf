/* The data may come from any integrator, with any number of steps between snapshots and a few printed digits. So the defect of the
   midpoint rule is not taken in a norm, which the stiffest modes would fill, but against the motion itself, and it counts only where
   the snapshots resolve that motion. The energy tells of those that do not. */
#include "snapshots/defect.h"
#include "linalg/signal.h"

enum { SAMPLES = 12, MAX_WARNINGS = 3 };

/* Columns of stacked states. A sample spans four snapshots. */
enum { MEAN = 4, TEST, WEIGHED, WORK, COLUMNS };

static PetscErrorCode Weigh(HamModel model, HamDense x, HamDense weighed)
{
  if (model->weight) return HamMatMultColumns(model->weight, x, weighed);
  HamDenseCopy(x, weighed);
  return PETSC_SUCCESS;
}

/* Each half's equation is tested against the other half, as in the symplectic form. */
static void Test(HamDense Y, PetscReal values[2])
{
  for (int half = 0; half < 2; half++)
    values[half] = HamDenseDot(HamHalf(HamColumns(Y, WEIGHED, 1), 1 - half), HamHalf(HamColumns(Y, WORK, 1), half));
}

/* work = the sum of the four snapshots, times these. */
static HamDense Combine(HamDense Y, const PetscReal weights[4])
{
  const HamDense work = HamColumns(Y, WORK, 1);

  HamDenseZero(work);
  for (int i = 0; i < 4; i++) HamDenseAdd(work, weights[i], HamColumns(Y, i, 1));
  return work;
}

/* The middle one of the three steps from time t. */
static PetscErrorCode AddSample(HamDefect *defect, PetscReal t, HamDense Y, PetscReal u[])
{
  HamModel             model      = defect->snapshots->model;
  const HamTrajectory *trajectory = defect->trajectory;
  const PetscReal      h          = defect->snapshots->h;
  const HamDense       test = HamColumns(Y, TEST, 1), weighed = HamColumns(Y, WEIGHED, 1);
  HamDefectSums       *sums = &defect->sums;
  struct {
    PetscReal residual[3][2], atMean[2], rate[2], differences[2];
  } value;

  PetscFunctionBegin;
  for (int order = 0; order < 2; order++) {
    const HamDense difference = HamHalf(Combine(Y, order ? (PetscReal[]){1, -2, 1, 0} : (PetscReal[]){0, -1, 1, 0}), 0);

    PetscCall(Weigh(model, difference, HamHalf(weighed, 0)));
    value.differences[order] = HamDenseDot(difference, HamHalf(weighed, 0));
  }
  /* The outer snapshots do not have the rounding errors of the middle step. */
  HamDenseCopy(Combine(Y, (PetscReal[]){0.5, 0, 0, 0.5}), test);
  HamDenseAdd(test, -1, HamColumns(Y, MEAN, 1));
  for (int half = 0; half < 2; half++) PetscCall(Weigh(model, HamHalf(test, half), HamHalf(weighed, half)));
  (void)Combine(Y, (PetscReal[]){0, -1 / h, 1 / h, 0});
  Test(Y, value.rate);
  for (int step = 0; step < 3; step++) {
    HamSignalMean(trajectory->signal, t + step * h, h, model->inputs, u);
    PetscCall(HamModelResidual(model, trajectory->mu.a, u, h, HamColumn(Y, step), HamColumn(Y, step + 1), HamColumn(Y, WORK)));
    Test(Y, value.residual[step]);
    if (step != 1) continue;
    PetscCall(HamModelResidual(model, trajectory->mu.a, u, h, HamColumn(Y, MEAN), HamColumn(Y, MEAN), HamColumn(Y, WORK)));
    Test(Y, value.atMean);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &value, sizeof(value) / sizeof(PetscReal), MPIU_REAL, MPI_SUM, HamModelComm(model)));
  for (int half = 0; half < 2; half++) {
    const PetscReal modelRate = value.rate[half] + value.residual[1][half];

    sums->defect[half] += PetscSqr(value.residual[1][half]);
    sums->noise[half] += PetscSqr(value.residual[0][half] - 2 * value.residual[1][half] + value.residual[2][half]);
    sums->rate[half] += PetscSqr(value.rate[half]);
    sums->force[half] += PetscSqr(modelRate - value.atMean[half]);
    sums->differences[half] += value.differences[half];
    if (!half) sums->agreement += value.rate[0] * modelRate, sums->speed += PetscSqr(modelRate);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDefectAddBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  HamDefect     *defect = ctx;
  const PetscInt n = states[0].n, stride = PetscMax(1, (defect->trajectory->count - 3) / SAMPLES);
  HamDense       Y, u;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * states[0].m, COLUMNS, &Y));
  PetscCall(HamDenseCreate(defect->snapshots->model->inputs, 1, &u));
  for (int half = 0; half < 2; half++)
    for (PetscInt j = 0; j < n; j++) HamDenseAdd(HamHalf(HamColumns(Y, MEAN, 1), half), 1.0 / n, HamColumns(states[half], j, 1));
  for (PetscInt j = 0; j + 4 <= n; j++) {
    if ((first + j) % stride != stride / 2) continue;
    for (int half = 0; half < 2; half++) HamDenseCopy(HamColumns(states[half], j, 4), HamHalf(HamColumns(Y, 0, 4), half));
    PetscCall(AddSample(defect, (first + j) * defect->snapshots->h, Y, u.a));
  }
  PetscCall(HamDenseDestroyAll(&Y, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About the angle by which the motion turns from one snapshot to the next. */
static PetscReal Angle(const HamDefectSums *sums)
{
  return sums->differences[0] > 0 ? sqrt(sums->differences[1] / sums->differences[0]) : INFINITY;
}

/* An integrator of first order, or one with staggered steps, is off by half the angle. */
static PetscBool DescribeDefect(const HamDefect *defect, char text[], size_t size)
{
  const HamDefectSums *sums  = &defect->sums;
  const PetscReal      angle = Angle(sums);

  for (int half = !defect->trajectory->velocityGiven; half < 2 && angle < 1; half++) {
    const PetscReal terms = sqrt(fmax(sums->rate[half], sums->force[half])), residual = sqrt(sums->defect[half]);

    if (!(residual > (0.15 + 0.5 * angle) * terms + sqrt(sums->noise[half]))) continue;
    if (!half && sums->agreement > 0.98 * sqrt(sums->rate[0] * sums->speed))
      (void)snprintf(text, size, "q changes %.3g times as fast as its %s say", sums->agreement / sums->speed,
                     defect->snapshots->model->weight ? "velocities or momenta" : "momenta");
    else (void)snprintf(text, size, "the defect of that for %s is %.3g%% of its terms", half ? "p" : "q", 100 * residual / terms);
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Without inputs the energy cannot grow; and in a linear system without loss, much of it turns kinetic from time to time. */
static PetscBool DescribeEnergy(const HamDefect *defect, HamDense energy, HamDense kinetic, char text[], size_t size)
{
  HamModel        model = defect->snapshots->model;
  const PetscReal scale = fmax(HamDenseMaxNorm(energy), HamDenseMaxNorm(kinetic));
  PetscReal       least = energy.a[0], rise = 0;

  if (!defect->trajectory->velocityGiven || defect->trajectory->signal.n || !model->weightIsMass) return PETSC_FALSE;
  if (!HamModelIsSecondOrder(model) && (model->load || !HamModelIsLinear(model))) return PETSC_FALSE;
  for (PetscInt j = 1; j < energy.m; j++) least = fmin(least, energy.a[j]), rise = fmax(rise, energy.a[j] - least);
  if (rise > 0.5 * scale) {
    (void)snprintf(text, size, "with no load, its energy rises by %.3g%% of the largest", 100 * rise / scale);
    return PETSC_TRUE;
  }
  (void)snprintf(text, size, "at most %.2g%% of its energy is ever kinetic", 100 * HamDenseMaxNorm(kinetic) / least);
  return (PetscBool)(HamModelIsSecondOrder(model) && HamModelIsLinear(model) && !HamModelHasBlock(model, HAM_DAMPING) && !model->load &&
                     energy.m >= 10 && isfinite(Angle(&defect->sums)) && Angle(&defect->sums) >= 1 &&
                     HamDenseMaxNorm(kinetic) < 0.05 * least);
}

PetscErrorCode HamDefectJudge(HamDefect *defect, HamDense energy, HamDense kinetic)
{
  HamSnapshots snapshots = defect->snapshots;
  char         finding[128];

  PetscFunctionBegin;
  if (!DescribeDefect(defect, finding, sizeof(finding)) && !DescribeEnergy(defect, energy, kinetic, finding, sizeof(finding)))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (snapshots->defects++ < MAX_WARNINGS)
    HamWarn("%s does not satisfy the model's equations: %s; check the unit of time, the order of the unknowns%s%s%s",
            defect->trajectory->name, finding, snapshots->model->parameters ? ", the parameters" : "",
            snapshots->model->inputs ? ", the load" : "", HamModelIsLinear(snapshots->model) ? ". " HAM_MAY_BE_NONLINEAR : "");
  else if (snapshots->defects == MAX_WARNINGS + 1) HamWarn("more snapshots do not satisfy the model's equations");
  PetscFunctionReturn(PETSC_SUCCESS);
}
