"""Single-source capacitated facility location: a Lagrangian bound, and a heuristic that it guides.

Where depots are nearly full, the LP is weak in two ways: it splits sites between depots, and it
opens just the fraction of a depot that the demand still needs. So relax only the constraint that a
site i takes one facility, with a multiplier λ[i], and keep the redundant constraint that the open
capacities Q cover the total load D (Cornuéjols, Sridharan and Thizy, 1991). With c for the costs
and q for the loads, the subproblem is a 0–1 knapsack for each facility, and one over them all:

    ρ[f]  = c[hub of f, f] − λ[hub of f] + the least Σ (c[i, f] − λ[i]) over sites that fit in f
    bound = Σ λ[i] + the least Σ ρ[f] over facilities with Σ Q[f] ≥ D

Every feasible design is a solution of that subproblem at its own cost, so the bound holds for any
λ. At the best λ it is at least that of the LP.
"""
