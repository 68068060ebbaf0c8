import shutil

import pytest

import fpatlas
from fpatlas.publish import cache
from tests.builders import contents, peak_study, varied, write


def damage(store, change):
    for path in store.rglob("*.zip"):
        write(path, change(path.read_bytes()))


CHANGES = {
    "nothing": (lambda s, c: None, []),
    "a batch added": (lambda s, c: peak_study(s / "one", varied(3)), ["one"]),
    "a batch removed": (lambda s, c: peak_study(s / "one", varied(1)), ["one"]),
    "data edited": (lambda s, c: peak_study(s / "one", varied(2, seed=5)), ["one"]),
    "a setting": (lambda s, c: write(s / "two/study.toml", "herb = 'one'"), ["two"]),
    "a list added": (lambda s, c: write(s / "two/batches.csv", "batch,date\nS1,2024-01-01"), ["two"]),
    "a stray file": (lambda s, c: write(s / "two/Thumbs.db", "x"), ["two"]),
    "a study removed": (lambda s, c: shutil.rmtree(s / "two"), []),
    "a study renamed": (lambda s, c: (s / "two").rename(s / "three"), ["three"]),
    "the title": (lambda s, c: write(s / "atlas.toml", "title = 'Ours'"), []),
    "the language": (lambda s, c: write(s / "atlas.toml", "language = 'zh'"), ["one", "two"]),
    "the cache cut": (lambda s, c: damage(c, lambda data: data[:-100]), ["one", "two"]),
    "the cache altered": (
        lambda s, c: damage(c, lambda data: data.replace(b"<svg", b"<bad")),
        ["one", "two"],
    ),
}


@pytest.fixture
def studies(tmp_path):
    peak_study(tmp_path / "studies" / "one", varied(2))
    peak_study(tmp_path / "studies" / "two", varied(1, seed=1))
    return tmp_path / "studies"


def rebuilt(studies, monkeypatch):
    """Builds again, checks the result against a cold build, and tells which studies were computed."""
    computed, render = [], cache.write_bundle
    with monkeypatch.context() as patch:
        patch.setattr(
            cache,
            "write_bundle",
            lambda order, *more: computed.append(order.folder.name) or render(order, *more),
        )
        fpatlas.build(studies, studies.parent / "atlas", jobs=1, strict=True)
    fpatlas.build(studies, studies.parent / "cold", jobs=1, cache=False)
    assert contents(studies.parent / "atlas") == contents(studies.parent / "cold")
    return sorted(computed)


@pytest.mark.parametrize("change", CHANGES)
def test_a_cached_build_equals_a_cold_one(studies, own_cache, monkeypatch, change):
    fpatlas.build(studies, studies.parent / "atlas", jobs=1)
    apply, expected = CHANGES[change]
    apply(studies, own_cache)
    assert rebuilt(studies, monkeypatch) == expected


def test_a_shared_file_outside_the_study_counts(studies, monkeypatch):
    atlas = fpatlas.build(studies, studies.parent / "atlas", jobs=1).index.parent
    first, second = ((atlas / "studies" / name / "reference.json").read_bytes() for name in ("one", "two"))
    write(studies / "shared.json", first)
    write(studies / "two/study.toml", "[reference]\nfile = '../shared.json'")
    fpatlas.build(studies, atlas, jobs=1, strict=True)
    write(studies / "shared.json", second)
    assert rebuilt(studies, monkeypatch) == ["two"]


def test_changed_templates_count(studies, tmp_path, monkeypatch):
    fpatlas.build(studies, studies.parent / "atlas", jobs=1)
    monkeypatch.setattr(cache, "TEMPLATES", write(tmp_path / "templates" / "page.html", "other").parent)
    monkeypatch.setattr(cache, "_program", cache._program.__wrapped__)
    assert rebuilt(studies, monkeypatch) == ["one", "two"]
