"""What everything that writes to disk shares: private folders, a version of the source, and whole-file writes."""

import contextlib
import hashlib
import os
import secrets
import stat
from functools import cache
from pathlib import Path

import platformdirs


def private_folder(name: str) -> Path:
    """A cache folder that only this user can write to. Raises OSError if there can be none."""
    root = Path(os.environ.get("PESTPULSE_CACHE") or platformdirs.user_cache_dir("pestpulse", appauthor=False))
    folder = Path(os.path.expanduser(root), name)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        raise PermissionError(f"others can write to {folder}")
    return folder


@cache
def source_version(folder: Path) -> str:
    """A hash of all Python source below a folder."""
    digest = hashlib.sha256()
    for parent, folders, names in os.walk(folder):  # a third of the time of pathlib's search, at every command
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(os.path.join(parent, name), "rb", buffering=0) as file:
                digest.update(file.read())
    return digest.hexdigest()


def _copy_access(old: Path, new: Path) -> None:
    """Let nobody read the new file who could not read the old."""
    try:
        status = old.stat()
    except FileNotFoundError:
        return
    mode = status.st_mode & 0o777
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)  # only root may
        if new.stat().st_gid != status.st_gid:
            mode &= ~stat.S_IRWXG  # those rights were meant for another group
    with contextlib.suppress(PermissionError):  # FAT and some network drives have no modes to set
        new.chmod(mode)


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, whenever the writer is stopped. The old one's permissions stay."""
    # Beside the file, since on Windows one that was made in a temporary folder stays private to its owner.
    draft = path.with_name(f".pestpulse-{secrets.token_hex(8)}")
    mode = 0o600 if path.exists() else 0o666
    try:
        draft.touch(mode, exist_ok=False)
        draft.write_bytes(content)
        _copy_access(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
