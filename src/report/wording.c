#include "report/plots.h"

static const HamMetric metrics[] = {
  {"state", "State error", "relative state error", "The ROM's trajectory against the full model's, as a mean over the parameters.",
   PETSC_TRUE, PETSC_FALSE},
  {"proj_q", "Projection error of q", "projection error of q", "How well the manifold holds the full model's q, without time stepping.",
   PETSC_TRUE, PETSC_FALSE},
  {"proj_p", "Projection error of p", "projection error of p", "How well the manifold holds the full model's p, without time stepping.",
   PETSC_TRUE, PETSC_FALSE},
  {"proj_p_pooled", "Pooled projection error of p", "pooled projection error of p", "All trajectories of the set count as one matrix.",
   PETSC_TRUE, PETSC_TRUE},
  {"proj_p_linear", "Projection error of p with the linear encoder", "projection error of p",
   "The momentum is encoded with the basis alone.", PETSC_TRUE, PETSC_TRUE},
  {"energy_drift", "Energy drift", "max |H(t) − H(0)|", "The largest change of the energy over all times and parameters.", PETSC_FALSE,
   PETSC_FALSE},
  {"energy_error", "Energy error", "max |H(t) − H_{full}(t)|",
   "The largest distance from the full model's energy over all times and parameters.", PETSC_FALSE, PETSC_TRUE},
  {"energy_drift_reduced", "Drift of the reduced energy", "max |H_r(t) − H_r(0)|", "The largest change of the ROM's own Hamiltonian.",
   PETSC_FALSE, PETSC_TRUE},
  {NULL, NULL, "value", "", PETSC_FALSE, PETSC_TRUE},
};

const HamMetric *HamMetricFind(const char name[])
{
  const HamMetric *metric = metrics;

  while (metric->name && !HamSameText(metric->name, name)) metric++;
  return metric;
}

void HamRunNameSet(HamRunName name, const char set[], double run, const char mu[])
{
  double values[4];
  int    count = 0, used;

  for (char *end; count < 4; mu = end, count++) {
    values[count] = strtod(mu, &end);
    if (end == mu) break;
  }
  if (count == 0 || count == 4) {
    (void)snprintf(name, sizeof(HamRunName), "%.16s run %g", set, run);
    return;
  }
  used = snprintf(name, sizeof(HamRunName), "%.16s, μ =", set);
  for (int i = 0; i < count; i++) used += snprintf(name + used, sizeof(HamRunName) - used, "%s %.4g", i ? "," : "", values[i]);
}
