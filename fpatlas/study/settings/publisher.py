"""[publisher] in atlas.toml: the laboratory or institute that issues the atlas and its documents."""

from fpatlas.study.settings.kinds import Model, Text


class Publisher(Model):
    """``logo`` is a picture's path from atlas.toml."""

    name: Text = ""
    logo: Text = ""
    edition: Text = ""
