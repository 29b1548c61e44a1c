"""The public description of a Sturm-Liouville problem."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self

from nsbf_mp.errors import ProblemError, ReadingWarning
from nsbf_mp.expression.reading.reader import reading
from nsbf_mp.expression.reading.spelling import shown, suggestion
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem.coefficient import Coefficient
from nsbf_mp.problem.conditions.boundary import Boundary
from nsbf_mp.problem.conditions.texts import boundary_texts
from nsbf_mp.problem.files import catalog_names, catalog_text, parse_toml, read_problem_file
from nsbf_mp.problem.forms import Form, capped_form, form_of, same_forms
from nsbf_mp.problem.link import Link
from nsbf_mp.problem.parsed import Parsed, parse
from nsbf_mp.problem.points.link import same_link
from nsbf_mp.problem.regular import RegularForm
from nsbf_mp.problem.scalar import Scalar, as_scalar, is_sympy
from nsbf_mp.problem.statement import KEYS, Statement, parameter_texts, statement_of

if TYPE_CHECKING:
    from nsbf_mp.problem.ends.form import SingularForm


class Problem:
    """-(p u')' + q u = lambda r u on an interval, with two boundary conditions.

    A problem is immutable, and is checked when it is made.

    Parameters
    ----------
    p, q, r
        Text, sympy expressions, numbers, or callables on mpmath numbers. p and r must be real
        and positive; q may be complex.
    interval
        The two ends, as numbers or as text such as "pi/2" or "inf".
    boundary
        "dirichlet", "neumann", "periodic", "antiperiodic", or a pair of names or of linear
        equations such as "u'(b) + 2*u(b) = 0". By default Dirichlet's, or Friedrichs's at a
        singular end.
    parameters
        Values for the names in the text, other than the variable; one may hold the variable.
    breakpoints
        Points where a coefficient is not smooth. Those of an expression are found without it.
    eigenvalue
        Its name in the conditions, such as "E" or "k^2", if that is not lambda.
    interfaces
        Pairs of conditions across interior points, such as "u(1+) = 2*u(1-)".
    tables
        Functions for the text, each the spline through a pair (xs, ys) or the numbers of a file.

    Examples
    --------
    >>> Problem(q="2*c*cos(2x)", interval=(0, "pi"), parameters={"c": 5}).with_parameters(c=0.1)
    Problem(q='2*c*cos(2x)', interval=['0', 'pi'], boundary='dirichlet', parameters={'c': '0.1'})
    """

    __slots__ = ("__weakref__", "_form", "_parsed", "_statement")
    _statement: Statement
    _parsed: Parsed
    _form: Form

    def __init__(
        self,
        p: object = 1,
        q: object = 0,
        r: object = 1,
        *,
        interval: Iterable[object],
        boundary: object = None,
        parameters: Mapping[str, object] | None = None,
        breakpoints: Iterable[object] = (),
        name: str | None = None,
        description: str | None = None,
        source: str | None = None,
        eigenvalue: object = None,
        interfaces: Iterable[object] = (),
        tables: Mapping[str, object] | None = None,
        **others: NoReturn,
    ) -> None:
        if others:
            raise TypeError(_unexpected(others))
        data = {"p": p, "q": q, "r": r, "interval": interval, "boundary": boundary}
        data |= {"parameters": parameters, "breakpoints": breakpoints}
        data |= {"name": name, "description": description, "source": source}
        data |= {"eigenvalue": eigenvalue, "interfaces": interfaces, "tables": tables}
        self._build(statement_of(data))
        self._with_warnings()

    def _build(self, statement: Statement) -> None:
        # The checks must not depend on the caller's precision.
        with working_precision(64):
            parsed = parse(statement)
            self._hold(statement, parsed, form_of(parsed))
        # Only a singular end can go without a condition when the other end has one.
        if (
            len(statement.boundary) == 1
            and not self.is_singular
            and parsed.boundary != statement.boundary
        ):
            raise ProblemError("boundary: two conditions are needed, not 1")

    def _hold(self, statement: Statement, parsed: Parsed, form: Form) -> None:
        for name, value in (("_statement", statement), ("_parsed", parsed), ("_form", form)):
            object.__setattr__(self, name, value)

    def _with_form(self, parsed: Parsed, form: Form) -> "Problem":
        """One that computes with `form`. It keeps this text, so it must not be saved or pickled."""
        problem = object.__new__(Problem)
        problem._hold(self._statement, parsed, form)
        return problem

    @property
    def _capped_form(self) -> "SingularForm | None":
        return capped_form(self._form)

    @property
    def _written(self) -> Statement:
        """The statement as it is shown and saved: at regular ends the default has its name."""
        if self._statement.boundary or self.is_singular:
            return self._statement
        return self._statement._replace(boundary=("dirichlet",))

    def _with_warnings(self) -> Self:
        """For a problem that a person has typed, and not for its copies."""
        from nsbf_mp.problem.display.reading_warnings import warn_of_doubts

        warn_of_doubts(self._written, self._parsed, self.p)
        for doubt in self._form.doubts:
            warnings.warn(doubt, ReadingWarning, stacklevel=3)
        return self

    @classmethod
    def _from_statement(cls, statement: Statement, values: Mapping[str, object]) -> Self:
        parameters = dict(statement.parameters)
        for name, text in parameter_texts(values).items():
            if name not in parameters:
                known = f"; it has {', '.join(parameters)}" if parameters else "; it has none"
                hint = suggestion(name, parameters) or known
                raise ProblemError(f"the problem has no parameter {shown(name)}{hint}")
            parameters[name] = text
        problem = object.__new__(cls)
        problem._build(statement._replace(parameters=tuple(parameters.items())))
        return problem

    @classmethod
    def from_equation(
        cls,
        text: object,
        *,
        interval: Iterable[object],
        boundary: object = None,
        parameters: Mapping[str, object] | None = None,
        breakpoints: Iterable[object] = (),
        name: str | None = None,
        description: str | None = None,
        source: str | None = None,
        eigenvalue: object = None,
        interfaces: Iterable[object] = (),
        tables: Mapping[str, object] | None = None,
    ) -> Self:
        """From a linear second-order equation in which the eigenvalue multiplies u alone.

        It is brought to self-adjoint form, with p = 1 at a regular left end.
        """
        if not (isinstance(text, str) or is_sympy(text)):
            raise ProblemError(f"equation must be text, not {shown(text)}")
        data = {"equation": text, "interval": interval, "boundary": boundary}
        extras: dict[str, object] = {"parameters": parameters, "breakpoints": breakpoints}
        extras |= {"eigenvalue": eigenvalue, "interfaces": interfaces, "tables": tables}
        labels = {"name": name, "description": description, "source": source}
        return cls.from_dict({**data, **extras, **labels})._with_warnings()

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """From the keys of a problem file, as `to_dict` gives them."""
        return cls._from_statement(statement_of(data), {})

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], /, **parameters: object) -> Self:
        """From a TOML problem file, with any of its parameters changed."""
        statement = statement_of(read_problem_file(path), Path(path).parent)
        return cls._from_statement(statement, parameters)._with_warnings()

    @classmethod
    def named(cls, name: str, /, **parameters: object) -> Self:
        """From the catalogue, with any of its parameters changed."""
        return cls._from_statement(statement_of(parse_toml(catalog_text(name))), parameters)

    def with_parameters(self, /, **values: object) -> Self:
        """The same problem with other values of some parameters."""
        return self._from_statement(self._statement, values)

    def to_dict(self) -> dict[str, Any]:
        """The keys of a problem file, with every number as a string."""
        return self._written.to_dict()

    def to_toml(self) -> str:
        """The text of a problem file."""
        return self._written.to_toml()

    def describe(self) -> str:
        """What was understood: the equation in standard form, with its ends and conditions."""
        return self._description(is_latex=False)

    def _repr_latex_(self) -> str:
        return self._description(is_latex=True)

    def _description(self, *, is_latex: bool) -> str:
        from nsbf_mp.problem.display.description import Description  # which loads sympy

        form, kinds = self._form, self._form.end_kinds
        with working_precision(64):
            return str(
                Description(self._parsed, form.coefficients, form.links, kinds, is_latex=is_latex)
            )

    def same_as(self, other: "Problem") -> bool:
        """Whether the interval, p, q, r and the conditions agree, however they are spelt."""
        if not isinstance(other, Problem):
            return False
        if self == other:
            return True
        mine, theirs = self.links, other.links
        return (
            self.eigenvalue_sign == other.eigenvalue_sign
            and len(mine) == len(theirs)
            and all(map(same_link, mine, theirs))
            and same_forms(self._form, other._form)
        )

    @property
    def name(self) -> str | None:
        return self._statement.name

    @property
    def description(self) -> str | None:
        return self._statement.description

    @property
    def source(self) -> str | None:
        return self._statement.source

    @property
    def parameters(self) -> dict[str, str]:
        """Each parameter's exact value, as text."""
        return dict(self._statement.parameters)

    @property
    def parsed(self) -> Parsed:
        """The exact trees of the problem as typed."""
        return self._parsed

    @property
    def is_singular(self) -> bool:
        """Whether an end is infinite, or p, q or r vanish or blow up at some point."""
        return not isinstance(self._form, RegularForm)

    @property
    def end_kinds(self) -> tuple[str, str]:
        """The class of each end, as in `Spectrum.ends`."""
        return self._form.end_kinds

    @property
    def variable(self) -> str:
        """The name of the variable; "x" if the text has none."""
        return self._parsed.variable

    @property
    def eigenvalue_name(self) -> str:
        """The eigenvalue as typed, such as "lambda", "E" or "k^2"."""
        return self._parsed.eigenvalue.text

    @property
    def eigenvalue_sign(self) -> int:
        """-1 if the typed eigenvalue is the negative of the lambda that p, q and r belong to."""
        return self._parsed.eigenvalue.sign

    @property
    def root_name(self) -> str | None:
        """The k of an eigenvalue k^2; None if the eigenvalue is no square."""
        eigenvalue = self._parsed.eigenvalue
        return eigenvalue.name if eigenvalue.is_square else None

    @property
    def is_rescaled(self) -> bool:
        """Whether the weight r differs from the one typed by more than its sign."""
        from nsbf_mp.problem.display.weight import is_rescaled

        return is_rescaled(self._parsed, self.p)

    @property
    def p(self) -> Coefficient:
        return self._form.coefficients["p"]

    @property
    def q(self) -> Coefficient:
        return self._form.coefficients["q"]

    @property
    def r(self) -> Coefficient:
        return self._form.coefficients["r"]

    @property
    def boundary(self) -> Boundary:
        return self._form.boundary

    @property
    def links(self) -> tuple[Link, ...]:
        """From left to right."""
        return self._form.links

    @property
    def is_real(self) -> bool:
        """Whether q is real on the interval; a callable is judged by samples."""
        return self._form.is_real and all(link.is_real for link in self._parsed.links)

    def ends(self) -> tuple[Real, Real]:
        """(a, b) at the current precision; either may be infinite."""
        return self._form.end_values()

    def edges(self) -> list[Real]:
        """a, each breakpoint, jump and kink in order, and b, at the current precision.

        They carry more bits if that precision cannot tell two of them apart.
        """
        return self._form.edge_values()

    def probe_points(self) -> list[Real]:
        """Sorted points that reveal features of p, q and r which sampling could miss."""
        return list(self._form.probes)

    def conditions(self, spec: str | Sequence[str]) -> Boundary:
        """Other boundary conditions on this problem's interval; they may be inhomogeneous."""
        with reading("conditions"):
            texts = boundary_texts(spec)
        return self._form.read_conditions(texts, "conditions")

    def scalar(self, value: object, name: str) -> Scalar:
        """An exact constant; text may use the parameters and the ends a and b."""
        return as_scalar(value, name, self._parsed.constants)

    def point(self, value: object) -> Scalar:
        """An exact point of the interval. An end that was rounded outward is that end."""
        return self._form.point(value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem cannot be changed; use with_parameters, or make another")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._written == other._written

    def __hash__(self) -> int:
        return hash((self._statement.interval, self._written.boundary, self._statement.parameters))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_dict, (self._statement.entries(),)

    def __repr__(self) -> str:
        entries = self._written.entries()
        equation = entries.pop("equation", None)
        arguments = ", ".join(f"{key}={value!r}" for key, value in entries.items())
        if equation is None:
            return f"Problem({arguments})"
        return f"Problem.from_equation({equation!r}, {arguments})"


def _unexpected(keys: Mapping[str, object]) -> str:
    if "equation" in keys:
        return "Problem() takes p, q and r; for an equation use Problem.from_equation(text, ...)"
    key = next(iter(keys))
    return f"Problem() got an unexpected keyword argument {key!r}{suggestion(key, KEYS)}"


def load_problem(
    file_or_name: str | os.PathLike[str], parameters: Mapping[str, object] | None = None
) -> Problem:
    """The problem in a file or, if there is no such file, in the catalogue under that name."""
    text = os.fspath(file_or_name)
    is_file = os.path.exists(text) and not os.path.isdir(text)
    if not is_file and text.lower().replace("_", "-") in catalog_names():
        return Problem.named(text, **(parameters or {}))
    if not os.path.exists(text) and Path(text).name == text and "." not in text:
        hint = suggestion(text, catalog_names()) or "; `nsbf-mp catalog` lists the names"
        raise ProblemError(f"{shown(text)} is neither a file nor in the catalogue{hint}")
    return Problem.from_file(text, **(parameters or {}))
