#include "report/axes.h"

/* Ranges are clipped to this and its inverse, so that gnuplot's products of two coordinates stay finite. */
static const double hugeValue = 1e100;
/* A number that is off a whole one by this much is taken as whole; and a range this much narrower than its values is taken as a point. */
static const double rounding = 1e-6;
/* The margin at each end of an axis, as a fraction of its range. */
static const double logMargin = 0.06, linearMargin = 0.05;
/* The pixels that one number needs along a horizontal and along a vertical axis. */
enum { NUMBER_WIDTH = 48, NUMBER_HEIGHT = 30, MAX_TICS = 50 };

/* `room` is how many numbers fit along the axis. The tics are listed, because gnuplot 5.4 can loop for ever over a logarithmic series with
 * a large step. */
static void PutLogTics(FILE *out, const char name[], double low, double high, double room)
{
  const double decades = log10(high / low);
  const int    step = (int)ceil(decades / room), first = step * (int)floor(log10(low) / step), last = (int)floor(log10(high));

  fprintf(out, "  set logscale %s; set %stics (", name, name);
  for (int e = first; e <= last; e += step) fprintf(out, "%s'10^{%d}' 1e%d", e > first ? ", " : "", e, e);
  fputs(")\n", out);
  if (step > 1) return;
  fprintf(out, "  set for [e=%d:%d] for [m=2:9] %stics add ('' m*10.**e 1)\n", first, last, name);
  /* Powers of ten alone could leave the axis without a number. */
  if (decades < 1.8 && 4 * decades < room)
    fprintf(out, "  set for [e=%d:%d] for [m in '%s'] %stics add (sprintf('%%s×10^{%%d}', m, e) m*10.**e)\n", first, last,
            decades < 1 ? "2 3 5 7" : "2 5", name);
}

/* To a margin around the values, and to at least the given ratio of the ends. */
static void WidenLog(HamAxis *axis, double leastRatio)
{
  double margin;

  if (!axis->seen) axis->low = axis->high = axis->hasZero ? 1e-16 : 1;
  axis->low  = PetscClipInterval(axis->low, 1 / hugeValue, hugeValue);
  axis->high = PetscClipInterval(axis->high, 1 / hugeValue, hugeValue);
  margin     = fmax(pow(axis->high / axis->low, logMargin), sqrt(leastRatio * axis->low / axis->high));
  axis->low /= margin;
  axis->high *= margin;
}

static void WidenLinear(HamAxis *axis, double fraction)
{
  axis->low  = PetscClipInterval(axis->low, -hugeValue, hugeValue);
  axis->high = PetscClipInterval(axis->high, -hugeValue, hugeValue);

  const double range = axis->high - axis->low, size = fabs(axis->high);
  const double margin = range > rounding * size + 1 / hugeValue ? fraction * range : axis->whole || size < 10 / hugeValue ? 2 : size / 10;

  axis->low -= margin;
  axis->high += margin;
}

/* The least of 1, 2, 4, 10, 20, ... that leaves room for the numbers; even steps suit the dimensions, which are even. */
static double WholeStep(double range, double room)
{
  const double least = fmax(range / room, 1), power = pow(10, floor(log10(least))), digit = least / power;

  if (digit <= 2) return power * ceil(digit);
  if (digit <= 4 && power == 1) return 4;
  return power * (digit <= 5 ? 5 : 10);
}

/* gnuplot's own tics crowd a small panel, and in micrometres or megahertz its numbers run into each other. */
static HamTics PutLinearTics(FILE *out, const char name[], double low, double high, PetscBool degrees, double room)
{
  const double size = fmax(fabs(low), fabs(high)), power = pow(10, floor(log10(high - low)) - 2);
  HamTics      tics = {.exponent = degrees || (size >= 0.02 && size < 2e4) ? 0 : 3 * (int)floor(log10(size / 0.5) / 3)};
  const double unit = pow(10, tics.exponent);
  int          decimals;
  double       step;

  if (degrees) step = 45 * exp2(fmax(0, ceil(log2((high - low) / (45 * room)))));
  else step = power * WholeStep((high - low) / power, *name == 'x' && size > 50 * (high - low) ? 0.6 * room : room);
  decimals = PetscMax(0, -(int)floor(log10(step / unit) + rounding));
  fprintf(out, "  set %stics (", name);
  for (int k = 0; k < MAX_TICS; k++) {
    const double value = (ceil(low / step - rounding) + k) * step + 0.0;
    char         number[32];

    if (k && !(value <= high + rounding * step)) break;
    (void)snprintf(number, sizeof(number), "%.*f", value == 0 ? 0 : decimals, value / unit);
    tics.letters = PetscMax(tics.letters, (int)strlen(number));
    fprintf(out, "%s'%s' %.10g", k ? ", " : "", number, value);
  }
  fputs(")\n", out);
  return tics;
}

HamTics HamPutAxis(FILE *out, const char name[], HamAxis axis, double headroom, double pixels)
{
  const double room = fmax(pixels / (*name == 'x' ? NUMBER_WIDTH : NUMBER_HEIGHT), 2), stretch = headroom / (1 - headroom);
  double       top;

  if (axis.log) WidenLog(&axis, *name == 'c' ? 3 : 6);
  else WidenLinear(&axis, axis.fixed || (*name == 'x' && !axis.whole && !axis.padded) ? 0 : linearMargin);
  top = axis.log ? axis.high * pow(axis.high / axis.low, stretch) : axis.high + stretch * (axis.high - axis.low);
  if (axis.log && axis.hasZero && *name == 'x') axis.low /= 10;
  fprintf(out, "  %slow = %.9e; %shigh = %.9e; set %srange [%slow:%.9e]\n", name, axis.low, name, axis.high, name, name, top);
  if (axis.log) PutLogTics(out, name, axis.low, top, room);
  else if (axis.whole) fprintf(out, "  set format %s '%%.0f'; set %stics %g\n", name, name, fmax(2, WholeStep(top - axis.low, room)));
  else return PutLinearTics(out, name, axis.low, top, axis.degrees, room);
  return (HamTics){.letters = 7};
}

void HamAxisInclude(HamAxis *axis, double value)
{
  if (axis->fixed || !isfinite(value)) return;
  if (axis->log && value <= 0) {
    axis->hasZero = PETSC_TRUE;
    return;
  }
  if (!axis->seen || value < axis->low) axis->low = value;
  if (!axis->seen || value > axis->high) axis->high = value;
  axis->seen = PETSC_TRUE;
}
