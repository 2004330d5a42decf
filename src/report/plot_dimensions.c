/* What a larger dimension buys: the singular values, and each metric against the dimension. */
#include "report/plots.h"

/* More markers on a line would touch. */
enum { MAX_MARKERS = 60 };

PetscErrorCode HamPlotSingularValues(const HamResults *results, HamGallery *gallery)
{
  const HamFigure figure = {.section = "Singular values",
                            .name    = "singular_values",
                            .title   = "Singular values of the snapshots",
                            .columns = 1,
                            .aspect  = 0.55,
                            .caption =
                              "A ROM of dimension 2r keeps the first r. The more slowly they fall, the more a linear basis leaves out."};
  const HamPanel  panel  = {.x = {.label = "index", .whole = PETSC_TRUE}, .y = {.label = "singular value", .log = PETSC_TRUE}};

  PetscFunctionBegin;
  PetscCall(HamFigureBegin(gallery, &figure, "index,sigma,of"));
  PetscCall(HamFigurePanel(gallery, &panel));
  PetscCall(HamFigureSeries(gallery, results->singular.count > MAX_MARKERS ? HAM_CURVE : HAM_MARKED_LINE, NULL, "snapshots"));
  HamForRows (HamListRow, row, results->singular)
    if (!isnan(row->value)) HamFigurePoint(gallery, row->index, row->value);
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where several gammas were published for a dimension, ours stands for them, or else the first. */
static PetscBool IsShown(const HamErrorTable *reference, const HamRanking *ranking, const HamErrorRow *row)
{
  const HamRankedRom *score = HamRankingFind(ranking, row->key.rom, row->key.dim);
  const HamErrorRow  *shown = score ? HamErrorFind(reference, &score->key, row->set, row->metric) : NULL;

  HamForRows (HamErrorRow, other, *reference)
    if (!shown && other->key.dim == row->key.dim && HamSameText(other->key.rom, row->key.rom) && HamSameText(other->set, row->set) &&
        HamSameText(other->metric, row->metric))
      shown = other;
  return (PetscBool)(shown == row && !isnan(row->value));
}

static PetscErrorCode AddRom(const HamResults *results, const HamRanking *ranking, const char rom[], const char set[], const char metric[],
                             HamGallery *gallery)
{
  PetscFunctionBegin;
  PetscCall(HamFigureSeries(gallery, HAM_MARKED_LINE, rom, "computed,%s,%s", set, rom));
  HamForRows (HamRankedRom, score, ranking->scores) {
    const HamErrorRow *row = HamSameText(score->key.rom, rom) ? HamErrorFind(&results->errors, &score->key, set, metric) : NULL;

    if (row && HamErrorIsKnown(&results->errors, row)) HamFigurePoint(gallery, row->key.dim, row->value);
  }
  PetscCall(HamFigureSeries(gallery, HAM_PUBLISHED, rom, "published,%s,%s", set, rom));
  HamForRows (HamErrorRow, row, results->reference)
    if (HamSameText(row->key.rom, rom) && HamSameText(row->set, set) && HamSameText(row->metric, metric) &&
        IsShown(&results->reference, ranking, row))
      HamFigurePoint(gallery, row->key.dim, row->value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotMetric(const HamResults *results, const HamRanking *ranking, size_t index, HamGallery *gallery)
{
  const char           *name      = results->metrics.names[index];
  const HamMetricWords *metric    = HamMetricFind(name);
  HamFigure             figure    = {.section = "Errors against dimension", .commonY = PETSC_TRUE, .columns = 2};
  HamPanel              panel     = {.x       = {.label = "reduced dimension", .whole = PETSC_TRUE},
                                     .y       = {.label = metric->label, .log = PETSC_TRUE},
                                     .ceiling = metric->relative ? HAM_ERROR_CEILING : 0};
  PetscBool             published = PETSC_FALSE;

  PetscFunctionBegin;
  if (metric->conservativeOnly && results->exchangesEnergy) PetscFunctionReturn(PETSC_SUCCESS);
  HamForRows (HamErrorRow, row, results->reference)
    if (HamSameText(row->metric, name)) published = PETSC_TRUE;
  figure.minor = (PetscBool)(!published && !HamSameText(name, ranking->metric) &&
                             metric->prominence > (HamSameText(ranking->metric, "state") ? HAM_OPEN_WITH_STATE : HAM_ALWAYS_OPEN));
  if (metric->name) (void)snprintf(figure.name, sizeof(figure.name), "dim_%s", metric->name);
  else (void)snprintf(figure.name, sizeof(figure.name), "dim_metric_%zu", index + 1);
  (void)snprintf(figure.title, sizeof(figure.title), "%s", metric->name ? metric->title : name);
  (void)snprintf(figure.caption, sizeof(figure.caption), "%s%s%s", metric->meaning, ranking->swept ? " Each ROM has its best γ." : "",
                 published ? " Hollow markers are published values." : "");
  PetscCall(HamFigureBegin(gallery, &figure, "dim,value,source,set,rom"));
  for (size_t s = 0; s < results->sets.count; s++) {
    (void)snprintf(panel.title, sizeof(panel.title), "%s set", results->sets.names[s]);
    PetscCall(HamFigurePanel(gallery, &panel));
    for (size_t r = 0; r < results->roms.count; r++)
      PetscCall(AddRom(results, ranking, results->roms.names[r], results->sets.names[s], name, gallery));
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotDimensions(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  PetscFunctionBegin;
  for (size_t m = 0; m < results->metrics.count; m++)
    if (HamSameText(results->metrics.names[m], ranking->metric)) PetscCall(PlotMetric(results, ranking, m, gallery));
  for (size_t m = 0; m < results->metrics.count; m++)
    if (!HamSameText(results->metrics.names[m], ranking->metric)) PetscCall(PlotMetric(results, ranking, m, gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
