static const char help[] = "Describes trajectory 1 of fields.h5, three snapshots on the first -dim axes of a grid of 5 by 4 by 2.\n";

#include "io/xdmf.h"
#include "sys/files.h"
#include "sys/root.h"

int main(int argc, char **argv)
{
  HamCartesianGrid grid = {.dim = 3, .size = {5, 4, 2}, .origin = {-10, 3, 1}, .spacing = {0.5, 2, 4}};
  PetscErrorCode   status;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &grid.dim, NULL));
  for (PetscInt axis = grid.dim; axis < HAM_MAX_AXES; axis++) {
    grid.size[axis]   = 1;
    grid.origin[axis] = 0;
  }
  HamCallOnRoot(PETSC_COMM_WORLD, HamXdmfWrite(".", "fields", 1, &grid, 3, 0, 0.25));
  PetscCheck(HamPathIsFile("fields_1.xdmf"), PETSC_COMM_SELF, PETSC_ERR_PLIB, "the description is missing");
  grid.dim = 0;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  status = HamXdmfWrite(".", "fields", 2, &grid, 3, 0, 0.25);
  PetscCall(PetscPopErrorHandler());
  PetscCheck(status && !HamPathIsFile("fields_2.xdmf"), PETSC_COMM_SELF, PETSC_ERR_PLIB, "a model without a grid was described");
  PetscCall(PetscFinalize());
  return 0;
}
