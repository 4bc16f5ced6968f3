"""The command line. Libraries are imported only once a command needs them."""

import argparse
import atexit
import gc
import os
import sys
import time
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._run.analysis import Analysis
    from ._scenario.scenario import Scenario

_BAD_INPUT_STATUS = 2
_QUESTIONS_STATUS = 3
_QUIET_SECONDS = 0.5  # a fit that is quicker shows no progress
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_APP_FLAGS = (
    "--example",
    "--port",
    "--address",
    "--public-url",
    "--no-browser",
    "--projects",
    "--no-projects",
)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *given: object, **named: object) -> None:
        from importlib.metadata import version

        print(f"smallarea {version('smallarea')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="smallarea",
        description="Small area estimation with smoothing and benchmarking. With no command, the "
        "dashboard opens on the New York example.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = parser.add_subparsers(metavar="COMMAND")

    def with_scenario(name: str, help: str, required: bool = True) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=help, description=f"{help.capitalize()}.")
        source = command.add_mutually_exclusive_group(required=required)
        source.add_argument(
            "scenario", nargs="?", metavar="SCENARIO", help="a .toml file or a saved .zip"
        )
        source.add_argument("--example", metavar="NAME", help="a bundled example")
        command.add_argument(
            "--indicator", metavar="TITLE", help="part of another indicator's title"
        )
        return command

    app = with_scenario("app", "open the dashboard", required=False)
    app.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next free one")
    app.add_argument("--address", default="127.0.0.1", help="where to listen; default: 127.0.0.1")
    app.add_argument(
        "--public-url", metavar="URL", help="what visitors type, if a proxy stands in between"
    )
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    keeping = app.add_mutually_exclusive_group()
    keeping.add_argument(
        "--projects",
        metavar="FOLDER",
        help="where projects are saved; default: your data folder, or nowhere if others can connect",
    )
    keeping.add_argument("--no-projects", action="store_true", help="save nothing")
    app.set_defaults(action=_app)

    init = commands.add_parser(
        "init",
        help="write a scenario for your files",
        description="Write a scenario for your files, with the guesses that the Data page makes. "
        "The exit status is 3 if questions remain; they are then in the file, commented out.",
    )
    init.add_argument("files", nargs="+", metavar="FILE", help="tables, boundaries, or a folder")
    init.add_argument(
        "--out", metavar="FILE.toml", default="scenario.toml", help="never overwritten"
    )
    init.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an answer of your own, such as data.id=code; what follows from it is guessed afresh",
    )
    init.set_defaults(action=_init)

    run = with_scenario("run", "write the estimates")
    run.add_argument(
        "--out",
        metavar="FILE",
        help=".csv, .xlsx, .parquet, .gpkg or .geojson; default: CSV on standard output",
    )
    run.add_argument(
        "--summary", metavar="FILE.json", help="the model, the benchmarks and the warnings"
    )
    run.add_argument(
        "--regions-out", metavar="FILE", help="the upper of two levels, as .csv or .parquet"
    )
    run.add_argument(
        "--changes-out", metavar="FILE", help="the changes between periods, as .csv or .parquet"
    )
    run.add_argument("--groups-by", metavar="COLUMN", help="a column that puts the areas in groups")
    run.add_argument(
        "--groups-out", metavar="FILE", help="those groups' estimates, as .csv or .parquet"
    )
    run.set_defaults(action=_run)

    report = with_scenario("report", "write a report that opens without a network")
    report.add_argument("--out", metavar="FILE.html", required=True)
    report.set_defaults(action=_report)

    examples = commands.add_parser("examples", help="list the examples, or copy one to edit")
    examples.add_argument("--copy", nargs=2, metavar=("NAME", "FOLDER"))
    examples.set_defaults(action=_examples)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    if not given or given[0].split("=")[0] in _APP_FLAGS:
        given.insert(0, "app")
    options = _parser().parse_args(given)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page has no γ
            stream.reconfigure(errors="replace")
    if arguments is None:
        # In a process of its own, where imports make many objects and little garbage.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        return options.action(options) or 0
    except _bad_input() as error:
        print(f"Error: {error}", file=sys.stderr)
        return _BAD_INPUT_STATUS
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _bad_input() -> tuple[type[Exception], ...]:
    from ._inputs.columns import BAD_INPUT

    return BAD_INPUT


def _names_an_example(options: argparse.Namespace) -> bool:
    """Told without importing the package that has them, which is slow."""
    package = find_spec("smallarea_shapes")
    folder = Path(package.origin or "").with_name("examples") if package else None
    names = [each.name for each in folder.iterdir()] if folder else []
    return not (options.scenario or options.indicator) and options.example in (None, *names)


def _scenario(options: argparse.Namespace, default: str = "new_york") -> "Scenario":
    from ._scenario.opening import load_scenario

    example = options.example or (None if options.scenario else default)
    scenario = load_scenario(options.scenario, example=example)
    return scenario.indicator(options.indicator) if options.indicator else scenario


def _analysis(options: argparse.Namespace, outputs: Sequence[str | None]) -> "Analysis":
    from smallarea import InputError

    from ._run.analysis import analyse
    from ._scenario.file_names import named_files
    from ._scenario.scenario import settings_of, sources_of

    written = [Path(name).resolve() for name in outputs if name]
    for path in written:
        if written.count(path) > 1 and not path.is_char_device():
            raise InputError(f"{path.name} is named for two outputs. Give each its own file.")
    scenario = _scenario(options)
    if folder := sources_of(scenario).folder:
        inputs = [folder / name for name in named_files(settings_of(scenario))]
        taken = {path.resolve() for path in (Path(options.scenario), *inputs)}
        for name in filter(None, outputs):
            if Path(name).resolve() in taken:
                raise InputError(f"{name} is an input of this scenario. Write to another file.")
    reported, started = 0, None

    def progress(done: int, total: int) -> None:
        nonlocal reported, started
        started = started or time.monotonic()
        reported = min(reported, 10 * done // total)  # a bootstrap starts anew after the fit
        if 10 * done // total == reported:
            return
        reported = 10 * done // total
        if not (scenario.data.period or scenario.model.kind == "nested-error"):
            print(f"Replicates: {done:,} of {total:,}", file=sys.stderr)
        elif time.monotonic() - started > _QUIET_SECONDS:
            print(f"Estimating: {done / total:.0%}", file=sys.stderr)

    return analyse(scenario, progress)


def _tell(analysis: "Analysis") -> None:
    from ._run.suppression import published_warnings

    told = {
        "Note": analysis.notes,
        "Concern": analysis.all_concerns(),
        "Warning": published_warnings(analysis),
    }
    for label, lines in told.items():
        for line in lines:
            print(f"{label}: {line}", file=sys.stderr)


def _app(options: argparse.Namespace) -> None:
    from ._pages.launch import serve

    serve(
        partial(_scenario, options, "new_york" if options.indicator else "new_york_children"),
        options.address,
        options.port,
        open_browser=not options.no_browser,
        public_url=options.public_url,
        projects=options.projects or not options.no_projects,
        is_sound=_names_an_example(options),
    )


def _init(options: argparse.Namespace) -> int:
    from ._intake.account import uses_of_files
    from ._intake.initialising import initialise

    project, questions = initialise(options.files, Path(options.out), options.set)
    for name, use in uses_of_files(project).items():
        print(f"{name}: {use}.")
    for text in project.evidence.values():
        print(text)
    if not questions:
        from ._run.analysis import preview

        _tell(preview(project.scenario))
        print(f"Wrote {options.out}. Open it with: smallarea app {options.out}")
        return 0
    for question in questions:
        print(f"\nQuestion: {question.text}")
        for answer in question.answers:
            print(f"  - {answer.label}")
    print(
        f"\nWrote {options.out}. Answer there, or start again with any answer as --set KEY=VALUE, or "
        "drop the files on the dashboard's Data page."
    )
    return _QUESTIONS_STATUS


def _run(options: argparse.Namespace) -> None:
    from smallarea import InputError

    from ._exports import formats as export
    from ._exports.map_files import GeoJSONWarning, geojson_caveat
    from ._run.groups import groups_caveat, published_groups
    from ._run.suppression import ARCHIVE_CAVEAT, published_changes, published_regions
    from ._writing import write_all

    ending = export.ending_of(options.out or "out.csv")
    if bool(options.groups_by) != bool(options.groups_out):
        raise InputError("--groups-by and --groups-out need each other.")
    others = [options.regions_out, options.changes_out, options.groups_out]
    write_regions, write_changes, write_groups = (
        export.TABLE_FORMATS[export.ending_of(name or "out.csv", export.TABLE_FORMATS)]
        for name in others
    )
    analysis = _analysis(options, [options.out, options.summary, *others])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeoJSONWarning)  # it is told below, like the others
        table = export.FORMATS[ending](analysis)
    contents = {options.out: table} if options.out else {}
    if options.summary:
        contents[options.summary] = export.summary_json(analysis)
    if options.regions_out:
        if analysis.result.regions is None:
            raise InputError("--regions-out needs two levels: add [regions] to the scenario.")
        contents[options.regions_out] = write_regions(published_regions(analysis))
    if options.changes_out:
        if (changes := published_changes(analysis)) is None:
            raise InputError("--changes-out needs two periods or more in the column data.period.")
        contents[options.changes_out] = write_changes(changes)
    if options.groups_out:
        contents[options.groups_out] = write_groups(published_groups(analysis, options.groups_by))
    write_all(contents)
    _tell(analysis)
    if ending == ".geojson" and (caveat := geojson_caveat(analysis)):
        print(f"Warning: {caveat}", file=sys.stderr)
    if options.groups_by and (caveat := groups_caveat(analysis, options.groups_by)):
        print(f"Warning: {caveat}", file=sys.stderr)
    if ending == ".zip" and analysis.scenario.export.suppress:
        print(f"Warning: {ARCHIVE_CAVEAT}", file=sys.stderr)
    if not options.out:
        sys.stdout.buffer.write(table)
        sys.stdout.buffer.flush()


def _report(options: argparse.Namespace) -> None:
    from ._exports.formats import content_for, ending_of
    from ._writing import write_all

    ending_of(options.out, {".html": None})
    analysis = _analysis(options, [options.out])
    write_all({options.out: content_for(analysis, options.out)})
    _tell(analysis)


def _examples(options: argparse.Namespace) -> None:
    from smallarea import InputError
    from smallarea_shapes import EXAMPLES, example_folder

    from ._scenario.opening import load_scenario
    from ._writing import write_new

    if not options.copy:
        for name in EXAMPLES:
            scenario = load_scenario(example=name)
            print(f"{name:19}{scenario.title}\n{'':19}{scenario.source}")
        return
    files = sorted(example_folder(options.copy[0]).iterdir())
    folder = Path(options.copy[1])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    write_new({folder / file.name: file.read_bytes() for file in files}, "Choose another folder.")
    print(f"Copied. Open it with: smallarea app {folder / 'scenario.toml'}")
