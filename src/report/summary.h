/* The page's parts in words and numbers. Nothing here is collective. */
#ifndef HAMROM_REPORT_SUMMARY_H
#define HAMROM_REPORT_SUMMARY_H

#include "report/ranking.h"

PetscErrorCode HamPutSummary(FILE *out, const HamResults *results, const HamRanking *ranking);
void           HamPutScores(FILE *out, const HamResults *results, const HamRanking *ranking);
void           HamPutRuns(FILE *out, const HamResults *results, const HamRanking *ranking);
void           HamPutTimings(FILE *out, const HamResults *results);

#endif
