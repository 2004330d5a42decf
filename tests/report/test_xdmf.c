static const char help[] = "Describes trajectory 1 of fields.h5, three snapshots on a grid of 5 by 4 points or, with -dim 1, of 5.\n";

#include "io/xdmf.h"
#include "sys/files.h"
#include "sys/root.h"

int main(int argc, char **argv)
{
  HamGrid        grid = {.dim = 2, .size = {5, 4}, .origin = {-10, 3}, .spacing = {0.5, 2}};
  PetscErrorCode status;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &grid.dim, NULL));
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
