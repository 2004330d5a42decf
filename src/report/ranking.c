#include "report/ranking.h"

const HamScore *HamRankingFind(const HamRanking *ranking, const char rom[], double dim)
{
  HamForRows (HamScore, score, ranking->scores)
    if (score->key.dim == dim && HamSameText(score->key.rom, rom)) return score;
  return NULL;
}

/* The mean time of a run, from the timings of all sets if the runs were not listed. A diverged run stops early, so it does not count. */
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
    if (!HamSameText(row->stage, full ? "fom" : "rom") || !(full || (HamSameText(row->rom, key->rom) && row->dim == key->dim))) continue;
    sum += row->seconds;
    count += row->count;
  }
  return count > 0 ? sum / count : NAN;
}

static double TrainingSeconds(const HamResults *results, const HamRomKey *key)
{
  double trainingRuns = 0, allRuns = 0, offline = 0;

  HamForRows (HamRunRow, run, results->runs)
    if (HamSameText(run->key.rom, "fom") && HamSameText(run->set, "train")) trainingRuns += run->seconds;
  HamForRows (HamTimingRow, row, results->timings) {
    const PetscBool online =
      (PetscBool)(HamSameText(row->stage, "rom") || HamSameText(row->stage, "decode") || HamSameText(row->stage, "indicator"));
    const PetscBool own = (PetscBool)(HamSameText(row->rom, key->rom) && (isnan(row->dim) || row->dim == key->dim));

    if (HamSameText(row->stage, "fom")) allRuns += row->seconds;
    else if (!online && (own || (!*row->rom && HamSameText(row->stage, "basis")))) offline += row->seconds;
  }
  return results->timings.count ? offline + (trainingRuns > 0 ? trainingRuns : allRuns) : NAN;
}

static void AddCosts(const HamResults *results, const HamRanking *ranking, HamScore *score)
{
  double saving;

  score->online    = score->diverged ? NAN : OnlineSeconds(results, &score->key, ranking->set);
  score->training  = TrainingSeconds(results, &score->key);
  saving           = ranking->fullOnline - score->online;
  score->breakEven = saving <= 0 ? INFINITY : ceil(score->training / saving);
  score->points    = NAN;
  HamForRows (HamRunRow, run, results->runs)
    if (HamSameRom(&run->key, &score->key)) score->points = run->points;
}

/* Keeps the scores in the order of their dimensions. */
static PetscErrorCode Insert(HamRanking *ranking, const HamRomKey *key, HamScore **score)
{
  size_t place = ranking->scores.count++;

  PetscFunctionBegin;
  PetscCall(PetscRealloc(ranking->scores.count * sizeof(HamScore), &ranking->scores.rows));
  for (; place > 0 && ranking->scores.rows[place - 1].key.dim > key->dim; place--)
    ranking->scores.rows[place] = ranking->scores.rows[place - 1];
  *score  = &ranking->scores.rows[place];
  **score = (HamScore){.key = *key, .error = NAN};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ChooseShownDims(HamRanking *ranking)
{
  const HamScore *least = ranking->scores.rows, *largest = least + ranking->scores.count - 1, *middle = ranking->best;

  if (!middle || middle->key.dim == least->key.dim || middle->key.dim == largest->key.dim) middle = least + ranking->scores.count / 2;
  ranking->shownDims[ranking->shownCount++] = least->key.dim;
  if (middle->key.dim > least->key.dim) ranking->shownDims[ranking->shownCount++] = middle->key.dim;
  if (largest->key.dim > middle->key.dim) ranking->shownDims[ranking->shownCount++] = largest->key.dim;
}

PetscErrorCode HamRankingCreate(const HamResults *results, HamRanking *ranking)
{
  const HamRomKey full = {.rom = "fom"};

  PetscFunctionBegin;
  ranking->set = "train";
  HamForRows (HamErrorRow, row, results->errors)
    if (HamSameText(row->set, "test") && HamSameText(row->metric, "state")) ranking->set = "test";
  ranking->fullOnline = OnlineSeconds(results, &full, ranking->set);
  HamForRows (HamErrorRow, row, results->errors) {
    HamScore *score = (HamScore *)HamRankingFind(ranking, row->key.rom, row->key.dim);

    if (!score) PetscCall(Insert(ranking, &row->key, &score));
    if (!HamSameRom(&score->key, &row->key)) ranking->swept = PETSC_TRUE;
    if (!HamSameText(row->set, ranking->set) || !HamSameText(row->metric, "state")) continue;
    if (HamIsBetter(row->value, score->error)) *score = (HamScore){.key = row->key, .error = row->value};
    score->diverged = (PetscBool)(isnan(score->error) != 0);
  }
  for (size_t i = 0; i < ranking->scores.count; i++) {
    HamScore *score = &ranking->scores.rows[i];

    AddCosts(results, ranking, score);
    if (HamIsBetter(score->error, ranking->best ? ranking->best->error : NAN)) ranking->best = score;
  }
  if (ranking->scores.count) ChooseShownDims(ranking);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRankingDestroy(HamRanking *ranking)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(ranking->scores.rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
