/* Bases from the model's matrices alone; modal/directions.h says how they are found.

     modal:  the static response to each load, then the lowest modes.
     krylov: the block Krylov space of K^-1 M on those responses. */
#include "basis/impls/impls.h"

/* A nonlinear model may have no stiffness at rest, or a negative one. */
static PetscBool Suits(HamModel model)
{
  return (PetscBool)(HamModelIsSecondOrder(model) && HamModelIsLinear(model) && HamModelHasBlock(model, HAM_HQ));
}

const HamBasisType HamBasisModal  = {"modal",       HamBasisOfDirections, "lsl", HAM_ERROR_STATE_Q, .directions = HamModalDirections,
                                     .suits = Suits};
const HamBasisType HamBasisKrylov = {"krylov",      HamBasisOfDirections, "lsl", HAM_ERROR_STATE_Q, .directions = HamKrylovDirections,
                                     .suits = Suits};
