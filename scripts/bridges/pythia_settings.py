"""Gives Pythia its settings. As a program, first finds what is wrong with the user's.

Usage: pythia_settings.py given|own trusted|sandboxed SETTING... -- USER'S SETTING...

Pythia reads what it can of a value, and takes any unknown word as "off". Only settings of its types
`word` and `wvec` hold text, so only those can name a file or a library.
"""

import re
import sys
from typing import Any

import pythia8mc

# Pythia takes some of the leptoquarks' codes for those of onium states, so it is shown others.
LEAST_LEPTOQUARK, STAND_IN = 9900000, 9700000

# Print:quiet would silence the errors too.
ALWAYS = ["Print:init = off", "Print:next = off", "Random:setSeed = on", "Random:seed = 1"]
ALWAYS += [
    f"Next:number{what} = 0" for what in "Count ShowLHA ShowInfo ShowProcess ShowEvent".split()
]

FLAG = "on|off|yes|no|true|false|ok|0|1"
WHOLE = r"[-+]?\d+"
REAL = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
# By Pythia's name for a type: what each value must match, in words too, and whether it is a list.
TYPES = {
    "Flag": (FLAG, "on or off", False),
    "Mode": (WHOLE, "a whole number", False),
    "Parm": (REAL, "a number", False),
    "Word": (".+", "a word", False),
    "FVec": (FLAG, "a list of on or off", True),
    "MVec": (WHOLE, "a list of whole numbers", True),
    "PVec": (REAL, "a list of numbers", True),
    "WVec": (".+", "a list of words", True),
}
TEXT_THAT_IS_NO_PATH = "merging:process|deuteronproduction:.*|enhancedsplittings:list"
SWITCHES_ON_A_FILE = ".*reuseinit"

# Settings that could only mislead, by the processes that they would be given with.
REFUSED = {
    "(beams|random):.*": "cannot be changed: Perigee sets the beams and the seed",
    "(main|parallelism):.*": "has no effect: Perigee runs the loop over events",
    "(jetmatching|powheg|alpgen):.*": "has no effect: it needs a plugin that Perigee does not load",
    "(uncertaintybands|variationfrag|weights):.*": "has no effect: only the nominal weight is kept",
    "processlevel:all": "cannot be changed: there would be no events",
}
REFUSED_WITH = {
    "given": {"phasespace:.*": "has no effect: Perigee makes the hard process"},
    "own": {"leshouches:.*": "has no effect: Pythia makes the hard process"},
}


def with_stand_in(setting: str) -> str:
    code, _, rest = setting.partition(":")
    if code.isdigit() and int(code) >= LEAST_LEPTOQUARK:
        return f"{int(code) - LEAST_LEPTOQUARK + STAND_IN}:{rest}"
    return setting


def apply(pythia: Any, setting: str) -> None:
    if not pythia.readString(with_stand_in(setting), False):
        sys.exit(
            f"Pythia does not understand the setting '{setting}', or its value is out of range"
        )


def configured(settings: list[str]) -> Any:
    pythia = pythia8mc.Pythia("", False)
    for setting in [*ALWAYS, *settings]:
        apply(pythia, setting)
    return pythia


def split(setting: str) -> tuple[str, str]:
    """The key in lower case, and the value without its comment."""
    key, _, value = setting.partition("=")
    return key.strip().lower().replace("::", ":"), re.sub(r"\s[!#].*", "", value).strip()


def type_of(pythia: Any, key: str) -> str | None:
    return next((name for name in TYPES if getattr(pythia.settings, "is" + name)(key)), None)


def reaches_outside(key: str, kind: str | None, value: str) -> bool:
    if kind not in ("Word", "WVec"):
        return bool(re.fullmatch(SWITCHES_ON_A_FILE, key))
    is_built_in = key.startswith("pdf:") and re.fullmatch(r"\d+|void", value)
    return not (is_built_in or re.fullmatch(TEXT_THAT_IS_NO_PATH, key))


def fault_of_particle(pythia: Any, key: str, value: str) -> str | None:
    name, words = key.rpartition(":")[2], value.split()
    if name in ("name", "antiname", "names", "new", "all"):
        return None
    if not words or not all(re.fullmatch(f"{FLAG}|{REAL}", word, re.I) for word in words):
        return "takes numbers, or on or off"
    for code in words if "if" in name or name == "products" else []:
        if re.fullmatch(WHOLE, code) and not pythia.particleData.isParticle(abs(int(code))):
            return f"names the particle {code}, which Pythia does not know"
    return None


def fault_of(pythia: Any, setting: str, origin: str, trusted: bool) -> str | None:
    key, value = split(setting)
    if key[0].isdigit():
        return fault_of_particle(pythia, key, value)
    kind = type_of(pythia, key)
    for pattern, why in {**REFUSED, **REFUSED_WITH[origin]}.items():
        if kind and re.fullmatch(pattern, key):
            return why
    if not trusted and reaches_outside(key, kind, value):
        return "names a file or loads code, which is not allowed without --trust"
    if kind:
        pattern, wanted, is_list = TYPES[kind]
        items = value.removeprefix("{").removesuffix("}").split(",") if is_list else [value]
        if not all(re.fullmatch(pattern, item.strip(), re.I) for item in items):
            return f"takes {wanted}"
        if kind != "WVec" and " " in value and value[0] != "{":
            return "has a space in its value, where Pythia would stop reading"
    return None


def value_of(pythia: Any, setting: str) -> Any:
    key = split(setting)[0]
    kind = type_of(pythia, key)
    return kind and getattr(pythia.settings, kind.lower())(key)


def vet(origin: str, trust: str, *words: str) -> None:
    own, users = list(words[: words.index("--")]), words[words.index("--") + 1 :]
    pythia, values = configured(own), {}
    for setting in users:
        fault = fault_of(pythia, setting, origin, trust == "trusted")
        if not fault:
            apply(pythia, setting)
            values[setting] = value_of(pythia, setting)
            if origin == "given" and pythia.settings.hasHardProc():
                fault = "switches on a process beside Perigee's: use the process 'pythia'"
        if fault:
            sys.exit(f"the Pythia setting '{setting}' {fault}")
    for setting, value in values.items():
        if value_of(pythia, setting) != value:
            sys.exit(f"the Pythia setting '{setting}' has no effect: a later one replaces it")


if __name__ == "__main__":
    vet(*sys.argv[1:])
