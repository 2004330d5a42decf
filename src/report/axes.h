/* The ranges of a panel's axes, as gnuplot commands. */
#ifndef HAMROM_REPORT_AXES_H
#define HAMROM_REPORT_AXES_H

#include "report/figure.h"

/* name is gnuplot's: x, y or cb. The share headroom of the range is kept free at its top. Sets the variables <name>low and <name>high. */
void HamPutAxis(FILE *out, const char name[], HamAxis axis, double headroom, double pixels);

#endif
