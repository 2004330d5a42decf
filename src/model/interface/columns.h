/* The columns of users' tables, in a model's order and units. The first table with a header gives the names and the units, and later ones
   must agree with them. Collective, but with no communication. */
#ifndef HAMROM_MODEL_COLUMNS_H
#define HAMROM_MODEL_COLUMNS_H

#include "io/matching.h"
#include "model/interface/model.h"

/* A table whose columns are in the model's order. */
typedef struct {
  const char        *spec;
  const HamHeadings *headings; /* may be empty */
  PetscBool          trains;   /* so it gives the units that the model does not know otherwise */
} HamHeadedFile;

/* What to ask of a table of the model's parameters, inputs or sensors. It lasts until the names change. */
PetscErrorCode HamModelWantColumns(HamModel model, HamNameKind kind, HamWanted *wanted);
PetscErrorCode HamWantedDestroy(HamWanted *wanted);
/* Takes over the names and units that the model lacks, and converts the values, which have a row for each heading. Warns of a unit that
   cannot be converted, and of one such as ms or kN that has none to go by. */
PetscErrorCode HamModelConvertColumns(HamModel model, HamNameKind kind, HamHeadedFile file, HamDense values);
/* Where some clocks are in seconds and others not, the model's is in seconds: call this for each before any is converted. */
PetscErrorCode HamModelPreferSeconds(HamModel model, const char unit[]);
/* Gives the model the units of -units. With a NULL model this only declares the option. */
PetscErrorCode HamModelUnitsOption(HamModel model);
/* Collective. Takes the names that it lacks from a file of its snapshots, and warns of any that differ. */
PetscErrorCode HamModelMergeNames(HamModel model, HamFile file);

#endif
