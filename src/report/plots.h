/* The figures of the report. Each function adds those for which the study has data. Nothing here is collective. */
#ifndef HAMROM_REPORT_PLOTS_H
#define HAMROM_REPORT_PLOTS_H

#include "report/figure.h"
#include "report/ranking.h"
#include "report/wording.h"

/* A relative error beyond this says no more than that the ROM is useless. */
#define HAM_ERROR_CEILING 100.0

PetscErrorCode HamPlotSingularValues(const HamResults *results, HamGallery *gallery);
PetscErrorCode HamPlotSampling(const HamResults *results, HamGallery *gallery);
PetscErrorCode HamPlotDimensions(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotGammas(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotRuns(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotEnergy(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotOutputs(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotBalance(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotResponses(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotBackbone(const HamResults *results, const HamRanking *ranking, HamGallery *gallery);
PetscErrorCode HamPlotFields(const HamResults *results, HamGallery *gallery);

#endif
