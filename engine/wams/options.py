"""The options of this method."""

from engine.options import Options


class WamsOptions(Options):
    pass
