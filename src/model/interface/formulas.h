/* The parts of a model that are given as formulas. These live in model->formulas, the model's arena. Collective. */
#ifndef HAMROM_MODEL_FORMULAS_H
#define HAMROM_MODEL_FORMULAS_H

#include "formula/algebra.h"
#include "formula/source.h"
#include "model/interface/model.h"

/* Reads -parameters, which HamModelSetUpType() does before the type's function runs. With a NULL model it only declares the option. */
PetscErrorCode HamModelParameterOption(HamModel model);
/* Not collective. Whether that value of the option gives the names that the model has, whatever their units. */
PetscBool HamModelHasParameterNames(HamModel model, const char list[]);

/* An option's text, as a formula of the model's parameters, of so many of x, y and z, and of q if it has the unknown. */
PetscErrorCode HamModelParseFormula(HamModel model, const char option[], const char text[], PetscInt dimensions, PetscBool unknown,
                                    HamFormula *formula);
/* The same, without q, for formulas with semicolons between them. */
PetscErrorCode HamModelParseFormulas(HamModel model, const char option[], const char text[], PetscInt dimensions, PetscInt *count,
                                     HamFormula *formulas[]);

/* The coefficients of so many terms: the formulas of that option, or if it is absent or NULL mu_1, mu_2, ... With a NULL model it only
   declares the option. */
PetscErrorCode HamModelCoefficientOption(HamModel model, const char option[], PetscInt terms, HamCoefficient *coefficients[]);

/* The pointwise force of that potential. positions has a column of coordinates for each of the rank's unknowns. */
PetscErrorCode HamModelSetFormulaPotential(HamModel model, HamFormula potential, HamDense positions);
/* For a run that has failed. If its potential is a formula that has no value for some q, this raises the failure with that place. */
PetscErrorCode HamModelBlamePotential(HamModel model, const PetscReal mu[], const char failure[]);

#endif
