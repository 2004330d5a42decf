#include "modal/secondorder.h"
#include "linalg/factor.h"

PetscErrorCode HamSecondOrderCreate(PetscInt size, PetscInt inputs, PetscInt outputs, HamSecondOrder *system)
{
  PetscFunctionBegin;
  *system = (HamSecondOrder){0};
  PetscCall(HamDenseCreate(size, size, &system->M));
  PetscCall(HamDenseCreate(size, size, &system->D));
  PetscCall(HamDenseCreate(size, size, &system->K));
  PetscCall(HamDenseCreate(size, inputs, &system->B));
  PetscCall(HamDenseCreate(outputs, size, &system->Cp));
  PetscCall(HamDenseCreate(outputs, size, &system->Cv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSecondOrderDestroy(HamSecondOrder *system)
{
  return HamDenseDestroyAll(&system->M, &system->D, &system->K, &system->B, &system->Cp, &system->Cv);
}

PetscErrorCode HamSecondOrderSum(MPI_Comm comm, const HamSecondOrder *system)
{
  const HamDense matrices[] = {system->M, system->D, system->K, system->B, system->Cp, system->Cv};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(matrices); k++) PetscCall(HamDenseSum(comm, matrices[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Trace(HamDense A)
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < A.m; i++) sum += fabs(HamEntry(A, i, i));
  return sum;
}

/* Solves M x = theta (K + shift M) x, which needs neither matrix to be definite, and puts the shapes with mass first. */
static PetscErrorCode FindShapes(HamSecondOrder *system, PetscReal shift, HamDense X, PetscBool *definite)
{
  enum { ATTEMPTS = 4 };
  const PetscReal growth = 100, rounding = 1e-14;
  HamDense        A, theta;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.m, X.m, &A));
  PetscCall(HamDenseCreate(X.m, 1, &theta));
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    HamDenseCopy(system->M, X);
    HamDenseCopy(system->K, A);
    HamDenseAdd(A, shift * pow(growth, attempt), system->M);
    PetscCall(HamEigenGeneralized(X, A, HAM_DESCENDING, theta.a, definite));
    if (*definite) break;
  }
  system->modes = 0;
  for (PetscInt j = 0; j < X.n; j++) {
    PetscReal diagonalMass = 0;

    if (!*definite || !(theta.a[j] > rounding * theta.a[0])) break;
    for (PetscInt i = 0; i < X.m; i++) diagonalMass += HamEntry(system->M, i, i) * PetscSqr(HamEntry(X, i, j));
    if (HamHasMass(theta.a[j], diagonalMass)) system->modes = j + 1;
  }
  PetscCall(HamDenseDestroyAll(&A, &theta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against the damping of the two coordinates, or where they have none, against their critical damping. */
static PetscBool IsCoupled(const HamSecondOrder *system)
{
  const PetscReal ofOwn = 1e-9, ofCritical = 1e-13; /* what rounding leaves of a proportional damping */

  for (PetscInt j = 0; j < system->D.n; j++)
    for (PetscInt i = 0; i < system->D.m; i++) {
      const PetscReal own      = sqrt(fabs(HamEntry(system->D, i, i))) * sqrt(fabs(HamEntry(system->D, j, j)));
      const PetscReal critical = sqrt(sqrt(fabs(HamEntry(system->M, i, i))) * sqrt(fabs(HamEntry(system->M, j, j))));

      if (i != j && fabs(HamEntry(system->D, i, j)) > ofOwn * own + ofCritical * critical) return PETSC_TRUE;
    }
  return PETSC_FALSE;
}

static PetscErrorCode ChangeCoordinates(HamSecondOrder *system, HamDense shapes)
{
  const HamDense square[] = {system->M, system->K, system->D};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(square); k++) {
    PetscCall(HamDenseMultiplyRight(square[k], shapes));
    PetscCall(HamDenseMultiplyLeft(shapes, square[k]));
  }
  PetscCall(HamDenseMultiplyLeft(shapes, system->B));
  PetscCall(HamDenseMultiplyRight(system->Cp, shapes));
  PetscCall(HamDenseMultiplyRight(system->Cv, shapes));
  system->coupled = IsCoupled(system);
  for (PetscInt j = 0; j < shapes.n; j++)
    for (PetscInt i = 0; i < shapes.n; i++) {
      if (i != j || i >= system->modes) HamEntry(system->M, i, j) = 0;
      if (i != j) HamEntry(system->K, i, j) = 0;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSecondOrderTryDiagonalize(HamSecondOrder *system, PetscReal shift, HamDense *X, PetscBool *done)
{
  const PetscReal stiffness = Trace(system->K), mass = Trace(system->M);
  HamDense        shapes;

  PetscFunctionBegin;
  if (shift == 0) shift = stiffness > 0 && mass > 0 ? HAM_SMALL_SHIFT * stiffness / mass : 1;
  PetscCall(HamDenseCreate(system->M.m, system->M.m, &shapes));
  PetscCall(FindShapes(system, shift, shapes, done));
  if (*done) PetscCall(ChangeCoordinates(system, shapes));
  if (X) *X = shapes;
  else PetscCall(HamDenseDestroy(&shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSecondOrderDiagonalize(HamSecondOrder *system, PetscReal shift, HamDense *X)
{
  PetscBool done = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderTryDiagonalize(system, shift, X, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "the system has no modes: some motion has a negative stiffness or mass, or neither stiffness nor mass");
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamSecondOrderAddModalDamping(const HamSecondOrder *system, PetscReal ratio)
{
  for (PetscInt i = 0; i < system->modes; i++)
    HamEntry(system->D, i, i) += 2 * ratio * sqrt(fmax(HamEntry(system->K, i, i), 0) * HamEntry(system->M, i, i));
}

/* A complex system as a real one of twice the size. */
static PetscErrorCode SolveCoupled(const HamSecondOrder *system, PetscReal omega, HamDense a)
{
  const PetscInt r = a.m, n = 2 * r, m = system->B.n;
  PetscBool      regular;
  HamDense       Z, x;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(n, n, &Z));
  PetscCall(HamDenseCreate(n, m, &x));
  for (PetscInt i = 0; i < n; i++)
    HamEntry(Z, i, i) = HamEntry(system->K, i % r, i % r) - omega * omega * HamEntry(system->M, i % r, i % r);
  HamDenseAdd(HamBlockOf(Z, 0, r, r, r), -omega, system->D);
  HamDenseAdd(HamBlockOf(Z, r, 0, r, r), omega, system->D);
  HamDenseCopy(system->B, HamHalf(x, 0));
  PetscCall(HamDenseSolve(Z, x, &regular));
  if (!regular) HamDenseScale(x, NAN);
  for (int part = 0; part < 2; part++) HamDenseCopy(HamHalf(x, part), HamColumns(a, part * m, m));
  PetscCall(HamDenseDestroyAll(&Z, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSecondOrderSolve(const HamSecondOrder *system, PetscReal omega, HamDense a)
{
  const PetscInt m = system->B.n;

  PetscFunctionBegin;
  if (system->coupled) PetscFunctionReturn(SolveCoupled(system, omega, a));
  for (PetscInt i = 0; i < a.m; i++) {
    const PetscReal real = HamEntry(system->K, i, i) - omega * omega * HamEntry(system->M, i, i), imag = omega * HamEntry(system->D, i, i);
    const PetscReal square = real * real + imag * imag;

    for (PetscInt l = 0; l < m; l++) {
      HamEntry(a, i, l)     = HamEntry(system->B, i, l) * real / square;
      HamEntry(a, i, m + l) = -HamEntry(system->B, i, l) * imag / square;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With s = scale (1 + 1 / z), the matrix of z^2 is the nonsingular Q = K + scale D + scale^2 M, whatever M and K lack. */
static PetscErrorCode CoupledPoles(const HamSecondOrder *system, PetscReal scale, HamPoles *poles)
{
  const PetscInt r = system->M.m, n = 2 * r;
  PetscBool      regular;
  HamDense       Q, companion, z;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(system->K, &Q));
  PetscCall(HamDenseCreate(n, n, &companion));
  PetscCall(HamDenseCreate(n, 2, &z));
  HamDenseAdd(Q, scale, system->D);
  HamDenseAdd(Q, scale * scale, system->M);
  HamDenseAdd(HamBlockOf(companion, 0, 0, r, r), -scale, system->D);
  HamDenseAdd(HamBlockOf(companion, 0, 0, r, r), -2 * scale * scale, system->M);
  HamDenseAdd(HamBlockOf(companion, 0, r, r, r), -scale * scale, system->M);
  HamDenseAddToDiagonal(HamBlockOf(companion, r, 0, r, r), 1);
  PetscCall(HamDenseSolve(Q, HamHalf(companion, 0), &regular));
  PetscCheck(regular, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK did not find the poles: K + s D + s^2 M is singular for s = %g", scale);
  PetscCall(HamEigenNonsymmetric(companion, z, NULL));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal x = HamEntry(z, i, 0), y = HamEntry(z, i, 1);

    if (y > 0) poles->list[poles->count++] = (HamPole){scale * y / (x * x + y * y), -scale * (1 + x / (x * x + y * y))};
  }
  PetscCall(HamDenseDestroyAll(&Q, &companion, &z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSecondOrderPoles(const HamSecondOrder *system, PetscReal scale, HamPoles *poles)
{
  PetscFunctionBegin;
  poles->count = 0;
  PetscCall(PetscMalloc1(system->M.m, &poles->list));
  if (system->coupled) PetscFunctionReturn(CoupledPoles(system, scale, poles));
  for (PetscInt i = 0; i < system->modes; i++) {
    const PetscReal decay  = HamEntry(system->D, i, i) / (2 * HamEntry(system->M, i, i));
    const PetscReal square = HamSecondOrderEigenvalue(system, i) - decay * decay;

    if (square > 0) poles->list[poles->count++] = (HamPole){sqrt(square), decay};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
