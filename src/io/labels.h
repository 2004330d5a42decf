/* The node and direction of each unknown, as finite-element programs name them. Every rank holds the whole list. */
#ifndef HAMROM_IO_LABELS_H
#define HAMROM_IO_LABELS_H

#include <hamrom/sys.h>

/* Zeroed, it is empty: the unknowns have no labels. */
typedef struct {
  PetscInt    count, capacity;
  PetscInt64 *nodes;
  PetscInt   *directions;
  PetscInt    unknowns;  /* of a model whose order this is, if it is known; a load that leaves out its last zeros is filled up to it */
  void       *positions; /* a hash table */
} HamLabels;

/* The position of the label, or -1. */
PetscErrorCode HamLabelsFind(const HamLabels *labels, PetscInt64 node, PetscInt direction, PetscInt *position);
/* The same, but a new label is appended. position may be NULL. */
PetscErrorCode HamLabelsAdd(HamLabels *labels, PetscInt64 node, PetscInt direction, PetscInt *position);
/* Adds the labels that are new. An ascending list stays so; any other keeps its order and has them at its end. */
PetscErrorCode HamLabelsMerge(HamLabels *labels, const HamLabels *more);
/* By node, then by direction. If moved is given, it gets the new position of each old one; PetscFree() it. */
PetscErrorCode HamLabelsSort(HamLabels *labels, PetscInt *moved[]);
/* Collective. Joins the ranks' own labels, in the order of the ranks. */
PetscErrorCode HamLabelsGather(MPI_Comm comm, PetscInt count, const PetscInt64 nodes[], const PetscInt directions[], HamLabels *labels);
PetscErrorCode HamLabelsDestroy(HamLabels *labels);

#endif
