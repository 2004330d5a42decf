/* r coupled oscillators, M a'' + D(s) a' + grad U(a) = B u, and a step that balances their energy to rounding.

   The coordinates have no unit, and the training data reach to about |a|^2 + |tau a'|^2 = 1, where tau holds a time for each coordinate.
   D is a Bernstein polynomial in s up to HAM_DAMPING_REACH and constant beyond; its coefficients, the nodes, are semidefinite. s is that
   sum's root, the amplitude, as suits friction and drag; or |a|^2, as suits a material that resists the rate of a nonlinear strain.

   U is a polynomial plus a wall, strength (|a|^2 - radius^2)^k outside the radius and nothing inside. 2k is above the
   polynomial's degree, so U grows in every direction whatever the polynomial is.

   A step from (a, v) to (a + h w, 2w - v) solves

       M 2(w - v)/h + D w + g = B u,     with g . h w = U(a + h w) - U(a).

   For the polynomial, g is the mean gradient along the step, which Gauss's quadrature gives exactly: the averaged vector field method
   (Quispel and McLaren, 2008). For a quadratic U this is the midpoint rule. */
#ifndef HAMROM_ROM_OPINF_OSCILLATOR_H
#define HAMROM_ROM_OPINF_OSCILLATOR_H

#include "manifold/monomials.h"

enum { HAM_MAX_OSCILLATORS = 32, HAM_MAX_DAMPING_NODES = 8, HAM_MAX_ABSCISSAE = HAM_HIGHEST_DEGREE / 2 };
#define HAM_DAMPING_REACH 1.25
typedef struct {
  PetscInt  r, degree, nodes, inputs;
  PetscBool byStrain; /* s is |a|^2 */
} HamOscillatorForm;

typedef struct {
  HamOscillatorForm form;
  HamMonomials      monomials;

  /* The owner fills these, and then calls HamOscillatorPrepare(). */
  HamDense  potential, damping, input, mass; /* a coefficient a monomial; the nodes side by side; B; M */
  PetscReal tau[HAM_MAX_OSCILLATORS], radius, strength;

  /* But for the wall, the step's residual is forces times features. The forces are grad U's coefficients, damping, input and mass. The
     features are the means of the monomials below U's degree, w times each node's weight, -u, and 2(w - v)/h. */
  HamDense   forces, hessian;
  PetscReal *features;

  /* Of the last step or residual. */
  PetscReal w[HAM_MAX_OSCILLATORS], s, wall[3], work, loss;
  HamDense  byPosition, inverse; /* the residual's derivative by a at a fixed w, and the inverse of that by w */
  HamDense  dampingSlope;        /* the derivative of D(s) w by the square that s is made of, twice */
  PetscReal inverseStep;         /* the h of that inverse, or 0 */

  PetscReal abscissae[HAM_MAX_ABSCISSAE], weights[HAM_MAX_ABSCISSAE], *along;
  int       lanes;           /* the numbers that `along` has for each monomial */
  HamDense  values, scratch; /* room for the monomials, and for two r by r matrices */
  HamDense  meanInput;       /* room for one u */
} HamOscillator;

/* Where an entry stands in a triangle, and the triangle's size. */
static inline PetscInt HamPair(PetscInt i, PetscInt j)
{
  return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

static inline PetscInt HamPairCount(PetscInt r)
{
  return r * (r + 1) / 2;
}

PetscErrorCode HamOscillatorCreate(HamArena *arena, HamOscillatorForm form, HamOscillator *oscillator);
/* Removes what negative eigenvalues the nodes have. */
void HamOscillatorPrepare(HamOscillator *oscillator);

/* z is (a, v) throughout. */
PetscReal HamOscillatorEnergy(HamOscillator *oscillator, const PetscReal z[]);
/* Sets the features for the oscillator's w. */
void HamOscillatorResidual(HamOscillator *oscillator, PetscReal h, const PetscReal u[], const PetscReal z[], PetscReal residual[]);
/* After the residual. False if there is no inverse. */
PetscBool HamOscillatorLinearize(HamOscillator *oscillator, PetscReal h, const PetscReal z[]);
/* Finds w, or returns false. */
PetscBool HamOscillatorSolve(HamOscillator *oscillator, PetscReal h, const PetscReal u[], const PetscReal z[]);
/* Overwrites z, and adds to the work and the loss; or returns false if no w is found. */
PetscBool HamOscillatorTryStep(HamOscillator *oscillator, PetscReal h, const PetscReal u[], PetscReal z[]);
/* The same, but where no w is found the step is halved, up to 12 times; then z becomes NaN. */
void HamOscillatorStep(HamOscillator *oscillator, PetscReal h, const PetscReal u[], PetscReal z[]);

#endif
