"""The fast interchange for p-median and facility location problems, with path relinking.

It applies where each site simply takes its cheapest open hub. Each site knows its two cheapest, so
opening facility i and closing facility r changes the cost by exactly

    loss(r) − gain(i) − extra(i, r)

where loss(r) is what the sites of r pay more on their second cheapest, gain(i) is what all sites
save on i, and extra(i, r) is the part of that loss which i takes back. Opening costs are included
in the first two. Only the sites near i add to gain and extra, however many hubs there are
(Whitaker, 1983; Resende and Werneck, 2007). After a swap, only the facilities around it become
*active* and are evaluated again, as with don't-look bits.

Path relinking follows Resende and Werneck (2004): it makes the best swaps towards a guiding
solution, and then descends. Here each path is short and local, and is undone if it ends worse.
"""
