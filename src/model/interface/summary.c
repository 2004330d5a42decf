/* What a prediction needs to know of a stored model, at a cost that does not grow with the model. */
#include "model/interface/blackbox.h"
#include "model/interface/modelimpl.h"

/* Any more are taken for damage to the file. */
enum { MAX_PARAMETERS = 1000000 };

static const char *const sizeNames[HAM_MAX_AXES] = {"size_x", "size_y", "size_z"};

PetscErrorCode HamModelWriteSummary(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  /* Earlier versions read this in place of /model's stored_as. */
  PetscCall(HamFileWriteInt(file, "bare", model->traits.storedAs != NULL));
  PetscCall(HamFileWriteInt(file, "dimensions", model->grid.dim));
  for (int axis = 0; axis < HAM_MAX_AXES; axis++) PetscCall(HamFileWriteInt(file, sizeNames[axis], model->grid.size[axis]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadSummary(MPI_Comm comm, HamFile file, HamModel *result)
{
  HamModel model;

  PetscFunctionBegin;
  PetscCall(HamModelCreate(comm, result));
  model = *result;
  PetscCall(HamFileReadInt(file, "dimensions", 0, HAM_MAX_AXES, &model->grid.dim));
  for (int axis = 0; axis < HAM_MAX_AXES; axis++) {
    model->grid.size[axis] = 1;
    if (axis < model->grid.dim) PetscCall(HamFileReadInt(file, sizeNames[axis], 1, PETSC_MAX_INT, &model->grid.size[axis]));
  }
  PetscCall(HamModelReadType(model, file, &model->layout.N, NULL));
  PetscCall(HamFileReadText(file, "options", &model->definition.options));
  PetscCall(HamNamesRead(file, &model->names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadType(HamModel model, HamFile file, PetscInt *N, PetscBool *asData)
{
  char     *type, *form;
  PetscBool lost;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileReadInt(file, "unknowns", 1, PETSC_MAX_INT / 2, N));
  PetscCall(HamFileReadInt(file, "parameters", 0, MAX_PARAMETERS, &model->parameters));
  PetscCall(HamFileReadText(file, "type", &type));
  PetscCall(HamFileReadText(file, "stored_as", &form));
  PetscCall(PetscStrncpy(model->type, type, sizeof(model->type)));
  model->definition.loaded = PETSC_TRUE;
  HamBlackBoxRecognize(model, form);
  lost = (PetscBool)(strcmp(form, "nothing") == 0);
  if (asData) *asData = (PetscBool)(model->traits.storedAs || strcmp(form, "data") == 0);
  PetscCall(PetscFree(type));
  PetscCall(PetscFree(form));
  PetscCheck(!lost || !asData, model->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s comes from a model that a program defined with its own code; only that program can load it", HamFilePath(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
