/* The report's page, and the drawing of its figures. Nothing here is collective. */
#ifndef HAMROM_REPORT_PAGE_H
#define HAMROM_REPORT_PAGE_H

#include "report/figure.h"
#include "report/ranking.h"

typedef char HamTrouble[256];

/* gnuplot.c. Marks the figures that were drawn. A missing or failing gnuplot is no error: trouble says what happened, or is empty. */
PetscErrorCode HamGnuplotDraw(HamGallery *gallery, HamTrouble trouble);

/* summary.c. The page's parts in words and numbers. */
PetscErrorCode HamPutSummary(FILE *out, const HamResults *results, const HamRanking *ranking);
void           HamPutScores(FILE *out, const HamResults *results, const HamRanking *ranking);
void           HamPutRuns(FILE *out, const HamResults *results, const HamRanking *ranking);
void           HamPutTimings(FILE *out, const HamResults *results);

/* page.c. Writes folder/report.html, with the gallery's pictures inside it. trouble says why some are missing, or is empty. */
PetscErrorCode HamPageWrite(const char folder[], const HamResults *results, const HamRanking *ranking, const HamGallery *gallery,
                            const char trouble[]);

#endif
