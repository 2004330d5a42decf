/* The modes are the dominant eigenvectors of M x = theta A x, with theta = 1 / (lambda + shift): a definite problem even if M and K are
   both singular. SLEPc's Krylov-Schur takes one vector at a time. A solve with large factors waits for memory, so block Lanczos (krylov.c)
   is faster on a large model. */
#include "modal/eigensolvers.h"
#include "modal/krylov.h"
#include "sys/options.h"
#include <slepceps.h>

/* Of a residual, relative; the eigenvalue's error is its square. */
static const PetscReal tolerance = 1e-8;

/* The new *images has the coordinates of A^-1 M x for the leading Ritz vectors x that have converged, up to `count`. They are a step
   better than x, so that x may stop short of the tolerance. */
static PetscErrorCode ConvergedImages(const HamKrylov *krylov, PetscInt count, HamDense *images)
{
  const PetscReal gainOfStep = 100;
  const PetscInt  k          = krylov->expanded;
  PetscInt        converged  = 0;
  HamDense        Y, theta;

  PetscFunctionBegin;
  PetscCall(HamKrylovRitzPairs(krylov, &Y, &theta));
  PetscCall(HamProduct("NN", HamBlockOf(krylov->mass, 0, 0, krylov->size, k), HamColumns(Y, 0, PetscMin(count, k)), images));
  for (PetscInt j = 0; j < images->n; j++) {
    const HamDense residual = HamBlockOf(*images, k, j, HamKrylovFrontSize(krylov), 1);

    if (!(HamDenseNorm(residual) < gainOfStep * tolerance * theta.a[j])) break;
    HamDenseCopy(HamColumns(Y, j, 1), HamColumns(*images, j, 1));
    HamDenseScale(residual, 1 / theta.a[j]);
    converged++;
  }
  images->n = converged;
  PetscCallMPI(MPI_Bcast(&images->n, 1, MPIU_INT, 0, krylov->pencil->comm));
  PetscCall(HamDenseBroadcast(krylov->pencil->comm, 0, *images));
  PetscCall(HamDenseDestroyAll(&Y, &theta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamShapesByLanczos(const HamPencil *pencil, PetscInt count, HamDense *X)
{
  enum { VECTORS_PER_MODE = 4, SPARE_VECTORS = 120 }; /* there are no restarts, so what needs more is left to SLEPc */
  HamDense  images = {0};
  HamKrylov krylov;

  PetscFunctionBegin;
  PetscCall(HamKrylovCreateRandom(pencil, &krylov));
  while (images.n < count && krylov.expanded < PetscMin(krylov.size, VECTORS_PER_MODE * count + SPARE_VECTORS)) {
    PetscCall(HamKrylovExpand(&krylov, HamKrylovFrontSize(&krylov)));
    PetscCall(HamDenseDestroy(&images));
    PetscCall(ConvergedImages(&krylov, count, &images));
  }
  PetscCall(PetscInfo(pencil->A, "block Lanczos found %" PetscInt_FMT " modes with %" PetscInt_FMT " vectors\n", images.n, krylov.size));
  PetscCall(HamProduct("NN", HamColumns(krylov.W, 0, images.m), images, X));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscCall(HamDenseDestroy(&images));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyFactors(PC pc, Vec x, Vec y)
{
  HamPencil *pencil;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &pencil));
  PetscCall(KSPSolve(pencil->ksp, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Relative, but directions without mass have theta = 0, and would never converge so. */
static PetscErrorCode Converged(EPS eps, PetscScalar theta, PetscScalar imaginary, PetscReal residual, PetscReal *estimate, void *ctx)
{
  const HamPencil *pencil     = ctx;
  const PetscReal  leastTheta = 1e-6 / pencil->scale; /* far above the highest modes that the diagonals suggest */

  (void)eps;
  (void)imaginary;
  *estimate = residual / fmax(fabs(theta), leastTheta);
  return PETSC_SUCCESS;
}

/* Calls one of the EPS functions that take a list of vectors. */
static PetscErrorCode GiveColumns(EPS eps, PetscErrorCode (*give)(EPS, PetscInt, Vec[]), const HamPencil *pencil, HamDense X)
{
  Vec *columns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(X.n, &columns));
  for (PetscInt j = 0; j < X.n; j++)
    PetscCall(VecCreateMPIWithArray(pencil->comm, 1, X.m, pencil->model->layout.N, HamColumn(X, j), &columns[j]));
  PetscCall(give(eps, X.n, columns));
  for (PetscInt j = 0; j < X.n; j++) PetscCall(VecDestroy(&columns[j]));
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(HamPencil *pencil, PetscInt count, PetscInt known, EPS *eps)
{
  enum { MIN_EXTRA = 16, MAX_EXTRA = 200, MAX_RESTARTS = 1000 };
  const PetscInt extra = PetscClipInterval(count, MIN_EXTRA, MAX_EXTRA); /* vectors besides those for the modes */
  ST             st;
  KSP            ksp;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(EPSCreate(pencil->comm, eps));
  PetscCall(EPSSetOptionsPrefix(*eps, HamOptionsSolverPrefix(NULL)));
  PetscCall(EPSSetOperators(*eps, pencil->M, pencil->A));
  PetscCall(EPSSetProblemType(*eps, EPS_GHEP));
  PetscCall(EPSSetWhichEigenpairs(*eps, EPS_LARGEST_REAL));
  PetscCall(EPSSetDimensions(*eps, count, PetscMin(count + extra, pencil->model->layout.N - known), PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(*eps, tolerance, MAX_RESTARTS));
  PetscCall(EPSSetConvergenceTestFunction(*eps, Converged, pencil, NULL));
  PetscCall(EPSSetPurify(*eps, PETSC_FALSE));
  PetscCall(EPSGetST(*eps, &st));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, pencil));
  PetscCall(PCShellSetApply(pc, ApplyFactors));
  PetscCall(EPSSetFromOptions(*eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamShapesBySlepc(HamPencil *pencil, HamDense known, PetscInt count, HamDense *X)
{
  PetscInt converged;
  HamDense start, deflated;
  Vec      view = pencil->model->views[0];
  EPS      eps;

  PetscFunctionBegin;
  PetscCall(CreateSolver(pencil, count, known.n, &eps));
  PetscCall(HamDenseCreate(known.m, 1, &start));
  PetscCall(HamDenseDuplicate(known, &deflated));
  HamPencilRandom(pencil, HAM_LANCZOS_BLOCK + known.n, start);
  /* Of one size in A's norm, whatever the unknowns' units. */
  for (PetscInt i = 0; i < start.m; i++) start.a[i] /= sqrt(pencil->diagonalK.a[i] + pencil->scale * pencil->diagonalM.a[i]);
  PetscCall(GiveColumns(eps, EPSSetInitialSpace, pencil, start));
  if (known.n) PetscCall(GiveColumns(eps, EPSSetDeflationSpace, pencil, deflated));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  PetscCheck(converged >= count, pencil->comm, PETSC_ERR_NOT_CONVERGED,
             "SLEPc found only %" PetscInt_FMT " of %" PetscInt_FMT " modes; try a larger -eps_ncv or -eps_max_it", converged, count);
  PetscCall(HamDenseDestroyAll(&start, &deflated));
  PetscCall(HamDenseCreate(known.m, converged, X));
  for (PetscInt j = 0; j < converged; j++) {
    PetscCall(VecPlaceArray(view, HamColumn(*X, j)));
    PetscCall(EPSGetEigenvector(eps, j, view, NULL));
    PetscCall(VecResetArray(view));
  }
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}
