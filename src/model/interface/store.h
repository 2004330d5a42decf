/* A model in one of our files. Collective. */
#ifndef HAMROM_MODEL_STORE_H
#define HAMROM_MODEL_STORE_H

#include "model/interface/model.h"

/* In the group /model. Reading gives a model that is set up. */
PetscErrorCode HamModelWrite(HamModel model, HamFile file);
PetscErrorCode HamModelRead(MPI_Comm comm, HamFile file, HamModel *model);
/* The same, but not set up yet. */
PetscErrorCode HamModelReadDefinition(MPI_Comm comm, HamFile file, HamModel *model);
/* mass.c. For a program's own model that stands in for the file's: gives it the inner product that the file's bases are orthonormal in. */
PetscErrorCode HamModelMatchWeight(HamModel model, HamFile file);

/* summary.c. A few numbers in the file's current group, with which a model is known without reading anything of its size. What is read
   has the type, the options, the names, the grid's shape and the numbers of unknowns and parameters; it is not set up. */
PetscErrorCode HamModelWriteSummary(HamModel model, HamFile file);
PetscErrorCode HamModelReadSummary(MPI_Comm comm, HamFile file, HamModel *result);

/* fingerprint.c. A few numbers that differ when any operator, the load or the nonlinear term does, but not with the rank count. */
enum { HAM_FINGERPRINT = 12 };
PetscErrorCode HamModelFingerprint(HamModel model, PetscReal print[HAM_FINGERPRINT]);
PetscBool      HamFingerprintsAgree(const PetscReal a[HAM_FINGERPRINT], const PetscReal b[HAM_FINGERPRINT]);

/* The dataset labels in the present group, if the model has any. */
PetscErrorCode HamModelWriteLabels(HamModel model, HamFile file);

#endif
