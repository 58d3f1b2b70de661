"""Long work: showing its progress, and sharing it among the cores. Both are off unless the command line asks."""
