/* The series of figures that put the shown ROMs beside the truth. Nothing here is collective. */
#ifndef HAMROM_REPORT_CURVES_H
#define HAMROM_REPORT_CURVES_H

#include "report/figure.h"
#include "report/ranking.h"

/* A model is the place of a ROM among the ranking's shown ones, or this for the full model or the data. */
enum { HAM_TRUE_MODEL = -1 };

const HamRomKey *HamShownKey(const HamRanking *ranking, int model);

/* As HamFigureSeries(); the cells dim and rom follow the tail. A curve of the truth is drawn as such. */
PetscErrorCode HamShownSeries(HamGallery *gallery, HamSeriesKind kind, const HamRanking *ranking, int model, const char tail[], ...)
  PETSC_ATTRIBUTE_FORMAT(5, 6);

typedef struct {
  double x, y;
} HamCurvePoint;

/* Passes a curve on to a series. Of a long one it keeps the lowest and the highest point of each stretch, so that no peak is lost. */
typedef struct {
  HamGallery   *gallery;
  size_t        stride, count; /* the points of a whole stretch, and of this one so far */
  PetscBool     envelope;      /* only the highest */
  HamCurvePoint low, high;
} HamThinning;

/* count is about how many points will come. Those that are not finite are left out. An envelope is for the size of an error, whose
   zeros would fill a logarithmic axis. */
HamThinning HamThinningBegin(HamGallery *gallery, size_t count, PetscBool envelope);
void        HamThinningAdd(HamThinning *thinning, double x, double y);
void        HamThinningFlush(HamThinning *thinning);

#endif
