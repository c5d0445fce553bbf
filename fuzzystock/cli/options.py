"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ProblemArgument = Annotated[
    str,
    Argument(
        metavar="PROBLEM",
        help="A problem file, FILE.py[:NAME], or the name of an example.",
        show_default=False,
    ),
]
Solver = Annotated[
    str,
    Option(
        help="auto, highs, ipopt, bonmin, scip, pyomo:NAME, rrga, fsrrga, cmga, ga, de, or "
        "FILE.py:NAME for a function."
    ),
]
Seed = Annotated[int, Option(help="Seed of every random choice.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Time limit of each solve.")]
MaxEvaluations = Annotated[
    int | None, Option(metavar="N", help="Evaluations that a heuristic may use.")
]
Prove = Annotated[
    bool | None,
    Option(help="Go on until the plan is proved, or skip the proof.", show_default=False),
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Replace a parameter, an option or a criterion's setting.",
    ),
]
Criterion = Annotated[
    str | None,
    Option(
        metavar="NAME[:SETTING=VALUE,...]",
        help="mode, centroid, expected-value, graded-mean, signed-distance, possibility, "
        "necessity, credibility, interval or satisfaction. With settings: centroid:of=objective.",
    ),
]
Level = Annotated[
    float | None, Option(help="Level of possibility, necessity or credibility, from 0 to 1.")
]
Constraints = Annotated[
    list[str] | None,
    Option(
        metavar="[NAME:]MEASURE=LEVEL",
        help="Hold fuzzy constraints at a level: necessity=0.8, or room:possibility=0.5 for one.",
    ),
]
Adjustable = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="A variable that is set once the parameters are known."),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Cuts = Annotated[bool, Option("--cuts", help="Also give the objective as a fuzzy number.")]
JsonOut = Annotated[Path | None, Option("--out", metavar="FILE.json", help="Also save the JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Also write a page with plots.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Local processes; by default one per core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
TableOut = Annotated[
    Path | None, Option(metavar="FILE", help="Save the table as .csv, .xlsx or .tex.")
]
