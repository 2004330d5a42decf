/* The page's words and numbers: the verdict, the warnings and the tables. */
#include "report/escape.h"
#include "report/page.h"
#include "report/style.h"
#include "report/wording.h"
#include "rom/interface/rom.h"

/* A table of many rows is folded away, and that of the runs is cut off. */
enum { MANY_SCORES = 40, MANY_RUNS = 12, MAX_RUNS = 200 };

static const char unknown[] = "–";

static void PutRom(FILE *out, const HamResults *results, const char rom[])
{
  if (*rom) fprintf(out, "<i style=\"background:%s\"></i>", HamRomStyleFind(&results->roms, rom, 0)->colour);
  HamPutHtml(out, rom);
}

/* Three digits, but no exponent for hundreds and thousands. */
static void PutQuantity(FILE *out, double value, const char unit[])
{
  if (isfinite(value)) fprintf(out, value >= 100 && value < 1e7 ? "%.0f%s" : "%.3g%s", value, unit);
  else fputs(unknown, out);
}

static void PutCell(FILE *out, double value, const char unit[])
{
  fputs("<td>", out);
  PutQuantity(out, value, unit);
  fputs("</td>", out);
}

static void PutBreakEven(FILE *out, double runs)
{
  if (isinf(runs)) fputs("never", out);
  else PutQuantity(out, runs, runs == 1 ? " run" : " runs");
}

static void PutCards(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  const HamRankedRom *best   = ranking->best;
  const HamErrorRow  *output = HamErrorFind(&results->errors, &best->key, ranking->set, "output");

  fputs("<dl><div><dt>Best ROM</dt><dd id=\"best\">", out);
  PutRom(out, results, best->key.rom);
  fprintf(out, ", dim %g</dd></div>\n<div><dt>%s, %s set</dt><dd id=\"error\">%.2e</dd></div>\n", best->key.dim,
          HamMetricFind(ranking->metric)->title, ranking->set, best->error);
  if (output && !HamSameText(ranking->metric, "output"))
    fprintf(out, "<div><dt>%s</dt><dd id=\"output-error\">%.2e</dd></div>\n", HamMetricFind("output")->title, output->value);
  if (!isnan(ranking->fullOnline - best->online)) {
    fputs("<div><dt>Speed-up, stepping only</dt><dd id=\"speed-up\">", out);
    PutQuantity(out, ranking->fullOnline / best->online, "×");
    fputs("</dd></div>\n<div><dt>Pays for its training after</dt><dd id=\"break-even\">", out);
    PutBreakEven(out, best->breakEven);
    fputs("</dd></div>", out);
  }
  fputs("</dl>\n", out);
}

/* The line in which a built-in type describes itself. Any ROM knows those of all types. */
static PetscErrorCode PutTypes(FILE *out, const HamResults *results)
{
  HamRom any;

  PetscFunctionBegin;
  PetscCall(HamRomCreate(PETSC_COMM_SELF, &any));
  fputs("<ul class=\"aside\" id=\"types\">\n", out);
  for (size_t i = 0; i < results->roms.count; i++) {
    const char *meaning = HamRomBuiltInType(any, results->roms.names[i]).summary;

    if (!meaning) continue;
    fputs("<li><b>", out);
    PutRom(out, results, results->roms.names[i]);
    fprintf(out, "</b> – %s</li>\n", meaning);
  }
  fputs("</ul>\n", out);
  PetscCall(HamRomDestroy(&any));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PutVerdict(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  const HamRankedRom *best       = ranking->best;
  const PetscBool     byResponse = HamSameText(ranking->metric, "response");

  fputs("<p id=\"verdict\">", out);
  if (isnan(best->online))
    fputs(byResponse ? "The study compares frequency responses, and made no runs." : "The study recorded no times of runs.", out);
  else {
    fputs("Stepping through a run takes ", out);
    PutQuantity(out, best->online, " s");
    if (isnan(ranking->fullOnline)) fputs(". The true runs were not timed, so there is no speed-up.", out);
    else {
      fputs(", against ", out);
      PutQuantity(out, ranking->fullOnline, " s");
      fputs(" for the full model. Starting the program, decoding the states and writing files come on top, so a whole command gains less.",
            out);
    }
  }
  if (!isnan(best->training)) {
    fputs(" Training took ", out);
    PutQuantity(out, best->training, " s");
    fputs(best->fullRuns > 0 ? ", the full model's training runs included." : ".", out);
  }
  if (isinf(best->breakEven)) fputs(" It is no faster than the full model, so it never pays for its training.", out);
  if (HamSameText(ranking->set, "train") && (!byResponse || results->parameters.count))
    fprintf(out, " There is no test set, so the error says nothing about other %s.", byResponse ? "parameters" : "runs");
  if (results->exchangesEnergy && !results->outputs.count)
    fputs(" To see single unknowns against time, name them with <code>-point_outputs</code>.", out);
  fputs("</p>\n", out);
}

static void PutWarnings(FILE *out, const char text[])
{
  fputs("<div class=\"warning\"><b>Warnings</b><ul id=\"warnings\">\n", out);
  text += strspn(text, "\r\n");
  while (*text) {
    const size_t length = strcspn(text, "\r\n");

    fputs("<li>", out);
    HamPutHtmlPart(out, text, length);
    fputs("</li>\n", out);
    text += length;
    text += strspn(text, "\r\n");
  }
  fputs("</ul></div>\n", out);
}

PetscErrorCode HamPutSummary(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  size_t diverged = 0;

  PetscFunctionBegin;
  HamForRows (HamRankedRom, score, ranking->scores) diverged += score->diverged;
  if (results->unfinished)
    fputs("<p class=\"warning\" id=\"unfinished\"><b>This study is unfinished.</b> The page compares only the ROMs that it has finished; "
          "submit the job again for the others.</p>\n",
          out);
  if (ranking->best) PutCards(out, results, ranking);
  PetscCall(PutTypes(out, results));
  if (ranking->best) PutVerdict(out, results, ranking);
  else if (!diverged) fputs("<p class=\"warning\">The study holds no errors to compare, so there is no best ROM.</p>\n", out);
  if (diverged == ranking->scores.count && diverged)
    fprintf(out, "<p class=\"warning\">Every ROM diverged on the %s set.</p>\n", ranking->set);
  else if (diverged)
    fprintf(out, "<p class=\"warning\">%zu of the %zu ROMs diverged on the %s set.</p>\n", diverged, ranking->scores.count, ranking->set);
  if (results->warnings && results->warnings[strspn(results->warnings, " \t\r\n")]) PutWarnings(out, results->warnings);
  else if (ranking->best && !diverged) fputs("<p>No warnings.</p>\n", out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PutError(FILE *out, double value)
{
  if (isnan(value)) fputs("<td class=\"diverged\">diverged</td>", out);
  else fprintf(out, "<td>%.2e</td>", value);
}

static void PutErrorCell(FILE *out, const HamResults *results, const HamRomKey *key, const char set[], const char metric[])
{
  const HamErrorRow *row = HamErrorFind(&results->errors, key, set, metric);

  if (!row || !HamErrorIsKnown(&results->errors, row)) PutCell(out, NAN, "");
  else PutError(out, row->value);
}

/* Which of the table's columns have anything to say. */
typedef struct {
  struct {
    const char *heading, *set, *metric;
  } errors[8];
  int       errorCount;
  PetscBool gammas, points, online, speedUp;
} Columns;

static void AddErrorColumn(const HamResults *results, const char heading[], const char set[], const char metric[], Columns *columns)
{
  if (!HamWordSetHas(&results->sets, set) || !HamWordSetHas(&results->metrics, metric)) return;
  columns->errors[columns->errorCount].heading  = heading;
  columns->errors[columns->errorCount].set      = set;
  columns->errors[columns->errorCount++].metric = metric;
}

static Columns ChooseColumns(const HamResults *results, const HamRanking *ranking)
{
  static const char *const others[][2] = {{"q", "state_q"}, {"outputs", "output"}, {"response", "response"}};
  Columns                  columns     = {0};

  AddErrorColumn(results, "train error", "train", ranking->metric, &columns);
  AddErrorColumn(results, "test error", "test", ranking->metric, &columns);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(others); i++)
    if (!HamSameText(others[i][1], ranking->metric)) AddErrorColumn(results, others[i][0], ranking->set, others[i][1], &columns);
  if (results->exchangesEnergy) AddErrorColumn(results, "balance", ranking->set, "energy_balance", &columns);
  else AddErrorColumn(results, "energy drift", ranking->set, "energy_drift", &columns);
  HamForRows (HamRankedRom, score, ranking->scores) {
    if (HamRomTypeRowFind(results, &score->key).gammas > 0) columns.gammas = PETSC_TRUE;
    if (score->points > 0) columns.points = PETSC_TRUE;
    if (!isnan(score->online)) columns.online = PETSC_TRUE;
  }
  columns.speedUp = (PetscBool)(columns.online && !isnan(ranking->fullOnline));
  return columns;
}

static void PutScore(FILE *out, const HamResults *results, const HamRanking *ranking, const Columns *columns, const HamRankedRom *score)
{
  fputs(score == ranking->best ? "<tr class=\"best\"><td>" : "<tr><td>", out);
  PutRom(out, results, score->key.rom);
  fputs("</td>", out);
  PutCell(out, score->key.dim, "");
  if (columns->gammas) {
    const PetscBool has = (PetscBool)(HamRomTypeRowFind(results, &score->key).gammas > 0);

    PutCell(out, has ? score->key.gammaQ : NAN, "");
    PutCell(out, has ? score->key.gammaP : NAN, "");
  }
  for (int i = 0; i < columns->errorCount; i++) PutErrorCell(out, results, &score->key, columns->errors[i].set, columns->errors[i].metric);
  if (columns->points) PutCell(out, score->points > 0 ? score->points : NAN, "");
  if (columns->online) PutCell(out, score->online, " s");
  if (columns->speedUp) PutCell(out, ranking->fullOnline / score->online, "×");
  PutCell(out, score->training, " s");
  if (columns->speedUp) {
    fputs("<td>", out);
    PutBreakEven(out, score->breakEven);
    fputs("</td>", out);
  }
  fputs("</tr>\n", out);
}

void HamPutScores(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  const Columns columns = ChooseColumns(results, ranking);

  if (!ranking->scores.count) return;
  fprintf(out,
          "<details%s><summary>Every ROM and dimension</summary>\n<div class=\"wide\"><table id=\"scores\"><tr><th>ROM</th><th>dim</th>%s",
          ranking->scores.count > MANY_SCORES ? "" : " open", columns.gammas ? "<th>γ<sub>q</sub></th><th>γ<sub>p</sub></th>" : "");
  for (int i = 0; i < columns.errorCount; i++) fprintf(out, "<th>%s</th>", columns.errors[i].heading);
  fprintf(out, "%s%s%s<th>training</th>%s</tr>\n", columns.points ? "<th>points</th>" : "", columns.online ? "<th>stepping</th>" : "",
          columns.speedUp ? "<th>speed-up</th>" : "", columns.speedUp ? "<th>pays after</th>" : "");
  HamForRows (HamRankedRom, score, ranking->scores) PutScore(out, results, ranking, &columns, score);
  fprintf(out,
          "</table></div>\n<p class=\"aside\">The ROMs are ranked by the %s. Columns that name no set are for the %s "
          "set.%s%s%s%s</p></details>\n",
          HamMetricFind(ranking->metric)->label, ranking->set,
          results->exchangesEnergy ? " The balance is the largest change of the energy that loads and damping do not account for." : "",
          columns.points ? " Points are those of the hyper-reduction." : "",
          columns.speedUp ? " Speed-ups are for the stepping of one run only." : "",
          ranking->swept ? " Each row has the γ of the sweep that does best on that same set, which flatters it." : "");
}

static PetscBool ListsOutputsToo(const HamResults *results, const HamRanking *ranking)
{
  return (PetscBool)(HamWordSetHas(&results->metrics, "output") && !HamSameText(ranking->metric, "output"));
}

static void PutRun(FILE *out, const HamResults *results, const HamRanking *ranking, const HamRunRow *run, int parameters)
{
  double    values[HAM_SHOWN_PARAMETERS];
  const int count = HamParametersParse(run->mu, values);

  fputs("<tr><td>", out);
  HamPutHtml(out, run->set);
  fprintf(out, "</td><td>%g</td>", run->run);
  for (int i = 0; i < parameters; i++) fprintf(out, "<td>%.6g</td>", i < count ? values[i] : NAN);
  PutError(out, HamRunRowError(run, ranking->metric));
  if (ListsOutputsToo(results, ranking)) PutError(out, HamRunRowError(run, "output"));
  fputs("</tr>\n", out);
}

void HamPutRuns(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  double values[HAM_SHOWN_PARAMETERS];
  int    parameters = 0, count = 0, listed = 0;
  char   buffer[16];

  if (!ranking->best) return;
  HamForRows (HamRunRow, run, results->runs) {
    if (!HamSameRom(&run->key, &ranking->best->key)) continue;
    if (!count) parameters = HamParametersParse(run->mu, values);
    count++;
  }
  if (!count) return;
  fprintf(out,
          "<details%s><summary>The best ROM, run by run</summary>\n<div class=\"wide\"><table id=\"runs\"><tr><th>set</th><th>run</th>",
          count > MANY_RUNS ? "" : " open");
  for (int i = 0; i < parameters; i++) {
    fputs("<th>", out);
    HamPutHtml(out, HamParameterLabel(results, i, parameters, buffer));
    fputs("</th>", out);
  }
  fprintf(out, "<th>%s</th>", HamMetricFind(ranking->metric)->label);
  if (ListsOutputsToo(results, ranking)) fprintf(out, "<th>%s</th>", HamMetricFind("output")->label);
  fputs("</tr>\n", out);
  for (int pass = 0; pass < 2; pass++) /* the ranking's set first */
    HamForRows (HamRunRow, run, results->runs)
      if (HamSameRom(&run->key, &ranking->best->key) && HamSameText(run->set, ranking->set) == !pass && listed++ < MAX_RUNS)
        PutRun(out, results, ranking, run, parameters);
  fputs("</table></div>\n", out);
  if (HamParametersOverflow(results->runs.rows->mu))
    fprintf(out, "<p class=\"aside\">These are the first %d parameters; runs.csv has all.</p>\n", HAM_SHOWN_PARAMETERS);
  if (count > MAX_RUNS) fprintf(out, "<p class=\"aside\">These are %d of the %d runs; runs.csv has all.</p>\n", MAX_RUNS, count);
  fputs("</details>\n", out);
}

void HamPutTimings(FILE *out, const HamResults *results)
{
  fputs(
    "<div class=\"wide\"><table id=\"stages\"><tr><th>phase</th><th>ROM</th><th>dim</th><th>count</th><th>in all</th><th>each</th></tr>\n",
    out);
  HamForRows (HamTimingRow, row, results->timings) {
    fputs("<tr><td>", out);
    HamPutHtml(out, row->phase);
    fputs("</td><td>", out);
    PutRom(out, results, row->rom);
    fputs("</td>", out);
    PutCell(out, row->dim, "");
    PutCell(out, row->count, "");
    PutCell(out, row->seconds, " s");
    PutCell(out, row->seconds / row->count, " s");
    fputs("</tr>\n", out);
  }
  fputs("</table></div>\n", out);
}
