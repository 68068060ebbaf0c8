"""The command manual."""

import webbrowser
from pathlib import Path

import click

from fpatlas.cli.console import language_option, reporting
from fpatlas.errors import InputError
from fpatlas.system_language import language_of_system


@click.command()
@click.option(
    "--output",
    "-o",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the manual into this folder, and do not open it.",
)
@language_option
def manual(output: Path | None, language: str | None) -> None:
    """Open the manual in the browser. It needs no network."""
    import platformdirs

    from fpatlas.manual.building import first_page, manual_files

    folder = output or platformdirs.user_data_path("fpatlas", False) / "manual"
    with reporting(language):
        try:
            is_earlier_manual = (folder / "assets" / "sections.js").is_file()
            if output and output.exists() and any(output.iterdir()) and not is_earlier_manual:
                raise InputError.at(str(folder), "manual.not_empty")
            for name, content in manual_files().items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
        except OSError as error:
            raise InputError.at(str(folder), "publish.cannot_write", cause=error.strerror) from None
    page = (folder / first_page(language or language_of_system())).resolve()
    click.echo(page)
    if output is None:
        webbrowser.open(page.as_uri())
