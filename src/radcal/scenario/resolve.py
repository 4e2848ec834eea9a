"""Lays a draft's layers over each other, for each case and model, and reads the quantities that result."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from radcal import limits
from radcal.errors import InputError, Place, Problems, choose, find_name, listed, quoted, suggestion
from radcal.models.compose import with_extra_terms
from radcal.models.interface import NON_NEGATIVE, Choices, Equation, Input, Model
from radcal.scenario import checks, links
from radcal.scenario.draft import Case, Draft
from radcal.scenario.layers import Layer
from radcal.scenario.node import Node
from radcal.scenario.notation import Amount
from radcal.scenario.quantity import Component, Quantity
from radcal.scenario.setup import NO_CASE, Link, Setup
from radcal.scenario.statement import read_quantity, written_unit
from radcal.units import UNITS

LoadSource = Callable[[Node, Path], Sequence[Setup]]


class Stated(NamedTuple):
    """All that the layers say, by name, in order."""

    inputs: dict[str, list[Node]]
    extra_terms: dict[str, list[Node]]
    folders: dict[str, Path]


class Resolver:
    def __init__(self, draft: Draft, load_source: LoadSource, problems: Problems) -> None:
        self.draft, self.load_source, self.problems = draft, load_source, problems
        self.used: dict[str, None] = {}
        self.correlated: set[int] = set()  # ids of the correlations that some budget uses
        self.missing: dict[str, tuple[Input, str, Place]] = {}
        self.displaced = False
        self.complete = True  # every equation was built, so `used` can be trusted
        self._equations: dict[object, Equation] = {}
        self._quantities: dict[object, tuple[Quantity, tuple[str, ...]]] = {}

    def setups(self) -> list[Setup]:
        draft = self.draft
        if len(draft.cases) * len(draft.models) > limits.BUDGETS:
            raise InputError(f"cases times models is over the limit of {limits.BUDGETS}.", draft.document.place)
        setups = []
        for case in draft.cases:
            for model in draft.models:
                with self.problems.at(draft.model_place):
                    setups.append(self._setup(case, model))
        idle: tuple[str, ...] = ()
        if self.complete or not any(model.open_inputs for model in draft.models):
            idle = tuple(dict.fromkeys(checks.check_names(draft, self.used, self.displaced, self.problems)))
        checks.report_missing(self.missing, self.problems)
        if self.complete:
            self._check_correlated_names()
        return [setup._replace(warnings=idle + setup.warnings) for setup in setups] if idle else setups

    def _setup(self, case: Case, model: Model) -> Setup:
        layers = [*self.draft.layers, *case.layers, *self.draft.overrides]
        stated = self._gather(layers, model)
        try:
            sources = self._links(stated, ", ".join(case.parts) or NO_CASE)
            choices = self._choices(model, layers, stated, sources)
            equation = self._build(model, choices, layers, stated)
        except InputError:
            self._check_alone(model, stated)
            raise
        own = {declared.name: declared for declared in equation.inputs}
        sources = {name: link for name, link in sources.items() if name in own}
        for name, link in sources.items():
            with self.problems.at(stated.inputs[name][-1].place):
                equation = links.feed(equation, own[name], link)
        extra_terms = self._extra_terms(stated, equation)
        equation = with_extra_terms(equation, extra_terms)
        self.used |= dict.fromkeys([*sources, *(i.name for i in equation.inputs if i.kind != "noise")])

        inherited = self._inherited(sources, stated)
        quantities, places = {}, {"": self.draft.model_place}
        warnings = list(links.link_warnings(sources, own))
        for declared in equation.inputs:
            name = declared.name
            nodes = stated.inputs.get(name) or stated.extra_terms.get(name, [])
            if declared.kind == "noise" or name in sources:
                continue
            if nodes or name in inherited:
                places |= {name: nodes[-1].place} if nodes else {}
                with self.problems.at(places.get(name)):
                    quantities[name], odd = self._quantity(nodes, declared, inherited.get(name))
                    if name in own and own[name] != declared:
                        odd += tuple(checks.check_quantity(quantities[name], own[name]._replace(kind=declared.kind)))
                    warnings += odd
            elif declared.default is not None:
                size = (Component(declared.default),) if declared.kind == "error" else ()
                quantities[name] = Quantity(0.0 if size else declared.default, size, is_default=True)
            else:
                who = (
                    f"{model.name}, in the case {quoted(', '.join(case.parts))},"
                    if name in self._in_cases()
                    else model.name
                )
                self.missing.setdefault(name, (declared, who, self.draft.model_place))
        self._check_restated(sources, equation)
        return Setup(
            case.parts,
            model,
            choices,
            equation,
            quantities,
            self._correlations(layers, equation, sources),
            self.draft.coverage,
            places,
            tuple(dict.fromkeys(warnings)),
            extra_terms=tuple(term.name for term in extra_terms),
            links=sources,
        )

    def _in_cases(self) -> set[str]:
        return {name for case in self.draft.cases for layer in case.layers for name, _ in layer.inputs}

    def _gather(self, layers: Sequence[Layer], model: Model) -> Stated:
        groups = {declared.name: declared.group for declared in model.inputs if declared.group}
        stated = Stated({}, {}, {})
        for layer in layers:
            here = {name for name, node in layer.inputs if node.value is not None}
            for name, node in [*layer.extra_terms.items(), *layer.inputs]:
                is_term = node is layer.extra_terms.get(name)
                section = stated.extra_terms if is_term or name in stated.extra_terms else stated.inputs
                if section is stated.extra_terms:
                    self.used[name] = None
                if node.value is None and (name in section or layer is not layers[0]):
                    if section.pop(name, None):  # "name: null" takes an input out
                        self.used[name], self.displaced = None, True
                    continue
                for rival in [
                    r for r in stated.inputs if r != name and name in groups and groups.get(r) == groups[name]
                ]:
                    if rival in here:
                        self.problems.add(f"{rival} and {name} say the same thing in two ways. Keep one.", node.place)
                    del stated.inputs[rival]
                    self.displaced = True
                earlier = section.get(name, [])
                replaces = links.is_link(node) or (earlier and links.is_link(earlier[-1]))
                section[name] = [node] if replaces else [*earlier, node]
                stated.folders[name] = layer.folder
        if len(stated.inputs) + len(stated.extra_terms) > limits.INPUTS:
            self.complete = False
            raise InputError(f"the scenario is over the limit of {limits.INPUTS} inputs. Combine some of them.")
        return stated

    def _links(self, stated: Stated, case: str) -> dict[str, Link]:
        problems, sources = Problems(), {}
        for name, nodes in stated.inputs.items():
            if links.is_link(node := nodes[-1]):
                with problems.at(node.place):
                    setups = self.load_source(node.fields(name, links.LINK_KEYS)["from"], stated.folders[name])
                    sources[name] = links.make_link(name, node, setups, case)
        problems.raise_if_any()
        return sources

    def _choices(self, model: Model, layers: Sequence[Layer], stated: Stated, sources: dict[str, Link]) -> Choices:
        options = {}
        for option in model.options:
            # A site is a fact about the telescope, so it carries over from a linked scenario.
            carried = (link.source.choices.options.get(option.name) for link in sources.values() if option.path)
            choice = next(filter(None, carried), option.default)
            for layer in layers:
                if node := layer.options.get(option.name):
                    text = node.text(option.name)
                    if option.path and Path(text).suffix:
                        choice = os.path.abspath(layer.folder / text)
                    else:
                        spelled = find_name(text.replace("_", "-").replace(" ", "-"), option.choices) or text
                        choice = choose(spelled, option.choices, f"{option.name} cannot be", node.place)
            if choice is not None:
                options[option.name] = choice

        groups = {declared.name: declared.group for declared in model.inputs if declared.group}
        taken = {groups[name] for name in stated.inputs if name in groups}
        given = {
            name: (written_unit(nodes[0]) or "") if model.open_inputs else "" for name, nodes in stated.inputs.items()
        }
        for name, link in sources.items():
            given[name] = link.source.equation.unit
            shared = (i for i in link.source.equation.inputs if i.name in link.quantities and i.name != name)
            given |= {i.name: i.unit for i in shared if groups.get(i.name) not in taken}
        equations = {name: node.text(f"the equation {name}") for name, node in self.draft.equations.items()}
        return Choices(options, given, equations, self.draft.unit.text("unit") if self.draft.unit else None)

    def _build(self, model: Model, choices: Choices, layers: Sequence[Layer], stated: Stated) -> Equation:
        key = (model.name, tuple(choices.options.items()), tuple(choices.given.items()))
        if key not in self._equations:
            try:
                self._equations[key] = model.build(choices)
            except InputError as error:
                nodes: dict[str | None, Node | None] = {name: nodes[-1] for name, nodes in stated.inputs.items()}
                nodes |= {name: node for layer in layers for name, node in layer.options.items()}
                nodes |= {f"equations.{name}": node for name, node in self.draft.equations.items()}
                nodes["unit"] = self.draft.unit
                raise InputError(
                    p._replace(place=node.place) if (node := nodes.get(p.about)) else p for p in error.problems
                ) from None
        return self._equations[key]

    def _check_alone(self, model: Model, stated: Stated) -> None:
        """With no equation to go by, still find the faults of the quantities themselves."""
        self.complete = False
        self.used |= dict.fromkeys(stated.inputs) if any(links.is_link(n[-1]) for n in stated.inputs.values()) else {}
        for declared in () if model.open_inputs else model.inputs:
            for name, nodes in stated.inputs.items():
                if name.partition(".")[0] == declared.name and not links.is_link(nodes[-1]):
                    self.used[name] = None
                    with self.problems.at(nodes[-1].place):
                        self._quantity(nodes, declared._replace(name=name), None)

    def _quantity(
        self, nodes: Sequence[Node], declared: Input, base: Quantity | None
    ) -> tuple[Quantity, tuple[str, ...]]:
        key = (declared, base, *map(id, nodes))
        if key not in self._quantities:
            quantity = base
            if base is None and declared.default is not None and declared.kind != "error":
                quantity = Quantity(declared.default)
            elif base is None and declared.default:
                quantity = Quantity(0.0, (Component(declared.default),))
            for node in nodes:
                quantity = read_quantity(node, declared, quantity)
            assert quantity is not None
            self._quantities[key] = quantity, tuple(checks.check_quantity(quantity, declared))
        return self._quantities[key]

    def _extra_terms(self, stated: Stated, equation: Equation) -> tuple[Input, ...]:
        terms = []
        for name, nodes in stated.extra_terms.items():
            if name in stated.inputs or any(name == declared.name for declared in equation.inputs):
                self.problems.add(f"the extra term {quoted(name)} has the name of an input. Rename it.", nodes[0].place)
                continue
            sized = [
                (i, unit) for i, node in enumerate(nodes) if (unit := written_unit(node, of_size=True)) is not None
            ]
            first, unit = sized[-1] if sized else (0, "")
            del nodes[:first]  # an earlier size may be of the other kind
            relative = Amount(0, unit).fraction is not None or Amount(0, unit).in_decibels
            own_unit = "" if relative else equation.unit
            terms.append(
                Input(name, own_unit, "extra term", NON_NEGATIVE, kind="error", difference=not relative,
                      any_unit=own_unit not in UNITS)
            )  # fmt: skip
        return tuple(terms)

    def _inherited(self, sources: dict[str, Link], stated: Stated) -> dict[str, Quantity]:
        inherited: dict[str, Quantity] = {}
        for link_name, link in sources.items():
            for name, quantity in link.quantities.items():
                earlier = inherited.get(name, quantity)
                if name in sources or earlier[:2] != quantity[:2]:
                    self.problems.add(links.clash(name, link_name), stated.inputs[link_name][-1].place)
                inherited[name] = quantity if earlier.is_default else earlier
        return inherited

    def _check_restated(self, sources: dict[str, Link], equation: Equation) -> None:
        """A file's own inputs may repeat a shared one, but only a case or --set may change it."""
        for link_name, link in sources.items():
            for declared in (i for i in equation.inputs if i.name in link.quantities):
                theirs = link.quantities[declared.name]
                nodes = [node for layer in self.draft.layers for name, node in layer.inputs if name == declared.name]
                if nodes and not theirs.is_default and not links.is_link(nodes[-1]):
                    with self.problems.at(nodes[-1].place):
                        if self._quantity(nodes, declared, theirs)[0][:2] != theirs[:2]:
                            raise InputError(links.clash(declared.name, link_name))

    def _correlations(
        self, layers: Sequence[Layer], equation: Equation, sources: dict[str, Link]
    ) -> dict[tuple[str, str], float]:
        pairs, place = {}, None
        for name, link in sources.items():
            renamed = links.new_names(name, link.source, link.separate)
            for pair, r in link.source.correlations.items():
                first, second = sorted(renamed.get(member, member) for member in pair)
                pairs[first, second] = r
        names = [declared.name for declared in equation.inputs]
        for correlation in (correlation for layer in layers for correlation in layer.correlations):
            found = {find_name(name, names) for name in correlation[:2]}
            if None not in found and len(found) == 2:
                first, second = sorted(map(str, found))
                pairs[first, second], place = correlation.r, correlation.place
                self.correlated.add(id(correlation))
        with self.problems.at(self.draft.model_place):
            checks.check_correlations(pairs, place)
        return {pair: r for pair, r in pairs.items() if r}

    def _check_correlated_names(self) -> None:
        elsewhere = [i.name for model in self.draft.other_models for i in model.inputs]
        known = [*self.used, *(i.name for equation in self._equations.values() for i in equation.inputs)]
        for correlation in (c for layer in checks.all_layers(self.draft) for c in layer.correlations):
            if id(correlation) in self.correlated:
                continue
            unknown = [name for name in correlation[:2] if not find_name(name, [*known, *elsewhere])]
            for name in unknown:
                self.problems.add(
                    f"there is no input {quoted(name)} to correlate. {suggestion(name, known)}", correlation.place
                )
            if not unknown and not self.displaced and all(find_name(name, known) for name in correlation[:2]):
                message = f"no budget has {listed(correlation[:2])} as two of its inputs. Remove this correlation."
                self.problems.add(message, correlation.place)
