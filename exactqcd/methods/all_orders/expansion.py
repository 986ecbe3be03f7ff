"""The exact expansion: where it applies, and the sums that each quantity needs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import zip_longest

from flint import acb

from exactqcd.algebra.angles import Angle
from exactqcd.errors import InputError, TooLargeError
from exactqcd.methods.all_orders.amplitudes import NoPlaquettes, StoredAmplitudes, orbit_seconds
from exactqcd.methods.all_orders.summation import AmplitudeSource, CharacterSum, JetPoint
from exactqcd.methods.options import Options
from exactqcd.methods.torus.method import solve
from exactqcd.methods.torus.planner import serves
from exactqcd.model.insertion import Insertion, PolyakovLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import GAMMA, Theory
from exactqcd.tensor.irrep import IrrepBasis

MAX_SITES = 16
MAX_COLOURS = 6
MAX_BETA = 100

_MAX_ORBIT_SECONDS = 3
_log = logging.getLogger("exactqcd")


class ExactExpansion:
    """Z at finite β for one theory and lattice. One object serves a whole table, since it keeps the amplitudes."""

    def __init__(
        self,
        theory: Theory,
        lattice: Lattice,
        options: Options,
        insertion: Insertion | None = None,
        seconds: float | None = None,
    ) -> None:
        _check_applies(theory, lattice, insertion)
        has_other_route = options.cross_check or options.basis == "permutation" or not serves("sparse", options.method)
        if lattice.dimension == 2 and has_other_route:
            _log.warning("the exact expansion has one route, the irrep network; no other is used or cross-checked")
        self.theory, self.lattice, self._options = theory, lattice, options
        self._loop = insertion if isinstance(insertion, PolyakovLoop) else None
        self._seconds = seconds
        self.sum = cache(self._sum)

    def _sum(self, keeps_gamma: bool, loop: PolyakovLoop | None) -> CharacterSum:
        """Amplitudes that keep γ as a symbol serve every value of it."""
        theory = replace(self.theory, gamma=GAMMA if keeps_gamma else Fraction(1), beta_ratio=Fraction(1))
        source: AmplitudeSource
        if self.lattice.dimension == 1:
            source = NoPlaquettes(solve(Question(theory, self.lattice, 0, None, loop), self._options).answer[0])
        else:
            source = StoredAmplitudes(theory, self.lattice, self._options, loop, self._seconds)
        basis = IrrepBasis(theory.group, theory.flavor_count, self.lattice.dimension)
        return CharacterSum(self.theory, self.lattice, basis, source, loop)

    def enclosures(
        self,
        masses: Sequence[Fraction],
        potentials: Sequence[tuple[Fraction, Angle]],
        beta: Fraction,
        variable: str | None = None,
        count: int = 0,
        flavor: int | None = None,
        digits: int = 17,
    ) -> Iterator[tuple[acb, ...]]:
        """Ever tighter balls around Z and `count` derivatives in a `Quantity`'s variable, until the work limit.

        Potentials are (real, imaginary). The derivative is in one `flavor`, counted from 0, or in all together.
        In two dimensions every plaquette is temporal, so the derivative in "beta" is that in their coupling.
        """
        coupling = beta * Fraction(self.theory.beta_ratio) if self.lattice.dimension == 2 else Fraction(0)
        if abs(coupling) > MAX_BETA:
            raise TooLargeError(f"|beta| is past the exact expansion's limit of {MAX_BETA}, with any --beta-ratio")
        keeps_gamma = self.theory.has_quarks and (self.theory.gamma != 1 or variable == "gamma")
        request = JetPoint(tuple(masses), tuple(potentials), coupling)
        if variable == "source":
            return self._with_loop(keeps_gamma, request, digits)
        request = replace(request, variable=variable, count=count, flavor=flavor)
        return self.sum(keeps_gamma, None).enclosures(request, digits)

    def _with_loop(self, keeps_gamma: bool, request: JetPoint, digits: int) -> Iterator[tuple[acb, ...]]:
        loop, turned = self._loop, request
        assert loop is not None
        if self.lattice.is_even and loop.winding < 0:  # charge conjugation
            loop, turned = PolyakovLoop(), replace(request, potentials=tuple((-a, -b) for a, b in request.potentials))
        plain = self.sum(keeps_gamma, None).enclosures(request, digits)
        inserted: Iterator[tuple[acb, ...]] = iter([(acb(0),)])
        if self.theory.has_quarks and self.theory.gamma:  # otherwise no quark winds to screen it
            inserted = self.sum(keeps_gamma, loop).enclosures(turned, digits)
        balls: tuple[tuple[acb, ...], ...] = ((), ())
        for tighter in zip_longest(plain, inserted):
            balls = tuple(new or old for new, old in zip(tighter, balls, strict=True))
            yield balls[0] + balls[1]


def _check_applies(theory: Theory, lattice: Lattice, insertion: Insertion | None) -> None:
    mend = "use --expansion A or B with an --order"
    if theory.has_quarks and lattice.volume > MAX_SITES:
        mend += ", and --hops on a large lattice"
    if insertion is not None and not isinstance(insertion, PolyakovLoop):
        raise InputError(f"the exact expansion has no proof of a bound for Wilson loops or correlators; {mend}")
    if lattice.dimension > 2:
        raise InputError(f"the exact expansion needs a lattice of one or two dimensions, not {lattice}; {mend}")
    if lattice.dimension == 1 and lattice.is_finite:
        return
    if lattice.volume > MAX_SITES:
        raise TooLargeError(f"lattice {lattice} is past the exact expansion's limit of {MAX_SITES} sites; {mend}")
    if theory.colours * max(theory.flavor_count, 1) > MAX_COLOURS:
        raise TooLargeError(f"colours × flavours is past the exact expansion's limit of {MAX_COLOURS}; {mend}")
    if orbit_seconds(theory, lattice) > _MAX_ORBIT_SECONDS:
        raise TooLargeError(
            f"one term of this exact expansion on {lattice} is past the limit of {_MAX_ORBIT_SECONDS} s; {mend}"
        )
