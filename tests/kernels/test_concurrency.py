"""Threads, forks and Ctrl-C."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import tensorperron as tp
from tests.hard_cases import random_triples
from tests.helpers import run_python

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def test_solves_from_several_threads_give_the_serial_bits():
    subjects = [tp.gallery.problem6(3, 100), tp.gallery.problem5(3, 60, 10), tp.Hypergraph(random_triples(40_000, 500))]
    wanted = [tp.spectral_radius(subject, threads=3).history for subject in subjects]
    with ThreadPoolExecutor(5) as pool:
        assert (
            list(pool.map(lambda subject: tp.spectral_radius(subject, threads=3).history, subjects * 10)) == wanted * 10
        )


@posix
def test_a_child_forked_during_threaded_solves():
    script = """
import os, threading, tensorperron as tp
A = tp.gallery.problem6(3, 100)
wanted = tp.spectral_radius(A, threads=2).value
threading.Thread(target=lambda: [A.contract([1] * 100, threads=2) for _ in range(5000)]).start()
for _ in range(10):
    if not os.fork():
        os._exit(tp.spectral_radius(A, threads=2).value != wanted)
    print(os.wait()[1], end="")
"""
    assert run_python(script).stdout == "0" * 10


@posix
def test_ctrl_c_stops_an_endless_solve():
    script = """
import signal, tensorperron as tp
signal.signal(signal.SIGINT, signal.default_int_handler)
H = tp.gallery.loose_path(50_000, 3).hypergraph
print(flush=True)
tp.spectral_radius(H, method="power-like", max_iter=10**12, threads=2)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_no_thread_is_left_when_the_process_is_forked():
    script = """
import os, time, tensorperron as tp
A = tp.gallery.problem6(3, 100)
for _ in range(3):
    tp.spectral_radius(A, threads=3)
    print(len(os.listdir("/proc/self/task")) >= 3, end=" ")
    if not os.fork():
        os._exit(0)
    os.wait()
    print(len(os.listdir("/proc/self/task")), end=" ")
"""
    done = run_python(script, env=os.environ | {"PYTHONWARNINGS": "always", "OPENBLAS_NUM_THREADS": "1"})
    assert (done.stdout, done.stderr) == ("True 1 " * 3, "")
