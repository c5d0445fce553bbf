"""LaTeX tables compile, and fit an article's page."""

import math
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib.ft2font import FT2Font

import fuzzystock as fs
from tests.support import STORED

TEXT_WIDTH = 345  # points, in an article at 10 pt
NAMES = ["θ₁ ≤ 5% & $#{}", "Crème fraîche, Ręka", "*\\input~^ [a]", "Склад 倉庫", "a--b\n\n<c>"]


def tables():
    wide = {f"WAREHOUSE_{k}.total_stock": [1234567.891 * k, -0.5] for k in range(14)}
    prose = "A reason that runs on for a good deal longer than a line of the page does. " * 3
    return {
        "comparison": fs.Study.load(STORED / "study").summary,
        "plan": fs.Result.load(STORED / "results" / "warehouse.json"),
        "names": pd.DataFrame({"θ": NAMES, "value": [1.5e-12, -math.inf, math.nan, 1e20, 3.0]}),
        "wide": pd.DataFrame({"name": ["W" * 70, "b"], **wide, "reason": [prose, ""]}),
        "long": pd.DataFrame({"row": range(150), "value": [k / 7 for k in range(150)]}),
    }


def latex(tmp_path, table, **style):
    fs.export_table(table, tmp_path / "my table.tex", **style)
    return (tmp_path / "my table.tex").read_text(encoding="utf-8")


def test_a_table_for_a_paper(tmp_path):
    table = pd.DataFrame({
        "item_name": ["[a] 5% & θ", "*~^"], "spare": [1, 2], "value": [-12345.678, 8.8788e-08]
    })  # fmt: skip
    text = latex(
        tmp_path, table, columns={"item_name": "item", "value": "€"}, digits=1, caption="50% off"
    )
    assert text.splitlines() == [
        r"\begin{table}[htbp]",
        r"\centering",
        r"\caption{50\% off}\label{tab:my-table}",
        r"\smallskip",
        r"{\setlength{\tabcolsep}{0.45em}%",
        r"\begin{tabular}{lr}",
        r"\hline",
        r"item & € \\",
        r"\hline",
        r"{[}a{]} 5\% \& $\theta$ & $-12{,}345.7$ \\",
        r"{*}\textasciitilde{}\textasciicircum{} & $0.0$ \\",
        r"\hline",
        r"\end{tabular}}",
        r"\end{table}",
    ]


def test_a_sensitivity_table_names_each_parameter_once(tmp_path):
    columns = ["parameter", "change", "objective", "objective_change", "status", "reason"]
    rows = [
        ["order_cost", -50, None, None, "invalid", "too low"],
        ["order_cost", 50, 1200.0, 20.0, "local", ""],
    ]
    text = latex(tmp_path, pd.DataFrame(rows, columns=columns))
    assert r"order cost & $-50$ &  &  & invalid {[}1{]} \\" in text
    assert "\n" + r" & $+50$ & $1{,}200$ & $+20.00$ & local \\" in text
    assert r"{[}1{]} & too low \\" in text


def test_a_page_ends_between_two_parameters(tmp_path):
    rows = [[f"p{k}", change, 1.0, 0.0, "local"] for k in range(12) for change in range(1, 8)]
    columns = ["parameter", "change", "objective", "objective_change", "status"]
    text = latex(tmp_path, pd.DataFrame(rows, columns=columns))
    assert text.count(r"\begin{tabular}{") > 2
    assert [text.count(f"\np{k} &") for k in range(12)] == [1] * 12


def test_a_tiny_p_value_is_no_noise(tmp_path):
    assert r"$1.5 \times 10^{-12}$" in latex(tmp_path, pd.DataFrame({"p_value": [0.5, 1.5e-12]}))


def widths_in_points(text):
    """Each tabular's width, from the advances of Computer Modern as Matplotlib ships it."""
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "cmr10.ttf")))
    font.set_size(100, 72)
    em = 8.5 if r"\footnotesize" in text else 9.25 if r"\small" in text else 10

    def width(line):
        line = re.sub(r"\\phantom|[${}]", "", line.replace("$-", "$+"))  # as wide as a minus
        line = re.sub(r"\\[a-zA-Z]+ ?", "a", line).replace("\\", "").strip()
        return sum(font.load_char(ord(c)).linearHoriAdvance for c in line) / 2**16 / 100 * em

    stacked = re.compile(r"\\begin\{tabular\}\[.\]\{@\{\}.@\{\}\}(.*)\\end\{tabular\}")
    for body in re.findall(r"\\begin\{tabular\}\{[lr]+\}\n(.*?)\n\\end\{tabular\}", text, re.S):
        rows = [
            row.removesuffix(r"\\").split(" & ") for row in body.split("\n") if row != r"\hline"
        ]
        yield sum(
            0.9 * em
            + max(width(line) for cell in column for line in stacked.sub(r"\1", cell).split(r"\\"))
            for column in zip(*rows, strict=True)
        )


@pytest.mark.parametrize("name", ["comparison", "plan", "wide"])
def test_every_panel_is_narrower_than_the_page(tmp_path, name):
    widths = list(widths_in_points(latex(tmp_path, tables()[name])))
    assert TEXT_WIDTH / 2 < max(widths) <= TEXT_WIDTH


def test_panels_lose_no_number(tmp_path):
    text = latex(tmp_path, tables()["wide"], digits=0).replace("{,}", "")
    assert all(f"${1234567.891 * k:.0f}$" in text for k in range(14))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("points", [10, pytest.param(12, marks=pytest.mark.slow)])
def test_pdflatex_finds_nothing_too_wide_or_too_long(tmp_path, points):
    body = ""
    for name, table in tables().items():
        fs.export_table(table, tmp_path / f"{name}.tex", caption=NAMES[0])
        fs.export_table(table, tmp_path / f"bare-{name}.tex")
        body += rf"\input{{{name}}}\clearpage\noindent\input{{bare-{name}}}\clearpage" + "\n"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{points}pt]{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=100)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log
    assert not re.search("Overfull|too large", log), log


@pytest.mark.parametrize(
    ("name", "style", "cause"),
    [
        ("t.tex", {"columns": ["valeu"]}, "did you mean 'value'"),
        ("t.tex", {"columns": "value"}, "give a list"),
        ("t.tex", {"digits": -1}, "at least 0"),
        ("t.csv", {"digits": 2}, "keeps every digit"),
        ("t.xlsx", {"caption": "Plan"}, "only a .tex table"),
    ],
)
def test_a_style_that_does_not_fit_is_refused(tmp_path, name, style, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.export_table(pd.DataFrame({"value": [1.0]}), tmp_path / name, **style)
    assert list(tmp_path.iterdir()) == []
