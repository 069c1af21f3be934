"""Which outside solvers to use, and the options of a single method."""

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from lopcut.errors import InputError, choose

T = TypeVar("T")

CONFIG_VERSION = 1
BUNDLED_SOLVERS = ("highs", "scip")


@dataclass(frozen=True)
class Config:
    """The outside solvers. Each parameter is also a read-only attribute.

    Parameters
    ----------
    lp_solver, mip_solver : str, optional
        "highs", "scip", or the name of any solver that Pyomo can reach. The default, None, means HiGHS.
    lp_options, mip_options : mapping, optional
        Options handed to that solver, under its own names for them. The default is none.
    solver_log : bool, default False
        Whether the solvers print their logs, on standard error.

    Raises
    ------
    InputError
        If a value has the wrong type. A solver that is not installed is refused later, when a solve begins.

    Examples
    --------
    >>> from lopcut import Config
    >>> Config(mip_solver="SCIP").mip_solver
    'scip'
    """

    lp_solver: str | None = None
    mip_solver: str | None = None
    lp_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    mip_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    solver_log: bool = False

    def __post_init__(self) -> None:
        for key in ("lp_solver", "mip_solver"):
            name = getattr(self, key)
            if not isinstance(name, str | None):
                raise InputError(f'{key} must be a name such as "highs", not {name!r}')
            if name is not None and name.lower() in BUNDLED_SOLVERS:
                object.__setattr__(self, key, name.lower())
        for key in ("lp_options", "mip_options"):
            if not isinstance(getattr(self, key), Mapping):
                raise InputError(f"{key} must be a table of option names and values")
            object.__setattr__(self, key, dict(getattr(self, key)))
        if not isinstance(self.solver_log, bool):
            raise InputError(f"solver_log must be true or false, not {self.solver_log!r}")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Config":
        """Read a config from a TOML file.

        Parameters
        ----------
        path : str or path
            The file. Its keys, all optional, are lp_solver, mip_solver, lp_options, mip_options, solver_log and
            format_version.

        Returns
        -------
        Config
            With the default for each absent key.

        Raises
        ------
        InputError
            If the file is unreadable or not TOML, or has an unknown key or format version, or a value of the wrong
            type.

        Examples
        --------
        >>> from lopcut import Config
        >>> from pathlib import Path
        >>> _ = Path("solvers.toml").write_text('lp_solver = "scip"')
        >>> Config.load("solvers.toml").lp_solver
        'scip'
        """
        from lopcut.tables.text import decode, read_bytes

        data = read_bytes(path)
        try:
            keys = tomllib.loads(decode(data)[0])
            if keys.pop("format_version", CONFIG_VERSION) != CONFIG_VERSION:
                raise InputError(f"this release reads format_version {CONFIG_VERSION}; upgrade lopcut")
            for key in keys:
                choose("key", key, {entry.name: entry for entry in dataclasses.fields(cls)})
            return cls(**keys)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: {error}") from None


def checked_config(config: Config | None) -> Config:
    """Return the config to use, once its solvers are known to be installed on this machine."""
    if config is None:
        return Config()
    if not isinstance(config, Config):
        raise InputError(f"config must be a Config, not {config!r}; Config.load(path) reads one from a file")
    for name in (config.lp_solver, config.mip_solver):
        if name is not None and name not in BUNDLED_SOLVERS:
            from lopcut.system.installed import require_solver

            require_solver(name)
    return config


def with_options(defaults: T, options: Mapping[str, Any] | None) -> T:
    """Override the fields of a dataclass of defaults. Each value must be of its default's kind, and not negative."""
    instance: Any = defaults
    known = {entry.name: getattr(instance, entry.name) for entry in dataclasses.fields(instance)}
    for key, value in (options or {}).items():
        default = choose("option", key, known)
        kinds = (int, float) if type(default) is float else (type(default),)
        if type(value) not in kinds or (not isinstance(value, str) and not 0 <= value < 2**63):
            kind = {bool: "true or false", int: "a whole number from 0", float: "a number from 0", str: "a name"}
            raise InputError(f"option {key} must be {kind[type(default)]}, not {value!r}")
    changed: T = dataclasses.replace(instance, **(options or {}))
    return changed
