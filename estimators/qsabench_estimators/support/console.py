"""Text for consoles that cannot show our symbols, such as those of Windows."""

import codecs
import sys

#: The name of a codec error handler that spells out what the encoding lacks.
PLAIN_WORDS = "qsabench-plain-words"
_WORDS = {
    "ε": "eps", "β": "beta", "π": "pi", "δ": "delta", "Δ": "Delta", "η": "eta", "φ": "phi", "θ": "theta",
    "Υ": "Upsilon", "Σ": "sum ", "λ": "lambda", "χ": "chi", "ℓ": "l", "≤": "<=", "≥": ">=", "×": "x", "·": "*",
    "−": "-", "–": "-", "…": "...", "√": "sqrt ", "±": "+-", "→": "->", "⟩": ">", "⟨": "<", "²": "^2",
    "ᵀ": "^T", "½": "1/2", "†": "^dagger",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_WORDS.get(sign) or sign.encode("ascii", "backslashreplace").decode() for sign in signs), error.end


codecs.register_error(PLAIN_WORDS, _spell_out)


def for_console(text: str) -> str:
    """The text as standard output can print it."""
    encoding = getattr(sys.stdout, "encoding", None)
    return text.encode(encoding, PLAIN_WORDS).decode(encoding) if isinstance(encoding, str) else text
