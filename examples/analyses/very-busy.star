"""Very busy expressions: those that every path from here computes before it assigns an operand."""

direction = "backward"
lattice = dual_powerset(program.expressions)
start = set()

def transfer(block, busy):
    return set([e for e in busy if not e.variables & block.assigns]) | block.expressions
