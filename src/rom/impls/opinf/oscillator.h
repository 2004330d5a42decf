/* The equations of a learned system: r coupled oscillators,

       M a'' + D(s) a' + grad U(a) = B u,

   which cannot gain energy but from the load u, whatever their coefficients are. avf.h has their step.

   The coordinates have no unit. The training data reach to about |a|^2 + |tau a'|^2 = 1, where tau holds a time for each coordinate.

   D is a Bernstein polynomial in s up to HAM_DAMPING_REACH, and constant beyond. Its coefficients, the nodes, are semidefinite, and so is
   D. s is the amplitude, the root of that sum, which suits friction and drag. Or s is |a|^2, which suits a material that resists the rate
   of a nonlinear strain.

   U is a polynomial plus a confining term: strength (|a|^2 - radius^2)^k outside the radius, and nothing inside. 2k is above the
   polynomial's degree, so U grows in every direction. */
#ifndef HAMROM_ROM_OPINF_OSCILLATOR_H
#define HAMROM_ROM_OPINF_OSCILLATOR_H

#include "manifold/monomials.h"

enum { HAM_MAX_OSCILLATORS = 32, HAM_MAX_DAMPING_NODES = 8 };
#define HAM_DAMPING_REACH 1.25
typedef struct {
  PetscInt  r, degree, nodes, inputs;
  PetscBool byStrain; /* s is |a|^2 */
} HamOscillatorForm;

typedef struct {
  HamOscillatorForm form;
  HamMonomials      monomials;

  /* The owner fills these, and then calls HamOscillatorPrepare(). */
  HamDense  potential;            /* a coefficient a monomial */
  HamDense  damping, input, mass; /* the nodes side by side; B; M */
  PetscReal tau[HAM_MAX_OSCILLATORS], radius, strength;

  HamDense gradient; /* of the polynomial: a column for each monomial below its degree */
  HamDense hessian;  /* likewise, with a row for each entry of a triangle */
  HamDense forces;   /* gradient, damping, input and mass side by side; those are views of this */

  HamDense values, scratch; /* room for the monomials, and for two r by r matrices */
} HamOscillator;

/* Where an entry of a symmetric matrix stands in its triangle, and the triangle's size. */
static inline PetscInt HamPair(PetscInt i, PetscInt j)
{
  return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

static inline PetscInt HamPairCount(PetscInt r)
{
  return r * (r + 1) / 2;
}

/* Unlike HamDot(), it takes vectors from the stack, and costs no call. */
static inline PetscReal HamShortDot(PetscInt n, const PetscReal x[], const PetscReal y[])
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

/* The confining term's k. */
static inline PetscInt HamConfiningPower(const HamOscillator *o)
{
  return o->form.degree / 2 + 1;
}

static inline HamDense HamDampingNode(const HamOscillator *o, PetscInt node)
{
  return HamColumns(o->damping, node * o->form.r, o->form.r);
}

/* s is made of the square |a|^2 + sum of a'_i^2 times this. */
static inline PetscReal HamDampingVelocityWeight(const HamOscillator *o, PetscInt i)
{
  return o->form.byStrain ? 0 : o->tau[i] * o->tau[i];
}

PetscErrorCode HamOscillatorCreate(HamArena *arena, HamOscillatorForm form, HamOscillator *oscillator);
/* Differentiates the polynomial, and removes what negative eigenvalues the nodes have. */
void HamOscillatorPrepare(HamOscillator *oscillator);
/* z is (a, a'). */
PetscReal HamOscillatorEnergy(const HamOscillator *oscillator, const PetscReal z[]);
/* The gradient of U, and its Hessian unless K is empty. */
void HamOscillatorExpand(const HamOscillator *oscillator, const PetscReal a[], PetscReal gradient[], HamDense K);
/* What each node counts in D, at that square; and the derivatives of those weights by the square. */
void HamDampingWeights(const HamOscillator *oscillator, PetscReal square, PetscReal weights[]);
void HamDampingSlopes(const HamOscillator *oscillator, PetscReal square, PetscReal slopes[]);

#endif
