"""The commands, their options and the exit statuses, as --help gives them."""

import re

OPTION = re.compile(r"^  (?:(-\w), |    )(--[\w-]+)(?: (\S+))?", re.M)


def options(tree):
    """Entries such as `run:--input`, with the short form and what follows the option."""
    overview = tree.run("--help").stdout
    found = {}
    for command in re.findall(r"^  ([a-z][\w-]*) ", overview, re.M):
        found[command] = "command"
        for short, name, value in OPTION.findall(tree.run(command, "--help").stdout):
            takes = "switch" if not value else "values" if value.endswith("...") else "value"
            found[f"{command}:{name}"] = takes
            if short:
                found[f"{command}:{short}"] = f"{takes} {name}"
    return found


def statuses(tree):
    line = re.search(r"^Exit status: (.*)\.", tree.run("--help").stdout, re.M)[1]
    return dict(re.findall(r"(\d+) ([^,]+)", line))
