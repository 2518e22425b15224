"""Measure holdbox against its goals, and print the tables of docs/benchmarks.md. It needs Linux and two idle cores."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial


def main() -> int:
    # Imported here, since each rival's process loads this file again and must not meet holdbox's HiGHS.
    import by_size
    import on_ray
    import one_core
    import real
    import studies
    import tight
    from measure import apart

    parts = [one_core.kernel, one_core.chains, real.packs, one_core.certificate, one_core.production, studies.sweep]
    parts += [tight.lemmas, tight.against_affine, tight.two_cores, tight.time_left, tight.many_workers]
    parts += [on_ray.speed_up, on_ray.early_exit, on_ray.driver_memory]
    names = [part.__name__ for part in parts] + ["by_size"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    chosen, missed = parser.parse_args().only, 0
    print("| what | measured | goal |\n|---|---|---|")
    for figure in (figure for part in parts if part.__name__ in chosen for figure in part()):
        print(f"| {figure.what} | {figure.measured} | {figure.goal}{' (**missed**)' * (not figure.met)} |", flush=True)
        missed += not figure.met
    if "by_size" in chosen:
        with ThreadPoolExecutor(2) as pool:  # a core each
            found = dict(zip(by_size.KINDS, pool.map(partial(apart, by_size.both), by_size.KINDS)))
        print("", *by_size.tables(found), sep="\n")
        by_size.plot(found)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
