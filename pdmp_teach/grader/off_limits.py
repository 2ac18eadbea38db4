"""Putting the library's solvers out of reach while a student's own version is tested."""

import contextlib
import sys
import types
from collections.abc import Iterator
from typing import Any, NoReturn

from numba.core.dispatcher import Dispatcher

# What describes a model, or draws a result, is always allowed. All the rest computes answers.
ALLOWED = {
    "checks", "compiled", "controls", "course", "display", "extras", "grader", "machine", "markers",
    "model", "models", "notation", "paths", "plot", "saving", "sbml", "tables",
}  # fmt: skip


def refuse(*args: Any, **kwargs: Any) -> NoReturn:
    # This body runs with the globals of the function that it replaces, so it imports for itself.
    from pdmp_teach.grader.failure import Failure

    raise Failure(
        "This question asks for your own code, but your answer calls a solver in pdmp_teach",
        hint="Write it with NumPy and SciPy. You may check it against the library in another cell.",
    )


def is_solver(value: Any) -> bool:
    if not isinstance(value, types.FunctionType | Dispatcher | type):
        return False
    package, _, module = (value.__module__ or "").partition(".")
    return package == "pdmp_teach" and module.split(".")[0] not in {"", *ALLOWED}


@contextlib.contextmanager
def own_work() -> Iterator[None]:
    """Within this block, a call to any solver of the library fails the test, under any name.

    Models may still be built and read. Work out the expected values outside the block.

    Examples
    --------
    >>> from pdmp_teach.grader import expect
    >>> with expect.own_work():
    ...     pt.simulate(pt.models.atc(), "pdmp", 1)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    pdmp_teach.grader.failure.Failure: This question asks for your own code, ...
    """
    # Frame 1 is contextlib's. A hidden test has names of its own, apart from the notebook's.
    notebook = [sys._getframe(2).f_globals, vars(sys.modules["__main__"])]
    library = [vars(m) for name, m in list(sys.modules.items()) if name.startswith("pdmp_teach.")]
    with contextlib.ExitStack() as undo:
        for namespace in [*library, *notebook]:
            for name, value in list(namespace.items()):
                if not is_solver(value):
                    continue
                if isinstance(value, Dispatcher):  # Compiled code can only be hidden by name.
                    undo.callback(namespace.__setitem__, name, value)
                    namespace[name] = refuse
                    continue
                # Swapping a function's body catches every name that it has been given.
                for function in vars(value).values() if isinstance(value, type) else [value]:
                    if type(function) is types.FunctionType and is_solver(function):
                        code = function.__code__
                        if not code.co_freevars:
                            undo.callback(setattr, function, "__code__", code)
                            function.__code__ = refuse.__code__
        yield
