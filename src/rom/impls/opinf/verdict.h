/* How good a learned system is, as a whole and in each part, and why if it is not. Not collective. */
#ifndef HAMROM_ROM_OPINF_VERDICT_H
#define HAMROM_ROM_OPINF_VERDICT_H

#include "rom/impls/opinf/selection.h"
#include "rom/impls/opinf/problem.h"

/* An error above this, the data's noise aside, earns a warning. */
#define HAM_LEARNED_ERROR_HIGH 0.1

/* Relative to the motion. All are 0 for a part that does not move. */
typedef struct {
  PetscReal total;
  PetscReal inRange;   /* without the records that lie beyond those that were fitted, unless all do */
  PetscReal net;       /* that, less the data's noise, and relative to the whole run if the record is a quiet piece */
  PetscReal size;      /* that in the units of q: the root of its mean square */
  PetscBool allBeyond; /* no record is in range */
  PetscBool noisy;     /* most of the error in range is noise */
} HamMisfit;

/* Whether it earns a warning. An extrapolation is allowed more. */
PetscBool HamMisfitIsLarge(HamMisfit misfit);

typedef struct {
  HamMisfit   training, leftOut; /* of q */
  PetscInt    count;             /* of the parts */
  HamMisfit  *parts;             /* on left-out data; in the arena */
  const char *cause;             /* of a large error of q, or of a doubt; or NULL */
  PetscBool   undetermined;      /* the cause is that the data do not determine the system */
  PetscBool   levelsDiffer;      /* much of an error too small for a warning is that the runs rest at different levels */
} HamVerdict;

/* The selection's training runs are lost. */
PetscErrorCode HamJudge(HamArena *arena, const HamInferProblem *problem, const HamPrepared *prepared, const HamSelection *selection,
                        HamVerdict *verdict);

#endif
