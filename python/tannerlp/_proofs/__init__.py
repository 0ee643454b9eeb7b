"""The jobs that prove bounds, with their results, certificates and checkpoints."""
