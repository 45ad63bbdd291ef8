"""An audit as R holds it: fields to read, and the whole as text to send back."""

import json
from typing import Any

import pandas as pd

from pystabs.control._audit_result import Audit


def described_audit(result: Audit) -> dict[str, Any]:
    fields = vars(result) | {"notes": list(result.notes), "seed": float(result.seed)}
    whole = vars(result) | {"table": result.table.to_dict("list")}
    del fields["conditions"]
    return fields | {"text": str(result), "saved": json.dumps(whole)}


def loaded_audit(saved: str) -> Audit:
    fields = json.loads(saved)
    tuples = {name: tuple(fields[name]) for name in ("n_signals", "snr", "notes")}
    return Audit(**fields | tuples | {"table": pd.DataFrame(fields["table"])})
