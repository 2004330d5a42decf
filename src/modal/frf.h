/* A frequency response function H = (Cp + i omega Cv)(K - omega^2 M + i omega D)^-1 B at some frequencies, and that of a small system. */
#ifndef HAMROM_MODAL_FRF_H
#define HAMROM_MODAL_FRF_H

#include "modal/secondorder.h"

/* A response that is only looked at is taken so many frequencies at a time, since many ports make it large. */
enum { HAM_FRF_BLOCK = 48 };
/* Logarithmic steps across a band that begins at 0 begin at this fraction of its top. */
#define HAM_BAND_FLOOR 1e-3

typedef struct {
  PetscInt inputs, outputs;
  HamDense omega; /* a column */
  HamDense H;     /* a column a frequency */
} HamFrf;

/* H at frequency j, with a row an output: the real parts for each input, and beside them the imaginary parts. */
static inline HamDense HamFrfAt(const HamFrf *frf, PetscInt j)
{
  return HamWrap(HamColumn(frf->H, j), frf->outputs, 2 * frf->inputs);
}

/* H is zero, and omega is copied. */
PetscErrorCode HamFrfCreate(HamDense omega, PetscInt inputs, PetscInt outputs, HamFrf *frf);
PetscErrorCode HamFrfDestroy(HamFrf *frf);
/* The spectral norm of H at frequency j. */
PetscReal HamFrfNorm(const HamFrf *frf, PetscInt j);
/* max |H - Hr| / max |H| in that norm. Hr becomes Hr - H. */
PetscReal HamFrfError(const HamFrf *exact, const HamFrf *reduced);
/* max |H| in that norm; NaN if any entry is. */
PetscReal HamFrfMaxNorm(const HamFrf *frf);

/* Collective. Refuses, in the name of the task, `copies` of a response on every rank that do not fit in memory or in the budget. */
PetscErrorCode HamFrfRequireMemory(MPI_Comm comm, PetscInt frequencies, PetscInt inputs, PetscInt outputs, PetscReal copies,
                                   PetscReal budget, const char task[]);

/* Of a diagonalised system. Collective: every rank has the system, takes some frequencies, and gets the whole new response. */
PetscErrorCode HamSecondOrderFrf(MPI_Comm comm, const HamSecondOrder *system, HamDense omega, HamFrf *frf);
#endif
