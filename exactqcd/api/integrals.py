"""Integrals over one link: Weingarten functions and Haar integrals of monomials."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.errors import InputError, TooLargeError
from exactqcd.groups import haar
from exactqcd.groups.weingarten import weingarten_function
from exactqcd.model.theory import Group

MAX_Q = 1_000_000


def weingarten(p: int, q: int = 0, *, group: str = "SU3") -> dict[tuple[int, ...], Fraction]:
    """The generalised Weingarten function of S_p (eq. 4.2 of arXiv:2508.09891), by cycle type.

    Args:
        p, q: It belongs to the integral of q·Nc + p factors U and p factors U†. For q = 0 it is the usual
            Weingarten function of U(Nc); for U(Nc) no other q exists.
        group: SU2, SU3, … or U1, U2, …

    Returns:
        The exact value for each cycle type.

    >>> weingarten(2, q=1, group="SU3")
    {(1, 1): Fraction(1, 15), (2,): Fraction(-1, 60)}
    """
    gauge_group, p, q = Group.parse(group), to_count(p, "p"), to_count(q, "q")
    if q and not gauge_group.special:
        raise InputError(f"{gauge_group} has no ε tensors, so q must be 0; for q > 0 use an SU group")
    if q > MAX_Q:
        raise TooLargeError(f"q is past the limit of {MAX_Q}")
    return {cycles: to_fraction(value) for cycles, value in weingarten_function(gauge_group.colours, q, p).items()}


def haar_integral(
    u: Iterable[tuple[int, int]] = (), u_dagger: Iterable[tuple[int, int]] = (), *, group: str = "SU3"
) -> Fraction:
    """∫dU Π U[i, j] Π U†[l, m] with the normalised Haar measure.

    Args:
        u: The pairs (i, j), counted from 0.
        u_dagger: The pairs (l, m). U†[l, m] is the complex conjugate of U[m, l].
        group: SU2, SU3, … or U1, U2, …

    Returns:
        The exact value.

    >>> haar_integral([(0, 1)], [(1, 0)], group="U3")
    Fraction(1, 3)
    >>> haar_integral([(0, 0), (1, 1), (2, 2)], group="SU3")
    Fraction(1, 6)
    """
    gauge_group = Group.parse(group)
    monomials = _elements(u, "u", gauge_group), _elements(u_dagger, "u_dagger", gauge_group)
    return to_fraction(haar.haar_integral(gauge_group, *monomials))


def _elements(pairs: Any, name: str, group: Group) -> list[haar.Element]:
    try:
        elements = [(to_count(row, "index"), to_count(column, "index")) for row, column in pairs]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be pairs (row, column) of indices from 0, such as [(0, 1), (2, 2)], "
            f"not {shorten(repr(pairs))}"
        ) from None
    for element in elements:
        if max(element) >= group.colours:
            raise InputError(f"{name} has the element {element}, but {group} has indices 0 to {group.colours - 1}")
    return elements
