#include "io/xdmf.h"
#include "sys/files.h"
#include <string.h>
#include <unistd.h>

static void PutEscaped(FILE *out, const char text[])
{
  for (; *text; text++) {
    if (strchr("<>&", *text)) fprintf(out, "&#%d;", *text);
    else fputc(*text, out);
  }
}

/* XDMF lists the slowest direction first. A grid in three directions, flat in those it lacks, is the form that
   ParaView's readers put in the x-y plane. */
static void PutGrid(FILE *out, const HamCartesianGrid *grid, const char shape[])
{
  const PetscReal *origin = grid->origin, *spacing = grid->spacing;

  fprintf(out, "        <Topology TopologyType=\"3DCoRectMesh\" Dimensions=\"%s\"/>\n", shape);
  fputs("        <Geometry GeometryType=\"ORIGIN_DXDYDZ\">\n", out);
  fprintf(out, "          <DataItem Dimensions=\"3\" NumberType=\"Float\" Precision=\"8\" Format=\"XML\">%.17g %.17g %.17g</DataItem>\n",
          origin[2], origin[1], origin[0]);
  fprintf(out, "          <DataItem Dimensions=\"3\" NumberType=\"Float\" Precision=\"8\" Format=\"XML\">%.17g %.17g %.17g</DataItem>\n",
          grid->dim > 2 ? spacing[2] : 1, grid->dim > 1 ? spacing[1] : 1, spacing[0]);
  fputs("        </Geometry>\n", out);
}

static void PutField(FILE *out, const char stem[], const char group[], const char field[], const char shape[], PetscInt row, PetscInt count,
                     PetscInt n)
{
  fprintf(out, "        <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"Node\">\n", field);
  fprintf(out, "          <DataItem ItemType=\"HyperSlab\" Dimensions=\"%s\">\n", shape);
  fprintf(out,
          "            <DataItem Dimensions=\"3 2\" NumberType=\"Int\" Format=\"XML\">%" PetscInt_FMT " 0 1 1 1 %" PetscInt_FMT
          "</DataItem>\n",
          row, n);
  fprintf(out,
          "            <DataItem Dimensions=\"%" PetscInt_FMT " %" PetscInt_FMT "\" NumberType=\"Float\" Precision=\"8\" Format=\"HDF\">",
          count, n);
  PutEscaped(out, stem);
  fprintf(out, ".h5:%s/%s</DataItem>\n          </DataItem>\n        </Attribute>\n", group, field);
}

/* Writes folder/name for the datasets `fields`, a list that ends with NULL, of a group in stem.h5; "" is the root. */
static PetscErrorCode WriteSeries(const char folder[], const char name[], const char stem[], const char group[], const char *const fields[],
                                  const HamCartesianGrid *grid, PetscInt count, PetscReal start, PetscReal spacing)
{
  const PetscInt *size = grid->size;
  char            shape[64];
  HamTextFile     file;

  PetscFunctionBegin;
  PetscCheck(grid->dim, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "an XDMF description needs a grid");
  (void)snprintf(shape, sizeof(shape), "%" PetscInt_FMT " %" PetscInt_FMT " %" PetscInt_FMT, size[2], size[1], size[0]);
  PetscCall(HamTextFileOpen(folder, name, &file));
  fputs("<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n  <Domain>\n", file.stream);
  fprintf(file.stream, "    <Grid Name=\"%s\" GridType=\"Collection\" CollectionType=\"Temporal\">\n", *group ? group + 1 : *fields);
  for (PetscInt row = 0; row < count; row++) {
    fprintf(file.stream, "      <Grid Name=\"snapshot\" GridType=\"Uniform\">\n        <Time Value=\"%.15g\"/>\n", start + row * spacing);
    PutGrid(file.stream, grid, shape);
    for (const char *const *field = fields; *field; field++)
      PutField(file.stream, stem, group, *field, shape, row, count, size[0] * size[1] * size[2]);
    fputs("      </Grid>\n", file.stream);
  }
  fputs("    </Grid>\n  </Domain>\n</Xdmf>\n", file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamXdmfWrite(const char folder[], const char stem[], PetscInt k, const HamCartesianGrid *grid, PetscInt count,
                            PetscReal start, PetscReal spacing)
{
  HamPath name;
  char    group[64];

  (void)snprintf(name, sizeof(name), "%s_%" PetscInt_FMT ".xdmf", stem, k);
  (void)snprintf(group, sizeof(group), "/trajectory_%" PetscInt_FMT, k);
  return WriteSeries(folder, name, stem, group, (const char *const[]){"q", "p", NULL}, grid, count, start, spacing);
}

PetscErrorCode HamXdmfWriteModes(const char folder[], const HamCartesianGrid *grid, PetscInt count)
{
  return WriteSeries(folder, "modes.xdmf", "modes", "", (const char *const[]){"shapes", NULL}, grid, count, 1, 1);
}

PetscErrorCode HamXdmfRemove(const char stem[])
{
  HamPath path;
  int     k = 0;

  while (snprintf(path, sizeof(path), "%s_%d.xdmf", stem, k) < (int)sizeof(path) && !access(path, F_OK)) {
    (void)HamPathRemove(path);
    k++;
  }
  return PETSC_SUCCESS;
}
