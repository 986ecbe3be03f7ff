"""The coefficients in exp((β/Nc) Re tr U) = Σ_R c_R(β) χ_R(U), as balls.

The Taylor coefficients of c_R count walks in the weight lattice, so none is negative, and
Σ_R d_R c_R(β) = exp(β) holds order by order. Every bound on a sum over irreps rests on these two facts.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import count

from flint import arb, arb_mat

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.groups.irreps import Weight, canonical, conjugate, pieri_steps
from exactqcd.model.theory import Group


class CharacterCoefficients:
    """c_R(β) at one β, for highest weights R, with an absolute error of about 2^-bits.

    >>> c = CharacterCoefficients(Group.parse("U1"), Fraction(2), bits=60)
    >>> c.value((1,)).str(10, radius=False)  # I_1(2)
    '1.590636855'
    """

    def __init__(self, group: Group, beta: Fraction, bits: int) -> None:
        self.group, self.beta = group, beta
        self.precision = bits + 2 * int(abs(beta)) + 16  # the terms of a determinant reach exp|β|
        self._bessel = cache(lambda index: arb(to_fmpq(beta / group.colours)).bessel_i(index))
        self._row = cache(lambda first: [self._bessel(abs(first + i)) for i in range(group.colours)])
        self._values: dict[Weight, arb] = {}
        with working_precision(self.precision):
            self._largest_charge, self._dropped = _bessel_tail(abs(beta), bits)

    def value(self, label: Weight) -> arb:
        """c_R. An irrep of SU(Nc) collects every irrep of U(Nc) that differs from it by a power of det U."""
        if label not in self._values:
            name = min(canonical(self.group, label), conjugate(self.group, label))
            if name not in self._values:
                with working_precision(self.precision):
                    self._values[name] = self._special(name) if self.group.special else self._unitary(name)
            self._values[label] = self._values[name]
        return self._values[label]

    def slope(self, label: Weight) -> arb:
        """dc_R/dβ, by Pieri's rule for multiplying with (tr U + tr U†)/2Nc."""
        with working_precision(self.precision):
            return sum(map(self.value, pieri_steps(label)), arb(0)) / (2 * len(label))

    def _unitary(self, label: Weight) -> arb:
        """det I_{R_j - j + i}(β/Nc)."""
        return arb_mat([self._row(row - j) for j, row in enumerate(label)]).det()

    def _special(self, label: Weight) -> arb:
        # Turning U by a phase shows that Σ d_R c_R over the irreps of U(Nc) with Σ R_j = Q is I_Q(β).
        colours, charge = self.group.colours, sum(label)
        shifts = range(-((self._largest_charge + charge) // colours), (self._largest_charge - charge) // colours + 1)
        return sum((self._unitary(tuple([row + q for row in label])) for q in shifts), arb(0, self._dropped))


def _bessel_tail(beta: Fraction, bits: int) -> tuple[int, arb]:
    """A k for which Σ_{|Q|>k} I_Q(β) is below 2^-bits, and a bound on that sum."""
    x, negligible = arb(to_fmpq(beta)), arb(2) ** -bits
    # I_{Q+1}/I_Q < β/(2Q + 2), so from Q = β on each term is at most half the one before.
    k = next(k for k in count(math.ceil(beta), 4) if 4 * x.bessel_i(k + 1) < negligible)
    return k, (4 * x.bessel_i(k + 1)).upper()
