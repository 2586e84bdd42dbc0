"""Reading, building and annotating Bio.Phylo trees."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from dendropy_quartet.core.labelled import LabelledTree, value_pairs
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.hosts.notes import INPUT_LABEL, comment_safe

_PREFIX = "quartet:"
_PAIR = re.compile(r"(?:[^,{}]|\{[^=]*\})+")


def root(tree: Any) -> Any:
    """Return the root clade."""
    return tree.root


def title(tree: Any) -> str:
    """Return the tree's own name, if any."""
    return str(tree.name or "")


def stated_rooting(tree: Any) -> bool:
    """Tell whether the tree says that it is rooted. Bio.Phylo's own flag is often a default."""
    return "&R" in _comment(tree.root)


def children(clade: Any) -> Sequence[Any]:
    """Return a clade's children."""
    return clade.clades  # type: ignore[no-any-return]


def name(clade: Any) -> str:
    """Return a clade's name, without the quotes that Bio.Phylo's NEXUS reader leaves on."""
    text = str(clade.name or "")
    if not text and getattr(clade, "taxonomies", None):
        text = str(clade.taxonomies[0].scientific_name or clade.taxonomies[0].code or "")
    if len(text) > 2 and text[0] == text[-1] == "'":
        return text[1:-1].replace("''", "'")
    return text


def length(clade: Any) -> Any:
    """Return the length above a clade, or None."""
    return clade.branch_length


def mark(clade: Any) -> tuple[str, str]:
    """Return an inner clade's label and comments, as the Newick reader would."""
    if hasattr(clade, "confidences"):
        values = [confidence.value for confidence in clade.confidences]
    else:
        values = [] if clade.confidence is None else [clade.confidence]
    comment = _comment(clade)
    return "/".join(map(str, values)) or name(clade), f"[{comment}]" if comment else ""


def _comment(clade: Any) -> str:
    return str(getattr(clade, "comment", None) or "").removeprefix("[").removesuffix("]")


def annotate(clades: Sequence[Any], shown: LabelledTree, ours: Collection[str]) -> None:
    """Put lengths, confidences and annotations on the clades, replacing those in `ours`."""
    lengths, taxa = shown.tree.length.tolist(), shown.tree.taxon.tolist()
    for index, clade in enumerate(clades):
        clade.branch_length = None if math.isnan(lengths[index]) else lengths[index]
        if taxa[index] >= 0:
            continue
        pairs = _pairs(_comment(clade))
        properties = getattr(clade, "properties", [])
        if "pp1" not in pairs and all(p.ref != _PREFIX + "pp1" for p in properties):
            earlier = " ".join(dict.fromkeys(filter(None, (name(clade), mark(clade)[0]))))
            if earlier:
                pairs[INPUT_LABEL] = f"{INPUT_LABEL}={comment_safe(earlier)}"
        values = shown.values.get(index, {})
        texts = [value_pairs(values, ","), *(t for key, t in pairs.items() if key not in ours)]
        # One block only: Bio.Phylo keeps just the last of several.
        clade.comment = "&" + ",".join(filter(None, texts)) if any(texts) else None
        # The Newick writer would run a name and a confidence together.
        clade.name = None
        if hasattr(clade, "confidences"):
            _annotate_phyloxml(
                clade, shown.support.get(index), dict(values), pairs.get(INPUT_LABEL)
            )
        else:
            clade.confidence = shown.support.get(index)


def _pairs(comment: str) -> dict[str, str]:
    """Split a comment into its ``name=value`` texts, by name; other text becomes one."""
    if comment.startswith("&") and not comment.startswith("&&"):
        return {text.partition("=")[0]: text for text in _PAIR.findall(comment[1:])}
    return {"input_comment": f"input_comment={comment_safe(comment)}"} if comment else {}


def _annotate_phyloxml(
    clade: Any, support: float | None, values: dict[str, float], label: str | None
) -> None:
    from Bio.Phylo.PhyloXML import Confidence, Property

    clade.confidences = [] if support is None else [Confidence(support, "probability")]
    added = [(key, repr(value), "xsd:double") for key, value in values.items()]
    stays = {_PREFIX + INPUT_LABEL}
    if label:
        added.append((INPUT_LABEL, label.partition("=")[2], "xsd:string"))
        stays.clear()
    clade.properties = [
        *(p for p in clade.properties if p.ref in stays or not p.ref.startswith(_PREFIX)),
        *(Property(text, _PREFIX + key, "parent_branch", kind) for key, text, kind in added),
    ]


def build(tree: Topology, rooted: bool, namespace: None = None) -> tuple[Any, list[Any]]:
    """Return a new tree and its clades."""
    from Bio.Phylo import Newick

    clades: list[Any] = []
    rows = zip(tree.parent.tolist(), tree.taxon.tolist(), tree.length.tolist(), strict=True)
    for parent, taxon, above in rows:
        label = tree.taxa[taxon] if taxon >= 0 else None
        clades.append(Newick.Clade(None if math.isnan(above) else above, label))
        if parent >= 0:
            clades[parent].clades.append(clades[-1])
    return Newick.Tree(clades[0], rooted=rooted), clades
