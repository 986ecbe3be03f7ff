"""Columns, tags and parameters that change what a table means. Each is used, or refused by name with a way on."""

# ruff: noqa: F811
import gzip
import io
import json
import re
import shlex
from fractions import Fraction as F

import numpy as np
import pyerrors
import pytest
from verifying import POINT, right, run  # noqa: F401

from exactqcd.errors import InputError
from exactqcd.reading.printed_numbers import read_number
from exactqcd.reading.reader import read_table
from exactqcd.reading.roles import named_columns
from exactqcd.reading.selection import parse_select
from exactqcd.reading.sheet import ReadOptions
from exactqcd.spelling import command_line

COUNT = 300
NOISE = np.random.default_rng(5).normal(0, 0.01, COUNT)
NOISE -= NOISE.mean()
PBP = f"--quantity condensate {POINT}"
CHAIN = f"{PBP} --beta 0.5 --samples"
MEAN = right("condensate", 0.5).real


def read(text, columns=None, select=None, quantity="plaquette", **options):
    wanted = parse_select(select)
    names = columns and named_columns(columns, wanted)
    request = ReadOptions(quantity, names, select=wanted, refuse_samples=True, **options)
    return read_table(io.BytesIO(text if isinstance(text, bytes) else text.encode()), request)


def refusal(text, **options):
    with command_line():
        with pytest.raises(InputError) as caught:
            read(text, **options)
        return str(caught.value)


def rows(*templates, header="", mean=0.5):
    """For each step a line of each template. {x} scatters about the mean, and {y} about twice that."""
    steps = [{"i": i, "x": f"{mean + x:.7f}", "y": f"{2 * mean - x:.7f}"} for i, x in enumerate(NOISE)]
    return header + "\n" + "".join(template.format(**step) + "\n" for step in steps for template in templates)


def means(text, **options):
    return [round(float(row.real.value), 5) for row in read(text, samples=True, **options).rows]


def stated(text, **options):
    return {fact.role: fact.text for fact in read(text, **options).rows[0].stated}


def offered(output):
    """The flags of a refusal that can be pasted."""
    return re.findall(
        r"--columns \w+(?:,\w+)+(?: --select (?:'[^']+'|[^\s;]+))?|--select (?:'[^']+'|\w+=[^\s;]+)", output
    )


# Streams


@pytest.mark.parametrize(
    "name", ["rep", "Repl", "replica_id", "irep", "walker", "run", "seed", "ens", "chain_no", "rank"]
)
def test_replicas_are_kept_apart_under_any_name(name):
    text = rows("{i} 7 {x}", "{i} 8 {y}", header=f"traj {name} plaq")
    assert means(text)[:2] == means(text, columns="_,_,value")[:2] == [0.5, 1]


@pytest.mark.parametrize("name", ["run", "seed", "id", "rep"])
def test_a_number_for_each_row_divides_nothing(name):
    assert means(rows("{i} {x}", header=f"{name} plaq")) == [0.5]


def test_an_offered_flag_keeps_the_replicas_and_the_weights(run):
    text = rows("{i} 0 {x} 1", "{i} 1 {y} 1", header="traj rep foo rwf", mean=MEAN / 1.5)
    (flag,) = offered(run(text, CHAIN)[1])
    assert flag == "--columns traj,rep,value,rwf"
    assert run(text, f"{CHAIN} {flag}")[0] == 1  # though their mean is right


# Weights, signs and resamples


@pytest.mark.parametrize(
    ("name", "trivial"),
    [
        (name, "1.0")
        for name in "rwf rwf_rat w_total rw RW_factor wgt wt w1 weights reweighting det_ratio multiplicity".split()
    ]
    + [(name, "1") for name in "sgn det_sign sign(det) phase_re cos_theta".split()]
    + [(name, "0") for name in "logw ln_w log(weight) log_rwf lnW arg_det phase_angle".split()],
)
def test_weights_are_refused_unless_they_are_trivial(name, trivial):
    text = rows(f"{{i}} {{x}} {trivial}", header=f"traj plaq {name}")
    assert means(text) == [0.5]
    message = refusal(text + "300 0.5 -0.4\n" * 3, samples=True)
    assert f"line 302, column 3 ({name})" in message and "reweighted" in message
    assert not offered(message) and "line 303" not in message
    assert means(rows("{i} {x} {y}", header=f"traj plaq {name}"), columns="_,value,_") == [0.5]


@pytest.mark.parametrize("name", ["poly_phase", "L_phase", "exp(-dH)", "signal", "W1", "plaq_rw_err"])
def test_other_observables_are_no_weights(name):
    assert means(rows("{x} {y}", header=f"plaq {name}")) == [0.5]


def test_signs_are_found_under_an_unknown_name():
    assert "column 2 (s)" in refusal(rows("{x} 1", "{x} -1", header="plaq s"), samples=True)
    assert means(rows("{x} 1", "{x} -1", "{x} 0", header="plaq Q")) == [0.5]


@pytest.mark.parametrize(
    ("quantity", "name", "harmless", "cell"),
    [
        ("lnz", "sign", "1", "-1"),
        ("lnz", "sgn_Z", "+", "-"),
        ("lnz", "phase", "0", "3.14159"),
        ("z", "arg", "0.0", "0.7"),
        ("condensate", "sign", "0.83", "-1"),
        ("condensate", "phase", "0.83", "3.1416"),
    ],
)
def test_the_sign_of_a_value_is_not_dropped(quantity, name, harmless, cell):
    text = f"beta value {name}\n1 1.25 {harmless}\n"
    assert read(text, quantity=quantity).rows[0].real.value == F("1.25")
    assert f"line 3, column 3 ({name})" in refusal(text + f"2 1.5 {cell}\n", quantity=quantity)


def test_a_phase_with_an_error_is_an_average():
    assert read("lnz err phase phase_error\n1.25 0.1 0.8 0.01\n", quantity="lnz").rows[0].real.value == F("1.25")


@pytest.mark.parametrize("samples", [True, False])
@pytest.mark.parametrize(
    "header",
    [f"{name} plaq" for name in ("jackknife", "jk_bin", "iboot", "bootstrap_sample", "resample", "bs")]
    + [f"traj {name}" for name in ("plaq_jk", "boot_plaq", "running_mean", "plaq_cum_avg", "cumulative_plaq")],
)
def test_resamples_and_running_means_are_refused(header, samples):
    message = refusal(rows("{i} {x}", header=header), samples=samples)
    assert "resampled or accumulated" in message and not offered(message)


def test_resamples_are_named_in_other_ways_too():
    for text, columns in [
        (rows("{x}", header="# jackknife samples of the plaquette\nplaq"), None),
        (rows("{i} {x}", header="traj plaq_running"), "_,value"),
        (json.dumps({"deltas": [[1, 0.1], [2, -0.1]]}), "_,value"),
    ]:
        assert "resampled or accumulated" in refusal(text, columns=columns, samples=True)


def test_raw_values_are_read_beside_derived_ones():
    assert means(rows("{i} {y} {x}", header="# errors by jackknife\ntraj running_mean plaq")) == [0.5]
    assert read("beta plaq err bootstrap\n1 0.5 0.01 1000\n").rows[0].real.error == F("0.01")


# Tags


@pytest.mark.parametrize(
    ("templates", "options"),
    [
        (["plaq {i} {x}", "smeared_plaq {i} {y}"], {"columns": "_,_,value", "grep": "plaq"}),
        (["PLAQ_S: {i} {y}", "PLAQ: {i} {x}"], {"columns": "_,_,value", "grep": "PLAQ"}),
        (["MEAS {i} rect {y}", "MEAS {i} plaq {x}"], {"columns": "_,_,_,value"}),
        (["{i} {x} # plaq", "{i} {y} # pbp"], {"columns": "_,value"}),
        (["{i} {y} ! stout plaquette", "{i} {x} ! plaquette"], {"columns": "_,value"}),
        (["it={i} plaq={x}", "it={i} pbp={y}"], {"columns": "_,value"}),
    ],
)
def test_a_tag_that_names_the_quantity_chooses_the_rows(templates, options):
    assert means(rows(*templates), **options) == [0.5]
    assert f"{COUNT} row(s) of other quantities" in " ".join(read(rows(*templates), samples=True, **options).notes)


def test_a_comment_that_names_a_quantity_labels_its_block():
    text = "# condensate\n1 1.5 0.1\n# plaquette\n1 0.5 0.1\n"
    assert [row.real.value for row in read(text, "beta,value,error").rows] == [F("0.5")]


@pytest.mark.parametrize(
    ("templates", "header", "flags"),
    [
        (["OBS2 {i} {y}", "OBS {i} {x}"], "", "--grep OBS --columns _,_,value"),
        (["pbp_light {i} {y}", "pbp {i} {x}"], "", "--columns _,_,value"),
        (["{i} {x} # thin", "{i} {y} # smeared"], "traj pbp", ""),
        (["{i} {x} # level 0", "{i} {y} # level 5"], "", "--columns _,value"),
        (["{i} {x}", "{i} {y} # second"], "", "--columns _,value"),
        (["{i} 1x1 {x}", "{i} 1x2 {y}"], "", "--columns _,_,value"),
        (["{i} even {x}", "{i} odd {y}"], "traj sites pbp", ""),
        (["it={i} a={x}", "it={i} b={y}"], "", "--columns _,value"),
    ],
)
def test_other_tags_are_refused_with_a_flag_that_works(templates, header, flags, run):
    for mean, verdict in ((MEAN, 0), (1.02 * MEAN, 1)):
        text = rows(*templates, header=header, mean=mean)
        status, output = run(text, f"{CHAIN} {flags}")
        assert status == 2, output
        flag = offered(output)[0].replace("comment=second", "comment=")
        assert run(text, f"{CHAIN} {flags} {flag}")[0] == verdict, flag


def test_two_tags_that_grep_finds_are_refused_for_means_too():
    text = "RES 1 0.5 0.01\nRES_B 1 0.7 0.01\n"
    assert offered(refusal(text, columns="_,beta,value,error", grep="RES")) == [
        "--columns tag,beta,value,error --select tag=RES"
    ]


@pytest.mark.parametrize("row", ["PBP mass={m} {x}", "PBP mass {m} {x}"])
def test_a_skipped_parameter_that_varies_is_refused(row):
    text = rows(row.replace("{m}", "0.1"), row.replace("{m}", "0.2").replace("{x}", "{y}"))
    (flag,) = offered(refusal(text, columns="_," * row.count(" ") + "value", samples=True, quantity="condensate"))
    assert means(text, columns=shlex.split(flag)[1], quantity="condensate") == [0.5, 1]


@pytest.mark.parametrize(
    "templates",
    [
        ["ACCEPT {x}", "REJECT {x}"],
        ["cfg_{i}.lime {x}", "cfg_{i}.lime {x}"],
        ["2026-01-05T10:00:{i} {x}"],
        ["a {x} # took {y} s"],
        ["a {x} # saved", *["a {x}"] * 9],
        ["a {x} # accepted", "a {x} # rejected"],
    ],
)
def test_text_that_tells_no_measurements_apart_does_no_harm(templates):
    assert means(rows(*templates), columns="_,value") == [0.5]


def test_a_title_or_a_lone_note_is_no_tag():
    assert len(read("# plaquette\n1 0.5 # hot\n2 0.6\n", "beta,value").rows) == 2
    assert means(rows("fine {x}", header="status plaq") + "restarted 0.5\n") == [0.5]


def test_a_tag_may_differ_from_point_to_point():
    assert means(rows("A1 1 {x}", "B2 2 {y}"), columns="_,beta,value") == [0.5, 1]


# Parameters


@pytest.mark.parametrize(
    ("comment", "facts"),
    [
        ("SU(2), Nf = 1, 2x2 lattice", {"group": "SU(2)", "flavors": "1", "lattice": "2x2"}),
        ("Nf=2,4x4 lattice", {"flavors": "2", "lattice": "4x4"}),
        ("beta = 0.5, 1000 sweeps", {"beta": "0.5"}),
        ("beta = 0.5,1000 sweeps", {"beta": "0.5"}),
        ("beta = 2, 10,000 HMC trajectories", {"beta": "2"}),
        ("beta = 2, 2 flavours, 2 colours", {"beta": "2", "flavors": "2", "Nc": "2"}),
        ("mass = 0.1, 0.2, 500 configurations", {"mass": "0.1, 0.2"}),
        ("mass = 1, 2 for the two flavours", {"mass": "1, 2"}),
        ("mass = 0.1, 1000 data", {"mass": "0.1"}),
        ("beta=1, 4 x 4 lattice", {"beta": "1", "lattice": "4x4"}),
        ("lattice = 4, 4, 2 points", {"lattice": "4, 4, 2"}),
        ("beta = 1,5 sweeps = 200", {"beta": "1,5"}),
        ("Nc 2  beta 1.5", {"Nc": "2", "beta": "1.5"}),
    ],
)
def test_a_count_after_a_comma_is_no_part_of_a_value(comment, facts):
    assert stated(f"# {comment}\nplaq err\n0.5 0.1\n") == facts


@pytest.mark.parametrize("comment", ["beta = 1,500 sweeps", "mass = 1,20 runs", "beta = 2,1000 hot"])
def test_a_comma_that_may_be_either_is_refused_if_it_matters(comment):
    assert "decimal comma" in refusal(f"# {comment}\nplaq err\n0.5 0.1\n")
    assert read(f"# {comment}\nbeta mass plaq\n3 4 0.5\n").rows[0].beta == 3


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        ("Nc: 2", {"Nc": "2"}),
        ("Nc 2", {"Nc": "2"}),
        ("  number of colors : 2", {"Nc": "2"}),
        ("Nc ....... 2", {"Nc": "2"}),
        ("Gauge group: SU(2)", {"group": "SU(2)"}),
        ("[MAIN][0] Nf = 2, algorithm = hmc", {"flavors": "2"}),
        ("lattice 4 2 2", {"lattice": "4x2x2"}),
        ("boundary periodic", {"boundary": "periodic"}),
        ("mu 0.5 seed 7", {"mu": "0.5"}),
        ("Starting a run with beta = 2", {"beta": "2"}),
        ("CG: mass = 0.05 iters = 12", {}),
        ("PBP mass=0.5 1.23", {}),
        ("L 0.31", {}),
        ("Warning: input parameter [smearing time] not found", {}),
        ("APE smearing done", {}),
        ("[SYSTEM] Spinor: dim = 3", {}),
        ("m0 0.5", {"mass": "0.5"}),
        ("T: 1.5", {}),
    ],
)
def test_parameter_lines_count_under_grep(line, facts):
    assert stated(f"{line}\nPLAQ 1 0.5\n", columns="_,_,value", grep="PLAQ") == facts


@pytest.mark.parametrize("options", [{"grep": "P "}, {}])
@pytest.mark.parametrize("form", ["beta: {}", "beta {}"])
def test_parameter_lines_divide_a_log(form, options):
    text = rows("P {x}", header=form.format(1)) + rows("P {y}", header=form.format(2))
    found = read(text, "_,value", samples=True, **options).rows
    assert [(row.beta, round(float(row.real.value), 5)) for row in found] == [(1, 0.5), (2, 1)]


# Other actions


@pytest.mark.parametrize(
    ("name", "trivial", "other", "word"),
    [
        ("csw", "0", "1.2", "clover"),
        ("c_SW", "0.0", "1", "clover"),
        ("clover_coeff", "0", "1.0", "clover"),
        ("twisted_mass", "0", "0.01", "twisted mass"),
        ("2KappaMu", "0", "0.002", "twisted mass"),
        ("n_stout", "0", "2", "smeared"),
        ("smearing", "none", "stout", "smeared|'stout'"),
        ("flow_time", "0", "0.5", "flowed"),
        ("u0", "1.0", "0.86", "u0"),
        ("c0", "1", "1.6667", "c0"),
        ("representation", "fundamental", "adjoint", "fundamental"),
        ("rep", "fund", "adj", "'adj'"),
        ("beta_adj", "0", "0.5", "term"),
        ("action", "staggered", "HISQ", "HISQ"),
        ("action", "plaquette", "asqtad", "asqtad"),
    ],
)
@pytest.mark.parametrize(
    "form",
    [
        "beta plaq err {0}\n1 0.5 0.1 {1}\n",
        "# beta plaq err {0}\n1 0.5 0.1 {1}\n",
        "# {0} = {1}\nbeta plaq err\n1 0.5 0.1\n",
        "{0}: {1}\nbeta plaq err\n1 0.5 0.1\n",
        '{{"params": {{"{0}": "{1}"}}, "rows": [{{"beta": 1, "plaq": 0.5}}]}}',
        '[{{"{0}": "{1}", "beta": 1, "plaq": 0.5}}]',
    ],
    ids=range(6),
)
def test_an_action_that_we_lack_is_refused_by_name(form, name, trivial, other, word):
    assert read(form.format(name, trivial)).rows[0].real.value == F("0.5")
    message = refusal(form.format(name, other))
    assert re.search(word, message) and not offered(message)


@pytest.mark.parametrize(
    "line",
    [
        "HISQ run 0",
        "zero temperature, 2 steps of stout smearing",
        "non-perturbative clover fermions",
        "twisted mass = 0.01",
        "twisted-mass Wilson quarks",
        "open boundary conditions in time",
        "SU(2) with adjoint fermions",
        "tadpole-improved Symanzik action",
        "csw 1.0",
        "u0 0.86",
        "Symanzik 1-loop",
        "Dirac operator: overlap",
        "flags: -DFAST -DREPR_ADJOINT",
        "c0 = 1, c1 = -0.05",
    ],
)
def test_words_for_other_actions_are_refused(line):
    assert re.search("no values|c0", refusal(f"# {line}\nplaq err\n0.5 0.1\n"))
    assert re.search("no values|c0", refusal(f"{line}\nPLAQ 1 0.5\n", columns="_,_,value", grep="PLAQ"))


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        ("no smearing or clover term", {}),
        ("unimproved quarks, stout: off, csw = 0", {}),
        ("traj plaq smeared_plaq Q_clover", {}),
        ("fermions: rooted staggered", {"fermions": "staggered"}),
        ("wilson fermions", {"fermions": "wilson"}),
        ("action: Iwasaki", {"gauge_action": "iwasaki"}),
        ("tree-level Symanzik gauge field", {"gauge_action": "symanzik"}),
        ("Iwasaki, c0 = 3.648, c1 = -0.331", {"gauge_action": "-0.331"}),
    ],
)
def test_actions_that_we_have_are_read(line, facts):
    found = stated(f"# {line}\nplaq err\n0.5 0.1\n")
    assert {role: text.lower() for role, text in found.items()} == facts


def test_an_action_in_a_cell_or_a_nested_field_is_not_passed_over(run):
    assert "gauge_action" in refusal("action beta plaq\nwilson 1 0.5\niwasaki 1 0.6\n")
    mixed = "action beta plaq\nHISQ 1 0.6\nstaggered 1 0.5\n"
    assert "no values" in refusal(mixed, select="action=hisq")
    assert read(mixed, select="action=staggered").rows[0].real.value == F("0.5")
    assert "smeared" in refusal('{"stout": {"rho": 0.1}, "rows": [{"beta": 1, "plaq": 0.5}]}')
    assert stated('{"action": "Iwasaki", "rows": [{"plaq": 0.5}]}') == {"gauge_action": "Iwasaki"}
    for boundary in ("open", "SF"):
        status, output = run(f"# bc = {boundary}\nbeta pbp\n0.5 {MEAN:.5f}\n", PBP)
        assert status == 2 and boundary in output


# Errors


@pytest.mark.parametrize(
    "text",
    [
        "0.500(3)(4)",
        "0.500 (3) (4)",
        "5.00(3)(4)e-1",
        "0.500(3)_stat(4)_sys",
        "0.500(3)stat(4)syst",
        "0.5(0.003)(0.004)",
    ]
    + ["0.5 +- 0.003 +- 0.004", "0.5 ± 0.003 (stat) ± 0.004 (sys.)", "0.500(3)(0)(4)"],
)
def test_several_errors_are_added_in_quadrature(text):
    assert read_number(text)[:2] == (F("0.5"), F("0.005"))
    for table in (f"beta plaq\n1 {text}\n", f"beta,plaq\n1,{text}\n"):
        assert read(table).rows[0].real[:2] == (F("0.5"), F("0.005"))


def test_a_root_that_is_not_rational():
    assert float(read_number("1.0e-300 ± 1e-305 ± 1e-305").error) * 1e305 == pytest.approx(2**0.5, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("plaq stat sys", "0.5 0.003 0.004"),
        ("sys stat plaq", "0.004 0.003 0.5"),
        ("sys plaq err", "0.004 0.5 0.003"),
        ("plaq err time sys", "0.5 0.005 12.5 0.3"),
        ("plaq err", "0.5 +- 0.005"),
        ("beta  plaq err", "1 0.5 +- 0.005"),
        ("plaq stat sys", "0.5 +- 0.003 +- 0.004"),
        ("plaq plaqStatErr plaqSysErr", "0.5 0.003 0.004"),
        ("plaq,err (1 sigma)", "0.5,0.005"),
        ("plaq,err (10⁻³)", "0.5,5"),
        ("plaq err syst", "0.5 0.003 0.004"),
        ("plaq sys_err stat_err", "0.5 0.004 0.003"),
        ("plaq,err (stat),err (sys)", "0.5,0.003,0.004"),
        ("plaq pbp plaq_stat pbp_stat plaq_sys pbp_sys", "0.5 1 0.003 0.2 0.004 0.2"),
        ("pbp stat sys plaq stat sys", "1 0.2 0.2 0.5 0.003 0.004"),
        ("plaq stat sys1 sys2", "0.5 0.003 0 0.004"),
        ("plaq sys", "0.500(3) 0.004"),
        ("plaq,err (1e-4)", "0.5,50"),
        ("plaq err [10^-3]", "0.5 5"),
        ("plaq,error (units of 1e-03)", "0.5,5"),
        ("plaq,stat (1e-3),sys (1e-4)", "0.5,3,40"),
        ("plaq tau_int err", "0.5 1.9 0.005"),
        ("plaq nconf err", "0.5 100 0.005"),
        ("plaq err lower upper", "0.5 0.005 0.4 0.6"),
        ("plaq min max", "0.500(5) 0.4 0.6"),
    ],
)
def test_columns_of_errors(header, row):
    assert read(f"{header}\n{row}\n").rows[0].real[:2] == (F("0.5"), F("0.005"))


def test_either_flag_for_a_total_beside_its_parts_gives_the_total():
    text = "plaq stat sys err\n0.5 0.003 0.004 0.005\n"
    assert [read(text, flag.split()[1]).rows[0].real.error for flag in offered(refusal(text))] == [F("0.005")] * 2


def test_named_columns_keep_the_scale_of_the_header():
    assert read("plaq,err (1e-4)\n0.5,50\n", "value,error").rows[0].real.error == F("0.005")
    assert read("0.5 0.003 0.004\n", "value,error,error_sys").rows[0].real.error == F("0.005")


@pytest.mark.parametrize("columns", [None, "beta,value,error"])
@pytest.mark.parametrize(
    "names",
    [f"plaq,{name}" for name in ("err (x10^4)", "err*1e4", "1e4*err", "err_x1000", "err/1e-4", "err_e4", "err (%)")]
    + [
        "plaq,err×10⁴",
        "plaq,err^2",
        "plaq,2*err",
        "plaq,err_last_digit",
        "plaq,err_ppm",
        "plaq,rel_err",
        "plaq*1e3,err",
        "100*plaq,err",
        "plaq (1e-3),err",
    ],
)
def test_other_scales_are_refused_and_no_flag_hides_them(names, columns):
    message = refusal(f"beta,{names}\n1,0.5,1.3\n", columns=columns)
    assert re.search("convert it|multiply it", message) and not offered(message)


@pytest.mark.parametrize("comment", ["errors in percent", "errors multiplied by 1000", "relative errors"])
def test_a_scale_in_a_comment_is_refused(comment):
    assert "lattice units" in refusal(f"# {comment}\nplaq err\n0.5 1.3\n")


@pytest.mark.parametrize("names", ["pbp tau_int err", "pbp acc error", "pbp time sem", "value tau_exp error"])
def test_the_error_of_another_column_is_not_taken(names, run):
    text = f"beta {names}\n0.5 {1.1 * MEAN:.4f} 1.9 0.3\n"
    status, output = run(text, PBP)
    assert status == 2 and "another column" in output
    assert [run(text, f"{PBP} {flag}")[0] for flag in offered(output)] == [1]
    renamed = text.replace(names, names.rpartition(" ")[0] + " value_error")
    assert read(renamed, quantity="condensate").rows[0].real.error == F("0.3")


@pytest.mark.parametrize(
    "names",
    ["lower upper", "lo hi", "ci_low ci_high", "plaq_min plaq_max", "lb ub", "q16 q84", "2.5% 97.5%", "lower_bound x"]
    + ["err_minus err_plus", "ci95 x", "hdi_3% hdi_97%", "CI95_lower CI95_upper"],
)
def test_an_interval_is_not_passed_over(names):
    message = refusal(f"beta,plaq,{names.replace(' ', ',')}\n1,0.5,0.4,0.6\n")
    assert "an interval" in message and repr(names.split()[0]) in message


def test_the_interval_of_something_else_does_no_harm():
    assert read("beta plaq eig_min pbp_max\n1 0.5 0.1 2\n").rows[0].real[:2] == (F("0.5"), None)


# Layouts


@pytest.mark.parametrize(
    "header",
    [
        "#  mu   Re polyakov   Im polyakov   err",
        "mu Re polyakov Im polyakov err",
        "mu  Re Polyakov loop  Im  std error",
    ],
)
def test_names_with_blanks(header):
    (row,) = read(f"{header}\n0.2 0.17 -0.01 0.002\n", quantity="polyakov").rows
    assert (row.mu[0].real, row.real[:2], row.imag.value) == (F("0.2"), (F("0.17"), F("0.002")), F("-0.01"))


def test_no_flag_is_offered_that_does_not_fit_the_rows():
    message = refusal("beta my plaq other plaq\n1 0.5 0.6\n")
    assert "5 names" in message and not offered(message)
    assert "is missing" in refusal("beta plaq err\n1 0.5\n")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("cell", ['"hot\nstart"', '"a ""b""\n\n# 1, 2\nc"', '"hot\r\n"'])
def test_a_quoted_cell_may_hold_line_breaks(cell, separator):
    lines = [["note", "beta", '"plaq\n"', "more"], [cell, "1", "0.5", cell], ["cold", "2", "0.25", "x"]]
    text = "\n".join(map(separator.join, lines))
    found = read(text).rows
    assert [(row.beta, row.real.value) for row in found] == [(1, F("0.5")), (2, F("0.25"))]
    assert found[1].place == f"line {text.count(chr(10)) + 1}"


def test_stray_quotes_swallow_no_row():
    assert len(read('note beta plaq\n5" 1 0.5\n6" 2 0.25\n').rows) == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Plaquette: 0.5 +/- 0.1; tau = 0.43\n", {"grep": "Plaquette"}),
        ("Summary\nvalue  = 0.5\ndvalue = 0.1\n", {}),
        ("#Nt #Nx\n4 4\n#beta #sweeps\n0.5 100\n#plaq #dplaq\n0.5 0.1\n", {}),
        ("#Nt #Nx\n4 4\n#plaq #dplaq\n0.5 0.1\n", {"columns": "value,error"}),
        ('<?xml version="1.0"?>\n<run>\n<plaq> 0.5 </plaq>\n</run>\n', {}),
        ("<run>\n<plaq>0.5</plaq>\n</run>\n", {"columns": "value"}),
        ("# INFO: Plaquette = 0.5\n# INFO: Plaquette = 0.6\n", {}),
    ],
)
def test_what_is_no_table_is_sent_to_a_description(text, options):
    message = refusal(text, **options)
    assert "--code FILE" in message and not offered(message)


def saved(*observables, **options):
    return gzip.compress(pyerrors.input.json.create_json_string(list(observables), **options).encode())


def observable(*chains, names=("A|r1", "A|r2"), tag=None):
    found = pyerrors.Obs(list(chains), list(names[: len(chains)]))
    found.tag = tag
    return found


@pytest.mark.parametrize("columns", [None, "_,value"])
def test_a_pyerrors_file_gives_its_samples(columns):
    assert means(saved(observable(0.5 + NOISE)), columns=columns) == [0.5]
    assert means(saved(observable(0.5 + NOISE, 1 - NOISE)), columns=columns)[:2] == [0.5, 1]


def test_pyerrors_tags_and_descriptions_are_read():
    content = saved(observable(1 + NOISE, tag="pbp"), observable(0.5 + NOISE, tag="plaq"), description={"beta": 2})
    (row,) = read(content, samples=True).rows
    assert (row.beta, float(row.real.value)) == (2, pytest.approx(0.5))


def test_other_pyerrors_files_are_refused():
    one, other = observable(0.5 + NOISE), observable(0.5 + NOISE, names=["B"])
    for content in (saved(one + other), saved(one, one), saved([one, one]), b'{"obsdata": [{"type": "Obs"}]}'):
        assert "load it with pyerrors" in refusal(content, samples=True)
