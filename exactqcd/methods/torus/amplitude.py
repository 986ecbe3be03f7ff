"""What is applied to a contracted network afterwards: the boundary condition, and the symmetries that flip μ."""

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice
from exactqcd.model.symmetry import is_even_in_mu
from exactqcd.model.theory import Theory


def _fugacities_last(polynomial: Polynomial, theory: Theory) -> tuple[tuple[str, ...], int]:
    others = tuple(name for name in polynomial.variables if name not in theory.fugacities)
    return others + theory.fugacities, len(others)


def with_boundary(periodic: Polynomial, theory: Theory, lattice: Lattice) -> Polynomial:
    """Apply the theory's boundary condition: an antiperiodic one gives -1 for each quark that winds around time."""
    if theory.boundary == "periodic":
        return periodic
    names, first = _fugacities_last(periodic, theory)
    return Polynomial(
        names,
        {
            powers: -value if sum(powers[first:]) // lattice.extents[0] % 2 else value
            for powers, value in periodic.terms(names).items()
        },
    )


def averaged_over_orbit(
    representatives: Polynomial, theory: Theory, lattice: Lattice, insertion: Insertion | None = None
) -> Polynomial:
    """Where half of the symmetries flip μ, a sum over representatives is averaged with its mirror."""
    if not is_even_in_mu(lattice, insertion):
        return representatives
    names, first = _fugacities_last(representatives, theory)
    mirror = {(*p[:first], *(-n for n in p[first:])): value for p, value in representatives.terms(names).items()}
    return (representatives + Polynomial(names, mirror)) / 2
