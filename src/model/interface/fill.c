/* Nested dissection by level structures; see George and Liu, Computer Solution of Large Sparse Positive Definite Systems, 1981.

   A breadth-first search from a far vertex sorts a part of the graph into levels, and the middle level cuts it in two. In the factor that
   separator is a dense block, coupled to the earlier separators around the part. Only one of the halves is cut again, and stands for both.
 */
#include "model/interface/fill.h"

enum { OUTSIDE, INSIDE, SEPARATOR };

typedef struct {
  const PetscInt *starts, *neighbours;
  PetscInt       *role, *level;
  PetscInt       *seen, search; /* the last search that met each vertex, and the present one */
  PetscInt       *part, size;   /* the vertices inside */
  PetscInt       *order;        /* as the search found them */
} Graph;

/* Returns the number of vertices inside that are connected to the root. *boundary is that of the separators' beside them. */
static PetscInt Search(Graph *graph, PetscInt root, PetscInt *boundary)
{
  PetscInt count = 1;

  *boundary          = 0;
  graph->order[0]    = root;
  graph->level[root] = 0;
  graph->seen[root]  = graph->search;
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt vertex = graph->order[k];

    for (PetscInt e = graph->starts[vertex]; e < graph->starts[vertex + 1]; e++) {
      const PetscInt next = graph->neighbours[e];

      if (graph->seen[next] == graph->search) continue;
      graph->seen[next] = graph->search;
      *boundary += graph->role[next] == SEPARATOR;
      if (graph->role[next] != INSIDE) continue;
      graph->level[next]    = graph->level[vertex] + 1;
      graph->order[count++] = next;
    }
  }
  return count;
}

/* A vertex at the rim of the part's largest connected piece. */
static PetscInt FindFarVertex(Graph *graph)
{
  PetscInt largest = 0, far = 0, boundary;

  graph->search++;
  for (PetscInt k = 0; k < graph->size; k++) {
    const PetscInt count = graph->seen[graph->part[k]] == graph->search ? 0 : Search(graph, graph->part[k], &boundary);

    if (count <= largest) continue;
    largest = count;
    far     = graph->order[count - 1];
  }
  return far;
}

/* Cuts the part, of which the graph has so many copies, and goes on to one half. */
static void Dissect(Graph *graph, PetscReal *copies, HamFill *fill)
{
  const PetscInt root = FindFarVertex(graph);
  PetscInt       boundary, first, end;

  graph->search++;
  const PetscInt count = Search(graph, root, &boundary), middle = graph->level[graph->order[count / 2]];

  first = end = count / 2;
  while (first > 0 && graph->level[graph->order[first - 1]] == middle) first--;
  while (end < count && graph->level[graph->order[end]] == middle) end++;
  *copies *= (PetscReal)graph->size / count;
  for (PetscInt column = boundary + 1; column <= boundary + end - first; column++) {
    fill->entries += *copies * column;
    fill->flops += *copies * column * column;
  }
  for (PetscInt k = 0; k < graph->size; k++) graph->role[graph->part[k]] = OUTSIDE;
  for (PetscInt k = first; k < end; k++) graph->role[graph->order[k]] = SEPARATOR;
  graph->size = PetscMax(first, count - end);
  for (PetscInt k = 0; k < graph->size; k++) {
    graph->part[k]              = graph->order[graph->size == first ? k : end + k];
    graph->role[graph->part[k]] = INSIDE;
  }
  if (graph->size) *copies *= (PetscReal)(first + count - end) / graph->size;
}

PetscErrorCode HamFillEstimate(Mat A, HamFill *fill)
{
  Graph     graph  = {0};
  PetscReal copies = 1;
  PetscInt  n;
  PetscBool done;

  PetscFunctionBegin;
  *fill = (HamFill){0};
  PetscCall(MatGetRowIJ(A, 0, PETSC_FALSE, PETSC_FALSE, &n, &graph.starts, &graph.neighbours, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "the matrix does not show its pattern");
  PetscCall(PetscCalloc5(n, &graph.role, n, &graph.level, n, &graph.seen, n, &graph.part, n, &graph.order));
  for (graph.size = 0; graph.size < n; graph.size++) {
    graph.part[graph.size] = graph.size;
    graph.role[graph.size] = INSIDE;
  }
  while (graph.size) Dissect(&graph, &copies, fill);
  PetscCall(PetscFree5(graph.role, graph.level, graph.seen, graph.part, graph.order));
  PetscCall(MatRestoreRowIJ(A, 0, PETSC_FALSE, PETSC_FALSE, &n, &graph.starts, &graph.neighbours, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}
