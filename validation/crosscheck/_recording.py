"""R's results for the simulated cases, kept for machines that lack an R package."""

import gzip
import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pystabs import InputError
from rbridge import RUnavailableError, package_version
from rbridge._differences import Answer, ask_r
from validation.crosscheck._inputs import Inputs

RECORDING = Path(__file__).parents[2] / "data" / "r_results.json.gz"
FORMAT_VERSION = 1
_REMEDY = "run `python -m validation crosscheck --record` where R has all the packages"


class NotRecordedError(LookupError):
    """A case asks R a question that the recording does not hold."""


@dataclass
class Recording:
    """Answers by the checksum of their question, with the data that they were computed from.

    The data are stored because NumPy does not promise the same random numbers in every version.
    """

    inputs: Inputs
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)

    def record(self, function: str, packages: Sequence[str], arguments: dict[str, Any]) -> Answer:
        answer = ask_r(function, packages, arguments)
        self.answers[checksum([function, arguments])] = {
            "function": function,
            "reference": answer.reference,
            "values": {name: v for name, v in answer.values.items() if v is not None},
        }
        return answer

    def replay(self, function: str, packages: Sequence[str], arguments: dict[str, Any]) -> Answer:
        found = self.answers.get(checksum([function, arguments]))
        if found is None:
            raise NotRecordedError(f"No recorded result has these inputs; {_REMEDY}.")
        return Answer(_arrays(found["values"]), found["reference"], "recorded")

    def live_or_replay(
        self, function: str, packages: Sequence[str], arguments: dict[str, Any]
    ) -> Answer:
        if not any(map(why_not_live, packages)):
            return ask_r(function, packages, arguments)
        return self.replay(function, packages, arguments)

    def write(self, path: Path) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "r_version": package_version("base"),
            "inputs": self.inputs,
            "answers": self.answers,
        }
        text = json.dumps(content, default=np.ndarray.tolist, separators=(",", ":"))
        path.write_bytes(gzip.compress(text.encode(), mtime=0))

    @classmethod
    def read(cls, path: Path) -> "Recording":
        try:
            content = json.loads(gzip.decompress(path.read_bytes()))
            if (version := content["format_version"]) != FORMAT_VERSION:
                raise ValueError(f"its format is version {version}, not {FORMAT_VERSION}")
            inputs = {kind: _arrays(arrays) for kind, arrays in content["inputs"].items()}
            return cls(inputs, content["answers"])
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError) as error:
            raise InputError(f"Cannot read the recording {path} ({error}); {_REMEDY}.") from None


def checksum(question: Any) -> str:
    """Return a digest of names, text and numbers, the numbers rounded to single precision."""

    def rounded(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: rounded(item) for name, item in value.items()}
        if isinstance(value, list):
            return [rounded(item) for item in value]
        if value is None or isinstance(value, str):
            return value
        return (np.asarray(value, dtype=np.float32) + np.float32(0)).tolist()  # No negative zero.

    return hashlib.sha256(json.dumps(rounded(question), sort_keys=True).encode()).hexdigest()


@cache  # Finding out why R does not start is slow.
def why_not_live(package: str) -> str | None:
    try:
        package_version(package)
    except RUnavailableError as error:
        return str(error)
    return None


def _arrays(lists: dict[str, Any]) -> dict[str, Any]:
    return {name: np.array(values) for name, values in lists.items()}
