"""What a public atlas leaves out above its studies, and the folder that it may be written to."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.publish.bundle import Bundle
from fpatlas.publish.manifest import Manifest, files_in, written_before


def public_bundles(bundles: Sequence[Bundle]) -> list[Bundle]:
    """Warnings and errors may name batches and files, so they go to the console alone.

    A study that could not be processed is left out whole.
    """
    public = []
    for bundle in bundles:
        if not bundle.summary.problems:
            summary = bundle.summary.model_copy(update={"warnings": [], "inputs": {}, "private_names": []})
            public.append(replace(bundle, contents=bundle.contents.model_copy(update={"summary": summary})))
    return public


def refuse_private_leftovers(target: Path, called: str, last: Manifest | None) -> None:
    """Files that someone added to an atlas are kept. Those added to a private one may well name its batches.

    So may a hidden folder, as a .git folder does with every earlier page.
    """
    if not target.is_dir() or (last and last.public):
        return
    ours = written_before(last)
    added = [
        name for name in files_in(target) if not ours(name) and ("/" in name or not _is_host_marker(name))
    ]
    if added:
        names = sorted({name.split("/")[0] if name.startswith(".") else name for name in added})
        raise InputError.at(called, "public.leftovers", names=names)


def _is_host_marker(name: str) -> bool:
    """An empty marker for a web host. Other hidden files, such as a file browser's, may list old names."""
    return name == ".nojekyll"
