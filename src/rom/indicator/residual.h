/* The full model's equations at a few hundred of its unknowns, from which the norm of their residual is estimated at a cost that does not
   grow with the model. The unknowns are drawn by importance, and weighted so that the estimate of the squared norm is unbiased. */
#ifndef HAMROM_ROM_INDICATOR_RESIDUAL_H
#define HAMROM_ROM_INDICATOR_RESIDUAL_H

#include "rom/interface/rom.h"

/* What a term of an equation acts on: the two halves of the step's midpoint, and their rates. */
enum { HAM_OPERAND_Q, HAM_OPERAND_S, HAM_OPERAND_Q_RATE, HAM_OPERAND_S_RATE, HAM_OPERANDS };

/* Whether the model is linear or has a nonlinear term that is known by name. */
PetscBool HamResidualCanBeSampled(HamModel model);
/* Collective. Fills rom->samples, unless that is done, the ROM came from a file, or sampling does not apply. */
PetscErrorCode HamResidualSample(HamRom rom);
/* Collective. The file's coordinates are those of the directions U. */
PetscErrorCode HamResidualWrite(HamRom rom, HamFile file, HamDense U);
PetscErrorCode HamResidualRead(HamRom rom, HamFile file);
/* Adds the squared norms of the residuals of some steps and, for a linear structure, twice the strain energy that each would cause.
 The operands have a column a step, like the mean inputs u. */
PetscErrorCode HamResidualEstimate(HamRom rom, const PetscReal mu[], const HamDense operands[HAM_OPERANDS], HamDense u, PetscReal squares[],
                                   PetscReal strains[]);

static inline PetscBool HamRomIsSampled(HamRom rom)
{
  return (PetscBool)(rom->samples.count > 0);
}

#endif
