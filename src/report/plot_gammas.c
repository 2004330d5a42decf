/* Errors against the regularisation, from a sweep or from the automatic search. */
#include "report/plots.h"

static const char section[] = "Errors against γ";

/* The rows of one ROM type, dimension, set and metric; a NULL rom is any. */
typedef struct {
  const HamErrorTable *table;
  const char          *rom, *set, *metric;
  double               dim;
} Slice;

static PetscBool Belongs(const Slice *slice, const HamErrorRow *row)
{
  return (PetscBool)(row->key.dim == slice->dim && HamSameText(row->metric, slice->metric) && HamSameText(row->set, slice->set) &&
                     (!slice->rom || HamSameText(row->key.rom, slice->rom)));
}

typedef struct {
  PetscBool          q, p, apart, error; /* which gammas vary, whether they ever differ, and whether the error varies */
  const HamErrorRow *best;
} Spread;

static Spread Survey(const Slice *slice)
{
  const HamErrorRow *first  = NULL;
  Spread             spread = {0};

  HamForRows (HamErrorRow, row, *slice->table) {
    if (!Belongs(slice, row)) continue;
    if (!first) first = spread.best = row;
    if (!HamSameNumber(row->key.gammaQ, first->key.gammaQ)) spread.q = PETSC_TRUE;
    if (!HamSameNumber(row->key.gammaP, first->key.gammaP)) spread.p = PETSC_TRUE;
    if (!HamSameNumber(row->key.gammaQ, row->key.gammaP)) spread.apart = PETSC_TRUE;
    if (!HamSameNumber(row->value, first->value)) spread.error = PETSC_TRUE;
    if (HamIsBetter(row->value, spread.best->value)) spread.best = row;
  }
  return spread;
}

/* For each value of one gamma, in rising order, the least error over the other. */
static PetscErrorCode AddLine(const Slice *slice, PetscBool alongP, HamSeriesKind kind, HamGallery *gallery)
{
  PetscFunctionBegin;
  PetscCall(HamFigureSeries(gallery, kind, slice->rom, "%g,%s,%s,%s", slice->dim, kind == HAM_PUBLISHED ? "published" : "computed",
                            slice->set, slice->rom));
  for (double done = -INFINITY;;) {
    double next = INFINITY, least = NAN;

    HamForRows (HamErrorRow, row, *slice->table) {
      const double gamma = alongP ? row->key.gammaP : row->key.gammaQ;

      if (!(gamma > done && gamma <= next) || !Belongs(slice, row)) continue;
      if (gamma < next || HamIsBetter(row->value, least)) least = row->value;
      next = gamma;
    }
    if (isinf(next)) break;
    if (kind != HAM_PUBLISHED || !isnan(least)) HamFigurePoint(gallery, next, least);
    done = next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *AxisLabel(Spread spread, PetscBool alongP)
{
  if (!spread.apart) return "γ";
  if (spread.q && spread.p) return alongP ? "γ_p, with the best γ_q" : "γ_q, with the best γ_p";
  return alongP ? "γ_p" : "γ_q";
}

static PetscErrorCode AddLinePanel(const HamResults *results, Slice slice, HamGallery *gallery)
{
  const Spread    spread    = Survey(&slice);
  const PetscBool alongP    = (PetscBool)(spread.p && (!spread.q || (spread.apart && HamSameText(slice.metric, "proj_p"))));
  HamPanel        panel     = {.x       = {.label = AxisLabel(spread, alongP), .log = PETSC_TRUE},
                               .y       = {.label = HamMetricFind(slice.metric)->label, .log = PETSC_TRUE},
                               .ceiling = HAM_ERROR_CEILING};
  Slice           published = slice;

  PetscFunctionBegin;
  if (!spread.q && !spread.p) PetscFunctionReturn(PETSC_SUCCESS);
  published.table = &results->reference;
  (void)snprintf(panel.title, sizeof(panel.title), "dim %g, %s set", slice.dim, slice.set);
  PetscCall(HamFigurePanel(gallery, &panel));
  for (size_t r = 0; r < results->roms.count; r++) {
    slice.rom = published.rom = results->roms.names[r];
    PetscCall(AddLine(&slice, alongP, HAM_MARKED_LINE, gallery));
    PetscCall(AddLine(&published, alongP, HAM_PUBLISHED, gallery));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotSweep(const HamResults *results, const HamRanking *ranking, const char name[], HamGallery *gallery)
{
  HamFigure figure = {.section = section,
                      .columns = 2,
                      .minor   = (PetscBool)!HamSameText(name, ranking->metric),
                      .caption = "A small γ fits the snapshots closely and may make the ROM unstable; a large one leaves the linear ROM."};

  PetscFunctionBegin;
  (void)snprintf(figure.name, sizeof(figure.name), "gamma_%s", name);
  (void)snprintf(figure.title, sizeof(figure.title), "%s against γ", HamMetricFind(name)->title);
  PetscCall(HamFigureBegin(gallery, &figure, "gamma,value,dim,source,set,rom"));
  for (int d = 0; d < ranking->shownCount; d++)
    for (size_t s = 0; s < results->sets.count; s++)
      PetscCall(AddLinePanel(results, (Slice){&results->errors, NULL, results->sets.names[s], name, ranking->shownDims[d]}, gallery));
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPlanePanel(const Slice *slice, HamGallery *gallery)
{
  const Spread spread = Survey(slice);
  HamPanel     panel  = {.x         = {.label = "γ_q", .log = PETSC_TRUE},
                         .y         = {.label = "γ_p", .log = PETSC_TRUE},
                         .colour    = {.label = "", .log = PETSC_TRUE},
                         .colourBar = PETSC_TRUE};

  PetscFunctionBegin;
  if (!spread.q || !spread.p || !spread.apart || !spread.error) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(panel.title, sizeof(panel.title), "dim %g, %s set: %s", slice->dim, slice->set, slice->rom);
  PetscCall(HamFigurePanel(gallery, &panel));
  PetscCall(HamFigureSeries(gallery, HAM_TILES, slice->rom, "tried,%g,%s", slice->dim, slice->rom));
  HamForRows (HamErrorRow, row, *slice->table)
    if (Belongs(slice, row)) HamFigureValue(gallery, row->key.gammaQ, row->key.gammaP, row->value);
  PetscCall(HamFigureSeries(gallery, HAM_RING, NULL, "best,%g,%s", slice->dim, slice->rom));
  HamFigureValue(gallery, spread.best->key.gammaQ, spread.best->key.gammaP, spread.best->value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotPlane(const HamResults *results, const HamRanking *ranking, Slice slice, const char name[], const char title[],
                                HamGallery *gallery)
{
  HamFigure figure = {.section = section,
                      .columns = 2,
                      .aspect  = 0.8,
                      .caption = "The colour is the error. The ring marks the least, a cross a ROM that diverged."};

  PetscFunctionBegin;
  (void)snprintf(figure.name, sizeof(figure.name), "%s", name);
  (void)snprintf(figure.title, sizeof(figure.title), "%s", title);
  PetscCall(HamFigureBegin(gallery, &figure, "gamma_q,gamma_p,%s,point,dim,rom", ranking->metric));
  for (int d = 0; d < ranking->shownCount; d++) {
    slice.dim = ranking->shownDims[d];
    for (size_t r = 0; r < results->roms.count; r++) {
      slice.rom = results->roms.names[r];
      PetscCall(AddPlanePanel(&slice, gallery));
    }
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotGammas(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamFigure figure = {.section = section,
                            .name    = "gamma_search",
                            .title   = "The search for γ",
                            .columns = 2,
                            .caption = "The error on training data left out of the fit, at the points that the search tried."};
  Slice           search = {&results->search, NULL, "left-out", "left-out", 0};
  char            title[96];

  PetscFunctionBegin;
  if (ranking->swept) {
    PetscCall(PlotSweep(results, ranking, ranking->metric, gallery));
    (void)snprintf(title, sizeof(title), "%s over both γ", HamMetricFind(ranking->metric)->title);
    PetscCall(
      PlotPlane(results, ranking, (Slice){&results->errors, NULL, ranking->set, ranking->metric, 0}, "gamma_plane", title, gallery));
    PetscCall(PlotSweep(results, ranking, "proj_q", gallery));
    PetscCall(PlotSweep(results, ranking, "proj_p", gallery));
  }
  PetscCall(HamFigureBegin(gallery, &figure, "gamma,left_out_error,dim,source,set,rom"));
  for (int d = 0; d < ranking->shownCount; d++) {
    search.dim = ranking->shownDims[d];
    PetscCall(AddLinePanel(results, search, gallery));
  }
  PetscCall(HamFigureEnd(gallery));
  PetscCall(PlotPlane(results, ranking, search, "gamma_search_plane", "The search over both γ", gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
