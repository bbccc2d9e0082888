"""Compares signpad with real SDKs on seeded requests. Nothing is sent anywhere."""

import argparse
import random
import sys
import tempfile
from pathlib import Path

import cloud
import payments
import standards
import webhooks
from harness import Case, Difference

CHECKS = {**cloud.CHECKS, **standards.CHECKS, **payments.CHECKS, **webhooks.CHECKS}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("schemes", nargs="*", help="all, if left out")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--count", type=int, default=30, help="requests for each scheme")
    arguments = parser.parse_args()
    if unknown := set(arguments.schemes) - set(CHECKS):
        parser.error(f"no comparison for {', '.join(sorted(unknown))}")

    schemes, differences = arguments.schemes or list(CHECKS), 0
    with tempfile.TemporaryDirectory() as home:
        for scheme in schemes:
            agreed = 0
            for number in range(arguments.count):
                dice = random.Random(f"{arguments.seed} {scheme} {number}")
                try:
                    CHECKS[scheme](Case(arguments.binary.resolve(), home, scheme, dice))
                    agreed += 1
                except Difference as difference:
                    print(f"  {scheme}, request {number}: {difference}")
            differences += arguments.count - agreed
            print(f"{scheme}: {agreed} of {arguments.count} agree")
    print(f"{len(schemes) * arguments.count} requests, {differences} with a difference")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
