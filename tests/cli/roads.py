"""Judges traffic results from the files alone, with no code of the solver."""

import heapq
import math
import re
from collections import defaultdict, namedtuple

Link = namedtuple("Link", "tail head capacity length time b power speed toll kind")
Route = namedtuple("Route", "origin destination flow cost nodes links")


def numeric_rows(text):
    rows = (line.replace(";", " ").split() for line in text.splitlines())
    return [[float(word) for word in row] for row in rows if row and row[0].isdigit()]


def read_routes(text):
    rows = (line.split("\t") for line in text.splitlines() if line[:1].isdigit())
    return [Route(int(o), int(d), float(flow), float(cost), [int(n) for n in nodes.split()],
                  [int(a) - 1 for a in links.split()]) for o, d, flow, cost, nodes, links in rows]


class Roads:
    def __init__(self, network, trips, period=1, minor_capacity=None, toll_weight=0,
                 distance_weight=0, demand_scale=1):
        self.links = [Link(*row) for row in numeric_rows(network)]
        self.first_thru = int(re.search(r"<FIRST THRU NODE>\s*(\d+)", network)[1])
        self.period, self.minor_capacity = period, minor_capacity
        self.charges = [toll_weight * a.toll + distance_weight * a.length for a in self.links]
        self.demand = {}
        for block in trips.split("Origin")[1:]:
            origin = int(block.split()[0])
            for destination, amount in re.findall(r"(\d+)\s*:\s*([^;\s]+)", block):
                if float(amount) > 0 and int(destination) != origin:
                    self.demand[origin, int(destination)] = demand_scale * float(amount)

    def costs(self, flows):
        loads = [v / (self.period * a.capacity) for a, v in zip(self.links, flows)]
        priority_load = defaultdict(float)
        for a, load in zip(self.links, loads):
            priority_load[a.head] += load if a.kind != 0 else 0
        costs = []
        for a, v, load, charge in zip(self.links, flows, loads, self.charges):
            if self.minor_capacity and a.kind == 0:
                x = v / (self.period * self.minor_capacity) + priority_load[a.head]
                costs.append(a.time + math.log1p(math.exp(0.8 * (x - 1))) / 0.2 + charge)
            else:
                costs.append(a.time * (1 + a.b * load**a.power) + charge)
        return costs

    def beckmann(self, flows):
        return math.fsum(
            v * (charge + a.time * (1 + a.b * (v / (self.period * a.capacity))**a.power
                                    / (a.power + 1)))
            for a, v, charge in zip(self.links, flows, self.charges))

    def distances(self, origin, costs):
        leaving = defaultdict(list)
        for a, cost in zip(self.links, costs):
            if a.tail == origin or a.tail >= self.first_thru:
                leaving[a.tail].append((a.head, cost))
        settled, queue = {}, [(0.0, origin)]
        while queue:
            distance, node = heapq.heappop(queue)
            if node not in settled:
                settled[node] = distance
                for head, cost in leaving[node]:
                    heapq.heappush(queue, (distance + cost, head))
        return settled

    def total_cost(self, flows):
        return math.fsum(v * cost for v, cost in zip(flows, self.costs(flows)))

    def gap(self, flows):
        costs = self.costs(flows)
        trees = {origin: self.distances(origin, costs) for origin in {o for o, _ in self.demand}}
        cheapest = math.fsum(amount * trees[o][d] for (o, d), amount in self.demand.items())
        return 1 - cheapest / self.total_cost(flows)

    def route_mismatch(self, routes, flows):
        """How far the routes are from adding up to the link flows and to the demand."""
        on_link, on_pair = [0.0] * len(flows), defaultdict(float)
        for route in routes:
            on_pair[route.origin, route.destination] += route.flow
            for a in route.links:
                on_link[a] += route.flow
        return (max(abs(a - b) for a, b in zip(on_link, flows)),
                max(abs(on_pair[pair] - self.demand.get(pair, 0))
                    for pair in {*on_pair, *self.demand}))
