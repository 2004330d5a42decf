/* The page's words and numbers: the verdict, the warnings and the tables. */
#include "report/escape.h"
#include "report/page.h"
#include "report/style.h"

static const char unknown[] = "–";

static void PutRom(FILE *out, const HamResults *results, const char rom[])
{
  if (*rom) fprintf(out, "<i style=\"background:%s\"></i>", HamRomStyleFind(&results->roms, rom)->colour);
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

static void PutVerdict(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  const HamScore *best = ranking->best;

  fputs("<dl><div><dt>Best ROM</dt><dd id=\"best\">", out);
  PutRom(out, results, best->key.rom);
  fprintf(out, ", dim %g</dd></div>\n<div><dt>State error, %s set</dt><dd id=\"error\">%.2e</dd></div>\n", best->key.dim, ranking->set,
          best->error);
  fputs("<div><dt>Speed-up</dt><dd id=\"speed-up\">", out);
  PutQuantity(out, ranking->fullOnline / best->online, "×");
  fputs("</dd></div>\n<div><dt>Pays for its training after</dt><dd id=\"break-even\">", out);
  PutBreakEven(out, best->breakEven);
  fputs("</dd></div></dl>\n<p>", out);
  if (isnan(ranking->fullOnline - best->online)) fputs("The study recorded no times to compare.", out);
  else {
    fputs("A run takes ", out);
    PutQuantity(out, best->online, " s");
    fputs(", against ", out);
    PutQuantity(out, ranking->fullOnline, " s");
    fputs(" for the full model.", out);
  }
  if (!isnan(best->training)) {
    fputs(" Training took ", out);
    PutQuantity(out, best->training, " s");
    fputs(", the full model's training runs included.", out);
  }
  if (isinf(best->breakEven)) fputs(" It is no faster than the full model, so it never pays for its training.", out);
  if (HamSameText(ranking->set, "train")) fputs(" There is no test set, so the error says nothing about other parameters.", out);
  fputs("</p>\n", out);
}

static void PutWarnings(FILE *out, const char text[])
{
  fputs("<div class=\"warning\"><b>Warnings</b><ul id=\"warnings\">\n", out);
  while (*(text += strspn(text, "\r\n"))) {
    const size_t length = strcspn(text, "\r\n");

    fputs("<li>", out);
    HamPutHtmlPart(out, text, length);
    fputs("</li>\n", out);
    text += length;
  }
  fputs("</ul></div>\n", out);
}

void HamPutSummary(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  size_t diverged = 0;

  HamForRows (HamScore, score, ranking->scores) diverged += score->diverged;
  if (ranking->best) PutVerdict(out, results, ranking);
  else if (!diverged) fputs("<p class=\"warning\">The study holds no state errors, so there is no best ROM.</p>\n", out);
  if (diverged == ranking->scores.count && diverged)
    fprintf(out, "<p class=\"warning\">Every ROM diverged on the %s set.</p>\n", ranking->set);
  else if (diverged)
    fprintf(out, "<p class=\"warning\">%zu of the %zu ROMs diverged on the %s set.</p>\n", diverged, ranking->scores.count, ranking->set);
  if (results->warnings && results->warnings[strspn(results->warnings, " \t\r\n")]) PutWarnings(out, results->warnings);
  else if (ranking->best && !diverged) fputs("<p>No warnings.</p>\n", out);
}

static void PutErrorCell(FILE *out, const HamResults *results, const HamRomKey *key, const char set[], const char metric[])
{
  const HamErrorRow *row = HamErrorFind(&results->errors, key, set, metric);

  if (!row || !HamErrorIsKnown(&results->errors, row)) PutCell(out, NAN, "");
  else if (isnan(row->value)) fputs("<td class=\"diverged\">diverged</td>", out);
  else fprintf(out, "<td>%.2e</td>", row->value);
}

void HamPutScores(FILE *out, const HamResults *results, const HamRanking *ranking)
{
  if (!ranking->scores.count) return;
  fputs(
    "<div class=\"wide\"><table id=\"scores\"><tr><th>ROM</th><th>dim</th><th>γ<sub>q</sub></th><th>γ<sub>p</sub></th><th>train error</th>"
    "<th>test error</th><th>energy drift</th><th>points</th><th>a run</th><th>speed-up</th><th>training</th><th>pays after</th></tr>\n",
    out);
  HamForRows (HamScore, score, ranking->scores) {
    const PetscBool linear = HamSameText(score->key.rom, "lsl");

    fputs(score == ranking->best ? "<tr class=\"best\"><td>" : "<tr><td>", out);
    PutRom(out, results, score->key.rom);
    fputs("</td>", out);
    PutCell(out, score->key.dim, "");
    PutCell(out, linear ? NAN : score->key.gammaQ, "");
    PutCell(out, linear ? NAN : score->key.gammaP, "");
    PutErrorCell(out, results, &score->key, "train", "state");
    PutErrorCell(out, results, &score->key, "test", "state");
    PutErrorCell(out, results, &score->key, ranking->set, "energy_drift");
    PutCell(out, score->points > 0 ? score->points : NAN, "");
    PutCell(out, score->online, " s");
    PutCell(out, ranking->fullOnline / score->online, "×");
    PutCell(out, score->training, " s");
    fputs("<td>", out);
    PutBreakEven(out, score->breakEven);
    fputs("</td></tr>\n", out);
  }
  fprintf(out,
          "</table></div>\n<p class=\"aside\">Errors are relative state errors; points are those of the hyper-reduction. "
          "The energy drift and the time of a run are those of the %s set.%s</p>\n",
          ranking->set, ranking->swept ? " Each row has the γ of the sweep that does best on that same set, which flatters it." : "");
}

void HamPutTimings(FILE *out, const HamResults *results)
{
  fputs(
    "<div class=\"wide\"><table id=\"stages\"><tr><th>stage</th><th>ROM</th><th>dim</th><th>count</th><th>in all</th><th>each</th></tr>\n",
    out);
  HamForRows (HamTimingRow, row, results->timings) {
    fputs("<tr><td>", out);
    HamPutHtml(out, row->stage);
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
