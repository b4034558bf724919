-- No detector: the particle level stands in its place, as `jets`, `leptons`, `met` and so on.
-- To change a definition, extend this card with a table `truth`. docs/particles.md has the keys.
return { particle_level = true }
