"""The lattice and its multigraph."""

from collections import Counter

import pytest

from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice


@pytest.mark.parametrize("text", ["1", "5", "1x1", "2x2", "3x2", "4x1x2", "2x2x2x2"])
def test_every_extent_keeps_its_links_and_plaquettes(text):
    lattice = Lattice.parse(text)
    d, volume, graph = lattice.dimension, lattice.volume, lattice.graph
    assert (graph.number_of_nodes(), graph.number_of_edges()) == (volume, d * volume)
    assert {degree for _, degree in graph.degree} == {2 * d}
    corners = Counter(plaquette for around in lattice.plaquettes_at.values() for plaquette in around)
    assert corners == dict.fromkeys(range(volume * d * (d - 1) // 2), 4)


def test_short_extents_have_parallel_links_and_loops():
    graph = Lattice.parse("2x1").graph
    assert sorted(graph.edges(keys=True)) == [
        ((0, 0), (0, 0), 1),
        ((0, 0), (1, 0), 0),
        ((1, 0), (0, 0), 0),
        ((1, 0), (1, 0), 1),
    ]


@pytest.mark.parametrize("value", ["4x2", "4X2", "4,2", " 4 x 2 ", (4, 2), [4, 2]])
def test_spellings(value):
    assert Lattice.parse(value).extents == (4, 2)


@pytest.mark.parametrize("value", ["0x2", "2x", "", "2.5x2", "-2x2", (), None, (2, True)])
def test_bad_lattices(value):
    with pytest.raises(InputError, match="lattice"):
        Lattice.parse(value)
