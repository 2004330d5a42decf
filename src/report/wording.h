/* What the report calls metrics, ROM types, parameters and runs. */
#ifndef HAMROM_REPORT_WORDING_H
#define HAMROM_REPORT_WORDING_H

#include "report/results.h"

/* Whether a metric's figure is open on the page. */
typedef enum { HAM_ALWAYS_OPEN, HAM_OPEN_WITH_STATE, HAM_FOLDED } HamProminence;

typedef struct {
  const char   *name, *title, *label, *meaning;
  PetscBool     relative;
  HamProminence prominence;
  PetscBool     conservativeOnly; /* it is no error where loads or damping change the energy */
} HamMetricWords;

/* The name is NULL for a metric that the report does not know. */
const HamMetricWords *HamMetricFind(const char name[]);

/* NULL for a type that is not built in. */
const char *HamRomTypeMeaning(const char rom[]);

/* The training table's name for parameter i, counted from 0, or else μ with its number, in buffer. */
const char *HamParameterLabel(const HamResults *results, int i, int count, char buffer[16]);

/* Words for one trajectory, such as "test run 1, μ = 0.5". */
typedef char HamRunName[96];
void         HamRunNameSet(HamRunName name, const HamResults *results, const char set[], double run);

#endif
