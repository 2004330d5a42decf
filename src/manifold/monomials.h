/* All monomials of r variables up to a degree, by ascending degree and then lexicographically: 1, x1, ..., xr, x1 x1, x1 x2, ... */
#ifndef HAMROM_MANIFOLD_MONOMIALS_H
#define HAMROM_MANIFOLD_MONOMIALS_H

#include "linalg/arena.h"

enum { HAM_HIGHEST_DEGREE = 12 };

typedef struct {
  PetscInt  r, degree;
  PetscInt  below[HAM_HIGHEST_DEGREE + 2]; /* how many have less than each degree */
  PetscInt *parent, *last;                 /* monomial k > 0 is monomial parent[k] times variable last[k] */
  PetscInt *power;                         /* [k r + i]: of variable i in monomial k */
  PetscInt *times;                         /* [k r + i]: monomial k times variable i, if k is not of the highest degree */
} HamMonomials;

/* With the constant. A real number, since it may be huge. */
PetscReal HamMonomialCount(PetscInt r, PetscInt degree);
/* Leaves out the tables `power` and `times`, which are large for many variables. If `pure`, it lists the powers of single variables only.
 */
PetscErrorCode HamMonomialsList(HamArena *arena, PetscInt r, PetscInt degree, PetscBool pure, HamMonomials *monomials);
PetscErrorCode HamMonomialsCreate(HamArena *arena, PetscInt r, PetscInt degree, HamMonomials *monomials);
/* Those up to a degree. */
void HamMonomialsEvaluate(const HamMonomials *monomials, PetscInt degree, const PetscReal x[], PetscReal values[]);
/* The derivatives of those values in the direction v. */
void HamMonomialsDifferentiate(const HamMonomials *monomials, PetscInt degree, const PetscReal values[], const PetscReal v[],
                               PetscReal slopes[]);

#endif
