std = "lua54"
max_line_length = 100
self = false
exclude_files = { "build*", ".venv", "out*" }
-- Annotation files declare functions without bodies.
files["share/annotations"] = { unused = false, unused_args = false, ignore = { "241" } }
