import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from cli.commands import run
from cli.replay import Repeat, replay_key
from data import store
from data.samples.demo_banks import demo_banks

PROGRAM = "import sys, cli; status = cli.main(); print('pandas' in sys.modules); sys.exit(status)"


def test_a_repeated_command_prints_the_same_without_loading_the_libraries(cases):
    command = [sys.executable, "-c", PROGRAM, "covar", "--data", cases / "weekly.csv", "--format", "csv"]
    first, again = (
        subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True) for _ in "12"
    )
    assert (first.stdout.split()[-1], again.stdout.split()[-1]) == ("True", "False")
    assert first.stdout.splitlines()[:-1] == again.stdout.splitlines()[:-1]
    assert "weekly" in again.stderr
    assert first.stderr == again.stderr


def test_the_key_changes_with_whatever_the_answer_depends_on(tmp_path):
    (tmp_path / "in").mkdir()
    file, small = tmp_path / "in" / "prices.csv", replace(demo_banks(), name="mine", series=demo_banks().series[:9])
    commands = [["covar", "--data", str(file)], ["covar", f"--data={file}"], ["covar", "--data", str(file.parent)]]
    keys = []
    for change in (
        lambda: file.write_text("1"),
        lambda: file.write_text("2"),
        lambda: store.save(small),
        lambda: store.save(replace(small, series=2 * small.series), overwrite=True),
    ):
        change()
        keys += map(replay_key, commands)
    assert len(set(keys)) == 12
    assert keys[-1] == replay_key(commands[-1])
    assert replay_key(["covar", "--output=a.csv"]) is replay_key(["covar", "--no-cache"]) is replay_key([]) is None


def _run(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)


def test_another_table_of_a_cached_result_is_the_same_without_loading_the_analysis(cases, command, tmp_path):
    program = PROGRAM.replace("'pandas' in sys.modules", "{'numba', 'pydantic', 'scipy'} & {*sys.modules}")
    computing = ["covar", "--data", cases / "weekly.csv"]
    assert "numba" in _run(program, *computing).stdout
    showing = ["--table", "excluded", "--format=csv", "--output"]
    again = _run(program, *computing[:1], *showing, tmp_path / "again.csv", *computing[1:])
    assert (0, again.stdout.removesuffix("set()\n"), again.stderr) == command(*computing, *showing, tmp_path / "a.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "a.csv").read_bytes()


def test_a_kept_result_leaves_bad_flags_to_the_command_itself(command, capsys, tmp_path):
    repeat = Repeat.of(["stress-correlation"])
    assert run(["stress-correlation"], repeat) == 0
    capsys.readouterr()
    for bad in (["--table", "none"], ["--format", "xml"], ["--output", "a.txt"], ["--output", f"{tmp_path}/no/a.csv"]):
        assert not Repeat.of(["stress-correlation", *bad]).answer()
        assert capsys.readouterr() == ("", "")
    assert Repeat.of(["stress-correlation", "--format", "json"]).answer()
    assert Repeat.of(["stress-correlation", "--table"]) is Repeat.of(["--table", "a", "stress-correlation"]) is None


def test_a_history_loads_no_library_that_it_does_not_use():
    """Each of these would add a tenth of a second or more to every such command."""
    heavy = "arch dash flask matplotlib plotly requests scipy.linalg scipy.optimize scipy.special scipy.stats sklearn"
    heavy += " statsmodels yfinance cli.datasets numba.np.arraymath"
    program = PROGRAM.replace("'pandas' in sys.modules", f"{set(heavy.split())} & {{*sys.modules}}")
    arguments = ["srisk-history", "--start", "2008-01-01", "--end", "2008-01-31", "--no-cache"]
    loaded = _run(program, *arguments).stdout.splitlines()[-1]
    if "numba" in loaded:  # That run had to compile the kernels.
        loaded = _run(program, *arguments).stdout.splitlines()[-1]
    assert loaded == "set()"
