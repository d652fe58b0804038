"""The recurrences that choose the cuts. They see a scorer and nothing else."""
