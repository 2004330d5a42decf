/* The scheme of a learned system: the oscillators of oscillator.h, on a polynomial manifold. z is (a, tau a') times a
   length, and so of the size of q in any units. x is the manifold's point and then its velocity. The operators:

     form                       the potential's degree, the damping's nodes, the manifold's degree, and 1 for damping by strain
     potential, damping, input  affine in the parameters
     mass, tau, wall            M, the coordinates' times, and the confining term's radius above its strength; each mu gets its own
     energy_unit, length_unit   what turns the oscillators' energy into the user's, and that length
     longest_step               a longer step is divided as composition.h says; without this, a step is one stage
     manifold                   the first half of x is this times the monomials of a
     encoder                    a is this times (the first half of x, 1) */
#ifndef HAMROM_ROM_OPINF_POLYNOMIAL_H
#define HAMROM_ROM_OPINF_POLYNOMIAL_H

#include "reduced/system.h"

enum { HAM_FORM_DEGREE, HAM_FORM_NODES, HAM_FORM_MANIFOLD_DEGREE, HAM_FORM_BY_STRAIN, HAM_FORM_ENTRIES };

extern const HamScheme HamSchemePolynomial;

#endif
