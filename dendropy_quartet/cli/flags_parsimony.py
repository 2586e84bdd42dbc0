"""The flags of the builders in `parsimony`."""

from dendropy_quartet.cli.method_options import MethodOption

OPTIONS: list[MethodOption] = []
