/* What the types share that project the full model onto a manifold. Collective. */
#ifndef HAMROM_ROM_PROJECTION_H
#define HAMROM_ROM_PROJECTION_H

#include "manifold/manifold.h"
#include "reduced/schemes/schemes.h"
#include "rom/impls/impls.h"

/* The data of such a type. */
typedef struct {
  HamDense   rows;    /* of all the rank's nonlinear terms, in tiles */
  HamHessian hessian; /* of an N that is no sum of local terms */
  PetscReal  largestSlope;
} HamProjectionData;

static inline const HamHamiltonian *HamRomHamiltonian(HamRom rom)
{
  return rom->stepper.data;
}

/* project.c. A new manifold about the modes V, fitted with the ROM's degree and gamma. */
PetscErrorCode HamProjectionFit(HamRom rom, HamTraining *training, HamPart part, HamDense V, HamManifold *manifold);
/* Makes the embedding and the system, and destroys the manifolds. There is one if it holds the whole state, or if it is lifted; else one
   for q and one for s. training is NULL if the quadrature is not to be chosen. */
PetscErrorCode HamProjectionBuild(HamRom rom, HamTraining *training, PetscBool lifted, HamDense reference, HamManifold manifolds[2]);
/* The size of the projected Hamiltonian's terms, by which files of format 1 know their model. */
PetscErrorCode HamProjectionNorm(HamRom rom, PetscReal *norm);
/* Operations. */
PetscErrorCode HamProjectionGetManifold(HamRom rom, HamDense *Phi, HamDense *Vbar);
PetscErrorCode HamProjectionView(HamRom rom, PetscViewer viewer);
PetscErrorCode HamProjectionSave(HamRom rom, HamFile file, HamDense embedding, HamProjection projection);

/* terms.c. The first puts the quadrature, if there is one, into the system; the others are operations. */
PetscErrorCode HamProjectionSetTerms(HamRom rom);
PetscErrorCode HamProjectionConnect(HamRom rom);
PetscErrorCode HamProjectionReset(HamRom rom);

/* hyper.c. Needs a stepper to encode and decode with. */
PetscErrorCode HamProjectionChooseQuadrature(HamRom rom, const HamTraining *training);
/* immersion.c. The operation checkStep. */
PetscErrorCode HamProjectionCheckRank(HamRom rom, const PetscReal before[], const PetscReal after[], PetscBool failed, PetscBool *lost);

#endif
