"""A folder of saved states, each tied to one job. docs/distributed.md gives the format."""

import hashlib
import io
import json
import logging
import os
import time
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self, TypedDict

import numpy as np
from numpy.lib.npyio import NpzFile
from numpy.typing import NDArray

from gfla.runtime.errors import CheckpointError
from gfla.runtime.files import PathLike, atomic_write, locked

logger = logging.getLogger("gfla")

FORMAT, VERSION, SUFFIX = "gfla checkpoint", 2, ".checkpoint"
LOCK, UNFINISHED = ".gfla-lock", ".gfla-checkpoint-"
CHECKSUM_BYTES = 32

# States are written after a twentieth of the time run so far, within these limits, and always
# seldom enough that writing takes only its share.
LEAST_SECONDS, MOST_SECONDS = 1.0, 600.0
SHARE_OF_RUN = 0.05
SHARE_FOR_WRITING = 0.02

State = Sequence[NDArray[Any]]


class _Header(TypedDict):
    format: str
    version: int
    job: dict[str, object]
    name: str
    key: str


def digest(*arrays: NDArray[np.generic]) -> str:
    """A name for the shapes and contents of some arrays."""
    result = hashlib.sha256()
    for array in arrays:
        result.update(repr(array.shape).encode())
        result.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return result.hexdigest()


class Store:
    """Where a computation leaves its states. This one keeps nothing.

    Use it in a `with` block, at whose end all is written and the folder is free for another run.
    """

    is_failing = False
    """Whether states wait because they could not be written."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def load(self, name: str, key: str, may_differ: bool = False) -> State | None:
        """The state saved under this name, if any. `key` is the digest of what it came from.

        A state with another key is an error, or if it `may_differ` is as good as none.
        """
        return None

    def save(self, name: str, key: str, state: State, ends_stage: bool = False) -> None:
        """Write the state now or later. Its arrays must never change."""

    def is_due(self) -> bool:
        """Whether a state saved now would be written at once."""
        return False

    def flush(self) -> None:
        """Write all that waits."""


class Checkpoint(Store):
    """Opening checks every file, so that nothing is computed or written beside a bad one.

    `job` must equal what the files say. `choices` are free, and give way to the saved ones.
    A folder keeps the `version` in which it was begun. The choice `edition`, if there is one, is
    the latest that the caller knows, and a folder of a later one is refused.
    """

    def __init__(self, folder: PathLike, job: Mapping[str, object], choices: Mapping[str, Any]):
        self._folder, self.choices, self.version = checked_folder(folder), dict(choices), VERSION
        self._job = {name: value for name, value in job.items() if name not in choices}
        self._waiting: dict[str, tuple[str, State]] = {}
        self._writing_seconds = 0.0
        if self._folder.exists() and not self._folder.is_dir():
            raise CheckpointError(f"{self._folder} is not a folder, so it cannot be a checkpoint")
        self._folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            try:
                is_alone = stack.enter_context(locked(self._folder / LOCK))
            except BlockingIOError:
                raise CheckpointError(
                    f"{self._folder} is in use by another run: wait for it, or use another folder"
                ) from None
            self._open(job)
            for path in self._folder.glob(f"{UNFINISHED}*") if is_alone else ():
                path.unlink()
            self._lock = stack.pop_all()
        self._began = self._written = time.monotonic()

    def _open(self, job: Mapping[str, object]) -> None:
        paths = [self._folder / x for x in sorted(os.listdir(self._folder)) if x.endswith(SUFFIX)]
        expected, latest = dict(job), self.choices.get("edition", 0)
        for path in paths:
            header = _checked(path, expected)[0]
            self.version = header["version"]
            self.choices = {name: header["job"].get(name) for name in self.choices}
            expected |= self.choices
        if (self.choices.get("edition") or 0) > latest:
            raise CheckpointError(f"{self._folder} was begun by a newer gfla, and needs it")
        if paths:
            logger.info("resuming from the checkpoint in %s", self._folder)
        else:
            self._write("job", "", [])

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self.flush()

    def load(self, name: str, key: str, may_differ: bool = False) -> State | None:
        if not (path := self._folder / f"{name}{SUFFIX}").exists():
            return None
        header, arrays = _checked(path, self._job | self.choices)
        if (header["name"], header["key"]) == (name, key):
            return [arrays[f"arr_{i}"] for i in range(len(arrays) - 1)]
        if may_differ:
            return None
        raise CheckpointError(
            f"{path} comes from a run that made other random choices: "
            "resume with the kind of matrix that began it, such as a SparseMatrix"
        )

    def save(self, name: str, key: str, state: State, ends_stage: bool = False) -> None:
        self._waiting.pop(name, None)  # Files are written in the order of their last change.
        self._waiting[name] = key, state
        # The next stage may run for long before it has anything to save.
        if self._has_waited(LEAST_SECONDS) if ends_stage else self.is_due():
            self.flush()

    def is_due(self) -> bool:
        share = SHARE_OF_RUN * (time.monotonic() - self._began)
        return self._has_waited(min(max(LEAST_SECONDS, share), MOST_SECONDS))

    def _has_waited(self, seconds: float) -> bool:
        affordable = self._writing_seconds / SHARE_FOR_WRITING
        return time.monotonic() - self._written >= max(seconds, affordable)

    def flush(self) -> None:
        """A full disk is no reason to throw away the work in memory, or an answer."""
        start = time.monotonic()
        try:
            for name, (key, state) in list(self._waiting.items()):
                self._write(name, key, state)
                del self._waiting[name]
            self.is_failing = False
        except OSError as error:
            if not self.is_failing:
                advice = "The saved work is kept, and the run goes on and will try again"
                logger.warning("gfla cannot write its checkpoint: %s. %s.", error, advice)
            self.is_failing = True
        self._written = time.monotonic()
        self._writing_seconds = self._written - start

    def _write(self, name: str, key: str, state: State) -> None:
        job, body = self._job | self.choices, io.BytesIO()
        header = _Header(format=FORMAT, version=self.version, job=job, name=name, key=key)
        np.savez(body, *state, header=np.array(json.dumps(header)))
        with atomic_write(self._folder / f"{name}{SUFFIX}", UNFINISHED) as stream:
            stream.write(body.getbuffer())
            stream.write(hashlib.sha256(body.getbuffer()).digest())


def checked_folder(folder: PathLike) -> Path:
    if not isinstance(folder, str | os.PathLike):
        raise TypeError(f"checkpoint must be a path, not {type(folder).__name__}")
    if not os.fspath(folder):
        raise ValueError("checkpoint must be the path of a folder, got ''")
    return Path(folder)


def saved_method(folder: PathLike) -> object:
    """The method that began a folder, if any did."""
    paths = sorted(checked_folder(folder).glob(f"*{SUFFIX}"))  # The small `job` comes first.
    return _checked(paths[0], {})[0]["job"].get("method") if paths else None


def _checked(path: Path, job: Mapping[str, object]) -> tuple[_Header, NpzFile]:
    """The header and the members of a file that is whole and belongs to this job."""
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(memoryview(content)[:-CHECKSUM_BYTES]).digest() != content[-CHECKSUM_BYTES:]:
        raise CheckpointError(
            f"{path} is damaged, or is not a checkpoint: restore it, or remove it to redo its work"
        )
    try:
        members = np.load(io.BytesIO(content), allow_pickle=False)
        header: _Header = json.loads(members["header"].item())
        version = header["version"]
        if is_known := header["format"] == FORMAT and version in range(1, VERSION + 1):
            saved = header["job"] = dict(header["job"])
            differing = [name for name, value in job.items() if saved.get(name) != value]
    except (zipfile.BadZipFile, EOFError, ValueError, TypeError, LookupError):
        raise CheckpointError(f"{path} is not a checkpoint that gfla made") from None
    if not is_known:
        raise CheckpointError(f"{path} is in version {version!r}, which needs a newer gfla")
    if differing:
        name = differing[0]
        raise CheckpointError(
            f"{path} belongs to another job, whose {name} is {saved.get(name)}, "
            f"not {job[name]}: use another folder"
        )
    return header, members
