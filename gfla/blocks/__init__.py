"""Working layouts. A block is a window on a matrix, with what the recursions need of it."""

from gfla.blocks.base import Block, side_by_side, stacked
from gfla.blocks.coefficients import CoefficientElements, Coefficients, CoefficientSlices
from gfla.blocks.elements import ElementBlock
from gfla.blocks.planes import BitBlock, PlaneBlock, SliceBlock, dense_layout, plane_layout

__all__ = [
    "BitBlock",
    "Block",
    "CoefficientElements",
    "CoefficientSlices",
    "Coefficients",
    "ElementBlock",
    "PlaneBlock",
    "SliceBlock",
    "dense_layout",
    "plane_layout",
    "side_by_side",
    "stacked",
]
