/* What the types share that project the full model onto a manifold. Collective. */
#ifndef HAMROM_ROM_PROJECTION_H
#define HAMROM_ROM_PROJECTION_H

#include "manifold/manifold.h"
#include "reduced/schemes/schemes.h"
#include "rom/impls/impls.h"
#include "rom/indicator/residual.h"

typedef struct {
  PetscInt       degree;
  PetscBool      pure;
  PetscBool      polynomialGiven; /* by the user, so that a quadratic type does not override it */
  PetscReal      gamma[2];        /* of q and of p */
  int            fitSolver;
  HamUserDecoder decoder;
  PetscBool      hasMatrix;   /* the decoder brings its own directions */
  PetscInt       storedWidth; /* of the decoder that the ROM's file was made with, or 0 */
} HamManifoldSettings;

static inline HamManifoldSettings *HamRomManifold(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamManifoldGroup);
}

/* Once the ROM is built, an automatic gamma that it does not depend on is 0 for q, and that of q for p. */
static inline PetscReal HamRomGamma(HamRom rom, int half)
{
  const PetscReal *gamma = HamRomManifold(rom)->gamma;

  if (!HamRomIsBuilt(rom) || gamma[half] != HAM_GAMMA_AUTO) return gamma[half];
  return gamma[0] != HAM_GAMMA_AUTO ? gamma[0] : 0;
}

/* The request for r modes, with the ROM's polynomial about them. */
static inline HamBasisRequest HamPolynomialBasis(HamRom rom, HamBasisForm form, PetscInt r)
{
  const HamManifoldSettings *settings = HamRomManifold(rom);

  return (HamBasisRequest){form, r, {r, settings->degree, settings->pure}, settings->gamma[0]};
}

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

/* settings.c. For the function of a type that is quadratic unless the user has set a polynomial; and the operation `load`. */
PetscErrorCode HamProjectionDefineQuadratic(HamRom rom, const struct _HamRomOps *ops);
PetscErrorCode HamProjectionLoad(HamRom rom);

/* gamma.c. Replaces the automatic gammas; validates the ROM in any case. */
PetscErrorCode HamSearchGamma(HamTrainer *trainer, HamRom rom, HamValidation *validation);
/* decodercheck.c. Not collective. Warns if the derivatives of a user's decoder are not those of its values, in the middle of a run. */
PetscErrorCode HamRomCheckDecoder(HamRom rom, const HamProjectedTrajectory *run);

/* train.c and search.c. The operations of a type that is built on a basis, and judged by the model's runs that its fit has not seen. */
PetscErrorCode HamProjectionCheck(HamRom rom, const HamTrainer *trainer);
void           HamProjectionRequest(HamRom rom, HamCompressionRequest *request);
void           HamProjectionDescribe(HamRom rom, HamRomDescription *description); /* of a ROM that fits one manifold, unless it is flat */
PetscErrorCode HamProjectionTrain(HamRom rom, HamTrainer *trainer);
PetscErrorCode HamProjectionSearch(HamSearch *search);
PetscErrorCode HamProjectionCheckResponse(HamRom rom, HamTrainer *trainer);
void           HamProjectionAdvise(HamRom rom, const HamTrainer *trainer, PetscReal error, PetscReal projectionError, const char runs[]);
PetscErrorCode HamProjectionViewError(HamRom rom, PetscViewer viewer);

#define HAM_PROJECTION_TRAINING                                                                                                            \
  .check = HamProjectionCheck, .request = HamProjectionRequest, .train = HamProjectionTrain, .search = HamProjectionSearch,                \
  .checkResponse = HamProjectionCheckResponse, .advise = HamProjectionAdvise, .sampleEquations = HamResidualSample,                        \
  .modelEnergies = HamRomFullEnergies
/* With those of a type whose equations are the model's, projected. */
#define HAM_PROJECTION_OPERATIONS                                                                                                          \
  HAM_PROJECTION_TRAINING, .dataSize = sizeof(HamProjectionData), .view = HamProjectionView, .save = HamProjectionSave,                    \
                           .load = HamProjectionLoad, .connect = HamProjectionConnect, .reset = HamProjectionReset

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
PetscErrorCode HamProjectionSave(HamRom rom, HamFile file, HamDense embedding);

/* terms.c. The first puts the quadrature, if there is one, into the system; the others are operations. */
PetscErrorCode HamProjectionSetTerms(HamRom rom);
PetscErrorCode HamProjectionConnect(HamRom rom);
PetscErrorCode HamProjectionReset(HamRom rom);

/* hyper.c. Needs a stepper to encode and decode with. */
PetscErrorCode HamProjectionChooseQuadrature(HamRom rom, const HamTraining *training);
/* Not collective. The memory that this is likely to take, on all ranks together. */
PetscReal HamProjectionQuadratureBytes(HamRom rom);
/* immersion.c. The operation checkStep. */
PetscErrorCode HamProjectionCheckRank(HamRom rom, const PetscReal before[], const PetscReal after[], PetscBool failed, PetscBool *lost);

#endif
