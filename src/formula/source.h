/* Where a formula was typed, and messages that show a place in it. */
#ifndef HAMROM_FORMULA_SOURCE_H
#define HAMROM_FORMULA_SOURCE_H

#include "formula/formula.h"

/* The bytes from start up to end. */
typedef struct {
  int start, end;
} HamExcerpt;

typedef struct HamFormulaSource {
  const char       *option, *text;
  HamExcerpt        whole;    /* the formula's part of a list */
  const HamExcerpt *excerpts; /* for each node, the part that it comes from */
  PetscBool         derived;  /* the formula is a derivative of what was typed */
} HamFormulaSource;

enum { HAM_FORMULA_TEXT = 320 };

/* These return their last argument. The text with square brackets round the excerpt, as in 1+[log(x)], and with "..." for what is far off.
 */
const char *HamExcerptShow(const char text[], HamExcerpt excerpt, char shown[HAM_FORMULA_TEXT]);
/* The option and the formula, as in "-grid_density: 1+x"; "a formula" if it has no source. */
const char *HamFormulaDescribe(HamFormula formula, char text[HAM_FORMULA_TEXT]);
/* For a formula that is not finite at this point, the option and the part in which that begins, as in
   "-grid_density: the marked part of 1+[log(x)] is infinite". The caller says where. */
const char *HamFormulaDescribeFault(HamFormula formula, const PetscReal mu[], const PetscReal point[], PetscReal q,
                                    char text[HAM_FORMULA_TEXT]);

#endif
