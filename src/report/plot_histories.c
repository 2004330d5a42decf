/* The outputs and the energy balance against time, one figure a run. */
#include "report/curves.h"
#include "report/plots.h"
#include "sys/text.h"

/* More outputs would make the page too long to read. */
enum { OUTPUTS_A_FIGURE = 4, MAX_OUTPUTS = 24 };

/* One run of each shown model. */
typedef struct {
  const HamResults *results;
  const HamRanking *ranking;
  double            run;
  HamRunLabel       name;
  HamHistoryTable   rows[1 + HAM_SHOWN_ROMS]; /* the truth's first */
} Run;

/* A study writes a run's rows together. */
static HamHistoryTable FindRows(HamHistoryTable table, const HamRomKey *key, const char set[], double run)
{
  HamHistoryTable found = {0};

  for (size_t i = 0; i < table.count; i++) {
    HamHistoryRow *row = &table.rows[i];

    if (row->run == run && HamSameRom(&row->key, key) && HamSameText(row->set, set)) {
      if (!found.count++) found.rows = row;
    } else if (found.count) break;
  }
  return found;
}

static Run FindRun(const HamResults *results, const HamRanking *ranking, HamHistoryTable table, int k)
{
  Run run = {.results = results, .ranking = ranking, .run = ranking->shownRuns.runs[k]};

  HamRunLabelSet(run.name, results, ranking->set, run.run);
  for (int m = HAM_TRUE_MODEL; m < ranking->shownRoms.count; m++)
    run.rows[1 + m] = FindRows(table, HamShownKey(ranking, m), ranking->set, run.run);
  return run;
}

static HamAxis Time(const Run *run)
{
  HamAxis t = {.label = "t"};

  for (int m = HAM_TRUE_MODEL; m < run->ranking->shownRoms.count; m++) {
    const HamHistoryTable rows = run->rows[1 + m];

    if (!rows.count) continue;
    HamAxisInclude(&t, rows.rows[0].t);
    HamAxisInclude(&t, rows.rows[rows.count - 1].t);
  }
  return t;
}

static void EndCurve(const Run *run, int model, HamThinning *curve)
{
  const HamRunRow *listed = HamRunRowFind(run->results, HamShownKey(run->ranking, model), run->ranking->set, run->run);

  HamThinningFlush(curve);
  if (listed && !isnan(listed->divergedAt)) HamFigurePoint(curve->gallery, listed->divergedAt, NAN);
}

/* A column of the tables is known by the offset of its member in a row. */
static double Cell(const HamHistoryRow *row, size_t column)
{
  return *(const double *)((const char *)row + column);
}

/* The truth's range, widened so that a poor ROM shows, but not so far that one which blows up flattens the rest. Rows of the
   balance have the output 0. */
static HamAxis NearTruth(const char label[], const Run *run, size_t column, int output)
{
  HamAxis truth = {0}, all = {.label = label};
  double  range;

  for (int m = HAM_TRUE_MODEL; m < run->ranking->shownRoms.count; m++)
    HamForRows (HamHistoryRow, row, run->rows[1 + m]) {
      if (row->output != output) continue;
      HamAxisInclude(&all, Cell(row, column));
      if (m == HAM_TRUE_MODEL) HamAxisInclude(&truth, Cell(row, column));
    }
  range = truth.high - truth.low;
  if (range == 0 || all.high - all.low < 2 * range) return all;
  return (HamAxis){.label = label,
                   .fixed = PETSC_TRUE,
                   .low   = fmax(all.low, truth.low - range / 2) - range / 20,
                   .high  = fmin(all.high, truth.high + range / 2) + range / 20};
}

/* A ROM's rows go with the truth's one by one, until it diverges. */
static PetscErrorCode AddOutput(const Run *run, int output, int outputs, PetscBool error, HamGallery *gallery)
{
  const HamHistoryTable truth = run->rows[0];
  HamPanel              panel = {.x = Time(run), .y = NearTruth("y", run, offsetof(HamHistoryRow, value), output)};
  HamPortLabel          label;

  PetscFunctionBegin;
  /* The ROMs' errors differ by decades. */
  if (error) {
    const double size = fmax(fabs(panel.y.low), fabs(panel.y.high));

    panel = (HamPanel){.x = panel.x, .y = {.label = "|y − y_{true}|", .log = PETSC_TRUE}, .ceiling = HAM_ERROR_CEILING * size};
  }
  (void)HamFormatText(panel.title, sizeof(panel.title), "%s%s", error ? "error of " : "", HamOutputLabel(run->results, output, label));
  HamLabelTime(run->results, &panel);
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int m = error ? 0 : HAM_TRUE_MODEL; m < run->ranking->shownRoms.count; m++) {
    const HamHistoryTable rows  = run->rows[1 + m];
    const size_t          count = error ? PetscMin(rows.count, truth.count) : rows.count;
    HamThinning           curve = HamThinningBegin(gallery, rows.count / (size_t)outputs, error);

    PetscCall(HamShownSeries(gallery, HAM_CURVE, run->ranking, m, "%s,%d", error ? "error" : "value", output));
    for (size_t i = 0; i < count; i++) {
      const HamHistoryRow *row = &rows.rows[i];

      if (row->output == output) HamThinningAdd(&curve, row->t, error ? fabs(row->value - truth.rows[i].value) : row->value);
    }
    EndCurve(run, m, &curve);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *WhyShown(const HamRanking *ranking, int k)
{
  return k || ranking->shownRuns.count < 2 ? "" : " Of the set's runs, the best ROM does worst on this one.";
}

static PetscErrorCode PlotOutputs(const Run *run, int k, int first, int outputs, HamGallery *gallery)
{
  const int last      = PetscMin(first + OUTPUTS_A_FIGURE - 1, outputs);
  HamFigure figure    = {.section = "Outputs against time", .minor = (PetscBool)(k || first > 1), .columns = 2, .aspect = 0.6};
  char      which[48] = "";

  PetscFunctionBegin;
  if (outputs > OUTPUTS_A_FIGURE) (void)snprintf(which, sizeof(which), " %d to %d of %d", first, last, outputs);
  (void)snprintf(figure.name, sizeof(figure.name), "outputs_%d_%d", k + 1, 1 + first / OUTPUTS_A_FIGURE);
  (void)snprintf(figure.title, sizeof(figure.title), "Outputs%s, %s", which, run->name);
  (void)snprintf(figure.caption, sizeof(figure.caption), "The ROMs over the %s, and the envelopes of their errors.%s%s",
                 run->results->truth, WhyShown(run->ranking, k),
                 outputs > OUTPUTS_A_FIGURE ? " output_runs.csv has every output of every run." : "");
  PetscCall(HamFigureBegin(gallery, &figure, "t,y,quantity,output,dim,rom"));
  for (int output = first; output <= last; output++) {
    PetscCall(AddOutput(run, output, outputs, PETSC_FALSE, gallery));
    PetscCall(AddOutput(run, output, outputs, PETSC_TRUE, gallery));
  }
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotOutputs(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  PetscFunctionBegin;
  for (int k = 0; k < ranking->shownRuns.count; k++) {
    const Run run     = FindRun(results, ranking, results->outputs, k);
    int       outputs = 0;

    HamForRows (HamHistoryRow, row, run.rows[0])
      if (row->output == outputs + 1) outputs++;
    for (int first = 1; first <= PetscMin(outputs, k ? 1 : MAX_OUTPUTS); first += OUTPUTS_A_FIGURE)
      PetscCall(PlotOutputs(&run, k, first, outputs, gallery));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const char *name, *title, *label;
  size_t      column;
} BalanceTerm;

static const BalanceTerm balanceTerms[] = {{"energy", "energy", "H", offsetof(HamHistoryRow, energy)},
                                           {"work", "work of the loads", "work", offsetof(HamHistoryRow, work)},
                                           {"loss", "loss to damping", "loss", offsetof(HamHistoryRow, loss)},
                                           {"residual", "|H − H(0) − work + loss|", "residual", offsetof(HamHistoryRow, residual)}};

static PetscErrorCode AddBalanceTerm(const Run *run, const BalanceTerm *term, HamGallery *gallery)
{
  const PetscBool residual = (PetscBool)(term->column == offsetof(HamHistoryRow, residual));
  HamPanel        panel    = {.x = Time(run), .y = NearTruth(term->label, run, term->column, 0)};

  PetscFunctionBegin;
  /* No loads, or no damping */
  if (panel.y.low == 0 && panel.y.high == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (residual) panel.y = (HamAxis){.label = term->label, .log = PETSC_TRUE};
  (void)snprintf(panel.title, sizeof(panel.title), "%s", term->title);
  HamLabelTime(run->results, &panel);
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int m = HAM_TRUE_MODEL; m < run->ranking->shownRoms.count; m++) {
    HamThinning curve = HamThinningBegin(gallery, run->rows[1 + m].count, residual);

    PetscCall(HamShownSeries(gallery, HAM_CURVE, run->ranking, m, "%s", term->name));
    HamForRows (HamHistoryRow, row, run->rows[1 + m]) {
      if (!residual) HamThinningAdd(&curve, row->t, Cell(row, term->column));
      else if (row->residual != 0) HamThinningAdd(&curve, row->t, fabs(row->residual));
    }
    EndCurve(run, m, &curve);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A study compares a ROM's energy with the true one unless it is the ROM's own. */
static PetscBool ShowsOwnEnergy(const HamResults *results, const HamRanking *ranking)
{
  for (int m = 0; m < ranking->shownRoms.count; m++)
    if (!HamErrorFind(&results->errors, HamShownKey(ranking, m), ranking->set, "energy_error")) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode HamPlotBalance(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  PetscFunctionBegin;
  for (int k = 0; k < ranking->shownRuns.count; k++) {
    const Run run    = FindRun(results, ranking, results->balance, k);
    HamFigure figure = {.section = "Energy against time", .minor = (PetscBool)(k > 0), .columns = 2, .aspect = 0.6};

    (void)snprintf(figure.name, sizeof(figure.name), "balance_%d", k + 1);
    (void)snprintf(figure.title, sizeof(figure.title), "Energy balance, %s", run.name);
    (void)snprintf(
      figure.caption, sizeof(figure.caption),
      "The energy H should change only by the work of the loads, less the loss to damping. The residual is what those do not "
      "account for.%s%s",
      ShowsOwnEnergy(results, ranking) ? " A fitted or learned ROM has an energy of its own, which need not be the structure's." : "",
      WhyShown(ranking, k));
    PetscCall(HamFigureBegin(gallery, &figure, "t,value,quantity,dim,rom"));
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(balanceTerms); i++) PetscCall(AddBalanceTerm(&run, &balanceTerms[i], gallery));
    PetscCall(HamFigureEnd(gallery));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
