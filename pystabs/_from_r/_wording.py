"""How R spells the settings that a message names."""

from pystabs._wording import Phrase, Setting, Spelling

_RENAMED = {
    "X": "x",
    "alpha": "lambda",
    "alphas": "lambdas",
    "random_state": "seed",
    "sample_weight": "weights",
}
_LITERALS = {"True": "TRUE", "False": "FALSE", "None": "NULL"}


class _R(Spelling):
    def setting(self, setting: Setting) -> str:
        name, value = _RENAMED.get(setting.name, setting.name), setting.value
        if value is None:
            return name
        return f"{name} = " + (_LITERALS.get(value, value) if setting.is_literal else f'"{value}"')

    def phrase(self, phrase: Phrase) -> str:
        return phrase.python if phrase.r is None else phrase.r


R = _R()
