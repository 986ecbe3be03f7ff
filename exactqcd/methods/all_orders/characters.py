"""The coefficients in exp((β/Nc) Re tr U) = Σ_R c_R(β) χ_R(U), as balls.

The Taylor coefficients of c_R count walks in the weight lattice, so none is negative, and
Σ_R d_R c_R(β) = exp(β) holds order by order. Every bound on a sum over irreps rests on these two facts.
"""

from fractions import Fraction
from functools import cache
from itertools import count

from flint import arb, arb_mat

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.groups.irreps import canonical, pieri_steps
from exactqcd.model.theory import Group
from exactqcd.tensor.basis import Label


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
        self._values: dict[Label, arb] = {}
        with working_precision(self.precision):
            self._boxes, self._dropped = _exponential_tail(abs(beta), bits)

    def value(self, label: Label) -> arb:
        """c_R. An irrep of SU(Nc) collects every irrep of U(Nc) that differs from it by a power of det U."""
        label = canonical(self.group, label)
        if label not in self._values:
            with working_precision(self.precision):
                self._values[label] = self._special(label) if self.group.special else self._unitary(label)
        return self._values[label]

    def slope(self, label: Label) -> arb:
        """dc_R/dβ, by Pieri's rule for multiplying with (tr U + tr U†)/2Nc."""
        with working_precision(self.precision):
            return sum(map(self.value, pieri_steps(label)), arb(0)) / (2 * len(label))

    def _unitary(self, label: Label) -> arb:
        """det I_{R_j - j + i}(β/Nc)."""
        return arb_mat(
            [[self._bessel(abs(row - j + i)) for j, row in enumerate(label)] for i in range(len(label))]
        ).det()

    def _special(self, label: Label) -> arb:
        # The series of a U(Nc) irrep starts at β^Σ|R_j|, so those left out add up to less than the tail of exp|β|.
        shifted = (tuple(row + q for row in label) for q in range(-label[0] - self._boxes, self._boxes))
        kept = (weight for weight in shifted if sum(map(abs, weight)) < self._boxes)
        return sum(map(self._unitary, kept), arb(0, self._dropped))


def _exponential_tail(beta: Fraction, bits: int) -> tuple[int, arb]:
    """A k for which Σ_{j≥k} β^j/j! is below 2^-bits, and a bound on that sum."""
    term, negligible = arb(1), arb(2) ** -bits
    for k in count(1):
        term *= arb(to_fmpq(beta / k))
        if k >= 2 * beta and 2 * term < negligible:  # from here on each term is at most half the one before
            break
    return k, (2 * term).upper()
