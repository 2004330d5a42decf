#include "report/wording.h"
#include "sys/text.h"

static const HamMetricWords metrics[] = {
  {"state", "State error", "relative state error", "The ROM's trajectory against the true one, q and p together, as a mean over the runs.",
   PETSC_TRUE, HAM_OPEN_WITH_STATE, PETSC_FALSE},
  {"state_q", "Error of q", "relative error of q", "The ROM's displacements against the true ones, as a mean over the runs.", PETSC_TRUE,
   HAM_FOLDED, PETSC_FALSE},
  {"output", "Error of the outputs", "relative error of the outputs",
   "All outputs count as one vector, so the largest weigh most; a mean over the runs.", PETSC_TRUE, HAM_ALWAYS_OPEN, PETSC_FALSE},
  {"response", "Error of the response", "relative error of the response",
   "The largest error of the frequency response, over its highest peak.", PETSC_TRUE, HAM_ALWAYS_OPEN, PETSC_FALSE},
  {"proj_q", "Projection error of q", "projection error of q", "How well the manifold holds the true q, without time stepping.", PETSC_TRUE,
   HAM_OPEN_WITH_STATE, PETSC_FALSE},
  {"proj_p", "Projection error of p", "projection error of p", "How well the manifold holds the true p, without time stepping.", PETSC_TRUE,
   HAM_OPEN_WITH_STATE, PETSC_FALSE},
  {"proj_p_pooled", "Pooled projection error of p", "pooled projection error of p", "All trajectories of the set count as one matrix.",
   PETSC_TRUE, HAM_FOLDED, PETSC_FALSE},
  {"proj_p_linear", "Projection error of p with the linear encoder", "projection error of p",
   "The momentum is encoded with the basis alone.", PETSC_TRUE, HAM_FOLDED, PETSC_FALSE},
  {"energy_drift", "Energy drift", "max |H(t) − H(0)|", "The largest change of the energy over all times and runs.", PETSC_FALSE,
   HAM_ALWAYS_OPEN, PETSC_TRUE},
  {"energy_error", "Energy error", "max |H(t) − H_{full}(t)|", "The largest distance from the full model's energy over all times and runs.",
   PETSC_FALSE, HAM_FOLDED, PETSC_FALSE},
  {"energy_drift_reduced", "Drift of the reduced energy", "max |H_r(t) − H_r(0)|", "The largest change of the ROM's own Hamiltonian.",
   PETSC_FALSE, HAM_FOLDED, PETSC_TRUE},
  {"energy_balance", "Residual of the energy balance", "max |H − H(0) − work + loss|",
   "The largest change of the energy that the loads and the damping do not account for, over all times and runs.", PETSC_FALSE, HAM_FOLDED,
   PETSC_FALSE},
  {"left-out", "Left-out error", "relative error on left-out data", "", PETSC_TRUE, HAM_FOLDED, PETSC_FALSE},
  {NULL, NULL, "value", "", PETSC_FALSE, HAM_FOLDED, PETSC_FALSE},
};

const HamMetricWords *HamMetricFind(const char name[])
{
  const HamMetricWords *metric = metrics;

  while (metric->name && !HamSameText(metric->name, name)) metric++;
  return metric;
}

const char *HamParameterLabel(const HamResults *results, int i, int count, char buffer[16])
{
  (void)snprintf(buffer, 16, "mu%d", i + 1);
  HamForRows (HamListRow, row, results->parameters)
    if (row->index == i + 1 && *row->name && !HamSameText(row->name, buffer)) return row->name;
  (void)snprintf(buffer, 16, "μ%d", i + 1);
  return count > 1 ? buffer : "μ";
}

static HamNameRow FindName(const HamResults *results, const char variable[])
{
  HamForRows (HamNameRow, row, results->names)
    if (HamSameText(row->variable, variable)) return *row;
  return (HamNameRow){variable, variable, ""};
}

static const char *PortLabel(const HamResults *results, const char stem[], const char noun[], int number, HamPortLabel text)
{
  char       variable[16];
  HamNameRow row;

  (void)snprintf(variable, sizeof(variable), "%s%d", stem, number);
  row = FindName(results, variable);
  if (HamSameText(row.name, variable)) (void)HamFormatText(text, sizeof(HamPortLabel), "%s %d", noun, number);
  else (void)HamFormatText(text, sizeof(HamPortLabel), "%s", row.name);
  return *row.unit ? HamAppendText(text, sizeof(HamPortLabel), " [%s]", row.unit) : text;
}

const char *HamInputLabel(const HamResults *results, int input, HamPortLabel text)
{
  return PortLabel(results, "u", "input", input, text);
}

const char *HamOutputLabel(const HamResults *results, int output, HamPortLabel text)
{
  return PortLabel(results, "y", "output", output, text);
}

void HamLabelTime(const HamResults *results, HamPanel *panel)
{
  const char *unit = FindName(results, "t").unit;

  if (*unit) (void)HamFormatText(panel->xName, sizeof(panel->xName), "t [%s]", unit);
}

void HamLabelFrequency(const HamResults *results, HamAxisName name)
{
  const char *unit = FindName(results, "t").unit;

  if (!*unit) return;
  if (HamSameText(unit, "s")) (void)HamFormatText(name, sizeof(HamAxisName), "frequency [Hz]");
  else (void)HamFormatText(name, sizeof(HamAxisName), "frequency [1/%s]", unit);
}

/* The outputs of a model without equations are its sensors, unless the options chose others. */
void HamLabelAmplitude(const HamResults *results, HamPanel *panel)
{
  const double sensor = results->backbone.rows->sensor;
  HamPortLabel label;

  if (!HamSameText(results->truth, "data") || !results->names.count || !(sensor >= 1 && sensor < (double)results->names.count)) return;
  if (HamStudyHasOption(results, "-point_outputs", NULL) || HamStudyHasOption(results, "-matrix_output", NULL)) return;
  (void)HamFormatText(panel->xName, sizeof(panel->xName), "amplitude of %s", PortLabel(results, "y", "sensor", (int)sensor, label));
}

void HamRunLabelSet(HamRunLabel name, const HamResults *results, const char set[], double run)
{
  static const char more[] = ", …";
  const HamRunRow  *listed = HamRunRowFind(results, NULL, set, run);
  double            values[HAM_SHOWN_PARAMETERS];
  const int         count = listed ? HamParametersParse(listed->mu, values) : 0;
  size_t            used  = (size_t)snprintf(name, sizeof(HamRunLabel), "%.16s run %g", set, run);
  char              buffer[16];

  for (int i = 0; i < count; i++) {
    const size_t length =
      (size_t)snprintf(name + used, sizeof(HamRunLabel) - used, ", %s = %.4g", HamParameterLabel(results, i, count, buffer), values[i]);

    if (used + length + sizeof(more) > sizeof(HamRunLabel)) {
      memcpy(name + used, more, sizeof(more));
      return;
    }
    used += length;
  }
  if (listed && HamParametersOverflow(listed->mu)) memcpy(name + used, more, sizeof(more));
}
