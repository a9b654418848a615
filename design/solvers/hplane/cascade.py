"""S-parameters from a chain's blocks and the cavities between them."""

from functools import reduce
from operator import itemgetter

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
    joints = [chain.blocks[0].joint for chain in chains]
    # How far each block's two faces move along z, [chain, block, 2, frequency].
    shifts, in_joint = face_shifts[..., None] * d[:, None, None], None
    if any(joint.resistance for joint in joints):
        in_joint = np.array([joint.recession(f) for joint in joints])
        ends = [[itemgetter(0, -1)(loss.faces_crossed(block)) for block in c.blocks] for c in chains]
        shifts = shifts + (face_shifts * ends)[..., None] * in_joint[:, None, None]
    known: dict[object, tuple[Complexes, Complexes]] = {}

    def modes(position: int) -> tuple[Complexes, Complexes]:
        """gamma and kx, [mode, chain, frequency]."""
        spans = tuple(solved_spans(chain.cavities[position], chain.halved) for chain in chains)
        if spans not in known:
            widths = np.diff(spans).transpose(1, 0, 2)[:, None] + 2 * d
            if in_joint is not None:
                sides = [
                    joint.crosses(np.array(own)).sum(1) for joint, own in zip(joints, spans, strict=True)
                ]
                widths = widths + np.transpose(sides)[:, None, :, None] * in_joint
            strides = np.array([[1 + is_centred(span, chains[0].halved)] for span in spans[0]])
            kx = ((1 + strides * np.arange(carried))[..., None, None] * (np.pi / widths)).reshape(
                -1, *d.shape
            )
            known[spans] = np.sqrt(kx * kx - k_squared), kx
        return known[spans]

    count = len(chains[0].blocks)
    is_half = len(blocks) < count
    lengths = np.array([[cavity.length for cavity in chain.cavities] for chain in chains])
    elements: list[Complexes | Line] = [blocks[0]]
    for n in range(1, count // 2 + 1 if is_half else count):
        elements.append(_line(*modes(n), lengths[:, n, None] + shifts[:, n, 0] - shifts[:, n - 1, 1]))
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
    moved = np.array([shifts[:, 0, 0], -shifts[:, -1, 1]])
    delay = np.exp(-gamma[0] * (feeds + moved))
    return (s * delay * delay[:, None]).transpose(2, 3, 0, 1)


def _line(gamma: Complexes, kx: Complexes, length: Complexes) -> Line:
    """The inverse of a line's admittance matrix, with the blocks' static load `kx` taken off again."""
    decay = np.exp(gamma * -length)
    difference, returned = gamma - kx, decay * (gamma + kx)
    scale = np.reciprocal(difference * difference - returned * returned)
    return Line((difference + decay * returned) * scale, 2 * gamma * decay * scale)
