"""Opening an instrument and choosing its driver."""

import re

from labamp._files import StrPath
from labamp.drivers.copper_mountain import CopperMountain
from labamp.drivers.ena import Ena
from labamp.drivers.hp8753 import Hp8753
from labamp.drivers.instrument import Instrument, lock_for
from labamp.drivers.librevna import LibreVna
from labamp.drivers.link import Link, NoReply
from labamp.drivers.nanovna import NanoVna
from labamp.drivers.nfa import NoiseFigureAnalyzer
from labamp.drivers.pna import Pna
from labamp.drivers.resource import is_serial
from labamp.drivers.rohde_schwarz import RohdeSchwarz
from labamp.drivers.wire_log import WireLog
from labamp.errors import InputError

FAMILIES: dict[str, type[Instrument]] = {
    family.driver: family
    for family in (Pna, Ena, RohdeSchwarz, CopperMountain, Hp8753, LibreVna, NanoVna, NoiseFigureAnalyzer)
}
_DEFAULT_TIMEOUT = 10.0


def connect(
    resource: str,
    *,
    driver: str | None = None,
    visa_library: str | None = None,
    wire_log: StrPath | None = None,
    timeout: float = _DEFAULT_TIMEOUT,
) -> Instrument:
    """Open the instrument at a VISA resource. Nothing on it is changed.

    The driver follows from its identity unless `driver` names one. `visa_library` is "@py" or the path of
    a vendor's library; by default a vendor's is used if installed. `wire_log` is a file to which every
    command and reply is appended. `timeout` is the wait for a reply in seconds; a sweep's time is added.
    """
    if driver is not None and driver.lower() not in FAMILIES:
        raise InputError(f'There is no driver "{driver}". Choose from {", ".join(FAMILIES)}')
    if not 0 < timeout <= 3600:
        raise InputError(f"The time-out must be above 0 and at most 3600 seconds, not {timeout}")
    named = FAMILIES[driver.lower()] if driver else None
    link = Link(resource.strip(), visa_library, timeout, WireLog(wire_log) if wire_log else None)
    try:
        with lock_for(link.resource):
            identity = identify(link, named)
        family = named or family_of(identity)
        if family is None:
            raise InputError(
                f'No driver is known for "{identity}". If it takes the commands of one of these families, '
                f"name it as the driver: {', '.join(FAMILIES)}"
            )
    except BaseException:
        link.close()
        raise
    return family(link, identity)


def family_of(identity: str) -> type[Instrument] | None:
    """The driver for an identity."""
    return next((f for f in FAMILIES.values() if re.search(f._identity_pattern, identity, re.I)), None)


def identify(link: Link, named: type[Instrument] | None = None) -> str:
    """Ask in the named family's way, or else in each way that the port makes likely."""
    ways = [named] if named else [NanoVna, Instrument] if is_serial(link.resource) else [Instrument, Hp8753]
    silences = []
    for way in ways:
        link.ending = way._ending
        try:
            return way._identify(link)
        except NoReply as silence:
            silences.append(silence)
    raise silences[0]
