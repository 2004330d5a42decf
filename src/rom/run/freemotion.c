/* Estimates the error of the free motion from an initial state, as mean squares over the run:

     1. Split the state into the ROM's modes. Each rings on with its own decay, and adds to the motion.
     2. A mode outside the band is not one of the model's, so it counts twice as an error: the ROM has a motion that the model lacks,
        and lacks one of that size.
     3. What the ROM cannot represent of a new initial state adds to both the motion and the error. */
#include "rom/run/freemotion.h"
#include "linalg/factor.h"
#include "model/interface/assemble.h"
#include "model/interface/ports.h"
#include "model/interface/variables.h"
#include "rom/interface/linearize.h"
#include "rom/run/run.h"
#include "rom/interface/validity.h"

/* Mean squares over the run, with an entry an output. A model without outputs has one here: its displacement, in the norm of the mass. */
typedef struct {
  HamDense motion, error;
} Squares;

/* The mean of exp(-2 decay t) over the run, for the slower of a mode's poles. */
static PetscReal Persistence(const HamSecondOrder *system, PetscInt mode, PetscReal duration)
{
  const PetscReal omega  = HamSecondOrderFrequency(system, mode);
  const PetscReal rate   = HamEntry(system->D, mode, mode) / (2 * HamEntry(system->M, mode, mode));
  const PetscReal decays = 2 * duration * (rate - sqrt(fmax(rate * rate - omega * omega, 0)));

  return decays > 0 ? -expm1(-decays) / decays : 1;
}

/* The new *amplitudes has a row a mode, and the displacement and the velocity of the coordinates Y as its columns. */
static PetscErrorCode Decompose(HamDense shapes, HamDense Y, HamDense *amplitudes)
{
  /* The shapes of fitted oscillators may be nearly alike. */
  const PetscReal dependent = 1e-9;
  HamDense        weights;
  HamSvd          svd;
  PetscInt        rank;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(shapes, &svd));
  rank = HamSvdRank(&svd, dependent * svd.sigma.a[0]);
  PetscCall(HamProduct("TN", HamColumns(svd.U, 0, rank), HamWrap(Y.a, shapes.m, 2), &weights));
  for (PetscInt i = 0; i < rank; i++) HamDenseScale(HamRows(weights, i, 1), 1 / svd.sigma.a[i]);
  PetscCall(HamProduct("TN", HamRows(svd.Vt, 0, rank), weights, amplitudes));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets *persistence to that of the first mode above the band, or else of the last. */
static PetscErrorCode AddModes(HamRom rom, const HamStart *start, HamDense Y, const Squares *squares, PetscReal *persistence)
{
  const HamInterval band = HamRomBand(rom);
  HamSecondOrder    system;
  HamDense          local, shapes, amplitudes;

  PetscFunctionBegin;
  PetscCall(HamRomLinearize(rom, start->mu, &system, &local));
  PetscCall(HamProduct("NN", HamColumns(HamHalf(rom->embedding, 0), 0, local.m), local, &shapes));
  PetscCall(Decompose(shapes, Y, &amplitudes));
  for (PetscInt k = system.modes - 1; k >= 0; k--) {
    const PetscReal omega     = HamSecondOrderFrequency(&system, k);
    const PetscReal lasting   = Persistence(&system, k, start->duration);
    const PetscReal displaced = PetscSqr(HamEntry(amplitudes, k, 0));
    const PetscReal struck    = PetscSqr(HamEntry(amplitudes, k, 1) / fmax(omega, 1 / start->duration));
    const PetscReal wrong     = HamIntervalHolds(band, omega) ? 0 : 2 * (struck + (start->isNew ? displaced : 0));

    for (PetscInt o = 0; o < squares->motion.m; o++) {
      const PetscReal gain =
        system.Cp.m ? PetscSqr(HamEntry(system.Cp, o, k)) + PetscSqr(omega * HamEntry(system.Cv, o, k)) : HamEntry(system.M, k, k);

      squares->motion.a[o] += gain * lasting * (displaced + struck);
      squares->error.a[o] += gain * lasting * wrong;
    }
    if (k == system.modes - 1 || omega > band.high) *persistence = lasting;
  }
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCall(HamDenseDestroyAll(&local, &shapes, &amplitudes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x'Mx and x'Kx. */
static PetscErrorCode Energies(HamModel model, const PetscReal mu[], HamDense x, PetscReal *mass, PetscReal *stiffness)
{
  HamDense forces, products;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(x.m, 2, &forces));
  HamDenseCopy(x, forces);
  PetscCall(HamModelApplyMass(model, mu, HamColumns(forces, 0, 1)));
  PetscCall(HamModelAddProduct(model, mu, HAM_HQ, PETSC_FALSE, 1, x.a, HamColumn(forces, 1)));
  PetscCall(HamProductSum(HamModelComm(model), forces, x, &products));
  *mass      = products.a[0];
  *stiffness = products.a[1];
  PetscCall(HamDenseDestroyAll(&forces, &products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lost displacement and the lost velocity each count as one mode, with the frequency of its Rayleigh quotient. */
static PetscErrorCode AddLost(HamRom rom, const HamStart *start, HamDense Y, PetscReal persistence, const Squares *squares)
{
  HamModel       model = rom->model;
  const HamDense F     = rom->subspace->compression.F;
  HamDense       lost, motion, y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * F.m, 1, &lost));
  PetscCall(HamDenseCreate(F.m, 3, &motion));
  PetscCall(HamDenseCreate(model->outputs, 2, &y));
  PetscCall(HamModelInitial(model, start->mu, lost.a));
  PetscCall(HamGemm("NN", -1, F, HamWrap(Y.a, F.n, 2), 1, HamWrap(lost.a, F.m, 2)));
  for (int half = 0; half < 2; half++) {
    const HamDense shape = HamHalf(lost, half);
    PetscReal      mass = 0, stiffness = 0, omega, square;

    PetscCall(Energies(model, start->mu, shape, &mass, &stiffness));
    if (!(mass > 0)) continue;
    omega  = fmax(sqrt(fmax(stiffness, 0) / mass), 1 / start->duration);
    square = persistence / (half ? omega * omega : 1);
    /* Two states: the shape as a displacement, and as a velocity. */
    HamDenseCopy(shape, HamColumns(motion, 1, 1));
    if (model->outputs) PetscCall(HamModelOutputs(model, (HamDense[]){HamColumns(motion, 1, 2), HamColumns(motion, 0, 2)}, y));
    for (PetscInt o = 0; o < squares->motion.m; o++) {
      const PetscReal gain = model->outputs ? PetscSqr(HamEntry(y, o, 0)) + PetscSqr(omega * HamEntry(y, o, 1)) : mass;

      squares->motion.a[o] += gain * square;
      squares->error.a[o] += gain * square;
    }
  }
  PetscCall(HamDenseDestroyAll(&lost, &motion, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomWarnOfStart(HamRom rom, HamModel model, const HamStart *start)
{
  const PetscInt outputs     = PetscMax(rom->system.outputs, 1);
  PetscReal      persistence = 1;
  PetscInt       worst;
  Squares        squares;
  HamDense       Y;
  char           output[96], band[96];

  PetscFunctionBegin;
  if (!HamRomKnowsItsBand(rom) || start->duration == 0 || (!start->isNew && HamDenseMaxNorm(start->z) == 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(outputs, 1, &squares.motion));
  PetscCall(HamDenseCreate(outputs, 1, &squares.error));
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  PetscCall(HamRomSetParameters(rom, start->mu));
  PetscCall(HamRomDecodeColumns(rom, start->z, Y));
  PetscCall(AddModes(rom, start, Y, &squares, &persistence));
  if (start->isNew) PetscCall(AddLost(rom, start, Y, persistence, &squares));
  for (PetscInt o = 0; o < outputs; o++) squares.error.a[o] = squares.motion.a[o] > 0 ? sqrt(squares.error.a[o] / squares.motion.a[o]) : 0;
  worst = HamWorstOutput(squares.error);
  if (squares.error.a[worst] > HAM_INDICATOR_HIGH)
    HamWarn("the initial state has content that %s of dim %" PetscInt_FMT
            " misses, so the motion that it gives %s may be off by %.2g of its size. The ROM follows its model %s; train it with %sa "
            "larger -rom_dim",
            rom->spec.type, rom->spec.dim, HamFormatCheckedOutput(model, worst, output), squares.error.a[worst],
            HamFormatBand(HamRomBand(rom), band), start->isNew ? "this initial state, or " : "");
  PetscCall(HamDenseDestroyAll(&squares.motion, &squares.error, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
