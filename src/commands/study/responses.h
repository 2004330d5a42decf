/* A study's responses.csv: the frequency response of the model and of each ROM, at one parameter. Collective. Without -band or
   -frequencies there is none, and these do nothing. */
#ifndef HAMROM_COMMANDS_STUDY_RESPONSES_H
#define HAMROM_COMMANDS_STUDY_RESPONSES_H

#include "io/csvlayouts.h"
#include "rom/interface/linearize.h"

typedef struct {
  HamFrf   exact; /* without frequencies if there is none */
  HamDense mu;
  FILE    *stream; /* on rank 0 alone */
} HamResponses;

/* Not collective. The rows of a response, for this table or for that of the command response; `row` has their other cells. */
void HamFrfWriteRows(const HamFrf *frf, HamResponseRow row, const HamCsvLayout *layout, FILE *stream);

/* The stream gets the table's rows. */
PetscErrorCode HamResponsesCreate(HamModel model, const PetscReal mu[], FILE *stream, HamResponses *responses);
/* *error is max |H - Hr| / max |H|, or NaN if there is no response or the ROM is not of second order. */
PetscErrorCode HamResponsesAdd(const HamResponses *responses, HamRom rom, PetscReal *error);
PetscErrorCode HamResponsesDestroy(HamResponses *responses);

#endif
