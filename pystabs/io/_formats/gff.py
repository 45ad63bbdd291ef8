"""GFF3 and GTF: nine columns, with a start and an end that count from 1 and are both included."""

import re
from collections import Counter
from urllib.parse import unquote

import pandas as pd

from pystabs._inputs.genotypes import distinct_names
from pystabs.errors import InputError
from pystabs.io._formats.format import Format, Layout
from pystabs.io._messages import option, refusal, show, some
from pystabs.io._source import Source

_LINE = re.compile(r"([^\t]+)\t[^\t]*\t([^\t]+)\t(\d+)\t(\d+)\t[^\t]*\t[-+.?]\t[012.]\t(.*)")
_ATTRIBUTE = re.compile(r'(?:^"?|;)\s*(\w+)(?:=([^;]*)| +"+([^"]*)"+| +([^;]*))')
_NAMES = ("Name", "gene_name", "gene", "gene_id", "ID")
_IDENTIFIERS = ("ID", "gene_id")


def recognises(source: Source) -> bool:
    first = next((line for line in source.first_lines if not line.startswith("#")), "")
    return source.starts_like("##gff-version") or bool(_LINE.match(first))


def read_intervals(source: Source, layout: Layout, feature_type: str | None) -> pd.DataFrame:
    """Lines with one ID make one group. Different genes of one name get #2, #3 and so on."""
    wanted = feature_type or "gene"
    rows = []
    names: dict[str, str] = {}
    types: Counter[str] = Counter()
    for line, text in source.lines():
        if text.startswith(("##FASTA", ">")):
            break
        if text.startswith(("#", "track ", "browser ")):
            continue
        found = _LINE.match(text)
        if found is None or int(found[3]) > int(found[4]):
            raise InputError(
                f"line {line} is not the nine fields of GFF, with a start and a later end; mend "
                "it or copy the file again."
            )
        chromosome, kind, start, end, notes = found.groups()
        types[kind] += 1
        if kind.strip().casefold() == wanted.casefold():
            attributes = {key: "".join(rest) for key, *rest in _ATTRIBUTE.findall(notes)}
            name = _first(attributes, _NAMES) or f"{chromosome}:{start}-{end}"
            key = _first(attributes, _IDENTIFIERS) or name
            names.setdefault(key, name)
            rows.append((key, unquote(chromosome), int(start), int(end)))
    if not types:
        raise InputError("it has no features; check that the export finished.")
    if not rows:
        common = [kind for kind, _ in types.most_common()]
        raise refusal(
            "no feature has the type {wanted}; it has {types}. Choose one, as in {setting}.",
            wanted=show(wanted),
            types=some(common, 6),
            setting=option("feature_type", common[0]),
        )
    name_of = dict(zip(names, distinct_names(list(names.values())), strict=True))
    named = [(name_of[key], *place) for key, *place in rows]
    return pd.DataFrame(named, columns=["name", "chromosome", "start", "end"])


def _first(attributes: dict[str, str], keys: tuple[str, ...]) -> str:
    return next((unquote(attributes[key].strip()) for key in keys if attributes.get(key)), "")


FORMAT = Format("a GFF or GTF file", recognises, intervals=read_intervals)
