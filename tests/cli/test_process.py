"""What only a real process shows: pipes, signals, terminals, encodings, and refusals under a cap on resources."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from support import CONFIGS, TWO_LOAD_YAML

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's resource limits and terminals")

RADCAL = [sys.executable, "-m", "radcal"]
ONE = CONFIGS / "ladder-chopper.yaml"
PLAIN = {name: value for name, value in os.environ.items() if "COLOR" not in name} | {"TERM": "xterm", "COLUMNS": "80"}


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def interruptible():
    """A job that a shell started in the background inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run(*arguments, env=None, **options):
    return subprocess.run(
        [*RADCAL, *map(str, arguments)], capture_output=True, env=PLAIN | (env or {}), check=False, **options
    )


def on_terminal(*arguments, env=None, interrupt_at=None):
    import pty

    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*RADCAL, *map(str, arguments)], stdout=theirs, stderr=theirs, env=PLAIN | (env or {}), preexec_fn=interruptible
    )
    os.close(theirs)
    seen = b""
    with suppress(OSError):  # how Linux reports that the other end has closed
        while chunk := os.read(ours, 4096):
            seen += chunk
            if interrupt_at and interrupt_at in seen:
                process.send_signal(signal.SIGINT)
                interrupt_at = None
    os.close(ours)
    return process.wait(), seen


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_that_is_not_utf8(write, encoding):
    done = run(
        "budget",
        write(TWO_LOAD_YAML + "name: τ test"),
        "--sobol",
        "--samples",
        1000,
        env={"PYTHONIOENCODING": encoding},
    )
    text = done.stdout.decode("ascii")
    assert (done.returncode, "######" in text, "\\u03c4 test" in text, "?" in text) == (0, True, True, False)


def test_colour_only_on_a_terminal_and_not_under_no_color():
    assert b"\x1b[" in on_terminal("budget", ONE)[1]
    assert b"\x1b" not in on_terminal("budget", ONE, env={"NO_COLOR": "1"})[1]


def test_a_long_run_shows_progress_and_ctrl_c_leaves_no_file(tmp_path):
    status, seen = on_terminal(
        "sweep", ONE, "--param", "tau=0.1:1:20000000", "-o", tmp_path / "a.csv", interrupt_at=b"sweeping"
    )
    assert (status, b"Traceback" in seen, list(tmp_path.iterdir())) == (130, False, [])


def test_a_closed_pipe():
    command = [*RADCAL, "sweep", ONE, "--param", "tau=0.1:1:1000000", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_full_disk():
    done = run("budget", ONE, "--format", "json", "-o", "/dev/full")
    assert (done.returncode, done.stderr) == (
        2,
        b"/dev/full: cannot be written: No space left on device. Choose another path.\n",
    )


def test_shell_completion():
    done = run(env={"_RADCAL_COMPLETE": "complete_bash", "COMP_WORDS": "radcal init two", "COMP_CWORD": "2"})
    assert done.stdout.split() == [b"two-load"]


def cases(count):
    return "{" + ", ".join(f"c{i}: {{}}" for i in range(count)) + "}"


PAST_A_LIMIT = {
    "size": ("#" * 2_000_000, ()),
    "nesting": ("x-a: " + "[" * 100_000, ()),
    "aliases": ("x-0: &a0 [1]\n" + "".join(f"x-{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 20)), ()),
    "nesting by aliases": ("x-0: &a0 [1]\n" + "".join(f"x-{i}: &a{i} [*a{i - 1}]\n" for i in range(1, 500)), ()),
    "cases": (f"x-a: &a {cases(100)}\ncases: [*a, *a, *a, *a, *a]", ()),
    "inputs": ("extra_terms: {" + ", ".join(f"t{i}: 1%" for i in range(600)) + "}", ()),
    "draws": ("", ("budget", "--samples", "1e12")),
    "sweep": ("", ("sweep", "--param", "tau=0:1:1e12", "--format", "csv")),
    "grid": ("", ("sweep", "--param", "tau=0:1:1e5", "--param", "R_i=0:1:1e5", "--format", "csv")),
    "long axes": (
        "",
        ("sweep", *(f"--param={name}=0.5:1:5e7" for name in ("tau", "R_i", "f1", "f2")), "--format", "csv"),
    ),
    "listed sweep": ("", ("sweep", "--param", "tau=0:1:1e6", "--format", "json")),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_past_a_limit_the_refusal_is_quick_and_clear(write, name):
    addition, command = PAST_A_LIMIT[name]
    done = run(*(command or ["budget"]), write(TWO_LOAD_YAML + addition), preexec_fn=capped)
    assert (done.returncode, b"limit" in done.stderr, len(done.stderr.splitlines())) == (2, True, 1)


def test_endless_files_and_chains(write):
    for i in range(30):
        write(f"extends: {i + 1}.yaml", f"{i}.yaml")
    last = write("extends: 29.yaml", "30.yaml")
    fed = write("model: temperature-scale\ninputs: {temperature: {from: fed.yaml}, eta_m: 1}", "fed.yaml")
    for path, word in (
        (last.with_name("0.yaml"), b"limit"),
        (last, b"cycle"),
        (fed, b"cycle"),
        ("/dev/zero", b"limit"),
    ):
        done = run("budget", path, preexec_fn=capped)
        assert (done.returncode, word in done.stderr) == (2, True)
