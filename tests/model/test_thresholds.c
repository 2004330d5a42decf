/* Both sides of each size that picks another solver, on a beam in SI units that is a metre or a tenth of a millimetre long. */
#include "model/samples.h"
#include "model/interface/modelimpl.h"
#include "model/interface/solver.h"

enum { ELEMENTS = 9, SIZE = 2 * ELEMENTS };

typedef struct {
  PetscReal length, rigidity, density;
  PetscBool lumped, nonlinear;
} Beam;

/* Hermite elements, clamped at the left end: a deflection and a rotation a node. A lumped mass has no rotary inertia. */
static PetscErrorCode AssembleBeam(const Beam *beam, PetscBool mass, Mat *A)
{
  const PetscReal bending[4][4] = {{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}};
  const PetscReal inertia[4][4] = {{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}};
  const PetscReal l             = beam->length / ELEMENTS;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, SIZE, SIZE, 6, NULL, 6, NULL, A));
  for (PetscInt e = 0; e < ELEMENTS && !PetscGlobalRank; e++)
    for (int k = 0; k < 16; k++) {
      const int       i = k / 4, j = k % 4;
      const PetscReal weight = beam->lumped ? 210 * (i == j && i % 2 == 0) : inertia[i][j];
      const PetscReal value  = mass ? beam->density * l / 420 * weight : beam->rigidity / (l * l * l) * bending[i][j];

      PetscCall(MatSetValue(*A, 2 * e - 2 + i, 2 * e - 2 + j, value * PetscPowRealInt(l, i % 2 + j % 2), ADD_VALUES));
    }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The deflections as fractions of the length, and the rotations, after a few steps that are a fixed fraction of the lowest period. */
static PetscErrorCode Swing(const Beam *beam, const char text[], char solver[64], PetscReal shape[SIZE])
{
  const PetscReal time = PetscSqr(beam->length) * PetscSqrtReal(beam->density / beam->rigidity);
  PetscReal       y[2 * SIZE], start[SIZE];
  PetscOptions    options;
  HamModel        model;
  HamFom          fom;
  MatSolverType   package = NULL;
  PCType          type;
  Mat             K, M;
  Vec             v, p;
  TS              ts;
  SNES            snes;
  KSP             ksp;
  PC              pc;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(text, &options));
  PetscCall(AssembleBeam(beam, PETSC_FALSE, &K));
  PetscCall(AssembleBeam(beam, PETSC_TRUE, &M));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, HAM_CONSTANT, 0));
  PetscCall(HamModelSetMass(model, M));
  PetscCall(HamModelSetRayleigh(model, 0.1 / time, 1e-3 * time));
  if (beam->nonlinear) PetscCall(HamModelSetNamedPotential(model, "quartic", beam->rigidity / beam->length, HAM_CONSTANT));
  for (PetscInt i = 0; i < SIZE; i++) start[i] = (i + 1.0) / SIZE * (i % 2 ? 1 : beam->length) / time;
  PetscCall(VecOf(model, start, &v));
  PetscCall(VecDuplicate(v, &p));
  PetscCall(MatMult(M, v, p));
  PetscCall(HamModelSetInitialState(model, NULL, p));
  PetscCall(HamModelSetUp(model));
  Check(model->massless == (beam->lumped ? ELEMENTS : 0) && !model->constraints.count, "%s: %d massless", text, (int)model->massless);
  PetscCall(HamModelInitial(model, NULL, y));
  PetscCall(HamFomCreate(model, NULL, 0.02 * time, &fom));
  PetscCall(HamFomRun(fom, 4, y, NULL, NULL));
  PetscCall(PetscArrayzero(shape, SIZE));
  for (PetscInt i = 0, row = model->layout.start; i < model->layout.n; i++, row++) shape[row] = y[i] / (row % 2 ? 1 : beam->length);
  PetscCall(HamDenseSum(PETSC_COMM_WORLD, HamWrap(shape, SIZE, 1)));
  PetscCall(HamFomGetTS(fom, &ts));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  if (!strcmp(type, PCLU) || !strcmp(type, PCCHOLESKY)) PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscCall(PetscStrncpy(solver, package ? package : type, 64));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamModelDestroy(&model));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&M));
  PetscCall(VecDestroy(&v));
  PetscCall(VecDestroy(&p));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A linear beam is compared with one in other units, whose numbers are near 1. A quartic term has no such twin. */
static PetscErrorCode CheckSolver(PetscBool lumped, PetscBool nonlinear, const char text[], const char expected[])
{
  const Beam micro = {1e-4, 1.1e-12, 4.7e-8, lumped, nonlinear}, unit = {1, 1, 1, lumped, nonlinear};
  PetscReal  got[SIZE], wanted[SIZE];
  char       solver[64];

  PetscFunctionBeginUser;
  PetscCall(Swing(nonlinear ? &micro : &unit, "", solver, wanted));
  PetscCall(Swing(&micro, text, solver, got));
  Check(!strcmp(solver, expected), "%s: the solver is %s, not %s", text, solver, expected);
  Check(wanted[SIZE - 2] > 0.01, "the beam has not moved");
  CheckBelow(Distance(SIZE, got, wanted), 1e-9, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Second differences have the eigenvalues 2 - 2 cos(k pi / (N + 1)). */
static PetscErrorCode CheckInertia(PetscInt N, const char text[])
{
  Square       values = {{0}};
  PetscOptions options;
  Mat          A;
  KSP          ksp;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(text, &options));
  for (PetscInt i = 0; i < N; i++)
    for (PetscInt j = 0; j < N; j++) values[i][j] = 1e-30 * (i == j ? 2 : -(PetscAbsInt(i - j) == 1));
  PetscCall(SparseOf(N, values, &A));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(HamSolverSetExact(ksp, A, HAM_MATRIX_SYMMETRIC));
  for (int shifts = 0; shifts < 4; shifts++) {
    PetscInt  negative, expected = 0;
    PetscBool singular;

    for (PetscInt k = 1; k <= N; k++) expected += 2 - 2 * PetscCosReal(k * PETSC_PI / (N + 1)) < 1.1 * shifts;
    PetscCall(HamSolverGetInertia(ksp, &negative, &singular));
    Check(negative == expected && !singular, "%s: %d negative eigenvalues, not %d", text, (int)negative, (int)expected);
    PetscCall(MatShift(A, -1.1e-30));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
#define LARGE "-solver_redundant_below 0"
  const char *const paths[] = {"", LARGE, LARGE " -solver_mumps false"};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  const char *const small = PetscGlobalSize > 1 ? PCREDUNDANT : MATSOLVERPETSC, *const plain =
                                                                                  PetscGlobalSize > 1 ? PCGAMG : MATSOLVERPETSC;
  const char *const large = PetscDefined(HAVE_MUMPS) ? MATSOLVERMUMPS : plain;

  for (int k = 0; k < 2; k++) {
    const PetscBool lumped = (PetscBool)k;

    PetscCall(CheckSolver(lumped, PETSC_FALSE, paths[0], small));
    PetscCall(CheckSolver(lumped, PETSC_FALSE, paths[1], large));
    PetscCall(CheckSolver(lumped, PETSC_FALSE, paths[2], plain));
  }
  PetscCall(CheckSolver(PETSC_FALSE, PETSC_TRUE, LARGE, large));
  PetscCall(CheckSolver(PETSC_FALSE, PETSC_TRUE, "-solver_factor_below 0", PCGAMG));
  PetscCall(CheckSolver(PETSC_FALSE, PETSC_FALSE, "-ham_pc_type bjacobi", PCBJACOBI));
  PetscCall(CheckSolver(PETSC_FALSE, PETSC_FALSE, "-ham_pc_type asm -ham_ksp_type gmres", PCASM));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(paths); i++)
    for (PetscInt N = 2; N < 12; N += 9) PetscCall(CheckInertia(N, paths[i]));
  PetscCall(PetscFinalize());
  return 0;
}
