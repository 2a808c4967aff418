"""The Lagrangian bound on a location problem, from which every relaxation takes its bound."""
