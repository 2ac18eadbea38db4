"""An interrupt may land anywhere in the wait for jobs, and must leave no worker stuck."""

import subprocess
import sys

# A signal is raised in Python when a call into C returns. This script raises one at each such
# return in a turn of the wait, from one update of the bar to the next, and then tries to exit.
INTERRUPT_EVERYWHERE = """
import itertools, sys, time
from pdmp_teach import tasks

def endless(report):
    while True:
        report(0.5)
        time.sleep(0.01)

def interrupt(frame, event, arg):
    global turns, returns
    turns += event == "call" and frame.f_code is tasks.Progress.show.__code__
    returns += turns > 0 and event == "c_return"
    if returns > place or turns > 1:
        raise KeyboardInterrupt

for place in itertools.count():
    turns = returns = 0
    sys.setprofile(interrupt)
    try:
        tasks.run("Waiting", [endless] * 3, workers=2)
    except KeyboardInterrupt:
        if turns > 1:
            break
print(place)
"""


def test_python_can_exit_wherever_an_interrupt_lands():
    command = [sys.executable, "-c", INTERRUPT_EVERYWHERE]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert int(ended.stdout) > 0
