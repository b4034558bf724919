-- Any bytes are refused, or give names that stand in them.
local onnx = require "perigee.script.onnx"

return function(bytes)
  for _, name in ipairs(onnx.data_files(bytes) or {}) do assert(bytes:find(name, 1, true)) end
end
