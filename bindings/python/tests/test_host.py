import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest

import lagcut

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")

TINY = """
        import os, signal, sys, threading, time, warnings
        import lagcut
        warnings.simplefilter("ignore")
        data = lagcut.simulate(n=40, points=6, snr=20)
        def slope(_=None):
            return lagcut.fit(*data).slope().tolist()
        expected = slope()
"""


@forks
@pytest.mark.parametrize("busy", [False, True])
def test_fifty_forked_children_fit(python, busy):
    code = """
        import multiprocessing
        stop = threading.Event()
        def work():
            while sys.argv[1] == "True" and not stop.is_set():
                lagcut.fit(*data, bootstrap=200)
        threading.Thread(target=work).start()
        try:
            with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
                slopes = pool.map_async(slope, range(50), chunksize=1).get(60)
        finally:
            stop.set()
        print(sum(found == expected for found in slopes))
    """
    assert python(TINY + code, busy).strip() == "50"


@forks
@pytest.mark.parametrize("memory_files", [True, False])
def test_grandchildren_fit_after_closing_their_files(python, memory_files):
    code = """
        if sys.argv[1] == "False":
            vars(os).pop("memfd_create", None)
        inherited = lagcut.fit(*data)
        for generation in range(3):
            if child := os.fork():
                os._exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
            signal.alarm(100)
            os.closerange(3, 64)
            assert slope() == inherited.slope().tolist() == expected
        print("done")
    """
    assert python(TINY + code, memory_files).strip() == "done"


@pytest.mark.parametrize("backend", ["threading", pytest.param("multiprocessing", marks=forks)])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_joblib_returns_fits(curves, fitted, same, backend):
    jobs = (joblib.delayed(lagcut.fit)(*curves) for _ in range(4))
    for fit in joblib.Parallel(2, backend=backend, timeout=120)(jobs):
        same(fit, fitted)


def test_threads_get_their_own_answers():
    def slope(seed):
        X, y, lags = lagcut.simulate(n=60, points=11, seed=seed)
        return lagcut.fit(iter([(X, y)]) if seed % 2 else X, None if seed % 2 else y, lags).slope()

    with ThreadPoolExecutor(8) as pool:
        np.testing.assert_array_equal(
            list(pool.map(slope, range(48))), [slope(s) for s in range(48)]
        )


def test_the_lock_is_released_during_a_fit(curves):
    """With switching by the clock turned off, another thread runs only if the fit lets it."""
    seen, done = set(), threading.Event()

    def fit():
        lagcut.fit(*curves, bootstrap=2000)
        done.set()

    worker, interval = threading.Thread(target=fit), sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        while not done.wait(0.001):
            frame = sys._current_frames().get(worker.ident)
            seen.add(frame and frame.f_locals.get("name"))
    finally:
        sys.setswitchinterval(interval)
        worker.join()
    assert "lagcut_fit" in seen


LONG_CALLS = {
    "bootstrap": "lagcut.fit(*large, bootstrap=100_000, threads=1)",
    "bar": "lagcut.fit(*large, bootstrap=100_000, threads=1, progress=True)",
    "endless stream": "lagcut.fit(itertools.repeat(data[:2]))",
    "stalled stream": "lagcut.fit(stalled())",
}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_always_interrupts_and_the_next_fit_works(python, call):
    code = f"""
        import itertools
        from signal import SIGINT
        signal.signal(SIGINT, signal.default_int_handler)
        large = lagcut.simulate(n=500)
        def stalled():
            yield data[:2]
            time.sleep(600)
        for attempt in range(8):
            try:
                threading.Timer(0.02 + 0.013 * attempt, os.kill, [os.getpid(), SIGINT]).start()
                {LONG_CALLS[call]}
            except KeyboardInterrupt:
                print(slope() == expected)
    """
    assert python(TINY + code).split() == ["True"] * 8


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_another_signals_exception_is_not_lost(python):
    code = """
        def late(*_):
            raise TimeoutError
        signal.signal(signal.SIGALRM, late)
        large = lagcut.simulate(n=500)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            lagcut.fit(*large, bootstrap=100_000, threads=1)
        except TimeoutError:
            print(slope() == expected)
    """
    assert python(TINY + code).strip() == "True"


def test_a_fit_works_while_the_interpreter_exits(python):
    code = """
        import atexit
        atexit.register(lambda: print(slope() == expected))
    """
    assert python(TINY + code).strip() == "True"


def test_memory_stays_flat_over_twenty_thousand_fits(python):
    code = """
        import gc, psutil
        X, y, lags = data
        options = {"method": "spline", "smoothing": 1e-4, "threads": 1}
        calls = [
            lambda: lagcut.fit(X.copy(), y, lags, **options).slope(),
            lambda: lagcut.fit(X.copy(), y * 0, lags),
            lambda: lagcut.fit(iter([(X, y)]), lags=lags, **options),
            lambda: lagcut.fit((X, y / n) if n else 1 / n for n in (1, 0)),
            lambda: lagcut.fit(X.copy("F"), y, gama=0.5),
        ]
        def run(count):
            failed = 0
            for i in range(count):
                try:
                    calls[i % len(calls)]()
                except (lagcut.InputError, ZeroDivisionError):
                    failed += 1
            gc.collect()
            print(failed, psutil.Process().memory_info().rss, sys.getallocatedblocks())
        run(4_000)
        run(16_000)
    """
    before, after = (list(map(int, line.split())) for line in python(TINY + code).splitlines())
    assert before[0] + after[0] == 12_000
    assert after[1] - before[1] < 4e6  # less than a seventh of one fit's curves, for each fit
    assert after[2] - before[2] < 1_000


def test_importing_loads_nothing_heavy(python):
    code = "import sys, lagcut; print(*sys.modules)"
    heavy = {"pandas", "matplotlib", "sklearn", "dask", "narwhals", "tqdm", "pyarrow"}
    assert not heavy & set(python(code, LAGCUT_LIBRARY="absent").split())


def test_a_missing_library_is_named(python):
    code = """
        import lagcut
        try:
            lagcut.simulate()
        except ImportError as error:
            print(error)
    """
    assert "absent.so" in python(code, LAGCUT_LIBRARY="absent.so")
