"""S-parameters from a chain's blocks and the cavities between them."""

from functools import reduce

import numpy as np

from design.common import Complexes, Reals
from design.solvers.hplane import elimination, loss
from design.solvers.hplane.chain import Chain, is_centred, solved_spans
from design.solvers.hplane.elimination import Line
from design.solvers.waves import wavenumbers


def cascade(
    chains: list[Chain], blocks: list[Complexes], face_shifts: Reals, carried: int, f: Reals
) -> Complexes:
    """S [chain, frequency, 2, 2], from each block's R [drive, drive, chain, frequency].

    Chains that are their own mirror images need only the first half of their blocks. `face_shifts`
    [chain, block, 2] says which way each block's two faces move as the metal recedes.
    """
    d = loss.recessions([chain.stack.walls for chain in chains], f)
    heights = np.array([[chain.stack.guide.b] for chain in chains])
    # The small term picks the outgoing root, and steps over an exact cutoff.
    k_squared = wavenumbers(f) ** 2 * (1 - 1e-14j + 2 / heights * d)
    known: dict[object, tuple[Complexes, Complexes]] = {}

    def modes(position: int) -> tuple[Complexes, Complexes]:
        """gamma and kx, [mode, chain, frequency]."""
        spans = tuple(solved_spans(chain.cavities[position], chain.halved) for chain in chains)
        if spans not in known:
            widths = np.diff(spans).transpose(1, 0, 2)[:, None] + 2 * d
            strides = np.array([[1 + is_centred(span, chains[0].halved)] for span in spans[0]])
            kx = ((1 + strides * np.arange(carried))[..., None, None] * (np.pi / widths)).reshape(
                -1, *d.shape
            )
            known[spans] = np.sqrt(kx * kx - k_squared), kx
        return known[spans]

    count = len(chains[0].blocks)
    is_half = len(blocks) < count
    lengths = np.array([[cavity.length for cavity in chain.cavities] for chain in chains])
    growth = face_shifts[:, 1:, 0] - face_shifts[:, :-1, 1]
    elements: list[Complexes | Line] = [blocks[0]]
    for n in range(1, count // 2 + 1 if is_half else count):
        elements.append(_line(*modes(n), lengths[:, n, None] + growth[:, n - 1, None] * d))
        elements += blocks[n : n + 1]

    gamma, kx = modes(0)
    port = 1 / (gamma - kx)
    before_last = reduce(elimination.advance, elements[:-1], source := elimination.start(port))
    between = elimination.meet(
        elimination.advance(before_last, elements[-1]), before_last if is_half else source
    )
    # An incident wave a makes V = -port (J - 2 gamma a), and the wave that leaves is V - a.
    drive = 2 * gamma[0] * port[0]
    s = drive * port[0] * between
    s[0, 0] += drive - 1
    s[1, 1] += drive - 1
    feeds = np.array([chain.feeds for chain in chains]).T[..., None]
    moved = np.array([face_shifts[:, 0, :1], -face_shifts[:, -1, 1:]])
    delay = np.exp(-gamma[0] * (feeds + moved * d))
    return (s * delay * delay[:, None]).transpose(2, 3, 0, 1)


def _line(gamma: Complexes, kx: Complexes, length: Complexes) -> Line:
    """The inverse of a line's admittance matrix, with the blocks' static load `kx` taken off again."""
    decay = np.exp(gamma * -length)
    difference, returned = gamma - kx, decay * (gamma + kx)
    scale = np.reciprocal(difference * difference - returned * returned)
    return Line((difference + decay * returned) * scale, 2 * gamma * decay * scale)
