/* The report's page. Nothing here is collective. */
#ifndef HAMROM_REPORT_PAGE_H
#define HAMROM_REPORT_PAGE_H

#include "report/figure.h"
#include "report/ranking.h"

/* Writes folder/report.html, with the gallery's pictures inside it. trouble says why some are missing, or is empty. */
PetscErrorCode HamPageWrite(const char folder[], const HamResults *results, const HamRanking *ranking, const HamGallery *gallery,
                            const char trouble[]);

#endif
