-- The kinds of value that the REPL deals in, by what getmetatable says of them: the class in the
-- reference, and the module that has its `methods`.
return {
  ["perigee.dataset"] = { class = "Dataset", module = "perigee.explore.dataset" },
  ["perigee.drawing"] = { class = "Drawing", module = "perigee.explore.drawing" },
  ["perigee.session"] = { class = "Session", module = "perigee.explore.session" },
  ["perigee.histogram"] = { class = "Histogram", module = "perigee.analysis.histogram" },
  ["perigee.list"] = { class = "List", module = "perigee.expression.list" },
  ["perigee.event"] = { class = "Event" },
  ["perigee.function"] = { class = "Function" },
  ["perigee.tagger"] = { class = "Tagger" },
}
