#include "formula/source.h"
#include "sys/text.h"
#include <string.h>

/* Bytes of a formula that a message shows: on either side of a place, and at either end of a long place. */
enum { CONTEXT = 30 };

/* Back to the start of a character of UTF-8. */
static int StartOfCharacter(const char text[], int place)
{
  while (place > 0 && ((unsigned char)text[place] & 0xC0) == 0x80) place--;
  return place;
}

/* Of a long part, so many bytes from its start and from its end. */
static void AppendPart(const char text[], HamExcerpt part, int head, int tail, char shown[HAM_FORMULA_TEXT])
{
  if (part.end - part.start > head + tail + (int)strlen("...")) {
    const int headEnd = PetscMax(StartOfCharacter(text, part.start + head), part.start);

    (void)HamAppendText(shown, HAM_FORMULA_TEXT, "%.*s...", headEnd - part.start, text + part.start);
    part.start = StartOfCharacter(text, part.end - tail);
  }
  (void)HamAppendText(shown, HAM_FORMULA_TEXT, "%.*s", part.end - part.start, text + part.start);
}

const char *HamExcerptShow(const char text[], HamExcerpt excerpt, char shown[HAM_FORMULA_TEXT])
{
  *shown = '\0';
  AppendPart(text, (HamExcerpt){0, excerpt.start}, 0, CONTEXT, shown);
  (void)HamAppendText(shown, HAM_FORMULA_TEXT, "[");
  AppendPart(text, excerpt, CONTEXT, CONTEXT, shown);
  (void)HamAppendText(shown, HAM_FORMULA_TEXT, "]");
  AppendPart(text, (HamExcerpt){excerpt.end, (int)strlen(text)}, CONTEXT, 0, shown);
  for (char *c = shown; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  return shown;
}

const char *HamFormulaDescribe(HamFormula formula, char text[HAM_FORMULA_TEXT])
{
  const HamFormulaSource *source = formula.source;

  if (!source) return HamFormatText(text, HAM_FORMULA_TEXT, "a formula");
  (void)HamFormatText(text, HAM_FORMULA_TEXT, "%s: ", source->option);
  AppendPart(source->text, source->whole, 2 * CONTEXT, 2 * CONTEXT, text);
  return text;
}

typedef struct {
  HamFormula       formula;
  const PetscReal *mu, *point;
  PetscReal        q;
} Place;

/* The nodes up to any one are a formula too. */
static PetscReal ValueOfNode(const Place *place, PetscReal node)
{
  const HamFormula part = {(PetscInt)node + 1, place->formula.nodes, NULL};
  PetscReal        value;

  HamFormulaEvaluate(part, HamWrap(place->mu, 1, 1), HamWrap(place->point, 1, 1), &place->q, &value);
  return value;
}

const char *HamFormulaDescribeFault(HamFormula formula, const PetscReal mu[], const PetscReal point[], PetscReal q,
                                    char text[HAM_FORMULA_TEXT])
{
  const HamFormulaSource *source = formula.source;
  const Place             place  = {formula, mu, point, q};
  PetscInt                node   = formula.count - 1;
  char                    shown[HAM_FORMULA_TEXT];

  while (source && formula.nodes[node].operation > HAM_OP_UNKNOWN) {
    const HamNode *operands = &formula.nodes[node];

    if (!isfinite(ValueOfNode(&place, operands->first))) node = (PetscInt)operands->first;
    else if (!isfinite(ValueOfNode(&place, operands->second))) node = (PetscInt)operands->second;
    else break;
  }
  const char *const fault = isnan(ValueOfNode(&place, node)) ? "is not a number" : "is infinite";

  if (!source) return HamFormatText(text, HAM_FORMULA_TEXT, "a formula %s", fault);
  return HamFormatText(text, HAM_FORMULA_TEXT, "%s: %sthe marked part of %s %s", source->option, source->derived ? "a derivative of " : "",
                       HamExcerptShow(source->text, source->excerpts[node], shown), fault);
}
