"""The memory that this process may still take."""

from pathlib import Path

from qsabench_estimators.support.errors import InputError


def free_memory() -> float:
    """Bytes that can still be taken, within the machine's, the container's and the process's limits."""
    import psutil

    process = psutil.Process()
    limits = [float(psutil.virtual_memory().available)]
    if hasattr(process, "rlimit"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    container = Path("/sys/fs/cgroup/memory.max")
    if container.is_file() and (cap := container.read_text().strip()).isdigit():
        limits.append(int(cap) - process.memory_info().rss)
    return max(0.0, min(limits))


def gigabytes(size: float) -> str:
    return f"{min(size, 1e300) / 1e9:.3g} GB"


def require_memory(size: float, job: str, mend: str) -> None:
    """Refuse a job before it takes memory that is not there."""
    if size > 5e7 and size > (free := free_memory()):
        raise InputError(
            f"too large: {job} needs about {gigabytes(size)} of memory and {gigabytes(free)} is free. {mend}"
        )
