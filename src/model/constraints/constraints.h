/* Constraints that an exporting program left in its matrices: as rows that are zero or have only a diagonal, as penalties, or as Lagrange
   multipliers. Set-up cuts each constrained unknown off from all others and from all loads, and gives it a positive diagonal in M and in
   Hq. It then stays at zero, and nothing meets a singular pencil or an entry of 1e36; but it would be a spurious mode. */
#ifndef HAMROM_MODEL_CONSTRAINTS_H
#define HAMROM_MODEL_CONSTRAINTS_H

#include <hamrom/sys.h>

/* What set-up found in an unknown's rows. Files keep the counts in this order. */
typedef enum {
  HAM_CONSTRAINT_NONE = -1,
  HAM_CONSTRAINT_ZERO,       /* constrained by a row of zeros */
  HAM_CONSTRAINT_IDENTITY,   /* constrained by a lone 1 or -1 */
  HAM_CONSTRAINT_PENALTY,    /* constrained by a penalty */
  HAM_CONSTRAINT_SOFT,       /* a smaller penalty, which stays in the matrices */
  HAM_CONSTRAINT_DIAGONAL,   /* constrained by any other lone diagonal entry */
  HAM_CONSTRAINT_UNCOUPLED,  /* such a row that may be an oscillator, and stays one */
  HAM_CONSTRAINT_MULTIPLIER, /* a Lagrange multiplier, constrained since its tie is eliminated */
  HAM_CONSTRAINT_FIXED,      /* constrained by a multiplier */
  HAM_CONSTRAINT_SLAVE,      /* tied to others by a multiplier */
  HAM_CONSTRAINT_STIFF_TIE,  /* tied to others by a penalty, which stays */
  HAM_CONSTRAINT_INDEFINITE, /* it has no mass, and a stiffness that is not positive */
  HAM_CONSTRAINT_KINDS
} HamConstraintKind;

enum { HAM_UNCOUPLED_AUTO, HAM_UNCOUPLED_HOLD, HAM_UNCOUPLED_KEEP };

#define HAM_PENALTY_ADVICE "export the ties as Lagrange multipliers, or with a smaller penalty"

/* The diagonal entries of a row. */
typedef struct {
  PetscReal stiffness, mass;
} HamDiagonals;

typedef struct {
  PetscBool          find;      /* -model_find_held */
  int                uncoupled; /* -model_uncoupled */
  HamConstraintKind *kinds;     /* of the rank's unknowns; NULL unless set-up has searched the matrices */
  PetscBool         *flags;     /* whether each of them is constrained; NULL on all ranks if `count` is 0 */
  PetscInt           count;     /* of the constrained unknowns on all ranks */
  PetscInt           counts[HAM_CONSTRAINT_KINDS];
  HamDiagonals       typical; /* the medians, over the rows that the stiffness couples */
} HamConstraints;

static inline PetscBool HamKindIsConstrained(HamConstraintKind kind)
{
  return (PetscBool)(kind == HAM_CONSTRAINT_ZERO || kind == HAM_CONSTRAINT_IDENTITY || kind == HAM_CONSTRAINT_PENALTY ||
                     kind == HAM_CONSTRAINT_DIAGONAL || kind == HAM_CONSTRAINT_MULTIPLIER || kind == HAM_CONSTRAINT_FIXED);
}

#endif
