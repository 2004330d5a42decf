/* A nonlinear force is the gradient of a sum of local terms,

     N = c sum_e F(u_e; data_e, constants, mu),     c = strength mu[parameter],

   each a function of a few unknowns u_e. The force's type is the function F. Full models, reduced systems and the error indicator all
   evaluate it through this header, and differ only in which terms they have and in how they find the u_e.
   To add a type, write a file like quartic.c and list it in types.c. This folder is exported, so it follows the rules of reduced/. */
#ifndef HAMROM_FORCES_LOCALTERMS_H
#define HAMROM_FORCES_LOCALTERMS_H

#include "linalg/view.h"

/* A term has one value of energy, `width` of force, and width by width of tangent. */
typedef enum { HAM_TERM_ENERGY, HAM_TERM_FORCE, HAM_TERM_TANGENT } HamTermOrder;

typedef struct HamForceType HamForceType;

/* A value that can be copied: it owns no memory. */
typedef struct {
  const HamForceType *type; /* NULL if there is no nonlinear force */
  PetscInt            count, width;
  PetscReal           strength;
  PetscInt            parameter; /* negative for none */
  HamDense            constants; /* one column, which all terms share */
  HamDense            data;      /* a column for each term; it may have no rows */
  const PetscInt     *ids;       /* the terms' numbers in the full model; only a program's callbacks may rely on them */
  void               *ctx;       /* of a program's callbacks */
} HamLocalTerms;

struct HamForceType {
  const char *name; /* NULL for a program's callbacks, which no file can hold */
  /* The derivatives of that order, times HamLocalTermsStrength(). Both u and values go term after term. */
  PetscErrorCode (*evaluate)(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[], PetscReal values[]);
  /* Optional. The same for several runs at once, laid out as in HamLocalTermsEvaluateLanes(). */
  PetscErrorCode (*evaluateLanes)(const HamLocalTerms *terms, HamTermOrder order, HamDense mu, const PetscReal u[], PetscReal values[]);
  /* A type without constants and data just gives its width. Any other gives inspect, which returns the width, or 0 if evaluate cannot
     take these constants and data: they may come from a damaged file. */
  PetscInt width;
  PetscInt (*inspect)(const HamLocalTerms *terms, PetscInt parameters);
  /* F is one function of one unknown, without data or parameters. Many runs are then evaluated at once, as further terms. */
  PetscBool uniform;
  /* Each rank has one term, whose unknowns are its whole state, and evaluate is collective and gives no tangent. Such a force is reduced
     by projection alone; of any other, hyper-reduction keeps a few terms. */
  PetscBool collective;
};

static inline PetscReal HamLocalTermsStrength(const HamLocalTerms *terms, const PetscReal mu[])
{
  return terms->strength * (terms->parameter < 0 ? 1 : mu[terms->parameter]);
}

static inline PetscInt HamLocalTermsValuesPerTerm(const HamLocalTerms *terms, HamTermOrder order)
{
  return order == HAM_TERM_ENERGY ? 1 : order == HAM_TERM_FORCE ? terms->width : terms->width * terms->width;
}

static inline HamLocalTerms HamLocalTermsRange(const HamLocalTerms *terms, PetscInt first, PetscInt count)
{
  HamLocalTerms range = *terms;

  range.count = count;
  if (terms->data.m) range.data = HamColumns(terms->data, first, count);
  if (terms->ids) range.ids += first;
  return range;
}

static inline PetscErrorCode HamLocalTermsEvaluate(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[],
                                                   const PetscReal u[], PetscReal values[])
{
  return terms->type->evaluate(terms, order, mu, u, values);
}

/* For several runs, each with a column of mu. Entry i of run l is at [i * mu.n + l] in u and in values. The caller multiplies the
   values of run l by factors[l]. work has room for the unknowns and the values of one run. */
PetscErrorCode HamLocalTermsEvaluateLanes(const HamLocalTerms *terms, HamTermOrder order, HamDense mu, const PetscReal u[],
                                          PetscReal values[], PetscReal factors[], PetscReal work[]);

/* Files and reduced systems hold terms as two matrices. "potential" is a column: the type's number in types.c, the strength,
   the parameter, and then the constants. "term_data" is the data, and is absent if that has no rows. */
enum { HAM_POTENTIAL_TYPE, HAM_POTENTIAL_STRENGTH, HAM_POTENTIAL_PARAMETER, HAM_POTENTIAL_CONSTANTS };

/* Fills the column, which has HAM_POTENTIAL_CONSTANTS + terms->constants.m entries. */
void HamLocalTermsToPotential(const HamLocalTerms *terms, PetscReal potential[]);
/* Terms that refer to those two matrices. Returns whether they are sound. The number 0 stands for no force, and gives a NULL type. */
PetscBool HamLocalTermsFromPotential(HamDense potential, HamDense data, PetscInt count, PetscInt parameters, HamLocalTerms *terms);

/* Sets the width of terms whose type may be NULL, and returns whether they are sound. */
PetscBool HamLocalTermsInspect(HamLocalTerms *terms, PetscInt parameters);

/* The number of a listed type; 0 for NULL. */
PetscInt HamForceTypeNumber(const HamForceType *type);
/* NULL if no listed type has the name. */
const HamForceType *HamForceTypeFind(const char name[]);

#endif
