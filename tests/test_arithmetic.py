"""Polynomials, sparse integer arrays and float64 residues."""

import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exactqcd.algebra import modular, sparse
from exactqcd.algebra.numbers import to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.methods.torus.ring.arithmetic import Residues

powers = st.integers(-3, 3)
polynomials = st.builds(
    Polynomial,
    st.sampled_from([("m", "mu"), ("mu", "beta")]),
    st.dictionaries(st.tuples(powers, powers), st.fractions()),
)


@given(polynomials, polynomials)
def test_evaluation_respects_the_ring_operations(a, b):
    def at(p):
        return p.substitute({"m": "2/3", "mu": -5, "beta": 7}).terms(()).get((), 0)

    assert at(a * b - b) == at(a) * at(b) - at(b)
    assert (a * b).derivative("mu") == a.derivative("mu") * b + a * b.derivative("mu")
    assert pickle.loads(pickle.dumps(a)) == a
    assert hash(a + b - b) == hash(a)


@pytest.mark.parametrize("value", [0.1, "1/10", "1e-1", np.float32(0.1), np.float64(0.1), sympy.Rational(1, 10)])
def test_numbers_are_read_exactly(value):
    assert to_fraction(value) == Fraction(1, 10)


@pytest.mark.parametrize("value", ["abc", "nan", float("inf"), "1e999999999", "1/0", "", ".", True, None, 1j])
def test_bad_numbers(value):
    with pytest.raises(InputError):
        to_fraction(value)


def test_sparse_values_never_overflow():
    big = sparse.integers([2**61, 2**61, 2**61, 2**61, -(2**61)])
    assert sparse.multiply(big, big).tolist() == [2**122] * 5
    assert sparse.collect(np.array([[0, 0, 0, 0, 1]]), big)[1].tolist() == [2**63, -(2**61)]


def test_keys_stay_distinct_when_the_axes_outgrow_a_word():
    index = np.random.default_rng(1).integers(0, 2, (8, 500)) * 2**31
    assert sorted(Counter(sparse.pack(index).tolist()).values()) == sorted(Counter(map(tuple, index.T)).values())


def test_matches_in_pieces(monkeypatch):
    monkeypatch.setattr(sparse, "CHUNK", 7)
    left, right = np.random.default_rng(2).integers(0, 3, (2, 2, 40))
    found = sorted(pair for i, j in sparse.matches(left, right) for pair in zip(i, j, strict=True))
    assert found == [(i, j) for i in range(40) for j in range(40) if (left[:, i] == right[:, j]).all()]


@pytest.mark.parametrize("inner", [1, 16, 454, 2048, 13236, 10**6])
def test_products_are_exact_up_to_the_longest_sum_and_refused_past_it(inner):
    prime = next(modular.primes_below(modular.largest_modulus(inner)))
    longest, residues = modular.longest_sum(prime), Residues(prime, [()], None)
    assert longest >= inner
    worst = prime // 2 + 1 | 1  # odd, so that every bit of the sum matters

    def product(length):
        row = np.full((1, 1, 2, length), float(worst))
        return residues.multiply(row, -row.swapaxes(2, 3))

    assert (product(longest).astype(np.int64) % prime == -longest * worst**2 % prime).all()
    with pytest.raises(OverflowError):
        product(longest + 1)
    past = longest + longest // 1000 + 3 | 1
    assert int(np.full(past, float(worst)) @ np.full(past, float(worst))) != past * worst**2


def test_reduction_next_to_the_largest_exact_float():
    prime = next(modular.primes_below(modular.largest_modulus(2048)))
    top = (2**53 - prime) // prime * prime
    numbers = [s * (top - k * prime - prime // 2 + d) for s in (1, -1) for k in range(5000) for d in range(-3, 4)]
    reduced = modular.reduce(np.array(numbers, dtype=np.float64), prime)
    assert np.abs(reduced).max() <= prime // 2 + 3
    assert all((n - int(r)) % prime == 0 for n, r in zip(numbers, reduced, strict=True))
