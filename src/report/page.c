#include "report/page.h"
#include "report/escape.h"

/* A table of more rows is folded away. */
enum { LONG_TABLE = 40 };

static const char head[] =
  "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<link rel=\"icon\" href=\"data:,\">\n<style>\n"
  "body { max-width: 980px; margin: 2em auto; padding: 0 1em; font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white }\n"
  "h1, p, li, dd { overflow-wrap: anywhere }\n"
  "h1 { font-size: 1.6em }\n"
  "h2 { font-size: 1.25em; margin-top: 1.8em; border-bottom: 1px solid #ccc }\n"
  "dl { display: flex; flex-wrap: wrap; gap: .8em }\n"
  "dl div { flex: 1 1 11em; padding: .6em .9em; background: #f2f4f6; border-radius: 6px }\n"
  "dt, .aside, figcaption { font-size: .9em; color: #484848 }\n"
  "dd { margin: 0; font-size: 1.5em; font-weight: 600 }\n"
  "#types { list-style: none; padding: 0 }\n"
  "i { display: inline-block; width: .7em; height: .7em; margin-right: .4em; border-radius: 2px }\n"
  ".warning { margin: 1em 0; padding: .5em .9em; background: #fff4dc; border-left: 4px solid #b87700 }\n"
  ".warning ul { margin: .2em 0 }\n"
  ".wide, pre { overflow-x: auto }\n"
  "table { border-collapse: collapse; font-size: .9em; font-variant-numeric: tabular-nums }\n"
  "#scores { width: 100% }\n"
  "th, td { padding: .2em .6em; text-align: right; white-space: nowrap; border-bottom: 1px solid #e4e4e4 }\n"
  "th:first-child, td:first-child, #stages :is(th, td):nth-child(2) { text-align: left }\n"
  ".best { background: #e6f0f8; font-weight: 600 }\n"
  ".diverged { color: #a3004f; font-style: italic }\n"
  "figure { margin: 1.4em 0; break-inside: avoid }\n"
  "figcaption b { font-size: 1.1em; color: #1a1a1a }\n"
  "figcaption span { white-space: nowrap }\n"
  "img { display: block; max-width: 100% }\n"
  "summary { cursor: pointer; margin: .4em 0 }\n"
  "pre { padding: .8em; background: #f2f4f6; border-radius: 6px }\n"
  "</style>\n";

static void PutLink(FILE *out, const HamFigure *figure, const char extension[], const char text[])
{
  fprintf(out, " <a href=\"figures/%s.%s\">%s</a>", figure->name, extension, text);
}

/* As an image, a picture keeps its identifiers and its markup to itself. */
static PetscErrorCode PutPicture(FILE *out, const HamGallery *gallery, const HamFigure *figure)
{
  char   name[sizeof(figure->name) + 4], *svg;
  size_t length;

  PetscFunctionBegin;
  (void)snprintf(name, sizeof(name), "%s.svg", figure->name);
  PetscCall(HamFileLoad(gallery->folder, name, &svg, &length));
  fputs("<img alt=\"", out);
  HamPutHtml(out, figure->title);
  fputs("\" src=\"data:image/svg+xml;base64,", out);
  HamPutBase64(out, svg, length);
  fputs("\">\n", out);
  PetscCall(PetscFree(svg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutFigure(FILE *out, const HamGallery *gallery, const HamFigure *figure)
{
  PetscFunctionBegin;
  if (figure->minor) {
    fputs("<details><summary>", out);
    HamPutHtml(out, figure->title);
    fputs("</summary>\n", out);
  }
  fprintf(out, "<figure id=\"%s\"><figcaption><b>", figure->name);
  HamPutHtml(out, figure->title);
  fputs(".</b> ", out);
  HamPutHtml(out, figure->svg ? figure->caption : "Not drawn.");
  fputs(" <span>", out);
  if (figure->svg) PutLink(out, figure, "svg", "SVG");
  if (figure->pdf) PutLink(out, figure, "pdf", "PDF");
  PutLink(out, figure, "csv", "CSV");
  PutLink(out, figure, "gp", "script");
  fputs("</span></figcaption>\n", out);
  if (figure->svg) PetscCall(PutPicture(out, gallery, figure));
  fputs(figure->minor ? "</figure></details>\n" : "</figure>\n", out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutSections(FILE *out, const HamGallery *gallery)
{
  PetscFunctionBegin;
  for (size_t first = 0, end = 0; first < gallery->count; first = end) {
    const char *section = gallery->figures[first].section;

    while (end < gallery->count && HamSameText(gallery->figures[end].section, section)) end++;
    fprintf(out, "<h2>%s</h2>\n", section);
    for (int minor = 0; minor < 2; minor++)
      for (size_t i = first; i < end; i++)
        if ((int)gallery->figures[i].minor == minor) PetscCall(PutFigure(out, gallery, &gallery->figures[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The folder's own name: the path to it means nothing to someone who is sent the page. */
static void PutTitle(FILE *out, const char folder[], const char element[])
{
  char       *resolved = realpath(folder, NULL);
  const char *path = resolved ? resolved : folder, *slash = strrchr(path, '/');

  fprintf(out, "<%s>hamrom study: ", element);
  HamPutHtml(out, slash ? slash + 1 : path);
  fprintf(out, "</%s>\n", element);
  free(resolved);
}

PetscErrorCode HamPageWrite(const char folder[], const HamResults *results, const HamRanking *ranking, const HamGallery *gallery,
                            const char trouble[])
{
  HamTextFile file;
  FILE       *out;

  PetscFunctionBegin;
  PetscCall(HamTextFileOpen(folder, "report.html", &file));
  out = file.stream;
  fputs(head, out);
  PutTitle(out, folder, "title");
  fputs("</head>\n<body>\n", out);
  PutTitle(out, folder, "h1");
  fputs("<h2>Summary</h2>\n", out);
  PetscCall(HamPutSummary(out, results, ranking));
  if (*trouble) {
    fputs("<p class=\"warning\" id=\"trouble\">", out);
    HamPutHtml(out, trouble);
    fputs(" Run <code>hamrom report</code> on this folder where gnuplot 5.4 or newer is installed.</p>\n", out);
  }
  HamPutScores(out, results, ranking);
  HamPutRuns(out, results, ranking);
  PetscCall(PutSections(out, gallery));
  if (results->timings.count) {
    fprintf(out, "<h2>Timings</h2>\n<details%s><summary>Wall time of each phase</summary>\n",
            results->timings.count > LONG_TABLE ? "" : " open");
    HamPutTimings(out, results);
    fputs("</details>\n", out);
  }
  if (results->options) {
    fputs("<h2>Options</h2>\n<pre id=\"options\">", out);
    HamPutHtml(out, results->options);
    fputs("</pre>\n", out);
  }
  fputs("</body>\n</html>\n", out);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
