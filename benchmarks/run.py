"""Measure holdbox against its goals, and print the tables of docs/benchmarks.md. It needs Linux and two idle cores."""

import argparse
import sys


def main() -> int:
    # Imported here, since each rival's process loads this file again and must not meet holdbox's HiGHS.
    import by_size
    import on_ray
    import one_core
    import real
    import studies

    parts = [one_core.kernel, one_core.chains, real.packs, one_core.certificate, one_core.production, studies.sweep]
    parts += [on_ray.speed_up, on_ray.early_exit, on_ray.driver_memory, on_ray.driver_cost]
    names = [part.__name__ for part in parts] + ["by_size"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    chosen, missed = parser.parse_args().only, 0
    print("| what | measured | goal |\n|---|---|---|")
    for figure in (figure for part in parts if part.__name__ in chosen for figure in part()):
        print(f"| {figure.what} | {figure.measured} | {figure.goal}{' (**missed**)' * (not figure.met)} |", flush=True)
        missed += not figure.met
    if "by_size" in chosen:
        found = by_size.measured()
        print("", *by_size.table(found), sep="\n")
        by_size.plot(found)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
