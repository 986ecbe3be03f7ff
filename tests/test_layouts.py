"""Tables as real codes write them, right and wrong. No layout may turn one verdict into the other.

In a template, @A and @B are the condensate at beta 0.5 and 1, @C is that at mu 0.5 and beta 0.5, and @N the density
there. @I is the imaginary density at mu 0.2i. The first of them in a wrong table is 9% off.
"""

# ruff: noqa: F811
import gzip
import io
import json
import random
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from verifying import CUT, POINT, right, run  # noqa: F401

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.reading import decoding
from exactqcd.reading.reader import read_data
from exactqcd.verification.flags import Flags
from exactqcd.verification.settings import settings_of

TABLES = Path(__file__).parent / "data" / "tables"
CASES = json.loads((TABLES / "cases.json").read_text())
PBP = f"--quantity condensate {POINT}"
NO_MU = f"--quantity condensate --lattice 2x2 --mass 0.1 {CUT}"
DENSITY = f"--quantity density --lattice 2x2 --mass 0.1 --mu 0.5 {CUT}"
COMPLEX = f"--quantity density --lattice 2x2 --mass 0.1 --mu 0.2i {CUT}"
NAMED = f"{PBP} --columns beta,value,error"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_sample_tables(case, run):
    assert run((TABLES / case["file"]).read_bytes(), case["arguments"])[0] in case["status"], case["why"]


def filled(template, wrong=False):
    values = {
        "A": right("condensate", 0.5).real,
        "B": right("condensate", 1).real,
        "C": right("condensate", 0.5, mu="0.5").real,
        "N": right("density", 0.5, mu="0.5").real,
        "I": right("density", 0.5, mu="0.2i").imag,
    }
    values[re.search("@([ABCNI])", template)[1]] *= 1.09 if wrong else 1
    return re.sub("@([ABCNI])", lambda match: f"{values[match[1]]:.4f}", template)


READ = [
    # Names
    ("chi beta pbp trunc_err\n32 0.5 @A 0.4\n", PBP),
    ("beta pbp D\n0.5 @A 16\n", PBP),
    ("d N beta pbp\n2 3 0.5 @A\n", PBP),
    ("beta pbp err std n\n0.5 @A 6e-4 0.3 400\n", PBP),
    ("beta pbp std stderr\n0.5 @A 0.3 6e-4\n", PBP),
    ("beta plaq dplaq pbp dpbp\n0.5 0.08 0.2 @A 6e-4\n", PBP),
    ("beta polyakov err pbp\n0.5 0.3 0.2 @A\n", PBP),
    ("beta pbp foo foo_err\n0.5 @A 0.3 0.2\n", PBP),
    ("beta,mean(pbp),err(pbp),err(plaq)\n0.5,@A,6e-4,0.2\n", PBP),
    ("beta,pbpMean,pbpErr,tau_int,tau_int_err\n0.5,@A,6e-4,3,0.5\n", PBP),
    ("beta,Mean,Standard error of the mean\n0.5,@A,6e-4\n", PBP),
    ("beta Sigma Sigma_err acc\n0.5 @A 6e-4 0.8\n", PBP),
    ("beta pbp boot_err exact\n0.5 @A 6e-4 1.1\n", PBP),
    ("beta,error,nconf,value\n0.5,6e-4,100,@A\n", PBP),
    ("beta n\n0.5 @N\n", DENSITY),
    ("N beta n n_err sigma sigma_err\n3 0.5 @N 5e-4 0.36 0.3\n", DENSITY),
    ("beta density n\n0.5 @N 1000\n", DENSITY),
    ("beta pbp +/-\n0.5 @A 6e-4\n", PBP),
    ("chi beta err pbp\n32 0.5 6e-4 @A\n", PBP),
    ("beta pbp foo\n0.5 @A 7\n", PBP),
    # Rows and headers
    ("# beta pbp err\n0.5 @A 6e-4\n# err pbp beta\n7e-4 @B 1\n", PBP),
    ("beta pbp err\n1 @B 7e-4\n\nbeta,tau,pbp\n0.5,2,@A\n", PBP),
    ("Results\nbeta pbp err\n0.5 @A 6e-4\nResults\nbeta pbp err\n1 @B 7e-4\n", PBP),
    ("# beta pbp err\n0.5 @A 6e-4\n# pbp vs beta\n# error bars doubled\n1 @B 7e-4\n", PBP),
    ("Run 7\nx y dy\n0.5 @A 6e-4\n", NAMED),
    ("hot 0.5 @A 6e-4 a b c\ncold 1 @B 7e-4 a b c\n", f"{PBP} --columns _,beta,value,error,_,_,_"),
    ("start status algo beta pbp\nhot ok hmc 0.5 @A\n", PBP),
    ("beta pbp unit gamma\n0.5 @A lattice 1.0\n", PBP),
    ("beta=0.5 pbp=@A err=6e-4\nbeta=1 pbp=@B err=7e-4\n", PBP),
    ("starting\nbeta = 0.5\nRESULT pbp = @A +/- 6e-4\nbeta = 1\nRESULT pbp = @B +/- 7e-4\n", PBP),
    ("beta=0.5 W=@A dW=6e-4\n", NAMED),
    ("cg 12 1e-9\nPBP: 0.5 @A 6e-4\nPLAQ: 0.5 0.08 1e-3\n", f"{PBP} --grep PBP --columns _,beta,value,error"),
    (
        "Grid : Message : 1.2 s : pbp: [ 1 ] @A\nGrid : done\n",
        f"{PBP} --beta 0.5 --grep pbp: --columns {'_,' * 11}value",
    ),
    ("tag beta pbp\nfinal 0.5 @A\nwarm 0.5 7\n", f"{PBP} --grep final"),
    ("D step beta pbp\n16 2 0.5 7\n32 1 0.5 7\n32 2.0 0.5 @A\n", f"{PBP} --select D=32 --select step=2"),
    ("1 0.5 7\n2 0.5 @A\n", f"{PBP} --columns level,beta,value --select level=2"),
    # Statements
    ("# SU(3) staggered on a 2x2 lattice, SU(2) subgroups\n# mass 0.1\n# a*mu = 0\nbeta pbp\n0.5 @A\n", CUT),
    ("# {'L': 2, 'T': 2, 'mass': 0.1}\n# ./run --mu 0.5 --dim=2\nbeta pbp\n0.5 @C\n", CUT),
    ("# bc = periodic in space, antiperiodic in time\nbeta pbp\n0.5 @A\n", PBP),
    ("# beta pbp (mu = 0)\n0.5 @A\n# pbp beta (mu = 0.5)\n@C 0.5\n", NO_MU),
    ('{"lattice": [2.0, 2.0], "rows": [{"beta": 0.5, "pbp": @A}]}', f"--mass 0.1 --mu 0 {CUT}"),
    ("# SU(3), Nf = 1, lattice: 2 2, am=0.1 mu=0\n# beta pbp\n0.5 @A\n", CUT),
    ("# Nc=3 Nt=2 Ns=2 dim=2\n# mass: 0.1\n# mu: 0\n# beta: inverse coupling\n# beta pbp\n0.5 @A\n", CUT),
    ("# beta = 6/g^2, pion mass = 0.77\n# beta pbp\n0.5 @A\n", PBP),
    ("# observable: chiral condensate\nbeta value\n0.5 @A\n", POINT),
    ("mu = 0.5\nbeta pbp\n0.5 @C\nmu = 0\n0.5 @A\n", NO_MU),
    ("beta pbp\n0.5 @C # mu = 0.5\n0.5 @A # mu = 0\n", NO_MU),
    ("beta pbp\n0.5 @C\n# at mu=0.5\n", NO_MU),
    ("# beta pbp\n# mu = 0.5\n0.5 @C\n# mu = 0\n0.5 7\n", f"{NO_MU} --select mu=0.5"),
    ("L,Nc,Nf,bc,beta,pbp\n2.0,3,1,APBC,0.5,@A\n", f"--dim 2 --mass 0.1 --mu 0 {CUT}"),
    ("Lx Ly beta pbp\n2 2 0.5 @A\n", f"--mass 0.1 --mu 0 {CUT}"),
    ("beta,name,value\n0.5,plaq,0.3\n0.5,pbp,@A\n0.5,polyakov,0.3\n", PBP),
    ("beta,obs,mean\n0.5,n,@N\n0.5,pbp,@C\n", f"--lattice 2x2 --mass 0.1 --mu 0.5 {CUT}"),
    (
        '{"params": {"lattice": [2, 2], "m": 0.1, "mu": 0}, "data": [{"beta": 0.5, "pbp": {"mean": @A, "err": 6e-4}}]}',
        CUT,
    ),
    ('{"runs": [{"mu": 0.5, "rows": [{"beta": 0.5, "pbp": @C}]}, {"mu": 0, "rows": [{"beta": 1, "pbp": @B}]}]}', NO_MU),
    ('{"lattice": [2, 2], "mass": [0.1, 0.1], "mu": 0, "beta": [0.5, 1], "pbp": [@A, @B]}', CUT),
    # R, Julia, Fortran, NumPy, Mathematica, LaTeX
    ('"","beta","pbp","err"\n"1",0.5,@A,6e-04\n', PBP),
    ('"beta";"pbp"\n"hot";0.5;@A\n', PBP),
    ("  beta    pbp   err\n1  0.5 @A 6e-04\n2  1.0 @B 7e-04\n", PBP),
    ("# A tibble: 1 × 2\n   beta   pbp\n  <dbl> <dbl>\n1   0.5  @A\n", PBP),
    ("1×2 DataFrame\n Row │ beta     pbp\n     │ Float64  Float64\n─────┼──────────\n   1 │     0.5   @A\n", PBP),
    ("beta\tdensity\n0.5\t0.0 + @Iim\n", COMPLEX),
    ("beta density\n0.5 -1.0e-17 + @Iim\n", COMPLEX),
    (" beta density\n  0.500000000      (  0.00000000    , @I    )\n", COMPLEX),
    ("beta,density\n0.5,(0.0000D+00,@ID+00)\n", COMPLEX),
    ("# beta density\n (5.0e-01+0.0e+00j)  (0.0e+00+@Ie+00j)\n", COMPLEX),
    ('"beta" "density"\n"1" 0.5 0+@Ii\n', COMPLEX),
    ("beta Re(n) err Im(n) err\n0.5 0.0001 1e-4 @I 1e-4\n", COMPLEX),
    ("beta re im\n0.5 0.0000 @I\n", COMPLEX),
    ("beta density_re density_im err_re err_im\n0.5 0.1 @I 0.1 1e-4\n", COMPLEX),
    ('(* mu = 0 *)\ndata = {{"beta", "pbp"}, {1/2, Around[@A, 6.*^-4]},\n {1., @B`5.}};\n', NO_MU),
    ("{{0.5, 0. + @I*I}}", f"{COMPLEX} --columns beta,value"),
    ("{0.5, @A, 0.0006}\n{1., @B, 0.0007}\n", NAMED),
    ("[[0.5, @A, 0.0006]]", NAMED),
    (
        "\\begin{table}\\caption{At $\\mu = 0$.}\n\\begin{tabular}{@{}c|c@{}}\\hline\n"
        "$\\beta$ & $\\langle\\bar\\psi\\psi\\rangle$ \\\\ \\hline\n0.5 & $@A \\pm 0.0006$ \\\\[2pt] % new\n"
        "1.0 & \\textbf{@B(7)}\n\\end{tabular}\\end{table}\n",
        NO_MU,
    ),
    ("$\\beta$ & $\\Sigma$ & error \\\\\n$\\frac{1}{2}$ & \\num{@A} & $6\\times10^{-4}$ \\\\\n", PBP),
]


@pytest.mark.parametrize(("template", "flags"), READ, ids=range(len(READ)))
def test_a_right_table_agrees_and_a_wrong_one_does_not(template, flags, run):
    status, output = run(filled(template), flags)
    assert status == 0, output
    assert run(filled(template, wrong=True), flags)[0] == 1


REFUSED = [
    ("beta pbp Fehler\n0.5 @A7 0.0006\n1 1.0330 0.0007\n", PBP, "give --columns beta,value,error; if not"),
    ("beta pbp err_naive\n0.5 @A 0.3\n", PBP, "to leave it out, --columns beta,value,_"),
    ("beta pbp error1\n0.5 @A 0.3\n", PBP, "may or may not be the error"),
    ("beta pbp err/pbp\n0.5 @A 0.3\n", PBP, "relative error"),
    ("L T beta pbp\n2 4 0.5 @A\n", PBP, "may be the time extent"),
    ("# L = 2, T = 0.25\nbeta pbp\n0.5 @A\n", f"--dim 2 --mass 0.1 --mu 0 {CUT}", "may be the time extent"),
    ("# in units of 1e-3\nbeta pbp\n0.5 @A\n", PBP, "lattice units"),
    ("# beta pbp err\n0.5 @A 6e-4\n# x w2 dQ\n1 2 0.1\n", PBP, "line 3"),
    ("beta pbp\n0.5 @A\n# mu_B = 1.5\n0.5 @C\n", PBP, "mu_B = 1.5"),
    ("run beta pbp\nTotal 0.5 2.2\na 0.5 @A\n", PBP, "summary of other rows"),
    ("beta pbp sigma\n0.5 @A 0.3\n", PBP, "give --columns beta,value,error; to leave it out, --columns beta,value,_"),
    ("beta pbp delta\n0.5 @A 0.3\n", PBP, "may or may not be the error"),
    ("beta pbp d\n0.5 @A 2\n", PBP, "may or may not be the error"),
    ("beta pbp delta_pbp\n0.5 @A 0.3\n", PBP, "may or may not be the error"),
    ("beta pbp err_lo err_hi\n0.5 @A 0.3 0.3\n", PBP, "an interval"),
    ("beta,pbp_mean,pbp_std\n0.5,@A,0.3\n", PBP, "standard deviation"),
    ("beta,Std. dev.,mean\n0.5,0.3,@A\n", PBP, "standard deviation"),
    ("0.5 @A 0.3\n", f"{PBP} --columns beta,mean,std", "standard deviation"),
    ("beta pbp rel_err\n0.5 @A 0.3\n", PBP, "relative error"),
    ("beta,pbp,error (%)\n0.5,@A,0.3\n", PBP, "relative error"),
    ("beta pbp exact error\n0.5 @A 1.1 0.1\n", PBP, "another column"),
    ("beta pbp foo err\n0.5 @A 1.1 0.1\n", PBP, "another column"),
    ("beta pbp stat_err boot_err\n0.5 @A 0.1 0.1\n", PBP, "could each be the error"),
    ("beta plaq pbp err err\n0.5 0.1 @A 0.1 0.1\n", PBP, "could each be the error"),
    ("beta Sigma mean\n0.5 1.1 @A\n", PBP, "could each be the value"),
    ("beta plaq sigma\n0.5 0.08 @A\n", PBP, "may or may not be the value"),
    ("beta nB n\n0.5 @N 400\n", DENSITY, "may or may not be the value"),
    ("# pbp vs beta\n0.5 @A 6e-4\n", PBP, "no header"),
    ("beta pbp plaq\n0.5 @A 0.08\n", POINT, "give --quantity"),
    ("ERROR: no convergence\n1 @B 7e-4\n", NAMED, "line 1"),
    ("0.5 killed\n1 @B 7e-4\n", NAMED, "line 1"),
    ("0.5 -- --\n1 @B 7e-4\n", NAMED, "line 1"),
    ("b0.5 @A 6e-4\n1 @B 7e-4\n", NAMED, "line 1"),
    ("a 0.5 oom\nb 1 @B 7e-4\n", f"{PBP} --columns _,beta,value,error", "line 1"),
    ("# beta pbp err\nsolver stopped\n1 @B 7e-4\n", PBP, "line 2"),
    ("# beta pbp err\nsolver stopped\n1 @B 7e-4\n", NAMED, "line 2"),
    ("beta pbp err\n1 @B 7e-4\nmean error\n", PBP, "line 3"),
    ("beta pbp err\n1 @B 7e-4\nbeta=2 status=failed\n", PBP, "line 3"),
    ("run pbp err\na @A 6e-4\nTotal 2.2 0.001\n", f"{PBP} --beta 0.5", "summary of other rows"),
    ("traj,pbp\n1,@A\n,1.1\n", f"{PBP} --beta 0.5 --samples", "summary of other rows"),
    ("beta,obs,value\n0.5,pbp,@A\n0.5,pbp_err,6e-4\n", PBP, "cannot tell"),
    ("# beta pbp\n0.5 @A\n# kappa pbp\n1 @B\n", PBP, "line 4 has a kappa"),
    ("# beta pbp err\n0.5 @A 6e-4\n# mu pbp err\n1 @B 7e-4\n", NAMED, "other columns"),
    ("beta pbp\n1 @B 7e-4\n2 0.9 8e-4\n", PBP, "has no name"),
    ("beta\tpbp\terr\n1\t0.5\t\t@A\n", PBP, "--columns _,beta,pbp,err"),
    ("beta,pbp,unit\n0.5,@A,MeV^3\n", PBP, "lattice units"),
    ("beta,pbp [1e-3]\n0.5,@A\n", PBP, "lattice units"),
    ("beta mass (GeV) pbp\n0.5 0.1 @A\n", PBP, "lattice units"),
    ("beta,pbp,err (x10^4)\n0.5,@A,6\n", PBP, "lattice units"),
    ("beta pbp\n[1] [MeV]\n0.5 @A\n", PBP, "lattice units"),
    ("beta pbp mu_I\n0.5 @A 0.2\n", PBP, "unless it is 0"),
    ("beta pbp scale\n0.5 @A 2\n", PBP, "unless it is 1"),
    ("beta mu/T pbp\n0.5 1 @A\n", PBP, "in another way"),
    ("beta density imag_dens0\n0.5 0 @I\n", COMPLEX, "value_imag"),
    ("traj pbp sign\n1 @A 1\n2 1.1 -1\n", f"{PBP} --beta 0.5 --samples", "weight 1"),
    ("# lattice = 4x2\nbeta pbp\n0.5 @A\n", PBP, "contradicts --lattice 2x2"),
    ("# 4x4 lattice\nbeta pbp\n0.5 @A\n", PBP, "contradicts --lattice 2x2"),
    ("Nt beta pbp\n2 0.5 @A\n4 0.5 1.9\n", PBP, "line 3, column 1, Nt"),
    ("size beta pbp\n4x4 0.5 @A\n", PBP, "contradicts --lattice"),
    ("# Nc = 2\nbeta pbp\n0.5 @A\n", f"{PBP} --group SU3", "contradicts the group SU3"),
    ("# Nf=2\nbeta pbp\n0.5 @A\n", f"{PBP} --flavors 1", "contradicts --flavors 1"),
    ("# group = Z2\nbeta pbp\n0.5 @A\n", PBP, "unknown group"),
    ("# m = 0.2\nbeta pbp\n0.5 @A\n", PBP, "contradicts --mass"),
    ("# m = 0.1 GeV\nbeta pbp\n0.5 @A\n", PBP, "0.1 GeV"),
    ("# beta = 0.5, 1\npbp\n@A\n@B\n", PBP, "line 1 (beta)"),
    ("# mu = 0\nbeta pbp\n0.5 @A\n# mu = pi/3\n0.5 1.3\n", NO_MU, "pi/3"),
    ("beta pbp\n0.5 @A\n# mu = 0\n0.5 @C\n# mu = 0.5\n", NO_MU, "below its rows"),
    ("# quantity = plaquette\nbeta value\n0.5 @A\n", PBP, "contradicts --quantity"),
    ('{"mass": 0.2, "beta": [0.5], "pbp": [@A]}', PBP, "contradicts --mass"),
    ("L beta pbp\n2 0.5 @A\n", f"--mass 0.1 --mu 0 {CUT}", "give --dim"),
    ("beta pbp\n0.5 @A\n", f"--mass 0.1 --mu 0 {CUT}", "give --lattice"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --dim 4", "contradicts"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --select step=2", "one column named 'step'"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --select beta=2", "no row has"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --select beta", "NAME=VALUE"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --grep .*", "no line contains"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --discard 3", "needs --samples"),
    ("beta pbp\n0.5 @A\n", f"{PBP} --convention imaginary-part", "check nothing"),
    ("{{0.5, @A, 0.0006}, {1., @B, 0.0007}", NAMED, "cut off"),
    ('{{0.5, @A, 0.0006}, Run["x"]}', NAMED, "nothing else"),
    ("\\begin{tabular}{c}pbp\\\\@A\\end{tabular}\n" * 2, PBP, "2 tabulars"),
]


@pytest.mark.parametrize(("template", "flags", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_ambiguous_or_contradictory_is_refused(template, flags, message, run):
    status, output = run(filled(template), flags)
    assert (status, message in output) == (2, True), output


def test_the_flag_in_a_refusal_can_be_pasted(run):
    text = filled("Nt,seed,beta,pbp,sigma\n2,7,0.5,@A,6e-4\n")
    flag = re.search(r"--columns [\w,]+", run(text, PBP)[1])[0]
    status, output = run(text, f"{PBP} {flag}")
    assert (status, output.splitlines()[2]) == (
        0,
        "columns: Nt = 1 (Nt), beta = 3 (beta), value = 4 (value), error = 5 (error)",
    )


def test_a_huge_error_gets_a_note(run):
    assert "means little" in run("beta pbp err\n0.5 2 1\n", PBP)[1]
    assert "means little" not in run(filled("beta pbp err\n0.5 @A 0.01\n"), PBP)[1]


def test_no_convention_is_suggested_that_checks_nothing_or_would_be_refused(run):
    status, output = run("beta plaq\n0.5 0\n1 0\n", f"--quantity plaquette {POINT}")
    assert status == 1 and "imaginary" not in output
    status, output = run("# lattice = 2x4\npbp\n1.932953\n", "--mass 0.1 --mu 0 --beta 0")
    assert status == 1 and "the file states otherwise" in output and "To apply" not in output


def test_rows_with_settings_of_their_own_need_version_2():
    plain = json.loads(xq.verify(TABLES / "own-simulation.dat").to_json())
    assert (plain["version"], plain["group"], "lattice" in plain["rows"][0]) == (1, "U1", False)
    report = xq.verify(TABLES / "lattice-per-row.csv", mass=0.1, mu=0, dim=2)
    mixed = json.loads(report.to_json())
    assert (mixed["version"], mixed["lattice"], mixed["group"]) == (2, None, "SU3")
    assert [row["lattice"] for row in mixed["rows"]] == [[2, 2], [4, 2], [2, 4]]
    assert "lattice" not in report.title and " 4x2 " in str(report)


@pytest.mark.parametrize("form", ["text", "csv", "json", "latex", "mathematica"])
def test_our_own_tables_need_no_flags(form, run, capsys):
    flags = "condensate --lattice 2x1 --group U2 --boundary periodic --order 1 --mass 0.3 --mu 0.1 --beta 0:1:1"
    assert main(["table", *shlex.split(flags), "--format", form]) == 0
    text = capsys.readouterr().out
    status, output = run(text, "")
    assert status == 0 and "condensate: U2, flavors 1, periodic, lattice 2x1" in output
    assert run(text, "--group SU2")[0] == 2


def test_a_plot_warns_of_data_of_another_theory(caplog):
    drawn = {"mass": 0.5, "mu": 0, "beta": "0:1:1", "data": TABLES / "own-simulation.dat"}
    xq.plot("condensate", "2x2", 1, **drawn)
    assert "not for the curves' lattice and theory" in caplog.text
    assert "group = 'U1'" in caplog.text


def frame(wrong):
    values = [float(filled("@A", wrong)), float(filled("@B"))]
    return pd.DataFrame({"beta": [0.5, 1.0], "pbp": values, "err": [6e-4, 7e-4]})


def grouped(table):
    samples = pd.concat([table.assign(pbp=table.pbp + shift) for shift in (-0.001, 0.001)])
    return samples.groupby("beta")[["pbp", "err"]].agg(["mean", "sem"]).drop(columns="err", level=0)


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


WRITERS = {
    "csv": lambda table: table.to_csv(),
    "print": str,
    "indexed print": lambda table: str(table.set_index("beta")),
    "grouped csv": lambda table: grouped(table).to_csv(),
    "grouped print": lambda table: str(grouped(table)),
    **{way: lambda table, way=way: table.to_json(orient=way) for way in ("columns", "index", "split", "table")},
    "json lines": lambda table: table.to_json(orient="records", lines=True),
    "gz": lambda table: gzip.compress(table.to_csv().encode()),
    "npy": lambda table: saved(np.save, table.to_records(index=False)),
    "npz": lambda table: saved(np.savez_compressed, lattice=[2, 2], group="SU3", mass=0.1, **table),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_what_pandas_and_numpy_write(writer, run):
    (status, output), (wrong, _) = (run(WRITERS[writer](frame(wrong)), PBP) for wrong in (False, True))
    assert (status, wrong) == (0, 1), output


@pytest.mark.parametrize("shape", [lambda table: table, lambda table: table.set_index("beta"), grouped])
def test_a_data_frame_with_its_index(shape):
    given = {"lattice": "2x2", "mass": 0.1, "mu": 0, "expansion": "B", "order": 2}
    assert [xq.verify(shape(frame(wrong)), **given).verdict for wrong in (False, True)] == ["agrees", "disagrees"]


def test_plain_arrays_in_files(run):
    assert run(saved(np.save, frame(False).to_numpy()), NAMED)[0] == 0
    assert run(saved(np.savez, frame(False).to_numpy(), mass=0.1), NAMED)[0] == 0
    assert "contradicts --mass" in run(saved(np.savez, frame(False).to_numpy(), mass=0.2), NAMED)[1]


def zipped(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (zipped("[Content_Types].xml"), "xlsx"),
        (b"\x80\x04\x95", "pickle"),
        (saved(np.save, np.array([{}])), "pickled"),
        (saved(np.savez, value=np.array([{}])), "pickled"),
        (gzip.compress(b"beta value\n1 2\n")[:-9], "cut off"),
        (saved(np.save, np.ones(9))[:-9], "cut off"),
        (saved(np.savez, value=np.ones(9))[:-9], "cut off"),
        (gzip.compress(b" " * 5000), "once unpacked, is past the limit"),
        (saved(np.savez_compressed, a=np.ones(300), b=np.ones(300)), "once unpacked, is past the limit"),
        (saved(np.save, np.ones(9)).replace(b"(9,), }      ", b"(9999999,), }"), "past the limit"),
    ],
    ids=range(11),
)
def test_other_files_are_named_and_limits_hold_once_unpacked(content, message, run, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 4096)
    monkeypatch.setattr(decoding, "MAX_ARRAY_BYTES", 4096)
    status, output = run(content, PBP)
    assert (status, message in output) == (2, True), output


EXTRAS = (
    "D d N n k chi delta sigma std sd var rel_err tau tau_int acc seed time nconf count step traj T polyakov plaq Q "
    "plaq_err poly_err trunc_err chi2 energy exact diff dH phase weight z f P x y eps run density err"
)


def random_table(rng, wrong):
    """Two or three rows of the condensate among columns of plausible names."""
    betas = [0.5, 1, 0.25][: rng.randint(2, 3)]
    has_error = rng.random() < 0.6
    values = [right("condensate", beta).real + has_error * rng.uniform(-0.001, 0.001) for beta in betas]
    values[rng.randrange(len(betas))] += wrong * rng.choice([-0.3, 0.3])
    name = rng.choice(["pbp", "condensate", "value", "mean", "Sigma", "pbp_mean"])
    measured = [(name, [f"{value:.5f}" for value in values])]
    if has_error:
        measured.append((rng.choice(["err", "error", "sem", "jackknife_error", "pbp_err"]), ["0.00100"] * len(betas)))
    groups = [[("beta", list(map(str, betas)))], measured]
    for extra in rng.sample(EXTRAS.split(), rng.randint(0, 4)):
        cells = [rng.choice([str(rng.randint(2, 64)), f"{rng.uniform(0.2, 3):.4f}"]) for _ in betas]
        # An err is that of the column on its left.
        groups.append([("wilson", cells), (extra, cells)] if extra == "err" else [(extra, cells)])
    rng.shuffle(groups)
    names, columns = zip(*(column for group in groups for column in group), strict=True)
    rows = list(zip(*columns, strict=True))
    layout = rng.choice([" ", "\t", ",", ";", "R", "json", "latex", "mathematica"])
    if layout == "json":
        return "[" + ",".join("{" + ",".join(map('"{}":{}'.format, names, row)) + "}" for row in rows) + "]"
    if layout == "latex":
        return "".join(" & ".join(row).replace("_", "\\_") + " \\\\\n" for row in [names, *rows])
    if layout == "mathematica":
        return "{" + ",\n".join("{" + ", ".join(row) + "}" for row in [map('"{}"'.format, names), *rows]) + "}"
    if layout == "R":
        return "\n".join(
            [" ".join(map('"{}"'.format, names)), *(f'"{i}" ' + " ".join(r) for i, r in enumerate(rows, 1))]
        )
    return rng.choice(["", "# ", "Run 7\n"]) + "\n".join(layout.join(row) for row in [names, *rows])


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 2000), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.thorough
def test_no_layout_turns_a_verdict(seeds, run):
    decided = 0
    for seed in seeds:
        good, bad = (random_table(random.Random(seed), wrong) for wrong in (False, True))
        statuses = run(good, PBP)[0], run(bad, PBP)[0]
        assert statuses in ((0, 1), (0, 2), (2, 2)), good
        decided += statuses == (0, 1)
    assert decided > 0.7 * len(seeds)


@pytest.mark.parametrize(
    ("text", "lattice", "flavors"),
    [
        ("# lattice = 48x32^3, Nf = 1/2\npbp\n1\n", "48x32^3", "1/2"),
        ("# 4^4 lattice, 2 flavours\npbp\n1\n", "4^4", 2),
        ("# lattice: inf^4, flavors = nf\npbp\n1\n", "inf^4", "nf"),
        ("Nt Ns dim Nf pbp\n4 inf 3 0.25 1\n", "4xinf^2", "1/4"),
        ('{"lattice": [4, "inf"], "flavors": 0.5, "pbp": 1}', "4xinf", "1/2"),
        ("Nx Ny Nz Nt pbp\n8 6 4 2 1\n", "2x8x6x4", 1),
    ],
)
def test_a_file_may_state_any_lattice_and_rooted_flavours(text, lattice, flavors):
    (setting,) = settings_of(read_data(io.StringIO(text)), Flags())
    assert (setting.lattice, setting.theory) == (Lattice.parse(lattice), Theory.parse(flavors=flavors, rooted=True))
