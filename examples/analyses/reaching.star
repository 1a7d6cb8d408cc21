"""Reaching definitions: the assignments (x, label) that may still hold. (x, "?") is the first value of x."""

lattice = powerset()
start = set([(x, "?") for x in program.variables])

def transfer(block, reaching):
    kept = [(x, label) for x, label in reaching if x not in block.assigns]
    return set(kept + [(x, block.label) for x in block.assigns])
