"""Run a command that cannot leave its folder: python _confine.py FOLDER READABLE... -- COMMAND.

Landlock guards the files. A seccomp filter closes what Landlock leaves open, in every version of
Linux or in all but the newest. Both pass to child processes, and neither can be lifted.
"""

import errno
import os
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress

_OLDEST_LANDLOCK = 3  # before it, a file that may be read can also be emptied
_X32 = 1 << 30  # x86-64 may offer each call a second time, with this bit set
_SOCKETS = ["socket", "socketpair"]
_REFUSED = [
    *("connect", "io_uring_setup"),  # a kernel only listens; io_uring would get past this filter
    *("setsid", "setpgid"),  # the whole process group is killed in the end
    *("keyctl", "add_key", "request_key", "shmat", "prlimit64"),  # of other processes
]
# Landlock guards no permission, owner, date or attribute. These calls succeed and do nothing, so
# that copying a file still works.
_IGNORED = [
    *("chmod", "fchmod", "fchmodat", "fchmodat2", "chown", "fchown", "lchown", "fchownat"),
    *("utime", "utimes", "futimesat", "utimensat", "file_setattr"),
    *("setxattr", "lsetxattr", "fsetxattr", "setxattrat"),
    *("removexattr", "lremovexattr", "fremovexattr", "removexattrat"),
]


def _guard_files(folder: str, readable: Sequence[str]) -> None:
    from landlockpy import AccessFS, Ruleset, Scope

    run = AccessFS.READ_FILE | AccessFS.EXECUTE
    with Ruleset(scoped=Scope.ABSTRACT_UNIX_SOCKET | Scope.SIGNAL) as rules:
        if rules.abi_version < _OLDEST_LANDLOCK:
            sys.exit("its Landlock is older than that of Linux 6.2")
        rules.allow_path(folder, rules.handled_fs & ~(AccessFS.MAKE_CHAR | AccessFS.MAKE_BLOCK))
        rules.allow_path(os.devnull, AccessFS.READ_FILE | AccessFS.WRITE_FILE)
        for path in filter(os.path.exists, readable):
            rules.allow_path(path, run | AccessFS.READ_DIR if os.path.isdir(path) else run)
        rules.restrict()


def _guard_calls() -> None:
    from seccompy import ArgCmp, CmpOp, Filter, syscall_nr

    calls = Filter()
    local = ArgCmp(0, CmpOp.EQ, socket.AF_UNIX)
    stream = ArgCmp(1, CmpOp.MASKED_EQ, socket.SOCK_STREAM, mask=0xF)  # a datagram needs no connect
    for name in _SOCKETS:
        calls.allow(name, args=[local, stream])
    calls.allow("prlimit64", args={0: 0})  # its own limits
    # With most other errors for a socket, ZeroMQ ends the process.
    for names, error in [(_SOCKETS, errno.EOPNOTSUPP), (_REFUSED, errno.EACCES), (_IGNORED, 0)]:
        for name in names:
            with suppress(ValueError):  # Arm lacks the oldest calls
                calls.errno(name, error)
                calls.errno(syscall_nr(name) | _X32, error)
    calls.load()


if __name__ == "__main__":
    if sys.platform != "linux":
        sys.exit("it needs Linux")
    separator = sys.argv.index("--")
    _guard_files(sys.argv[1], sys.argv[2:separator])
    _guard_calls()
    os.execv(sys.argv[separator + 1], sys.argv[separator + 1 :])
