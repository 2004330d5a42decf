#include "report/curves.h"

/* A panel is about as many pixels wide as a curve has stretches. */
enum { STRETCHES = 400, ENVELOPE_STRETCHES = 40 };

const HamRomKey *HamShownKey(const HamRanking *ranking, int model)
{
  static const HamRomKey truth = {.rom = "fom"};

  return model == HAM_TRUE_MODEL ? &truth : &ranking->shownRoms.scores[model]->key;
}

PetscErrorCode HamShownSeries(HamGallery *gallery, HamSeriesKind kind, const HamRanking *ranking, int model, const char tail[], ...)
{
  const HamRomKey *key = HamShownKey(ranking, model);
  HamPlotSeries   *series;
  char             cells[128];
  va_list          values;

  PetscFunctionBegin;
  va_start(values, tail);
  (void)vsnprintf(cells, sizeof(cells), tail, values);
  va_end(values);
  PetscCall(HamFigureSeries(gallery, kind == HAM_CURVE && model == HAM_TRUE_MODEL ? HAM_TRUTH : kind, key->rom, "%s,%g,%s", cells, key->dim,
                            key->rom));
  series      = &gallery->series[gallery->seriesCount - 1];
  series->dim = key->dim;
  if (model > 0 && HamSameText(key->rom, HamShownKey(ranking, 0)->rom)) series->variant = model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamThinning HamThinningBegin(HamGallery *gallery, size_t count)
{
  return (HamThinning){.gallery = gallery, .stride = count <= 3 * STRETCHES ? 1 : (count + STRETCHES - 1) / STRETCHES};
}

HamThinning HamEnvelopeBegin(HamGallery *gallery, size_t count)
{
  return (HamThinning){.gallery = gallery, .stride = 1 + count / ENVELOPE_STRETCHES, .envelope = PETSC_TRUE};
}

void HamThinningAdd(HamThinning *thinning, double x, double y)
{
  if (!isfinite(x) || !isfinite(y)) return;
  if (!thinning->held || y < thinning->low[1]) thinning->low[0] = x, thinning->low[1] = y;
  if (!thinning->held || y >= thinning->high[1]) thinning->high[0] = x, thinning->high[1] = y;
  if (++thinning->held == thinning->stride) HamThinningFlush(thinning);
}

void HamThinningFlush(HamThinning *thinning)
{
  const PetscBool rising = (PetscBool)(thinning->low[0] < thinning->high[0]);
  const double   *first = rising ? thinning->low : thinning->high, *last = rising ? thinning->high : thinning->low;

  if (thinning->held && !thinning->envelope) HamFigurePoint(thinning->gallery, first[0], first[1]);
  if (thinning->held > 1 && !thinning->envelope) HamFigurePoint(thinning->gallery, last[0], last[1]);
  if (thinning->held && thinning->envelope) HamFigurePoint(thinning->gallery, thinning->high[0], thinning->high[1]);
  thinning->held = 0;
}
