"""Solving from file to file, in one process or on MPI ranks."""
