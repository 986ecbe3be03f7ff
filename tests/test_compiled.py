"""The compiled search against the listing in plain Python, networkx and the dimer series."""

import json
import math
import os
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest

import exactqcd as xq
from exactqcd.groups import irreps
from exactqcd.groups.invariants import highest_vectors
from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters import compiled, compiled_census
from exactqcd.methods.clusters.cache import WeightCache
from exactqcd.methods.clusters.cells import ENDLESS, Cells, unpacked
from exactqcd.methods.clusters.compiled import WHOLE, CompiledSearch, KeyParts, added_up, can_list
from exactqcd.methods.clusters.expansion import sum_clusters
from exactqcd.methods.clusters.listing import Listing
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.recipe import SumRecipe, cluster_plan, job_count
from exactqcd.model.insertion import PolyakovLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.theory import Theory

DIMERS = json.loads((Path(__file__).parent / "data" / "actions.json").read_text())["dimers"]
thorough, slow = pytest.mark.thorough, pytest.mark.slow


def question(lattice, order, hops, group="SU3", by_axis=False, static=None, **action):
    extents = Lattice.parse(lattice).extents
    return LoopSumQuestion(Theory.parse(group, **action), extents, Cut(order, hops), False, by_axis, static)


def summed(asked, is_compiled, jobs=1, way="irrep"):
    return Runner(1).complete(sum_clusters(asked, SumRecipe(way, is_compiled, jobs)), 0)


SMALL = [
    question("inf^4", 0, 18),
    question("inf^4", 2, 14),
    question("inf^5", 1, 10),
    question("inf^2", 4, 12, "U2"),
    question("4^4", 3, 10, "SU2"),
    question("2x2x4", 2, 10, by_axis=True),
    question("2x2", 3, 8),
    question("inf^3", 7, 6, "U1"),
    question("inf^4", 12, 0),
    question("2x3x3", 7, 0, by_axis=True),
    question("3x4x5", 2, 10),
    question("9x12^2", 2, 10, by_axis=True),
    question("4xinf^3", 2, 12, fermions="wilson"),
    question("3x4", 2, 10, fermions="wilson", gauge_action="c1"),
    question("4^3", 3, 8, gauge_action="c1"),
    question("3^3", 5, 0, gauge_action="c1"),
    question("inf^3", 8, 0, static=WilsonLoop(1, 2)),
    question("inf^3", 2, 10, static=WilsonLoop(2, 1)),
    question("inf^2", 0, 12, static=WilsonLoop(1, 1)),
    question("3x3", 3, 8, static=WilsonLoop(1, 2)),
    question("inf^3", 4, 0, static=WilsonLoop(1, 2), gauge_action="c1"),
    question("inf^4", 1, 8, static=WilsonLoop(1, 1), fermions="wilson"),
    question("4xinf^2", 3, 10, static=PolyakovLoop()),
    question("2x4^2", 2, 8, by_axis=True, static=PolyakovLoop(-1)),
]
LARGE = [
    question("inf^4", 2, 20),
    question("inf^6", 2, 12),
    question("4^4", 4, 16),
    question("4xinf^3", 8, 10),
    question("6x4^3", 0, 24),
    question("inf^4", 18, 0),
    question("4^4", 7, 0, gauge_action="c1"),
    question("4xinf^3", 4, 12, gauge_action="c1"),
    question("4^4", 2, 16, fermions="wilson"),
    question("5x3^3", 2, 12),
    question("4xinf^3", 3, 12, static=PolyakovLoop()),
]


@pytest.mark.parametrize("asked", [*SMALL, *(pytest.param(asked, marks=slow) for asked in LARGE)])
def test_both_listings_give_the_same_sum(asked):
    assert can_list(asked)
    plain = summed(asked, False)
    assert len(plain.terms) > 2
    assert summed(asked, True, jobs=3) == plain


@thorough
def test_both_listings_agree_on_drawn_lattices():
    draw, compared = random.Random(5), 0
    while compared < 25:
        lattice = "x".join(draw.choices(["2", "3", "4", "4", "6", "inf"], k=draw.choice([2, 3, 3, 4])))
        action = draw.choice([{}, {}, {"gauge_action": "c1"}, {"fermions": "wilson"}])
        static = draw.choice([None, None, None, WilsonLoop(1, 1), PolyakovLoop()])
        if ("fermions" in action and lattice.count("x") == 2) or (static == PolyakovLoop() and lattice[0] == "i"):
            continue
        asked = question(lattice, draw.randint(0, 4), draw.choice([0, 5, 6, 8, 9]), "SU2", False, static, **action)
        if can_list(asked) and cluster_plan(asked, "irrep", False)[1].seconds < 1:
            assert summed(asked, True, draw.randint(1, 5)) == summed(asked, False), asked
            compared += 1


@pytest.mark.parametrize(
    "asked",
    [
        question("1xinf", 2, 8),
        question("2x4", 2, 8, gauge_action="c1"),
        question("2^3", 2, 8, static=WilsonLoop(1, 2)),
        question("inf^2", 2, 58),
        question("inf^2", 41, 0),
    ],
)
def test_what_the_kernel_cannot_hold_is_left_to_python(asked):
    assert not can_list(asked) and not cluster_plan(asked, "irrep")[0].is_compiled


def test_a_search_goes_on_after_a_pause_and_after_its_tally_is_emptied(monkeypatch):
    from exactqcd.methods.clusters import kernel

    asked, search, calls = question("4^3", 3, 10), kernel.search, []
    expected = summed(asked, True)

    def filling(state, *arguments):
        calls.append(search(state, *arguments))
        state["is_full"] = len(calls) % 3 == 0
        return calls[-1]

    monkeypatch.setattr(compiled, "_STEPS", 5)
    monkeypatch.setattr(kernel, "search", filling)
    assert summed(asked, True) == expected and calls.count(False) > 50


@pytest.mark.parametrize(
    ("dimension", "hops"), [(4, 22), (3, 24), pytest.param(4, 26, marks=slow), pytest.param(3, 26, marks=slow)]
)
def test_u1_at_infinite_coupling_is_the_dimer_series(monkeypatch, dimension, hops):
    monkeypatch.setattr("exactqcd.methods.clusters.recipe.PLAIN_SECONDS", 0)
    lnz = xq.series("lnz", f"inf^{dimension}", 0, group="U1", hops=hops, variable="kappa", cache=False, jobs=1)
    terms = lnz[0].formula.polynomial.substitute({"log_x_kappa": 0}).terms(["kappa"])
    ours = {power: Fraction(int(value.p), int(value.q)) for (power,), value in terms.items()}
    counts = DIMERS[str(dimension)]
    assert ours == {2 * k: Fraction((-1) ** (k + 1) * counts[k], 2 * k) for k in range(1, hops // 2 + 1)}


def as_graph(cells, cluster):
    """Sites, links and faces, joined where they touch."""
    graph, (quarks, faces) = nx.Graph(), cells.split(cluster)
    for link in {*quarks, *cells.cover(faces)}:
        graph.add_node(link, kind="quark" if link in quarks else "link")
        graph.add_nodes_from(cells.ends[link], kind="site")
        graph.add_edges_from((link, site) for site in cells.ends[link])
    graph.add_nodes_from(faces, kind="face")
    graph.add_edges_from((face, link) for face in faces for link in cells.boundary[face])
    return graph


def are_isomorphic(first, second):
    return nx.vf2pp_is_isomorphic(first, second, node_label="kind")


def test_networkx_sorts_the_clusters_as_the_keys_do():
    """Each class of isomorphic clusters must have as many members by the kernel's keys as by the plain listing."""
    cells, cut = Cells((ENDLESS,) * 3), Cut(2, 12)
    patches = sorted(CompiledSearch(cells, cut).patches(WHOLE), key=len)
    roots = [(root, WHOLE) for root in [(), *patches]]
    tallies = added_up(CompiledSearch(cells, cut).clusters(roots, [99, 4, 4], KeyParts([0], False, False, False)))
    classes = []

    def count(cluster, number):
        graph = as_graph(cells, cluster)
        found = next((found for found in classes if are_isomorphic(found[0], graph)), None)
        if found is None:
            classes.append(found := [graph, 0])
        found[1] += number

    for tally in tallies:
        count(tally.cluster, tally.per_site)
    assert len(classes) > 15 and len(tallies) < 2 * len(classes)
    for faces, root, others in [
        (0, (), []),
        *((n, p, patches[: i + 1]) for i, p in enumerate(patches) for n in (1, 2)),
    ]:
        for cluster, symmetries in Listing(cells, cut.hops, faces, root, others) if len(root) <= faces else ():
            count(cluster, -Fraction(cells.point_group_size, symmetries))
    assert {total for _, total in classes} == {0}


def test_networkx_confirms_the_canonical_forms():
    """With its axes and their slices as nodes, a graph is isomorphic to another just if a symmetry relates them."""
    cells, draw = Cells((ENDLESS,) * 3), random.Random(3)

    def with_axes(cluster):
        graph = nx.Graph()
        graph.add_nodes_from(cluster, kind="cell")
        for axis in cells.axes:
            places = [cells.coordinates[cell][axis] for cell in cluster]
            slices = [(axis, x) for x in range(min(places), max(places) + 1)]
            graph.add_node(("axis", axis), kind="axis")
            graph.add_nodes_from((each, {"kind": f"slice {each[1] % 2}"}) for each in slices)
            nx.add_path(graph, slices)
            graph.add_edges_from((("axis", axis), each) for each in slices)
            graph.add_edges_from((cell, (axis, x)) for cell, x in zip(cluster, places, strict=True))
        return graph

    patches = draw.sample(sorted(patch for patch in CompiledSearch(cells, Cut(4, 12)).patches(WHOLE) if patch[3:]), 10)
    images = [draw.choice(sorted(cells.images(patch, cells.origin))) for patch in patches]
    answers = []
    for first, second in combinations([*patches, *images], 2):
        answers.append(unpacked(cells.canonical(first)[0]) == unpacked(cells.canonical(second)[0]))
        assert answers[-1] == are_isomorphic(with_axes(first), with_axes(second))
    assert sum(answers) == len(patches)


@thorough
def test_a_dry_run_announces_the_jobs_that_run_and_they_are_even(monkeypatch):
    from exactqcd.methods.clusters import kernel

    asked, recipe, search, calls = question("inf^4", 2, 20), SumRecipe("irrep", True, 24), kernel.search, []
    monkeypatch.setattr(compiled, "_STEPS", 1000)
    monkeypatch.setattr(kernel, "search", lambda *arguments: calls.append(None) or search(*arguments))
    work, results, steps = sum_clusters(asked, recipe), None, {}
    with pytest.raises(StopIteration):
        while True:
            function, tasks, _ = work.send(results)
            results = []
            for task in tasks:
                calls.clear()
                results.append(json.loads(json.dumps(function(task))))
                steps.setdefault(function, []).append(len(calls))
    assert sum(map(len, steps.values())) == job_count(asked, recipe)
    assert max(steps[compiled_census._search]) < sum(steps[compiled_census._search]) / 15


def test_the_twists_of_a_shape_can_be_shared_among_jobs(monkeypatch):
    asked = question("4xinf^3", 1, 10, fermions="wilson")
    whole = summed(asked, False)
    monkeypatch.setattr("exactqcd.methods.clusters.expansion._TWISTS_PER_PART", 2)
    assert summed(asked, False, jobs=3) == whole


@pytest.mark.parametrize(
    ("asked", "way"),
    [
        (question("4xinf^2", 4, 8), "irrep"),
        (question("4xinf^2", 4, 8), "permutation"),
        (question("inf^3", 12, 0, "SU2"), "irrep"),
        (question("2x4", 1, 12, by_axis=True), "permutation"),
        (question("4x4", 2, 10, fermions="wilson"), "permutation"),
        (question("inf^2", 3, 8, static=WilsonLoop(1, 1)), "irrep"),
        (question("2x4", 3, 6, static=PolyakovLoop()), "permutation"),
    ],
)
def test_a_weight_that_takes_long_is_shared_among_jobs(asked, way, monkeypatch):
    """No time at all is allowed, and no part of a weight may be cached as the whole."""
    lists, run = [], Runner.map
    whole, store = summed(asked, False, way=way), WeightCache(asked, way)
    monkeypatch.setattr(Runner, "map", lambda *job, **named: lists.append(named["name"]) or run(*job, **named))
    assert Runner(1).complete(sum_clusters(asked, SumRecipe(way, False, 3, 0), store), 0) == whole
    assert lists[-1].startswith("rest of")
    assert Runner(1).complete(sum_clusters(asked, SumRecipe(way, False), store), 0) == whole


@pytest.mark.parametrize("group", ["U1", "U2", "SU2", "SU3", "U3", "SU4"])
def test_characters_count_the_invariants_that_linear_algebra_finds(group):
    group, draw, counts = Theory.parse(group).group, random.Random(1), []
    labels = [label for steps in range(3) for label in irreps.first_reached(group, steps)]
    for _ in range(40):
        factors = [irreps.irrep(label) for label in draw.choices(labels, k=draw.randint(1, 3))]
        factors += [factors[0].dual][: draw.randint(0, 1)]
        counts.append(len(highest_vectors(factors, (0,) * group.colours, group.special)))
        assert irreps.count_invariants(group, factors) == counts[-1]
    assert min(counts) == 0 < max(counts)


def test_a_cross_check_lists_in_python_what_was_compiled(monkeypatch):
    flags = {"hops": 8, "fermions": "wilson", "cross_check": True, "cache": False, "jobs": 1}
    assert [route.method for route in xq.series("lnz", "inf^4", 1, **flags).routes] == ["compiled clusters", "clusters"]
    monkeypatch.setattr(compiled_census, "added_up", lambda tallies: added_up(tallies)[1:])
    with pytest.raises(xq.DisagreementError):
        xq.series("lnz", "inf^4", 1, **flags)


@thorough
def test_processes_and_dask_give_the_same():
    from distributed import LocalCluster
    from test_dask import ON_LOOPBACK

    asked = question("4xinf^2", 3, 10)
    expected, recipe = summed(asked, False), SumRecipe("irrep", True, 5, shape_seconds=0.002)
    assert Runner(2).complete(sum_clusters(asked, recipe), 10) == expected
    with LocalCluster(n_workers=2, memory_limit="1GB", **ON_LOOPBACK) as cluster:
        runner = Runner(scheduler=cluster.scheduler_address, max_memory=500e6)
        assert runner.complete(sum_clusters(asked, recipe), 10) == expected


@thorough
def test_the_memory_limit_stops_a_search_and_leaves_the_kernel_usable():
    small = question("inf^3", 2, 8)
    before, work = summed(small, True), sum_clusters(question("inf^4", 8, 14), SumRecipe("irrep", True, 60))
    with pytest.raises(xq.TooLargeError, match="reached the memory limit"):
        Runner(1, max_memory=90e6).complete(work, 1)
    assert summed(small, True) == before


def test_a_small_job_does_not_import_numba():
    program = (
        "import sys, exactqcd; exactqcd.series('lnz', 'inf^4', 2, hops=12, cache=False); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
    assert cluster_plan(replace(question("inf^4", 2, 12), cut=Cut(2, 20)), "irrep")[0].is_compiled


@thorough
def test_no_index_is_out_of_bounds_and_no_folder_need_be_writable():
    """A locator that serves no file makes Numba fail as it does where nothing can be written."""
    program = (
        "from numba.core import caching; caching.CacheImpl._locator_classes = []\n"
        "import test_compiled as tests\n"
        "for asked in tests.SMALL: print(len(tests.summed(asked, True, 2).terms))"
    )
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment)
    assert (done.returncode, len(done.stdout.split())) == (0, len(SMALL)), done.stderr
    assert math.prod(map(int, done.stdout.split())) > 0
