"""A problem on a few hubs, as tables of the true cost of each site and each pair of sites."""
