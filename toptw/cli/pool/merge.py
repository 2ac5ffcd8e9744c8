"""Write the union of pools of one instance."""

import sys
from argparse import ArgumentParser, Namespace

from toptw.api.pool import RoutePool
from toptw.cli.status import DONE
from toptw.errors import InputError
from toptw.files import require_writable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("pools", nargs="+", metavar="POOL", help="the pool files")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the merged pool")


def run(options: Namespace) -> int:
    require_writable(options.output)
    first, *others = pools = [RoutePool.load(path) for path in options.pools]
    for path, pool in zip(options.pools, pools, strict=True):
        if pool.fingerprint != first.fingerprint:
            raise InputError(f"belongs to another instance than {options.pools[0]}", file=path)
    union = first.merge(*others)
    union.save(options.output)
    print(f"{len(union):,} distinct routes of {sum(map(len, pools)):,}", file=sys.stderr)
    return DONE
