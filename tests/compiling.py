"""Workers that need the same kernel take turns, so that one compiles it and the others find it in numba's cache."""

import pytest
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher


@pytest.fixture(scope="session", autouse=True)
def compiling_in_turn(tmp_path_factory, worker_id):
    """No kernel calls one of its callers, so two workers never wait for each other."""
    common, compile_alone = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def compile_in_turn(kernel, signature):
        name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        if worker_id == "master" or not name.startswith("sparewise."):
            return compile_alone(kernel, signature)
        with global_compiler_lock, FileLock(common / f"{name}.lock", is_singleton=True):
            return compile_alone(kernel, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dispatcher, "compile", compile_in_turn)
        yield
