/* Small seeded models of every kind, each with a plain dense copy that shares no code with the library. */
#ifndef HAMROM_TESTS_SAMPLES_H
#define HAMROM_TESTS_SAMPLES_H

#include "model/interface/fomimpl.h"
#include "model/interface/variables.h"
#include "support/check.h"
#include <complex.h>

enum { MOST = 7 };
enum { MASS = 1, OWN_HP = 2, COUPLED = 4, LOADED = 8, POISSON = 16 };
typedef enum { LINEAR, QUARTIC, SINE_GORDON, GRADED, CHAIN, USES_P, CALLBACK, NONLINEARITIES } Nonlinearity;

static const int       sampleParts[] = {0,       LOADED,
                                        MASS,    MASS | LOADED,
                                        OWN_HP,  OWN_HP | LOADED,
                                        COUPLED, COUPLED | OWN_HP | LOADED,
                                        POISSON, POISSON | COUPLED | OWN_HP | LOADED};
static const PetscReal sampleMu[2]   = {0.7, 1.3};

typedef PetscReal Square[2 * MOST][2 * MOST];

typedef struct {
  PetscInt     N;
  int          parts;
  Nonlinearity nonlinearity;
  char         name[64];
  Square       H, S;
  PetscReal    load[MOST], start[2 * MOST];
  HamModel     model;
} Sample;

typedef PetscErrorCode SampleCheckFn(const Sample *sample);

static inline PetscErrorCode HamFomGetTS(HamFom fom, TS *ts)
{
  *ts = fom->ts;
  return PETSC_SUCCESS;
}

static inline double complex PlainTerm(const Sample *sample, const double complex y[], PetscInt e)
{
  const PetscInt       N = sample->N;
  const double complex q = e < N ? y[e] : 0, stretch = q - (e ? y[e - 1] : 0), p = y[N + (e + 1) % N];

  switch (sample->nonlinearity) {
  case QUARTIC:
    return q * q * q * q / 4;
  case SINE_GORDON:
    return 1 - ccos(q);
  case GRADED:
    return (e + 1) * q * q * q / 30;
  case CHAIN:
    return stretch * stretch * stretch * stretch / 4;
  case USES_P:
    return q * q * p * p / 2;
  default:
    return 0;
  }
}

static inline double complex PlainEnergy(const Sample *sample, const double complex y[])
{
  const PetscInt N      = sample->N;
  double complex energy = 0, overlap = 0;

  for (PetscInt i = 0; i < 2 * N; i++)
    for (PetscInt j = 0; j < 2 * N; j++) energy += y[i] * sample->H[i][j] * y[j] / 2;
  for (PetscInt i = 0; i < N; i++) energy -= sample->load[i] * y[i], overlap += y[i] * y[N + i];
  for (PetscInt e = 0; e <= N; e++) energy += sampleMu[0] * PlainTerm(sample, y, e);
  return energy + (sample->nonlinearity == CALLBACK ? sampleMu[0] * overlap * overlap / 2 : 0);
}

/* S grad H, by complex steps, which are exact to rounding. */
static inline void PlainField(const Sample *sample, const PetscReal y[], PetscReal f[])
{
  const PetscInt size = 2 * sample->N;
  double complex z[2 * MOST];

  for (PetscInt i = 0; i < size; i++) z[i] = y[i], f[i] = 0;
  for (PetscInt j = 0; j < size; j++) {
    PetscReal slope;

    z[j]  = y[j] + 1e-30 * _Complex_I;
    slope = cimag(PlainEnergy(sample, z)) * 1e30;
    z[j]  = y[j];
    for (PetscInt i = 0; i < size; i++) f[i] += sample->S[i][j] * slope;
  }
}

static inline PetscErrorCode Graded(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                    PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)ctx;
  for (PetscInt e = 0; e < count; e++) {
    const PetscReal c = mu[0] * (ids[e] + 1) / 10;

    if (F) F[e] = c * u[e] * u[e] * u[e] / 3;
    if (dF) dF[e] = c * u[e] * u[e];
    if (d2F) d2F[e] = 2 * c * u[e];
  }
  return PETSC_SUCCESS;
}

static inline PetscErrorCode Springs(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                     PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++) {
    const PetscReal d = u[2 * e + 1] - u[2 * e];

    if (F) F[e] = mu[0] * d * d * d * d / 4;
    for (int j = 0; dF && j < 2; j++) dF[2 * e + j] = (j ? 1 : -1) * mu[0] * d * d * d;
    for (int j = 0; d2F && j < 4; j++) d2F[4 * e + j] = (j % 3 ? -3 : 3) * mu[0] * d * d;
  }
  return PETSC_SUCCESS;
}

static inline PetscErrorCode Products(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                      PetscReal dF[], PetscReal d2F[], void *ctx)
{
  (void)ids, (void)ctx;
  for (PetscInt e = 0; e < count; e++, u += 2) {
    if (F) F[e] = mu[0] * PetscSqr(u[0] * u[1]) / 2;
    for (int j = 0; dF && j < 2; j++) dF[2 * e + j] = mu[0] * u[j] * PetscSqr(u[1 - j]);
    for (int j = 0; d2F && j < 4; j++) d2F[4 * e + j] = mu[0] * (j % 3 ? 2 * u[0] * u[1] : PetscSqr(u[j == 0]));
  }
  return PETSC_SUCCESS;
}

static inline PetscErrorCode SquaredOverlap(const PetscReal mu[], Vec q, Vec p, PetscReal *N, Vec gq, Vec gp, void *ctx)
{
  PetscReal overlap;

  PetscFunctionBeginUser;
  (void)ctx;
  PetscCall(VecDot(q, p, &overlap));
  *N = mu[0] * overlap * overlap / 2;
  PetscCall(VecAXPBY(gq, mu[0] * overlap, 0, p));
  PetscCall(VecAXPBY(gp, mu[0] * overlap, 0, q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SparseOf(PetscInt size, Square values, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, size, NULL, size, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < size; j++)
      if (values[i][j] != 0) PetscCall(MatSetValue(*A, i, j, values[i][j], INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode VecOf(HamModel model, const PetscReal whole[], Vec *v)
{
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreateVec(model, v));
  PetscCall(VecGetArray(*v, &values));
  for (PetscInt i = 0; i < model->layout.n; i++) values[i] = whole[model->layout.start + i];
  PetscCall(VecRestoreArray(*v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between the user's whole state, on every rank, and the library's. */
static inline PetscErrorCode StateOf(HamModel model, const PetscReal whole[], PetscReal y[])
{
  Vec halves[2];

  PetscFunctionBeginUser;
  for (int half = 0; half < 2; half++) PetscCall(VecOf(model, whole + half * model->layout.N, &halves[half]));
  PetscCall(HamModelStateFromVecs(model, NULL, halves[0], halves[1], y));
  for (int half = 0; half < 2; half++) PetscCall(VecDestroy(&halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode WholeOf(HamModel model, const PetscReal y[], PetscReal whole[])
{
  const HamLayout *layout = &model->layout;
  PetscReal        copy[2 * MOST];
  HamDense         halves[2];

  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(copy, y, 2 * layout->n));
  HamStateHalves(model, copy, halves);
  PetscCall(HamModelToUser(model, NULL, halves));
  PetscCall(PetscArrayzero(whole, 2 * layout->N));
  for (int half = 0; half < 2; half++) HamDenseCopy(halves[half], HamWrap(whole + half * layout->N + layout->start, layout->n, 1));
  PetscCall(HamDenseSum(model->comm, HamWrap(whole, 2 * layout->N, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms differ in their patterns, and one has no diagonal. */
static inline PetscErrorCode AddSampleTerm(Sample *sample, HamBlock block, PetscInt offset, PetscReal diagonal, PetscInt parameter)
{
  const PetscInt  N = sample->N, row = block == HAM_HP ? N : 0, column = block == HAM_HQ ? 0 : N;
  const PetscReal factor = parameter == HAM_CONSTANT ? 1 : PetscSqr(sampleMu[parameter]);
  Square          values = {{0}};
  Mat             A;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < N; i++) {
    values[i][i] = diagonal;
    if (i >= offset) values[i][i - offset] = Seeded(block, i, offset) / 4;
    if (i >= offset && block != HAM_HQP) values[i - offset][i] = values[i][i - offset];
  }
  for (PetscInt i = 0; i < N; i++)
    for (PetscInt j = 0; j < N; j++) {
      sample->H[row + i][column + j] += factor * values[i][j];
      if (block == HAM_HQP) sample->H[column + j][i] += factor * values[i][j];
    }
  PetscCall(SparseOf(N, values, &A));
  PetscCall(HamModelAddTerm(sample->model, block, A, parameter, 2));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* M = I + u u', whose inverse is known. */
static inline PetscReal SampleMass(PetscInt i, PetscInt j)
{
  return (i == j) + Seeded(4, i, 0) * Seeded(4, j, 0);
}

static inline PetscErrorCode AddSampleMass(Sample *sample)
{
  const PetscInt N      = sample->N;
  PetscReal      length = 1;
  Square         values = {{0}};
  Mat            M;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < N; i++) length += PetscSqr(Seeded(4, i, 0));
  for (PetscInt i = 0; i < N; i++)
    for (PetscInt j = 0; j < N; j++) {
      values[i][j] = SampleMass(i, j);
      sample->H[N + i][N + j] -= Seeded(4, i, 0) * Seeded(4, j, 0) / length;
    }
  PetscCall(SparseOf(N, values, &M));
  PetscCall(HamModelSetMass(sample->model, M));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode AddSamplePoisson(Sample *sample)
{
  Mat S;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < 2 * sample->N; i++)
    for (PetscInt j = 0; j < 2 * sample->N; j++) sample->S[i][j] += (Seeded(5, i, j) - Seeded(5, j, i)) / 8;
  PetscCall(SparseOf(2 * sample->N, sample->S, &S));
  PetscCall(HamModelSetPoisson(sample->model, S));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms are dealt out in turn, so most have their unknowns on other ranks. */
static inline PetscErrorCode AddSampleLocalTerms(Sample *sample)
{
  const PetscInt N = sample->N, chain = sample->nonlinearity == CHAIN;
  PetscInt       count = 0, ids[MOST + 1], unknowns[MOST + 1][2];
  PetscMPIInt    rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  for (PetscInt e = rank; e < N + chain; e += size, count++) {
    ids[count]         = e;
    unknowns[count][0] = e - chain;
    unknowns[count][1] = !chain ? N + (e + 1) % N : e < N ? e : -1;
  }
  PetscCall(HamModelSetLocalTerms(sample->model, count, 2, ids, (PetscInt *)unknowns, chain ? Springs : Products, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CreateSample(PetscInt N, int parts, Nonlinearity nonlinearity, Sample *sample)
{
  Vec vectors[3];

  PetscFunctionBeginUser;
  *sample = (Sample){.N = N, .parts = parts, .nonlinearity = nonlinearity};
  (void)snprintf(sample->name, sizeof(sample->name), "size %d, parts %d, nonlinearity %d", (int)N, parts, (int)nonlinearity);
  for (PetscInt i = 0; i < N; i++) {
    sample->S[i][N + i] = 1, sample->S[N + i][i] = -1;
    sample->H[N + i][N + i] = !(parts & OWN_HP);
    sample->load[i]         = parts & LOADED ? Seeded(6, i, 0) : 0;
  }
  for (PetscInt i = 0; i < 2 * N; i++) sample->start[i] = Seeded(7, i, 0);
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &sample->model));
  PetscCall(AddSampleTerm(sample, HAM_HQ, 2, 0, 1));
  PetscCall(AddSampleTerm(sample, HAM_HQ, 1, 2, HAM_CONSTANT));
  if (parts & OWN_HP) PetscCall(AddSampleTerm(sample, HAM_HP, 3, 1.5, 0));
  if (parts & COUPLED) PetscCall(AddSampleTerm(sample, HAM_HQP, 1, 0.2, 1));
  if (parts & MASS) PetscCall(AddSampleMass(sample));
  if (parts & POISSON) PetscCall(AddSamplePoisson(sample));
  if (nonlinearity == QUARTIC) PetscCall(HamModelSetNamedPotential(sample->model, "quartic", 1, 0));
  if (nonlinearity == SINE_GORDON) PetscCall(HamModelSetNamedPotential(sample->model, "sine_gordon", 1, 0));
  if (nonlinearity == GRADED) PetscCall(HamModelSetPotential(sample->model, Graded, NULL));
  if (nonlinearity == CHAIN || nonlinearity == USES_P) PetscCall(AddSampleLocalTerms(sample));
  if (nonlinearity == CALLBACK) PetscCall(HamModelSetGradient(sample->model, SquaredOverlap, NULL));
  for (int i = 0; i < 3; i++) PetscCall(VecOf(sample->model, i < 2 ? sample->start + i * N : sample->load, &vectors[i]));
  PetscCall(HamModelSetInitialState(sample->model, vectors[0], vectors[1]));
  if (parts & LOADED) PetscCall(HamModelSetLoad(sample->model, vectors[2]));
  for (int i = 0; i < 3; i++) PetscCall(VecDestroy(&vectors[i]));
  PetscCall(HamModelSetUp(sample->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The runs on 1, 2 and 3 ranks share the combinations, as PETSc's checks of the heap make each one slow. */
static inline PetscErrorCode CheckEverySample(PetscInt N, SampleCheckFn *check)
{
  Sample sample;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sampleParts); i++)
    for (Nonlinearity nonlinearity = LINEAR; nonlinearity < NONLINEARITIES; nonlinearity++) {
      if (sampleParts[i] & MASS && nonlinearity >= USES_P) continue;
      if (PetscGlobalSize <= 3 && (i + nonlinearity + (size_t)PetscGlobalSize) % 3) continue;
      PetscCall(CreateSample(N, sampleParts[i], nonlinearity, &sample));
      PetscCall(check(&sample));
      PetscCall(HamModelDestroy(&sample.model));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CreateModelFromOptions(MPI_Comm comm, HamModel *model)
{
  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(comm, model));
  PetscCall(HamModelSetFromOptions(*model));
  PetscCall(HamModelSetUp(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's state after some steps from the model's initial state. */
static inline PetscErrorCode Integrate(HamModel model, PetscReal h, PetscInt steps, PetscReal whole[])
{
  PetscReal y[2 * MOST];
  HamFom    fom;

  PetscFunctionBeginUser;
  PetscCall(HamModelInitial(model, sampleMu, y));
  PetscCall(HamFomCreate(model, sampleMu, h, &fom));
  PetscCall(HamFomRun(fom, steps, y, NULL, NULL));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(WholeOf(model, y, whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
