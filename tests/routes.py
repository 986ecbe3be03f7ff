"""Each way of computing Z, run by name and past the planner."""

import math
from fractions import Fraction

from flint import fmpq, fmpq_poly

from exactqcd.groups.irreps import dimension
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import Cost
from exactqcd.methods.torus.enumeration_engine import EnumerationPlan
from exactqcd.methods.torus.reconstruction import Pace
from exactqcd.methods.torus.ring.engine import RingPlan
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.methods.torus.ring.schemes import transfer_applies
from exactqcd.methods.torus.sparse_engine import SparsePlan
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.tensor.irrep import IrrepBasis

FREE = Cost(0, 0)


def ask(group, flavors, lattice, order, mass=None, boundary="antiperiodic"):
    return Question(Theory.parse(group, flavors, boundary), Lattice.parse(lattice), order, mass)


def basis_for(question, kind=IrrepBasis):
    return kind(question.theory.group, question.theory.flavors, question.lattice.dimension)


def enumerated(question, kind=IrrepBasis):
    return EnumerationPlan(question, basis_for(question, kind), FREE, 1).run(Runner(), None)


def sparse(question, kind=IrrepBasis):
    return SparsePlan(question, basis_for(question, kind), FREE, 3).run(Runner(), None)


def ring_contractions(question, kind=IrrepBasis):
    return [
        RingContraction(basis_for(question, kind), ring, question.order, question.mass, transfer)
        for ring in Ring.choices(question.lattice)
        for transfer in ([False, True] if transfer_applies(ring, question.order) else [False])
    ]


def round_ring(question, contraction):
    paces = [Pace(16, 0.1)] * len(contraction.sectors())
    return RingPlan(question, contraction.basis, FREE, 1, contraction, paces, 0).run(Runner(), None)


def value(polynomial, theory, masses, mus):
    """As a float."""
    point = [float(Fraction(m)) for m in masses] + [math.exp(float(mu)) for mu in mus]
    terms = polynomial.terms(theory.masses + theory.fugacities).items()
    return sum(int(c.p) / int(c.q) * math.prod(map(pow, point, powers)) for powers, c in terms)


def pure_gauge(question):
    """Z = Σ_R (c_R / d_R)^V in two dimensions."""
    basis, order, volume = basis_for(question), question.order, question.lattice.volume
    terms = (fmpq_poly(list(basis.weight(r, order))) / dimension(r) for r in basis.labels(order))
    total = sum((term.pow_trunc(volume, order + 1) for term in terms), fmpq_poly())
    return [total[n] for n in range(order + 1)]


def top_power(question, series):
    top = question.theory.colours * question.lattice.volume
    return [z.terms(("m", "mu")).get((top, 0), fmpq(0)) / 2**top for z in series]
