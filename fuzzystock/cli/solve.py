"""`fuzzystock solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fuzzystock.cli import options, table_options
from fuzzystock.cli.arguments import assignments, check_outputs, open_problem
from fuzzystock.cli.printing import finish, show
from fuzzystock.cli.solvers import open_solver
from fuzzystock.common.quick_start import import_scipy_alone
from fuzzystock.common.solver_names import check_solver_name
from fuzzystock.files.examples import gallery_names
from fuzzystock.files.figures import check_figure_paths, save_figure
from fuzzystock.files.python_files import python_reference


def solve(
    source: options.ProblemArgument,
    solver: options.Solver = "auto",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    prove: options.Prove = None,
    gap: Annotated[float, Option(help="Relative gap at which a bound proves a plan.")] = 1e-6,
    starts: Annotated[int | None, Option(metavar="N", help="Random starting points.")] = None,
    max_evaluations: options.MaxEvaluations = None,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A setting of the solver.")
    ] = None,
    cuts: options.Cuts = False,
    as_json: options.AsJson = False,
    out: table_options.ResultOut = None,
    section: table_options.TableSection = None,
    columns: table_options.Columns = None,
    digits: table_options.Digits = None,
    caption: table_options.Caption = None,
    report: options.Report = None,
    plot_stock: Annotated[
        Path | None, Option(metavar="FILE", help="Save the stock figure as .pdf, .svg or .png.")
    ] = None,
    plot_fuzzy: Annotated[
        Path | None, Option(metavar="FILE", help="Save the figure of the fuzzy objective.")
    ] = None,
) -> None:
    """Find the best plan."""
    from fuzzystock.solvers.helper_process import warm_up

    check_outputs([out, report, plot_stock, plot_fuzzy], [source, solver])
    check_figure_paths(plot_stock, plot_fuzzy)
    style = table_options.table_style(out, columns, digits, caption, section)
    # The helper starts before the heavy imports, so that it loads its own on another core.
    if not python_reference(solver):
        is_bundled = not python_reference(source) and source not in gallery_names()
        warm_up(check_solver_name(solver), with_integrator=is_bundled)
    import_scipy_alone()
    from fuzzystock.engine.cuts import DEFAULT_LEVELS
    from fuzzystock.engine.solve import solve as solve_problem

    problem = open_problem(source, changes, criterion, level, constraints, adjustable)
    result = solve_problem(
        problem,
        open_solver(solver),
        seed=seed,
        time_limit=time_limit,
        prove=prove,
        gap=gap,
        starts=starts,
        max_evaluations=max_evaluations,
        options=assignments(option, "--option"),
        cuts=DEFAULT_LEVELS if cuts else (),
    )
    show(result, as_json, out=out, style=style, report=report, problem=problem)
    if result.plan is not None and plot_stock is not None:
        from fuzzystock.reports import stock_plots

        save_figure(stock_plots.plot_stock(problem, result), plot_stock)
    if result.plan is not None and plot_fuzzy is not None:
        from fuzzystock.reports import fuzzy_plots

        save_figure(fuzzy_plots.plot_fuzzy(problem, result), plot_fuzzy)
    finish(result.is_feasible, [result])
