"""Arguments that all the verbs on a cluster share."""

import operator
from typing import SupportsIndex

from dask.array import Array as DaskArray
from distributed import Client

from gfla.fields.field import Field
from gfla.linalg.types import AnyMatrix
from gfla.matrices.field_array import FieldArray
from gfla.matrices.types import Entries

Cluster = Client | str | None


def positive(value: SupportsIndex | None, name: str) -> int | None:
    if value is not None and operator.index(value) < 1:
        raise ValueError(f"{name} must be at least 1, got {value}")
    return None if value is None else operator.index(value)


def on_driver(field: Field, x: Entries, client: Cluster) -> AnyMatrix:
    """A Dask array's chunks may be on the workers of a client that is not Dask's default."""
    if isinstance(x, DaskArray):
        x = x.compute(scheduler=client if isinstance(client, Client) else None)
    return x if isinstance(x, AnyMatrix) else FieldArray(x, field)
