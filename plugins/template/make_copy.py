"""Start a plugin of your own: copy this one, and put your name for it throughout."""

import argparse
import re
from pathlib import Path

HERE = Path(__file__).resolve().parent
FILES = ["pyproject.toml", "src/*/*.py", "src/*/py.typed", "tests/*.py"]
README = """# dendropy-quartet-{name}

A plugin for dendropy-quartet. From this folder:

```sh
pip install -e . pytest
pytest
dendropy-quartet plugins
```
"""


def main() -> None:
    """Write the copy."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="lower-case letters and digits, such as mine")
    parser.add_argument("folder", type=Path, help="a new folder for the copy")
    args = parser.parse_args()
    if not re.fullmatch("[a-z][a-z0-9]*", args.name) or args.name == "template":
        parser.error("the name must be a new one, of lower-case letters and then digits too")
    if args.folder.exists():
        parser.error(f"{args.folder} exists already; name a new folder")
    for source in [path for pattern in FILES for path in HERE.glob(pattern)]:
        target = args.folder / str(source.relative_to(HERE)).replace("template", args.name)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(source.read_text("utf-8").replace("template", args.name), "utf-8")
    (args.folder / "README.md").write_text(README.format(name=args.name), "utf-8")


if __name__ == "__main__":
    main()
