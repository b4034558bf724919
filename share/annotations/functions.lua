---@meta

---A correction or a trained model. Call it with one value for each input, or name it among an
---analysis's `functions`, where expressions call it in C. Printing it lists its inputs.
---@class perigee.Function
---@overload fun(...: number|string): number

---What to take from a trained model.
---@class perigee.ModelChoice
---@field index? integer which of several values, such as the probabilities of classes, from 1
---@field output? string the name of an ONNX model's output, in place of its first
---@field rounds? integer how many of an XGBoost model's rounds to use
