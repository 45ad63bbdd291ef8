"""Store what the installed release makes: `python -m tests.release.freeze`.

`v0.1/` was made from commit ccf93c1 and is never made again, since its point is that later code
did not write it. A later release gets a folder of its own. `freeze.R` adds R's part.
"""

import gzip
import json
import pickle

import pandas as pd

import pystabs


def store(path, content):
    path.write_bytes(gzip.compress(content, mtime=0))


def freeze():
    # Text in plain object arrays, which every pandas reads; its own string arrays change their
    # layout. This must come before the cases read their table.
    pd.options.future.infer_string = False
    from tests.release import cases, interface, readings

    folder = cases.FROZEN
    folder.mkdir()  # Fails on a folder that is already frozen.
    for part in ("analyses", "fitted", "unfitted"):
        (folder / part).mkdir()
    read = {"fitted": {}, "analyses": {}, "unfitted": {}}
    for name, build in cases.BUILDERS.items():
        thing = build()
        store(folder / "fitted" / f"{name}.pickle.gz", pickle.dumps(thing))
        read["fitted"][name] = readings.read(name, thing)
        if hasattr(thing, "save"):
            thing.save(path := folder / "analyses" / f"{name}.pystabs")
            read["analyses"][name] = readings.read(name, pystabs.load(path))
    for name, case in (cases.SELECTORS | cases.ANALYSES).items():
        store(folder / "unfitted" / f"{name}.pickle.gz", pickle.dumps(case.estimator))
        read["unfitted"][name] = readings.plain(case.estimator)
    read["commands"] = {name: readings.run(line) for name, line in cases.COMMANDS.items()}
    store(folder / "readings.json.gz", json.dumps(read).encode())
    names = {"python": interface.python_names(), "shell": interface.shell_flags()}
    store(folder / "interface.json.gz", json.dumps(names).encode())


if __name__ == "__main__":
    freeze()
