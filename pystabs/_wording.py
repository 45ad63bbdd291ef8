"""Messages as templates, so that Python, the shell and R each name a setting in their own way.

>>> advice = Message("{got!r} needs {sampling:complementary}.", got="unimodal")
>>> print(advice)
'unimodal' needs sampling="complementary".

Users' text goes in as a value and is never parsed, so no spelling can change it.
"""

import re
from collections.abc import Iterable
from string import Formatter
from typing import NamedTuple, Self


class Setting(NamedTuple):
    """A setting by its name in Python, with the value that a message advises, if any."""

    name: str
    value: str | None = None

    @property
    def is_literal(self) -> bool:
        """Whether the value is written without quotes."""
        return bool(re.fullmatch(r"True|False|None|-?\d[\d.]*(e-?\d+)?|N|\.\.\.", self.value or ""))


class Phrase(NamedTuple):
    """Words that differ between the interfaces. One that is not given follows Python."""

    python: str
    shell: str | None = None
    r: str | None = None


Part = str | Setting | Phrase


class Spelling:
    """How Python writes settings. The shell and R each have a subclass."""

    def setting(self, setting: Setting) -> str:
        name, value = setting
        if value is None:
            return name
        return f"{name}={value}" if setting.is_literal else f'{name}="{value}"'

    def phrase(self, phrase: Phrase) -> str:
        return phrase.python

    def __call__(self, text: object) -> str:
        """Spell a message, or that of an error or a warning. Plain text stays as it is."""
        return "".join(map(self._part, parts_of(text)))

    def _part(self, part: Part) -> str:
        if isinstance(part, str):
            return part
        return self.setting(part) if isinstance(part, Setting) else self(self.phrase(part))


PYTHON = Spelling()


class Message(str):
    """Text in Python's spelling that remembers where its settings are.

    The template has the syntax of `str.format`. A field with no value is a setting: ``{n_jobs}``,
    or with an advised value, ``{missing:drop}``. A value may be another message, a `Setting` or a
    `Phrase`. Adding text to a message gives a message; an f-string gives plain text.
    """

    parts: tuple[Part, ...]

    def __new__(cls, template: str = "", /, **values: object) -> Self:
        formatter = Formatter()
        parts: list[Part] = []
        for text, name, form, conversion in formatter.parse(template):
            parts.append(text)
            if name is None:
                continue
            if name not in values:
                parts.append(Setting(name, form or None))
            elif conversion or form:
                parts.append(format(formatter.convert_field(values[name], conversion), form or ""))
            else:
                parts += parts_of(values[name])
        return cls.of(parts)

    @classmethod
    def of(cls, parts: Iterable[Part]) -> Self:
        kept = tuple(part for part in parts if part)
        message = str.__new__(cls, "".join(map(PYTHON, kept)))
        message.parts = kept
        return message

    def __add__(self, other: str) -> "Message":
        return Message.of([*self.parts, *parts_of(other)])

    def __radd__(self, other: str) -> "Message":
        return Message.of([*parts_of(other), *self.parts])

    def __reduce__(self) -> tuple[object, ...]:
        return Message.of, (self.parts,)  # Its text must not be parsed as a template.


def parts_of(text: object) -> tuple[Part, ...]:
    if isinstance(text, BaseException) and len(text.args) == 1:
        text = text.args[0] if isinstance(text.args[0], Message) else text
    if isinstance(text, Message):
        return text.parts
    return (text if isinstance(text, Setting | Phrase) else str(text),)
