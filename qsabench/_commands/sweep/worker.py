"""Computing one point, wherever that happens."""

import pickle
import sys
import threading
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from qsabench._commands.answer.command import answer_on
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.result import Answer
from qsabench._commands.compare.command import compare_on
from qsabench._commands.compare.result import Comparison
from qsabench._commands.estimate import estimate
from qsabench._commands.loading import load_problem
from qsabench._commands.loading.items import Named
from qsabench._commands.sweep.result import Outcome
from qsabench._commands.sweep.subjects import Promised, Subject
from qsabench._commands.verdict.command import verdict_on
from qsabench._commands.verdict.options import VerdictOptions
from qsabench._options import Options
from qsabench._options.commands import ESTIMATE
from qsabench._options.scheme import Scheme
from qsabench._problems.chains.matrices import Chains
from qsabench._problems.problem import Problem
from qsabench_estimators.support.errors import CheckError, InputError
from qsabench_estimators.support.progress import listening
from qsabench_estimators.support.threads import one_blas_thread, use_all_cores

_MOST_PROBLEMS = 2
# A problem remembers its gaps and overlaps, so points on the same problem share them. Angles are cached by filter.
_problems: OrderedDict[str, Problem] = OrderedDict()
_lock = threading.Lock()


def _loaded(key: str, problem: tuple[Subject, ...], options: Options) -> Problem:
    with _lock:
        if key not in _problems:
            _problems[key] = load_problem(problem, options)
        _problems.move_to_end(key)
        while len(_problems) > _MOST_PROBLEMS:
            _problems.popitem(last=False)
        return _problems[key]


def forget_problems() -> None:
    with _lock:
        _problems.clear()


def failure(error: BaseException) -> Outcome:
    ours = isinstance(error, InputError | CheckError)
    return Outcome(result=None, error=str(error) if ours else f"{type(error).__name__}: {error}")


def fault_in(result: Comparison | Answer) -> str | None:
    """Say why a point that has a result still counts as failed, and is tried again on resuming."""
    if not result.passed:
        return "a simulated error is above its bound."
    if any(each.hardware and each.hardware.ran_out_of_time for each in result._plans()):
        return "the search for a machine ran out of time. The same command tries it again."
    return None


def compute(problem_key: str, problem: tuple[Subject, ...], options: Options) -> Outcome:
    """Compute one point. Whatever goes wrong here, the other points go on."""
    result: Comparison | Answer
    try:
        # The last bits of a BLAS result depend on its threads, and every way of running a sweep must agree.
        with listening(None), one_blas_thread():
            if problem and isinstance(problem[0], Promised):
                result = estimate(**problem[0].keywords, **{name: getattr(options, name) for name in ESTIMATE})
            elif isinstance(options, AnswerOptions):
                result = Answer(answer_on(_loaded(problem_key, problem, options), options)[0])
            elif isinstance(options, VerdictOptions):
                result = Comparison(verdict_on(_loaded(problem_key, problem, options), options))
            else:
                result = Comparison(compare_on(_loaded(problem_key, problem, options), options))
    except Exception as error:
        return failure(error)
    return Outcome(result=result, error=fault_in(result))


def _packed(value: Any, module_names: Iterable[str | None]) -> bytes:
    """Pickle a value for a worker, with the code of the user's own modules, whose files the worker may lack."""
    import cloudpickle

    modules = {sys.modules[name] for name in module_names if name in sys.modules and name is not None}
    with ExitStack() as registered:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(value))


def packed_options(options: Options) -> bytes:
    schemes = options.method if isinstance(options, AnswerOptions) else options.schemes
    return _packed(options, (each._module for each in schemes if isinstance(each, Scheme)))


def packed_problem(problem: tuple[Subject, ...]) -> bytes:
    functions = [
        each.value.transition for each in problem if isinstance(each, Named) and isinstance(each.value, Chains)
    ]
    try:
        return _packed(problem, (getattr(getattr(each, "func", each), "__module__", None) for each in functions))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"the function of a Chains cannot be sent to a worker: {error}. Drop jobs and scheduler."
        ) from None


def compute_on_worker(problem_key: str, problem: bytes, options: bytes) -> Outcome:
    """Compute one point on one thread, since the scheduler has given the other cores to other tasks."""
    token = use_all_cores.set(False)
    try:
        return compute(problem_key, pickle.loads(problem), pickle.loads(options))
    finally:
        use_all_cores.reset(token)
