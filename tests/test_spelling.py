"""Messages name keywords in Python and flags on the command line."""

import logging
import pickle

import pytest

import exactqcd as xq
from exactqcd.algebra.numbers import shorten
from exactqcd.cli.main import main
from exactqcd.spelling import command_line, spell


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("leave out --of-flavor", "leave out `of_flavor`"),
        ("past the limit (--max-memory)", "past the limit (`max_memory`)"),
        ("run again with --no-cache, and", "run again with `cache=False`, and"),
        ("--lattice 2x2 --order 3 would fit", '`lattice="2x2", order=3` would fit'),
        ("give --beta, or --order for a coefficient", "give `beta`, or `order` for a coefficient"),
        ("use --expansion A or B with an --order.", 'use `expansion="A"` or `expansion="B"` with an `order`.'),
        ("such as --columns mass,_,value", 'such as `columns="mass,_,value"`'),
        ("--columns names the columns of --data", "`columns` names the columns of `data`"),
        ("give --samples or --select kind=a; or --rtol 1e-3", 'give `samples` or `select="kind=a"`; or `rtol=1e-3`'),
        ("try --hops 8 --variable kappa", 'try `hops=8, variable="kappa"`'),
        ("this plot's --data and the quarks' --mass", "this plot's `data` and the quarks' `mass`"),
        ("what --dry-run states", "what `plan()` states"),
    ],
)
def test_flags_become_keywords(written, in_python):
    assert spell(written) == spell(in_python) == in_python
    with command_line():
        assert spell(written) == written


@pytest.mark.parametrize(
    "quoted",
    [
        repr("a --order 3"),
        repr("it's --mu"),
        repr("'\" --mu"),
        shorten(repr("a --mu " * 9)),
        "`exactqcd --version`",
        "a--b",
    ],
)
def test_quoted_text_is_left_alone(quoted):
    assert spell(f"not {quoted}; give --mass") == f"not {quoted}; give `mass`"


def test_one_error_is_spelt_for_each_reader(capsys):
    assert main(["series", "z", "--lattice", "2x2", "--order", "0", "--of-flavor", "1"]) == 2
    assert capsys.readouterr().err.endswith("leave out --of-flavor\n")
    with pytest.raises(xq.InputError, match="leave out `of_flavor`$") as caught:
        xq.series("z", "2x2", 0, of_flavor=1)
    from_a_worker = pickle.loads(pickle.dumps(caught.value))
    with command_line():
        assert str(from_a_worker).endswith("leave out --of-flavor")


def test_the_users_input_comes_back_as_typed():
    with pytest.raises(xq.InputError, match="^`max_memory` must be .* not '--no-cache'$"):
        xq.series("z", "2x2", 0, max_memory="--no-cache")


def test_notes_and_plans_are_spelt_too(caplog, capsys):
    with caplog.at_level(logging.INFO, "exactqcd"):
        xq.partition_function("2x2", 0)
    assert "`cache=False` computes it afresh" in caplog.text
    assert "`cache=False` plans it afresh" in str(xq.plan("z", "2x2", 0))
    assert main(["series", "z", "--lattice", "2x2", "--order", "0"]) == 0
    assert "--no-cache computes it afresh" in capsys.readouterr().err
