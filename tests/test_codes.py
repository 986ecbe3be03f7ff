"""Short made-up logs in the form of each code, with the plaquettes of right and of wrong runs."""

import gzip
import io
import json
import shlex
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.reading import decoding

COUNT = 120


@cache
def true(quantity="plaquette", lattice="4^4", **theory):
    return float(xq.table(quantity, lattice, **{"beta": 1, "flavors": 0} | theory, budget=0)[0].value)


def noisy(mean, seed=1, spread=0.003, count=COUNT):
    """Samples whose mean is the given one, so that every verdict is certain."""
    noise = np.random.default_rng(seed).normal(0, spread, count)
    return mean + noise - noise.mean()


def lines(template, *columns, start=1):
    return "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(zip(*columns, strict=True), start))


@pytest.fixture
def verify(tmp_path):
    def verified(text, **options):
        (tmp_path / "run.log").write_bytes(text if isinstance(text, bytes) else text.encode())
        return xq.verify(tmp_path / "run.log", budget=0, **options)

    return verified


def read(report):
    """The value of each row by its quantity, and what the first was judged at."""
    values = {row.setting.quantity.name: float(row.value) for row in report.rows}
    return values, report.rows[0].setting.theory, report.rows[0].point


MILC_LATTICE = "MIMD version 7.8.1\nnx 4\nny 4\nnz 4\nnt 4\n"
ONE_LINK = '"Single link action"\npath coefficients: npath  path_coeff  multiplicity\n      0      1.000000e+00     8\n'
PLAQUETTE = (
    "Single plaquette action\nloop coefficients: nloop rep loop_coeff  multiplicity\n   0 0   1.000000e+00   6\n"
)


def milc_set(beta, plaquette, seed=1, action=""):
    rows = lines(
        "GMES 0.0 0.0 9.990000e+01 {:e} {:e}", noisy(3 * plaquette, seed, 0.01), noisy(3 * plaquette, seed + 1, 0.01)
    )
    rows = "".join(
        row.replace("0.0 0.0", f"{x:e} 0") for row, x in zip(rows.splitlines(True), noisy(0, seed + 2), strict=True)
    )
    return f"warms 5\nbeta {beta}\n{action}CHECK PLAQ: 3.0e+00 3.0e+00\nWARMUPS COMPLETED\n{rows}RUNNING COMPLETED\n"


def milc_gauge(*sets):
    return f"Pure gauge SU3\n{MILC_LATTICE}" + "".join(sets or [milc_set(1, true())])


def milc_quarks(head, plaquette, per_field, accepted="ACCEPT"):
    text = f"SU3 with improved KS action\n{MILC_LATTICE}{head}{ONE_LINK}{PLAQUETTE}"
    row = f"{accepted}: delta S = 0.1\nPLAQ:\t{{0:.12f}}\t{{0:.12f}}\n"
    # Two noise vectors for each mass.
    for place, mass in enumerate(per_field, 1):
        row += "".join(f"PBP: mass {mass:e}  {{{place}:e}}  {x:e}  0 0 ( {i} of 2 )\n" for i, x in ((1, 0.4), (2, 0.6)))
    columns = [noisy(value - 0.5, seed, 0.05) for seed, value in enumerate(per_field.values(), 2)]
    plaquettes = noisy(3 * plaquette, spread=0.01) if accepted == "ACCEPT" else [3 * plaquette] * COUNT
    return text + lines(row.rstrip(), plaquettes, *columns)


RHMC = (
    "beta 1\ndyn_mass 1 2 \ndyn_flavors 2 1 \ny_MD -2 -1 3 \nz_MD 4 4 4 \nm_MD 1 2 9 \n"
    "y_MD -3 \nz_MD 4 \nm_MD 9 \nwarms 1\nmass 3\n"
)


def openqcd(plaquette, couplings="c0 = 1.0, c1 = 0.0", actions=(), more="isw = 0, csw = 0.0\n", edge="Periodic"):
    title = "QCD with Wilson quarks" if actions else "the SU(3) gauge theory"
    blocks = "".join(
        f"Action {n}:\nACF_{kind} action\nipf = 0\nim0 = 1\nimu = {mu}\nisp = 0\n\n"
        for n, (kind, mu) in enumerate(actions, 1)
    )
    return (
        f"Simulation of {title}\nProgram version openQCD-2.4.2\n"
        f"4x4x4x4 lattice, 4x2x2x4 local lattice\nbeta = 1.0\n{couplings}\n"
        f"kappa[0] = 0.100000\nkappa[1] = 0.150000\n{more}{edge} boundary conditions\n"
        "theta = 0.0,0.0,0.0\nmu = 0.0 0.5\n"
        f"Action 0:\nACG action\n\n{blocks}"
    ) + lines(
        "Trajectory no {n}\ndH = +1.0e-01, iac = 1\nAverage plaquette = {:.6f}", noisy(3 * plaquette, spread=0.01)
    )


def hirep(plaquette, monomials=None, macros="-DREPR_FUNDAMENTAL -DGAUGE_SUN", time="ANTIPERIODIC"):
    terms = ["gauge, beta = 1.000000", *(f"{each}, force_prec = 1.00e-10" for each in monomials or ())]
    action = f"[ACTION][10]Found {len(terms)} monomials and 1 integrator levels\n"
    action += "".join(f"[ACTION][10]Monomial {n}: level = 0, type = {term}\n" for n, term in enumerate(terms))
    return (
        f"[SYSTEM][0]Gauge group: SU(3)\n[SYSTEM][0]MACROS=-DNDEBUG {macros}\n"
        "[GEOMETRY_INIT][0]Global size is 4x4x4x4\n"
        + ("[INIT][0]beta=1.000000\n" if monomials is None else action)
        + "[BCS][0]Gauge field: PERIODIC x PERIODIC PERIODIC PERIODIC\n"
        f"[BCS][0]Fermion fields: {time} x PERIODIC PERIODIC PERIODIC\n[MAIN][0]Initial plaquette: 1.0e+00\n"
    ) + lines("[MAIN][0]Trajectory #{n}...\n[MAIN][0]Plaquette" + ":" * bool(monomials) + " {:e}", noisy(plaquette))


def grid(plaquette, action="[WilsonGaugeAction] ID: 0\n[WilsonGaugeAction] Beta: 1"):
    text = f"\tFull Dimensions    : [4 4 4 4]\n[Integrator] Action summary: \n{action}\n"
    text += "Skipping Metropolis test\nPlaquette: [ 0 ] 0.9\n"
    text += lines(
        "Metropolis_test -- ACCEPTED\nPlaquette: [ {n} ] {0}\nSmeared plaquette\nPlaquette: [ {n} ] {0}",
        noisy(plaquette),
    )
    return "".join(f"Grid : Message : 0.{n} s : \x1b[0m{line}\n" for n, line in enumerate(text.splitlines()))


def chroma(plaquette, gauge="WILSON", beta=1, quarks=""):
    head = (
        '<?xml version="1.0"?>\n<hmc>\n<Input>\n<InlineMeasurements><elem><FermionAction><FermAct>CLOVER</FermAct>'
        "</FermionAction></elem></InlineMeasurements>\n<!-- <anisoP>true</anisoP> -->\n"
        f"{quarks}<Name>GAUGE_MONOMIAL</Name>\n"
        f"<Name>{gauge}_GAUGEACT</Name><beta>{beta}</beta>\n<nrow>4 4 4 4</nrow>\n</Input>\n"
        "<ProgramInfo><code_version><chroma>3.44.0</chroma>\n"
        "<Config_info>\n<beta>6</beta>\n<w_plaq>0.6</w_plaq>\n</Config_info>\n"
    )
    update = "<Update>\n<update_no>{n}</update_no>\n<WarmUpP>@</WarmUpP>\n"
    update += "<w_plaq>{0}</w_plaq>\n<w_plaq>0.7</w_plaq>\n</Update>"
    return (
        head
        + lines(update.replace("@", "true"), [0.9])
        + lines(update.replace("@", "false"), noisy(plaquette), start=2)
    )


def chroma_quarks(operator="WILSON"):
    return (
        f"<Name>TWO_FLAVOR_UNPREC_FERM_MONOMIAL</Name>\n<FermionAction>\n<FermAct>{operator}</FermAct>\n<Kappa>0.15</Kappa>\n"
        "<FermBC>SIMPLE_FERMBC</FermBC>\n<boundary>1 1 1 -1</boundary>\n</FermionAction>\n"
    )


def simulateqcd(plaquette, more=""):
    text = f"Running SIMULATeQCD\n# PARAM :: Lattice = 4 4 4 4\n# PARAM :: beta = 1\n{more}"
    return "".join(
        f"# [2026-01-05 10:00:00] INFO: {line}\n"
        for line in (text + lines("Plaquette = {:.6g}", noisy(plaquette))).splitlines()
    )


def openstaple(plaquette, stout=0):
    echo = {"nx": 4, "ny": 4, "nz": 4, "nt": 4, "Beta": "1.000000e+00", "StoutSteps": stout}
    text = "COMPILED WITH WILSON GAUGE ACTION\n" + "".join(f"2   {name}\r\t\t\t\t {x}\n" for name, x in echo.items())
    text += "Reading FlavourParameters, lines 9 - 12 ...\n10  Mass\r\t\t\t\t 1.500000e+00\n11  Degeneracy\r\t\t\t\t 4\n"
    return text + lines("Metro_iter {n}   Plaquette= {:.18f}   Rectangle = {:.18f}", noisy(plaquette), noisy(0.004, 2))


NF2 = dict(fermions="wilson", flavors=2, kappa="0.15")
SYMANZIK = dict(gauge_action="symanzik")
CHAIN = [("TM2_EO", "0 1"), ("TM1_EO_SDET", "1")]
TABLE = "Symanzik 1x1 + 1x2 action\nloop coefficients: nloop rep\n  0 0  1.000000e+00  6\n  1 0  -5.000000e-02  12\n"
RUNS = {
    "milc": (lambda p: milc_gauge(milc_set(1, p)), {}, {}),
    "milc symanzik": (lambda p: milc_gauge(milc_set(2, p, action=TABLE)), SYMANZIK | {"beta": "1.2"}, {}),
    "milc hmc": (
        lambda p: milc_quarks("nflavors 4\nwarms 1\nbeta 1\nmass 1.5\n", p, {}),
        dict(flavors=1, mass="1.5"),
        {},
    ),
    "milc rhmc": (lambda p: milc_quarks(RHMC, p, {}), dict(flavors="1/2+1/4", mass="1,2"), {}),
    "openqcd": (openqcd, {}, {}),
    "openqcd symanzik": (lambda p: openqcd(p, "c0 = 1.666666666666667, c1 = -0.0833333333333333"), SYMANZIK, {}),
    "openqcd hasenbusch": (lambda p: openqcd(p, actions=CHAIN), NF2, {}),
    "hirep": (lambda p: hirep(p, macros="-DREPR_ADJOINT -DGAUGE_SUN"), {}, {}),
    "hirep hasenbusch": (
        lambda p: hirep(p, ["hasenbusch, mass = -0.666667, dm = 0.300000", "hmc, mass = -0.366667"]),
        NF2,
        {},
    ),
    "hirep periodic": (
        lambda p: hirep(p, ["hmc, mass = -0.666667"], time="PERIODIC"),
        NF2 | {"boundary": "periodic"},
        {},
    ),
    "grid": (grid, {}, {}),
    "grid iwasaki": (
        lambda p: grid(
            p, "[IwasakiGaugeAction] ID: 0\n[IwasakiGaugeAction] c_plaq: 1.4592\n[IwasakiGaugeAction] c_rect: -0.1324"
        ),
        dict(gauge_action="iwasaki", beta="0.4"),
        {},
    ),
    "chroma": (chroma, {}, {}),
    "chroma tree": (lambda p: chroma(p, "LW_TREE", 2), SYMANZIK | {"beta": "1.2"}, {}),
    "chroma quarks": (lambda p: chroma(p, quarks=chroma_quarks()), NF2, {}),
    "simulateqcd": (simulateqcd, {}, {}),
    "openstaple": (openstaple, dict(flavors=1, mass="1.5"), {"quantity": "plaquette"}),
    "tmlqcd": (
        lambda p: lines("{n:08d} {:.12f} 0.100000000000 9.048374e-01 34 202 1 5.2e-02", noisy(p)),
        NF2,
        dict(code="tmlqcd", lattice="4^4", beta=1, flavors=2, kappa=0.15),
    ),
    "yang-mills": (
        lambda p: "4 4 4 4 4 \n" + lines("{} {} {} 0  -0.2 0.87 ", noisy(p), noisy(p, 2), noisy(0, 3)),
        {},
        dict(code="yang-mills", group="SU3", beta=1),
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_right_run_agrees_in_its_own_theory_and_a_wrong_one_does_not(name, verify):
    write, theory, options = RUNS[name]
    plaquette = true(**theory)
    report = verify(write(plaquette), **options)
    values, found, point = read(report)
    wanted = xq.table("plaquette", "4^4", **{"beta": 1, "flavors": 0} | theory, budget=0)
    assert (report.verdict, found, point.mass, point.beta) == ("agrees", wanted.theory, wanted[0].mass, wanted[0].beta)
    assert values["plaquette"] == pytest.approx(plaquette, abs=1e-6)
    assert (report.rows[0].chain.samples, str(report.rows[0].setting.lattice)) == (COUNT, "4x4x4x4")
    assert verify(write(plaquette + 0.003), **options).verdict == "disagrees"


def test_each_condensate_is_judged_as_sea_or_valence(verify):
    sea = dict(flavors="1/2+1/4", mass="1,2")
    light, valence = true("condensate", **sea, of_flavor=1), true("condensate", **sea, valence_mass=3)
    log = milc_quarks(RHMC, true(**sea), {1: 2 * light, 3: valence})
    report = verify(log, quantity="condensate")
    assert [float(row.value) for row in report.rows] == pytest.approx([light, valence], abs=1e-5)
    assert [(row.setting.of_flavor, row.setting.theory.has_valence, row.chain.samples) for row in report.rows] == [
        (1, False, COUNT),
        (3, True, COUNT),
    ]
    assert report and [row.point.mass[-1] for row in verify(log, valence_mass=3).rows] == [3]
    assert verify(milc_quarks(RHMC, true(**sea), {1: 2 * light, 3: 1.05 * valence})).verdict == "disagrees"


def test_a_chain_that_accepts_nothing_tests_nothing(verify):
    sea = dict(flavors=1, mass="1.5")
    log = milc_quarks(
        "nflavors 4\nwarms 1\nbeta 1\nmass 1.5\n", true(**sea), {1.5: true("condensate", **sea)}, "REJECT"
    )
    assert "0 of 119 trajectories are accepted" in verify(log, quantity="condensate").headline
    with pytest.raises(xq.InputError, match="stuck"):
        verify(
            log, quantity="condensate", lattice="4^4", grep="PBP", columns="_,_,_,value,_,_,_,_,_,_,_,_", samples=True
        )


def test_parameter_sets_and_runs_are_kept_apart(verify):
    log = milc_gauge(milc_set(1, true()), milc_set(2, true(beta=2), 4)) + milc_gauge(milc_set(1, true(), 7))
    assert [row.point.beta for row in verify(log, quantity="plaquette").rows] == [1, 1, 2]
    assert [row.point.beta for row in verify(log, quantity="plaquette", select="beta=2").rows] == [2]
    # The same run again has no new sample.
    assert [row.chain.samples for row in verify(milc_gauge() * 3, quantity="plaquette").rows] == [COUNT]


def test_what_has_no_reference_is_listed_and_left_out(verify):
    report = verify(milc_gauge())
    assert report and [row.setting.quantity.name for row in report.rows] == ["plaquette"]
    assert {row.setting.quantity.name for row in report.left_out} == {
        "spatial-plaquette",
        "temporal-plaquette",
        "polyakov",
    }
    assert "not judged, for lack of a useful reference: polyakov" in str(report)
    document = json.loads(report.to_json())
    assert (document["version"], document["code"], len(document["left_out"])) == (3, "MILC", 3)
    assert verify(milc_gauge(milc_set(6, 0.59))).verdict == "inconclusive"


def test_half_a_number_at_the_end_is_no_sample(verify):
    log = milc_gauge().removesuffix("RUNNING COMPLETED\n")
    for ending in ("GMES 0.1 0.1 99.9 1.8e-01 1.8", "GMES 0.1 0."):
        report = verify(log + ending, quantity="plaquette")
        assert report and report.rows[0].chain.samples == COUNT and "has no end" in str(report)


@pytest.mark.parametrize("form", ["crlf", "cr", "gzip", "utf-16", "small blocks", "open file"])
def test_a_log_is_read_however_it_is_stored(form, verify, monkeypatch):
    log = openqcd(true(**NF2), actions=CHAIN).replace("Action 0", "filler\n" * 2330 + "Action 0")
    expected = verify(log).rows
    if form == "small blocks":
        monkeypatch.setattr(decoding, "_BLOCK", 97)
    stored = {"crlf": log.replace("\n", "\r\n"), "gzip": gzip.compress(log.encode()), "utf-16": log.encode("utf-16")}
    stored["cr"] = log.replace("\n", "\r")
    found = xq.verify(io.StringIO(log), budget=0) if form == "open file" else verify(stored.get(form, log))
    assert found.rows == expected


@pytest.mark.parametrize(
    ("write", "options", "cause"),
    [
        (
            lambda: openqcd(0.06, actions=CHAIN, more="isw = 0, csw = 1.0\n"),
            {},
            "line 8: the quarks have a clover term",
        ),
        (lambda: openqcd(0.06, actions=CHAIN, more="csw = 1\n"), dict(grep="plaq", columns="_,_,_,value"), "clover"),
        (lambda: openqcd(0.06, actions=CHAIN, more=""), {}, "clover coefficient"),
        (lambda: openqcd(0.06), dict(convention="trace-plaquette"), "converted already"),
        (lambda: hirep(0.06, []).replace("Found 1", "Found 2"), {}, "as many monomials"),
        (lambda: milc_quarks(RHMC, 0.06, {}), dict(mass="2,1"), "gives the sea mass 1,2"),
        (
            lambda: lines("{n} {} 0.1 0.9 1 0.1 0.002", noisy(0.06)),
            dict(code="tmlqcd", lattice="4^4", beta=1, gauge_action="wilson"),
            "gives rectangles",
        ),
        (lambda: openqcd(0.06, edge="Open"), {}, "open or Schroedinger"),
        (lambda: openqcd(0.06, actions=[("TM1", "1")]), {}, "twisted mass"),
        (lambda: openqcd(0.06, actions=[("TM2_EO", "0 1"), ("TM1", "1")]), {}, "twisted mass"),
        (lambda: openqcd(0.06, actions=[("RAT", "0")]), {}, "rational approximation"),
        (lambda: openqcd(0.06, actions=[("TM1", "7")]), {}, "quarks of line 16 cannot be told"),
        (lambda: openqcd(0.06, actions=CHAIN), dict(flavors=0), "contradicts the log, which gives 2 flavour"),
        (lambda: openqcd(0.06, actions=CHAIN), dict(kappa=0.1), "gives the sea kappa 0.15"),
        (lambda: openqcd(0.06, actions=CHAIN), dict(boundary="periodic"), "contradicts line 9"),
        (lambda: openqcd(0.06, actions=CHAIN), dict(mu=0.5), "gives mu 0"),
        (lambda: openqcd(0.06) + "beta = 2.0\nAverage plaquette = 0.3\n", {}, "contradicts itself"),
        (lambda: hirep(0.06, ["hmc, mass = 1.0"], "-DREPR_ADJOINT -DGAUGE_SUN"), {}, "adjoint"),
        (lambda: hirep(0.06, ["hmc, mass = 1.0"], "-DREPR_FUNDAMENTAL -DGAUGE_SUN -DWITH_CLOVER"), {}, "clover"),
        (lambda: hirep(0.06, ["tm, mass = 1.0, mu = 0.1"]), {}, "twisted mass"),
        (lambda: hirep(0.06, ["hasenbusch, mass = 1.0, dm = 0.1"]), {}, "denominator"),
        (lambda: hirep(0.06, ["rhmc, mass = 1.0"]), {}, "cannot be told"),
        (lambda: hirep(0.06, ["hmc, mass = 1.0"], time="THETA"), {}, "twisted"),
        (lambda: hirep(0.06, macros="-DGAUGE_SON"), {}, "not SU"),
        (lambda: milc_quarks(RHMC, 0.06, {}).replace("Single link", "Fat 7"), {}, "smearing"),
        (lambda: milc_quarks(RHMC, 0.06, {}).replace(ONE_LINK, ""), {}, "action cannot be told"),
        (lambda: milc_quarks(RHMC.replace("dyn_mass 1", "dyn_mass 5"), 0.06, {}), {}, "contradicts itself"),
        (lambda: milc_quarks(RHMC, 0.06, {}), dict(mass="1,3"), "gives the sea mass 1,2"),
        (lambda: milc_quarks(RHMC, 0.06, {}), dict(quantity="density"), "the log has plaquette"),
        (lambda: milc_gauge(milc_set(1, 0.06, action=TABLE + " 2 0 1.0e-03 16\n")), {}, "1x1x1 loops"),
        (lambda: milc_gauge().replace("RUNNING", "GMES 0.1 0.1\nRUNNING"), {}, "line 131 is not a whole measurement"),
        (milc_gauge, dict(code="hirep"), "line 1 is from MILC"),
        (milc_gauge, dict(code="milc", grep="GMES"), "leave out"),
        (milc_gauge, dict(code="mlic"), "unknown code"),
        (lambda: grid(0.06, "[TwoFlavourPseudoFermionAction] ID: 0"), dict(beta=1), "leaves the action open"),
        (lambda: grid(0.06, "[OneFlavourRationalPseudoFermionAction] ID: 0"), {}, "cannot be told"),
        (lambda: chroma(0.06, quarks=chroma_quarks("CLOVER")), {}, "clover"),
        (lambda: simulateqcd(0.06, "# PARAM :: mass_ud = 0.1\n"), {}, "HISQ"),
        (lambda: openstaple(0.06, stout=2), {}, "stout"),
        (lambda: lines("{n} {} 0.1 0.9 1 0.1 0.002", noisy(0.06)), dict(code="tmlqcd"), "gauge_action"),
        (lambda: RUNS["tmlqcd"][0](0.06), dict(code="tmlqcd", lattice="4^4", beta=1), "does not state its quarks"),
        (lambda: "", dict(code="milc"), "no line"),
        (lambda: "beta plaq\n1 0.06\n", dict(code="tmlqcd"), "line 2 is not a whole measurement"),
        (
            lambda: b"text\n\x00\x01\x02 and more, so that it is not UTF-16",
            dict(code="milc"),
            "line 2 holds zero bytes",
        ),
    ],
)
def test_what_cannot_be_judged_is_refused_by_name(write, options, cause, verify):
    with pytest.raises(xq.InputError, match=cause):
        verify(write(), **options)


def test_a_job_that_is_appended_to_half_a_line_is_a_run_of_its_own(verify):
    log = hirep(true(**NF2), ["hmc, mass = -0.666667"])
    report = verify(log[:-5] + hirep(true(), None))
    assert report and [row.setting.theory.flavors for row in report.rows] == [2, 0]
    start = "PRE INIT - READING SETTING FILE\n" + openstaple(0.06)
    assert verify(start[: start.index("Metro_iter")] + start).rows[0].setting.theory.flavors == 1


def test_a_set_that_is_not_selected_may_have_any_action(verify):
    log = openqcd(true()) + openqcd(0.1, actions=CHAIN, edge="Open").replace("beta = 1.0", "beta = 2.0")
    assert verify(log, select="beta=1")
    assert verify(RUNS["tmlqcd"][0](true()), code="tmlqcd", lattice="4^4", flavors=0, beta=1, select="beta=1")


@pytest.mark.parametrize("failed", ["*******", "Infinity"])
def test_a_failed_measurement_is_not_passed_over(failed, verify, tmp_path):
    (tmp_path / "mine.toml").write_text('[[line]]\ntext = "P={plaquette}"\n')
    log = lines("P={}", noisy(true())) + f"P={failed}\n"
    assert verify(log, code=tmp_path / "mine.toml", lattice="4^4", beta=1, flavors=0).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("text", "log", "cause"),
    [("P {plaquette} +- {error}", "P 0.0603 +- 0.0000", "has no end"), ("S {condensate}", "S 1.1\n", "valence.mass")],
)
def test_a_users_line_that_cannot_be_judged_is_refused(text, log, cause, verify, tmp_path):
    (tmp_path / "mine.toml").write_text(f'[[line]]\ntext = "{text}"\n')
    with pytest.raises(xq.InputError, match=cause):
        verify(log, code=tmp_path / "mine.toml", lattice="4^4", beta=1, flavors=0)


def test_options_may_repeat_the_log(verify):
    log = hirep(true(**NF2), ["hmc, mass = -0.666667"])
    assert verify(log, lattice="4^4", group="SU3", beta=1, mu=0, **NF2).rows == verify(log, mass="-2/3").rows


@pytest.mark.parametrize(
    ("description", "output", "expected"),
    [
        ('text = "Plaquette: {plaquette} +/- {error}; {...}"', "Plaquette: 0.06018 +/- 0.00013; tau = 0.4", "0.06018"),
        (
            'text = "value = {plaquette}\\ndvalue = {error}"',
            "Summary\nvalue   = 0.06018\ndvalue  = 0.00013\n",
            "0.06018",
        ),
        ('text = "b={beta} tr={plaquette:word}"\nmean = true\ntrace = true', "b=1 tr=0.1806(4)\n", "0.0602"),
    ],
)
def test_a_user_describes_finished_means(description, output, expected, verify, tmp_path):
    (tmp_path / "mine.toml").write_text(f"always = {{ flavors = 0 }}\n[[line]]\n{description}\n")
    report = verify(output, code=tmp_path / "mine.toml", lattice="4^4", beta=1)
    assert report and report.rows[0].value == Fraction(expected)


def test_a_users_log_starts_a_new_set_where_a_parameter_changes(verify, tmp_path):
    rules = ["L = {lattice:word} beta = {beta}", "(*) P {plaquette}"]
    (tmp_path / "mine.toml").write_text("".join(f'[[line]]\ntext = "{text}"\n' for text in rules))
    log = "".join(f"L=4x4x4x4 beta={beta}\n" + lines("(*) P {}", noisy(true(beta=beta), beta)) for beta in (1, 2))
    report = verify(log, code=str(tmp_path / "mine.toml"), flavors=0)
    assert report and [(row.point.beta, row.place) for row in report.rows] == [(1, "line 2-121"), (2, "line 123-242")]


@pytest.mark.parametrize(
    ("description", "cause"),
    [
        ('[[line]]\ntext = "P {plaquette}\n', "line 2"),
        ('[[line]]\ntext = "P {plaquette}"\n\n[[line]]\ntext = "x"\nsett = {}\n', "line 6: unknown key 'sett'"),
        ('\n[[line]]\ntext = "P {plaquette:float}"\n', "line 2: .* unknown kind"),
        ('[[line]]\ntext = "P {plaquette"\n', "line 1: .* part of no field"),
        ('[[line]]\ntext = "P {x}"\nvalues = { plaquette = { y = 1 } }\n', "unknown field 'y'"),
        ('[[line]]\ntext = "P {x}"\nvalues = { plaquette = { x = "__import__(0)" } }\n', "line 1: .*weight"),
        ('[[line]]\ntext = "P {plaq}"\n', "no .*line.* gives a quantity"),
        ('[[line]]\ntext = "{...} {...} P {plaquette}"\n', "free text in a row"),
        ("line = 3\n", "line 1: the key 'line'"),
    ],
)
def test_a_broken_description_is_refused_with_its_line(description, cause, verify, tmp_path):
    (tmp_path / "mine.toml").write_text(description)
    with pytest.raises(xq.InputError, match=f"the description .*mine.toml: .*{cause}"):
        verify("P 0.06\n", code=tmp_path / "mine.toml")


def test_the_command_needs_no_flag_and_opens_with_the_verdict(tmp_path, capsys):
    (tmp_path / "run.log").write_text(openqcd(true(**NF2), actions=CHAIN))
    assert main(shlex.split(f"verify {tmp_path / 'run.log'}")) == 0
    first, *rest = capsys.readouterr().out.splitlines()
    assert (
        first.startswith("Your value agrees with ours. A deviation of 1.") and "wilson flavors 2, kappa 0.15" in rest[2]
    )
    assert main(shlex.split(f"verify {tmp_path / 'run.log'} --precision 1%")) == 3
    assert main(shlex.split(f"verify {tmp_path / 'run.log'} --precision 2%")) == 0
