"""The changes of convention, theory or lattice that are tried when a table disagrees."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import check_quantity
from exactqcd.model.request import Setting
from exactqcd.model.theory import Theory
from exactqcd.verification.conventions import CODE_CONVENTIONS, PLAQUETTES, Fit, applies, compatible

Change = Callable[[Setting], Setting]


def alternatives(
    settings: Sequence[Setting], names: frozenset[str], most: int = 4
) -> Iterator[list[tuple[Change | None, frozenset[str], Fit]]]:
    """The changes in one respect, then those in two, and so on: a change of setting or None, and the conventions.

    At most one respect needs exact values at other points, which keeps the search short.
    """
    free = [name for name in CODE_CONVENTIONS if name not in names and any(applies(name, own) for own in settings)]
    cheap = [name for name in free if CODE_CONVENTIONS[name].family is None]
    costly = [(None, (name,), ()) for name in free if name not in cheap and compatible([*names, name])]
    others = [(other, (), (fit,)) for other, fit in _other_settings(settings)]
    for count in range(1, most + 1):
        level = []
        for other, added, fits in [(None, (), ()), *costly, *others]:
            for more in combinations(cheap, count - len(added) - len(fits)):
                changed, chosen = [*added, *more], names.union(added, more)
                meanings = [fit.meaning for fit in fits] + [CODE_CONVENTIONS[name].meaning for name in changed]
                flags = [fit.flags for fit in fits]
                if changed:
                    flags.append(f"--convention {','.join(name for name in CODE_CONVENTIONS if name in chosen)}")
                level.append((other, chosen, Fit("; ".join(meanings), " ".join(flags))))
        yield level


def _other_settings(settings: Sequence[Setting]) -> Iterator[tuple[Change, Fit]]:
    """None unless all rows have one lattice and, but for its anisotropy, one theory."""
    if len({(own.lattice, own.theory.group, own.theory.species, own.theory.boundary) for own in settings}) > 1:
        return
    theory, extents = settings[0].theory, settings[0].lattice.extents
    for swapped in dict.fromkeys([(extents[-1], *extents[:-1]), extents[::-1]]):
        if swapped != extents and _all_exist(settings, lattice := Lattice(swapped)):
            yield partial(Setting._replace, lattice=lattice), Fit("time and space are swapped", f"--lattice {lattice}")
    if theory.has_quarks:
        boundary = "periodic" if theory.boundary == "antiperiodic" else "antiperiodic"
        yield (
            partial(_in_theory, boundary=boundary),
            Fit(f"the quarks are {boundary} in time", f"--boundary {boundary}"),
        )
    if any(own.theory.gamma != 1 for own in settings):
        yield partial(_in_theory, gamma=1), Fit("gamma has no effect", "--gamma 1")
    if any(own.theory.beta_ratio != 1 for own in settings):
        yield partial(_in_theory, beta_ratio=1), Fit("all plaquettes have the coupling beta", "--beta-ratio 1")
    if theory.has_quarks and all(own.quantity.name in (*PLAQUETTES, "wilson-loop") for own in settings):
        fit = Fit("the quarks do not act on the gauge field, as in a quenched run", "--flavors 0")
        yield partial(_in_theory, flavors=0), fit
    if theory.determinant_power > 1 and len(extents) == 4 and all(own.of_flavor is None for own in settings):
        fields = Fraction(theory.determinant_power, 4)
        fit = Fit("the flavours are tastes, of which a staggered field has four", f"--flavors {fields}")
        yield partial(_in_theory, flavors=fields), fit


def _all_exist(settings: Sequence[Setting], lattice: Lattice) -> bool:
    try:
        for own in settings:
            check_quantity(own.quantity, own.theory, lattice, own.of_flavor)
    except InputError:
        return False
    return True


def _in_theory(setting: Setting, **changes: Any) -> Setting:
    theory = Theory.parse(**setting.theory.keywords | changes, rooted=True)
    return setting._replace(theory=theory, hopping=setting.hopping if theory.has_quarks else None)
