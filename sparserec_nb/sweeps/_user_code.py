"""Send the user's functions to workers, which may have no copy of their modules, or an old one."""

import importlib
import sys
import sysconfig
import threading
from contextlib import suppress
from pathlib import Path

import cloudpickle

_LIBRARIES = Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1]
_REGISTRY_LOCK = threading.Lock()

Versions = tuple[tuple[str, int], ...]
_versions_in_worker: dict[str, int] = {}


def pack(value: object) -> tuple[bytes, Versions]:
    """Pickle a value with the user's modules that it names. Also return their versions."""
    versions = _user_modules()
    with _REGISTRY_LOCK:
        names = dict(versions).keys() - cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in names]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(value), versions
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def reload_edited(versions: Versions) -> None:
    """In a worker, reload what changed since its last sweep, for imports inside a function."""
    for name, version in versions:
        if _versions_in_worker.get(name, version) != version and name in sys.modules:
            importlib.reload(sys.modules[name])
    _versions_in_worker.update(versions)


def _user_modules() -> Versions:
    """Return the name and the time of change of each loaded module that is not installed."""
    found = []
    for name, module in sys.modules.copy().items():
        space = getattr(module, "__dict__", {})
        file = Path(space.get("__file__") or "")
        is_library = {"site-packages", "dist-packages"} & set(file.parts)
        if file.suffix != ".py" or is_library or any(map(file.is_relative_to, _LIBRARIES)):
            continue
        if space.get("__name__") == name != "__main__":  # which cloudpickle always sends
            with suppress(OSError):
                found.append((name, file.stat().st_mtime_ns))
    return tuple(found)
