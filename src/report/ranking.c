#include "report/ranking.h"

const HamRankedRom *HamRankingFind(const HamRanking *ranking, const char rom[], double dim)
{
  HamForRows (HamRankedRom, score, ranking->scores)
    if (score->key.dim == dim && HamSameText(score->key.rom, rom)) return score;
  return NULL;
}

/* The mean time of a run, from the timings of all sets if the runs were not listed. A diverged run stops early, so it does not count; nor
   does one in an ensemble, which has no time of its own. */
static double OnlineSeconds(const HamResults *results, const HamRomKey *key, const char set[])
{
  const PetscBool full = HamSameText(key->rom, "fom");
  double          sum = 0, count = 0;

  HamForRows (HamRunRow, run, results->runs) {
    if (!(full ? HamSameText(run->key.rom, "fom") : HamSameRom(&run->key, key)) || !HamSameText(run->set, set)) continue;
    if (!isnan(run->divergedAt) || isnan(run->seconds)) continue;
    sum += run->seconds;
    count++;
  }
  if (count > 0) return sum / count;
  HamForRows (HamTimingRow, row, results->timings) {
    if (!HamSameText(row->phase, full ? "fom" : "rom") || !(full || (HamSameText(row->rom, key->rom) && row->dim == key->dim))) continue;
    sum += row->seconds;
    count += row->count;
  }
  return count > 0 ? sum / count : NAN;
}

/* From the timings of all sets if the runs were not listed. Runs that came from files have no time. */
static double TrainingRunSeconds(const HamResults *results)
{
  double seconds = 0;

  HamForRows (HamRunRow, run, results->runs)
    if (HamSameText(run->key.rom, "fom") && HamSameText(run->set, "train") && run->seconds > 0) seconds += run->seconds;
  HamForRows (HamTimingRow, row, results->timings)
    if (!results->runs.count && HamSameText(row->phase, "fom")) seconds += row->seconds;
  return seconds;
}

static double OfflineSeconds(const HamResults *results, const HamRomKey *key)
{
  double seconds = 0;

  HamForRows (HamTimingRow, row, results->timings) {
    const PetscBool run = (PetscBool)(HamSameText(row->phase, "fom") || HamSameText(row->phase, "rom") ||
                                      HamSameText(row->phase, "decode") || HamSameText(row->phase, "indicator"));
    const PetscBool own = (PetscBool)(HamSameText(row->rom, key->rom) && (isnan(row->dim) || row->dim == key->dim));

    if (!run && (own || !*row->rom)) seconds += row->seconds;
  }
  return results->timings.count ? seconds : NAN;
}

static void AddCosts(const HamResults *results, const HamRanking *ranking, HamRankedRom *score)
{
  double saving;

  score->online    = score->diverged ? NAN : OnlineSeconds(results, &score->key, ranking->set);
  score->fullRuns  = HamRomTypeRowFind(results, &score->key).usesSnapshots > 0 ? TrainingRunSeconds(results) : 0;
  score->training  = score->fullRuns + OfflineSeconds(results, &score->key);
  saving           = ranking->fullOnline - score->online;
  score->breakEven = saving <= 0 ? INFINITY : ceil(score->training / saving);
  score->points    = NAN;
  HamForRows (HamRunRow, run, results->runs)
    if (HamSameRom(&run->key, &score->key)) score->points = run->points;
}

/* Keeps the scores in the order of their dimensions. */
static PetscErrorCode Insert(HamRanking *ranking, const HamRomKey *key, HamRankedRom **score)
{
  size_t place = ranking->scores.count++;

  PetscFunctionBegin;
  PetscCall(PetscRealloc(ranking->scores.count * sizeof(HamRankedRom), &ranking->scores.rows));
  while (place > 0 && ranking->scores.rows[place - 1].key.dim > key->dim) {
    ranking->scores.rows[place] = ranking->scores.rows[place - 1];
    place--;
  }
  *score  = &ranking->scores.rows[place];
  **score = (HamRankedRom){.key = *key, .error = NAN};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ChooseShownDims(HamRanking *ranking)
{
  const HamRankedRom *least   = ranking->scores.rows;
  const HamRankedRom *largest = least + ranking->scores.count - 1;
  const HamRankedRom *middle  = ranking->best;

  if (!middle || middle->key.dim == least->key.dim || middle->key.dim == largest->key.dim) middle = least + ranking->scores.count / 2;
  ranking->shownDims[ranking->shownCount++] = least->key.dim;
  if (middle->key.dim > least->key.dim) ranking->shownDims[ranking->shownCount++] = middle->key.dim;
  if (largest->key.dim > middle->key.dim) ranking->shownDims[ranking->shownCount++] = largest->key.dim;
}

static PetscBool IsTypeShown(const HamRanking *ranking, const char rom[])
{
  for (int i = 0; i < ranking->shownRoms.count; i++)
    if (HamSameText(ranking->shownRoms.scores[i]->key.rom, rom)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static void ChooseShownRoms(HamRanking *ranking)
{
  const HamRankedRom **shown = ranking->shownRoms.scores;
  int                 *count = &ranking->shownRoms.count;

  while (*count < HAM_SHOWN_ROMS) {
    const HamRankedRom *next = NULL;

    HamForRows (HamRankedRom, score, ranking->scores)
      if ((!next || HamIsBetter(score->error, next->error)) && !IsTypeShown(ranking, score->key.rom)) next = score;
    if (!next) break;
    shown[(*count)++] = next;
  }
  if (*count != 1) return;
  for (int d = ranking->shownCount - 1; d >= 0; d--)
    if (ranking->shownDims[d] != shown[0]->key.dim) shown[(*count)++] = HamRankingFind(ranking, shown[0]->key.rom, ranking->shownDims[d]);
}

static void ChooseShownRuns(const HamResults *results, HamRanking *ranking)
{
  const HamRomKey *key   = &ranking->shownRoms.scores[0]->key;
  const HamRunRow *worst = NULL;

  HamForRows (HamRunRow, run, results->runs)
    if (HamSameRom(&run->key, key) && HamSameText(run->set, ranking->set) &&
        (!worst || HamIsBetter(HamRunRowError(worst, ranking->metric), HamRunRowError(run, ranking->metric))))
      worst = run;
  ranking->shownRuns.runs[ranking->shownRuns.count++] = worst ? worst->run : 0;
  HamForRows (HamRunRow, run, results->runs)
    if (ranking->shownRuns.count < HAM_SHOWN_RUNS && run != worst && HamSameRom(&run->key, key) && HamSameText(run->set, ranking->set))
      ranking->shownRuns.runs[ranking->shownRuns.count++] = run->run;
}

/* In a structure's units the state's error is that of the velocity, and a ROM that is fitted to the outputs alone is judged by them. */
static const char *ChooseMetric(const HamResults *results)
{
  static const char *const choices[] = {"state", "state_q", "output"};
  const HamWordSet        *have      = &results->metrics;
  const PetscBool          outputs   = HamWordSetHas(have, "output");

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(choices); i++)
    if (HamStudyHasOption(results, "-error_metric", choices[i]) && HamWordSetHas(have, choices[i])) return choices[i];
  HamForRows (HamErrorRow, row, results->errors)
    if (HamSameText(row->metric, "output") && HamRomTypeRowFind(results, &row->key).followsFields == 0) return "output";
  if (HamWordSetHas(have, "state_q") && (outputs || results->exchangesEnergy || HamStudyHasOption(results, "-matrix_mass_mu", NULL)))
    return "state_q";
  return HamWordSetHas(have, "response") && !HamWordSetHas(have, "state") ? "response" : "state";
}

PetscErrorCode HamRankingCreate(const HamResults *results, HamRanking *ranking)
{
  const HamRomKey full = {.rom = "fom"};

  PetscFunctionBegin;
  ranking->set    = "train";
  ranking->metric = ChooseMetric(results);
  HamForRows (HamErrorRow, row, results->errors)
    if (HamSameText(row->set, "test") && HamSameText(row->metric, ranking->metric)) ranking->set = "test";
  ranking->fullOnline = OnlineSeconds(results, &full, ranking->set);
  HamForRows (HamErrorRow, row, results->errors) {
    HamRankedRom *score = (HamRankedRom *)HamRankingFind(ranking, row->key.rom, row->key.dim);

    if (!score) PetscCall(Insert(ranking, &row->key, &score));
    if (!HamSameRom(&score->key, &row->key) && !HamSameText(row->metric, "response")) ranking->swept = PETSC_TRUE;
    if (!HamSameText(row->set, ranking->set) || !HamSameText(row->metric, ranking->metric)) continue;
    if (HamIsBetter(row->value, score->error)) *score = (HamRankedRom){.key = row->key, .error = row->value};
    score->diverged = (PetscBool)(isnan(score->error) != 0);
  }
  for (size_t i = 0; i < ranking->scores.count; i++) {
    HamRankedRom *score = &ranking->scores.rows[i];

    AddCosts(results, ranking, score);
    if (HamIsBetter(score->error, ranking->best ? ranking->best->error : NAN)) ranking->best = score;
  }
  if (!ranking->scores.count) PetscFunctionReturn(PETSC_SUCCESS);
  ChooseShownDims(ranking);
  ChooseShownRoms(ranking);
  ChooseShownRuns(results, ranking);
  PetscFunctionReturn(PETSC_SUCCESS);
}
