"""How a job is run: its options, threads and executors."""
