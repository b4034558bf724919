"""Which of the probe's names share/annotations describes."""

import re

# What makes a value print, iterate or close cannot be annotated.
UNSPOKEN = {"__tostring", "__pairs", "__close"}
OPERATORS = {"__add": "+", "__sub": "-", "__mul": "*", "__div": "/", "__concat": "..", "__len": "#"}
# These have another class's members too, which their annotations say only in words.
BORROWS = {"Drawing": "Histogram", "FileEvent.objects": "Event"}


def short(name):
    """`perigee.json` is pg.json, and the class `perigee.List` is List."""
    return re.sub(r"^perigee\.(?=[A-Z])", "", name).replace("perigee", "pg", 1)


class Annotations:
    def __init__(self, folder):
        self.members, self.texts, self.with_methods = {}, {}, set()
        for path in sorted(folder.glob("**/*.lua")):
            self.read(path.read_text())

    def read(self, source):
        owners = {}
        for text, code in re.findall(r"^((?:---.*\n)+)(.*)", source, re.M):
            if declared := re.search(r"^---@class (\S+?)(?::.*)?$", text, re.M):
                name = short(declared[1])
                head, *fields = re.split(r"^---@field ", text, flags=re.M)
                self.add(name, head, re.findall(r"@operator (\w+)", text))
                for field in fields:
                    self.add_member(name, re.match(r"\w*", field)[0], field)
                if local := re.match(r"local (\w+)", code):
                    owners[local[1]] = name
            elif function := re.match(r"function (\w+)([.:])(\w+)", code):
                self.add_member(owners[function[1]], function[3], text)
                if function[2] == ":":
                    self.with_methods.add(owners[function[1]])

    def add(self, name, text, operators):
        self.texts[name] = self.texts.get(name, "") + text
        self.members.setdefault(name, set()).update(f"__{one}" for one in operators)

    def add_member(self, owner, name, text):
        self.members[owner].add(name)
        self.add(f"{owner}.{name}", text, [])

    def of(self, kind):
        """A class's members, and what the entry of a field or function says of its value."""
        entry = re.sub(r"\(\)|\[\]", "", kind)
        text, found = self.texts.get(entry, ""), set(self.members.get(entry, ()))
        code = " ".join(re.findall(r"`[^`]*`", text))
        found |= {name for name, sign in OPERATORS.items() if sign in code}
        if re.fullmatch(r"[A-Z]\w*|pg(\.\w+)?", kind):
            classes = re.findall(r"[\w.]+", " ".join(re.findall(r"@class \S+: (.*)", text)))
        else:
            found |= set(re.findall(r"\w+", text))
            classes = re.findall(r"perigee\.[A-Z]\w*", re.sub(r"---@param.*", "", text))
        for other in [*map(short, classes), *filter(None, [BORROWS.get(kind)])]:
            found |= self.of(other)
        return found

    def describes(self, name):
        name = re.sub(r"^sandbox:", "", name).replace("require:perigee", "pg")
        kind, _, member = name.rpartition(".")
        return member in UNSPOKEN or member in self.of(kind)
