"""Looking for instruments. This broadcasts on the network, so it runs only when the user asks."""

import contextlib
from dataclasses import dataclass

from labamp.drivers.connection import family_of, identify
from labamp.drivers.instrument import lock_for
from labamp.drivers.link import Link
from labamp.drivers.resource import is_serial
from labamp.drivers.visa import resource_manager
from labamp.errors import InstrumentError, LabampError

_ANSWER_SECONDS = 2.0


@dataclass(frozen=True)
class Found:
    """A resource that a VISA library lists. `identity` and `driver` are None where they are not known."""

    resource: str
    identity: str | None
    driver: str | None


def discover(*, visa_library: str | None = None, ask_serial: bool = False) -> tuple[Found, ...]:
    """The instruments that the VISA library can find, each asked for its identity.

    Serial ports are listed and not asked, unless `ask_serial`: anything may be plugged into one.
    No library finds a raw socket, which has to be given by its address.
    """
    manager = resource_manager(visa_library)
    try:
        resources = manager.list_resources()
    except Exception as error:  # Each of a library's back ends has errors of its own.
        raise InstrumentError(
            f"The search for instruments failed: {error}. Give the address instead"
        ) from None
    found = []
    for resource in resources:
        identity = _ask(resource, visa_library) if ask_serial or not is_serial(resource) else None
        family = family_of(identity or "")
        found.append(Found(resource, identity, family.driver if family else None))
    return tuple(found)


def _ask(resource: str, library: str | None) -> str | None:
    link = Link(resource, library, _ANSWER_SECONDS, None)
    with lock_for(resource), contextlib.closing(link), contextlib.suppress(LabampError):
        return identify(link)
    return None
