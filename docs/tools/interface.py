"""Write docs/reference/python.md from the docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import qsabench
from qsabench._results.result import Result

PAGE = Path(__file__).parent.parent / "reference" / "python.md"
_OPENING = """\
# Python interface

These names are the whole public interface. Each is used as in this example:

```python
import qsabench

print(qsabench.compare("ising:1x2", eps=0.1))
```

[Commands and options](commands.md#options) lists the keywords that `options` stands for, and [Results](results.md)
lists the attributes of a result. This page is written from the docstrings by `make docs-refresh`.
"""


def _call(name: str, function: Any) -> str:
    """Write a signature without its annotations. The keywords that a docstring leaves to ``options`` become one."""
    described = re.findall(r"^ +(\w+): ", inspect.getdoc(function) or "", re.M)
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name not in ("self", "cls")
    ]
    if "options" in described:
        parameters = [each for each in parameters if each.name in described and each.name != "options"]
        parameters.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    return f"{name}{inspect.Signature(parameters)}"


def _markdown(docstring: str) -> str:
    text = re.sub(r"\bdocs/([\w/]+\.md)", r"[docs/\1](../\1)", docstring)
    text, _, example = text.partition("\nExample:\n")
    text, _, arguments = text.replace("``", "`").partition("\nArgs:\n")
    listed = re.sub(r"^(\w[\w, ]*): ", r"- `\1`: ", textwrap.dedent(arguments), flags=re.M)
    shown = re.sub(r" +# doctest:.*", "", textwrap.dedent(example).strip())
    return "\n\n".join(filter(None, [text.strip(), listed.strip(), shown and f"```pycon\n{shown}\n```"]))


def _members(kind: type) -> Iterator[str]:
    """Describe the methods and properties that the class itself documents, and those that all results have."""
    for name, member in inspect.getmembers(kind):
        function = member.fget if isinstance(member, property) else member
        is_its_own = name in ("to_dict", *vars(Result)) or (name in vars(kind) and not hasattr(kind.__base__, name))
        if is_its_own and not name.startswith("_") and inspect.isroutine(function) and function.__doc__:
            use = name if isinstance(member, property) else _call(name, member)
            yield f"**`{use}`**\n\n{_markdown(inspect.cleandoc(function.__doc__))}"


def _entry(name: str) -> str:
    thing = getattr(qsabench, name)
    parts = [_markdown(inspect.getdoc(thing) or "")]
    if not inspect.isclass(thing):
        return "\n\n".join([f"### {name}", f"`{_call(f'qsabench.{name}', thing)}`", *parts])
    # Results and errors are made by qsabench, and not by the user.
    if not issubclass(thing, Exception) and not hasattr(thing, "to_dict") and "from_" not in " ".join(dir(thing)):
        parts.insert(0, f"`{_call(f'qsabench.{name}', thing)}`")
    return "\n\n".join([f"### {name} (class)", *parts, *_members(thing)])


def page() -> str:
    names = [name for name in qsabench.__all__ if not name.startswith("_")]
    functions, classes = ([_entry(name) for name in names if name[0].isupper() == upper] for upper in (False, True))
    return "\n\n".join([_OPENING.strip(), "## Functions", *functions, "## Classes", *classes]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
