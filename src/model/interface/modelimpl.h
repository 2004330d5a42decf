/* What only the files of model/ use. Collective unless marked. */
#ifndef HAMROM_MODEL_MODELIMPL_H
#define HAMROM_MODEL_MODELIMPL_H

#include "model/interface/assemble.h"
#include "model/interface/labels.h"
#include "model/interface/ports.h"
#include "model/interface/scales.h"
#include "model/interface/store.h"
#include "model/interface/variables.h"

#define HamModelCheckOpen(model) PetscCheck(!(model)->setUp, (model)->comm, PETSC_ERR_ARG_WRONGSTATE, "the model is already set up")
#define HamModelCheckSized(model)                                                                                                          \
  PetscCheck((model)->layout.N, (model)->comm, PETSC_ERR_ARG_WRONGSTATE,                                                                   \
             "the model has no layout yet: call HamModelSetSizes() or HamModelSetDM()")

/* properties.c. Not collective. Such as "the mass matrix in beam.mas", for a whole block or, if A is not NULL, for that term. Returns text.
 */
enum { HAM_MATRIX_TEXT = 512 };
const char *HamModelDescribe(HamModel model, HamBlock block, Mat A, char text[HAM_MATRIX_TEXT]);

/* layout.c. Refuses sizes that are not the model's, and any change to a model that is set up. */
PetscErrorCode HamModelCheckLayout(HamModel model, PetscInt n, PetscInt N, const char what[]);

/* types.c. Not collective. For an option that begins with a built-in type's name, the type that it belongs to; else NULL. */
const char *HamModelTypeOfOption(HamModel model, const char option[]);

/* define.c */
PetscErrorCode HamModelInsertTerm(HamModel model, HamTerm term);
/* Destroys the term's matrix and puts A in its place, under the same name. The term takes over the caller's reference. */
PetscErrorCode HamTermReplace(HamTerm *term, Mat A);

/* constraints/find.c. With a NULL model, the functions for options only declare them. */
PetscErrorCode HamModelConstraintOptions(HamModel model);
PetscErrorCode HamModelFindConstraints(HamModel model);
/* constraints/ties.c. Eliminates Lagrange multipliers. */
PetscErrorCode HamModelEliminateTies(HamModel model);
/* constraints/constraints.c. Counts the unknowns of each kind, and cuts off those that are constrained. */
PetscErrorCode HamModelApplyConstraints(HamModel model);
/* Gives the stiffness and the mass, if they need one, an empty term for the entries that stand for constraints. Its coefficient is the sum
   of the magnitudes of the others'. */
PetscErrorCode HamModelAddConstraintTerms(HamModel model);
/* Not collective. Whether the term gets the entries that stand for constraints, which a block needs for any parameters. */
PetscBool HamTermTakesConstraints(HamModel model, const HamTerm *term);
/* In the file's current group. */
PetscErrorCode HamModelWriteConstraints(HamModel model, HamFile file);
PetscErrorCode HamModelReadConstraints(HamModel model, HamFile file);

/* summary.c. Enters /model, and reads the type and the sizes. Unless asData is NULL, it refuses a model that cannot be made again. */
PetscErrorCode HamModelReadType(HamModel model, HamFile file, PetscInt *N, PetscBool *asData);

/* checks/signs.c */
PetscErrorCode HamModelCheckSymmetry(HamModel model);
PetscErrorCode HamModelDampingIsSymmetric(HamModel model, PetscBool *symmetric);
/* Warns if the displacement at the end of a run shows the model to be unstable. */
PetscErrorCode HamModelCheckStability(HamModel model, const PetscReal mu[], const PetscReal q[]);
/* Refuses a negative mass or damping, and warns of a stiffness of the wrong sign: in the blocks that vary, or with a NULL mu in those
   that do not. Sets the dimension of the mass's null space if it examined the mass. */
PetscErrorCode HamModelCheckSigns(HamModel model, const PetscReal mu[], PetscInt *massless);

/* mass.c */
PetscErrorCode HamModelSetUpWeight(HamModel model);
/* From momenta to velocities, in place. If the mass is singular, any that give those momenta. */
PetscErrorCode HamModelSolveMass(HamModel model, const PetscReal mu[], HamDense columns);
/* The same with the weight; to a few digits only, if the model is large. */
PetscErrorCode HamModelSolveWeight(HamModel model, HamDense columns);

/* damping.c */
PetscErrorCode HamModelDampingOptions(HamModel model);
PetscErrorCode HamModelSetUpDamping(HamModel model);

/* natural.c. Between the model's order and split of the unknowns, and natural order in PETSc's default split. */
PetscErrorCode HamModelReorderMat(HamModel model, Mat A, PetscBool toNatural, Mat *result);
/* A user's file in natural order, matched to the model's labels if both have them. */
PetscErrorCode HamModelReadMatrix(HamModel model, const char spec[], Mat *A);
/* The rank's rows of a matrix in natural order, or of its transpose. */
PetscErrorCode HamModelTakeRows(HamModel model, Mat A, PetscBool transpose, HamDense *rows);

/* poisson.c */
PetscErrorCode HamModelCheckPoissonSize(MPI_Comm comm, PetscInt size);
PetscErrorCode HamModelMakeCanonical(HamModel model);

/* The built-in types, and their options for -help and the spelling check. */
HamModelTypeFn HamModelDefineWave1d, HamModelDefineWave2d, HamModelDefineSchroedinger, HamModelDefineMatrix, HamModelDefineGrid;
PetscErrorCode HamGridModelDeclareOptions(void);
PetscErrorCode HamWave1dOptions(const char prefix[], PetscReal *width);
PetscErrorCode HamMatrixModelDeclareOptions(void);

#endif
