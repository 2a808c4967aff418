"""The LP relaxation of the master problem, solved by generating columns and Benders cuts."""
