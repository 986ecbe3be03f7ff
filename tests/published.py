"""Appendix B of arXiv:2508.09891: Z_0 … Z_4 of SU(3) with one flavour on the 2×2 lattice."""

from fractions import Fraction

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question, Route
from exactqcd.model.theory import Theory

# For each order: {k: the coefficients of cosh(k mu), for m^0, m^2, m^4, …}
APPENDIX_B = [
    {0: "998/9 9760/3 21248 50944 53248 24576 4096", 6: "16 160 384 256", 12: "2"},
    {0: "5380/243 26080/81 29632/27 10240/9 1024/3", 6: "80/9 416/9 128/3"},
    {
        0: "13034/729 100624/243 1820704/729 1405312/243 482048/81 8192/3 4096/9",
        6: "2344/729 17648/729 11936/243 2432/81",
        12: "2/9",
    },
    {
        0: "8887/2187 134452/2187 21232/81 325312/729 804352/2187 4096/27 2048/81",
        6: "2714/2187 14548/2187 16768/2187 448/243",
        12: "1/81",
    },
    {
        0: "646769/419904 2968507/104976 1788793/11664 2201512/6561 2201008/6561 332800/2187 166400/6561",
        6: "938/2916 13085/6561 22054/6561 3880/2187",
        12: "325/26244",
    },
]

DERIVATIVES = ["z", "lnz", "condensate", "density", "plaquette", "chiral-susceptibility", "number-susceptibility"]
"""The quantities that every Z gives."""

_m, _y = Polynomial.variable("m"), Polynomial.variable("mu")

Z = tuple(
    sum(
        _m ** (2 * j) * (_y**k + _y**-k) * (Fraction(value) / 2)
        for k, values in order.items()
        for j, value in enumerate(values.split())
    )
    for order in APPENDIX_B
)
"""The same as polynomials in m and mu, where the variable mu stands for exp(μ)."""


def series(quantity="z", order=None, **given):
    """A Series made from the paper's Z, for example ``series("condensate", 2, mass="0.1")``."""
    from exactqcd.results.rational.answers import z_series

    z = z_series(Question(Theory.parse(), Lattice((2, 2)), 4), Z, (Route("permutation", "enumerate", 4),))
    return z.derive(quantity, order, **given)
