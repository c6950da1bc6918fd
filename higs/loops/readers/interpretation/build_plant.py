"""Makes the plant of the one model in a table, with its source, its notes and its doubts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from higs.basics.errors import InputError, unknown
from higs.loops.readers import names
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formats.text import mode_tables
from higs.loops.readers.formats.text.matrix_files import MatrixFile
from higs.loops.readers.interpretation import find_models, missing_parts, plant_forms, time_base
from higs.loops.readers.interpretation.doubts import ignored_variables, near_singular, other_meanings
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions

MOST_NAMED = 100  # variables in a note


def build(table: Table, options: ReadOptions, unread: Sequence[str] = ()) -> LoadedPlant:
    """Returns the plant in its documented meaning, with its other readings. `unread` names what else the file holds."""
    model = _only_model(table, options, unread)
    try:
        return _described(model, options, unread)
    except InputError:
        for other, doubt in _stand_ins(model, options):
            with suppress(InputError):
                taken = f"the model was read with {doubt.instead}, which alone gives a plant"
                return _described(other, options, unread).with_doubts([Doubt(taken, doubt.remedy)])
        raise


def _only_model(table: Table, options: ReadOptions, unread: Sequence[str]) -> Model:
    found = find_models.candidates(table, options)
    if len(found) == 1:
        return found[0]
    if found:
        which = " and ".join(f"a {model.form} model{model.where}" for model in found[:3])
        raise InputError(f"There is more than one plant here: {which}. {_how_to_pick(found)}")
    if valid := find_models.model_names(table, need_output=options.output_states is None):
        raise unknown("model", str(options.model), valid)
    raise InputError(missing_parts.explain(table, unread))


def _how_to_pick(found: Sequence[Model]) -> str:
    valid = [model.name for model in found]
    if len(set(valid)) < len(valid):
        return "Save only the one you mean."
    return f"Pick one with --model. The names are: {', '.join(valid)}."


def _stand_ins(model: Model, options: ReadOptions) -> list[tuple[Model, Doubt[Model]]]:
    """Returns the readings to try if the documented one gives no plant. A block of a loop file has none."""
    if options.is_block or options.as_written:
        return []
    try:
        doubts = list(other_meanings.doubts(model, options))
    except InputError:  # The fault that was met first is the one to report.
        return []
    return [(doubt.other, doubt) for doubt in doubts if doubt.stands_in and doubt.other]


def _described(model: Model, options: ReadOptions, unread: Sequence[str]) -> LoadedPlant:
    """Returns the model's plant with all that there is to say of it."""
    plant = plant_forms.plant(model, options)
    if time_base.is_period(model.ignored.get(names.SAMPLE), plant.sample):
        model = model._replace(ignored={key: value for key, value in model.ignored.items() if key != names.SAMPLE})
    ignored = list(model.ignored)
    E = plant_forms.descriptor_matrix(model.parts)
    if E is None and "E" in model.parts:
        ignored.append("E")
    plant = replace(plant, source=_source(model)).with_remarks(before=_remarks(model, [*ignored, *unread]))

    meanings: list[Doubt[Model]] = []
    if not options.as_written:
        meanings = list(other_meanings.doubts(model, options))
        plant = plant.with_doubts(near_singular.doubts(plant, E))
    plant = plant.with_doubts(doubt.leading_to(plant_forms.plant_or_none(doubt.other, options)) for doubt in meanings)
    covered = {doubt.variable for doubt in meanings}
    suspects = ignored_variables.doubts(model, plant.sample)
    return plant.with_doubts(doubt for doubt in suspects if doubt.variable not in covered)


def _source(model: Model) -> str:
    """Names the variables or the rows that the model was read from."""
    modes = model.parts.get("modes")
    if isinstance(modes, Mapping):
        columns = missing_parts.in_words(list(find_models.mode_keys(modes).values()))
        file = mode_tables.file_of(modes)
        return f"the columns {columns}, {file.extent}" if file else f"{columns}{model.where}"
    variables = []
    for name, value in model.parts.items():
        key = model.keys.get(name, name)
        variables.append(f"{key} ({value.path.name})" if isinstance(value, MatrixFile) else key)
    return missing_parts.in_words(variables) + model.where


def ignored_remarks(variables: Sequence[str]) -> list[str]:
    """Returns the remark that names these ignored variables, if there are any."""
    if not variables:
        return []
    distinct = list(dict.fromkeys(name or "the column with no name" for name in variables))
    more = f", and {len(distinct) - MOST_NAMED} more" if len(distinct) > MOST_NAMED else ""
    return [f"Not part of the model, and ignored: {', '.join(distinct[:MOST_NAMED])}{more}."]


def _remarks(model: Model, ignored: Sequence[str]) -> list[str]:
    """Says what was ignored, which other names were read, and how each text file was read."""
    remarks = ignored_remarks(ignored)
    aliases = [
        f"{key} as the {names.ROLES[name]}"
        for name, key in model.keys.items()
        if name in names.ROLES and names.plain(key) != names.plain(name)
    ]
    if aliases:
        remarks.append(f"Read {', '.join(aliases)}.")
    for value in model.parts.values():
        if isinstance(value, MatrixFile):
            remarks += value.notes
        elif file := mode_tables.file_of(value):
            remarks += file.notes
    return list(dict.fromkeys(remarks))
