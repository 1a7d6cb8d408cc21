"""The signs that each variable may have. A test narrows them on each of its edges."""

ANY = set(["-", "0", "+"])
lattice = per_variable(powerset())
start = {x: ANY for x in program.variables}

# Two numbers of each sign are enough to bring about every outcome of these operators.
SAMPLES = {"-": [-2, -1], "0": [0], "+": [1, 2]}
ARITHMETIC = {"+": lambda a, b: a + b, "-": lambda a, b: a - b, "*": lambda a, b: a * b}
COMPARISONS = {
    "<": lambda a, b: a < b, "<=": lambda a, b: a <= b, "=": lambda a, b: a == b,
    ">": lambda a, b: a > b, ">=": lambda a, b: a >= b, "!=": lambda a, b: a != b,
}

def sign(n):
    return "-" if n < 0 else "+" if n > 0 else "0"

def pairs(e, state):
    left, right = [[n for s in signs(operand, state) for n in SAMPLES[s]] for operand in e.operands]
    return [(a, b) for a in left for b in right]

def signs(e, state):
    if e.kind == "number":
        return set([sign(e.number)])
    if e.kind == "variable":
        return state[e.name]
    if e.operator in ARITHMETIC and len(e.operands) == 2:
        return set([sign(ARITHMETIC[e.operator](a, b)) for a, b in pairs(e, state)])
    return ANY

def transfer(block, state):
    if block.target != None:
        state[block.target] = signs(block.value, state) if block.kind == "assign" else ANY
    return state

def edge(block, outcome, state):
    test = block.value
    if test.operator not in COMPARISONS:
        return state
    possible = [pair for pair in pairs(test, state) if COMPARISONS[test.operator](*pair) == outcome]
    for side, operand in enumerate(test.operands):
        if operand.kind == "variable":
            state[operand.name] = set([sign(pair[side]) for pair in possible])
    return state if possible else BOTTOM

def means(value, n):
    return sign(n) in value
