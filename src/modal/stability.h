/* Whether a stiffness is unstable, or too coarsely rounded for its lowest modes. Collective. */
#ifndef HAMROM_MODAL_STABILITY_H
#define HAMROM_MODAL_STABILITY_H

#include "modal/pencil.h"

/* The first elastic eigenvalue is at least this many times what rounding leaves of the rigid ones. */
#define HAM_RIGID_GAP 1e3
/* A mode whose x' diag(K) x is this many times the usual one moves penalties or very stiff links. */
#define HAM_STIFF_LINKS 1e3
/* A motion that the lowest mode dominates shows it to be safe, if its strain energy is so many units of the last digit. */
#define HAM_SAFE_STRAIN 1e4

/* Not collective. x'Kx over x' diag(K) x, for a mode whose `rounding` is x' diag(K) x over x'Mx. */
PetscReal HamPencilStrainFraction(const HamPencil *pencil, PetscReal lambda, PetscReal rounding);
/* From the lowest eigenvalues, in ascending order, and that quotient of each. */
PetscErrorCode HamPencilJudge(const HamPencil *pencil, HamDense lambda, const PetscReal rounding[], HamStability *verdict);
/* Sets the verdict of a factored pencil, from rough modes that take a few solves. */
PetscErrorCode HamPencilExamine(HamPencil *pencil);

/* Not collective. Whether the lowest frequencies have fewer than three digits, and whether a few very stiff rows took them. */
PetscBool HamStabilityIsUncertain(const HamStability *verdict);
PetscBool HamStabilityBlamesPenalties(const HamStability *verdict);
/* Not collective. Gives the warnings of the pencil's verdict, each once for a model. */
void HamPencilWarn(const HamPencil *pencil);

#endif
