/* The XDMF description that lets ParaView open a trajectory file. */
#ifndef HAMROM_IO_XDMF_H
#define HAMROM_IO_XDMF_H

#include "sys/cartesian.h"

/* Not collective. Writes folder/stem_k.xdmf for the datasets q and p, each (count, n), of /trajectory_k in folder/stem.h5. */
PetscErrorCode HamXdmfWrite(const char folder[], const char stem[], PetscInt k, const HamCartesianGrid *grid, PetscInt count,
                            PetscReal start, PetscReal spacing);
/* Not collective. Writes folder/modes.xdmf for the dataset shapes of folder/modes.h5, with the modes' numbers in place of times. */
PetscErrorCode HamXdmfWriteModes(const char folder[], const HamCartesianGrid *grid, PetscInt count);
/* Not collective. Removes the descriptions of stem.h5; here the stem has its folder. */
PetscErrorCode HamXdmfRemove(const char stem[]);

#endif
