"""A branch-and-price framework for Python."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bpframe._public import *  # noqa: F403
else:
    from importlib.machinery import PathFinder

    if PathFinder.find_spec("_cython_runtime", __path__) is None:  # noqa: F405
        raise ImportError(
            f"{__file__} is bpframe's source without compiled kernels for this Python: "
            "run from another folder to use an installed bpframe, or build this one with "
            "`pip install -e .`"
        )
    del TYPE_CHECKING, PathFinder

    def _load() -> dict[str, object]:
        import bpframe._public as public

        for name in "__all__", *public.__all__:
            globals().setdefault(name, getattr(public, name))
        return globals()

    # Each name loads on first use, so that nobody waits for the parts that they do without.
    def __getattr__(name: str) -> object:
        from bpframe.model.lazy_names import homes, load_name

        if name in homes("bpframe._public"):
            return load_name(globals(), name, "bpframe._public")
        if name in _load():
            return globals()[name]
        raise AttributeError(f"module 'bpframe' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(_load())
