"""The flags of the builders in `distance`."""

from dendropy_quartet.cli.method_options import MethodOption

OPTIONS: list[MethodOption] = []
