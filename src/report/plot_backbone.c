/* The backbone of a learned ROM: the frequency and the damping of a free vibration, against its amplitude. */
#include "report/curves.h"
#include "report/plots.h"
#include "report/wording.h"

/* A linear system's backbone must look flat, not like its rounding errors. So the axes show at least so much of the frequency to either
   side, and so large a damping ratio. */
static const double leastFrequencyRange = 0.005, leastDampingRange = 1e-4;

static PetscErrorCode AddPanel(const HamResults *results, const HamRanking *ranking, PetscBool damping, HamGallery *gallery)
{
  const HamBackboneRow *measured = NULL;
  HamPanel panel = {.x = {.label = "amplitude", .padded = PETSC_TRUE}, .y = {.label = damping ? "damping ratio" : "frequency"}};

  PetscFunctionBegin;
  /* Every ROM lists the data again. */
  HamForRows (HamBackboneRow, row, results->backbone)
    if (!measured && HamSameText(row->source, "data")) measured = row;
  HamAxisInclude(&panel.x, 0);
  HamAxisInclude(&panel.y, damping ? 0 : (1 - leastFrequencyRange) * results->backbone.rows->frequency);
  HamAxisInclude(&panel.y, damping ? leastDampingRange : (1 + leastFrequencyRange) * results->backbone.rows->frequency);
  HamLabelAmplitude(results, &panel);
  if (!damping) HamLabelFrequency(results, panel.yName);
  PetscCall(HamFigurePanel(gallery, &panel));
  for (int m = measured ? HAM_TRUE_MODEL : 0; m < ranking->shownRoms.count; m++) {
    const PetscBool data = (PetscBool)(m == HAM_TRUE_MODEL);
    const HamRomKey key  = data ? (HamRomKey){.rom = measured->rom, .dim = measured->dim} : *HamShownKey(ranking, m);

    PetscCall(HamShownSeries(gallery, data ? HAM_MEASURED : HAM_CURVE, ranking, m, "%s", damping ? "damping" : "frequency"));
    HamForRows (HamBackboneRow, row, results->backbone)
      if (row->dim == key.dim && HamSameText(row->rom, key.rom) && HamSameText(row->source, data ? "data" : "rom"))
        HamFigurePoint(gallery, row->amplitude, damping ? row->damping : row->frequency);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPlotBackbone(const HamResults *results, const HamRanking *ranking, HamGallery *gallery)
{
  const HamFigure figure = {.section = "Backbone",
                            .name    = "backbone",
                            .title   = "Frequency and damping against amplitude",
                            .columns = 2,
                            .aspect  = 0.8,
                            .caption =
                              "Lines are free vibrations of the ROMs, at the middle of the parameters' range if there are any. Dots are "
                              "measured where the training runs decay freely, if they do. Frequencies are in cycles per unit of time."};

  PetscFunctionBegin;
  if (!results->backbone.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFigureBegin(gallery, &figure, "amplitude,value,quantity,dim,rom"));
  PetscCall(AddPanel(results, ranking, PETSC_FALSE, gallery));
  PetscCall(AddPanel(results, ranking, PETSC_TRUE, gallery));
  PetscCall(HamFigureEnd(gallery));
  PetscFunctionReturn(PETSC_SUCCESS);
}
