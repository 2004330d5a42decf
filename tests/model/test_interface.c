/* The model as a PetscObject, what a program may add to a type, and what a file keeps of it. */
#include "model/samples.h"
#include "model/interface/grid.h"
#include "model/interface/modelimpl.h"

static PetscErrorCode Reload(HamModel model, const char *refusal, HamModel *copy)
{
  HamFile file;

  PetscFunctionBeginUser;
  PetscCall(HamModelSetUp(model));
  PetscCall(HamFileCreate(model->comm, "model.h5", "test", &file));
  PetscCall(HamModelWrite(model, file));
  PetscCall(HamFileClose(&file));
  PetscCall(HamFileOpen(model->comm, "model.h5", "test", &file));
  if (refusal) CheckRefused(HamModelRead(model->comm, file, copy), refusal);
  else PetscCall(HamModelRead(model->comm, file, copy));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Agree(HamModel a, HamModel b, PetscBool *agree)
{
  PetscReal prints[2][HAM_FINGERPRINT];

  PetscFunctionBeginUser;
  PetscCall(HamModelFingerprint(a, prints[0]));
  PetscCall(HamModelFingerprint(b, prints[1]));
  *agree = HamFingerprintsAgree(prints[0], prints[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A wave2d whose ranks split its rows, with a load, an input and a damping matrix of the program's. */
static PetscErrorCode CreateExtendedWave(MPI_Comm comm, HamModel *model)
{
  PetscScalar *values;
  HamDense     column;
  Mat          D, B;
  Vec          f;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(comm, model));
  PetscCall(HamModelSetOptionsPrefix(*model, "plate_"));
  PetscCall(HamModelSetFromOptions(*model));
  PetscCall(HamModelSetUpType(*model));
  PetscCall(HamModelCreateGridStiffness(*model, NULL, NULL, &D));
  PetscCall(HamModelCreateVec(*model, &f));
  PetscCall(VecGetArray(f, &values));
  column = HamWrap(values, (*model)->layout.n, 1);
  for (PetscInt i = 0; i < column.m; i++) values[i] = 2 + Seeded(1, HamLayoutNatural(&(*model)->layout, i), 0);
  PetscCall(HamDenseAsMat(comm, column, &B));
  PetscCall(HamModelSetInput(*model, B));
  PetscCall(VecRestoreArray(f, &values));
  PetscCall(MatDiagonalScale(D, f, f));
  PetscCall(HamModelAddTerm(*model, HAM_DAMPING, D, 0, 2));
  PetscCall(HamModelSetLoad(*model, f));
  PetscCall(HamModelSetParameterNames(*model, 1, (const char *const[]){"cubic term"}));
  PetscCall(HamModelSetUp(*model));
  PetscCall(MatDestroy(&D));
  PetscCall(MatDestroy(&B));
  PetscCall(VecDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckExtendedType(void)
{
  const char  *name;
  PetscOptions options;
  PetscBool    agree;
  PetscInt     N, rows, columns;
  PetscReal    a, b;
  HamModel     model, alone, copy;
  Mat          Cv;
  Vec          q, p;

  PetscFunctionBeginUser;
  PetscCall(
    PushOptions("-plate_model_type wave2d -plate_da_grid_x 9 -plate_da_grid_y 2 -plate_rayleigh 0.5,0.25 -plate_point_outputs_v 3,11 "
                "-model_type wave1d -da_grid_x 5 -ts_type rk -pc_type none -ksp_max_it 0",
                &options));
  PetscCall(CreateExtendedWave(PETSC_COMM_WORLD, &model));
  PetscCall(CreateExtendedWave(PETSC_COMM_SELF, &alone));
  PetscCall(Reload(model, NULL, &copy));
  PetscCall(HamModelGetSizes(copy, NULL, &N, NULL));
  PetscCall(HamModelGetRayleigh(copy, &a, &b));
  PetscCall(HamModelGetOutput(copy, NULL, &Cv));
  PetscCall(MatGetSize(Cv, &rows, &columns));
  Check(N == 18 && a == 0.5 && b == 0.25 && rows == 2 && columns == N, "the prefixed options were not kept");
  PetscCall(HamModelGetParameterName(copy, 0, &name));
  Check(!strcmp(name, "cubic term"), "the parameter is called %s", name);
  PetscCall(PetscObjectGetType((PetscObject)copy, &name));
  Check(!strcmp(name, "wave2d"), "the type is %s", name);
  PetscCall(Agree(alone, copy, &agree));
  Check(agree, "the stored model is another one");
  /* The copy has no prefix, and the host's -ts_type, -pc_type and -ksp_max_it would each end its run. */
  PetscCall(HamModelCreateVec(copy, &q));
  PetscCall(HamModelCreateVec(copy, &p));
  PetscCall(HamModelAdvance(copy, sampleMu, 0.1, 2, q, p));
  PetscCall(VecNorm(q, NORM_2, &a));
  Check(a > 0.01, "the load has not moved the plate");
  PetscCall(PopOptions(&options));
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscCall(HamModelDestroy(&copy));
  PetscCall(HamModelDestroy(&alone));
  PetscCall(PetscObjectDereference((PetscObject)model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTypeWithGradient(void)
{
  HamModel  models[2], copy = NULL;
  PetscBool agree;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(HamModelCreate(PETSC_COMM_WORLD, &models[k]));
    PetscCall(HamModelSetType(models[k], "wave1d"));
    if (k) PetscCall(HamModelSetGradient(models[k], SquaredOverlap, NULL));
    PetscCall(HamModelSetUp(models[k]));
  }
  PetscCall(Reload(models[1], "only that program can load it", &copy));
  PetscCall(Agree(models[0], models[1], &agree));
  Check(!agree, "the fingerprint misses the nonlinear term");
  for (int k = 0; k < 2; k++) PetscCall(HamModelDestroy(&models[k]));
  PetscCall(HamModelDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnsymmetric(void)
{
  Square   values = {{2, -1}, {-0.5, 2}};
  HamModel model;
  Mat      K;

  PetscFunctionBeginUser;
  PetscCall(SparseOf(2, values, &K));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, HAM_CONSTANT, 0));
  CheckRefused(HamModelSetUp(model), "Hq: is not symmetric");
  PetscCall(HamModelDestroy(&model));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unknown 0 is held by a row alone, 3 by zeros, and 1 and 2 have one mass between them. */
static PetscErrorCode CheckFindingsAreStored(void)
{
  Square     stiffness = {{1}, {-3, 7, -3}, {0, -3, 7}}, mass = {{1}, {0, 2, 2}, {0, 2, 2}};
  PetscInt64 nodes[4];
  PetscInt   directions[4], count, found;
  PetscReal  norm;
  PetscBool  agree;
  HamModel   model, copy;
  Mat        K, M;

  PetscFunctionBeginUser;
  PetscCall(SparseOf(4, stiffness, &K));
  PetscCall(SparseOf(4, mass, &M));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, HAM_CONSTANT, 0));
  PetscCall(HamModelSetMass(model, M));
  for (PetscInt i = 0; i < model->layout.n; i++)
    nodes[i] = 5000000000 + (model->layout.start + i) / 2, directions[i] = (model->layout.start + i) % 2;
  PetscCall(HamModelSetLabels(model, nodes, directions));
  PetscCall(Reload(model, NULL, &copy));
  PetscCall(HamModelGetHeld(copy, &count, NULL));
  PetscCall(HamModelFindUnknown(copy, "-probes", "5000000001.0", &found));
  PetscCall(Agree(model, copy, &agree));
  Check(count == 2 && copy->massless == 1 && !copy->weightIsMass && found == 2 && agree, "%d held, %d massless", (int)count,
        (int)copy->massless);
  CheckRefused(HamModelFindUnknown(copy, "-probes", "5000000001.3", &found), "does not have that direction");
  PetscCall(MatNorm(K, NORM_INFINITY, &norm));
  Check(norm == 13, "the program's own matrix was changed");
  PetscCall(HamModelDestroy(&model));
  PetscCall(HamModelDestroy(&copy));
  PetscCall(HamModelCreateBare(PETSC_COMM_WORLD, 4, 1, 2, M, &model));
  PetscCall(Reload(model, NULL, &copy));
  Check(HamModelExchangesEnergy(copy) && HamModelDefaultOutputs(copy) == 4 && copy->inputs == 2 && copy->parameters == 1 &&
          copy->massless == 2,
        "the black box has changed");
  CheckRefused(HamModelAdvance(copy, (PetscReal[]){1}, 0.1, 1, NULL, NULL), "no equations");
  PetscCall(HamModelEnergy(copy, (PetscReal[]){1}, NULL, NULL, &norm));
  Check(isnan(norm), "a model without equations has the energy %g", norm);
  PetscCall(HamModelDestroy(&model));
  PetscCall(HamModelDestroy(&copy));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual vanishes on the model's own step, and not if the input is left out. */
static PetscErrorCode CheckResidual(void)
{
  const PetscReal table[4] = {0, 1, 0.1, 3}, u = 2;
  PetscReal       norms[2];
  PetscOptions    options;
  HamModel        model;
  HamDense        y;
  HamFom          fom;

  PetscFunctionBeginUser;
  PetscCall(PushOptions("-plate_model_type wave2d -plate_da_grid_x 9 -plate_da_grid_y 2 -plate_rayleigh 0.5,0.25", &options));
  PetscCall(CreateExtendedWave(PETSC_COMM_WORLD, &model));
  PetscCall(PopOptions(&options));
  PetscCall(HamDenseCreate(2 * model->layout.n, 3, &y));
  for (int j = 0; j < 2; j++) PetscCall(HamModelInitial(model, sampleMu, HamColumn(y, j)));
  PetscCall(HamFomCreate(model, sampleMu, 0.1, &fom));
  PetscCall(HamFomSetInput(fom, HamWrap(table, 2, 2)));
  PetscCall(HamFomRun(fom, 1, HamColumn(y, 1), NULL, NULL));
  for (int k = 0; k < 2; k++) {
    PetscCall(HamModelResidual(model, sampleMu, k ? NULL : &u, 0.1, y.a, HamColumn(y, 1), HamColumn(y, 2)));
    norms[k] = HamDenseMaxNorm(HamColumns(y, 2, 1));
  }
  Check(norms[0] < 1e-10 && norms[1] > 1, "the residuals are %g and %g", norms[0], norms[1]);
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamDenseDestroy(&y));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckExtendedType());
  PetscCall(CheckTypeWithGradient());
  PetscCall(CheckUnsymmetric());
  PetscCall(CheckFindingsAreStored());
  PetscCall(CheckResidual());
  PetscCall(PetscFinalize());
  return 0;
}
