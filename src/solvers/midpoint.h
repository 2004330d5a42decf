/* The TS of a model that brings its own stage. Its type is the midpoint rule, unless the stage names another method: a model that has
   several reads -ts_type before it makes its stage. */
#ifndef HAMROM_SOLVERS_MIDPOINT_H
#define HAMROM_SOLVERS_MIDPOINT_H

#include "solvers/stage.h"
#include <hamrom/ts.h>

PetscErrorCode HamMidpointRegister(void);

/* Collective. A TS with the stage, which must outlive it. The caller goes on to HamStageTsSetFromOptions().
   x and rhs are NULL for a small stage. A distributed one keeps its unknown in x, which begin makes a guess, and sets the Jacobian of the
   TS's SNES itself. With rhs, its residual is that constant Jacobian times x, minus rhs. */
PetscErrorCode HamStageTsCreate(MPI_Comm comm, const char prefix[], const HamStage *stage, Vec x, Vec rhs, TS *ts);
/* Collective. TSSetFromOptions(), refusing a type other than the stage's. */
PetscErrorCode HamStageTsSetFromOptions(TS ts);
/* Collective. Takes exactly `steps` steps of size h from t = 0; *done is smaller if one failed. */
PetscErrorCode HamStageTsRun(TS ts, PetscReal h, PetscInt steps, Vec y, PetscInt *done);
/* Not collective. Keeps the TS's monitors from seeing its steps, until the count that this returns is given back. */
PetscInt HamStageTsSuspendMonitors(TS ts);
void     HamStageTsResumeMonitors(TS ts, PetscInt count);
/* The flops that a small stage has cost since the last restart. */
PetscReal HamStageTsWork(TS ts);

#endif
