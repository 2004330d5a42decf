/* The energy's drift and error against time. */
#include "report/plots.h"

/* The first and the last run of one set. */
typedef struct {
  const char *set;
  double      runs[2];
  int         count;
} Shown;

static Shown ChooseRuns(const HamResults *results, const char set[])
{
  Shown shown = {set, {INFINITY, -INFINITY}, 0};

  HamForRows (HamHistoryRow, row, results->energy) {
    if (!HamSameText(row->set, set)) continue;
    shown.runs[0] = fmin(shown.runs[0], row->run);
    shown.runs[1] = fmax(shown.runs[1], row->run);
  }
  shown.count = (shown.runs[0] <= shown.runs[1]) + (shown.runs[0] < shown.runs[1]);
  return shown;
}

static PetscErrorCode AddCurve(const HamResults *results, const HamRomKey *key, const char set[], double run, PetscBool drift,
                               HamGallery *gallery)
{
  const HamRunRow *listed = HamRunRowFind(results, key, set, run);

  PetscFunctionBegin;
  PetscCall(HamFigureSeries(gallery, HAM_CURVE, key->rom, "%g,%g,%s,%s", key->dim, run, set, key->rom));
  HamForRows (HamHistoryRow, row, results->energy) {
    const double value = drift ? row->drift : row->error;

    if (row->run != run || isnan(value) || !HamSameRom(&row->key, key) || !HamSameText(row->set, set)) continue;
    if (!drift || row->t != 0) HamFigurePoint(gallery, row->t, value); /* every drift starts from zero */
  }
  if (listed && !isnan(listed->divergedAt)) HamFigurePoint(gallery, listed->divergedAt, NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Plot(const HamResults *results, const HamRanking *ranking, const Shown *shown, const HamFigure *figure,
                           PetscBool drift, HamGallery *gallery)
{
  HamPanel panel = {.x = {.label = "t"}, .y = {.label = drift ? "|H(t) − H(0)|" : "|H(t) − H_{full}(t)|", .log = PETSC_TRUE}};

  PetscFunctionBegin;
  HamLabelTime(results, &panel);
  HamAxisInclude(&panel.x, results->energy.rows->t);
  PetscCall(HamFigureBegin(gallery, figure, drift ? "t,drift,dim,run,set,rom" : "t,error,dim,run,set,rom"));
  for (int d = 0; d < ranking->shownCount; d++) {
    for (int k = 0; k < shown->count; k++) {
      HamRunLabel name;

      HamRunLabelSet(name, results, shown->set, shown->runs[k]);
      (void)snprintf(panel.title, sizeof(panel.title), "dim %g, %s", ranking->shownDims[d], name);
      PetscCall(HamFigurePanel(gallery, &panel));
      HamForRows (HamRankedRom, score, ranking->scores)
        if (score->key.dim == ranking->shownDims[d]) PetscCall(AddCurve(results, &score->key, shown->set, shown->runs[k], drift, gallery));
    }
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotEnergy(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  static const char section[] = "Energy against time";
  const HamFigure   drift     = {.section = section,
                                 .name    = "energy_drift",
                                 .title   = "Energy drift",
                                 .columns = 2,
                                 .caption = "The change of each ROM's energy since the start. A cross marks the time at which a ROM diverged."};
  const HamFigure   error     = {.section = section,
                                 .name    = "energy_error",
                                 .title   = "Energy error",
                                 .minor   = results->exchangesEnergy,
                                 .columns = 2,
                                 .caption = "The distance from the full model's energy, which includes the error of encoding the initial state."};
  Shown             shown     = ChooseRuns(results, ranking->set);

  PetscFunctionBegin;
  if (!results->energy.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!shown.count) shown = ChooseRuns(results, results->energy.rows->set);
  if (!results->exchangesEnergy) PetscCall(Plot(results, ranking, &shown, &drift, PETSC_TRUE, gallery));
  if (HamSameText(results->truth, "full model")) PetscCall(Plot(results, ranking, &shown, &error, PETSC_FALSE, gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
