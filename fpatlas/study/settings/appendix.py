"""[appendix]: what is printed."""

from fpatlas.study.settings.kinds import Model


class Appendix(Model):
    sections: list[str] | None = None
