import subprocess
import sys
from pathlib import Path

# An empty module is what other threads see of an import that has only begun. matplotlib brings this one in.
ANSWER_DURING_AN_IMPORT = """
import sys, types
from plotly.io.json import to_json_plotly
import app
sys.modules.setdefault("PIL.Image", types.ModuleType("PIL.Image"))
print(to_json_plotly({"layout": app.app.layout}))
"""


def test_answers_are_encoded_while_a_job_loads_matplotlib():
    program = [sys.executable, "-c", ANSWER_DURING_AN_IMPORT]
    assert "Skip to the content" in subprocess.check_output(program, cwd=Path(__file__).parents[1], text=True)
