/* The training runs that were chosen in a box of the parameters: how the error fell, and where they lie. */
#include "report/plots.h"
#include "sys/text.h"

/* Each pair of the first few parameters that vary gets a panel. */
enum { MAX_PAIRED = 4 };
/* A parameter gets a logarithmic axis if its largest value is this many times its least, as it was sampled. */
static const double wideRange = 10;

static const char section[] = "Choice of the training runs";

static PetscErrorCode PlotErrors(const HamResults *results, HamGallery *gallery)
{
  const HamFigure figure = {.section = section,
                            .name    = "sampling_error",
                            .title   = "The error at each new run, before training on it",
                            .columns = 1,
                            .caption = "Each run is made where the error is estimated to be largest. The line is the true error there of a "
                                       "large linear ROM that has seen only the earlier runs; hollow markers are the estimates."};
  HamPanel        panel  = {.x       = {.label = "run", .whole = PETSC_TRUE, .padded = PETSC_TRUE},
                            .y       = {.label = "relative error", .log = PETSC_TRUE},
                            .ceiling = HAM_ERROR_CEILING};

  PetscFunctionBegin;
  HamAxisInclude(&panel.x, 0);
  PetscCall(HamFigureBegin(gallery, &figure, "run,value,quantity"));
  PetscCall(HamFigurePanel(gallery, &panel));
  PetscCall(HamFigureSeries(gallery, HAM_MARKED_LINE, NULL, "error"));
  HamForRows (HamSamplingRow, row, results->sampling)
    if (row->dim > 0) HamFigurePoint(gallery, row->run, row->error);
  PetscCall(HamFigureSeries(gallery, HAM_HOLLOW_DOTS, NULL, "estimate"));
  HamForRows (HamSamplingRow, row, results->sampling)
    if (!isnan(row->estimate)) HamFigurePoint(gallery, row->run, row->estimate);
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In place of a parameter. */
enum { RUN_NUMBER = -1 };

static double Coordinate(const HamSamplingRow *row, int parameter)
{
  double values[HAM_SHOWN_PARAMETERS];

  if (parameter == RUN_NUMBER) return row->run;
  return parameter < HamParametersParse(row->mu, values) ? values[parameter] : NAN;
}

static HamAxis AxisOf(const HamResults *results, int parameter, HamAxisName name)
{
  const int count = HamParametersParse(results->sampling.rows->mu, (double[HAM_SHOWN_PARAMETERS]){0});
  HamAxis   axis  = {.padded = PETSC_TRUE, .whole = (PetscBool)(parameter == RUN_NUMBER)};

  HamForRows (HamSamplingRow, row, results->sampling) HamAxisInclude(&axis, Coordinate(row, parameter));
  axis.log = (PetscBool)(axis.low > 0 && axis.high >= wideRange * axis.low);
  (void)HamFormatText(name, sizeof(HamAxisName), "%s", axis.whole ? "run" : HamParameterLabel(results, parameter, count, (char[16]){0}));
  return axis;
}

/* Of the runs that fall on one spot, the first alone is drawn. */
static PetscBool IsHidden(const HamResults *results, const HamSamplingRow *row, int x, int y)
{
  for (const HamSamplingRow *earlier = results->sampling.rows; earlier < row; earlier++)
    if (Coordinate(earlier, x) == Coordinate(row, x) && Coordinate(earlier, y) == Coordinate(row, y)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode AddPanel(const HamResults *results, int x, int y, HamGallery *gallery)
{
  HamPanel panel = {0};

  PetscFunctionBegin;
  panel.x = AxisOf(results, x, panel.xName);
  panel.y = AxisOf(results, y, panel.yName);
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int labels = 0; labels < 2; labels++) {
    PetscCall(HamFigureSeries(gallery, labels ? HAM_NUMBERS : HAM_DOTS, NULL, "%d,%d,%s", x + 1, y + 1, labels ? "label" : "point"));
    HamForRows (HamSamplingRow, row, results->sampling)
      if (!IsHidden(results, row, x, y)) HamFigureValue(gallery, Coordinate(row, x), Coordinate(row, y), row->run);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotPoints(const HamResults *results, HamGallery *gallery)
{
  const HamFigure figure = {.section = section,
                            .name    = "sampling_points",
                            .title   = "The parameters of the training runs",
                            .columns = 3,
                            .aspect  = 0.9,
                            .caption = "The numbers are the runs, counted from 0. Where several fall on one spot, it is the first."};
  int             varying[MAX_PAIRED], count = 0;

  PetscFunctionBegin;
  for (int i = 0; i < HAM_SHOWN_PARAMETERS; i++) {
    const HamAxis axis = AxisOf(results, i, (HamAxisName){0});

    if (axis.low < axis.high && count < MAX_PAIRED) varying[count++] = i;
  }
  PetscCall(HamFigureBegin(gallery, &figure, "x,y,run,x_parameter,y_parameter,role"));
  if (count == 1) PetscCall(AddPanel(results, varying[0], RUN_NUMBER, gallery));
  for (int y = 1; y < count; y++)
    for (int x = 0; x < y; x++) PetscCall(AddPanel(results, varying[x], varying[y], gallery));
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotSampling(const HamResults *results, HamGallery *gallery)
{
  PetscFunctionBegin;
  if (!results->sampling.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PlotErrors(results, gallery));
  PetscCall(PlotPoints(results, gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
