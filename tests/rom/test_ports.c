/* Damped, driven ROMs of every type, against a plain dense copy of M q'' + D q' + K q + c q^3 = B u. */
#include "reduced/together.h"

enum { INPUTS = 2 };
typedef enum { NO_MASS, CONSTANT_MASS, VARYING_MASS, SINGULAR_MASS, MASSES } Mass;

static const char *const variants[] = {"-rom_type lsl -center mean",
                                       "-rom_type qmcl -center initial",
                                       "-rom_type qmcl -hyper_tol 1e-10",
                                       "-rom_type mcl -manifold_degree 3",
                                       "-rom_type bq",
                                       "-rom_type podq -center mean"};

static const PetscReal times[] = {0, 0.07, 1}, loads[][INPUTS] = {{0.5, -1}, {1, 0.3}, {-2, 2}};

typedef struct {
  PetscInt  N;
  PetscReal c;
  Square    M, D, K;
  HamModel  model;
  char      name[128];
} Structure;

static PetscReal Input(PetscInt i, PetscInt which)
{
  return Seeded(30, i, which);
}

/* The mean over a step, whose parts before and after the table's middle row are each linear. */
static PetscReal Force(PetscInt i, PetscReal t, PetscReal h)
{
  const PetscReal ends[] = {t, PetscClipInterval(times[1], t, t + h), t + h};
  PetscReal       force  = 0;

  for (int k = 0; k < 2; k++) {
    const PetscReal fraction = ((ends[k] + ends[k + 1]) / 2 - times[k]) / (times[k + 1] - times[k]), weight = (ends[k + 1] - ends[k]) / h;

    for (int j = 0; j < INPUTS; j++) force += weight * Input(i, j) * ((1 - fraction) * loads[k][j] + fraction * loads[k + 1][j]);
  }
  return force;
}

/* Adds G G' and a skew part to the plain copy and to the model. The first `skipped` rows stay zero. */
static PetscErrorCode AddTerm(Structure *s, HamBlock block, Square plain, PetscInt parameter, PetscReal diagonal, PetscReal skew,
                              PetscInt skipped)
{
  const PetscInt seed   = 31 + 2 * block + (parameter >= 0);
  Square         values = {{0}};
  Mat            A;

  PetscFunctionBeginUser;
  for (PetscInt i = skipped; i < s->N; i++)
    for (PetscInt j = skipped; j < s->N; j++) {
      for (PetscInt k = 0; k < 2; k++) values[i][j] += Seeded(seed, i, k) * Seeded(seed, j, k) / 2;
      values[i][j] += diagonal * (i == j) + skew * (Seeded(seed, i, j) - Seeded(seed, j, i));
      plain[i][j] += (parameter < 0 ? 1 : sampleMu[parameter]) * values[i][j];
    }
  PetscCall(SparseOf(s->N, values, &A));
  PetscCall(HamModelAddTerm(s->model, block, A, parameter, 1));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ports(PetscInt N, PetscBool transposed, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, transposed ? INPUTS : N, transposed ? N : INPUTS, NULL, A));
  for (PetscInt i = 0; i < N && !PetscGlobalRank; i++)
    for (PetscInt j = 0; j < INPUTS; j++) PetscCall(MatSetValue(*A, transposed ? j : i, transposed ? i : j, Input(i, j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The outputs are B'(q + q'). */
static PetscErrorCode CreateStructure(PetscInt N, Mass mass, PetscBool nonlinear, Structure *s)
{
  PetscReal start[2 * MOST];
  Vec       halves[2];
  Mat       B, C;

  PetscFunctionBeginUser;
  *s = (Structure){.N = N, .c = nonlinear ? sampleMu[0] : 0};
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &s->model));
  PetscCall(AddTerm(s, HAM_HQ, s->K, HAM_CONSTANT, 1, 0, 0));
  PetscCall(AddTerm(s, HAM_HQ, s->K, 0, 0, 0, 0));
  PetscCall(AddTerm(s, HAM_DAMPING, s->D, 1, 0.05, 0.4, 0));
  if (mass != NO_MASS) PetscCall(AddTerm(s, HAM_MASS, s->M, HAM_CONSTANT, 1, 0, mass == SINGULAR_MASS));
  if (mass == VARYING_MASS) PetscCall(AddTerm(s, HAM_MASS, s->M, 1, 0.2, 0, 0));
  for (PetscInt i = 0; i < N && mass == NO_MASS; i++) s->M[i][i] = 1;
  if (nonlinear) PetscCall(HamModelSetNamedPotential(s->model, "quartic", 1, 0));
  PetscCall(Ports(N, PETSC_FALSE, &B));
  PetscCall(Ports(N, PETSC_TRUE, &C));
  PetscCall(HamModelSetInput(s->model, B));
  PetscCall(HamModelSetOutput(s->model, C, C));
  for (PetscInt i = 0; i < 2 * N; i++) start[i] = Seeded(7, i, 0);
  for (int half = 0; half < 2; half++) PetscCall(VecOf(s->model, start + half * N, &halves[half]));
  PetscCall(HamModelSetInitialVelocity(s->model, halves[0], halves[1]));
  for (int half = 0; half < 2; half++) PetscCall(VecDestroy(&halves[half]));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&C));
  PetscCall(HamModelSetUp(s->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* q and the velocity, whole on every rank. */
static PetscErrorCode Motion(HamRom rom, const PetscReal z[], PetscReal y[])
{
  const HamLayout *layout  = &rom->model->layout;
  PetscReal        Y[SIZE] = {0};

  PetscFunctionBeginUser;
  PetscCall(HamRomDecodeColumns(rom, HamWrap(z, DIM, 1), HamWrap(Y, rom->embedding.m, 1)));
  PetscCall(PetscArrayzero(y, SIZE));
  PetscCall(HamGemm("NN", 1, rom->subspace->compression.F, HamWrap(Y, rom->embedding.m / 2, 2), 0,
                    HamRows(HamWrap(y, layout->N, 2), layout->start, layout->n)));
  PetscCall(HamDenseSum(PETSC_COMM_WORLD, HamWrap(y, SIZE, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Form(Structure *s, Square A, const PetscReal x[], const PetscReal y[])
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < s->N; i++)
    for (PetscInt j = 0; j < s->N; j++) sum += x[i] * A[i][j] * y[j];
  return sum;
}

static PetscReal Energy(Structure *s, const PetscReal y[])
{
  PetscReal energy = (Form(s, s->K, y, y) + Form(s, s->M, y + s->N, y + s->N)) / 2;

  for (PetscInt i = 0; i < s->N; i++) energy += s->c * pow(y[i], 4) / 4;
  return energy;
}

/* A ROM of the full size has the full model's equations. Where there is no mass, a lift has no velocity to test. */
static PetscErrorCode CheckFullSize(Structure *s, HamRom rom)
{
  const PetscInt  N = s->N;
  const PetscReal h = 0.05;
  PetscReal       z[DIM], y[2][SIZE], outputs[INPUTS];

  PetscFunctionBeginUser;
  RandomState(1, y[0]);
  PetscCall(HamRomEncodeColumns(rom, HamWrap(y[0], DIM, 1), PETSC_FALSE, HamWrap(z, DIM, 1)));
  for (int step = 0; step < 3; step++) {
    PetscCall(Motion(rom, z, y[0]));
    PetscCall(HamRomStep(rom, h, z));
    PetscCall(Motion(rom, z, y[1]));
    for (PetscInt i = 0; i < N; i++) {
      PetscReal residual = s->c * pow((y[0][i] + y[1][i]) / 2, 3) - Force(i, step * h, h);

      for (PetscInt j = 0; j < N; j++)
        residual +=
          (s->M[i][j] * (y[1][N + j] - y[0][N + j]) + s->D[i][j] * (y[1][j] - y[0][j])) / h + s->K[i][j] * (y[0][j] + y[1][j]) / 2;
      CheckBelow(fabs(residual), 1e-8, s->name);
      if (s->M[i][i] != 0) CheckBelow(fabs((y[1][i] - y[0][i]) / h - (y[0][N + i] + y[1][N + i]) / 2), 1e-9, s->name);
    }
  }
  PetscCall(HamRomOutputs(rom, z, outputs));
  for (int j = 0; j < INPUTS; j++) {
    for (PetscInt i = 0; i < N; i++) outputs[j] -= Input(i, j) * (y[1][i] + y[1][N + i]);
    CheckBelow(fabs(outputs[j]), 1e-12, s->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* a' = dH/db and b' = -dH/da + T'(B u - D T a'), with derivatives of the plain energy by differences. */
static PetscErrorCode CheckLift(Structure *s, HamRom rom)
{
  const PetscReal h = 0.05, step = 1e-3, weights[] = {2.0 / 3, -2.0 / 3, -1.0 / 12, 1.0 / 12};
  PetscReal       start[DIM], z[DIM], y[SIZE], gradient[DIM] = {0}, T[DIM][MOST] = {{0}}, velocity[MOST] = {0};

  PetscFunctionBeginUser;
  RandomState(2, start);
  RandomState(2, z);
  PetscCall(HamRomStep(rom, h, z));
  for (int j = 0; j < DIM; j++)
    for (int k = 0; k < 4; k++) {
      PetscReal moved[DIM];

      for (int i = 0; i < DIM; i++) moved[i] = (start[i] + z[i]) / 2 + (i == j) * (k % 2 ? -step : step) * (k < 2 ? 1 : 2);
      PetscCall(Motion(rom, moved, y));
      gradient[j] += weights[k] / step * Energy(s, y);
      for (PetscInt i = 0; i < s->N; i++) T[j][i] += weights[k] / step * y[i];
    }
  for (int j = 0; j < DIM / 2; j++)
    for (PetscInt i = 0; i < s->N; i++) velocity[i] += T[j][i] * gradient[DIM / 2 + j];
  for (int j = 0; j < DIM / 2; j++) {
    PetscReal force = -gradient[j] - Form(s, s->D, T[j], velocity);

    for (PetscInt i = 0; i < s->N; i++) force += T[j][i] * Force(i, 0, h);
    CheckBelow(fabs((z[j] - start[j]) / h - gradient[DIM / 2 + j]), 1e-7, s->name);
    CheckBelow(fabs((z[DIM / 2 + j] - start[DIM / 2 + j]) / h - force), 1e-7, s->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under a load the balance closes, to rounding or as h^2. Without one, every step loses energy. */
static PetscErrorCode CheckBalance(Structure *s, HamRom rom)
{
  PetscReal gaps[2], z[DIM], first, last, work, loss;

  PetscFunctionBeginUser;
  for (int level = 0; level < 2; level++) {
    RandomState(3, z);
    PetscCall(HamRomEnergy(rom, z, &first));
    gaps[level] = 0;
    for (int step = 1; step <= 16 << level; step++) {
      PetscCall(HamRomStep(rom, 0.004 / (1 << level), z));
      PetscCall(HamRomEnergy(rom, z, &last));
      PetscCall(HamRomGetBalance(rom, &work, &loss));
      if (step % (1 << level) == 0) gaps[level] = fmax(gaps[level], fabs(last - first - work + loss));
    }
    Check(loss > 1e-5 && fabs(work) > 1e-5, "%s: the work is %g and the loss %g", s->name, work, loss);
  }
  if (s->c == 0 && HamRomManifold(rom)->degree == 1) CheckBelow(gaps[1], 1e-14, s->name);
  else CheckBelow(fabs(gaps[0] / gaps[1] - 4), 0.1, s->name);
  PetscCall(HamRomSetInput(rom, 0, NULL, NULL));
  for (int step = 0; step < 100; step++) {
    first = last;
    PetscCall(HamRomStep(rom, 0.02, z));
    PetscCall(HamRomEnergy(rom, z, &last));
    Check(last < first, "%s: a free step goes from the energy %.15g to %.15g", s->name, first, last);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Through the system alone, and through its TS. */
static PetscErrorCode CheckLoaded(Structure *s, HamRom rom)
{
  PetscReal z[2][DIM], y[2][INPUTS];
  HamRom    loaded;
  Vec       state;
  TS        ts;

  PetscFunctionBeginUser;
  PetscCall(HamRomSave(rom, "rom.h5"));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &loaded));
  PetscCall(HamRomLoadSystem(loaded, "rom.h5"));
  Check(!loaded->model == (s->c == 0 || rom->quadrature.ids), "%s: the wrong parts were read", s->name);
  PetscCall(HamRomSetParameters(loaded, sampleMu));
  PetscCall(HamRomSetInput(loaded, 3, times, loads[0]));
  for (int i = 0; i < 2; i++) PetscCall(HamRomGetInitialState(i ? loaded : rom, z[i]));
  for (int step = 0; step < 4; step++) PetscCall(HamRomStep(rom, 0.05, z[0]));
  PetscCall(HamRomGetTS(loaded, &ts));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, DIM, z[1], &state));
  PetscCall(TSSetTimeStep(ts, 0.05));
  PetscCall(TSSetMaxSteps(ts, 4));
  PetscCall(TSSolve(ts, state));
  for (int i = 0; i < 2; i++) PetscCall(HamRomOutputs(i ? loaded : rom, z[i], y[i]));
  CheckBelow(Distance(INPUTS, y[0], y[1]), 1e-10, s->name);
  PetscCall(VecDestroy(&state));
  PetscCall(HamRomDestroy(&loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckVariant(Structure *s, HamSnapshots snapshots, Mass mass, const char variant[])
{
  const PetscBool symplectic = (PetscBool)(!strstr(variant, "bq") && !strstr(variant, "podq"));
  char            options[256];
  HamRom          rom;

  PetscFunctionBeginUser;
  /* A state with every direction has one without mass, whose velocity only a second-order scheme determines. */
  if (2 * s->N == DIM && mass == SINGULAR_MASS && !symplectic) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(s->name, sizeof(s->name), "size %d, mass %d, c = %g, %s", (int)s->N, (int)mass, s->c, variant);
  (void)snprintf(options, sizeof(options), "-basis_type cotangent -rom_tolerance 1e-14 %s", variant);
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(TrainOn(snapshots, options, rom));
  PetscCall(HamRomSetInput(rom, 3, times, loads[0]));
  if (2 * s->N == DIM) PetscCall(CheckFullSize(s, rom));
  else {
    if (strstr(variant, "mcl")) PetscCall(CheckLift(s, rom));
    if (rom->stepper.stage.size) PetscCall(CheckJacobian(rom, 1e-8, s->name));
    PetscCall(CheckLoaded(s, rom));
    PetscCall(CheckEnsemble(rom, s->name));
    if (symplectic) PetscCall(CheckBalance(s, rom));
  }
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Structure s;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  for (int kind = 0; kind < 4 * MASSES; kind++) {
    HamSnapshots snapshots;

    PetscCall(CreateStructure(kind % 2 ? MOST : DIM / 2, (Mass)(kind / 4), (PetscBool)(kind / 2 % 2), &s));
    PetscCall(CreateSnapshots(s.model, &snapshots));
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) PetscCall(CheckVariant(&s, snapshots, (Mass)(kind / 4), variants[i]));
    PetscCall(HamSnapshotsDestroy(&snapshots));
    PetscCall(HamModelDestroy(&s.model));
  }
  PetscCall(SlepcFinalize());
  return 0;
}
