"""Options, in groups. One declaration makes a keyword, a flag and a key of a study."""

from qsabench._options.commands import Options

__all__ = ["Options"]
