/* Runs gnuplot on a gallery's scripts. */
#ifndef HAMROM_REPORT_GNUPLOT_H
#define HAMROM_REPORT_GNUPLOT_H

#include "report/figure.h"

typedef char HamTrouble[256];

/* Not collective. Marks the figures that were drawn. A missing or failing gnuplot is no error: trouble says what happened, or is empty. */
PetscErrorCode HamGnuplotDraw(HamGallery *gallery, HamTrouble trouble);

#endif
