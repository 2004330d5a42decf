/* What the rows of a second-order model's matrices look like, from which its constraints are told. Collective. */
#ifndef HAMROM_MODEL_SURVEY_H
#define HAMROM_MODEL_SURVEY_H

#include "model/interface/modelimpl.h"

/* A diagonal entry that is this many times the rest of its row, and the typical entry, is a penalty. */
#define HAM_PENALTY 1e6

/* Magnitudes, summed over a block's terms. */
typedef struct {
  PetscReal diagonal, coupling;
} HamRowSums;

typedef struct {
  HamRowSums stiffness, mass, damping;
  PetscReal  signedStiffness; /* the diagonal entry, if all parameters are 1 */
  PetscBool  notUnit;         /* a term of the stiffness has another diagonal entry than 0, 1 or -1 */
  PetscBool  inColumn;        /* coupled rows of the stiffness have entries in its column */
  PetscBool  moved;           /* by a load or the initial state */
} HamRow;

/* Of the rows that the stiffness couples to others. The typical values are 0 if there are none. */
typedef struct {
  HamDiagonals typical;
  PetscReal    upperStiffness;                          /* the upper quartile */
  PetscReal    lowestRatio, typicalRatio, highestRatio; /* of the stiffness's diagonal entry to the mass's */
  PetscBool    consistentMass;                          /* it couples most of them too */
} HamCoupledRows;

/* *rows is new, and has one for each of the rank's unknowns. */
PetscErrorCode HamModelSurvey(HamModel model, HamRow *rows[], HamCoupledRows *coupled);
/* The rank's unknowns whose kind passes the test, as rows of the model's matrices. */
PetscErrorCode HamModelSelectRows(HamModel model, PetscBool (*test)(HamConstraintKind), IS *rows);
/* In place: from a column that is 1 at some unknowns and else 0, to one that is not 0 where the stiffness, or its transpose, couples an
   unknown to those. */
PetscErrorCode HamModelFindNeighbours(HamModel model, PetscBool transpose, HamDense marks);

/* constraints.c. Gives the term its own MATAIJ with a stored diagonal, since a program's matrix must not change and may be of any type. */
PetscErrorCode HamTermCopyToAij(HamModel model, HamTerm *term);

#endif
