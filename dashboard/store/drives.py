"""Whether a folder is on a network drive, where SQLite's write-ahead log does not work."""

import re
from pathlib import Path, PurePath

_MOUNTS = Path("/proc/self/mounts")
_NETWORK = {"nfs", "nfs4", "cifs", "smb3", "afs", "ceph", "lustre", "gpfs", "beegfs"}
_NETWORK |= {"fuse.sshfs", "fuse.glusterfs"}


def is_on_network(folder: PurePath) -> bool:
    """For a resolved path, which on Windows names a mapped drive's share. False if unknown."""
    if folder.drive:
        return not folder.drive.endswith(":")
    try:
        mounts = [line.split(" ") for line in _MOUNTS.read_text("utf-8", "replace").splitlines()]
    except OSError:
        return False
    kinds = {PurePath(_unescaped(mount[1])): mount[2] for mount in mounts if len(mount) > 2}
    nearest = next((kinds[each] for each in (folder, *folder.parents) if each in kinds), "")
    return nearest in _NETWORK


def _unescaped(text: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), text)
