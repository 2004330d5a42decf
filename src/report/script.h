/* The gnuplot script of a figure. */
#ifndef HAMROM_REPORT_SCRIPT_H
#define HAMROM_REPORT_SCRIPT_H

#include "report/figure.h"

/* Not collective. Writes the script of the figure whose panels and series the gallery holds. */
PetscErrorCode HamScriptWrite(const HamGallery *gallery, const HamFigure *figure);

#endif
