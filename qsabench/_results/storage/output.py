"""Writing results without loss: only our own files are replaced, and a run's files arrive together or not at all."""

import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qsabench._results.storage import first_release
from qsabench._results.storage.files import (
    FORMAT_VERSION,
    as_bytes,
    is_newer,
    prepare_folder,
    read_bytes,
    read_stored,
    to_json,
    unwritable,
    with_plain_line_ends,
    write_durably,
)
from qsabench_estimators.support.errors import InputError

#: Lists the files that we wrote, each with its checksum, so that one changed since then counts as the user's.
LEDGER = "qsabench-files.json"


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(os.path.exists(other) and path.samefile(other) for other in others)


def require_replaceable(path: Path, is_ours: Callable[[Path], bool], force: bool, inputs: Iterable[Path]) -> None:
    """Refuse to write over an input, a folder or, without ``force``, anything that qsabench did not write."""
    if not os.path.lexists(path):
        return
    if path.is_dir():
        raise InputError(f"cannot write to {path}: it is a folder. Choose another --out.")
    if _is_among(path, inputs):
        raise InputError(
            f"{path} is an input, and the output would replace it, even with --force. Choose another --out."
        )
    if force:
        return
    if path.suffix == ".json" and is_newer(path):
        whose = "was written by a newer qsabench. Upgrade it, choose"
    elif path.is_symlink() or not path.is_file() or not is_ours(path):
        whose = "was not written by qsabench, or has been changed since. Choose"
    else:
        return
    raise InputError(f"{path} {whose} another --out, or pass --force (force=True) to replace the file.")


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _has_checksum(path: Path, checksum: str | None) -> bool:
    """Tell whether a file is as we wrote it, allowing for the line ends that a checkout on Windows changes."""
    if _checksum(path) == checksum:
        return True
    with suppress(InputError):
        return hashlib.sha256(with_plain_line_ends(read_bytes(path))).hexdigest() == checksum
    return False


@dataclass(frozen=True)
class OutputFolder:
    """A folder that may also hold the user's own files, the ``inputs`` of the run among them."""

    path: Path
    force: bool = False
    inputs: Collection[Path] = ()

    def _ledger(self) -> dict[str, str] | None:
        try:
            files = read_stored(self.path / LEDGER, "files")["files"]
        except InputError:
            return None
        return files if isinstance(files, dict) else None

    def _our_files(self) -> dict[str, str | None]:
        """The checksums that our files had when we wrote them. The first release kept no ledger."""
        ledger = self._ledger() or {}
        older = first_release.files_in(self.path, except_for=ledger)
        return {name: _checksum(self.path / name) for name in older} | ledger

    def _intact(self, path: Path, ours: Mapping[str, str | None]) -> bool:
        if path.name == LEDGER:
            return self._ledger() is not None
        return path.name in ours and path.is_file() and _has_checksum(path, ours[path.name])

    def require_room(self, names: Iterable[str]) -> None:
        """Find out before the work, not after it, that these files have nowhere to go."""
        prepare_folder(self.path)
        ours = self._our_files()
        for name in (*names, LEDGER):
            require_replaceable(self.path / name, lambda path: self._intact(path, ours), self.force, self.inputs)

    def without_taken(self, files: Mapping[str, str | bytes], names: Iterable[str]) -> dict[str, str | bytes]:
        """Leave out those of these files whose place is taken by one of the user's, and say so.

        This is for names that an earlier release did not write, where a refusal would stop a command that worked.
        """
        kept = dict(files)
        for name in (each for each in names if each in files):
            try:
                self.require_room([name])
            except InputError as error:
                logging.getLogger("qsabench").warning("Left as it is: %s", error)
                del kept[name]
        return kept

    def write(self, files: Mapping[str, str | bytes], outdated: Callable[[str], bool] = lambda _: False) -> None:
        """Put these files in place, and remove those of ours whose names are ``outdated`` by them."""
        self.require_room(files)
        ours, contents = self._our_files(), {name: as_bytes(content) for name, content in files.items()}
        stale = [
            path.name
            for path in self.path.iterdir()
            if path.name not in files
            and outdated(path.name)
            and self._intact(path, ours)
            and not _is_among(path, self.inputs)
        ]
        kept = {name: checksum for name, checksum in ours.items() if name not in stale}
        checksums = kept | {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        ledger = to_json({"format_version": FORMAT_VERSION, "files": dict(sorted(checksums.items()))})
        try:
            self._exchange({LEDGER: as_bytes(ledger), **contents}, stale)
        except OSError as error:
            raise unwritable(self.path, error) from None

    def _exchange(self, contents: Mapping[str, bytes], stale: Iterable[str]) -> None:
        """Replace the old files by the new. All the old leave before a new one comes, so even a kill leaves no mix."""
        scratch = Path(tempfile.mkdtemp(prefix=".qsabench-", dir=self.path))
        new, old, moved = scratch / "new", scratch / "old", []
        # The ledger is the last to leave and the first to come, so that it covers whatever is there.
        leaving = [name for name in (*stale, *reversed(list(contents))) if os.path.lexists(self.path / name)]
        moves = [(self.path / name, old / name) for name in leaving]
        moves += [(new / name, self.path / name) for name in contents]
        try:
            new.mkdir()
            old.mkdir()
            for name, content in contents.items():
                write_durably(new / name, content)
            for source, target in moves:
                moved.append((source, target))
                os.replace(source, target)
        except BaseException:
            # Should this fail too, the scratch folder stays, with the old files in it.
            for source, target in reversed(moved):
                if not os.path.lexists(source):
                    os.rename(target, source)
            shutil.rmtree(scratch, ignore_errors=True)
            raise
        shutil.rmtree(scratch, ignore_errors=True)
