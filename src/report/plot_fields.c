/* The solutions themselves: profiles, space-time plots and maps, one figure a run. */
#include "report/plots.h"

/* The most figures of one kind, and the most times in one of profiles and in one of maps. */
enum { MAX_RUNS = 4, MAX_TIMES = 8, MAX_MAP_TIMES = 4 };
/* The maps' scale of errors ends at this multiple of the best ROM's peak, at the latest. */
static const double errorScaleLimit = 8;

/* The part of a table that belongs to one run. */
typedef struct {
  const HamFieldTable *table;
  const HamFieldRow   *first;
  HamWordSet           models; /* the full model first */
  double               dim, times[MAX_TIMES];
  int                  timeCount;
  HamAxis              x, y, t, truth;
  PetscBool            onGrid; /* otherwise x counts the unknowns */
} Run;

typedef PetscErrorCode PlotRun(const Run *run, HamFigure *figure, HamGallery *gallery);

static PetscBool SameRun(const HamFieldRow *a, const HamFieldRow *b)
{
  return (PetscBool)(a->run == b->run && HamSameText(a->set, b->set));
}

/* A time of nan stands for all. */
static PetscBool Belongs(const Run *run, const HamFieldRow *row, const char model[], double t)
{
  return (PetscBool)((isnan(t) || row->t == t) && HamSameText(row->rom, model) && SameRun(row, run->first));
}

static PetscErrorCode Survey(const HamResults *results, Run *run)
{
  PetscFunctionBegin;
  PetscCall(HamWordSetAdd(&run->models, "fom"));
  HamForRows (HamFieldRow, row, *run->table) {
    int known = 0;

    if (!SameRun(row, run->first)) continue;
    PetscCall(HamWordSetAdd(&run->models, row->rom));
    HamAxisInclude(&run->x, row->x);
    if (row->x < 0 || row->x != floor(row->x)) run->onGrid = PETSC_TRUE;
    HamAxisInclude(&run->y, row->y);
    HamAxisInclude(&run->t, row->t);
    if (HamSameText(row->rom, "fom")) HamAxisInclude(&run->truth, row->q);
    else run->dim = row->dim;
    while (known < run->timeCount && run->times[known] != row->t) known++;
    if (known == run->timeCount && known < MAX_TIMES && !isnan(row->t)) run->times[run->timeCount++] = row->t;
  }
  /* A ROM that diverged before the first of the times has no rows, and must not go unmentioned. */
  HamForRows (HamRunRow, row, results->runs)
    if (!isnan(row->divergedAt) && row->key.dim == run->dim && row->run == run->first->run && HamSameText(row->set, run->first->set))
      PetscCall(HamWordSetAdd(&run->models, row->key.rom));
  PetscCall(PetscSortReal(run->timeCount, run->times));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamAxis Fixed(const char label[], double low, double high)
{
  return (HamAxis){.label = label, .fixed = PETSC_TRUE, .low = low, .high = high};
}

static HamAxis AboutZero(const char label[], const HamAxis *values)
{
  const double size = fmax(fabs(values->low), fabs(values->high));

  return Fixed(label, -size, size);
}

static PetscErrorCode PlotProfiles(const Run *run, HamFigure *figure, HamGallery *gallery)
{
  const double margin = 0.25 * (run->truth.high - run->truth.low);
  HamPanel     panel  = {.x = {.label = run->onGrid ? "x" : "unknown"}, .y = {.label = "q"}};

  PetscFunctionBegin;
  if (margin > 0) panel.y = Fixed("q", run->truth.low - margin, run->truth.high + margin);
  figure->columns = 2;
  figure->aspect  = 0.6;
  PetscCall(HamFigureBegin(gallery, figure, "x,q,t,rom"));
  for (int k = 0; k < run->timeCount; k++) {
    (void)snprintf(panel.title, sizeof(panel.title), "t = %.4g", run->times[k]);
    PetscCall(HamFigurePanel(gallery, &panel));
    for (size_t m = 0; m < run->models.count; m++) {
      const char  *model  = run->models.names[m];
      const size_t before = gallery->rowCount;

      PetscCall(HamFigureSeries(gallery, m ? HAM_CURVE : HAM_TRUTH, model, "%g,%s", run->times[k], model));
      HamForRows (HamFieldRow, row, *run->table)
        if (Belongs(run, row, model, run->times[k]) && !isnan(row->q)) HamFigurePoint(gallery, row->x, row->q);
      if (m && gallery->rowCount == before) HamFigurePoint(gallery, (run->x.low + run->x.high) / 2, NAN);
    }
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One model's image: of q over x and t if t is nan, else over x and y of the full model's q or of a ROM's error. */
static PetscErrorCode AddImage(const Run *run, size_t m, double t, HamPanel panel, HamGallery *gallery)
{
  const char *model = run->models.names[m];
  HamAxis     x = {0}, y = {0};
  char        time[32] = "";

  PetscFunctionBegin;
  HamForRows (HamFieldRow, row, *run->table) {
    if (!Belongs(run, row, model, t) || isnan(row->q)) continue;
    HamAxisInclude(&x, row->x);
    HamAxisInclude(&y, isnan(t) ? row->t : row->y);
  }
  if (m && !y.seen) (void)snprintf(panel.note, sizeof(panel.note), "diverged");
  else if (m && isnan(t) && y.high < run->t.high) (void)snprintf(panel.note, sizeof(panel.note), "diverged after t = %.3g", y.high);
  if (!isnan(t)) (void)snprintf(time, sizeof(time), "t = %.4g: ", t);
  (void)snprintf(panel.title, sizeof(panel.title), "%s%s", time, m ? model : gallery->results->truth);
  PetscCall(HamFigurePanel(gallery, &panel));
  if (!(x.high > x.low && y.high > y.low)) PetscFunctionReturn(PETSC_SUCCESS); /* gnuplot needs two points each way */
  if (isnan(t)) PetscCall(HamFigureSeries(gallery, HAM_IMAGE, model, "%s", model));
  else PetscCall(HamFigureSeries(gallery, HAM_IMAGE, model, "%g,%s", t, model));
  HamForRows (HamFieldRow, row, *run->table)
    if (Belongs(run, row, model, t)) HamFigureValue(gallery, row->x, isnan(t) ? row->t : row->y, m && !isnan(t) ? row->error : row->q);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotSpaceTime(const Run *run, HamFigure *figure, HamGallery *gallery)
{
  HamPanel panel = {.x            = Fixed(run->onGrid ? "x" : "unknown", run->x.low, run->x.high),
                    .y            = Fixed("t", run->t.low, run->t.high),
                    .colour       = AboutZero("q", &run->truth),
                    .signedColour = PETSC_TRUE};

  PetscFunctionBegin;
  figure->columns = run->models.count == 2 || run->models.count == 4 ? 2 : 3;
  figure->aspect  = figure->columns == 2 ? 0.8 : 1.2;
  PetscCall(HamFigureBegin(gallery, figure, "x,t,q,rom"));
  for (size_t m = 0; m < run->models.count; m++) {
    panel.colourBar = (PetscBool)((m + 1) % figure->columns == 0 || m + 1 == run->models.count);
    PetscCall(AddImage(run, m, NAN, panel, gallery));
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All ROMs have one scale. A far worse one may exceed it, since a scale to suit that would leave the others' maps blank. */
static HamAxis ErrorScale(const Run *run)
{
  HamAxis peaks = {.log = PETSC_TRUE};

  for (size_t m = 1; m < run->models.count; m++) {
    double peak = 0;

    HamForRows (HamFieldRow, row, *run->table)
      if (row->error > peak && Belongs(run, row, run->models.names[m], NAN)) peak = row->error;
    HamAxisInclude(&peaks, peak);
  }
  return Fixed("|q − q_{true}|", 0, peaks.seen ? fmin(peaks.high, errorScaleLimit * peaks.low) : 1);
}

static PetscErrorCode PlotMaps(const Run *run, HamFigure *figure, HamGallery *gallery)
{
  const HamAxis errors = ErrorScale(run);
  const int     shown  = PetscMin(run->timeCount, MAX_MAP_TIMES);
  HamPanel      panel  = {.x = Fixed("x", run->x.low, run->x.high), .y = Fixed("y", run->y.low, run->y.high)};

  PetscFunctionBegin;
  figure->columns = shown;
  figure->aspect  = fmin(fmax((run->y.high - run->y.low) / (run->x.high - run->x.low), 0.4), 1.6);
  PetscCall(HamFigureBegin(gallery, figure, "x,y,value,t,rom"));
  for (size_t m = 0; m < run->models.count; m++) {
    panel.colour       = m ? errors : AboutZero("q", &run->truth);
    panel.signedColour = (PetscBool)!m;
    for (int k = run->timeCount - shown; k < run->timeCount; k++) {
      panel.colourBar = (PetscBool)(k + 1 == run->timeCount);
      PetscCall(AddImage(run, m, run->times[k], panel, gallery));
    }
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotEachRun(const HamResults *results, const HamFieldTable *table, const HamFigure *pattern, PlotRun *plot,
                                  HamGallery *gallery)
{
  const HamFieldRow *firsts[MAX_RUNS];
  int                count = 0;

  PetscFunctionBegin;
  HamForRows (HamFieldRow, row, *table) {
    int known = 0;

    while (known < count && !SameRun(row, firsts[known])) known++;
    if (known == count && count < MAX_RUNS) firsts[count++] = row;
  }
  for (int k = 0; k < count; k++) {
    Run            run    = {.table = table, .first = firsts[k]};
    HamFigure      figure = *pattern;
    PetscErrorCode status = Survey(results, &run);
    HamRunLabel    name;

    HamRunLabelSet(name, results, run.first->set, run.first->run);
    (void)snprintf(figure.name, sizeof(figure.name), "%.32s_%d", pattern->name, k + 1);
    (void)snprintf(figure.title, sizeof(figure.title), "%.40s, dim %g, %s", pattern->title, run.dim, name);
    /* Against the unknowns' numbers a structure's q says less than its outputs do, and a single sensor has no profile. */
    figure.minor = (PetscBool)(!run.onGrid && results->outputs.count);
    if (!status && run.x.high > run.x.low) status = plot(&run, &figure, gallery);
    PetscCall(PetscFree(run.models.names));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotFields(const HamResults *results, HamGallery *gallery)
{
  static const char section[] = "Solutions";
  const HamFigure   profiles  = {.section = section,
                                 .name    = "profiles",
                                 .title   = "Profiles",
                                 .caption = "Each ROM's q over the true one. A cross stands for a ROM that had diverged by then."};
  const HamFigure   spacetime = {.section = section,
                                 .name    = "spacetime",
                                 .title   = "Space-time plots",
                                 .caption = "All have the colour scale of the true q. Grey is the time after a ROM diverged."};
  const HamFigure   maps      = {.section = section,
                                 .name    = "maps",
                                 .title   = "Pointwise errors",
                                 .caption = "The true q, then each ROM's error on one scale; errors beyond the scale take its last colour. "
                                                   "Of a grid in three dimensions, the middle plane of constant z is shown."};

  PetscFunctionBegin;
  PetscCall(PlotEachRun(results, &results->profiles, &profiles, PlotProfiles, gallery));
  PetscCall(PlotEachRun(results, &results->spacetime, &spacetime, PlotSpaceTime, gallery));
  PetscCall(PlotEachRun(results, &results->maps, &maps, PlotMaps, gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
