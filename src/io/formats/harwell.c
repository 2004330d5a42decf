/* Harwell-Boeing and Rutherford-Boeing files, as from Ansys' HBMAT: a header of four or five lines, then compressed columns.
   Duff, Grimes and Lewis, "Users' guide for the Harwell-Boeing sparse matrix collection", 1992. */
#include "io/formats/format.h"
#include "io/formats/fortran.h"
#include <ctype.h>

enum { POINTERS, INDICES, VALUES, RIGHT_SIDES, PARTS };
enum { TITLE_LENGTH = 80 };

typedef struct {
  char             type[4];
  PetscInt64       cards[1 + PARTS], sizes[4]; /* lines in all and of each part; rows, columns, entries */
  HamFortranFormat formats[PARTS];
} Header;

static PetscBool ParseIntegers(HamSpan rest, int minimum, int maximum, PetscInt64 integers[])
{
  int count = 0;

  for (HamSpan word; !HamSpanIsEmpty(word = HamSpanNextWord(&rest)); count++)
    if (count == maximum || !HamSpanIsInteger(word, integers + count) || integers[count] < 0) return PETSC_FALSE;
  return (PetscBool)(count >= minimum);
}

static PetscBool ParseSizes(HamLines *lines, Header *header)
{
  HamSpan rest, type;

  *header = (Header){0};
  for (int k = 0; k < 2; k++)
    if (!HamLinesNext(lines)) return PETSC_FALSE;
  if (!ParseIntegers(lines->line, 4, 5, header->cards) || !HamLinesNext(lines)) return PETSC_FALSE;
  rest = lines->line;
  type = HamSpanNextWord(&rest);
  if (type.end - type.start != 3) return PETSC_FALSE;
  for (int k = 0; k < 3; k++) header->type[k] = (char)toupper((unsigned char)type.start[k]);
  return (PetscBool)(strspn(header->type, "RICPQ") && strspn(header->type + 1, "SUHZR") && strspn(header->type + 2, "AE") &&
                     ParseIntegers(rest, 3, 4, header->sizes));
}

static PetscBool Recognise(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  Header   header;

  return ParseSizes(&lines, &header);
}

static PetscErrorCode ParseFormats(HamLines *lines, Header *header)
{
  HamSpan rest;

  PetscFunctionBegin;
  PetscCall(HamLinesRequireNext(lines, "its header"));
  rest = lines->line;
  for (int part = 0; part < (header->cards[1 + RIGHT_SIDES] ? PARTS : RIGHT_SIDES); part++)
    HamLinesRequire(HamFortranParseFormat(&rest, header->formats + part), lines,
                    "expected Fortran formats like (16I5) (16I5) (4E20.12), each of like fields that are evenly spaced");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPart(HamLines *lines, const Header *header, int part, double count, HamNumbers *numbers)
{
  static const char *const names[] = {"the column pointers", "the row indices", "the values", "the right-hand side"};

  PetscFunctionBegin;
  HamSourceCheck(count <= (double)lines->source->fileSize, lines->source,
                 "is truncated: line 3 claims %.15g numbers for %s, more than the file can hold", count, names[part]);
  PetscCall(HamSourceAllocateNumbers(lines->source, count, numbers));
  PetscCall(HamFortranRead(lines, header->formats[part], numbers->count, names[part], numbers->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ansys keeps its matrices by rows, and HBMAT writes those as the columns. */
static PetscBool IsTransposed(HamSource *source, const Header *header)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  char     title[TITLE_LENGTH + 1];

  if (header->sizes[0] != header->sizes[1] || !HamLinesNext(&lines)) return PETSC_FALSE;
  (void)snprintf(title, sizeof(title), "%.*s", (int)PetscMin(lines.line.end - lines.line.start, TITLE_LENGTH), lines.line.start);
  return (PetscBool)(strstr(title, " file dumped into Harwell-Boeing") != NULL);
}

static PetscErrorCode UseMatrix(HamSource *source, const Header *header)
{
  PetscBool doubled = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamSourceSetShape(source, header->sizes[0], header->sizes[1]));
  HamSourceCheck(source->scratch[POINTERS].values[header->sizes[1]] == (PetscReal)header->sizes[2] + 1, source,
                 "line 3 claims %" PetscInt64_FMT " entries, but the column pointers count %.15g", header->sizes[2],
                 source->scratch[POINTERS].values[header->sizes[1]] - 1);
  PetscCall(HamSourceAddCompressed(source, IsTransposed(source, header) ? 0 : 1, 1, NULL));
  source->mirror = header->type[1] == 'Z' ? -1 : header->type[1] == 'S' || header->type[1] == 'H';
  HamSourceCheck(source->mirror == 0 || header->sizes[0] == header->sizes[1], source,
                 "line 3: the type %s promises symmetry, but the matrix is not square", header->type);
  PetscCall(HamSourceFindMirrorImage(source, &doubled));
  /* Ansys writes a superelement's matrix whole, though as RSA. */
  if (doubled) source->mirror = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  HamLines   lines = HamLinesFrom(source, 0, 0);
  Header     header;
  PetscInt64 rightSides[2] = {0, 0};
  PetscBool  matrix, load = PETSC_FALSE;

  PetscFunctionBegin;
  HamSourceCheck(ParseSizes(&lines, &header), source, "changed while it was read");
  HamRequireReal(header.type[0] != 'C', source);
  HamSourceCheck(!strchr("PQ", header.type[0]), source, "holds only a pattern, without values");
  HamSourceCheck(header.type[2] == 'A', source, "holds element matrices (type %s); save the assembled matrix", header.type);
  PetscCall(ParseFormats(&lines, &header));
  PetscCall(HamSourceOffer(source, "matrix", HAM_OFFER_MAIN, &matrix));
  if (header.cards[1 + RIGHT_SIDES]) {
    HamSpan rest;

    PetscCall(HamLinesRequireNext(&lines, "its header"));
    rest = lines.line;
    if (HamSpanTake(&rest, "F") && ParseIntegers(HamSpanField(lines.line, 3, 80), 1, 2, rightSides))
      PetscCall(HamSourceOffer(source, "rhs", HAM_OFFER_MINOR, &load));
  }
  if (!matrix && !load) PetscFunctionReturn(PETSC_SUCCESS);
  for (int part = POINTERS; part <= VALUES; part++)
    PetscCall(
      ReadPart(&lines, &header, part, part == POINTERS ? (double)header.sizes[1] + 1 : (double)header.sizes[2], source->scratch + part));
  if (matrix) PetscFunctionReturn(UseMatrix(source, &header));
  PetscCall(HamSourceSetShape(source, header.sizes[0], rightSides[0]));
  PetscCall(ReadPart(&lines, &header, RIGHT_SIDES, (double)header.sizes[0] * (double)rightSides[0], source->scratch));
  source->values          = source->scratch->values;
  source->scratch->values = NULL;
  source->columnMajor     = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatHarwellBoeing = {"Harwell-Boeing or Rutherford-Boeing", Recognise, Open, "part", ".mapping"};
