"""An interrupt may land anywhere in a run of jobs, and must leave no worker stuck."""

import subprocess
import sys

# Python acts on a signal as a function starts, or as a call into C returns. This script does so at
# each such place in turn, up to the second update of the bar, and then tries to exit.
INTERRUPT_EVERYWHERE = """
import gc, itertools, sys, time
from pdmp_teach import tasks

def endless(report):
    while True:
        report(0.5)
        time.sleep(0.01)

def interrupt(frame, event, arg):
    global turns, passed
    turns += event == "call" and frame.f_code is tasks.Progress.show.__code__
    passed += event in ("call", "c_return")
    if passed > place or turns > 1:
        raise KeyboardInterrupt

tasks.run("Importing", [lambda report: None])  # A first run has more places than the rest.
gc.disable()  # Python drops an interrupt that lands in the clean-up of old objects.
for place in itertools.count():
    turns = passed = 0
    try:
        sys.setprofile(interrupt)
        tasks.run("Waiting", [endless] * 3, workers=2)
    except KeyboardInterrupt:
        if turns > 1:
            break
    except RuntimeError as error:  # What Thread.start makes of an interrupt at one place.
        assert isinstance(error.__context__, KeyboardInterrupt)
print(place)
"""


def test_python_can_exit_wherever_an_interrupt_lands():
    command = [sys.executable, "-c", INTERRUPT_EVERYWHERE]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert int(ended.stdout) > 0
