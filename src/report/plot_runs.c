/* What a run costs, and how far its error indicator can be believed. */
#include "report/plots.h"

static PetscErrorCode AddCosts(const HamRanking *ranking, const char rom[], HamGallery *gallery)
{
  const HamScore *ends[2] = {NULL, NULL};

  PetscFunctionBegin;
  PetscCall(HamFigureSeries(gallery, HAM_MARKED_LINE, rom, "point,%s", rom));
  HamForRows (HamScore, score, ranking->scores) {
    if (!HamSameText(score->key.rom, rom) || !(score->online > 0) || isnan(score->error)) continue;
    HamFigureValue(gallery, score->online, score->error, score->key.dim);
    ends[ends[0] != NULL] = score;
  }
  PetscCall(HamFigureSeries(gallery, HAM_NUMBERS, rom, "label,%s", rom));
  for (int i = 0; i < 2 && ends[i]; i++) HamFigureValue(gallery, ends[i]->online, ends[i]->error, ends[i]->key.dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotCost(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamFigure figure = {.section = "Error against online time",
                            .name    = "cost",
                            .title   = "State error against the time of a run",
                            .columns = 1,
                            .caption = "Lower and further left is better. The numbers are each ROM's least and largest dimension. "
                                       "A ROM that diverged has no error and is left out."};
  HamPanel        panel  = {.x       = {.label = "seconds a run", .log = PETSC_TRUE},
                            .y       = {.label = "relative state error", .log = PETSC_TRUE},
                            .ceiling = HAM_ERROR_CEILING};

  PetscFunctionBegin;
  (void)snprintf(panel.title, sizeof(panel.title), "%s set", ranking->set);
  PetscCall(HamFigureBegin(gallery, &figure, "seconds,state,dim,role,rom"));
  PetscCall(HamFigurePanel(gallery, &panel));
  for (size_t r = 0; r < results->roms.count; r++) PetscCall(AddCosts(ranking, results->roms.names[r], gallery));
  if (gallery->rowCount && ranking->fullOnline > 0) {
    PetscCall(HamFigureSeries(gallery, HAM_VERTICAL, "fom", "point,fom"));
    HamFigureValue(gallery, ranking->fullOnline, 0, 0);
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotIndicator(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamFigure figure = {
    .section = "Error indicator",
    .name    = "indicator",
    .title   = "The indicator against the true error",
    .columns = 1,
    .caption = "One marker a run. On the solid line the indicator is right; between the dashed ones it is within a factor of 5."};
  HamPanel panel = {
    .x = {.label = "relative state error", .log = PETSC_TRUE}, .y = {.label = "indicator", .log = PETSC_TRUE}, .diagonal = PETSC_TRUE};

  PetscFunctionBegin;
  (void)snprintf(panel.title, sizeof(panel.title), "%s set", ranking->set);
  PetscCall(HamFigureBegin(gallery, &figure, "state,indicator,rom"));
  PetscCall(HamFigurePanel(gallery, &panel));
  for (size_t r = 0; r < results->roms.count; r++) {
    const char *rom = results->roms.names[r];

    PetscCall(HamFigureSeries(gallery, HAM_DOTS, rom, "%s", rom));
    HamForRows (HamRunRow, run, results->runs)
      if (run->state > 0 && run->indicator > 0 && HamSameText(run->key.rom, rom) && HamSameText(run->set, ranking->set))
        HamFigurePoint(gallery, run->state, run->indicator);
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotRuns(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  PetscFunctionBegin;
  PetscCall(PlotCost(results, ranking, gallery));
  PetscCall(PlotIndicator(results, ranking, gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
