"""`python -m validation crosscheck`: pystabs against glmnet, grpreg and stabs."""

import argparse
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from pystabs import InputError
from rbridge import RError, RUnavailableError, package_version
from rbridge._differences import DIFFERS, Oracle, Row, ask_r
from validation.crosscheck._case import Case
from validation.crosscheck._cases import simulated_cases
from validation.crosscheck._families import glmnet_5_cases
from validation.crosscheck._inputs import draw_inputs
from validation.crosscheck._real import real_cases
from validation.crosscheck._recording import RECORDING, NotRecordedError, Recording, why_not_live
from validation.crosscheck._summary import summary

SKIPPED = "skipped"
PACKAGES = ("glmnet", "grpreg", "stabs", "survival")
_LINE = "{:44} {:23} {:26} {:8} {:>10} {:>9}  {}"


def main(argv: list[str]) -> int:
    """Print the table. Return 1 if a row misses or is not live as asked, and 2 if none can run."""
    parser = _parser()
    options = parser.parse_args(argv)
    if options.record and options.only:
        parser.error("--record writes every case; leave out --only")
    try:
        recording = Recording(draw_inputs()) if options.record else Recording.read(options.file)
        oracle: Oracle = ask_r if options.live else recording.live_or_replay
        oracle = recording.replay if options.recorded else oracle
        simulated = _matching(simulated_cases(recording.inputs), options.only)
        never_recorded = chain(
            real_cases(options.data) if options.data else (),
            () if options.recorded else glmnet_5_cases(recording.inputs),
        )
        real = _matching(never_recorded, options.only)
        if not simulated + real:
            parser.error(f"no case has {options.only!r} in its name")
        if options.record:
            for package in PACKAGES:
                package_version(package)
            oracle = recording.record
    except (InputError, RUnavailableError) as error:
        parser.exit(2, f"{error}\n")

    results = _show(chain(run(simulated, oracle), run(real, ask_r)), options.summary)
    verdicts = Counter(row.verdict for _, row in results)
    sources = Counter(row.source for _, row in results)
    counts = ", ".join(f"{verdict} {count}" for verdict, count in verdicts.items())
    print(f"\n{len(results)} rows: {counts}.")
    print(f"R ran live for {sources['live']}; a recording stood in for {sources['recorded']}.")
    if sources["recorded"] and not options.recorded:
        for reason in dict.fromkeys(filter(None, map(why_not_live, PACKAGES))):
            print(f"Not live: {reason}")
    if not options.data:
        print("The real data sets were not checked; give their folder with --data.")
    if verdicts[DIFFERS] or (options.live and verdicts[SKIPPED]):
        return 1
    if options.record:
        recording.write(options.file)
        print(f"Recorded R's results in {options.file}.")
    return 2 if set(verdicts) == {SKIPPED} else 0


def run(cases: Iterable[Case], oracle: Oracle) -> Iterator[tuple[str, Row]]:
    """Yield each case's rows. One that R cannot finish, or that is not recorded, is a miss."""
    for case in cases:
        try:
            rows = case.check(oracle)
        except (RUnavailableError, RError, NotRecordedError) as error:
            verdict = SKIPPED if isinstance(error, RUnavailableError) else DIFFERS
            rows = [Row("all", "-", "-", math.nan, math.nan, verdict, str(error))]
        yield from ((case.name, row) for row in rows)


def _matching(cases: Iterable[Case], text: str) -> list[Case]:
    return [case for case in cases if text in case.name]


def _show(results: Iterable[tuple[str, Row]], as_summary: bool) -> list[tuple[str, Row]]:
    if as_summary:
        shown = list(results)
        print(summary(shown))
        return shown
    shown = []
    print(
        _LINE.format("case", "quantity", "reference", "R was", "difference", "tolerance", "verdict")
    )
    for case, row in results:
        numbers = f"{row.difference:.2g}", f"{row.tolerance:.2g}"
        line = _LINE.format(case, row.quantity, row.reference, row.source, *numbers, row.verdict)
        print(line + f"\n    {row.note}" * bool(row.note), flush=True)
        shown.append((case, row))
    return shown


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m validation crosscheck",
        description="Compare pystabs with glmnet, grpreg and stabs. R runs live where it has the "
        "package; otherwise recorded results stand in for the simulated cases.",
    )
    add = parser.add_argument
    add(
        "--data",
        type=Path,
        default=os.environ.get("PYSTABS_DATA"),
        metavar="FOLDER",
        help="the folder of real data sets, which need R (default: $PYSTABS_DATA)",
    )
    add("--only", default="", metavar="TEXT", help="run the cases with this text in their name")
    add("--file", type=Path, default=RECORDING, help="the recorded results (default: in data/)")
    add("--summary", action="store_true", help="print a Markdown table with a row for each method")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--live", action="store_true", help="never use the recording, and fail if R cannot run")
    add("--record", action="store_true", help="record R's results, unless a row misses")
    add("--recorded", action="store_true", help="use the recorded results even where R could run")
    return parser
