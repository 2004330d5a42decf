/* A trajectory that a program has in dense matrices. */
#include "snapshots/visit.h"

/* The data are two matrices: Q, and P, V or NULL. */
static PetscErrorCode Read(void *data, int half, PetscInt first, HamDense columns)
{
  HamDense all;

  PetscFunctionBegin;
  PetscCall(HamDenseOfMat(((const Mat *)data)[half], &all));
  HamDenseCopy(HamColumns(all, first, columns.n), columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(void *data)
{
  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) PetscCall(MatDestroy((Mat *)data + half));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamTrajectorySource source = {.visit = HamVisitForeign, .read = Read, .reset = Reset};

static PetscErrorCode Add(HamSnapshots snapshots, const PetscReal mu[], HamGiven given, const Mat matrices[2])
{
  const char    *other = given == HAM_GIVEN_MOMENTA ? "P" : "V";
  HamModel       model = snapshots->model;
  HamTrajectory *trajectory;
  HamDense       halves[2];
  struct {
    int sized, finite;
  } valid;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) PetscCall(HamDenseOfMat(matrices[matrices[1] ? half : 0], &halves[half]));
  valid.sized  = halves[0].m == model->layout.n && halves[1].m == model->layout.n && halves[0].n == halves[1].n;
  valid.finite = isfinite(HamDenseMaxNorm(halves[0]) + HamDenseMaxNorm(halves[1])) != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &valid, 2, MPI_INT, MPI_LAND, HamModelComm(model)));
  PetscCheck(valid.sized, HamModelComm(model), PETSC_ERR_ARG_SIZ, "Q and %s must have the model's row layout and equally many columns",
             other);
  PetscCheck(valid.finite, HamModelComm(model), PETSC_ERR_FP, "Q or %s holds a NaN or an infinity", other);
  PetscCall(HamSnapshotsAddForeign(snapshots, &source, NULL, mu, halves[0].n, given, &trajectory));
  PetscCall(PetscMalloc(2 * sizeof(Mat), &trajectory->data));
  PetscCall(PetscMemcpy(trajectory->data, matrices, 2 * sizeof(Mat)));
  for (int half = 0; half < 2; half++) PetscCall(PetscObjectReference((PetscObject)matrices[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsAddTrajectory - Adds a trajectory from elsewhere, as positions and momenta.

  Collective

  Parameters:
+ snapshots - the set
. mu        - the parameters; NULL if the model has none
. Q         - a dense matrix with the model's row layout and a column a time
- P         - the momenta, likewise

  Notes: The set keeps a reference to both matrices. Training warns if they do not satisfy the model's equations.

.seealso: HamSnapshotsAddDisplacements(), HamSnapshotsSetInput(), HamSnapshotsSetCheck()
@*/
PetscErrorCode HamSnapshotsAddTrajectory(HamSnapshots snapshots, const PetscReal mu[], Mat Q, Mat P)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidHandle(Q, Mat);
  HamValidOptionalHandle(P, Mat);
  PetscCheck(P, HamModelComm(snapshots->model), PETSC_ERR_ARG_NULL, "give Q and P, or call HamSnapshotsAddDisplacements()");
  PetscFunctionReturn(Add(snapshots, mu, HAM_GIVEN_MOMENTA, (Mat[]){Q, P}));
}

/*@
  HamSnapshotsAddDisplacements - Adds a trajectory from elsewhere, as displacements with or without velocities.

  Collective

  Parameters:
+ snapshots - the set, whose model has a mass matrix or Hp = I
. mu        - the parameters; NULL if the model has none
. Q         - a dense matrix with the model's row layout and a column a time
- V         - the velocities, likewise; or NULL to take differences of fourth order

  Notes: The set keeps a reference to the matrices.

.seealso: HamSnapshotsAddTrajectory(), HamSnapshotsSetInput()
@*/
PetscErrorCode HamSnapshotsAddDisplacements(HamSnapshots snapshots, const PetscReal mu[], Mat Q, Mat V)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidHandle(Q, Mat);
  HamValidOptionalHandle(V, Mat);
  PetscFunctionReturn(Add(snapshots, mu, V ? HAM_GIVEN_VELOCITIES : HAM_GIVEN_NOTHING, (Mat[]){Q, V}));
}
