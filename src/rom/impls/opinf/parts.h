/* The parts of the motion by which a learned ROM is judged besides q, in which a small one would go unseen: the model's outputs; or else
   its sensors; or else the directions of its labelled unknowns. */
#ifndef HAMROM_ROM_OPINF_PARTS_H
#define HAMROM_ROM_OPINF_PARTS_H

#include "rom/impls/opinf/problem.h"
#include "train/training.h"

/* Collective. `size` is that of the largest unknown's motion. */
PetscErrorCode HamPartsCreate(HamArena *arena, const HamTraining *training, PetscReal size, HamParts *parts);
/* Not collective. The true values of the parts' rows. */
PetscErrorCode HamPartsOfTrajectory(HamArena *arena, HamModel model, const HamParts *parts, const HamProjectedTrajectory *trajectory,
                                    HamDense *y);
/* Not collective. Whether they are what predict writes to outputs.csv. */
PetscBool HamPartsAreOutputs(HamModel model);
/* Not collective. Such as "output tip"; it returns text. */
const char *HamPartName(HamModel model, PetscInt part, char text[], size_t size);

#endif
