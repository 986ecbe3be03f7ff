"""Each row's γ and ratio of the couplings, and the size or distance of its quantity."""

from fractions import Fraction

from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import Quantity, find_quantity
from exactqcd.reading.printed_numbers import read_exact
from exactqcd.reading.shapes import STEPS, WHOLE, read_steps
from exactqcd.verification.facts import Facts
from exactqcd.verification.flags import Flags


def gamma_of(facts: Facts, flags: Flags) -> Fraction | None:
    return facts.settle("gamma", read_exact, flags.gamma)


def ratio_of(facts: Facts, flags: Flags) -> Fraction | None:
    """As it is stated or given, or from beta_s and beta_t. None if nothing says what it is."""
    ratio = facts.settle("beta_ratio", read_exact, flags.beta_ratio)
    temporal = facts.read("beta_t", read_exact)
    if temporal is None:
        if "beta_s" in facts.stated and ratio is None:
            raise InputError(f"the file has {facts.label('beta_s')} but no beta_t; add it, or give --beta-ratio")
        return ratio
    spatial = flags.beta if facts.beta is None else facts.beta
    advice = "in two dimensions, where every plaquette is temporal, name that column beta"
    if spatial is None:
        raise InputError(f"the file has {facts.label('beta_t')} but no beta_s; give that as --beta, or, {advice}")
    if temporal and not spatial:
        raise InputError(
            f"the file has {facts.label('beta_t')} beside beta_s = 0, but our series are in beta_s at a fixed "
            f"ratio; leave out that row with --select, or, {advice}"
        )
    if ratio is not None and temporal != ratio * spatial:
        raise facts.contradiction("beta_t", f"the ratio {ratio} at beta_s = {spatial}")
    return temporal / spatial if spatial else Fraction(1) if ratio is None else ratio


def with_shape(quantity: Quantity, facts: Facts, flags: Flags, lattice: Lattice) -> Quantity:
    """With its size or distance, which the row may state as a whole or entry by entry."""
    if quantity.name not in WHOLE:
        return quantity
    role = WHOLE[quantity.name]
    flag = flags.size if role == "size" else flags.distance
    whole = facts.settle(role, read_steps, flag)
    if role == "size" and flag is None and whole == lattice.extents and "lattice" not in facts.stated:
        raise InputError(f"the file's {facts.label(role)} may be that of the lattice; if it is the loop's, give --size")
    axes = STEPS[quantity.name][: 2 if role == "size" else lattice.dimension]
    steps = {axis: facts.read(axis, _one_step) for axis in STEPS[quantity.name] if axis in facts.stated}
    if whole is None and steps:
        if missing := [axis for axis in axes if axis not in steps] or ["further axes"] * (
            role == "distance" and lattice.dimension > len(axes)
        ):
            sums = "; a sum over a time slice cannot be verified" * (role == "distance")
            raise InputError(
                f"the table gives {' and '.join(steps)} of the {role}, but not {' and '.join(missing)}; "
                f"add that, or give --{role}{sums}"
            )
        whole = tuple(steps[axis] or 0 for axis in axes)
    if whole is None:
        return quantity
    for axis, step in steps.items():
        if step != dict(zip(axes, whole, strict=False)).get(axis, 0):
            raise facts.contradiction(axis, f"the {role} {','.join(map(str, whole))} on lattice {lattice}")
    try:
        return find_quantity(quantity, **{role: whole})
    except InputError as error:
        raise InputError(f"{facts.place}: {error}") from None


def _one_step(text: str) -> int:
    steps = read_steps(text)
    if len(steps) > 1:
        raise InputError("this must be one whole number")
    return steps[0]
