"""What-if studies: one model solved at many points."""
