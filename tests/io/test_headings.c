/* Units, and how a header splits into a name and a unit. */
#include "../support/check.h"
#include "io/headings.h"
#include "io/units.h"

static PetscErrorCode CheckFactors(void)
{
  static const struct {
    const char *from, *to;
    PetscReal   factor;
  } pairs[] = {{"ms", "s", 1e-3},
               {"\xc2\xb5s", "msec", 1e-3},
               {"min", "SEC", 60},
               {"h", "minutes", 60},
               {"KN", "N", 1e3},
               {"Mm", "MM", 1},
               {"MPA", "Pa", 1e6},
               {"kip", "lbf", 1e3},
               {"GPa", "N/mm^2", 1e3},
               {"psi", "lbf/in**2", 1},
               {"bar", "kPa", 100},
               {"g/cm\xc2\xb3", "kg m-3", 1e3},
               {"t/mm3", "kg/m^3", 1e12},
               {"g", "kg", 1e-3},
               {"g", "m/s/s", 9.80665},
               {"kN*m", "Nmm", 1e6},
               {"N/(mm s)", "N/m/s", 1e3},
               {"1/ms", "Hz", 1e3},
               {"deg", "rad", PETSC_PI / 180},
               {"mV", "V", 1e-3},
               {"counts", "counts", 1},
               {"counts", "V", 0},
               {"rad/s", "Hz", 0},
               {"kg", "m/s^2", 0},
               {"N", "mm", 0},
               {"m^99999999999999999999", "m", 0},
               {"/", "m", 0},
               {"", "m", 0}};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(pairs); k++)
    CheckBelow(fabs(HamUnitFactor(pairs[k].from, pairs[k].to) - pairs[k].factor), 1e-14 * pairs[k].factor, pairs[k].from);
  Check(HamUnitIsScaled("mm") && !HamUnitIsScaled("kg") && !HamUnitIsScaled("counts"), "which units are scaled");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSplits(void)
{
  static const struct {
    const char *text, *name, *unit;
  } headers[]      = {{"t [ms]", "t", "ms"},
                      {"t( ms )", "t", "ms"},
                      {"time_min", "time", "min"},
                      {"t / ms", "t", "ms"},
                      {"Zeit in ms", "Zeit", "ms"},
                      {"Force, kN", "Force", "kN"},
                      {"a/m/s^2", "a", "m/s^2"},
                      {"tip_force_N", "tip_force", "N"},
                      {"force (left) [N]", "force (left)", "N"},
                      {"ratio [-]", "ratio", ""},
                      {"u[0]", "u[0]", ""},
                      {"E_inner", "E_inner", ""},
                      {"x_s", "x_s", ""},
                      {"t_s", "t", "s"},
                      {"x_min", "x_min", ""},
                      {"force_in", "force_in", ""},
                      {"sensor_A", "sensor_A", ""},
                      {"acc_NS", "acc_NS", ""},
                      {"mass_m2", "mass_m2", ""},
                      {"timeMs", "time", "ms"},
                      {"TimeMS", "Time", "ms"},
                      {"TIMEMS", "TIME", "ms"},
                      {"timeInNs", "time", "ns"},
                      {"tSec", "t", "sec"},
                      {"elapsedTimeUs", "elapsedTime", "us"},
                      {"forceKN", "force", "kN"},
                      {"tipForceN", "tipForce", "N"},
                      {"x1Mm", "x1", "mm"},
                      {"stressMPa", "stress", "MPa"},
                      {"times", "times", ""},
                      {"timestep", "timestep", ""},
                      {"tMin", "tMin", ""},
                      {"nodeN", "nodeN", ""},
                      {"linkN", "linkN", ""},
                      {"innerRad", "innerRad", ""},
                      {"xCm", "xCm", ""},
                      {"accRMS", "accRMS", ""},
                      {"speedMs", "speedMs", ""},
                      {"kNPerMm", "kNPerMm", ""},
                      {"upperMm", "upper", "mm"},
                      {"m", "m", ""},
                      {"]", "]", ""},
                      {"", "", ""}};
  HamHeadings list = {0};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(headers); k++) {
    PetscCall(HamHeadingsAdd(&list, headers[k].text));
    Check(!strcmp(list.items[k].name, headers[k].name) && !strcmp(list.items[k].unit, headers[k].unit), "'%s' gave '%s' and '%s'",
          headers[k].text, list.items[k].name, list.items[k].unit);
  }
  PetscCall(HamHeadingsDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckFactors());
  PetscCall(CheckSplits());
  PetscCall(PetscFinalize());
  return 0;
}
