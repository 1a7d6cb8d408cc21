// The request `while-analyzer/graph`.

/** What the user has chosen to see. Without a step, it is the solution. */
export interface Choice {
  analysis?: string;
  step?: number;
}

export interface Drawing {
  title: string;
  svg: string;
  analyses: string[];
  lastStep: number | null;
  caption: string | null;
  /** False for a graph that only ever shows the solution. */
  hasSteps?: boolean;
}

interface Position {
  line: number;
  character: number;
}

export interface Graph extends Drawing {
  nodes: { label: number; range: { start: Position; end: Position } }[];
}

/** The block that has the cursor, or else the first on its line. */
export function labelAt({ nodes }: Graph, cursor: Position): number | undefined {
  const isOrdered = (first: Position, second: Position): boolean => (first.line - second.line || first.character - second.character) <= 0;
  const around = nodes.find(({ range }) => isOrdered(range.start, cursor) && isOrdered(cursor, range.end));
  return (around ?? nodes.find(({ range }) => range.start.line === cursor.line))?.label;
}
