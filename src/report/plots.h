/* The figures of the report. Each function adds those for which the study has data. Nothing here is collective. */
#ifndef HAMROM_REPORT_PLOTS_H
#define HAMROM_REPORT_PLOTS_H

#include "report/figure.h"
#include "report/ranking.h"

/* A relative error beyond this says no more than that the ROM is useless. */
#define HAM_ERROR_CEILING 100.0

PetscErrorCode HamPlotSingularValues(const HamResults *results, HamGallery *gallery);
PetscErrorCode HamPlotDimensions(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotGammas(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotRuns(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotEnergy(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotFields(const HamResults *results, HamGallery *gallery);

typedef struct {
  const char *name, *title, *label, *meaning;
  PetscBool   relative, minor;
} HamMetric;

/* What the report says of a metric; the title is NULL for one that it does not know. */
const HamMetric *HamMetricFind(const char name[]);

/* Words for one trajectory, such as "test, μ = 0.5". */
typedef char HamRunName[96];
void         HamRunNameSet(HamRunName name, const char set[], double run, const char mu[]);

#endif
