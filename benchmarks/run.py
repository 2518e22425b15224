"""Measure holdbox against its goals, and print the tables of docs/benchmarks.md. It needs Linux and two idle cores."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path


def main() -> int:
    # Imported here, since each rival's process loads this file again and must not meet holdbox's HiGHS.
    import base_stock
    import by_size
    import on_ray
    import one_core
    import plans
    import reading
    import real
    import studies
    import tight
    from measure import apart

    parts = [one_core.kernel, one_core.chains, real.packs, one_core.certificate, one_core.production, studies.sweep]
    parts += [tight.lemmas, tight.against_affine, tight.two_cores, tight.time_left, tight.many_workers]
    parts += [on_ray.speed_up, on_ray.early_exit, on_ray.driver_memory]
    parts += [
        plans.lanes,
        plans.full_lines,
        plans.scale,
        plans.orders,
        reading.tables,
        reading.history,
        reading.refusal,
    ]
    names = [part.__name__ for part in parts] + ["base_stock", "by_size"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument(
        "--plans", type=Path, metavar="FOLDER", help="also plan the networks that its expected.tsv lists"
    )
    arguments, missed = parser.parse_args(), 0
    figures = [part() for part in parts if part.__name__ in arguments.only]
    figures += [plans.known_answers(arguments.plans)] if arguments.plans else []
    print("| what | measured | goal |\n|---|---|---|")
    for figure in chain.from_iterable(figures):
        print(f"| {figure.what} | {figure.measured} | {figure.goal}{' (**missed**)' * (not figure.met)} |", flush=True)
        missed += not figure.met
    if "base_stock" in arguments.only:
        print("", *base_stock.table(), sep="\n")
    if "by_size" in arguments.only:
        with ThreadPoolExecutor(2) as pool:  # a core each
            found = dict(zip(by_size.KINDS, pool.map(partial(apart, by_size.both), by_size.KINDS)))
        print("", *by_size.tables(found), sep="\n")
        by_size.plot(found)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
