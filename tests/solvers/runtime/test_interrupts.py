"""Ctrl-C, and the end of the process, in the middle of a compilation."""

CTRL_C_INSIDE_LLVM = """
import signal, numpy as np
from numba.core.codegen import JITCodeLibrary
from tiny.kernels import total

presses, store = [], JITCodeLibrary._object_compiled_hook.__func__

def press_and_store(cls, module, code):
    if len(presses) < 2:
        presses.append(module)
        for _ in range(3):
            signal.raise_signal(signal.SIGINT)
    store(cls, module, code)

total.targetctx.refresh()
total.targetctx.codegen()._engine.set_object_cache(
    press_and_store.__get__(JITCodeLibrary), JITCodeLibrary._object_getbuffer_hook
)
for _ in range(3):
    try:
        print(total(np.array([1, 2, 3])))
    except KeyboardInterrupt:
        print("interrupted", len(total.signatures))
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""

DISMISSED = """
import threading, numpy as np
from solvers.runtime.interrupts import dismiss
from tiny.kernels import total

thread = threading.Thread(target=total, args=[np.ones(3)])
dismiss(thread)
thread.start(), thread.join()
print(total.signatures, total(np.ones(3)))
"""


def test_ctrl_c_inside_llvm_stops_the_compiler_at_its_next_pass(tiny):
    printed, complaints = tiny.run(CTRL_C_INSIDE_LLVM)
    assert printed.splitlines() == ["interrupted 0", "interrupted 0", "11", "True"]
    assert not complaints


def test_a_dismissed_thread_ends_and_leaves_the_compiler_usable(tiny):
    assert tiny.run(DISMISSED) == ("[] 5.0", "")
