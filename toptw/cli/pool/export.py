"""Write the set-packing model over a pool's routes, for any MIP solver."""

from argparse import ArgumentParser, Namespace

from toptw.cli.inputs import read_instance
from toptw.cli.outputs import require_outputs
from toptw.cli.pool.inputs import add_pool_arguments, opened_pool
from toptw.cli.status import DONE


def add_arguments(parser: ArgumentParser) -> None:
    add_pool_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="a .lp or .mps file")


def run(options: Namespace) -> int:
    from toptw.api.recombining import export_model  # loads SCIP

    instance = read_instance(options)
    require_outputs(options)
    with opened_pool(options) as pool:
        export_model(instance, pool, options.output)
    return DONE
