"""What C programs are built against: symbols, prototypes and the layout of structs."""

import re
from pathlib import Path

from tree import call, text_of

LUA_FLAGS = call("pkg-config", "--cflags", "lua5.4").stdout.split()


def declarations(headers):
    return re.sub(r"/\*.*?\*/", "", text_of(headers, "**/*.h"), flags=re.S)


def includes(headers):
    return "".join(f"#include <perigee/{path.name}>\n" for path in headers.glob("perigee/*.h"))


def symbols(tree):
    """The command also exports what it shares with C++ and Readline, which is not Perigee's."""

    def exported(path):
        return [
            line.split()[1:]
            for line in call("nm", "-D", "--defined-only", path).stdout.splitlines()
        ]

    found = {f"library:{name}": "" for _, name in exported(tree.library)}
    found |= {f"command:{name}": "" for kind, name in exported(tree.command) if kind == "T"}
    soname = re.search(r"SONAME +(\S+)", call("objdump", "-p", tree.library).stdout)[1]
    return found | {"soname": soname}


def prototypes(headers):
    """The type of each function in the headers, inline ones included, as GCC spells it."""
    Path("prototypes.c").write_text(includes(headers))
    call("gcc", "-fsyntax-only", "-aux-info", "types", f"-I{headers}", *LUA_FLAGS, "prototypes.c")
    found = {}
    line = rf"^/\* {re.escape(str(headers))}.*?\*/ (?:extern|static) (.*?)(\w+) \((.*?)\);(.*)"
    for result, name, parameters, remark in re.findall(line, Path("types").read_text(), re.M):
        # A definition names its parameters, and a declaration does not.
        parameters = re.sub(r" ?\w+(?=,|$)", "", parameters) if remark else parameters
        found[name] = f"{result}({parameters})"
    return found


def layouts(headers):
    """The size of each struct, and the offset and size of each field."""
    prints = []
    for body, name in re.findall(
        r"typedef struct \w* ?\{(.*?)\} (\w+);", declarations(headers), re.S
    ):
        prints.append(f'printf("{name} %zu\\n", sizeof({name}));')
        for field in re.findall(r"(\w+)(?:\[\w*\])?[,;]", body):
            place = f"offsetof({name}, {field}), sizeof((({name} *)0)->{field})"
            prints.append(f'printf("{name}.{field} %zu %zu\\n", {place});')
    program = f"{includes(headers)}#include <stdio.h>\nint main(void) {{ {' '.join(prints)} }}\n"
    Path("layouts.c").write_text(program)
    call("gcc", f"-I{headers}", *LUA_FLAGS, "layouts.c", "-o", "layouts")
    return dict(line.split(" ", 1) for line in call("./layouts").stdout.splitlines())


def build(tree, headers, source, output, *flags, compiler="gcc"):
    """Compiles against the given headers, and links to the tree's library."""
    libraries = tree.library.parent
    linking = [f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lperigee", "-lm"]
    call(
        compiler,
        "-Wall",
        "-Werror",
        f"-I{headers}",
        *LUA_FLAGS,
        *flags,
        source,
        "-o",
        output,
        *linking,
    )
    return Path(output).resolve()
