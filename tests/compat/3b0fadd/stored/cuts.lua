-- The best of 4 points in a scan for 10/fb. On the half of the events that did not choose it:
-- signal 12381 ± 1298, background 11701 ± 1262, significance 5.57.
return {
  kept = { jet_pt = 40, met_min = 20 },
}
