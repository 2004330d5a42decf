#include "report/figure.h"
#include "report/script.h"
#include "sys/console.h"
#include <dirent.h>
#include <errno.h>
#include <unistd.h>

PetscErrorCode HamGalleryPath(const HamGallery *gallery, const char name[], const char extension[], HamPath path)
{
  char file[320];

  PetscFunctionBegin;
  (void)snprintf(file, sizeof(file), "%s%s", name, extension);
  PetscCall(HamPathJoin(gallery->folder, file, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Removes the figure's files, unless one of them is the user's or was changed: then all stay, since they need each other. */
static PetscErrorCode RemoveFigure(const HamGallery *gallery, const char name[], PetscBool *removed)
{
  static const char *const extensions[] = {".svg", ".pdf", ".csv", ".gp"};
  HamPath                  paths[PETSC_STATIC_ARRAY_LENGTH(extensions)];

  PetscFunctionBegin;
  *removed = PETSC_TRUE;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(extensions); i++) {
    PetscCall(HamGalleryPath(gallery, name, extensions[i], paths[i]));
    if (!HamPathIsFree(paths[i])) *removed = PETSC_FALSE;
  }
  if (!*removed) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(extensions); i++) (void)HamPathRemove(paths[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGalleryClear(const char folder[])
{
  PetscErrorCode       status  = PETSC_SUCCESS;
  HamGallery           gallery = {0};
  const struct dirent *entry;
  DIR                 *listing;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, "figures", gallery.folder));
  listing = opendir(gallery.folder);
  if (!listing && (errno == ENOENT || errno == ENOTDIR)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(listing, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot list the folder %s", gallery.folder);
  while (!status && (entry = readdir(listing))) {
    const char *dot = strrchr(entry->d_name, '.');
    char        name[256];

    if (!dot || !HamSameText(dot, ".gp")) continue;
    (void)snprintf(name, sizeof(name), "%.*s", (int)(dot - entry->d_name), entry->d_name);
    status = RemoveFigure(&gallery, name, &(PetscBool){PETSC_FALSE});
  }
  (void)closedir(listing);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGalleryCreate(const char folder[], const HamResults *results, HamGallery *gallery)
{
  PetscFunctionBegin;
  gallery->results = results;
  PetscCall(HamPathJoin(folder, "figures", gallery->folder));
  PetscCall(HamFolderCreate(gallery->folder));
  PetscCall(HamGalleryClear(folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DiscardTable(HamGallery *gallery)
{
  HamPath partial;

  PetscFunctionBegin;
  if (!gallery->table.stream) PetscFunctionReturn(PETSC_SUCCESS);
  (void)fclose(gallery->table.stream);
  gallery->table.stream = NULL;
  PetscCall(HamPathPartial(gallery->table.path, partial));
  (void)unlink(partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGalleryDestroy(HamGallery *gallery)
{
  PetscFunctionBegin;
  PetscCall(DiscardTable(gallery));
  PetscCall(PetscFree(gallery->figures));
  PetscCall(PetscFree(gallery->panels));
  PetscCall(PetscFree(gallery->series));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFigureBegin(HamGallery *gallery, const HamFigure *figure, const char header[], ...)
{
  char      file[sizeof(figure->name) + 4], *name;
  PetscBool isFree;
  va_list   arguments;

  PetscFunctionBegin;
  PetscCall(PetscRealloc((gallery->count + 1) * sizeof(HamFigure), &gallery->figures));
  gallery->figures[gallery->count] = *figure;
  gallery->panelCount = gallery->seriesCount = gallery->rowCount = 0;
  name                                                           = gallery->figures[gallery->count].name;
  PetscCall(RemoveFigure(gallery, name, &isFree));
  for (int version = 2; !isFree; version++) {
    (void)snprintf(name, sizeof(figure->name), "%.50s_v%d", figure->name, version);
    PetscCall(RemoveFigure(gallery, name, &isFree));
    if (isFree) HamWarn("%s/%s.* holds work that is not hamrom's, and stays; the new figure is %s", gallery->folder, figure->name, name);
  }
  (void)snprintf(file, sizeof(file), "%s.csv", name);
  PetscCall(HamTextFileOpen(gallery->folder, file, &gallery->table));
  va_start(arguments, header);
  (void)vfprintf(gallery->table.stream, header, arguments);
  va_end(arguments);
  (void)fputc('\n', gallery->table.stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DropEmptySeries(HamGallery *gallery)
{
  if (gallery->seriesCount && !gallery->series[gallery->seriesCount - 1].count) gallery->seriesCount--;
}

/* A panel that has neither points nor a note is dropped too. */
static void DropEmptyPanel(HamGallery *gallery)
{
  DropEmptySeries(gallery);
  if (!gallery->panelCount || *gallery->panels[gallery->panelCount - 1].note) return;
  if (!gallery->seriesCount || gallery->series[gallery->seriesCount - 1].panel + 1 < gallery->panelCount) gallery->panelCount--;
}

PetscErrorCode HamFigurePanel(HamGallery *gallery, const HamPanel *panel)
{
  PetscFunctionBegin;
  DropEmptyPanel(gallery);
  PetscCall(PetscRealloc((gallery->panelCount + 1) * sizeof(HamPanel), &gallery->panels));
  gallery->panels[gallery->panelCount++] = *panel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFigureSeries(HamGallery *gallery, HamSeriesKind kind, const char rom[], const char tail[], ...)
{
  va_list cells;

  PetscFunctionBegin;
  DropEmptySeries(gallery);
  PetscCall(PetscRealloc((gallery->seriesCount + 1) * sizeof(HamPlotSeries), &gallery->series));
  gallery->series[gallery->seriesCount++] =
    (HamPlotSeries){.kind = kind, .rom = rom, .panel = gallery->panelCount - 1, .first = gallery->rowCount};
  va_start(cells, tail);
  (void)vsnprintf(gallery->tail, sizeof(gallery->tail), tail, cells);
  va_end(cells);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddRow(HamGallery *gallery, int count, const double values[3])
{
  HamPlotSeries *series = &gallery->series[gallery->seriesCount - 1];
  HamPanel      *panel  = &gallery->panels[series->panel];
  FILE          *out    = gallery->table.stream;

  HamAxisInclude(&panel->x, values[0]);
  HamAxisInclude(&panel->y, values[1]);
  if (series->kind == HAM_TILES) HamAxisInclude(&panel->colour, values[2]);
  for (int i = 0; i < count; i++) HamCsvWriteReal(out, "%.9g", isfinite(values[i]) ? values[i] : NAN, ',');
  fputs(gallery->tail, out);
  fputc('\n', out);
  series->diverged += !isfinite(values[series->kind >= HAM_TILES ? 2 : 1]);
  series->count++;
  gallery->rowCount++;
}

void HamFigurePoint(HamGallery *gallery, double x, double y)
{
  AddRow(gallery, 2, (const double[]){x, y, NAN});
}

void HamFigureValue(HamGallery *gallery, double x, double y, double value)
{
  AddRow(gallery, 3, (const double[]){x, y, value});
}

PetscErrorCode HamFigureEnd(HamGallery *gallery)
{
  PetscFunctionBegin;
  DropEmptyPanel(gallery);
  if (!gallery->rowCount) {
    PetscCall(DiscardTable(gallery));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamScriptWrite(gallery, &gallery->figures[gallery->count]));
  PetscCall(HamTextFileClose(&gallery->table));
  gallery->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}
