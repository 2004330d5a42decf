/* What the report calls metrics, parameters, inputs, outputs and runs. */
#ifndef HAMROM_REPORT_WORDING_H
#define HAMROM_REPORT_WORDING_H

#include "report/figure.h"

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

/* The training table's name for parameter i, counted from 0, or else μ with its number, in buffer. */
const char *HamParameterLabel(const HamResults *results, int i, int count, char buffer[16]);

/* The name of an input or an output, which count from 1, with its unit in brackets; or else such as "output 2". Returns text. */
typedef char HamPortLabel[72];
const char  *HamInputLabel(const HamResults *results, int input, HamPortLabel text);
const char  *HamOutputLabel(const HamResults *results, int output, HamPortLabel text);
/* Puts the unit of time, if it is known, into the label of a panel's x, or into the given one: "t [ms]", or "frequency [1/ms]". */
void HamLabelTime(const HamResults *results, HamPanel *panel);
void HamLabelFrequency(const HamResults *results, HamAxisName name);
/* Puts the backbone's sensor and its unit, as far as they are known, into the label of x. */
void HamLabelAmplitude(const HamResults *results, HamPanel *panel);

/* Words for one trajectory, such as "test run 1, μ = 0.5". */
typedef char HamRunLabel[96];
void         HamRunLabelSet(HamRunLabel name, const HamResults *results, const char set[], double run);

#endif
