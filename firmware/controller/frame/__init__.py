"""All that runs once a period, and nothing else."""
