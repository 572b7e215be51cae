"""The `h2grid` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import argparse
import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

from h2grid import __version__
from h2grid.errors import InputError
from h2grid.files import atomic_path, workflow_path
from h2grid.job import logged_job, logger

PROJECT_CONFIG = Path("h2grid.yaml")
SLURM = Path("profiles/slurm")
INTERRUPTED = 130

_RUN_HELP = f"""\
Run the workflow in the current folder. Every argument goes on to Snakemake:

  h2grid run -j8 results/small-eu/solution.nc
  h2grid run -j8 results/mine/report.html --configfile mine.yaml
  h2grid run --dry-run results/sweeps/hydrogen-and-grid/report.html
  h2grid run results/europe/solution.nc --profile profiles/slurm

Without --configfile, {PROJECT_CONFIG} is read if the folder has one. profiles/slurm is h2grid's
own unless the folder has one. `snakemake --help` lists all options.
"""


def main(argv: list[str] | None = None) -> None:
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["run"] and not {"-h", "--help"} & set(argv):
        command = snakemake_command(argv[1:])
        os.execv(command[0], command)  # so that signals and the exit status are Snakemake's own
    arguments = vars(_parser().parse_args(argv))
    with logged_job():
        try:
            arguments.pop("command")(**arguments)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except OSError as error:
            raise InputError(f"{error.filename or 'A file'}: {error.strerror or error}.") from None


def snakemake_command(arguments: list[str]) -> list[str]:
    """Snakemake on h2grid's workflow, in the environment that h2grid is installed in."""
    words = [part for word in arguments for part in _split_profile(word)]
    for index, word in enumerate(words[1:], start=1):
        if words[index - 1] == "--profile" and Path(word) == SLURM and not SLURM.is_dir():
            words[index] = str(workflow_path() / SLURM)
    own_config = any(word.startswith("--configfile") for word in words)
    config = [] if own_config or not PROJECT_CONFIG.is_file() else ["--configfile", PROJECT_CONFIG]
    # The Snakefile ends the list of config files, which would take in a target after it.
    options = [*config, "--snakefile", workflow_path("Snakefile")]
    return [sys.executable, "-P", "-m", "snakemake", *map(str, options), *words]


def _split_profile(word: str) -> list[str]:
    return word.split("=", 1) if word.startswith("--profile=") else [word]


def _init(file: Path) -> None:
    if file.exists():
        raise InputError(f"{file} exists already. Name another file, or remove this one first.")
    with atomic_path(file) as scratch:
        scratch.write_bytes(workflow_path("config/starter.yaml").read_bytes())
    option = "" if file == PROJECT_CONFIG else f" --configfile {shlex.quote(str(file))}"
    print(f"Wrote {file}. Edit it, then: h2grid run -j8 results/mine/solution.nc{option}")


def _solve(network: Path, output: Path, **options: object) -> None:
    if output.suffix != ".nc" or output.is_dir():
        raise InputError(f"{output} cannot hold the solution: name a file that ends in .nc.")
    if output.exists() and network.exists() and output.samefile(network):
        raise InputError(f"{output} is the network itself. Name another file for the solution.")
    output.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(output.parent, os.W_OK):
        raise InputError(f"You may not write to {output.parent}. Name a file in another folder.")

    from h2grid import solve
    from h2grid.network.files import open_network, save_network
    from h2grid.results.summary import summary

    checkpoint = output.with_suffix(".checkpoint.npz")
    solution = solve(open_network(network), checkpoint=checkpoint, **options)
    save_network(solution, output)
    logger.info("\n%s\n\nThe solution: %s", summary(solution), output)


def _app(port: int, open_browser: bool) -> None:
    if find_spec("dash") is None:
        raise InputError("The app needs Dash. Install h2grid with its extra `app`: h2grid[app].")

    from h2grid.app.server import serve

    serve(port, open_browser)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="h2grid",
        description="Least-cost wind, solar, hydrogen and grid for many weather years.",
    )
    parser.add_argument("--version", action="version", version=f"h2grid {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    commands.add_parser(
        "run",
        help="run the workflow; takes Snakemake's arguments",
        usage="h2grid run [TARGET ...] [SNAKEMAKE OPTION ...]",
        description=_RUN_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )

    init = commands.add_parser("init", help="write a commented starter config")
    init.add_argument(
        "file", nargs="?", type=Path, default=PROJECT_CONFIG, help="default: %(default)s"
    )
    init.set_defaults(command=_init)

    solve = commands.add_parser(
        "solve",
        help="solve a PyPSA network file",
        description="Solve a PyPSA network. If it is interrupted, the same command resumes.",
        argument_default=argparse.SUPPRESS,
    )
    solve.add_argument("network", type=Path, help="a PyPSA network, with or without scenarios")
    solve.add_argument("-o", "--output", type=Path, required=True, help="the .nc file to write")
    solve.add_argument("--gap", type=float, help="relative distance to the optimum (default: 1e-3)")
    solve.add_argument("--method", help="interior-point (default), simplex or pypsa")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS", help="default: none")
    solve.add_argument("-j", "--threads", type=int, help="default: all cores")
    solve.set_defaults(command=_solve)

    app = commands.add_parser("app", help="set up, solve and compare runs in a browser")
    app.add_argument("--port", type=int, default=8050, help="default: %(default)s; 0 takes any")
    app.add_argument(
        "--no-browser", dest="open_browser", action="store_false", help="only print the address"
    )
    app.set_defaults(command=_app)
    return parser
