"""Checks the shapes of a model's matrices, and picks its inputs and outputs."""

from collections.abc import Mapping, Sequence

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models.plant import MAX_CHANNELS
from higs.loops.readers import values
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation.read_options import ReadOptions

ALGEBRAIC = (
    "D is not zero. With feedthrough and no delay the loop is algebraic, and the theory does not cover it. "
    "Give --delay 1, remove D, or model it as a fast pole."
)
SECOND_ORDER_FEEDTHROUGH = (
    "D is not zero, and a second-order model cannot have feedthrough. Remove D, or give A, B, C and D with a delay."
)


def exact_matrices(given: Table) -> dict[str, ExactMatrix]:
    """Reads each value exactly. A D of zeros is left out, so that it may have any shape."""
    m = {name: values.matrix(value, name) for name, value in given.items()}
    if "D" in m and balls.is_zero(m["D"]):
        del m["D"]
    return m


def require_square(m: Mapping[str, ExactMatrix], first: str, alike: Sequence[str]) -> int:
    """Returns the size of the first matrix, which must be square, as must those like it."""
    n: int = m[first].nrows()
    for name in (first, *alike):
        if name in m and (m[name].nrows(), m[name].ncols()) != (n, n):
            wanted = "square" if name == first else f"{n}×{n}, like {first}"
            is_vector = min(m[name].nrows(), m[name].ncols()) == 1
            remedy = "Give it as a list of rows" + (", with the zeros too if it is diagonal." if is_vector else ".")
            raise InputError(f"{name} is {values.size(m[name])}, but it must be {wanted}. {remedy}")
    return n


def chosen(
    m: Mapping[str, ExactMatrix], first: str, feedthrough: ExactMatrix | None, options: ReadOptions, hint: str = ""
) -> dict[str, ExactMatrix]:
    """Returns B and C, and any feedthrough, cut down to the chosen inputs and outputs.

    `first` is "A" or "M", whichever gives the size. `hint` goes into the message if the channels do not pair up.
    """
    n, direct = m[first].nrows(), {}
    B = _input_matrix(m["B"], first, n)
    inputs = values.indices(options.inputs, B.ncols(), "input")
    if options.output_states is None:
        C = _output_matrix(m.get("C", B.transpose()), first, n)
        colocated = "C" not in m and options.outputs is None
        outputs = inputs if colocated else values.indices(options.outputs, C.nrows(), "output")
        if feedthrough is not None and _feeds_through(feedthrough, (C.nrows(), B.ncols()), outputs, inputs):
            if not (options.allows_feedthrough and first == "A"):
                raise InputError(ALGEBRAIC if first == "A" else SECOND_ORDER_FEEDTHROUGH)
            direct["feedthrough"] = balls.part(_feedthrough(feedthrough, C.nrows(), B.ncols()), outputs, inputs)
    elif options.outputs is None:
        C, outputs = balls.eye(B, n), values.indices(options.output_states, n, "position" if first == "M" else "state")
    else:
        raise InputError("Give --output or --output-state, not both.")
    if (len(inputs) != len(outputs) and not options.is_block) or max(len(inputs), len(outputs)) > MAX_CHANNELS:
        raise InputError(
            f"The model has {len(inputs)} input(s) and {len(outputs)} output(s), but each of at most {MAX_CHANNELS} "
            f"channels needs one of each. Pick them with --input and --output.{hint}"
        )
    return {"B": balls.part(B, range(n), inputs), "C": balls.part(C, outputs, range(n))} | direct


def _feedthrough(D: ExactMatrix, outputs: int, inputs: int) -> ExactMatrix:
    """Returns D, checked against that size. With one output, a flat list is a row."""
    if D.ncols() == outputs == 1:
        D = D.transpose()
    if (D.nrows(), D.ncols()) != (outputs, inputs):
        raise InputError(
            f"D is {values.size(D)}, but it needs {outputs} row(s), like C, and {inputs} column(s), like B."
        )
    return D


def _input_matrix(B: ExactMatrix, first: str, n: int) -> ExactMatrix:
    """Returns B with n rows. A vector may lie either way."""
    if (B.nrows(), B.ncols()) == (1, n) or B.ncols() == n == 1:
        return B.transpose()
    if B.nrows() != n:
        raise InputError(
            f"B is {values.size(B)}, but {first} is {n}×{n}, so B needs {n} rows, one column for each input."
        )
    return B


def _output_matrix(C: ExactMatrix, first: str, n: int) -> ExactMatrix:
    """Returns C with n columns. A column is one output, unless the model is of size 1."""
    if C.ncols() == 1 and n != 1:
        C = C.transpose()
    if C.ncols() != n:
        raise InputError(
            f"C is {values.size(C)}, but {first} is {n}×{n}, so C needs {n} columns, one row for each output."
        )
    return C


def _feeds_through(D: ExactMatrix, shape: tuple[int, int], outputs: Sequence[int], inputs: Sequence[int]) -> bool:
    """Whether a chosen input may reach a chosen output directly. D should have that shape, unless it is zero."""
    if balls.is_zero(D):
        return False
    if D.ncols() == shape[0] == 1:
        D = D.transpose()
    return (D.nrows(), D.ncols()) != shape or not balls.is_zero(balls.part(D, outputs, inputs))
