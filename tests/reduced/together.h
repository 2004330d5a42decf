/* An ensemble against the ROM's own steps. */
#ifndef HAMROM_TESTS_TOGETHER_H
#define HAMROM_TESTS_TOGETHER_H

#include "reduced/ensemble.h"
#include "rom/trained.h"

enum { MEMBERS = 5, LONGEST_RUN = 4 };

/* The end of the member's run, taken again step by step. */
static inline PetscErrorCode CheckMember(HamRom rom, PetscReal h, const HamMember *member, const char name[])
{
  PetscReal z[DIM], energy, work, loss;

  PetscFunctionBeginUser;
  Check(member->finished, "%s: a run did not finish in its lane", name);
  PetscCall(HamRomSetParameters(rom, member->mu));
  PetscCall(PetscArraycpy(z, member->start, DIM));
  for (PetscInt step = 0; step < member->steps; step++) PetscCall(HamRomStep(rom, h, z));
  PetscCall(HamRomEnergy(rom, z, &energy));
  PetscCall(HamRomGetBalance(rom, &work, &loss));
  CheckBelow(Distance(DIM, z, HamColumn(member->Z, member->steps)), 1e-10, name);
  CheckBelow(fabs(energy - member->energy[member->steps]), 1e-10 * (1 + fabs(energy)), name);
  CheckBelow(fabs(work - HamEntry(member->balance, member->steps, 0)), 1e-10, name);
  CheckBelow(fabs(loss - HamEntry(member->balance, member->steps, 1)), 1e-10, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs of different lengths and starts, of which the first two share their parameters, in vectors of 2 lanes and in the widest. */
static inline PetscErrorCode CheckEnsemble(HamRom rom, const char name[])
{
  HamEnsemblePlan plan = {.h = 0.05, .every = 1, .withTerms = PETSC_TRUE};
  PetscReal       mu[MEMBERS][2], starts[MEMBERS][DIM], results[MEMBERS][DIM + 3][LONGEST_RUN + 1];
  HamMember       members[MEMBERS];
  HamEnsemble     ensemble;

  PetscFunctionBeginUser;
  if (!HamRomStandsAlone(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < MEMBERS; k++) {
    for (int i = 0; i < 2; i++) mu[k][i] = sampleMu[i] * (1 + 0.05 * (i + 1) * PetscMax(k - 1, 0));
    RandomState(8 + k, starts[k]);
    members[k] = (HamMember){.mu      = mu[k],
                             .start   = starts[k],
                             .signal  = rom->stepper.signal,
                             .bound   = PETSC_MAX_REAL,
                             .steps   = LONGEST_RUN - k % 2,
                             .Z       = HamWrap((PetscReal *)results[k], DIM, LONGEST_RUN + 1),
                             .energy  = results[k][DIM],
                             .balance = HamWrap((PetscReal *)(results[k] + DIM + 1), LONGEST_RUN + 1, 2)};
  }
  for (plan.lanes = 2; plan.lanes <= 8; plan.lanes *= 4) {
    PetscCall(PetscMemzero(results, sizeof(results)));
    PetscCall(HamEnsembleCreate(&rom->stepper, &plan, &ensemble));
    Check(ensemble, "%s stands alone, but has no ensemble", name);
    PetscCall(HamEnsembleRun(ensemble, MEMBERS, members));
    PetscCall(HamEnsembleDestroy(&ensemble));
    for (int k = 0; k < MEMBERS; k++) PetscCall(CheckMember(rom, plan.h, &members[k], name));
  }
  PetscCall(HamRomSetParameters(rom, sampleMu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
