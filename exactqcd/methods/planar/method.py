"""ln Z, the plaquette and Wilson loops of the two-dimensional pure gauge theory, each with a proven bound."""

import math
from collections.abc import Iterator
from fractions import Fraction

from flint import acb

from exactqcd.algebra.precision import working_precision
from exactqcd.errors import TooLargeError
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate
from exactqcd.methods.planar.character_sum import MAX_IRREPS, enclosures
from exactqcd.model.request import Request, RowPoint
from exactqcd.results.bounded import BoundedValues
from exactqcd.results.character import MAX_BETA
from exactqcd.results.rounding import bits_for
from exactqcd.results.value import Values

MAX_COLOURS = 32
_ATTEMPTS = 4


class Planar(Method):
    @staticmethod
    def serves(request: Request) -> bool:
        """A Wilson loop must not close on itself round the lattice."""
        extents, size = request.lattice.extents, request.quantity.size or (0, 0)
        is_planar = request.all_orders and len(extents) == 2 and not request.theory.has_quarks
        return is_planar and all(side < extent for side, extent in zip(size, extents, strict=True))

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        if request.theory.colours > MAX_COLOURS:
            raise TooLargeError(f"the sum over characters is limited to {MAX_COLOURS} colours")

    def is_shipped(self) -> bool:
        return True

    def estimate(self) -> Estimate:
        return Estimate(0, 0, 0, "the pure gauge theory in two dimensions\njobs: 0, since it has a closed form\n")

    def values(self, request: Request) -> Values:
        return _CharacterSums(request)


class _CharacterSums(BoundedValues):
    def __init__(self, request: Request) -> None:
        self._request, self.is_extensive = request, request.quantity.name == "z"

    def enclosures(self, point: RowPoint, digits: int) -> Iterator[acb]:
        quantity, theory, lattice, _, _ = self._request.setting
        # In two dimensions every plaquette is temporal.
        beta, area = (
            (point.beta or Fraction(0)) * Fraction(theory.beta_ratio),
            quantity.size and math.prod(quantity.size),
        )
        if abs(beta) > MAX_BETA:
            raise TooLargeError(f"|beta| is past the character sum's limit of {MAX_BETA}, with any --beta-ratio")
        if not beta or not (quantity.variable in (None, "beta") or area):  # the others need quarks
            yield acb(quantity.name == "z")
            return
        size = 0 if lattice.volume == math.inf else int(lattice.volume).bit_length()
        for attempt in range(_ATTEMPTS):
            bits, sums = (bits_for(digits) + size) * 4**attempt, None
            for sums in enclosures(theory.group, lattice.volume, beta, area or None, bits):
                with working_precision(bits):
                    ball = acb(sums.loop if quantity.variable else sums.lnz)
                    ball = (ball * lattice.volume).exp() if quantity.name == "z" else ball
                yield ball
            if sums is None:
                raise TooLargeError(
                    f"the character sum of {theory.group} at beta {point.beta} is past the limit of {MAX_IRREPS} "
                    "irreps; take a smaller beta, or an infinite lattice"
                )
            if not sums.is_settled:
                return
