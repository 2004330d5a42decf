/* The full model's equations at a few hundred of its unknowns. They give an estimate of the norm of their residual, at a cost that does
   not grow with the model. With s the velocity of a model that has a mass, and else p, the equations are

     kinematic:   -q' + Hqp^T q + Hp s + dN/dp       = fp
     balance:     M s' + Hq q + (Hqp + D) s + dN/dq  = fq + B u

   A state is given by its coordinates in the compression basis, which has k columns. */
#ifndef HAMROM_ROM_INDICATOR_RESIDUAL_H
#define HAMROM_ROM_INDICATOR_RESIDUAL_H

#include "rom/indicator/sampledforce.h"
#include "rom/interface/rom.h"

/* Files hold the values of these three enumerations. */
typedef enum { HAM_KINEMATIC_EQUATION, HAM_BALANCE_OF_FORCES } HamSampledEquation;
/* What a term acts on: the halves of a step's midpoint, and their rates. */
typedef enum { HAM_OPERAND_Q, HAM_OPERAND_S, HAM_OPERAND_Q_RATE, HAM_OPERAND_S_RATE, HAM_OPERANDS } HamOperand;
/* The columns of the loads: fq, fp, and from there on B. */
enum { HAM_LOAD_OF_BALANCE, HAM_LOAD_OF_KINEMATICS, HAM_LOAD_OF_INPUTS };

/* scale * coefficient(mu) * matrix * operand */
typedef struct {
  HamSampledEquation equation;
  PetscInt           matrix; /* the block of the products; block 0 is the identity's */
  HamOperand         operand;
  PetscReal          scale;
} HamSampledTerm;

/* The matrices have a row for each sampled unknown, and may have further rows that are combinations of all unknowns' equations. A squared
   norm is the sum over the rows of their squared residuals times a weight. */
typedef struct HamSampledEquations {
  PetscInt        termCount; /* 0 if the ROM has no samples, and will get none */
  HamSampledTerm *terms;
  HamDense        coefficients; /* the table of theirs */
  HamDense        products;     /* blocks of k columns: each of the terms' matrices times the compression basis */
  HamDense        loads;
  HamPackedTerms  inputTerms; /* of the columns of B that depend on the parameters, which are zero in the loads */
  HamSampledForce force;
  PetscBool       followsQ; /* the model has a mass, and only the balance of forces counts */
  HamDense        weights;
  HamDense        strainEnergyWeights; /* of the balance, for twice the energy that its residual causes; zero but for a linear structure */
  HamDense        inputResiduals; /* for a unit of each input, the norm of the force that no acceleration of the ROM's modes can balance */
  HamDense        directions; /* if it has columns, the products and the force take coordinates in these, not in the compression basis */
} HamSampledEquations;

static inline PetscBool HamRomIsSampled(HamRom rom)
{
  return (PetscBool)(rom->samples && rom->samples->termCount);
}

/* Whether the indicator follows the error of q alone, rather than that of the state. It is known once the equations are sampled. */
static inline PetscBool HamIndicatorFollowsQ(HamRom rom)
{
  return (PetscBool)(rom->samples && rom->samples->followsQ);
}

/* residual.c. Adds the linear terms of one equation to `residuals`. These and the operands have a column for each step. */
PetscErrorCode HamResidualAddTerms(const HamSampledEquations *samples, HamSampledEquation equation, const PetscReal mu[],
                                   const HamDense operands[HAM_OPERANDS], HamDense residuals);
/* A new matrix: the sampled rows of B. */
PetscErrorCode HamResidualCreateInputs(const HamSampledEquations *samples, const PetscReal mu[], HamDense *B);
/* Adds each step's squared norm of the residual to `squares`, and twice its strain energy to `strains`. u has the steps' mean inputs. */
PetscErrorCode HamResidualEstimate(const HamSampledEquations *samples, const PetscReal mu[], const HamDense operands[HAM_OPERANDS],
                                   HamDense u, PetscReal squares[], PetscReal strains[]);
/* For many estimates, whose states all lie in the orthonormal directions U, which it takes over. The samples can then not be written. */
PetscErrorCode HamResidualNarrow(HamSampledEquations *samples, HamDense U);
PetscErrorCode HamSampledEquationsDestroy(HamSampledEquations **samples);

/* sample.c. Collective. Makes rom->samples, unless they were made or read before. A force that needs a user's code cannot be sampled. */
PetscErrorCode HamResidualSample(HamRom rom);

/* samplestore.c. Collective. The group /indicator of rom.h5, whose basis is the compression basis times U. */
PetscErrorCode HamResidualWrite(HamRom rom, HamFile file, HamDense U);
PetscErrorCode HamResidualRead(HamRom rom, HamFile file);

#endif
