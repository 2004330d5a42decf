/* The frequency response: Bode plots, and the error over all inputs and outputs. */
#include "report/curves.h"
#include "report/plots.h"
#include "sys/text.h"

/* Of an output and an input. More would make the page too long to read. */
enum { PAIRS_A_FIGURE = 3, MAX_PAIRS = 12 };
/* Frequencies get a logarithmic axis if the highest is this many times the lowest. */
static const double wideBand = 30;

static const char section[] = "Frequency response";

/* Each model has the same frequencies, and at each the same pairs of an output and an input, in the same order. */
typedef struct {
  const HamRanking     *ranking;
  const HamResponseRow *rows[1 + HAM_SHOWN_ROMS]; /* the truth's first; NULL for a ROM without a response */
  size_t                pairs, frequencies;
  PetscInt             *order; /* of the frequencies, rising */
  HamAxis               x;
  char                  where[64];
} Responses;

static const HamResponseRow *FindRows(const HamResponseTable *table, const HamRomKey *key, size_t count)
{
  for (size_t i = 0; i + count <= table->count; i++)
    if (table->rows[i].dim == key->dim && HamSameText(table->rows[i].rom, key->rom)) return &table->rows[i];
  return NULL;
}

static const HamResponseRow *At(const Responses *responses, int model, size_t j, size_t pair)
{
  return &responses->rows[1 + model][(size_t)responses->order[j] * responses->pairs + pair];
}

static PetscErrorCode SortFrequencies(Responses *responses)
{
  PetscReal *values;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(responses->frequencies, &responses->order));
  PetscCall(PetscMalloc1(responses->frequencies, &values));
  for (size_t j = 0; j < responses->frequencies; j++) {
    values[j]           = responses->rows[0][j * responses->pairs].frequency;
    responses->order[j] = (PetscInt)j;
    HamAxisInclude(&responses->x, values[j]);
  }
  PetscCall(PetscSortRealWithArrayInt((PetscInt)responses->frequencies, values, responses->order));
  PetscCall(PetscFree(values));
  responses->x.log = (PetscBool)(responses->x.low > 0 && responses->x.high > wideBand * responses->x.low);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the truth, or of a ROM's error. */
static double Norm(const Responses *responses, int model, size_t j)
{
  double norm = 0;

  for (size_t pair = 0; pair < responses->pairs; pair++) {
    const HamResponseRow *truth = At(responses, HAM_TRUE_MODEL, j, pair);
    const HamResponseRow *row   = At(responses, model, j, pair);

    norm = hypot(norm, row == truth ? hypot(row->real, row->imag) : hypot(row->real - truth->real, row->imag - truth->imag));
  }
  return norm;
}

static PetscErrorCode PlotError(const Responses *responses, HamGallery *gallery)
{
  const HamFigure figure = {.section = section,
                            .name    = "response_error",
                            .title   = "Error against frequency",
                            .columns = 1,
                            .aspect  = 0.6,
                            .caption = "The size of the full model's response H, and of each ROM's error, over all inputs and outputs (the "
                                       "Frobenius norm). The gap between two curves is the relative error."};
  HamPanel        panel  = {.x = responses->x, .y = {.label = "|H|, and |H − H_{ROM}|", .log = PETSC_TRUE}};

  PetscFunctionBegin;
  HamLabelFrequency(gallery->results, panel.xName);
  PetscCall(HamFigureBegin(gallery, &figure, "frequency,norm,of,dim,rom"));
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int m = HAM_TRUE_MODEL; m < responses->ranking->shownRoms.count; m++) {
    HamThinning curve = HamThinningBegin(gallery, responses->frequencies, PETSC_FALSE);

    PetscCall(HamShownSeries(gallery, HAM_CURVE, responses->ranking, m, "%s", m == HAM_TRUE_MODEL ? "response" : "error"));
    if (!responses->rows[1 + m]) continue;
    for (size_t j = 0; j < responses->frequencies; j++) HamThinningAdd(&curve, At(responses, m, j, 0)->frequency, Norm(responses, m, j));
    HamThinningFlush(&curve);
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The phase in degrees, in the turn nearest to `near`. Without damping it jumps by exactly half a turn: those jumps go towards −90°. */
static double Phase(const HamResponseRow *row, double near)
{
  const double centre = near + (near > -90 ? -1e-3 : 1e-3);

  return centre + remainder(atan2(row->imag, row->real) * 180 / PETSC_PI - centre, 360);
}

/* The truth's phase is unwrapped, and a ROM's stays within half a turn of it, so that a gap between the curves is always an error. */
static PetscErrorCode AddPair(const Responses *responses, size_t pair, PetscBool phase, HamGallery *gallery)
{
  const HamResponseRow *named = &responses->rows[0][pair];
  HamPanel panel = {.x = responses->x, .y = {.label = phase ? "phase (degrees)" : "magnitude", .log = (PetscBool)!phase, .degrees = phase}};
  HamPortLabel input, output;

  PetscFunctionBegin;
  if (phase) {
    HamAxisInclude(&panel.y, -90);
    HamAxisInclude(&panel.y, 0);
  }
  (void)HamFormatText(panel.title, sizeof(panel.title), "%s to %s", HamInputLabel(gallery->results, (int)named->input, input),
                      HamOutputLabel(gallery->results, (int)named->output, output));
  HamLabelFrequency(gallery->results, panel.xName);
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int m = HAM_TRUE_MODEL; m < responses->ranking->shownRoms.count; m++) {
    HamThinning curve     = HamThinningBegin(gallery, responses->frequencies, PETSC_FALSE);
    double      unwrapped = -45;

    PetscCall(
      HamShownSeries(gallery, HAM_CURVE, responses->ranking, m, "%s,%g,%g", phase ? "phase" : "magnitude", named->output, named->input));
    if (!responses->rows[1 + m]) continue;
    for (size_t j = 0; j < responses->frequencies; j++) {
      const HamResponseRow *row = At(responses, m, j, pair);

      unwrapped = Phase(At(responses, HAM_TRUE_MODEL, j, pair), unwrapped);
      HamThinningAdd(&curve, row->frequency, phase ? Phase(row, unwrapped) : hypot(row->real, row->imag));
    }
    HamThinningFlush(&curve);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns how many: those with the highest peaks, the highest first. The few that fit in one figure keep their order. */
static size_t ChoosePairs(const Responses *responses, size_t chosen[MAX_PAIRS + 1])
{
  double peaks[MAX_PAIRS + 1];
  size_t count = 0;

  for (size_t pair = 0; pair < responses->pairs; pair++) {
    size_t place = count;
    double peak  = 0;

    for (size_t j = 0; j < responses->frequencies; j++) {
      const HamResponseRow *row = At(responses, HAM_TRUE_MODEL, j, pair);

      peak = fmax(peak, hypot(row->real, row->imag));
    }
    while (responses->pairs > PAIRS_A_FIGURE && place > 0 && peaks[place - 1] < peak) {
      peaks[place]  = peaks[place - 1];
      chosen[place] = chosen[place - 1];
      place--;
    }
    peaks[place]  = peak;
    chosen[place] = pair;
    count         = PetscMin(count + 1, MAX_PAIRS);
  }
  return count;
}

static PetscErrorCode PlotBode(const Responses *responses, HamGallery *gallery)
{
  size_t       chosen[MAX_PAIRS + 1];
  const size_t count = ChoosePairs(responses, chosen);

  PetscFunctionBegin;
  for (size_t first = 0; first < count; first += PAIRS_A_FIGURE) {
    const size_t    end     = PetscMin(first + PAIRS_A_FIGURE, count);
    const PetscBool several = (PetscBool)(responses->pairs > PAIRS_A_FIGURE);
    HamFigure       figure  = {.section = section, .minor = (PetscBool)(first > 0), .title = "Bode plot", .columns = 2, .aspect = 0.7};

    (void)snprintf(figure.name, sizeof(figure.name), "bode_%zu", 1 + first / PAIRS_A_FIGURE);
    if (several) (void)snprintf(figure.title, sizeof(figure.title), "Bode plots %zu to %zu of %zu", first + 1, end, responses->pairs);
    (void)snprintf(figure.caption, sizeof(figure.caption),
                   "Output over input%s. Frequencies are in cycles per unit of time. A nonlinear model or ROM is linearised. "
                   "A ROM's phase is drawn within 180° of the full model's.%s",
                   responses->where, several ? " The highest peaks come first; responses.csv has every pair." : "");
    PetscCall(HamFigureBegin(gallery, &figure, "frequency,value,quantity,output,input,dim,rom"));
    for (size_t i = first; i < end; i++) {
      PetscCall(AddPair(responses, chosen[i], PETSC_FALSE, gallery));
      PetscCall(AddPair(responses, chosen[i], PETSC_TRUE, gallery));
    }
    PetscCall(HamFigureEnd(gallery));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotResponses(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamResponseRow *truth     = results->responses.rows;
  Responses             responses = {.ranking = ranking, .rows = {truth}, .pairs = 1, .x = {.label = "frequency"}};
  size_t                count     = 0;
  PetscErrorCode        status;

  PetscFunctionBegin;
  while (count < results->responses.count && HamSameText(truth[count].rom, "fom")) count++;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  while (responses.pairs < count && (truth[responses.pairs].output != truth->output || truth[responses.pairs].input != truth->input))
    responses.pairs++;
  responses.frequencies = count / responses.pairs;
  for (int m = 0; m < ranking->shownRoms.count; m++) responses.rows[1 + m] = FindRows(&results->responses, HamShownKey(ranking, m), count);
  if (results->parameters.count)
    (void)snprintf(responses.where, sizeof(responses.where), ", at the first parameters of the %s set", ranking->set);
  PetscCall(SortFrequencies(&responses));
  status = PlotBode(&responses, gallery);
  if (!status) status = PlotError(&responses, gallery);
  PetscCall(PetscFree(responses.order));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
