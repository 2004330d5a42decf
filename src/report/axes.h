/* The ranges of a panel's axes, as gnuplot commands. */
#ifndef HAMROM_REPORT_AXES_H
#define HAMROM_REPORT_AXES_H

#include <hamrom/sys.h>

/* The least and largest of the finite values; on a logarithmic axis, of the positive ones. */
typedef struct {
  const char *label;                            /* gnuplot's enhanced text, so never a user's */
  PetscBool   log, whole, fixed, seen, hasZero; /* whole: integers only; fixed: low and high are given, and exact */
  PetscBool   padded;                           /* a linear x gets a margin, as y does */
  double      low, high;
  PetscBool   degrees; /* numbered at multiples of 45 */
} HamAxis;

/* Widens a range that is not fixed. */
void HamAxisInclude(HamAxis *axis, double value);

/* The numbers along an axis. */
typedef struct {
  int exponent; /* they count in this power of ten, which the label must give */
  int letters;  /* of the longest */
} HamTics;

/* name is gnuplot's: x, y or cb. The fraction headroom of the range is kept free at its top. Sets the variables
   <name>low and <name>high. */
HamTics HamPutAxis(FILE *out, const char name[], HamAxis axis, double headroom, double pixels);

#endif
