"""A range (low, high) for each variable. Ranges can grow for ever, so loops need widening."""

INFINITY = float("inf")
ANY = (-INFINITY, INFINITY)

def join(a, b):
    return (min(a[0], b[0]), max(a[1], b[1]))

def widen(old, new):
    return (old[0] if old[0] <= new[0] else -INFINITY, old[1] if old[1] >= new[1] else INFINITY)

lattice = per_variable(custom(BOTTOM, join, widen))
start = {x: ANY for x in program.variables}

def interval(e, state):
    if e.kind == "number":
        return (e.number, e.number)
    if e.kind == "variable":
        return state[e.name]
    if e.operator not in ("+", "-", "*") or len(e.operands) != 2:
        return ANY
    (a, b), (c, d) = [interval(operand, state) for operand in e.operands]
    if e.operator == "*":
        corners = [x * y if x and y else 0 for x in (a, b) for y in (c, d)]
        return (min(corners), max(corners))
    return (a + c, b + d) if e.operator == "+" else (a - d, b - c)

def transfer(block, state):
    if block.target != None:
        state[block.target] = interval(block.value, state) if block.kind == "assign" else ANY
    return state

# For each test, the least and the greatest difference of its sides when it is false, and when it is true.
DIFFERENCES = {"<": [(0, INFINITY), (-INFINITY, -1)], "<=": [(1, INFINITY), (-INFINITY, 0)], "=": [ANY, (0, 0)],
               ">": [(-INFINITY, 0), (1, INFINITY)], ">=": [(-INFINITY, -1), (0, INFINITY)], "!=": [(0, 0), ANY]}

def edge(block, outcome, state):
    test = block.value
    if test.operator in DIFFERENCES and test.operands[0].kind == "variable":
        (a, b), (c, d) = [interval(operand, state) for operand in test.operands]
        least, greatest = DIFFERENCES[test.operator][int(outcome)]
        low, high = max(a, c + least), min(b, d + greatest)
        state[test.operands[0].name] = (low, high) if low <= high else BOTTOM
    return state

def means(value, n):
    return value[0] <= n and n <= value[1]
