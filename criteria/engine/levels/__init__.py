"""The rules of time: leads, holds, silence and lowering, the same for every hazard."""
