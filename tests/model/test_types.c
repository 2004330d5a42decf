/* The built-in types: waves whose midpoint steps are known in closed form, and the matrix model against the dense samples. */
#include "model/samples.h"
#include "model/interface/grid.h"
#include "model/interface/modelimpl.h"

static const PetscReal h = 0.1;
enum { STEPS = 5 };

typedef struct {
  const char *options;
  PetscReal   mu, waves[2]; /* wavenumbers that fit the domain */
} Case;

/* Minus the second difference multiplies a wave by this. */
static PetscReal Symbol(const Case *c, const HamCartesianGrid *grid)
{
  PetscReal sum = 0;

  for (PetscInt d = 0; d < grid->dim; d++) sum += PetscSqr(2 * sin(c->waves[d] * grid->spacing[d] / 2) / grid->spacing[d]);
  return sum;
}

/* A linear step turns a mode by 2 atan(omega h / 2). A Schroedinger wave of modulus 1 has modulus cos(angle / 2) at the midpoint. */
static void Exact(const Case *c, HamModel model, PetscInt steps, PetscReal y[])
{
  const int       fixedEnds = !strcmp(model->type, "wave1d"), turning = !strcmp(model->type, "schroedinger");
  const PetscReal symbol = Symbol(c, &model->grid), omega = sqrt(symbol) * (fixedEnds ? c->mu : 1);
  const PetscInt  n     = model->layout.n;
  PetscReal       angle = 2 * atan(omega * h / 2), x[HAM_MAX_AXES];

  for (int iteration = 0; turning && iteration < 20; iteration++) angle = 2 * atan((symbol - c->mu * PetscSqr(cos(angle / 2))) * h / 2);
  for (PetscInt i = 0; i < n; i++) {
    HamModelPosition(model, i, x);
    const PetscReal phase = c->waves[0] * x[0] + c->waves[1] * x[1];

    y[i]     = fixedEnds ? cos(phase) * cos(steps * angle) : cos(phase - steps * angle);
    y[n + i] = fixedEnds ? -omega * cos(phase) * sin(steps * angle) : (turning ? 1 : omega) * sin(phase - steps * angle);
  }
}

static PetscErrorCode CheckWave(const Case *c)
{
  PetscOptions options;
  HamModel     model;
  HamDense     y;
  HamFom       fom;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(c->options, &options));
  PetscCall(CreateModelFromOptions(PETSC_COMM_WORLD, &model));
  PetscCall(PopOptions(&options));
  PetscCall(HamDenseCreate(2 * model->layout.n, 2, &y));
  PetscCall(HamFomCreate(model, &c->mu, h, &fom));
  /* The second run must owe nothing to the first. */
  for (PetscInt steps = STEPS; steps > STEPS - 2; steps--) {
    Exact(c, model, 0, y.a);
    Exact(c, model, steps, HamColumn(y, 1));
    PetscCall(HamFomRun(fom, steps, y.a, NULL, NULL));
    CheckBelow(Distance(y.m, y.a, HamColumn(y, 1)), 2e-11, c->options);
  }
  for (PetscInt i = 0; i < y.m; i++) y.a[i] = NAN;
  CheckRefused(HamFomRun(fom, 1, y.a, NULL, NULL), "does not converge for mu = (");
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamDenseDestroy(&y));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes a block of a square, or with one row a vector, as text. */
static PetscErrorCode Write(const char path[], const PetscReal *first, PetscInt rows, PetscInt columns)
{
  FILE *stream;

  PetscFunctionBeginUser;
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "w", &stream));
  for (PetscInt i = 0; i < rows && !PetscGlobalRank; i++)
    for (PetscInt j = 0; j < columns; j++) (void)fprintf(stream, "%.17g%c", first[i * 2 * MOST + j], j + 1 < columns ? ',' : '\n');
  PetscCall(PetscFClose(PETSC_COMM_WORLD, stream));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFiles(int parts, Nonlinearity nonlinearity, const char text[])
{
  const PetscInt N = 5;
  PetscReal      expected[2 * MOST], got[2 * MOST];
  PetscOptions   options;
  HamModel       model;
  Sample         sample;
  Square         mass;

  PetscFunctionBeginUser;
  PetscCall(CreateSample(N, parts, nonlinearity, &sample));
  for (PetscInt i = 0; i < N; i++)
    for (PetscInt j = 0; j < N; j++) mass[i][j] = SampleMass(i, j);
  PetscCall(Write("m.csv", (PetscReal *)mass, N, N));
  PetscCall(Write("h.csv", (PetscReal *)sample.H, 2 * N, 2 * N));
  PetscCall(Write("hq.csv", (PetscReal *)sample.H, N, N));
  PetscCall(Write("hp.csv", (PetscReal *)sample.H + N * (2 * MOST + 1), N, N));
  PetscCall(Write("s.csv", (PetscReal *)sample.S, 2 * N, 2 * N));
  PetscCall(Write("f.csv", sample.load, 1, N));
  PetscCall(Write("q.csv", sample.start, 1, N));
  PetscCall(Write("p.csv", sample.start + N, 1, N));
  PetscCall(PushOptions("-model_type matrix -matrix_q0 q.csv -matrix_p0 p.csv", &options));
  PetscCall(PetscOptionsInsertString(options, text));
  PetscCall(CreateModelFromOptions(PETSC_COMM_WORLD, &model));
  PetscCall(PopOptions(&options));
  PetscCall(Integrate(sample.model, h, 2, expected));
  PetscCall(Integrate(model, h, 2, got));
  CheckBelow(Distance(2 * N, got, expected), 1e-11, text);
  PetscCall(HamModelDestroy(&model));
  PetscCall(HamModelDestroy(&sample.model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Case cases[] = {{"-model_type wave1d -da_grid_x 41", 0.7, {3 * PETSC_PI, 0}},
                        {"-model_type wave2d -da_grid_x 150 -da_grid_y 37", 0, {3 * PETSC_PI / 10, PETSC_PI / 5}},
                        {"-model_type schroedinger -da_grid_x 23", 0.8, {PETSC_PI / 4, 0}}};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) PetscCall(CheckWave(&cases[i]));
  PetscCall(CheckFiles(OWN_HP, SINE_GORDON, "-matrix_hq hq.csv -matrix_hp hp.csv -matrix_potential sine_gordon -matrix_potential_mu 1"));
  PetscCall(CheckFiles(MASS | LOADED, LINEAR, "-matrix_hq hq.csv -matrix_mass m.csv -matrix_load f.csv"));
  PetscCall(CheckFiles(COUPLED | OWN_HP, LINEAR, "-matrix_h h.csv"));
  PetscCall(
    CheckFiles(POISSON | COUPLED, QUARTIC, "-matrix_h h.csv -matrix_poisson s.csv -matrix_potential quartic -matrix_potential_mu 1"));
  PetscCall(PetscFinalize());
  return 0;
}
