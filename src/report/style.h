/* How each ROM looks, in every figure and on the page. */
#ifndef HAMROM_REPORT_STYLE_H
#define HAMROM_REPORT_STYLE_H

#include "report/results.h"

typedef struct {
  const char *colour, *dash; /* "#rrggbb", and a gnuplot dash type */
  int         marker;        /* gnuplot's filled point type; the one before it is its hollow twin */
} HamRomStyle;

/* A built-in ROM looks the same in every study; the others take the spare styles in the order of roms. NULL is the full model.
   Variant 0 is the type's own style; the others are for a figure with several dimensions of one type. */
const HamRomStyle *HamRomStyleFind(const HamWordSet *roms, const char rom[], int variant);

#endif
