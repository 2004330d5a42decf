#include "report/curves.h"

/* A panel is about as many pixels wide as a curve has stretches. An envelope's are longer, so that each has a peak of the motion in it. */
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

HamThinning HamThinningBegin(HamGallery *gallery, size_t count, PetscBool envelope)
{
  if (envelope) return (HamThinning){.gallery = gallery, .stride = 1 + count / ENVELOPE_STRETCHES, .envelope = PETSC_TRUE};
  return (HamThinning){.gallery = gallery, .stride = count <= 3 * STRETCHES ? 1 : (count + STRETCHES - 1) / STRETCHES};
}

void HamThinningAdd(HamThinning *thinning, double x, double y)
{
  if (!isfinite(x) || !isfinite(y)) return;
  if (!thinning->count || y < thinning->low.y) thinning->low = (HamCurvePoint){x, y};
  if (!thinning->count || y >= thinning->high.y) thinning->high = (HamCurvePoint){x, y};
  thinning->count++;
  if (thinning->count == thinning->stride) HamThinningFlush(thinning);
}

void HamThinningFlush(HamThinning *thinning)
{
  const PetscBool     lowFirst = (PetscBool)(!thinning->envelope && thinning->low.x < thinning->high.x);
  const HamCurvePoint first    = lowFirst ? thinning->low : thinning->high;
  const HamCurvePoint last     = lowFirst ? thinning->high : thinning->low;

  if (thinning->count) HamFigurePoint(thinning->gallery, first.x, first.y);
  if (thinning->count > 1 && !thinning->envelope) HamFigurePoint(thinning->gallery, last.x, last.y);
  thinning->count = 0;
}
