/* Whether a trajectory from elsewhere satisfies the model's equations.

   The data may come from any integrator, with any number of steps between snapshots and a few printed digits. So the residual of the
   midpoint rule is not taken in a norm, which the stiffest modes would fill. At a few sampled steps it is multiplied by the motion itself,
   and compared with the equation's terms. That counts only where the snapshots resolve the motion; elsewhere the energy is examined. */
#include "snapshots/defect.h"
#include "linalg/signal.h"

enum { SAMPLES = 12, MAX_WARNINGS = 3 };

/* The fraction of its terms that a residual may be, however fine the steps: another code's elements or damping differ a little. */
static const PetscReal allowedDefect = 0.15;
/* With this cosine between the data's rate of q and the model's, they differ by a factor, such as one of units. */
static const PetscReal parallel = 0.98;
/* Fractions of the energy: a rise that no integrator explains; and a kinetic energy that so many unresolved states would exceed. */
static const PetscReal allowedRise = 0.5, minKinetic = 0.05;
enum { MIN_KINETIC_STATES = 10 };

/* The columns of the work matrix, which are stacked states. The first are the snapshots of a sample. */
enum { SAMPLE_STATES = 4, MEAN = SAMPLE_STATES, MOTION, WEIGHED, WORK, COLUMNS };

static PetscErrorCode Weigh(HamModel model, HamDense x, HamDense weighed)
{
  if (model->weight) return HamMatMultColumns(model->weight, x, weighed);
  HamDenseCopy(x, weighed);
  return PETSC_SUCCESS;
}

/* Multiplies each half of the column WORK by the other half of the weighed motion, as in the symplectic form. */
static void MultiplyByMotion(HamDense Y, PetscReal values[2])
{
  for (int half = 0; half < 2; half++)
    values[half] = HamDenseDot(HamHalf(HamColumns(Y, WEIGHED, 1), 1 - half), HamHalf(HamColumns(Y, WORK, 1), half));
}

/* work = the sum of the four snapshots, times these. */
static HamDense Combine(HamDense Y, const PetscReal weights[SAMPLE_STATES])
{
  const HamDense work = HamColumns(Y, WORK, 1);

  HamDenseZero(work);
  for (int i = 0; i < SAMPLE_STATES; i++) HamDenseAdd(work, weights[i], HamColumns(Y, i, 1));
  return work;
}

/* The rank's part of the squared norm of q in such a sum. */
static PetscErrorCode SquareOfSum(HamModel model, HamDense Y, const PetscReal weights[SAMPLE_STATES], PetscReal *square)
{
  const HamDense q = HamHalf(Combine(Y, weights), 0), weighed = HamHalf(HamColumns(Y, WEIGHED, 1), 0);

  PetscFunctionBegin;
  PetscCall(Weigh(model, q, weighed));
  *square = HamDenseDot(q, weighed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The middle one of the three steps from time t. */
static PetscErrorCode AddSample(HamDefect *defect, PetscReal t, HamDense Y, PetscReal u[])
{
  HamModel             model      = defect->snapshots->model;
  const HamTrajectory *trajectory = defect->trajectory;
  const PetscReal      h          = defect->snapshots->h;
  const HamDense       motion = HamColumns(Y, MOTION, 1), weighed = HamColumns(Y, WEIGHED, 1);
  HamDefectSums       *sums = &defect->sums;
  struct {
    PetscReal residual[3][2], atMean[2], rate[2], firstDifference, secondDifference;
  } value;

  PetscFunctionBegin;
  PetscCall(SquareOfSum(model, Y, (PetscReal[]){0, -1, 1, 0}, &value.firstDifference));
  PetscCall(SquareOfSum(model, Y, (PetscReal[]){1, -2, 1, 0}, &value.secondDifference));
  /* The outer snapshots do not have the rounding errors of the middle step. */
  HamDenseCopy(Combine(Y, (PetscReal[]){0.5, 0, 0, 0.5}), motion);
  HamDenseAdd(motion, -1, HamColumns(Y, MEAN, 1));
  for (int half = 0; half < 2; half++) PetscCall(Weigh(model, HamHalf(motion, half), HamHalf(weighed, half)));
  (void)Combine(Y, (PetscReal[]){0, -1 / h, 1 / h, 0});
  MultiplyByMotion(Y, value.rate);
  for (int step = 0; step < 3; step++) {
    HamSignalMean(trajectory->signal, t + step * h, h, model->inputs, u);
    PetscCall(HamModelResidual(model, trajectory->mu.a, u, h, HamColumn(Y, step), HamColumn(Y, step + 1), HamColumn(Y, WORK)));
    MultiplyByMotion(Y, value.residual[step]);
    if (step != 1) continue;
    PetscCall(HamModelResidual(model, trajectory->mu.a, u, h, HamColumn(Y, MEAN), HamColumn(Y, MEAN), HamColumn(Y, WORK)));
    MultiplyByMotion(Y, value.atMean);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &value, sizeof(value) / sizeof(PetscReal), MPIU_REAL, MPI_SUM, HamModelComm(model)));
  for (int half = 0; half < 2; half++) {
    const PetscReal modelRate = value.rate[half] + value.residual[1][half];

    sums->equations[half].defect += PetscSqr(value.residual[1][half]);
    sums->equations[half].noise += PetscSqr(value.residual[0][half] - 2 * value.residual[1][half] + value.residual[2][half]);
    sums->equations[half].rate += PetscSqr(value.rate[half]);
    sums->equations[half].force += PetscSqr(modelRate - value.atMean[half]);
    if (half) continue;
    sums->agreement += value.rate[0] * modelRate;
    sums->speed += PetscSqr(modelRate);
  }
  sums->firstDifferences += value.firstDifference;
  sums->secondDifferences += value.secondDifference;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDefectAddBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  HamDefect     *defect = ctx;
  const PetscInt n = states[0].n, stride = PetscMax(1, (defect->trajectory->count - SAMPLE_STATES + 1) / SAMPLES);
  HamDense       Y, u;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * states[0].m, COLUMNS, &Y));
  PetscCall(HamDenseCreate(defect->snapshots->model->inputs, 1, &u));
  for (int half = 0; half < 2; half++)
    for (PetscInt j = 0; j < n; j++) HamDenseAdd(HamHalf(HamColumns(Y, MEAN, 1), half), 1.0 / n, HamColumns(states[half], j, 1));
  for (PetscInt j = 0; j + SAMPLE_STATES <= n; j++) {
    if ((first + j) % stride != stride / 2) continue;
    for (int half = 0; half < 2; half++)
      HamDenseCopy(HamColumns(states[half], j, SAMPLE_STATES), HamHalf(HamColumns(Y, 0, SAMPLE_STATES), half));
    PetscCall(AddSample(defect, (first + j) * defect->snapshots->h, Y, u.a));
  }
  PetscCall(HamDenseDestroyAll(&Y, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About the angle by which the motion turns from one snapshot to the next. */
static PetscReal Angle(const HamDefectSums *sums)
{
  return sums->firstDifferences > 0 ? sqrt(sums->secondDifferences / sums->firstDifferences) : INFINITY;
}

/* An integrator of first order, or one with staggered steps, is off by half the angle. */
static PetscBool DescribeDefect(const HamDefect *defect, char text[], size_t size)
{
  const HamDefectSums *sums  = &defect->sums;
  const PetscReal      angle = Angle(sums);

  if (!(angle < 1)) return PETSC_FALSE;
  /* Velocities that were made from differences satisfy the equation of q by themselves. */
  for (int half = defect->trajectory->given != HAM_GIVEN_NOTHING ? 0 : 1; half < 2; half++) {
    const PetscReal terms    = sqrt(fmax(sums->equations[half].rate, sums->equations[half].force)),
                    residual = sqrt(sums->equations[half].defect);

    if (!(residual > (allowedDefect + angle / 2) * terms + sqrt(sums->equations[half].noise))) continue;
    if (!half && sums->agreement > parallel * sqrt(sums->equations[0].rate * sums->speed))
      (void)snprintf(text, size, "q changes %.3g times as fast as its %s say", sums->agreement / sums->speed,
                     defect->snapshots->model->weight ? "velocities or momenta" : "momenta");
    else (void)snprintf(text, size, "the defect of that for %s is %.3g%% of its terms", half ? "p" : "q", 100 * residual / terms);
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Without inputs the energy cannot grow; and in a linear system without loss, much of it turns kinetic from time to time. */
static PetscBool DescribeEnergy(const HamDefect *defect, const HamProjectedTrajectory *projected, char text[], size_t size)
{
  HamModel       model  = defect->snapshots->model;
  const HamDense energy = projected->energy;
  PetscReal      lowest = energy.a[0], rise = 0, kinetic = 0; /* the largest of each */

  if (defect->trajectory->given == HAM_GIVEN_NOTHING || defect->trajectory->signal.n || !model->weightIsMass) return PETSC_FALSE;
  if (!HamModelIsSecondOrder(model) && (model->load || !HamModelIsLinear(model))) return PETSC_FALSE;
  for (PetscInt j = 0; j < energy.m; j++) {
    const HamDense s = HamColumns(HamHalf(projected->Y, 1), j, 1);

    if (HamModelIsSecondOrder(model))
      kinetic = fmax(kinetic, 0.5 * HamModelCellSize(model) * (HamDenseDot(s, s) + HamEntry(projected->outside, j, 1)));
    lowest = fmin(lowest, energy.a[j]);
    rise   = fmax(rise, energy.a[j] - lowest);
  }
  const PetscReal scale = fmax(HamDenseMaxNorm(energy), kinetic);

  if (rise > allowedRise * scale) {
    (void)snprintf(text, size, "with no load, its energy rises by %.3g%% of the largest", 100 * rise / scale);
    return PETSC_TRUE;
  }
  (void)snprintf(text, size, "at most %.2g%% of its energy is ever kinetic", 100 * kinetic / lowest);
  return (PetscBool)(HamModelIsSecondOrder(model) && HamModelIsLinear(model) && !HamModelHasBlock(model, HAM_DAMPING) && !model->load &&
                     energy.m >= MIN_KINETIC_STATES && isfinite(Angle(&defect->sums)) && Angle(&defect->sums) >= 1 &&
                     kinetic < minKinetic * lowest);
}

PetscErrorCode HamDefectJudge(HamDefect *defect, const HamProjectedTrajectory *projected)
{
  HamSnapshots snapshots = defect->snapshots;
  char         finding[128];

  PetscFunctionBegin;
  if (!DescribeDefect(defect, finding, sizeof(finding)) && !DescribeEnergy(defect, projected, finding, sizeof(finding)))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (snapshots->defects++ < MAX_WARNINGS)
    HamWarn("%s does not satisfy the model's equations: %s; check the unit of time, the order of the unknowns%s%s%s",
            defect->trajectory->name, finding, snapshots->model->parameters ? ", the parameters" : "",
            snapshots->model->inputs ? ", the load" : "", HamModelIsLinear(snapshots->model) ? ". " HAM_MAY_BE_NONLINEAR : "");
  else if (snapshots->defects == MAX_WARNINGS + 1) HamWarn("more snapshots do not satisfy the model's equations");
  PetscFunctionReturn(PETSC_SUCCESS);
}
