"""A model as a program. As a script, pipe.py MODEL FILE is that, and keeps its processor time."""

import json
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import function_models
from job import Work


def serve(name: str, spent: Path) -> None:
    keywords = getattr(function_models, name)()
    controls = keywords.pop("controls")
    print(json.dumps(keywords), flush=True)
    for line in sys.stdin:
        listed = controls(tuple(json.loads(line)))
        answer = [{"control": name, "cost": cost, "next": to} for name, cost, to in listed]
        print(json.dumps(answer), flush=True)
    spent.write_text(str(time.process_time()))


def bound(name: str) -> Work:
    """The command's processor time, less the program's, and that of json.loads on the lines."""

    def processor_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def work() -> dict[str, float]:
        with tempfile.TemporaryDirectory() as folder:
            spent, lines = Path(folder, "spent"), Path(folder, "lines")
            program = shlex.join([sys.executable, "-B", __file__, name, str(spent)])
            copied = f"{program} | tee {shlex.quote(str(lines))}"
            before = processor_seconds()
            answer = subprocess.check_output(
                ["localmdp", "bound", "--json", "--model-command", copied]
            )
            seconds = processor_seconds() - before - float(spent.read_text())
            texts, began = lines.read_text().splitlines(), time.process_time()
            for text in texts:
                json.loads(text)
            loading = time.process_time() - began
        return {
            "seconds": seconds,
            "states": json.loads(answer)["states"],
            "loading": loading,
            "MB": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024e-6,
        }

    return work


if __name__ == "__main__":
    serve(sys.argv[1], Path(sys.argv[2]))
