/* A model that is written to a file and read back takes the same steps. */
#include "model/samples.h"
#include "model/interface/store.h"

static PetscErrorCode CheckRoundTrip(HamModel model, PetscBool storable, const char name[])
{
  PetscReal expected[2 * MOST], got[2 * MOST];
  HamModel  copy = NULL;
  HamFile   file;

  PetscFunctionBeginUser;
  PetscCall(HamFileCreate(model->comm, "model.h5", "test", &file));
  PetscCall(HamModelWrite(model, file));
  PetscCall(HamFileClose(&file));
  PetscCall(HamFileOpen(model->comm, "model.h5", "test", &file));
  if (storable) {
    PetscCall(HamModelRead(model->comm, file, &copy));
    Check(copy->parameters == model->parameters && copy->layout.N == model->layout.N, "%s: the sizes changed", name);
    CheckBelow(PetscAbsReal(HamModelCellSize(copy) - HamModelCellSize(model)), 0, name);
    PetscCall(Integrate(model, 0.05, 2, expected));
    PetscCall(Integrate(copy, 0.05, 2, got));
    CheckBelow(Distance(2 * model->layout.N, got, expected), 1e-14, name);
  } else CheckRefused(HamModelRead(model->comm, file, &copy), "model.h5");
  PetscCall(HamFileClose(&file));
  PetscCall(HamModelDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const types[] = {"-model_type wave1d -da_grid_x 7 -wave1d_width 0.8", "-model_type wave2d -da_grid_x 1 -da_grid_y 6",
                               "-model_type schroedinger -da_grid_x 5"};
  PetscOptions      options;
  Sample            sample;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sampleParts); i++) {
    PetscCall(CreateSample(i % 4 ? MOST : 2, sampleParts[i], i ? (Nonlinearity)(i % GRADED) : GRADED, &sample));
    PetscCall(CheckRoundTrip(sample.model, (PetscBool)(i > 0), sample.name));
    PetscCall(HamModelDestroy(&sample.model));
  }
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(types); i++) {
    PetscCall(PushOptions(types[i], &options));
    PetscCall(CreateModelFromOptions(PETSC_COMM_WORLD, &sample.model));
    PetscCall(PopOptions(&options));
    PetscCall(CheckRoundTrip(sample.model, PETSC_TRUE, types[i]));
    PetscCall(HamModelDestroy(&sample.model));
  }
  PetscCall(PetscFinalize());
  return 0;
}
