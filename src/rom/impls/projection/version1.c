/* A rom.h5 of format 1 has manifolds but no system, so the model is projected again. */
#include "rom/impls/projection/projection.h"

/* Such a file knows its model by the norm of the projected Hamiltonian, which other rank counts give to about this accuracy. */
static const PetscReal normTolerance = 1e-6;

static PetscErrorCode ReadManifold(HamRom rom, HamFile file, int i, PetscBool stacked, HamManifold *manifold)
{
  const HamRomSpec *spec     = &rom->spec;
  const PetscInt    k        = rom->subspace->compression.F.n;
  HamFeatureSpec    features = HamRomBasis(rom, spec->dim).features;
  const PetscInt    width    = HamRomManifold(rom)->decoder.width;
  const HamDense   *basis = &manifold->basis, *mix = &manifold->coefficients;

  PetscFunctionBegin;
  if (stacked) features.r = spec->dim;
  PetscCall(HamFileEnter(file, "/chart_%d", i));
  PetscCall(HamFileReadDense(file, "basis", stacked ? 2 * k : k, -1, &manifold->basis));
  PetscCall(HamFileReadDense(file, "mix", -1, -1, &manifold->coefficients));
  PetscCheck(basis->n >= features.r && spec->dim % 2 == 0 &&
               (width ? mix->m == basis->n && mix->n == width : mix->m == basis->n - features.r && mix->n == HamFeatureCount(features)),
             HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: the shapes in /chart_%d do not fit its attributes", rom->path, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionLoadVersion1(HamRom rom, HamFile file)
{
  HamManifold manifolds[2] = {0};
  HamDense    reference;
  PetscInt    projection, stacked;
  PetscReal   stored, norm;

  PetscFunctionBegin;
  PetscCall(HamProjectionLoad(rom));
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileReadInt(file, "projection", 0, HAM_PROJECTION_POD, &projection));
  PetscCall(HamFileReadInt(file, "stacked", projection == HAM_PROJECTION_POD, projection != HAM_PROJECTION_LIFT, &stacked));
  PetscCall(HamFileReadReal(file, "operator_norm", &stored));
  PetscCall(HamFileReadDense(file, "training_range", rom->model->parameters, 2, &rom->trained.range));
  PetscCall(HamFileReadDense(file, "reference", 2 * rom->subspace->compression.F.n, 1, &reference));
  PetscCall(HamDenseCreate(0, 2, &rom->trained.inputRange));
  PetscCall(HamRomSetProjection(rom, (HamProjection)projection));
  for (int i = 0; i < (stacked || projection == HAM_PROJECTION_LIFT ? 1 : 2); i++)
    PetscCall(ReadManifold(rom, file, i, (PetscBool)stacked, &manifolds[i]));
  rom->system = (HamSystem){.dim = rom->spec.dim, .parameters = rom->model->parameters};
  PetscCall(HamSubspaceProjectModel(rom->subspace));
  PetscCheck(HamModelIsPlainHamiltonian(rom->model), HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
             "%s was trained on a model without damping or inputs", rom->path);
  PetscCall(HamProjectionBuild(rom, NULL, (PetscBool)(projection == HAM_PROJECTION_LIFT), reference, manifolds));
  PetscCall(HamProjectionNorm(rom, &norm));
  PetscCheck(PetscAbsReal(norm - stored) <= normTolerance * stored, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
             "%s was trained on a model with other operators than this one's", rom->path);
  PetscCall(HamRomComplete(rom));
  PetscCall(HamDenseDestroy(&reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}
