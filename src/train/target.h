/* The search for -target_error, which a type's operation `search` steers. Collective.

   A type climbs through the dimensions until a ROM reaches the target, and then bisects down to the least that does. Of all ROMs that
   were considered, the best is the cheapest that reaches the target; or, while none does, the most accurate. */
#ifndef HAMROM_TRAIN_TARGET_H
#define HAMROM_TRAIN_TARGET_H

#include "train/trainer.h"

typedef struct {
  PetscReal error; /* on left-out data */
  PetscReal cost;
} HamMerit;

struct HamSearch {
  HamTrainer *trainer;
  HamRom      best;      /* to be trained; it may be built already */
  PetscInt    candidate; /* its basis */
  HamMerit    merit;     /* its error is NaN if only training will tell */
  PetscBool   surveyed;  /* that error is the largest in a box of the parameters */
  const char *hint;      /* is added to the warning that no ROM reaches the target */
};

typedef struct {
  /* May make the ROM's other choices, and says in a line how it did. */
  PetscErrorCode (*judge)(HamTrainer *trainer, HamRom rom, HamMerit *merit);
  /* Unless dimensions are listed, the next is larger by this factor, and by at least this step. */
  PetscReal growth;
  PetscInt  minStep;
  PetscInt  patience;  /* a climb ends after so many dimensions in a row that hardly lowered the error; 0 for never */
  PetscReal costSlack; /* it also ends at a ROM that costs this many times as much as one that has reached the target */
} HamClimb;

static inline PetscBool HamSearchReaches(const HamSearch *search, HamMerit merit)
{
  return (PetscBool)(merit.error <= search->trainer->spec->target);
}

/* Judges a ROM, and keeps a reference to it if it is the best so far. */
PetscErrorCode HamSearchConsider(HamSearch *search, const HamClimb *climb, HamRom rom, HamMerit *merit);
/* For one of the settings' types, on the basis that is in use. *smallest is the ROM of the least dimension that reached the target, or
   NULL; the caller destroys it. */
PetscErrorCode HamSearchDimensions(HamSearch *search, const HamClimb *climb, PetscInt type, HamRom *smallest);

#endif
