"""The commands series and table, and what all commands share: statuses, messages, output files, interrupts."""

import csv
import os
import signal
import subprocess
import sys
from fractions import Fraction

import published
import pytest
import sympy

import exactqcd as xq
from exactqcd.cli.main import COMMANDS, main
from exactqcd.errors import DisagreementError
from exactqcd.formats.result_json import dumps
from exactqcd.methods.torus import method as torus
from exactqcd.model.question import MassPoint

SERIES = "series z --lattice 2x2 --order 1"
TABLE = "table condensate --lattice 2x2 --order 1 --mass 0.1 --mu 0"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder, but for the paper's Z in z.json."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "z.json").write_text(dumps(published.series()))
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(command):
        assert main(command.split()) == 0, capsys.readouterr().err
        return capsys.readouterr().out

    return run


@pytest.fixture
def questions(monkeypatch):
    """What the solver is asked, and with which options."""
    asked, real = [], torus.solve
    monkeypatch.setattr(torus, "solve", lambda *request: asked.append(request) or real(*request))
    return asked


def rows(text):
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


def test_series_from_the_action(run):
    lines = run("series z --lattice 2X2 --order 2 --group su(3) --no-cache --format sympy").splitlines()
    assert [line.split(" = ")[0] for line in lines] == ["Z_0", "Z_1", "Z_2"]
    for line, expected in zip(lines, published.series(), strict=False):
        assert sympy.expand(sympy.sympify(line.split(" = ")[1]) - expected.to_sympy()) == 0
    assert xq.partition_function((2, 2), order=2) == published.series(order=2)


def test_odd_extent_and_periodic_quarks(run):
    for boundary, sign in (("antiperiodic", "-"), ("periodic", "+")):
        text = run(f"series z --lattice 1 --order 1 --format sympy --boundary {boundary}")
        assert text == f"Z_0 = 8*m**3 + 4*m {sign} 2*sinh(3*mu)\nZ_1 = 0\n"


@pytest.mark.parametrize(
    ("name", "order", "derivatives"),
    [("lnz", 1, 0), ("condensate", 1, 1), ("chiral-susceptibility", 1, 2), ("density", 1, 0), ("plaquette", 2, 0)],
)
def test_a_given_mass_asks_for_no_more_than_is_needed(questions, name, order, derivatives):
    assert xq.series(name, "2x2", 1, mass=0.1, mu="0.2i") == published.series(name, 1, mass=0.1, mu="0.2i")
    ((question, _),) = questions
    assert (question.order, question.mass) == (order, MassPoint((Fraction(1, 10),), derivatives))


def test_one_flavour_of_two_at_given_masses():
    theory = {"group": "U1", "flavors": 2}
    given = {"mass": "0.3,0.15", "mu": "0.25,-0.4", "of_flavor": 2}
    symbolic = xq.partition_function("2x1", 1, **theory)
    assert xq.series("condensate", "2x1", 1, **theory, **given) == symbolic.derive("condensate", **given)
    given["beta"] = 1
    assert xq.table("condensate", "2x1", 1, **theory, **given) == xq.table("condensate", source=symbolic, **given)


def test_table_over_masses_solves_once(run, questions):
    text = run("table condensate --lattice 2x2 --order 1 --mass -0.1:0.1:0.1 --mu -0.2i --beta 0:1:1 --format csv")
    assert [question.mass for question, _ in questions] == [None]
    assert list(rows(text)[0]) == ["mass", "mu", "beta", "expansion", "order", "value", "error"]
    expected = published.series("condensate", 1).evaluate(0.1, -0.2j, beta=1, digits=17)
    assert [row["value"] for row in rows(text)[1::2]] == [f"-{expected}", "0", str(expected)]


def test_pure_gauge_theory_needs_no_mass(run):
    text = run("table plaquette --lattice 2x2 --group U1 --flavors 0 --order 1 --beta 1 --digits 3 --format csv")
    assert rows(text)[0]["value"] == "0.500"


def test_solver_flags_reach_the_solver(run, questions):
    run(f"{SERIES} --basis irrep --method network --no-cache --jobs 1 --max-memory 4GB")
    options = questions[0][1]
    assert (options.basis, options.method, options.cache, options.jobs) == ("irrep", "network", False, 1)
    assert options.max_memory == 4 * 10**9


def test_dry_run_computes_and_writes_nothing(run, questions, folder):
    assert run(f"{SERIES} --dry-run -o out") and run(f"{TABLE} --beta 1 --dry-run")
    assert not questions and not (folder / "out").exists()


def test_json_is_the_same_bytes_on_every_run(run):
    command = "series lnz --lattice 2x2 --order 1 --format json"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-m", "exactqcd", *command.split()], capture_output=True, env=environment)
    assert other.stdout.decode() == run(command)


def test_saved_results_convert_without_the_solver(run, questions, folder):
    run("series --from z.json --format json -o copy.json")
    assert (folder / "copy.json").read_bytes() == (folder / "z.json").read_bytes()
    run("series lnz --from z.json --order 2 --format json -o f.json")
    assert xq.load("f.json") == published.series("lnz", 2)
    assert run("series --from f.json --format latex") == run("series lnz --from z.json --order 2 --format latex")
    table = "table --from f.json --mass 0.1 --mu 0 --beta 0:1:0.5"
    run(f"{table} --format json -o t.json")
    assert run("table --from t.json --format csv") == run(f"{table} --format csv")
    assert not questions


def test_z_at_a_mass_can_keep_its_derivatives(run):
    run(f"{SERIES} --mass 1/2 --mass-derivatives 2 --format json -o half.json")
    for name in ("condensate", "chiral-susceptibility"):
        assert xq.load("half.json").derive(name) == published.series(name, 1, mass="1/2")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("seris", "did you mean series"),
        (f"{SERIES} --latice 2", "unrecognized arguments: --latice"),
        ("series z --order 1", "lattice is missing"),
        ("series z --lattice 2x2", "order is missing"),
        (f"{SERIES} --lattice 0x2", "lattice '0x2'"),
        (f"{SERIES} --lattice 2x", "lattice '2x'"),
        (f"{SERIES} --order -1", "order must be a whole number"),
        (f"{SERIES} --group SO3", "unknown group 'SO3'"),
        (f"{SERIES} --boundary open", "unknown boundary"),
        (f"{SERIES} --mass abc", "mass must be a finite number"),
        (f"{SERIES} --mass nan", "mass must be a finite number"),
        (f"{SERIES} --mass 0.1i", "mass must be a finite number"),
        (f"{SERIES} --mass 1e999999999", "exponent of mass"),
        (f"{SERIES} --mass 0:1:0.5 --format json", "use --format text or csv"),
        (f"{SERIES} --mu 1/0", "divides by zero"),
        (f"{SERIES} --mu inf", "mu must be a finite number"),
        (f"{SERIES} --mu 1e100", "limit of ±1000000"),
        (f"{SERIES} --flavors 2 --mass 1,2,3", "3 values of mass for 2 flavours"),
        (f"{SERIES} --beta 1", "use exactqcd table"),
        (f"{SERIES} --format csv --mass 1", "needs every parameter"),
        (f"{SERIES} --digits 0", "digits must be"),
        (f"{SERIES} --jobs 0", "jobs must be"),
        (f"{SERIES} --max-memory lots", "such as 4GB"),
        (f"{SERIES} --mass-derivatives 1", "every mass given"),
        (f"{SERIES} -o missing/z.txt", "its folder does not exist"),
        (f"{SERIES} -o .", "it is a folder"),
        (f"{SERIES} --lattice 1000x1000", "limit of 4096 sites"),
        ("series condensat --lattice 2x2 --order 1", "did you mean condensate"),
        ("series condensate --lattice 2x2 --order 1 --of-flavor 2", "number of flavours is 1"),
        ("series plaquette --lattice 4 --order 1", "no plaquettes"),
        ("series --from missing.json", "cannot read 'missing.json'"),
        ("series --from z.json --lattice 4x2", "lattice 2x2"),
        ("series --from z.json --cross-check", "leave out --cross-check"),
        (f"{TABLE} --beta 1:0:0.1", "reversed"),
        (f"{TABLE} --beta 1:0:-0.1", "reversed"),
        (f"{TABLE} --beta 0:1:0", "step of 0"),
        (f"{TABLE} --beta ::", "empty"),
        (f"{TABLE} --beta 0:1", "start:stop:step"),
        (f"{TABLE} --beta 0:1:1e-30", "limit of 500000 values"),
        (f"{TABLE} --beta 0:1:0.001 --mass 0:1:0.001", "limit of 500000 values"),
        (f"{TABLE} --beta 1 --mu 0:1i:0.1", "imaginary range"),
        (f"{TABLE} --beta 1 --expansion C", "unknown expansion"),
        (f"{TABLE} --beta 1 --expansion exact", "leave out --order"),
        (TABLE, "give --beta"),
        ("table z --lattice 2x2 --mass 1 --mu 0 --beta 1 --expansion B", "need --order"),
    ],
)
def test_bad_input_is_named_before_any_work(capsys, questions, command, message):
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err and printed.err.count("\n") == 1 and not printed.out and not questions


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("series lnz --lattice 1 --order 0 --mass 0 --mu 0", "Z_0 vanishes"),
        (f"{SERIES} --order 500", "limit"),
        (f"{SERIES} --group SU50", "limit"),
    ],
)
def test_what_has_no_answer_is_refused(capsys, folder, command, message):
    assert main([*command.split(), "-o", "out"]) == 2
    assert message in capsys.readouterr().err and not (folder / "out").exists()


def test_a_disagreement_exits_with_1(monkeypatch, capsys):
    def disagree(question, options):
        raise DisagreementError("the routes differ")

    monkeypatch.setattr(torus, "solve", disagree)
    assert main(f"{SERIES} --cross-check".split()) == 1
    assert capsys.readouterr().err == "exactqcd: error: the routes differ\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(run, command):
    assert command in run("--help") and f"usage: exactqcd {command}" in run(f"{command} --help")


def test_small_jobs_import_no_heavy_library():
    code = "import sys; from exactqcd.cli.main import main; main(['series', '--from', 'z.json']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "Z_4" in printed and not {"sympy", "networkx", "matplotlib"} & set(printed.split())


def start(command, **streams):
    return subprocess.Popen([sys.executable, "-m", "exactqcd", *command.split()], stderr=subprocess.PIPE, **streams)


@pytest.mark.parametrize("command", ["series lnz --from z.json", "--help"])
def test_a_closed_pipe_is_silent(command):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(command, stdout=writer)
    os.close(writer)
    assert process.communicate()[1] == b"" and process.returncode in (0, 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_named():
    with open("/dev/full", "wb") as full:
        process = start("series --from z.json", stdout=full)
    assert process.communicate()[1] == b"exactqcd: error: cannot write to standard output: No space left on device\n"
    assert process.returncode == 2


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs POSIX signals")
def test_ctrl_c_leaves_no_traceback(folder):
    os.mkfifo("slow.json")
    process = start("series --from slow.json -o out", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with open("slow.json", "wb"):  # returns once the command is waiting for its input
        process.send_signal(signal.SIGINT)
    assert process.communicate()[1] == b"exactqcd: interrupted\n"
    assert process.returncode == -signal.SIGINT and not (folder / "out").exists()


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs names for open files")
@pytest.mark.parametrize("through_link", [False, True])
def test_an_open_log_is_continued(folder, run, through_link):
    (folder / "log").write_text("before\n")
    with open("log", "a") as log:
        name = f"/dev/fd/{log.fileno()}"
        os.symlink(name, "link")  # as /dev/stdout is
        run(f"series --from z.json -o {'link' if through_link else name}")
        log.write("after\n")
    assert (folder / "log").read_text() == f"before\n{run('series --from z.json')}after\n"


def test_ctrl_c_while_writing_keeps_the_old_file(monkeypatch, folder):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    (folder / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    assert main(["series", "--from", "z.json", "-o", "out"]) == 130
    assert (folder / "out").read_text() == "old" and sorted(os.listdir()) == ["out", "z.json"]
