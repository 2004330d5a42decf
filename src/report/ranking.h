/* What each ROM of a study achieves and costs, and which is best. Nothing here is collective. */
#ifndef HAMROM_REPORT_RANKING_H
#define HAMROM_REPORT_RANKING_H

#include "report/results.h"

enum { HAM_SHOWN_DIMS = 3 };

/* One ROM type at one dimension, with the best of its gammas. What is not known is nan. */
typedef struct {
  HamRomKey key;
  PetscBool diverged;
  double    error, points;    /* the state error, and the hyper-reduction's points */
  double    online, training; /* seconds */
  double    breakEven;        /* the runs that pay for the training; infinite if none do */
} HamScore;

typedef struct {
  const char *set; /* on which all is judged: test if there is one */
  struct {
    HamScore *rows; /* by dimension */
    size_t    count;
  } scores;
  const HamScore *best; /* NULL if none has a state error */
  PetscBool       swept;
  double          fullOnline;
  double          shownDims[HAM_SHOWN_DIMS]; /* for figures with a panel a dimension: the least, the best and the largest */
  int             shownCount;
} HamRanking;

/* ranking starts zeroed. */
PetscErrorCode HamRankingCreate(const HamResults *results, HamRanking *ranking);
PetscErrorCode HamRankingDestroy(HamRanking *ranking);

/* NULL if the study has no such ROM. */
const HamScore *HamRankingFind(const HamRanking *ranking, const char rom[], double dim);

#endif
