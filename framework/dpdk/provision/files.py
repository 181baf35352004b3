"""Works on the files of a DPDK source, on this machine or on the SUT. Lists of paths are read and printed as JSON.

  hash FILE                 prints the file's digest
  scan TREE [BUILD_DIR]     prints {path: [digest, signature]}, leaving out every build folder but BUILD_DIR. Its input
                            is an earlier scan, whose digest it keeps for each file that has the same signature
  pack TREE ARCHIVE         writes the listed files of the tree into a tar archive
  remove TREE               removes the listed files, and the folders that this empties
"""

import hashlib
import json
import os
import sys
import tarfile
import time

MOST_FILES = 200000
# The coarsest time stamps of a file system. A file this new could change again and keep its times.
TIME_STEP_SECONDS = 2
LEFT_OUT = {".git", "node_modules", "__pycache__"}


def digest(path):
    total = hashlib.sha256()
    with open(path, "rb") as file:
        for block in iter(lambda: file.read(1 << 20), b""):
            total.update(block)
    return total.hexdigest()[:32]


def stays_link(tree, name):
    """False for a link that points out of the tree, such as to an external driver. Its target is copied instead."""
    path = os.path.join(tree, name)
    if not os.path.islink(path):
        return False
    target = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(path)))
    is_inside = not os.path.isabs(target) and target.split("/")[0] != ".."
    return not os.path.exists(path) or (is_inside and os.path.realpath(path) == os.path.realpath(os.path.join(tree, target)))


def describe(path, stats, earlier):
    signature = "{0.st_ino} {0.st_size} {0.st_mtime_ns} {0.st_ctime_ns}".format(stats)
    if earlier and earlier[1] == signature:
        return earlier
    is_settled = time.time() - stats.st_ctime > TIME_STEP_SECONDS
    return [digest(path) + (" executable" if stats.st_mode & 0o100 else ""), signature if is_settled else None]


def walk(tree, folder, build_dir, ancestors, earlier):
    for entry in sorted(os.scandir(os.path.join(tree, folder)), key=lambda each: each.name):
        name, path = folder + entry.name, entry.path
        if entry.name in LEFT_OUT or (build_dir is not None and name.endswith(".o")):
            continue
        if entry.is_symlink() and stays_link(tree, name):
            yield name, ["link " + os.readlink(path), None]
        elif entry.is_file():
            yield name, describe(path, entry.stat(), earlier.get(name))
        elif entry.is_dir():
            identity = (entry.stat().st_dev, entry.stat().st_ino)
            is_built = build_dir is not None and (build_dir + "/").startswith(name + "/")
            if identity not in ancestors and (is_built or not os.path.isdir(path + "/meson-private")):
                yield from walk(tree, name + "/", build_dir, ancestors | {identity}, earlier)


def scan(tree, build_dir=None):
    files, top = {}, os.stat(tree)
    for name, content in walk(tree, "", build_dir, {(top.st_dev, top.st_ino)}, json.load(sys.stdin)):
        files[name] = content
        if len(files) > MOST_FILES:
            sys.exit("{} holds more than {} files, far more than a DPDK tree.".format(tree, MOST_FILES))
    print(json.dumps(files))


def pack(tree, archive):
    with tarfile.open(archive, "w:gz", compresslevel=1, format=tarfile.GNU_FORMAT) as tar:
        for name in json.load(sys.stdin):
            path, info = os.path.join(tree, name), tarfile.TarInfo(name)
            if stays_link(tree, name):
                info.type, info.linkname = tarfile.SYMTYPE, os.readlink(path)
                tar.addfile(info)
                continue
            with open(path, "rb") as file:
                stats = os.fstat(file.fileno())
                info.size, info.mode = stats.st_size, 0o755 if stats.st_mode & 0o100 else 0o644
                tar.addfile(info, file)


def remove(tree):
    for name in json.load(sys.stdin):
        os.remove(os.path.join(tree, name))
        name = os.path.dirname(name)
        while name and not os.listdir(os.path.join(tree, name)):
            os.rmdir(os.path.join(tree, name))
            name = os.path.dirname(name)


COMMANDS = {"hash": lambda file: print(digest(file)), "scan": scan, "pack": pack, "remove": remove}

try:
    COMMANDS[sys.argv[1]](*sys.argv[2:])
except OSError as error:
    sys.exit(str(error))
