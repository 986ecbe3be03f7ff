"""Floating-point numbers for the layers of a strip."""

import cmath
import math

import numpy as np

from exactqcd.algebra.series import product
from exactqcd.methods.strips.point import StripPoint
from exactqcd.methods.torus.rows.numbers import Numbers, Terms, Vectors
from exactqcd.methods.torus.rows.stages import Stage
from exactqcd.model.variables import Variables


class Floats(Numbers):
    """Each entry of each stage is moved at random by a relative `noise`, to show what rounding does to a result."""

    def __init__(self, point: StripPoint, variables: Variables, noise: float) -> None:
        self.jet, self._noise, self._random = 1 + point.derivatives, noise, np.random.default_rng(0)
        fugacities = [cmath.exp(mu) if mu.imag else math.exp(mu.real) for mu in point.mus]
        masses = [2 * mass for mass in point.masses]
        self._values = np.array(variables.arranged(masses, fugacities, float(point.theory.gamma)))
        flavors = [point.flavor in (None, f) for f in range(len(masses))]
        in_mass, in_mu = ([moves and point.variable == name for moves in flavors] for name in ("mass", "mu"))
        self._moves = variables.arranged(in_mass, in_mu, point.variable == "gamma")
        self._is_linear = point.variable == "mass"

    def terms(self, stage: Stage) -> Terms:
        taylor = np.zeros((self.jet, len(stage.values)), dtype=self._values.dtype)
        taylor[0] = [float(stage.scale * value) for value in stage.values.tolist()]
        taylor[0] *= 1 + self._noise * self._random.standard_normal(len(stage.values))
        for value, moves, powers in zip(self._values, self._moves, stage.exponents, strict=True):
            if not moves:
                taylor *= value**powers
                continue
            factors, falling = [], np.ones(len(powers))
            for k in range(self.jet):
                factors.append(falling * value ** (np.maximum(powers - k, 0) if self._is_linear else powers))
                falling = falling * (2 * (powers - k) if self._is_linear else powers) / (k + 1)
            taylor = np.array(product(list(taylor), factors))
        return Terms(taylor)

    def add(self, total: Vectors, term: Vectors) -> None:
        term.array *= float(term.unit / total.unit)
        total.array += term.array
