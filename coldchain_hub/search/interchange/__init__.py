"""Swapping hubs where each site simply takes its cheapest: the p-median and facility location.

Each site knows its two cheapest open hubs. What a swap would add then follows from the few sites
that are near the new hub, whatever the number of hubs (Whitaker, 1983; Resende and Werneck, 2007).
After a swap, only the candidates around it are *woken* to be judged again.
"""
