"""What can be simulated: files, designs, arrays and PyPulseq sequences."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from ._waveform import Waveform

if TYPE_CHECKING:
    from ._keywords import DesignKeywords
else:

    class DesignKeywords:
        def __init__(self, name, /, **options):
            self.name, self.options = name, options


class Design(DesignKeywords):
    """A piece of a sequence, with the options of `blochcl design NAME`. A list plays in turn."""

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return f"Design({self.name!r}{options})"


@runtime_checkable
class PulseqSequence(Protocol):
    """A `pypulseq.Sequence`, which blochcl does not need to import."""

    block_events: Any

    def write(self, name: str, /) -> object: ...


Source = str | os.PathLike[str] | Waveform | Design | Sequence[Design] | PulseqSequence
