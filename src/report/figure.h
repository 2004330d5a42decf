/* Figures are described point by point, and end as a table and a gnuplot script in the gallery's folder. Nothing here is collective. */
#ifndef HAMROM_REPORT_FIGURE_H
#define HAMROM_REPORT_FIGURE_H

#include "report/axes.h"
#include "report/results.h"
#include "sys/files.h"

typedef enum {
  HAM_MARKED_LINE, /* a marker at each point */
  HAM_CURVE,       /* many points, a few markers */
  HAM_DOTS,
  HAM_HOLLOW_DOTS,
  HAM_PUBLISHED,
  HAM_TRUTH,    /* the full model's curve */
  HAM_MEASURED, /* points of the data */
  HAM_VERTICAL, /* a line across the panel at each x */
  HAM_NUMBERS,  /* the third value, written beside the point */
  HAM_RING,     /* singles out a point */
  HAM_TILES,    /* the third value as the colour of a square */
  HAM_IMAGE     /* the third value as a colour, on a regular lattice */
} HamSeriesKind;

typedef char HamAxisName[160];

typedef struct {
  char        title[160], note[160]; /* plain text; the note goes inside the panel */
  HamAxisName xName, yName;          /* plain text, in place of the labels of x and y */
  HamAxis     x, y, colour;
  PetscBool   diagonal, signedColour, colourBar;
  double      ceiling; /* if not 0, larger values are drawn on the upper edge, so that a blow-up does not flatten the rest */
} HamPanel;

typedef struct {
  HamSeriesKind kind;
  const char   *rom;     /* NULL for no ROM in particular */
  double        dim;     /* if not 0, the legend gives it */
  int           variant; /* if not 0, the ROM type is drawn at another dimension too, and this one needs another style */
  size_t        panel, first, count, diverged;
} HamPlotSeries;

typedef struct {
  const char *section;
  char        name[64], title[160], caption[512];
  PetscBool   minor;    /* folded away on the page */
  PetscBool   commonY;  /* all panels have one range */
  int         columns;  /* the most panels in a row */
  double      aspect;   /* a panel's height over its width; 0 for the usual */
  PetscBool   svg, pdf; /* which have been drawn */
} HamFigure;

typedef struct {
  HamPath           folder;
  const HamResults *results;
  HamFigure        *figures;
  size_t            count;
  /* The figure being described */
  HamTextFile    table;
  HamPanel      *panels;
  HamPlotSeries *series;
  size_t         panelCount, seriesCount, rowCount;
  char           tail[512];
} HamGallery;

/* gallery starts zeroed. Makes folder/figures, and removes the figures of an earlier report from it. */
PetscErrorCode HamGalleryCreate(const char folder[], const HamResults *results, HamGallery *gallery);
/* Only that removal, for a study without a report. */
PetscErrorCode HamGalleryClear(const char folder[]);
PetscErrorCode HamGalleryDestroy(HamGallery *gallery);
PetscErrorCode HamGalleryPath(const HamGallery *gallery, const char name[], const char extension[], HamPath path);

/* header is the printf format of the table's columns: x, y, the third value if the figure has one, then those of the series' tails. */
PetscErrorCode HamFigureBegin(HamGallery *gallery, const HamFigure *figure, const char header[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
PetscErrorCode HamFigurePanel(HamGallery *gallery, const HamPanel *panel);

/* tail is the printf format of the cells that end each row. A series without points is dropped. */
PetscErrorCode HamFigureSeries(HamGallery *gallery, HamSeriesKind kind, const char rom[], const char tail[], ...)
  PETSC_ATTRIBUTE_FORMAT(4, 5);

/* The last value is nan where the ROM diverged. */
void HamFigurePoint(HamGallery *gallery, double x, double y);
void HamFigureValue(HamGallery *gallery, double x, double y, double value);

/* A figure without points is dropped. */
PetscErrorCode HamFigureEnd(HamGallery *gallery);

#endif
