"""A market's exact figures against a simulation, and their cost as the rates grow."""

import heapq
import itertools
import random
import statistics

import symbolic
from benchmarks.timing import seconds


def zigzag(scale: float, size: int = 5) -> tuple[dict, dict]:
    """Supply and demand of a two-sided zigzag; each type arrives at `scale` times its own reneging rate."""
    supply, demand = {}, {}
    for i in range(size):
        rising, falling = 0.8 + 0.4 * i / (size - 1), 1.2 - 0.4 * i / (size - 1)
        supply[f"s{i}"] = {"rate": scale * rising, "reneging": rising}
        accepts = [f"s{j}" for j in (i - 1, i) if j >= 0]
        demand[f"d{i}"] = {"rate": scale * falling, "reneging": falling, "accepts": accepts}
    return supply, demand


def event_by_event(supply: dict, demand: dict, arrivals: int) -> float:
    """The match rate, from a plain simulation with a calendar of arrivals and abandonments."""
    types, draw = supply | demand, random.Random(0).expovariate
    partners = {d: demand[d]["accepts"] for d in demand}
    partners |= {s: [d for d in demand if s in partners[d]] for s in supply}
    queues = {name: {} for name in types}  # arrival times, oldest first
    calendar = sorted((draw(types[name]["rate"]), name, None) for name in types)
    matches = 0
    while arrivals:
        now, name, arrived = heapq.heappop(calendar)
        if arrived is not None:
            queues[name].pop(arrived, None)
            continue
        arrivals -= 1
        heapq.heappush(calendar, (now + draw(types[name]["rate"]), name, None))
        if heads := [(next(iter(queues[other])), other) for other in partners[name] if queues[other]]:
            oldest, other = min(heads)
            del queues[other][oldest]
            matches += 1
        else:
            queues[name][now] = None
            heapq.heappush(calendar, (now + draw(types[name]["reneging"]), name, now))
    return matches / now


def against_simulation(arrivals: int = 300_000) -> None:
    types = zigzag(100)
    market = symbolic.Market(*types)
    exact = market.solve().match_rate
    # An interval narrows as the square root of the run's length.
    errors = [market.simulate(arrivals, seed=seed).match_rate.error for seed in range(10)]
    longer = statistics.fmean((error / (0.001 * exact)) ** 2 for error in errors)
    print("A two-sided 5-by-5 zigzag, with arrival rates 100 times the reneging rates")
    print(f"  match rate: {exact:.6f} solved, {event_by_event(*types, arrivals):.1f} simulated")
    print(f"  0.1% at 95% confidence takes {longer * arrivals / 1e6:.1f} million arrivals")
    solving = seconds(market.solve, 30)
    print(f"  Market.solve      {solving:7.3f} s")
    for name, work, target in (
        ("event by event", lambda: event_by_event(*types, arrivals), " (target: at least 100)"),
        ("Market.simulate", lambda: market.simulate(arrivals), ""),
    ):
        simulating = longer * seconds(work)
        print(f"  {name:<18}{simulating:7.3f} s, {simulating / solving:.0f} times as long{target}")


def against_scale(scales: tuple[int, ...] = (100, 1000, 10_000, 100_000)) -> None:
    markets = [symbolic.Market(*zigzag(scale)) for scale in scales]
    # Taking turns exposes every scale to the same load on the machine.
    rounds = [[seconds(market.solve, 1) for market in markets] for _ in range(20)]
    times = [min(column) for column in zip(*rounds, strict=True)]
    print("Market.solve at ten times the rates (target: at most 3 times as long)")
    for scale, (before, after) in zip(scales[1:], itertools.pairwise(times), strict=True):
        print(f"  {scale:<18,}{after:7.3f} s, {after / before:.1f} times as long")


def main() -> None:
    against_simulation()
    against_scale()


if __name__ == "__main__":
    main()
