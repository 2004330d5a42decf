/* Galerkin projection on the expanded part of a Krylov space that begins with the static responses. The residual of the projected
   solution, multiplied by A^-1, lies in the space's front, so its energy norm costs only small products at any frequency. The space
   grows in the directions of the largest residuals. One real factorisation serves all frequencies and any damping. */
#include "modal/projection.h"

/* Residuals are against the solution, both in A's norm. Each round adds the directions of those that are above the tolerance, and above
   that fraction of the largest. */
typedef struct {
  PetscReal tolerance, fraction;
} Wanted;

/* A space of a given size has no vectors to spend on small residuals. */
static const Wanted untilAccurate = {1e-8, 1e-3}, untilFull = {0, 0.1};

/* The residual is checked at so many frequencies across the band, and at as many of its highest resonances. */
enum { CHECKS = 24 };

PetscErrorCode HamProjectionDiagonalize(const HamPencil *pencil, HamSecondOrder *system, HamDense *X)
{
  PetscFunctionBegin;
  HamDenseAddToDiagonal(system->K, 1);
  HamDenseAdd(system->K, -pencil->shift, system->M);
  PetscCall(HamSecondOrderDiagonalize(system, fmax(pencil->shift, HAM_RIGID_SHIFT * pencil->scale), X));
  HamDenseAdd(system->D, pencil->rayleigh.mass, system->M);
  HamDenseAdd(system->D, pencil->rayleigh.stiffness, system->K);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *X takes the system's coordinates to the Krylov space's. */
static PetscErrorCode Project(const HamKrylov *krylov, HamSecondOrder *system, HamDense *X)
{
  const HamPencil *pencil = krylov->pencil;
  const PetscInt   k      = krylov->expanded;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderCreate(k, krylov->loads.n, pencil->model->outputs, system));
  HamKrylovGetMass(krylov, system->M);
  HamDenseCopy(HamBlockOf(krylov->damping, 0, 0, k, k), system->D);
  HamDenseCopy(HamRows(krylov->loads, 0, k), system->B);
  if (pencil->model->outputs) {
    PetscCall(HamGemm("TN", 1, pencil->model->output[0], HamColumns(krylov->W, 0, k), 0, system->Cp));
    PetscCall(HamGemm("TN", 1, pencil->model->output[1], HamColumns(krylov->W, 0, k), 0, system->Cv));
    PetscCall(HamDenseSum(pencil->comm, system->Cp));
    PetscCall(HamDenseSum(pencil->comm, system->Cv));
  }
  PetscCall(HamProjectionDiagonalize(pencil, system, X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual is a rational function with the projection's own poles: some even and some logarithmic steps, and the highest of those. */
static PetscErrorCode ChooseChecks(const HamSecondOrder *system, HamInterval band, HamDense omega, HamDense *checks)
{
  const PetscReal beside = 1.0001; /* a pole, which may have no damping */
  const PetscReal low    = band.low > 0 ? band.low : HAM_BAND_FLOOR * band.high;
  PetscInt        count  = 0;

  PetscFunctionBegin;
  if (omega.m && omega.m <= 2 * CHECKS) PetscFunctionReturn(HamDenseDuplicate(omega, checks));
  PetscCall(HamDenseCreate(2 * CHECKS, 1, checks));
  for (PetscInt j = 0; j < CHECKS / 2; j++) {
    checks->a[count++] = low * pow(band.high / low, 2.0 * j / CHECKS);
    checks->a[count++] = band.high - (band.high - low) * 2 * j / CHECKS;
  }
  for (PetscInt i = system->modes - 1; i >= 0; i--) {
    const PetscReal pole = beside * HamSecondOrderFrequency(system, i);

    if (pole > low && pole < band.high && count < checks->m) checks->a[count++] = pole;
  }
  checks->m = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets R, laid out like the amplitudes, to the residual at one frequency over the size of the solution. */
static PetscErrorCode Residual(const HamKrylov *krylov, const HamSecondOrder *system, HamDense X, PetscReal omega, HamDense R)
{
  const HamPencil *pencil = krylov->pencil;
  const PetscInt   k = krylov->expanded, m = system->B.n;
  const HamDense   M = HamBlockOf(krylov->mass, k, 0, R.m, k), D = krylov->D ? HamBlockOf(krylov->damping, k, 0, R.m, k) : M;
  const PetscReal  damping = omega * (krylov->D ? 1 : pencil->rayleigh.mass - pencil->shift * pencil->rayleigh.stiffness);
  HamDense         a, y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(k, 2 * m, &a));
  PetscCall(HamSecondOrderSolve(system, omega, a));
  PetscCall(HamProduct("NN", X, a, &y));
  PetscCall(HamGemm("NN", pencil->shift + omega * omega, M, y, 0, R));
  PetscCall(HamGemm("NN", damping, D, HamColumns(y, m, m), 1, HamColumns(R, 0, m)));
  PetscCall(HamGemm("NN", -damping, D, HamColumns(y, 0, m), 1, HamColumns(R, m, m)));
  HamDenseAdd(HamColumns(R, 0, m), 1, HamRows(krylov->loads, k, R.m));
  for (PetscInt l = 0; l < 2 * m; l++) {
    const HamDense  real = HamColumns(y, l % m, 1), imag = HamColumns(y, m + l % m, 1);
    const PetscReal size = sqrt(HamDenseDot(real, real) + HamDenseDot(imag, imag));

    /* An input that is zero, or a pole, which the caller reports. */
    if (size > 0 && isfinite(size)) HamDenseScale(HamColumns(R, l, 1), 1 / size);
    else HamDenseZero(HamColumns(R, l, 1));
  }
  PetscCall(HamDenseDestroyAll(&a, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the front so that its first *wanted vectors hold the residuals that are too large. Each rank takes some of the frequencies. */
static PetscErrorCode FindWanted(const HamKrylov *krylov, const HamSecondOrder *system, HamDense X, HamDense checks, Wanted rule,
                                 PetscInt *wanted)
{
  const PetscInt front = HamKrylovFrontSize(krylov);
  MPI_Comm       comm  = krylov->pencil->comm;
  PetscMPIInt    rank, size;
  HamDense       R, G, squares;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(HamDenseCreate(front, 2 * system->B.n, &R));
  PetscCall(HamDenseCreate(front, front, &G));
  for (PetscInt j = rank; j < checks.m; j += size) {
    PetscCall(Residual(krylov, system, X, checks.a[j], R));
    PetscCall(HamGemm("NT", 1, R, R, 1, G));
  }
  PetscCall(HamDenseSum(comm, G));
  PetscCall(HamEigenSymmetricOnAll(comm, G, &squares));
  *wanted = 0;
  while (*wanted < front && squares.a[*wanted] > fmax(PetscSqr(rule.tolerance), PetscSqr(rule.fraction) * squares.a[0])) ++*wanted;
  PetscCall(
    PetscInfo(krylov->pencil->A, "%" PetscInt_FMT " vectors leave the residual %g\n", krylov->expanded, front ? sqrt(squares.a[0]) : 0));
  if (*wanted) PetscCall(HamKrylovRotateFront(krylov, G));
  PetscCall(HamDenseDestroyAll(&R, &G, &squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Expands the front's first `wanted` vectors, and projects afresh. */
static PetscErrorCode Advance(HamKrylov *krylov, PetscInt wanted, HamSecondOrder *system, HamDense *X)
{
  enum { LEAST_GROWTH = 12 }; /* by one vector in so many */
  const PetscInt enough = krylov->expanded + krylov->expanded / LEAST_GROWTH;

  PetscFunctionBegin;
  if (wanted) PetscCall(HamKrylovExpand(krylov, wanted));
  /* A check of a large space costs more than the steps of a narrow front. Without a D of its own the front never widens. */
  while (krylov->expanded < PetscMin(enough, krylov->size) && (!krylov->D || krylov->size <= enough))
    PetscCall(HamKrylovExpand(krylov, HamKrylovFrontSize(krylov)));
  PetscCall(HamSecondOrderDestroy(system));
  PetscCall(Project(krylov, system, X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectOnKrylovSpace(const HamPencil *pencil, HamInterval band, HamDense omega, HamSecondOrder *system,
                                           HamDense *basis, PetscBool *accurate)
{
  HamKrylov krylov;
  PetscInt  wanted;

  PetscFunctionBegin;
  PetscCall(HamKrylovCreate(pencil, pencil->D, pencil->model->input, &krylov));
  *system = (HamSecondOrder){0};
  wanted  = krylov.size;
  do {
    HamDense X, checks;

    PetscCall(Advance(&krylov, wanted, system, &X));
    PetscCall(ChooseChecks(system, band, omega, &checks));
    PetscCall(FindWanted(&krylov, system, X, checks, untilAccurate, &wanted));
    PetscCall(HamDenseDestroyAll(&X, &checks));
  } while (wanted && krylov.expanded < pencil->options.maxVectors);
  *accurate = (PetscBool)!wanted;
  if (basis) PetscCall(HamDenseDuplicate(HamColumns(krylov.W, 0, krylov.expanded), basis));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The band follows the space's own modes, of which about the lower half can have converged. */
PetscErrorCode HamKrylovFollowResponse(HamKrylov *krylov, PetscInt count)
{
  HamSecondOrder system = {0};
  PetscInt       wanted = HamKrylovFrontSize(krylov);

  PetscFunctionBegin;
  while (wanted && krylov->expanded < count) {
    HamInterval band = {0, sqrt(krylov->pencil->lowest)};
    HamDense    X, checks;

    PetscCall(Advance(krylov, wanted, &system, &X));
    if (system.modes) band.high = fmax(band.high, HamSecondOrderFrequency(&system, system.modes / 2));
    PetscCall(ChooseChecks(&system, band, (HamDense){0}, &checks));
    PetscCall(FindWanted(krylov, &system, X, checks, untilFull, &wanted));
    PetscCall(HamDenseDestroyAll(&X, &checks));
  }
  PetscCall(HamSecondOrderDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilProject(const HamPencil *pencil, HamInterval band, HamDense omega, HamSecondOrder *system, HamDense *basis,
                                PetscBool *accurate)
{
  PetscFunctionBegin;
  *accurate = PETSC_TRUE;
  if (pencil->model->layout.N < pencil->options.denseBelow) PetscCall(HamPencilGather(pencil, system, basis));
  else PetscCall(ProjectOnKrylovSpace(pencil, band, omega, system, basis, accurate));
  HamSecondOrderAddModalDamping(system, pencil->model->modalDamping);
  PetscFunctionReturn(PETSC_SUCCESS);
}
