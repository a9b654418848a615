"""Running the trials on Dask distributed."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib.util import find_spec

from design.common.extras import require_extra
from design.errors import InputError

_CONNECT_SECONDS = 10


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor for `predict_yield` on a Dask cluster, for a `with` block.

    Parameters
    ----------
    address
        The scheduler's, such as ``tcp://HOST:8786``. Its workers need the same version of wglab.

    Raises
    ------
    InputError
        If the cluster extra is not installed, no scheduler or no worker answers within 10 s, or a worker
        lacks wglab.
    """
    require_extra("cluster", "A Dask scheduler")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Start one with `dask scheduler`, and give "
            "its address as tcp://HOST:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
            ) from None
        if not all(client.run(find_spec, "design").values()):
            raise InputError(f"A worker of {address} lacks wglab. Install it there, in the same version.")
        yield client.get_executor(pure=False)
