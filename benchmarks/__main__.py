"""``python -m benchmarks`` runs all but the two longest parts; name parts to run only those."""

import argparse
from importlib import import_module
from pathlib import Path

_PARTS = {
    "accuracy": ("accuracy", "report"),
    "verdicts": ("verdicts", "report"),
    "integration": ("integration", "report"),
    "sensitivity": ("sensitivity", "report"),
    "false-alarms": ("false_alarms", "report"),
    "infrared": ("infrared", "report"),
    "panels": ("panels", "report"),
    "search": ("search", "report"),
    "identification": ("identification", "report"),
    "reading": ("reading", "report"),
    "groups": ("groups", "report"),
    "editor": ("editor", "report"),
    "examples": ("builds", "examples"),
    "check": ("builds", "check"),
    "against-released": ("builds", "against_released"),
    "one-more-batch": ("builds", "one_more_batch"),
    "hundred-studies": ("builds", "hundred_studies"),
    "thousand-studies": ("builds", "thousand_studies"),
    "largest-study": ("builds", "largest_study"),
}
_LONGEST = ("thousand-studies", "largest-study")

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(_PARTS))
    parser.add_argument(
        "--released",
        metavar="PYTHON",
        type=lambda path: Path(path).absolute(),
        help="a Python that has the released commit; else that is installed in a temporary folder",
    )
    parser.add_argument("--toy", action="store_true", help="try the builds at tiny sizes")
    given = parser.parse_args()
    wanted = given.parts or [part for part in _PARTS if part not in _LONGEST]
    if unknown := set(wanted) - set(_PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for part in wanted:
        print(f"\n## {part}", flush=True)
        name, function = _PARTS[part]
        module = import_module(f"benchmarks.{name}")
        options = [module.Options(given.released, given.toy)] if name == "builds" else []
        for line in getattr(module, function)(*options):
            print(line, flush=True)
