return {
  extends = "atlas2010",
  jets = { r = 0.5 },
  variations = { jes_up = { jets = { shift = 1.05 } } },
}
