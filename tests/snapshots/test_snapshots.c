/* Sets of trajectories from elsewhere: their times, their velocities, their files, and which of them draw a warning. */
#include "../support/check.h"
#include "snapshots/projected.h"
#include <slepcsys.h>

enum { N = 40, MOST = 300 };

static const PetscReal spring = N * N;

/* A run of q'' + K q = f on a chain between two walls, whole on every rank. */
typedef struct {
  PetscReal h, force;
  PetscInt  count;
  PetscReal q[MOST][N], v[MOST][N];
} Run;

typedef enum { SMOOTH, PULSE, SUDDEN_LOAD, SHAPES } Shape;
typedef enum { EXACT, LEAPFROG, STAGGERED, RUNGE_KUTTA, INTEGRATORS } Integrator;

static PetscErrorCode CreateChain(PetscReal force, HamModel *model)
{
  Mat      K;
  Vec      f;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 3, NULL, 2, NULL, &K));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j <= PetscMin(i + 1, N - 1); j++)
      PetscCall(MatSetValue(K, i, j, i == j ? 2 * spring : -spring, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  PetscCall(HamModelSetSizes(*model, PETSC_DECIDE, N));
  PetscCall(HamModelAddTerm(*model, HAM_HQ, K, HAM_CONSTANT, 1));
  PetscCall(MatCreateVecs(K, &f, NULL));
  PetscCall(VecZeroEntries(f));
  PetscCall(VecSetValue(f, N / 3, force, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(f));
  PetscCall(VecAssemblyEnd(f));
  if (force != 0) PetscCall(HamModelSetLoad(*model, f));
  PetscCall(HamModelSetUp(*model));
  PetscCall(VecDestroy(&f));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Advance(Integrator integrator, PetscReal w, PetscReal h, PetscReal *a, PetscReal *b)
{
  const PetscReal x = w * h, a0 = *a;
  const PetscReal c = integrator == EXACT ? cos(x) : 1 - x * x / 2 + pow(x, 4) / 24, s = integrator == EXACT ? sin(x) : x - pow(x, 3) / 6;

  if (integrator == EXACT || integrator == RUNGE_KUTTA) *a = c * a0 + s * *b / w, *b = c * *b - s * w * a0;
  else if (integrator == STAGGERED) *b -= h * w * w * *a, *a += h * *b;
  else *b -= h / 2 * w * w * *a, *a += h * *b, *b -= h / 2 * w * w * *a;
}

/* Mode by mode. The lowest turns by `angle` between snapshots, and explicit steps are as long as is stable. */
static void Integrate(Shape shape, Integrator integrator, PetscReal angle, PetscInt count, Run *run)
{
  const PetscReal h        = angle / (2 * N * sin(PETSC_PI / 2 / (N + 1)));
  const PetscInt  substeps = integrator == EXACT ? 1 : (PetscInt)ceil(h * N / 0.8);

  *run = (Run){.h = h, .force = shape == SUDDEN_LOAD, .count = count};
  for (int k = 1; k <= N; k++) {
    const PetscReal w = 2 * N * sin(PETSC_PI / 2 * k / (N + 1));
    PetscReal       mode[N], a = 0, b = 0, rest;

    for (int i = 0; i < N; i++) {
      const PetscReal x = (i + 1.0) / (N + 1);

      mode[i] = sqrt(2.0 / (N + 1)) * sin(PETSC_PI * k * x);
      a += mode[i] * (shape == SMOOTH ? x * (1 - x) * (1 + 3 * x) : shape == PULSE ? exp(-PetscSqr((x - 0.4) / 0.1)) : 0);
    }
    rest = run->force * mode[N / 3] / (w * w);
    a -= rest;
    for (PetscInt j = 0; j < count; j++) {
      for (int i = 0; i < N; i++) run->q[j][i] += (rest + a) * mode[i], run->v[j][i] += b * mode[i];
      for (PetscInt step = 0; step < substeps; step++) Advance(integrator, w, h / substeps, &a, &b);
    }
  }
}

static void RoundToDigits(Run *run, int digits)
{
  for (PetscInt j = 0; j < run->count; j++)
    for (int i = 0; i < 2 * N; i++) {
      PetscReal      *value = i < N ? &run->q[j][i] : &run->v[j][i - N];
      const PetscReal place = pow(10, floor(log10(fabs(*value) + 1e-30)) + 1 - digits);

      *value = place * round(*value / place);
    }
}

/* A shuffled run has its even unknowns first. */
static PetscErrorCode AddRun(HamSnapshots set, const Run *run, PetscInt first, PetscBool velocities, PetscBool shuffled)
{
  const HamLayout *layout    = &set->model->layout;
  Mat              halves[2] = {NULL, NULL};
  HamDense         local;

  PetscFunctionBeginUser;
  for (int half = 0; half < (velocities ? 2 : 1); half++) {
    PetscCall(MatCreateDense(PETSC_COMM_WORLD, layout->n, PETSC_DECIDE, N, run->count - first, NULL, &halves[half]));
    PetscCall(HamDenseOfMat(halves[half], &local));
    for (PetscInt j = 0; j < local.n; j++)
      for (PetscInt i = 0; i < local.m; i++) {
        const PetscInt at = layout->start + i;

        HamEntry(local, i, j) = (half ? run->v : run->q)[first + j][shuffled ? 2 * at % N + (2 * at >= N) : at];
      }
  }
  PetscCall(HamSnapshotsAddDisplacements(set, NULL, halves[0], halves[1]));
  for (int half = 0; half < 2; half++) PetscCall(MatDestroy(&halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the coordinates of the unknowns themselves. */
static PetscErrorCode Project(HamSnapshots set, PetscInt k, HamProjectedTrajectory *projected)
{
  const HamLayout *layout = &set->model->layout;
  HamCompression   compression;
  HamDense         identity;

  PetscFunctionBeginUser;
  PetscCall(HamCompressionCreate(PETSC_COMM_WORLD, layout->n, NULL, &compression));
  PetscCall(HamCompressionGrow(&compression, N, &identity));
  HamDenseZero(identity);
  for (PetscInt i = 0; i < layout->n; i++) HamEntry(identity, i, layout->start + i) = 1;
  PetscCall(HamProjectedCreate(set, k, &compression, HAM_PHASE_BASIS, NULL, NULL, projected));
  PetscCall(HamCompressionDestroy(&compression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static char lastWarning[MESSAGE_SIZE];

static void KeepWarning(const char message[], void *ctx)
{
  (void)snprintf(ctx, MESSAGE_SIZE, "%s", message);
}

static PetscErrorCode Alarms(HamModel model, const Run *run, PetscReal unit, PetscBool velocities, PetscBool shuffled, PetscBool *alarm)
{
  HamProjectedTrajectory projected;
  HamSnapshots           set;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, unit * run->h, &set));
  set->heldOut = PETSC_TRUE;
  PetscCall(AddRun(set, run, 0, velocities, shuffled));
  PetscCall(Project(set, 0, &projected));
  *alarm = (PetscBool)(set->defects > 0);
  PetscCall(HamProjectedDestroy(&projected));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDefects(Run *run)
{
  const PetscReal angles[] = {0.003, 0.03, 0.1, 0.3, 1, 4.3};
  PetscMPIInt     ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (Shape shape = SMOOTH; shape < SHAPES; shape++) {
    HamModel model;

    PetscCall(CreateChain(shape == SUDDEN_LOAD, &model));
    for (Integrator integrator = EXACT; integrator < (ranks > 1 ? LEAPFROG : INTEGRATORS); integrator++)
      for (size_t a = 0; a < PETSC_STATIC_ARRAY_LENGTH(angles); a++)
        for (PetscBool velocities = PETSC_FALSE, alarm;; velocities = PETSC_TRUE) {
          const PetscBool resolved = (PetscBool)(angles[a] <= (shape == PULSE ? 0.03 : 0.1));

#define Expect(unit, shuffled, wanted)                                                                                                     \
  PetscCall(Alarms(model, run, unit, velocities, shuffled, &alarm));                                                                       \
  Check(alarm == (wanted), "shape %d, integrator %d, angle %g, velocities %d, unit %g, shuffled %d: %s", shape, integrator, angles[a],     \
        velocities, (double)(unit), shuffled, alarm ? lastWarning : "no warning")
          Integrate(shape, integrator, angles[a], 60, run);
          RoundToDigits(run, 5);
          Expect(1, PETSC_FALSE, PETSC_FALSE);
          if (resolved && angles[a] > 0.01) {
            Expect(1000, PETSC_FALSE, PETSC_TRUE);
            Expect(0.001, PETSC_FALSE, PETSC_TRUE);
            Expect(2 * PETSC_PI, PETSC_FALSE, PETSC_TRUE);
          }
          if (resolved || (velocities && shape != PULSE)) {
            Expect(1, PETSC_TRUE, PETSC_TRUE);
          }
          if (velocities) break;
        }
    PetscCall(HamModelDestroy(&model));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Exact for a quartic in time, at the ends and across blocks too. */
static PetscErrorCode TestDifferences(Run *run)
{
  const PetscInt counts[] = {5, 6, 128, 129, MOST};
  HamModel       model;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreateBare(PETSC_COMM_WORLD, N, 0, 0, NULL, &model));
  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(counts); c++) {
    HamProjectedTrajectory projected;
    HamSnapshots           set;

    *run = (Run){.h = 1.0 / counts[c], .count = counts[c]};
    for (PetscInt j = 0; j < run->count; j++)
      for (int i = 0; i < N; i++)
        for (int power = 0; power <= 4; power++) {
          run->q[j][i] += Seeded(1, i, power) * pow(j * run->h, power);
          if (power) run->v[j][i] += Seeded(1, i, power) * power * pow(j * run->h, power - 1);
        }
    PetscCall(HamSnapshotsCreate(model, run->h, &set));
    PetscCall(AddRun(set, run, 0, PETSC_FALSE, PETSC_FALSE));
    PetscCall(Project(set, 0, &projected));
    for (PetscInt j = 0; j < run->count; j++) {
      CheckBelow(Distance(N, HamColumn(projected.Y, j), run->q[j]), 0, "displacements");
      CheckBelow(Distance(N, HamColumn(projected.Y, j) + N, run->v[j]), 1e-11, "differences");
    }
    PetscCall(HamProjectedDestroy(&projected));
    PetscCall(HamSnapshotsDestroy(&set));
  }
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRepeats(Run *run)
{
  HamProjectedTrajectory projected[4];
  HamSnapshots           set;
  HamModel               model;
  PetscInt               distinct[4];

  PetscFunctionBeginUser;
  PetscCall(CreateChain(0, &model));
  Integrate(PULSE, EXACT, 0.02, 60, run);
  PetscCall(HamSnapshotsCreate(model, run->h, &set));
  PetscCall(AddRun(set, run, 20, PETSC_TRUE, PETSC_FALSE));
  PetscCall(AddRun(set, run, 0, PETSC_TRUE, PETSC_FALSE));
  RoundToDigits(run, 6);
  PetscCall(AddRun(set, run, 0, PETSC_FALSE, PETSC_FALSE));
  Integrate(SMOOTH, EXACT, 0.02, 60, run);
  PetscCall(AddRun(set, run, 0, PETSC_TRUE, PETSC_FALSE));
  for (PetscInt k = 0; k < 4; k++) PetscCall(Project(set, k, &projected[k]));
  Check(HamModelStaysAtZero(model), "a first state that the runs do not share became the model's");
  Check(HamProjectedDistinct(4, projected, distinct) == 2 && distinct[0] == 1 && distinct[1] == 3, "a tail or a copy counts as a run");
  for (PetscInt k = 0; k < 4; k++) PetscCall(HamProjectedDestroy(&projected[k]));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTimes(void)
{
  const char *const formats[] = {"%.17g", "%.4f", "%.3f", "%.6g", "%.4g"};
  PetscReal         t[MOST];
  HamTimes          times;
  char              text[32];

  PetscFunctionBeginUser;
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(formats); f++)
    for (PetscInt count = 30; count <= MOST; count *= 3) {
      for (PetscInt j = 0; j < count; j++) {
        (void)snprintf(text, sizeof(text), formats[f], 0.5 + j / 70.0);
        t[j] = strtod(text, NULL);
      }
      PetscCall(HamTimesRecognize(PETSC_COMM_SELF, formats[f], count, t, &times));
      Check(times.count == count && times.start == 0.5, "%s: times were lost", formats[f]);
      CheckBelow(fabs(times.spacing * 70 - 1), times.slack, formats[f]);
      CheckBelow(times.slack, 3e-3, formats[f]);
      t[count - 1] -= 0.007;
      PetscCall(HamTimesRecognize(PETSC_COMM_SELF, formats[f], count, t, &times));
      Check(times.count == count - 1, "%s: a short last step was kept", formats[f]);
      for (PetscInt j = 20; j < count; j++) t[j] += 1 / 70.0;
      CheckRefused(HamTimesRecognize(PETSC_COMM_SELF, "t", count, t, &times), "with a gap: step 20");
    }
  /* No step is further from the first than rounding allows, but together they are. */
  for (PetscInt j = 0; j < 100; j++) t[j] = j <= 50 ? 0.010 * j : 0.5 + 0.011 * (j - 50);
  CheckRefused(HamTimesRecognize(PETSC_COMM_SELF, "t", 100, t, &times), "uneven: step 51");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Loads go through a file and back, and the set is a PetscObject. */
static PetscErrorCode TestObject(Run *run)
{
  const PetscReal t[] = {0, 0.5, 2}, u[] = {0, 1, 2, 3, 8, 3};
  PetscReal       found[2], h;
  PetscInt        count;
  PetscBool       check;
  PetscOptions    options;
  HamSnapshots    set, other;
  HamModel        model;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreateBare(PETSC_COMM_WORLD, N, 0, 2, NULL, &model));
  Integrate(SMOOTH, EXACT, 0.1, 12, run);
  PetscCall(HamSnapshotsCreate(model, run->h, &set));
  PetscCall(HamSnapshotsSetOptionsPrefix(set, "own_"));
  PetscCall(PushOptions("-own_snapshots_check false", &options));
  PetscCall(HamSnapshotsSetFromOptions(set));
  PetscCall(PopOptions(&options));
  PetscCall(HamSnapshotsGetCheck(set, &check));
  Check(!check, "the prefix was not used");
  CheckRefused(HamSnapshotsAddSimulation(set, NULL, 3), "no equations");
  PetscCall(AddRun(set, run, 0, PETSC_TRUE, PETSC_FALSE));
  CheckRefused(HamSnapshotsSetSubsteps(set, 2), "before adding");
  CheckRefused(HamSnapshotsSetInput(set, 1, 3, t, u), "none is numbered 1");
  CheckRefused(HamSnapshotsSetInput(set, 0, 3, u + 3, u), "must ascend");
  PetscCall(HamSnapshotsSetInput(set, 0, 3, t, u));
  PetscCall(HamSnapshotsSave(set, "set.h5"));
  PetscCall(PetscObjectReference((PetscObject)set));
  other = set;
  PetscCall(PetscObjectDestroy((PetscObject *)&other));
  PetscCall(HamSnapshotsGetSpacing(set, &h));
  PetscCall(HamSnapshotsCreate(model, h, &other));
  PetscCall(HamSnapshotsAddFile(other, "set.h5"));
  PetscCall(HamSnapshotsGetTrajectory(other, 0, NULL, &count, NULL));
  PetscCall(HamSnapshotsGetInput(other, 0, 1, found));
  Check(count == 12, "the file has %" PetscInt_FMT " states", count);
  CheckBelow(Distance(2, found, (PetscReal[]){4, 3}), 1e-14, "the load");
  PetscCall(PetscObjectView((PetscObject)other, NULL));
  PetscCall(HamSnapshotsDestroy(&other));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char *argv[])
{
  static Run run;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamSetWarningHandler(KeepWarning, lastWarning));
  PetscCall(TestTimes());
  PetscCall(TestDifferences(&run));
  PetscCall(TestRepeats(&run));
  PetscCall(TestObject(&run));
  PetscCall(TestDefects(&run));
  PetscCall(SlepcFinalize());
  return 0;
}
