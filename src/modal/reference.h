/* What a ROM without snapshots is checked against: the model at one parameter vector, projected on a richer space than the ROM's.

   Its loads are the model's inputs and then the starting loads. Its outputs are the model's and then random sensors, whose norm
   estimates that of the whole displacement. */
#ifndef HAMROM_MODAL_REFERENCE_H
#define HAMROM_MODAL_REFERENCE_H

#include "modal/pencil.h"

/* The constant load, and the forces that would hold the initial displacement and the initial velocity as shapes. */
enum { HAM_LOAD_CONSTANT, HAM_LOAD_DISPLACEMENT, HAM_LOAD_VELOCITY, HAM_STARTING_LOADS };
/* So many give the norm to about a fifth. */
enum { HAM_FIELD_SENSORS = 16 };

typedef struct {
  HamDense       mu;
  HamDense       startingLoads; /* the rank's rows */
  HamSecondOrder system;        /* diagonalised */
  PetscReal      rigid;         /* a frequency up to this may be a rigid mode's */
  PetscReal      resolved;      /* above this frequency each of its modes stands for a group of the model's */
} HamReference;

typedef struct HamReferences {
  PetscInt      count;
  HamReference *list;
} HamReferences;

/* Collective. Projects on the rank's rows of a basis that is orthonormal in the pencil's A. The new *shapes takes the reference's
   coordinates to the basis's. `rigid` is left at 0. */
PetscErrorCode HamReferenceCreate(const HamPencil *pencil, HamDense startingLoads, HamDense basis, HamReference *reference,
                                  HamDense *shapes);
/* Not collective. The list takes the reference over. */
PetscErrorCode HamReferencesAppend(HamReferences *references, HamReference *reference);
PetscErrorCode HamReferenceDestroy(HamReference *reference);
PetscErrorCode HamReferencesDestroy(HamReferences *references);

/* Collective. Replaces B, Cp and Cv of a system by those of a reference's loads and outputs. The product of the basis, of which the rank
   has its rows, and X takes the system's coordinates to the model's unknowns. */
PetscErrorCode HamReferenceSetPorts(HamModel model, HamDense startingLoads, HamDense basis, HamDense X, HamSecondOrder *system);
/* Collective. A new matrix with a row an output, and columns for Cp and Cv: what it would show of a random displacement for which the
   random sensors have the norm 1. */
PetscErrorCode HamOutputGains(HamModel model, HamDense *gains);

#endif
