/* How users name a model's unknowns: "17" is an index from 0, and "101.3" a node and a direction. Collective. */
#ifndef HAMROM_MODEL_LABELS_H
#define HAMROM_MODEL_LABELS_H

#include "model/interface/model.h"

/* Any complaint begins with the option's name. */
PetscErrorCode HamModelFindUnknown(HamModel model, const char option[], const char text[], PetscInt *natural);
/* Such as "unknown 101.3", for the first of those that the ranks name; a rank that has none gives -1. Empty if all do. */
enum { HAM_UNKNOWN_TEXT = 64 };
PetscErrorCode HamModelDescribeUnknown(HamModel model, PetscInt local, char text[HAM_UNKNOWN_TEXT]);

#endif
