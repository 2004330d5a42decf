/* With R = K - omega^2 M, the complex system (R + i omega D)(x + i y) = B is the real one [R, -omega D; omega D, R] (x, y) = (B, 0).
   R is indefinite, so its factorisation needs pivoting. Each rank takes its own frequencies, unless the model is too large for one. */
#include "modal/direct.h"
#include "model/interface/assemble.h"
#include "model/interface/solver.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/root.h"

/* PETSc's own factors do not pivot. Iterations make up for that, and their result counts only if its residual is at the level of rounding.
   Where a pivot is zero or tiny, the factors at a slightly higher frequency serve instead. Those hide a singular matrix, so then the
   residual must also be small beside the load. */
static const PetscReal tolerance = 1e-14, maxBackwardError = 1e-12, detuning = 1e-4, maxDetunedResidual = 1e-6;
enum { MAX_ITERATIONS = 30 };

typedef struct {
  MPI_Comm comm;     /* of one solve */
  Mat      terms[3]; /* those of 1, omega and omega^2, with one pattern */
  Mat      Z;
  Mat      factored; /* Z itself if MUMPS pivots, and else a matrix of its own */
  KSP      ksp;
  HamDense B;      /* the rows of Z that the rank has */
  HamDense Cp, Cv; /* the transposes of [C, 0] and [0, C], side by side */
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
      if (pencil->rayleigh.mass != 0) pieces[count++] = (HamPiece){pencil->M, sign * pencil->rayleigh.mass, half, 1 - half};
      if (pencil->rayleigh.stiffness != 0) pieces[count++] = (HamPiece){pencil->K, sign * pencil->rayleigh.stiffness, half, 1 - half};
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
  solver->factored = solver->Z;
  PetscCall(mumps ? PetscObjectReference((PetscObject)solver->Z) : MatDuplicate(solver->Z, MAT_COPY_VALUES, &solver->factored));
  PetscCall(KSPSetOperators(solver->ksp, solver->Z, solver->factored));
  PetscCall(KSPSetType(solver->ksp, mumps ? KSPPREONLY : KSPGMRES));
  PetscCall(KSPSetTolerances(solver->ksp, tolerance, 0, PETSC_DEFAULT, MAX_ITERATIONS));
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, 0));
#if defined(PETSC_HAVE_MUMPS)
  if (mumps) {
    enum { PERMUTATION = 6, SPARE_SPACE = 14, SPARE_PERCENT = 200 }; /* two of MUMPS's ICNTL, and a value */
    Mat factor;

    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
    PetscCall(PCFactorSetUpMatSolverType(pc));
    PetscCall(PCFactorGetMatrix(pc, &factor));
    /* The analysis sees one frequency; the others pivot differently, and need room for it. */
    PetscCall(MatMumpsSetIcntl(factor, PERMUTATION, 0));
    PetscCall(MatMumpsSetIcntl(factor, SPARE_SPACE, SPARE_PERCENT));
  }
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(const Solver *solver, PetscReal omega, Mat Z)
{
  PetscFunctionBegin;
  PetscCall(MatCopy(solver->terms[0], Z, SAME_NONZERO_PATTERN));
  for (int power = 1; power < 3; power++) PetscCall(MatAXPY(Z, pow(omega, power), solver->terms[power], SAME_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual against the load, and against the forces that cancel in it. Each row is scaled by the root of its largest entry, so that
   the unknowns' units do not matter. */
static PetscErrorCode MeasureResidual(const Solver *solver, Vec load, Vec solution, PetscReal *ofLoad, PetscReal *backward)
{
  PetscReal residual, loadSize, solutionSize;
  Vec       scale, work;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(solver->Z, &scale, &work));
  PetscCall(MatGetRowMaxAbs(solver->Z, scale, NULL));
  PetscCall(VecSqrtAbs(scale));
  PetscCall(MatResidual(solver->Z, load, solution, work));
  PetscCall(VecPointwiseDivide(work, work, scale));
  PetscCall(VecNorm(work, NORM_2, &residual));
  PetscCall(VecPointwiseDivide(work, load, scale));
  PetscCall(VecNorm(work, NORM_2, &loadSize));
  PetscCall(VecPointwiseMult(work, solution, scale));
  PetscCall(VecNorm(work, NORM_2, &solutionSize));
  *ofLoad   = residual == 0 ? 0 : residual / loadSize;
  *backward = residual == 0 ? 0 : residual / (loadSize + solutionSize);
  PetscCall(VecDestroy(&scale));
  PetscCall(VecDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets x for one input. Without pivoting, *solved says whether its residual is acceptable. */
static PetscErrorCode Solve(const Solver *solver, PetscInt input, PetscReal maxResidual, HamDense x, PetscBool *solved)
{
  KSPConvergedReason reason;
  Vec                load, solution;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(solver->Z, &solution, &load));
  PetscCall(VecPlaceArray(load, HamColumn(solver->B, input)));
  PetscCall(VecPlaceArray(solution, x.a));
  PetscCall(KSPSolve(solver->ksp, load, solution));
  PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
  *solved = (PetscBool)(reason != KSP_DIVERGED_PC_FAILED && reason != KSP_DIVERGED_NANORINF);
  if (*solved && solver->factored != solver->Z) {
    PetscReal ofLoad = 0, backward = 0;

    PetscCall(MeasureResidual(solver, load, solution, &ofLoad, &backward));
    *solved = (PetscBool)(backward <= maxBackwardError && ofLoad <= maxResidual);
  }
  PetscCall(VecResetArray(load));
  PetscCall(VecResetArray(solution));
  PetscCall(VecDestroy(&load));
  PetscCall(VecDestroy(&solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets H at frequency j, with the factors of the solver's matrix as it is now. */
static PetscErrorCode SolveAll(const Solver *solver, const HamFrf *frf, PetscInt j, PetscReal maxResidual, PetscBool *solved)
{
  const PetscReal omega = frf->omega.a[j];
  const PetscInt  p = frf->outputs, m = frf->inputs;
  const HamDense  H = HamFrfAt(frf, j);
  PetscBool       singular;
  HamDense        x, y; /* y has the real and imaginary parts of Cp x, and of Cv x */

  PetscFunctionBegin;
  PetscCall(HamSolverFactor(solver->ksp, &singular));
  PetscCall(HamDenseCreate(solver->B.m, 1, &x));
  PetscCall(HamDenseCreate(2 * p, 2, &y));
  *solved = (PetscBool)!singular;
  for (PetscInt l = 0; l < m; l++) {
    if (*solved) PetscCall(Solve(solver, l, maxResidual, x, solved));
    if (!*solved) break;
    PetscCall(HamGemm("TN", 1, solver->Cp, x, 0, HamColumns(y, 0, 1)));
    PetscCall(HamGemm("TN", 1, solver->Cv, x, 0, HamColumns(y, 1, 1)));
    for (PetscInt o = 0; o < p; o++) {
      HamEntry(H, o, l)     = HamEntry(y, o, 0) - omega * HamEntry(y, p + o, 1);
      HamEntry(H, o, m + l) = HamEntry(y, p + o, 0) + omega * HamEntry(y, o, 1);
    }
  }
  PetscCall(HamDenseDestroyAll(&x, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RespondWithoutPivoting(Solver *solver, const HamFrf *frf, PetscInt j)
{
  const PetscReal omega = frf->omega.a[j];
  PetscBool       solved;

  PetscFunctionBegin;
  PetscCall(Evaluate(solver, omega, solver->factored));
  PetscCall(SolveAll(solver, frf, j, INFINITY, &solved));
  if (solved) PetscFunctionReturn(PETSC_SUCCESS);
  /* A solver that has failed stays so. */
  PetscCall(KSPDestroy(&solver->ksp));
  PetscCall(MatDestroy(&solver->factored));
  PetscCall(CreateKSP(solver, PETSC_FALSE));
  PetscCall(Evaluate(solver, omega * (1 + detuning), solver->factored));
  PetscCall(SolveAll(solver, frf, j, maxDetunedResidual, &solved));
  PetscCheck(solved, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
             "the solve at the frequency %g does not converge: that is a resonance without damping, or else it needs the pivoting of "
             "MUMPS, or -response_method projection",
             omega / HAM_RADIANS_PER_CYCLE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes every `stride`-th frequency, up to one where the matrix is singular. */
static PetscErrorCode Sweep(Solver *solver, const HamFrf *frf, PetscInt first, PetscInt stride)
{
  PetscBool solved = PETSC_TRUE;

  PetscFunctionBegin;
  for (PetscInt j = first; j < frf->omega.m; j += stride) {
    PetscCall(Evaluate(solver, frf->omega.a[j], solver->Z));
    if (solver->factored == solver->Z) PetscCall(SolveAll(solver, frf, j, INFINITY, &solved));
    else PetscCall(RespondWithoutPivoting(solver, frf, j));
    if (!solved) {
      HamDenseScale(HamFrfAt(frf, j), NAN);
      break;
    }
    HamProgressAdd(stride);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilRespondDirectly(const HamPencil *pencil, HamDense omega, HamFrf *frf)
{
  HamModel        model = pencil->model;
  PetscMPIInt     rank = 0, size = 1;
  HamSolverLimits limits;
  Solver          solver;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  solver = (Solver){.comm = model->layout.N < limits.redundantBelow || !limits.mumps ? PETSC_COMM_SELF : pencil->comm};
  if (solver.comm == PETSC_COMM_SELF) PetscCallMPI(MPI_Comm_rank(pencil->comm, &rank));
  if (solver.comm == PETSC_COMM_SELF) PetscCallMPI(MPI_Comm_size(pencil->comm, &size));
  PetscCall(HamMemoryRequireWithin(pencil->comm, 2.0 * sizeof(PetscReal) * size * model->layout.N * (model->inputs + 4.0 * model->outputs),
                                   pencil->options.budget, "a direct response with so many inputs and outputs"));
  PetscCall(AssembleTerms(pencil, &solver));
  PetscCall(MatDuplicate(solver.terms[0], MAT_COPY_VALUES, &solver.Z));
  PetscCall(Embed(pencil, &solver, model->input, PETSC_FALSE, &solver.B));
  PetscCall(Embed(pencil, &solver, model->output[0], PETSC_TRUE, &solver.Cp));
  PetscCall(Embed(pencil, &solver, model->output[1], PETSC_TRUE, &solver.Cv));
  PetscCall(CreateKSP(&solver, limits.mumps));
  PetscCall(HamFrfCreate(omega, model->inputs, model->outputs, frf));
  HamProgressBegin("frequency response", omega.m);
  if (solver.comm == PETSC_COMM_SELF) HamCallOnEach(pencil->comm, Sweep(&solver, frf, rank, size));
  else PetscCall(Sweep(&solver, frf, 0, 1));
  HamProgressEnd();
  PetscCall(HamDenseSum(pencil->comm, frf->H));
  PetscCall(KSPDestroy(&solver.ksp));
  PetscCall(MatDestroy(&solver.Z));
  PetscCall(MatDestroy(&solver.factored));
  for (int power = 0; power < 3; power++) PetscCall(MatDestroy(&solver.terms[power]));
  PetscCall(HamDenseDestroyAll(&solver.B, &solver.Cp, &solver.Cv));
  PetscFunctionReturn(PETSC_SUCCESS);
}
