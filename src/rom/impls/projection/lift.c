/* The manifold cotangent lift. q lies on a manifold with the tangent T(a), and p = pref + T (T^T T)^-1 b. That map is symplectic, and the
   ROM is Hamilton's equations for H on it.

     qmcl: the manifold is quadratic.
     mcl:  it is a polynomial of any degree, or a user's decoder.

   Sharma et al., Comput. Methods Appl. Mech. Engrg. 417 (2023). */
#include "rom/impls/projection/projection.h"

/* What is left of a column of a decoder's matrix below this fraction is rounding. */
static const PetscReal matrixTolerance = 1e-13;

static HamBasisRequest Basis(HamRom rom, PetscInt dim)
{
  const HamManifoldSettings *settings = HamRomManifold(rom);

  if (!settings->decoder.decode) return HamPolynomialBasis(rom, HAM_BASIS_SHARED, dim / 2);
  return (HamBasisRequest){.count = settings->hasMatrix ? 0 : settings->decoder.width, .features = {dim / 2, 1, PETSC_FALSE}};
}

/* A view of this rank's rows. */
static PetscErrorCode DecoderMatrix(HamRom rom, HamDense *columns)
{
  Mat E;

  PetscFunctionBegin;
  PetscCall(HamRomGetDecoder(rom, &E, NULL, NULL, NULL, NULL));
  PetscCall(HamDenseOfMat(E, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendDirections(HamRom rom, const HamTrainer *trainer, HamDense mu)
{
  HamCompression *compression = &trainer->subspace->compression;
  PetscReal       scale       = 0;
  HamDense        E;
  int             fits;

  PetscFunctionBegin;
  (void)mu;
  if (!HamRomManifold(rom)->hasMatrix) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DecoderMatrix(rom, &E));
  fits = E.m == compression->F.m && isfinite(HamDenseMaxNorm(E));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, compression->comm));
  PetscCheck(fits, compression->comm, PETSC_ERR_ARG_SIZ, "a decoder's matrix must be finite and have the model's row layout");
  PetscCall(HamCompressionAppendRelative(compression, E, matrixTolerance, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  const HamManifoldSettings *settings     = HamRomManifold(rom);
  HamManifold                manifolds[2] = {0};
  HamDense                   V, E;

  PetscFunctionBegin;
  if (settings->hasMatrix) {
    PetscCall(DecoderMatrix(rom, &E));
    PetscCall(HamDenseCreate(rom->subspace->compression.F.n, E.n, &V));
    PetscCall(HamCompressionProject(&rom->subspace->compression, E, V, NULL));
  } else PetscCall(HamRomLeadingModes(rom, training, &V));
  if (settings->decoder.decode) PetscCall(HamManifoldCreateSpanned(rom->spec.dim / 2, V, manifolds));
  else {
    PetscCall(HamProjectionFit(rom, training, HAM_PART_Q, V, manifolds));
    rom->curvedMomenta = manifolds->coefficients.m;
  }
  PetscCall(HamProjectionBuild(rom, training, PETSC_TRUE, training->ref, manifolds));
  PetscCall(HamDenseDestroy(&V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const struct _HamRomOps HamLiftOps = {HAM_PROJECTION_OPERATIONS,
                                      .name             = "lift",
                                      .schemes          = {&HamSchemeVelocity, &HamSchemeLift},
                                      .basis            = Basis,
                                      .appendDirections = AppendDirections,
                                      .build            = Build,
                                      .describe         = HamProjectionDescribe,
                                      .checkStep        = HamProjectionCheckRank,
                                      .getManifold      = HamProjectionGetManifold};

static PetscErrorCode DefineQmcl(HamRom rom)
{
  return HamProjectionDefineQuadratic(rom, &HamLiftOps);
}

static PetscErrorCode DefineMcl(HamRom rom)
{
  return HamRomSetOps(rom, &HamLiftOps);
}

const HamRomType HamQmclType = {"qmcl", DefineQmcl,
                                "quadratic manifold cotangent lift: the equations on a quadratic manifold, exactly symplectic",
                                "-band -potential_degree -manifold_*"};
const HamRomType HamMclType  = {"mcl", DefineMcl,
                                "manifold cotangent lift: the equations on a polynomial manifold or your own, exactly symplectic",
                                "-band -potential_degree"};
