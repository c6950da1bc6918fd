"""Writes MAT-files. An ss object has the layout of one that MATLAB saved; tf and zpk follow their class definitions."""

import numpy as np
from matio import save_to_mat
from matio.utils.matclass import MatlabOpaque

VERSIONS = ("v7", "v7.3")


def matrix(value):
    return np.array(value, dtype=complex if np.iscomplexobj(value) else float, ndmin=2)


def cell(rows):
    made = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(made.shape):
        made[i, j] = rows[i][j]
    return made


def structs(*elements):
    made = np.empty((1, len(elements)), dtype=[(name, object) for name in elements[0]])
    for j, fields in enumerate(elements):
        for name, value in fields.items():
            made[name][0, j] = matrix(value) if isinstance(value, int | float | list) else value
    return made


def struct(**fields):
    return structs(fields)


def instance(kind, **properties):
    return MatlabOpaque(properties, kind)


def model(kind, shape, parts, Ts=0, data=None, outer=None, TimeUnit=None, Variable=None, **delays):
    delay = {"Input": np.zeros((shape[1], 1)), "Output": np.zeros((shape[0], 1))}
    delay |= {"Internal": np.zeros((0, 1))} if kind == "ss" else {"IO": np.zeros(shape)}
    delay |= {name: matrix(value) for name, value in delays.items()}
    inner = instance(f"ltipack.{kind}data", **parts | {"Delay": struct(**delay), "Ts": matrix(Ts)} | (data or {}))
    empty = np.zeros((0, 0))
    properties = {"TimeUnit_": empty if TimeUnit is None else TimeUnit, "IOSize_": matrix(shape), "Data_": inner}
    properties |= {} if kind == "ss" else {"Variable_": Variable or empty}
    return instance(kind, Version_=matrix(21), UserData=empty, **properties | (outer or {}))


def ss(a, b, c, d=0, e=None, **settings):
    parts = {"a": matrix(a), "b": matrix(b), "c": matrix(c), "d": matrix(d)}
    parts |= {"e": np.zeros((0, 0)) if e is None else matrix(e), "Scaled": np.array([[False]])}
    return model("ss", settings.pop("shape", parts["d"].shape), parts, **settings)


def tf(num, den, **settings):
    """Of one channel, or of a table of them."""
    num, den = ([[each]] if np.isscalar(each[0]) else each for each in (num, den))
    parts = {name: cell([[matrix(p) for p in row] for row in rows]) for name, rows in (("num", num), ("den", den))}
    return model("tf", parts["num"].shape, parts, **settings)


def zpk(z, p, k, **settings):
    return model("zpk", (1, 1), {"z": cell([[matrix(z).T]]), "p": cell([[matrix(p).T]]), "k": matrix(k)}, **settings)


def save(path, version="v7", **variables):
    plain = {name: matrix(v) if isinstance(v, int | float | list) else v for name, v in variables.items()}
    save_to_mat(str(path), plain, version=version)
    return path
