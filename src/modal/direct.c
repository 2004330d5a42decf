/* With R = K - omega^2 M, the complex system (R + i omega D)(x + i y) = B is the real one [R, -omega D; omega D, R] (x, y) = (B, 0).
   R is indefinite, so its factorisation needs pivoting. Each rank takes its own frequencies, unless the model is too large for one. */
#include "modal/direct.h"
#include "model/interface/solver.h"
#include "sys/console.h"

typedef struct {
  MPI_Comm comm;     /* of one solve */
  Mat      terms[3]; /* those of 1, omega and omega^2, with one pattern */
  Mat      Z;
  KSP      ksp;
  HamDense B;    /* the rows of Z that the rank has */
  HamDense C[2]; /* the transposes of [Cp, 0] and [0, Cp], side by side, and the same for Cv */
} Solver;

static PetscErrorCode AssembleTerms(const HamPencil *pencil, Solver *solver)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(pencil->comm, &size));
  for (int power = 0; power < 3; power++) {
    const PetscReal damping = power == 1;
    HamPiece        pieces[12];
    PetscInt        count = 0;
    Mat             whole;

    for (int half = 0; half < 2; half++) {
      const PetscReal sign = half ? damping : -damping;

      pieces[count++] = (HamPiece){NULL, 0, half, half};
      pieces[count++] = (HamPiece){pencil->K, power == 0, half, half};
      pieces[count++] = (HamPiece){pencil->M, -(power == 2), half, half};
      if (pencil->D) pieces[count++] = (HamPiece){pencil->D, sign, half, 1 - half};
      if (pencil->rayleigh[0] != 0) pieces[count++] = (HamPiece){pencil->M, sign * pencil->rayleigh[0], half, 1 - half};
      if (pencil->rayleigh[1] != 0) pieces[count++] = (HamPiece){pencil->K, sign * pencil->rayleigh[1], half, 1 - half};
    }
    PetscCall(HamModelSumPieces(pencil->model, 2, count, pieces, &solver->terms[power]));
    if (size == 1 || solver->comm != PETSC_COMM_SELF) continue;
    PetscCall(MatCreateRedundantMatrix(solver->terms[power], size, PETSC_COMM_SELF, MAT_INITIAL_MATRIX, &whole));
    PetscCall(MatDestroy(&solver->terms[power]));
    solver->terms[power] = whole;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new matrix with the rows of Z, in which each rank's x comes before its y: [X; 0], and beside it [0; X] if `both`. */
static PetscErrorCode Embed(const HamPencil *pencil, const Solver *solver, HamDense X, PetscBool both, HamDense *embedded)
{
  PetscInt rows, first = 0;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(solver->Z, &rows, NULL));
  if (solver->comm == PETSC_COMM_SELF) PetscCall(MatGetOwnershipRange(pencil->K, &first, NULL));
  PetscCall(HamDenseCreate(rows, (1 + both) * X.n, embedded));
  for (int half = 0; half <= (int)both; half++) HamDenseCopy(X, HamBlockOf(*embedded, 2 * first + half * X.m, half * X.n, X.m, X.n));
  if (solver->comm == PETSC_COMM_SELF) PetscCall(HamDenseSum(pencil->comm, *embedded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateKSP(Solver *solver, PetscBool mumps)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(solver->comm, &solver->ksp));
  PetscCall(KSPSetOperators(solver->ksp, solver->Z, solver->Z));
  /* A few iterations make up for PETSc's own factors, which do not pivot. */
  PetscCall(KSPSetType(solver->ksp, mumps ? KSPPREONLY : KSPGMRES));
  PetscCall(KSPSetTolerances(solver->ksp, 1e-14, 0, PETSC_DEFAULT, 10));
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, 0));
#if defined(PETSC_HAVE_MUMPS)
  if (mumps) {
    Mat factor;

    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
    PetscCall(PCFactorSetUpMatSolverType(pc));
    PetscCall(PCFactorGetMatrix(pc, &factor));
    /* The analysis sees one frequency; the others pivot differently, and need room for it. */
    PetscCall(MatMumpsSetIcntl(factor, 6, 0));
    PetscCall(MatMumpsSetIcntl(factor, 14, 200));
  }
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Respond(const Solver *solver, const HamFrf *frf, PetscInt j, PetscBool *singular)
{
  const PetscReal    omega = frf->omega.a[j];
  const PetscInt     p = frf->outputs, m = frf->inputs;
  const HamDense     H = HamFrfAt(frf, j);
  KSPConvergedReason reason;
  HamDense           x, y; /* y has the real and imaginary parts of Cp x, and of Cv x */
  Vec                load, solution;

  PetscFunctionBegin;
  PetscCall(MatCopy(solver->terms[0], solver->Z, SAME_NONZERO_PATTERN));
  for (int power = 1; power < 3; power++) PetscCall(MatAXPY(solver->Z, pow(omega, power), solver->terms[power], SAME_NONZERO_PATTERN));
  PetscCall(MatCreateVecs(solver->Z, &solution, &load));
  PetscCall(HamDenseCreate(solver->B.m, 1, &x));
  PetscCall(HamDenseCreate(2 * p, 2, &y));
  *singular = PETSC_FALSE;
  for (PetscInt l = 0; l < m && !*singular; l++) {
    PetscCall(VecPlaceArray(load, HamColumn(solver->B, l)));
    PetscCall(VecPlaceArray(solution, x.a));
    PetscCall(KSPSolve(solver->ksp, load, solution));
    PetscCall(VecResetArray(load));
    PetscCall(VecResetArray(solution));
    PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
    *singular = (PetscBool)(reason == KSP_DIVERGED_PC_FAILED || reason == KSP_DIVERGED_NANORINF);
    for (int k = 0; k < 2; k++) PetscCall(HamGemm("TN", 1, solver->C[k], x, 0, HamColumns(y, k, 1)));
    for (PetscInt o = 0; o < p; o++) {
      HamEntry(H, o, l)     = HamEntry(y, o, 0) - omega * HamEntry(y, p + o, 1);
      HamEntry(H, o, m + l) = HamEntry(y, p + o, 0) + omega * HamEntry(y, o, 1);
    }
  }
  if (*singular) HamDenseScale(H, NAN);
  PetscCall(VecDestroy(&load));
  PetscCall(VecDestroy(&solution));
  PetscCall(HamDenseDestroyAll(&x, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilRespondDirectly(const HamPencil *pencil, HamDense omega, HamFrf *frf)
{
  HamModel        model = pencil->model;
  PetscMPIInt     rank = 0, size = 1;
  PetscBool       singular = PETSC_FALSE;
  HamSolverLimits limits;
  Solver          solver;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  solver = (Solver){.comm = model->layout.N < limits.redundantBelow || !limits.mumps ? PETSC_COMM_SELF : pencil->comm};
  if (solver.comm == PETSC_COMM_SELF) PetscCallMPI(MPI_Comm_rank(pencil->comm, &rank));
  if (solver.comm == PETSC_COMM_SELF) PetscCallMPI(MPI_Comm_size(pencil->comm, &size));
  PetscCall(AssembleTerms(pencil, &solver));
  PetscCall(MatDuplicate(solver.terms[0], MAT_COPY_VALUES, &solver.Z));
  PetscCall(Embed(pencil, &solver, model->input, PETSC_FALSE, &solver.B));
  for (int k = 0; k < 2; k++) PetscCall(Embed(pencil, &solver, model->output[k], PETSC_TRUE, &solver.C[k]));
  PetscCall(CreateKSP(&solver, limits.mumps));
  PetscCall(HamFrfCreate(omega, model->inputs, model->outputs, frf));
  HamProgressBegin("frequency response", omega.m);
  for (PetscInt j = rank; j < omega.m && !singular; j += size) {
    PetscCall(Respond(&solver, frf, j, &singular));
    HamProgressAdd(size);
  }
  HamProgressEnd();
  PetscCall(HamDenseSum(pencil->comm, frf->H));
  PetscCall(KSPDestroy(&solver.ksp));
  PetscCall(MatDestroy(&solver.Z));
  for (int power = 0; power < 3; power++) PetscCall(MatDestroy(&solver.terms[power]));
  PetscCall(HamDenseDestroyAll(&solver.B, &solver.C[0], &solver.C[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
