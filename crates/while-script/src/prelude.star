"""The ways to build a lattice. Each only records its arguments, which `definitions.rs` reads and checks."""

def powerset():
    return struct(lattice = "powerset")

def dual_powerset(universe):
    return struct(lattice = "dual_powerset", universe = universe)

def flat():
    return struct(lattice = "flat")

def finite(above):
    return struct(lattice = "finite", above = above)

def per_variable(lattice):
    return struct(lattice = "per_variable", parts = [lattice])

def product(*lattices):
    return struct(lattice = "product", parts = lattices)

def custom(bottom, join, widen = None):
    return struct(lattice = "custom", bottom = bottom, join = join, widen = widen)
