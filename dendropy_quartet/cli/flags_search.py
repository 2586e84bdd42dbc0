"""The flags of the builders in `search`."""

from dendropy_quartet.cli.method_options import MethodOption

OPTIONS: list[MethodOption] = []
