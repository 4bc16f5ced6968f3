"""The adjustment: smoothing and benchmarking, which see only a model's output."""
