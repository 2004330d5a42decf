#include "report/script.h"
#include "report/escape.h"
#include "report/style.h"

/* Lengths in pixels of the SVG file. The PDF is the same picture, at most 7 inches wide. */
enum { PAGE_WIDTH = 980, PIXELS_PER_INCH = 140, MAX_PANEL_WIDTH = 470, COLOUR_BAR_WIDTH = 100 };
/* The margins of a panel, and how far the middle of a label is from its axis: the vertical one's goes by the width of the numbers. */
enum { LEFT = 90, RIGHT = 14, BELOW = 58, ABOVE = 32, X_LABEL_OFFSET = 43, Y_LABEL_OFFSET = 60, WIDE_Y_LABEL_OFFSET = 77 };
/* The width of a letter, to be safe and on average; and of a line of the legend, the width of its sample and its height. */
enum { LETTER = 8, MEAN_LETTER = 7, LEGEND_SAMPLE = 68, LEGEND_LINE = 24 };
/* In letters: the legend has room for "full model" at least. */
enum { SHORTEST_NAME = 10, LONGEST_NAME = 24 };

/* Each ROM's marks of divergence have a row at the top of a panel, which takes this fraction of its height. */
static const double markRow = 0.06;
enum { MAX_MARK_ROWS = 8 };
/* A panel's height over its width. */
static const double usualAspect = 0.7;

typedef struct {
  FILE             *out;
  const HamGallery *gallery;
  const HamFigure  *figure;
  int               columns;
  double            width, height, panelWidth, panelHeight;
  double            pitch;  /* from one panel to the next in a row */
  double            legend; /* the width of its strip */
} Script;

static PetscBool InLegend(const HamGallery *gallery, size_t s)
{
  const HamPlotSeries *series = &gallery->series[s];

  if (!series->rom || series->kind >= HAM_NUMBERS || series->kind == HAM_PUBLISHED) return PETSC_FALSE;
  for (const HamPlotSeries *other = gallery->series; other < series; other++)
    if (other->kind != HAM_PUBLISHED && other->dim == series->dim && other->rom && HamSameText(other->rom, series->rom)) return PETSC_FALSE;
  return PETSC_TRUE;
}

typedef char Legend[128];

static const char *LegendText(const HamGallery *gallery, const HamPlotSeries *series, Legend text)
{
  if (HamSameText(series->rom, "fom")) return gallery->results->truth;
  if (series->dim == 0) return series->rom;
  (void)snprintf(text, sizeof(Legend), "%.100s, dim %g", series->rom, series->dim);
  return text;
}

static const HamRomStyle *StyleOf(const Script *script, const HamPlotSeries *series)
{
  return HamRomStyleFind(&script->gallery->results->roms, series->rom, series->variant);
}

static void ChooseSizes(Script *script)
{
  const HamGallery *gallery = script->gallery;
  const int         panels  = (int)gallery->panelCount;
  int               bars    = 0;
  int               entries = 2; /* with those for published values and divergence */
  double            barWidth;

  script->columns = PetscMin(script->figure->columns, panels);
  for (size_t s = 0; s < gallery->seriesCount; s++) {
    if (!InLegend(gallery, s)) continue;
    script->legend =
      fmax(script->legend, LEGEND_SAMPLE + LETTER * PetscClipInterval(strlen(LegendText(gallery, &gallery->series[s], (Legend){0})),
                                                                      SHORTEST_NAME, LONGEST_NAME));
    entries++;
  }
  for (int p = 0; p < panels; p++) bars += gallery->panels[p].colourBar;
  barWidth            = bars == panels ? COLOUR_BAR_WIDTH : 0;
  script->legend      = bars && bars < panels ? COLOUR_BAR_WIDTH : script->legend;
  script->panelWidth  = fmin((PAGE_WIDTH - script->legend) / script->columns - LEFT - RIGHT - barWidth, MAX_PANEL_WIDTH);
  script->panelHeight = script->panelWidth * (script->figure->aspect > 0 ? script->figure->aspect : usualAspect);
  script->pitch       = LEFT + script->panelWidth + RIGHT + barWidth;
  script->width       = ceil(script->columns * script->pitch + script->legend);
  script->height =
    ceil(fmax(ceil((double)panels / script->columns) * (ABOVE + script->panelHeight + BELOW), ABOVE + LEGEND_LINE * entries));
}

static void PutLook(const Script *script, const HamPlotSeries *series)
{
  const HamRomStyle *style = StyleOf(script, series);
  FILE              *out   = script->out;

  switch (series->kind) {
  case HAM_MARKED_LINE:
    fprintf(out, "with linespoints lw 1.6 dt %s pt %d ps dot", style->dash, style->marker);
    break;
  case HAM_CURVE:
    fprintf(out, "with linespoints lw 1.4 dt %s pt %d ps 0.8*dot pi %zu", style->dash, style->marker,
            1 + series->count * 3 / (10 + style->marker));
    break;
  case HAM_DOTS:
  case HAM_HOLLOW_DOTS:
    fprintf(out, "with points pt %d ps dot", style->marker - (series->kind == HAM_HOLLOW_DOTS));
    break;
  case HAM_PUBLISHED:
    fprintf(out, "with points lw 1 pt %d ps 1.65*dot", style->marker - 1);
    break;
  case HAM_TRUTH:
    fputs("with lines lw 5 lc rgb '#b8b8b8'", out);
    return;
  case HAM_MEASURED:
    fputs("with points pt 7 ps 0.9*dot lc rgb '#909090'", out);
    return;
  case HAM_VERTICAL:
    fputs("with vectors nohead lw 2", out);
    break;
  case HAM_NUMBERS:
    fputs("with labels left offset 0.7,0.4 font ',11'", out);
    return;
  case HAM_RING:
    fputs("with points lw 2 pt 6 ps 3.4*dot", out);
    break;
  case HAM_TILES:
    fputs("with points pt 5 ps 2*dot lc palette", out);
    return;
  case HAM_IMAGE:
    fputs("with image", out);
    return;
  }
  fprintf(out, " lc rgb '%s'", style->colour);
}

static void PutSource(const Script *script, const HamPlotSeries *series)
{
  fprintf(script->out, ", \\\n    data skip %zu every ::0::%zu using ", series->first + 1, series->count - 1);
}

/* Marks of divergence go in the given row, counted from the top of the panel. */
static void PutSeries(const Script *script, const HamPlotSeries *series, int row)
{
  static const char *const uses[] = {[HAM_VERTICAL] = "1:(0):(0):(1) axes x1y2",
                                     [HAM_NUMBERS]  = "1:(Y($2)):(strcol(3))",
                                     [HAM_TILES]    = "(X($1)):(Y($2)):(C($3))",
                                     [HAM_IMAGE]    = "1:2:3"};
  const HamPanel          *panel  = &script->gallery->panels[series->panel];
  FILE                    *out    = script->out;

  if (series->diverged < series->count) {
    PutSource(script, series);
    fprintf(out, "%s ", uses[series->kind] ? uses[series->kind] : panel->y.log ? "(X($1)):(Y($2))" : "1:2");
    PutLook(script, series);
  }
  if (!series->diverged || series->kind == HAM_IMAGE) return;
  PutSource(script, series);
  if (series->kind == HAM_TILES) fputs("(X($1)):(strcol(3) eq 'nan' ? Y($2) : NaN) with points pt 2 ps 1.4*dot lw 2 lc rgb 'black'", out);
  else
    fprintf(out, "(X($1)):(strcol(2) eq 'nan' ? %g : NaN) axes x1y2 with points pt 2 ps 1.3*dot lw 2.5 lc rgb '%s'",
            1 - markRow * (row % MAX_MARK_ROWS + 0.8), StyleOf(script, series)->colour);
}

static PetscBool HasMarkRow(const HamPlotSeries *series)
{
  return (PetscBool)(series->diverged && series->kind < HAM_TILES);
}

static HamTics PutVerticalAxis(const Script *script, size_t p)
{
  const HamGallery *gallery = script->gallery;
  const HamPanel   *panel   = &gallery->panels[p];
  HamAxis           y       = panel->y;
  int               rows    = 0;

  for (size_t other = 0; other < gallery->panelCount; other++) {
    int own = 0;

    if (other != p && !script->figure->commonY) continue;
    if (gallery->panels[other].y.seen) {
      HamAxisInclude(&y, gallery->panels[other].y.low);
      HamAxisInclude(&y, gallery->panels[other].y.high);
    }
    for (size_t s = 0; s < gallery->seriesCount; s++) own += gallery->series[s].panel == other && HasMarkRow(&gallery->series[s]);
    rows = PetscMax(rows, own);
  }
  if (panel->ceiling > 0 && panel->ceiling > y.low) y.high = fmin(y.high, panel->ceiling);
  return HamPutAxis(script->out, "y", y, rows ? markRow * (PetscMin(rows, MAX_MARK_ROWS) + 0.5) : 0, script->panelHeight);
}

/* gnuplot's own axis labels move with the width of the numbers, which can push them off the figure. */
static void PutLabel(const Script *script, const char text[], HamTics tics, double x, double y, int angle)
{
  if (!text || !*text) return;
  fprintf(script->out, "  set label '%s", text);
  if (tics.exponent) fprintf(script->out, "  (×10^{%d})", tics.exponent);
  fprintf(script->out, "' at screen %.4f,%.4f center rotate by %d\n", x / script->width, 1 - y / script->height, angle);
}

/* A user's text cannot go through gnuplot's markup. */
static void PutPlainLabel(const Script *script, const char text[], HamTics tics, double x, double y, int angle)
{
  fputs("  set label ", script->out);
  HamPutGnuplot(script->out, text, (int)(script->panelWidth / LETTER) - (tics.exponent ? 8 : 0));
  if (tics.exponent) fprintf(script->out, ".'  (×1e%d)'", tics.exponent);
  fprintf(script->out, " at screen %.4f,%.4f center rotate by %d noenhanced\n", x / script->width, 1 - y / script->height, angle);
}

static void PutColours(const Script *script, const HamPanel *panel, double right, double top)
{
  FILE         *out  = script->out;
  const HamTics tics = HamPutAxis(out, "cb", panel->colour, 0, script->panelHeight);

  if (panel->signedColour) fputs("  set palette defined (0 '#2166ac', 1 '#92c5de', 2 '#f7f7f7', 3 '#f4a582', 4 '#b2182b')\n", out);
  else fputs("  set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n", out);
  if (panel->colourBar)
    fprintf(out, "  set colorbox user origin screen %.4f,%.4f size screen %.4f,%.4f\n", (right + 8) / script->width,
            1 - (top + script->panelHeight) / script->height, 12 / script->width, script->panelHeight / script->height);
  if (panel->colourBar) PutLabel(script, panel->colour.label, tics, right + COLOUR_BAR_WIDTH - 8, top + script->panelHeight / 2, 90);
  if (panel->x.fixed)
    fputs("  unset grid; set tics out scale 0.4; set object 1 rect from graph 0,0 to graph 1,1 behind fc rgb '#d9d9d9' fs solid noborder\n",
          out);
}

static void PutFreshPanel(FILE *out)
{
  fputs("\n  unset logscale; unset label; unset object; unset colorbox; unset key\n", out);
}

static void PutPanel(const Script *script, size_t p)
{
  const HamGallery *gallery = script->gallery;
  const HamPanel   *panel   = &gallery->panels[p];
  const size_t      row = p / script->columns, column = p % script->columns;
  const double      left = column * script->pitch + LEFT, top = row * (ABOVE + script->panelHeight + BELOW) + ABOVE;
  FILE             *out   = script->out;
  int               marks = 0;
  HamTics           x, y;

  PutFreshPanel(out);
  fprintf(out, "  set lmargin at screen %.4f; set rmargin at screen %.4f; set tmargin at screen %.4f; set bmargin at screen %.4f\n",
          left / script->width, (left + script->panelWidth) / script->width, 1 - top / script->height,
          1 - (top + script->panelHeight) / script->height);
  fputs("  set title ", out);
  HamPutGnuplot(out, panel->title, (int)((script->panelWidth + LEFT) / MEAN_LETTER));
  fputs(" noenhanced offset 0,-0.7\n", out);
  if (*panel->note) {
    fputs("  set label ", out);
    HamPutGnuplot(out, panel->note, (int)(script->panelWidth / MEAN_LETTER));
    fputs(" at graph 0.5,0.93 center front noenhanced\n", out);
  }
  x = HamPutAxis(out, "x", panel->x, 0, script->panelWidth);
  y = PutVerticalAxis(script, p);
  if (*panel->xName) PutPlainLabel(script, panel->xName, x, left + script->panelWidth / 2, top + script->panelHeight + X_LABEL_OFFSET, 0);
  else PutLabel(script, panel->x.label, x, left + script->panelWidth / 2, top + script->panelHeight + X_LABEL_OFFSET, 0);
  const double beside = left - (y.letters > 4 ? WIDE_Y_LABEL_OFFSET : Y_LABEL_OFFSET);

  if (*panel->yName) PutPlainLabel(script, panel->yName, y, beside, top + script->panelHeight / 2, 90);
  else PutLabel(script, panel->y.label, y, beside, top + script->panelHeight / 2, 90);
  if (panel->colour.label) PutColours(script, panel, left + script->panelWidth, top);
  /* Nothing is drawn by NaN, but it keeps the border and the colour bar of a panel without data. */
  fputs(panel->colourBar ? "  plot NaN lc palette" : "  plot NaN", out);
  if (panel->diagonal) fputs(", x lc rgb '#808080', 5*x dt 2 lc rgb '#808080', x/5 dt 2 lc rgb '#808080'", out);
  for (const HamPlotSeries *series = gallery->series; series < gallery->series + gallery->seriesCount; series++) {
    if (series->panel != p) continue;
    PutSeries(script, series, marks);
    marks += HasMarkRow(series);
  }
  fputc('\n', out);
}

/* One legend for all panels, in a strip of its own, where it covers nothing. */
static void PutLegend(const Script *script)
{
  const HamGallery *gallery = script->gallery;
  FILE             *out     = script->out;
  int               entries = 0, diverged = 0, published = 0;

  for (size_t s = 0; s < gallery->seriesCount; s++) {
    HamPlotSeries sample = gallery->series[s];

    diverged += HasMarkRow(&sample);
    published += sample.kind == HAM_PUBLISHED;
    if (!InLegend(gallery, s)) continue;
    if (!entries++) {
      PutFreshPanel(out);
      fputs("  unset title; unset tics; unset border; unset grid; set tmargin at screen 1; set bmargin at screen 0\n", out);
      fprintf(out, "  set key at screen %.4f,%.4f left top Left reverse noenhanced samplen 3 spacing 1.3\n  plot [0:1][0:1] NaN",
              1 - script->legend / script->width, 1 - ABOVE / script->height);
    }
    fputs(", \\\n    keyentry ", out);
    if (sample.kind == HAM_VERTICAL) fputs("with lines lw 2 lc rgb 'black'", out);
    else PutLook(script, &sample);
    fputs(" title ", out);
    HamPutGnuplot(out, LegendText(gallery, &sample, (Legend){0}), LONGEST_NAME);
  }
  if (!entries) return;
  if (published) fputs(", \\\n    keyentry with points pt 6 ps 1.65*dot lc rgb '#444444' title 'published'", out);
  if (diverged) fputs(", \\\n    keyentry with points pt 2 ps 1.3*dot lw 2.5 lc rgb '#444444' title 'diverged'", out);
  fputc('\n', out);
}

static void PutPreamble(const Script *script)
{
  const char *name = script->figure->name;
  FILE       *out  = script->out;

  fprintf(out, "# %s: a figure of hamrom's report.\n# To draw it again, run in this folder: gnuplot %s.gp\n", name, name);
  fprintf(out, "data = '%s.csv'\nif (!exists('suffix')) { suffix = '' }\n", name);
  fputs("# What an axis cannot show, such as zero on a logarithmic one, is drawn at its end.\n"
        "clip(v, low, high) = v < low ? low : v > high ? high : v\n"
        "X(v) = clip(v, xlow, xhigh); Y(v) = clip(v, ylow, yhigh); C(v) = clip(v, cblow, cbhigh)\n"
        "set encoding utf8\n"
        "do for [format in strstrt(GPVAL_TERMINALS, 'pdfcairo') ? 'svg pdf' : 'svg'] {\n"
        "  reset\n"
        "  if (format eq 'svg') {\n",
        out);
  fprintf(out, "    set terminal svg size %g,%g font 'Helvetica,14' background 'white'; dot = 0.9\n  } else {\n", script->width,
          script->height);
  fprintf(out, "    set terminal pdfcairo size %.3fin,%.3fin font 'Helvetica,14' fontscale 0.37 linewidth 0.9; dot = 0.5\n  }\n",
          script->width / PIXELS_PER_INCH, script->height / PIXELS_PER_INCH);
  fprintf(out, "  set output '%s.'.format.suffix\n", name);
  fputs("  set datafile separator comma; set key noautotitle; set y2range [0:1]; set tics nomirror scale 0.7,0.35; unset y2tics\n"
        "  set grid lt 1 lw 0.6 lc rgb '#e0e0e0'; set border lc rgb '#333333'; set clip two; set pointintervalbox 0\n"
        "  set multiplot\n",
        out);
}

PetscErrorCode HamScriptWrite(const HamGallery *gallery, const HamFigure *figure)
{
  Script      script = {.gallery = gallery, .figure = figure};
  char        name[sizeof(figure->name) + 3];
  HamTextFile file;

  PetscFunctionBegin;
  (void)snprintf(name, sizeof(name), "%s.gp", figure->name);
  PetscCall(HamTextFileOpen(gallery->folder, name, &file));
  script.out = file.stream;
  ChooseSizes(&script);
  PutPreamble(&script);
  for (size_t p = 0; p < gallery->panelCount; p++) PutPanel(&script, p);
  PutLegend(&script);
  fputs("  unset multiplot; unset output\n}\n", file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
