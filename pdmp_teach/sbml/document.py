"""The file itself. Python opens it, since libsbml copes with fewer encodings and paths."""

import codecs
import logging
import os
import pathlib
import re
from typing import Any
from xml.dom import minidom
from xml.parsers.expat import ExpatError

import libsbml

from pdmp_teach.saving import write_whole

advise = logging.getLogger("pdmp_teach.sbml").warning

# The numbers of SBML's rules on annotations, ontology terms and notes, none of which we read.
COSMETIC = {*range(10401, 10405), *range(10701, 10805), *range(99401, 99408)}
PACKAGE = re.compile(r"http://www.sbml.org/sbml/level3/version\d+/\w+/version\d+")


def load(path: pathlib.Path) -> Any:
    """Return libsbml's document, unless it is malformed or holds more than reactions and rules."""
    root = parse(path)
    if root.localName != "sbml":
        raise ValueError(f"It is not SBML: it opens with <{root.tagName}>, not <sbml>.")
    if root.getAttribute("level").strip() not in ("2", "3"):
        raise ValueError("Only SBML Levels 2 and 3 can be read. Convert it to one of those.")
    for name, value in root.attributes.items():
        if name.endswith(":required") and value.strip() in ("true", "1"):
            raise ValueError(
                f"It needs the SBML package {name.partition(':')[0]!r}, which changes the meaning "
                "of a model. Export it as core SBML, with any submodels flattened."
            )
    strip_packages(root)
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + root.toxml())
    for error in map(document.getError, range(document.getNumErrors())):
        serious = error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR
        if serious and error.getErrorId() not in COSMETIC:
            raise ValueError(f"It is not valid SBML: {' '.join(error.getMessage().split())}")
    if document.getModel() is None:
        raise ValueError("It holds no model.")
    refuse_other_dynamics(document.getModel())
    return document


def parse(path: pathlib.Path) -> Any:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{error.strerror}. Check the path, {path.absolute()}.") from None
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise ValueError("It is an archive. Unpack it, and read the SBML file inside.")
    if not data.strip():
        raise ValueError("It is empty.")
    try:
        # An editor that saves with a byte-order mark leaves the declared encoding as it was.
        for mark, encoding in [
            (codecs.BOM_UTF8, "utf-8-sig"),
            (codecs.BOM_UTF16_LE, "utf-16"),
            (codecs.BOM_UTF16_BE, "utf-16"),
        ]:
            if data.startswith(mark):
                return minidom.parseString(data.decode(encoding).lstrip()).documentElement
        return minidom.parseString(data.lstrip()).documentElement
    except (ExpatError, LookupError, ValueError) as error:
        raise ValueError(
            f"It is not well-formed XML ({error}). It may be cut short, not be SBML, or be in "
            "another encoding than it declares: download it again, or save it as UTF-8."
        ) from None


def strip_packages(element: Any) -> None:
    """Drop optional packages. They hold such things as diagrams, which are often malformed."""
    for attribute in list(element.attributes.values()):
        declares = attribute.prefix == "xmlns"
        namespace = attribute.value if declares else attribute.namespaceURI or ""
        if PACKAGE.match(namespace) or attribute.localName == "required":
            element.removeAttribute(attribute.name)
    for child in [node for node in element.childNodes if node.nodeType == node.ELEMENT_NODE]:
        if PACKAGE.match(child.namespaceURI or ""):
            element.removeChild(child)
        else:
            strip_packages(child)


def refuse_other_dynamics(sbml: Any) -> None:
    for event in sbml.getListOfEvents():
        targets = ", ".join(change.getVariable() for change in event.getListOfEventAssignments())
        raise ValueError(
            f"{label('Event', event)} resets {targets or 'nothing'} during a run, and a model has "
            "no events. Remove it, and simulate the stages one after another."
        )
    for rule in sbml.getListOfRules():
        if rule.isRate():
            raise ValueError(
                f"A rate rule changes {rule.getVariable()!r}, but a model changes only by "
                "reactions. Write the rule as reactions."
            )
        if rule.isAlgebraic():
            raise ValueError(
                f"The algebraic rule 0 = {libsbml.formulaToL3String(rule.getMath())} cannot be "
                "expressed by reactions. Solve it, and write it as an assignment rule."
            )


def label(kind: str, element: Any) -> str:
    """Such as "Reaction 'r1' (binding)", for an error message."""
    names = list(dict.fromkeys(filter(None, [element.getId(), element.getName()])))
    if not names:
        return f"An unnamed {kind.lower()}"
    return f"{kind} {names[0]!r}" + "".join(f" ({name})" for name in names[1:])


def save(text: str, path: pathlib.Path) -> None:
    target = pathlib.Path(os.path.realpath(path))
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise ValueError(
            f"Cannot write {path}: it is read-only or not a file. Choose another name."
        )
    try:
        write_whole(target, text.encode("utf-8"))
    except OSError as error:
        raise ValueError(f"Cannot write {path}. {error.strerror}: check its folder.") from None
