/* What each ROM of a study achieves and costs, and which is best. Nothing here is collective. */
#ifndef HAMROM_REPORT_RANKING_H
#define HAMROM_REPORT_RANKING_H

#include "report/results.h"

enum { HAM_SHOWN_DIMS = 3, HAM_SHOWN_ROMS = 5, HAM_SHOWN_RUNS = 3 };

/* One ROM type at one dimension, with the best of its gammas. What is not known is nan. */
typedef struct {
  HamRomKey key;
  PetscBool diverged;
  double    error, points;    /* by the ranking's metric; and the hyper-reduction's points */
  double    online, training; /* seconds */
  double    fullRuns;         /* the part of the training that the full model's runs took */
  double    breakEven;        /* the runs that pay for the training; infinite if none do */
} HamRankedRom;

typedef struct {
  const char *set;    /* on which all is judged: test if there is one */
  const char *metric; /* by which: state, state_q, output or response */
  struct {
    HamRankedRom *rows; /* by dimension */
    size_t        count;
  } scores;
  const HamRankedRom *best; /* NULL if none has such an error */
  PetscBool           swept;
  double              fullOnline;
  double              shownDims[HAM_SHOWN_DIMS]; /* for figures with a panel a dimension: the least, the best and the largest */
  int                 shownCount;
  struct {
    const HamRankedRom *scores[HAM_SHOWN_ROMS]; /* each type at its best dimension, the best first; a single type at the shown dimensions */
    int                 count;
  } shownRoms;
  struct {
    double runs[HAM_SHOWN_RUNS]; /* of the set: where the best ROM does worst, then the first ones */
    int    count;
  } shownRuns;
} HamRanking;

/* ranking starts zeroed. PetscFree() its scores' rows. */
PetscErrorCode HamRankingCreate(const HamResults *results, HamRanking *ranking);

/* NULL if the study has no such ROM. */
const HamRankedRom *HamRankingFind(const HamRanking *ranking, const char rom[], double dim);

#endif
