"""``python -m benchmarks`` runs everything; name parts to run only those."""

import argparse
from importlib import import_module

_PARTS = {
    "accuracy": ("accuracy", "report"),
    "integration": ("integration", "report"),
    "false-alarms": ("false_alarms", "report"),
    "examples": ("builds", "examples"),
    "many-studies": ("builds", "many_studies"),
    "large-study": ("builds", "large_study"),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(_PARTS))
    wanted = parser.parse_args().parts or list(_PARTS)
    if unknown := set(wanted) - set(_PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for part in wanted:
        print(f"\n## {part}", flush=True)
        module, function = _PARTS[part]
        for line in getattr(import_module(f"benchmarks.{module}"), function)():
            print(line, flush=True)
