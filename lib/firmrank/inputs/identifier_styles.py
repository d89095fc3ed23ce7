"""One way of writing identifiers for all the inputs of a command, and for a store's earlier deliveries."""

from collections.abc import Sequence

import pyarrow as pa

from firmrank.config.settings import InputSettings
from firmrank.errors import InputError
from firmrank.inputs.values.cells import is_number, is_text
from firmrank.inputs.values.identifiers import Identifier
from firmrank.storage.store import IdentifierStyle


def agreed_identifier(
    samples: Sequence[pa.Array], before: IdentifierStyle, kind: str, settings: InputSettings
) -> tuple[Identifier, IdentifierStyle]:
    """`kind` is `worker_id` or `firm_id`. The earlier deliveries take part as one more sample of each form."""
    setting = f"input.{kind}_digits"
    earlier = [pa.array([1])] if before.as_numbers else []
    if before.as_text or before.digits:
        earlier.append(pa.array(["1".zfill(before.digits)]))
    everything = [*samples, *earlier]
    identifier = Identifier.shared_by(everything, getattr(settings, f"{kind}_digits"), setting)
    if before.as_numbers and identifier.digits != before.digits:
        raise InputError(
            f"The store got {kind} as numbers, and wrote them with {before.digits or 'no fixed number of'} digits. "
            f"These have {identifier.digits}, so they would not match. Ingest everything into a new store, with "
            f"{setting}={max(identifier.digits, before.digits)}."
        )
    as_numbers = any(map(is_number, everything))
    # Text alone is left as it is, but its width is noted for numbers that may come later.
    digits = identifier.digits if as_numbers else Identifier.shared_by([*everything, pa.array([1])], None, "").digits
    return identifier, IdentifierStyle(digits=digits, as_numbers=as_numbers, as_text=any(map(is_text, everything)))
