"""Open a model file as the exported class of its kind."""

import os
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from symrel.api.models import MarkovChain, Model
from symrel.api.public import Call, CallHistory
from symrel.errors import InputError
from symrel.files import inputs
from symrel.files.models import read_model
from symrel.models.model import ModelKind, ReliabilityModel
from symrel.render.words import Words


def load(path: str | os.PathLike[str], *, top: str | None = None) -> Model:
    """Open a model file. `top` chooses the top event of a fault tree that has several."""
    with inputs.recording() as paths:
        inputs.record(Path(path))
        model = read_model(Path(path), top)
    for message in model.warnings:
        warnings.warn(Words()(message), stacklevel=3)
    loaded = _model_of(model)
    copies = _copies_of(paths)
    loaded._history = CallHistory(
        (Call(_load_copies, (paths[0], copies, top)),), tuple(file.resolve() for file in copies)
    )
    return loaded


def _copies_of(paths: Sequence[Path]) -> dict[Path, bytes]:
    """The contents of a model's files, its own first. They may have changed or gone by the time of unpickling."""
    copies = {file: file.read_bytes() for file in dict.fromkeys(paths) if file.is_file()}
    if paths[0] in copies and paths[0].suffix.lower() == ".xml":
        from symrel.files.openpsa.includes import standalone_source

        copies[paths[0]] = standalone_source(paths[0])
    return copies


def _load_copies(path: Path, copies: Mapping[Path, bytes], top: str | None) -> Model:
    """The model at `path`, from the contents that its files had."""
    if path not in copies:
        raise InputError(f"{path}: a model that came from a pipe cannot be copied. Load it from a file.")
    common = os.path.commonpath([file.parent for file in copies])
    with tempfile.TemporaryDirectory() as folder:
        places = {file: Path(folder, file.relative_to(common)) for file in copies}
        for file, data in copies.items():
            places[file].parent.mkdir(parents=True, exist_ok=True)
            places[file].write_bytes(data)
        return _model_of(read_model(places[path], top))


def _model_of(model: ReliabilityModel) -> Model:
    exported = object.__new__(_exported_class(model.kind))
    exported._model = model
    return exported


def _exported_class(kind: ModelKind) -> type[Model]:
    """Each is imported here, so that loading one kind of model does not pay for the others."""
    match kind:
        case ModelKind.CHAIN:
            return MarkovChain
        case ModelKind.FAULT_TREE:
            return Model
        case ModelKind.SYSTEM:
            from symrel.api.system import System

            return System
        case ModelKind.LIFETIME:
            from symrel.api.lifetime import Lifetime

            return Lifetime
        case ModelKind.LINE | ModelKind.GRID:
            from symrel.api.consecutive import Consecutive, Grid

            return Consecutive if kind is ModelKind.LINE else Grid
