"""The cases on which the error of `--expansion best` is tuned, and those that had no part in that."""

from typing import NamedTuple

ALL = None
PLAIN = ("lnz", "plaquette", "condensate", "density", "chiral-susceptibility", "number-susceptibility")
GAUGE = ("lnz", "plaquette")
LOOPS = ("polyakov", "wilson-loop")
WILSON = ("wilson-loop",)
OTHERS = ("temporal-hopping", "temporal-plaquette", "meson-correlator")


class Line(NamedTuple):
    """ln Z up to `order`, and up to `hops` if that is given, against the truth.

    The truth has ALL orders or `true_order`, and all hops or `true_hops`.
    """

    group: str
    flavors: int | str
    lattice: str
    quantities: tuple[str, ...]
    order: int
    true_order: int | None
    hops: int | None = None
    true_hops: int | None = None
    gamma: str | None = None
    beta_ratio: str | None = None


TUNING = [
    Line("SU3", 1, "2x2", PLAIN, 14, 24),
    Line("SU2", 1, "2x2", PLAIN, 14, 24),
    Line("U1", 1, "2x2", PLAIN, 14, 24),
    Line("U3", 1, "2x2", PLAIN, 7, 12),
    Line("SU3", 1, "4x2", PLAIN, 4, 6),
    Line("U1", 1, "16x2", PLAIN, 4, 7),
    Line("SU2", 1, "16x1", PLAIN, 4, 8),
    Line("SU2", 2, "2x1", PLAIN, 4, 7),
    Line("SU3", 1, "3x1", PLAIN, 5, 9),
    Line("SU2", 1, "2x2", (*LOOPS, *OTHERS), 5, 8),
    Line("SU3", 0, "2x2", GAUGE, 10, ALL),
    Line("SU3", 0, "inf^2", GAUGE, 12, ALL),
    Line("U3", 0, "inf^2", GAUGE, 10, ALL),
    Line("SU2", 0, "3x3", WILSON, 8, ALL),
    Line("SU3", 0, "inf^3", GAUGE, 14, 20),
    Line("SU2", 0, "inf^3", GAUGE, 14, 20),
    Line("SU3", 0, "inf^4", GAUGE, 14, 20),
    Line("U1", 0, "inf^4", GAUGE, 12, 18),
    Line("SU2", 0, "2^4", GAUGE, 6, 8),
    Line("SU3", 0, "inf^3", WILSON, 8, 12),
    Line("SU3", 1, "2x2", PLAIN, 8, 24, 12),
    Line("SU3", 1, "4x2", (*PLAIN, *LOOPS), 4, 6, 14),
    Line("SU3", 1, "4x4", PLAIN, 3, 3, 20),
    Line("SU2", 1, "4x2", (*PLAIN, *LOOPS), 4, 6, 12, gamma="3/2", beta_ratio="2"),
    Line("SU3", 1, "inf^2", PLAIN, 7, 10, 12, 16),
    Line("U1", 1, "inf^3", PLAIN, 6, 8, 8, 12),
    Line("SU3", 1, "inf^4", PLAIN, 4, 8, 12, 26),
    Line("SU3", 1, "4^4", PLAIN, 4, 8, 12, 24),
    Line("SU3", 1, "4x8", LOOPS, 3, 6, 10, 14),
    Line("SU3", 3, "inf^3", PLAIN, 3, 4, 8, 12),
]
HELD_OUT = [
    Line("U2", 1, "2x2", PLAIN, 8, 12),
    Line("U1", 1, "4x2", (*PLAIN, "polyakov"), 8, ALL),
    Line("U1", 2, "2x2", PLAIN, 6, ALL),
    Line("SU2", 1, "3x2", PLAIN, 5, 8),
    Line("SU3", 1, "2x4", PLAIN, 4, 6),
    Line("SU4", 1, "2x2", PLAIN, 5, 8),
    Line("SU3", 1, "2x2", (*LOOPS, *OTHERS), 4, 7, gamma="4/5", beta_ratio="3/2"),
    Line("SU3", 1, "2xinf", PLAIN, 3, 5),
    Line("SU2", 1, "infx2", PLAIN, 4, 7),
    Line("SU2", 0, "4x4", (*GAUGE, *WILSON), 12, ALL),
    Line("SU3", 0, "3x2", GAUGE, 10, ALL),
    Line("SU4", 0, "inf^2", (*GAUGE, *WILSON), 10, ALL),
    Line("U1", 0, "inf^3", GAUGE, 14, 20),
    Line("U2", 0, "4^3", GAUGE, 8, 14),
    Line("SU2", 0, "inf^4", GAUGE, 12, 18),
    Line("SU4", 0, "inf^4", GAUGE, 10, 14),
    Line("SU3", 0, "2xinf^3", GAUGE, 7, 10),
    Line("SU2", 0, "inf^4", WILSON, 8, 12),
    Line("U1", 1, "4x2", (*PLAIN, "polyakov"), 7, ALL, 10),
    Line("SU3", 1, "2x4", (*PLAIN, *LOOPS), 4, 6, 12),
    Line("SU3", 1, "4xinf", PLAIN, 3, 4, 18),
    Line("SU2", 1, "8x8", PLAIN, 6, 10, 12, 16),
    Line("SU3", 1, "4^3", PLAIN, 4, 8, 12, 22),
    Line("SU3", 1, "4xinf^3", PLAIN, 4, 8, 12, 24),
    Line("SU2", 1, "4xinf^2", LOOPS, 3, 5, 8, 12),
    Line("SU3", "1/2", "inf^4", PLAIN, 3, 4, 10, 14),
]


FACES = ("lnz", "plaquette", "rectangle")
WILSON_QUARKS, VALENCE = {"fermions": "wilson"}, {"has_valence": True}
TUNING_ACTIONS = [
    (Line("SU3", 0, "inf^4", FACES, 6, 9), {"gauge_action": "symanzik"}),
    (Line("SU3", 0, "4^4", FACES, 6, 9), {"gauge_action": "iwasaki"}),
    (Line("SU3", 0, "4xinf^3", FACES, 6, 9), {"gauge_action": "1/10"}),
    (Line("U1", 0, "inf^2", (*FACES, *WILSON), 4, 7), {"gauge_action": "symanzik"}),
    (Line("SU2", 0, "inf^3", FACES, 5, 8), {"gauge_action": "-1.4088"}),
    (Line("SU3", 2, "4^4", PLAIN, 4, 8, 12, 22), WILSON_QUARKS),
    (Line("SU3", 1, "inf^4", PLAIN, 4, 8, 12, 22), WILSON_QUARKS),
    (Line("SU3", 3, "4xinf^3", PLAIN, 4, 8, 12, 22), WILSON_QUARKS),
    (Line("U1", 2, "8x8", PLAIN, 4, 6, 12, 16), WILSON_QUARKS),
]
"""Each with the rest of its action. They set the fewest terms that a series of plaquettes or rectangles must have."""
HELD_OUT_ACTIONS = [
    (Line("SU3", 0, "4xinf^3", FACES, 7, 9), {"gauge_action": "symanzik"}),
    (Line("SU3", 0, "inf^4", FACES, 7, 9), {"gauge_action": "-0.2"}),
    (Line("SU2", 0, "inf^3", FACES, 6, 8), {"gauge_action": "iwasaki"}),
    (Line("U2", 0, "inf^2", (*FACES, *WILSON), 5, 7), {"gauge_action": "1/20"}),
    (Line("SU3", 2, "4xinf^3", PLAIN, 4, 8, 12, 22), WILSON_QUARKS),
    (Line("SU3", 1, "4^4", PLAIN, 4, 8, 12, 22), WILSON_QUARKS),
    (Line("SU3", 4, "inf^4", PLAIN, 4, 8, 12, 22), WILSON_QUARKS),
    (Line("U1", 1, "6x6", PLAIN, 4, 5, 10, 14), WILSON_QUARKS),
    (Line("SU2", 2, "4x6", (*PLAIN, *LOOPS), 2, 3, 8, 12), WILSON_QUARKS),
    (Line("SU3", 2, "4^4", (*PLAIN, "rectangle"), 3, 4, 10, 12), WILSON_QUARKS | {"gauge_action": "iwasaki"}),
    (Line("SU3", 1, "inf^4", (*PLAIN, "rectangle"), 3, 4, 10, 12), {"gauge_action": "symanzik"}),
    (Line("SU3", "1/2+1/4", "4^4", PLAIN, 3, 4, 10, 14), {}),
    (Line("SU3", 0, "4^4", ("condensate",), 3, 4, 10, 14), VALENCE),
    (Line("SU3", 2, "inf^4", ("condensate",), 4, 8, 12, 22), VALENCE | WILSON_QUARKS),
]
