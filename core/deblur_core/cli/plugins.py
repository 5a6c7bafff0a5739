import time
from dataclasses import asdict
from pathlib import Path
from textwrap import indent
from typing import Annotated

import typer

from deblur_core.authoring.conformance import check_plugin
from deblur_core.authoring.scaffold import create_package
from deblur_core.cli import options
from deblur_core.cli.output import print_json, print_table
from deblur_core.plugin.parameters import parameters
from deblur_core.plugin.registry import BASES, REGISTRY

app = typer.Typer(invoke_without_command=True, rich_markup_mode=None)

_PATIENCE_SECONDS = 30  # a listing cannot be mended later, as the window's is, so it waits out a large library


@app.callback()
def list_plugins(context: typer.Context, as_json: options.Json = False) -> None:
    """List the plugins; check one; or start a new one."""
    if context.invoked_subcommand:
        return
    entries = [entry for kind in BASES for entry in REGISTRY.entries(kind)]
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for entry in entries:
        while entry.error and entry.loading and time.monotonic() < deadline:
            time.sleep(0.1)
    if as_json:
        shown = ("kind", "name", "package", "version", "description", "error")
        print_json(
            [
                {key: getattr(entry, key) for key in shown}
                | {"parameters": [] if entry.error else [asdict(p) for p in parameters(entry.plugin)]}
                for entry in entries
            ]
        )
    else:
        rows = [
            (e.kind, e.name, f"{e.package} {e.version}", f"FAILED: {e.error}" if e.error else e.description)
            for e in entries
        ]
        print_table(("Kind", "Name", "Package", "Description"), rows)


@app.command()
def check(name: Annotated[str, typer.Argument(help="Such as median, denoiser:tv or my_plugin.py.")]) -> None:
    """Check that a plugin keeps the contract. Exits with 1 if it does not."""
    failed = False
    for entry in REGISTRY.load_file(Path(name)) if name.endswith(".py") else REGISTRY.named(name):
        print(f"{entry.kind} {entry.name}")
        for finding in check_plugin(entry):
            print(indent(str(finding), "  "))
            failed |= bool(finding.fault)
    if failed:
        raise typer.Exit(1)


@app.command()
def new(
    name: Annotated[str, typer.Argument(help="Such as my-filter.")],
    kind: Annotated[str, typer.Option(metavar="solver|denoiser|psf|estimator")] = "solver",
    folder: Annotated[Path, typer.Option(help="Where the package's folder goes.")] = Path(),
) -> None:
    """Write an installable package with a working method and its test."""
    package = create_package(name, options.one_of(kind, BASES, "--kind"), folder)
    print(f'Wrote {package}. Next:\n  pip install -e "{package.resolve()}"\n  deblur plugins check {kind}:{name}')
