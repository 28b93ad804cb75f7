"""Every command's --help. ``make help-check`` runs this file again on the lowest typer that we allow."""

import pytest

COMMANDS = {
    "compare": "--betas",
    "verdict": "--max-qubits",
    "answer": "--within",
    "estimate": "--phase-gap",
    "circuit": "--toffoli",
    "sweep": "--jobs",
    "diff": "--tolerance",
    "report": "--out",
}


def test_the_list_of_commands(cli):
    done = cli("--help")
    assert done.status == 0 and all(name in done.out for name in COMMANDS)


@pytest.mark.parametrize(("command", "flag"), COMMANDS.items())
def test_a_commands_help(cli, command, flag):
    done = cli(command, "--help")
    assert done.status == 0 and flag in done.out and f"qsabench {command}" in done.out and not done.err


@pytest.mark.parametrize(
    "arguments", [["compare", "--nonsense"], ["compare"], ["nonsense"], ["diff", "a", "b", "--tolerance", "x"]]
)
def test_a_usage_error(cli, arguments):
    done = cli(*arguments)
    assert done.status == 2 and done.err and "Traceback" not in done.err
