/* What a run costs, how its error goes with the parameters, and how far its error indicator can be believed. */
#include "report/curves.h"
#include "report/plots.h"
#include "sys/text.h"

/* A parameter gets a logarithmic axis if its largest value is this many times its least. */
static const double wideRange = 100;

static PetscErrorCode AddCosts(const HamRanking *ranking, const char rom[], HamGallery *gallery)
{
  const HamRankedRom *smallest = NULL, *largest = NULL;

  PetscFunctionBegin;
  PetscCall(HamFigureSeries(gallery, HAM_MARKED_LINE, rom, "point,%s", rom));
  HamForRows (HamRankedRom, score, ranking->scores) {
    if (!HamSameText(score->key.rom, rom) || !(score->online > 0) || isnan(score->error)) continue;
    HamFigureValue(gallery, score->online, score->error, score->key.dim);
    if (!smallest) smallest = score;
    largest = score;
  }
  PetscCall(HamFigureSeries(gallery, HAM_NUMBERS, rom, "label,%s", rom));
  if (smallest) HamFigureValue(gallery, smallest->online, smallest->error, smallest->key.dim);
  if (largest != smallest) HamFigureValue(gallery, largest->online, largest->error, largest->key.dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotCost(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamFigure figure = {.section = "Error against online time",
                            .name    = "cost",
                            .title   = "Error against the stepping time of a run",
                            .columns = 1,
                            .caption = "Lower and further left is better. The numbers are each ROM's least and largest dimension. "
                                       "A ROM that diverged has no error and is left out."};
  HamPanel        panel  = {.x       = {.label = "seconds of stepping a run", .log = PETSC_TRUE},
                            .y       = {.label = HamMetricFind(ranking->metric)->label, .log = PETSC_TRUE},
                            .ceiling = HAM_ERROR_CEILING};

  PetscFunctionBegin;
  (void)snprintf(panel.title, sizeof(panel.title), "%s set", ranking->set);
  PetscCall(HamFigureBegin(gallery, &figure, "seconds,%s,dim,role,rom", ranking->metric));
  PetscCall(HamFigurePanel(gallery, &panel));
  for (size_t r = 0; r < results->roms.count; r++) PetscCall(AddCosts(ranking, results->roms.names[r], gallery));
  if (gallery->rowCount && ranking->fullOnline > 0) {
    PetscCall(HamFigureSeries(gallery, HAM_VERTICAL, "fom", "point,fom"));
    HamFigureValue(gallery, ranking->fullOnline, 0, 0);
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a mass the indicator estimates the error of q, whatever the ROMs are ranked by. */
static const char *IndicatedMetric(const HamResults *results)
{
  const PetscBool mass =
    (PetscBool)(HamStudyHasOption(results, "-matrix_mass", NULL) || HamStudyHasOption(results, "-matrix_mass_mu", NULL));

  return mass && HamWordSetHas(&results->metrics, "state_q") ? "state_q" : "state";
}

static PetscErrorCode PlotIndicator(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const char *const metric = IndicatedMetric(results);
  const HamFigure   figure = {
      .section = "Error indicator",
      .name    = "indicator",
      .title   = "The indicator against the true error",
      .columns = 1,
      .caption = "One marker a run. On the solid line the indicator is right; between the dashed ones it is within a factor of 5."};
  HamPanel panel = {.x        = {.label = HamMetricFind(metric)->label, .log = PETSC_TRUE},
                    .y        = {.label = "indicator", .log = PETSC_TRUE},
                    .diagonal = PETSC_TRUE};

  PetscFunctionBegin;
  (void)snprintf(panel.title, sizeof(panel.title), "%s set", ranking->set);
  PetscCall(HamFigureBegin(gallery, &figure, "%s,indicator,rom", metric));
  PetscCall(HamFigurePanel(gallery, &panel));
  for (size_t r = 0; r < results->roms.count; r++) {
    const char *rom = results->roms.names[r];

    PetscCall(HamFigureSeries(gallery, HAM_DOTS, rom, "%s", rom));
    HamForRows (HamRunRow, run, results->runs)
      if (HamRunRowError(run, metric) > 0 && run->indicator > 0 && HamSameText(run->key.rom, rom) && HamSameText(run->set, ranking->set))
        HamFigurePoint(gallery, HamRunRowError(run, metric), run->indicator);
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddParameter(const HamResults *results, const HamRanking *ranking, int i, HamGallery *gallery)
{
  HamPanel  panel = {.y = {.label = HamMetricFind(ranking->metric)->label, .log = PETSC_TRUE}, .ceiling = HAM_ERROR_CEILING};
  double    values[HAM_SHOWN_PARAMETERS];
  char      buffer[16];
  const int count = HamParametersParse(results->runs.rows->mu, values);

  PetscFunctionBegin;
  HamForRows (HamRunRow, run, results->runs)
    if (HamParametersParse(run->mu, values) > i) HamAxisInclude(&panel.x, values[i]);
  if (!(panel.x.high > panel.x.low)) PetscFunctionReturn(PETSC_SUCCESS);
  panel.x.log    = (PetscBool)(panel.x.low > 0 && panel.x.high > wideRange * panel.x.low);
  panel.x.padded = PETSC_TRUE;
  (void)HamFormatText(panel.xName, sizeof(panel.xName), "%s", HamParameterLabel(results, i, count, buffer));
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int m = 0; m < ranking->shownRoms.count; m++)
    for (size_t s = results->sets.count; s-- > 0;) { /* the legend takes the first: the test set */
      const char *set = results->sets.names[s];

      PetscCall(HamShownSeries(gallery, HamSameText(set, "test") ? HAM_DOTS : HAM_HOLLOW_DOTS, ranking, m, "%d,%s", i + 1, set));
      HamForRows (HamRunRow, run, results->runs)
        if (HamSameRom(&run->key, HamShownKey(ranking, m)) && HamSameText(run->set, set) && HamParametersParse(run->mu, values) > i)
          HamFigurePoint(gallery, values[i], HamRunRowError(run, ranking->metric));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotParameters(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamFigure figure = {.section = "Error against the parameters",
                            .name    = "parameters",
                            .title   = "The error of each run",
                            .columns = 2,
                            .commonY = PETSC_TRUE,
                            .caption = "Hollow markers are training runs, filled ones test runs."};
  double          values[HAM_SHOWN_PARAMETERS];
  const int       count = results->runs.count ? HamParametersParse(results->runs.rows->mu, values) : 0;

  PetscFunctionBegin;
  PetscCall(HamFigureBegin(gallery, &figure, "value,error,parameter,set,dim,rom"));
  for (int i = 0; i < count; i++) PetscCall(AddParameter(results, ranking, i, gallery));
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotRuns(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  PetscFunctionBegin;
  PetscCall(PlotParameters(results, ranking, gallery));
  PetscCall(PlotCost(results, ranking, gallery));
  PetscCall(PlotIndicator(results, ranking, gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
