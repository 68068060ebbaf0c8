import pytest


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """New studies and all that the editor remembers stay out of the user's profile."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("FPATLAS_HOME", str(home))
    return home
