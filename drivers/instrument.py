"""What every instrument has in common: one caller at a time, and a bench left as it was found."""

import contextlib
import dataclasses
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import ClassVar, Self, TypeVar

from labamp.device.data import Device, NoiseFigureTrace
from labamp.drivers.bench import Bench
from labamp.drivers.link import Link, LinkError, NoReply
from labamp.drivers.replies import printable, read_error_queue
from labamp.drivers.request import Frequency, Request, hertz
from labamp.errors import InputError, InstrumentError, LabampError

_Result = TypeVar("_Result", Device, NoiseFigureTrace)
_STALE_LINES = 10_000
_locks: "weakref.WeakValueDictionary[str, threading.RLock]" = weakref.WeakValueDictionary()
_locks_guard = threading.Lock()


def lock_for(resource: str) -> threading.RLock:
    """The lock that all connections of this process to one resource share."""
    with _locks_guard:
        return _locks.setdefault(resource.upper(), threading.RLock())


@dataclass(frozen=True)
class Calibration:
    """Whether error correction is on (None if the instrument does not say), and its state in words."""

    corrected: bool | None
    description: str


class Instrument:
    """An open instrument, as `connect` gives it. Use it in a `with` block, or call `close`.

    `identity` is its own description of itself. `notices` holds what the person at the bench should know
    after the last measurement, such as the power that the analyzer has gone back to.
    """

    #: The name that selects this family in `connect`.
    driver: ClassVar[str]
    #: What the family can measure. A PNA also needs its noise option for the last two.
    measures_s_parameters: ClassVar[bool] = True
    measures_noise_figure: ClassVar[bool] = False
    measures_noise_parameters: ClassVar[bool] = False
    #: A regular expression found in the identity of each of its members.
    _identity_pattern: ClassVar[str]
    _identity_query: ClassVar[str] = "*IDN?"
    _ending: ClassVar[str] = "\n"

    def __init__(self, link: Link, identity: str) -> None:
        self.resource = link.resource
        self.identity = identity
        self.notices: tuple[str, ...] = ()
        self._link = link
        self._bench = Bench(link, self._read_errors)
        self._lock = lock_for(link.resource)
        self._closed = False
        #: When the sweep that is under way must be over, on the monotonic clock.
        self._sweep_deadline = 0.0
        link.synchronize = self._synchronize

    @property
    def simulated(self) -> bool:
        """Whether this is one of labamp's simulators."""
        return "SIMULATED" in self.identity.upper()

    @property
    def calibration(self) -> Calibration:
        """The state of the error correction now."""
        with self._session():
            self._begin()
            return self._calibration()

    def measure(
        self,
        start: Frequency | None = None,
        stop: Frequency | None = None,
        points: int | None = None,
        *,
        noise: bool = False,
        power_dbm: float | None = None,
        averages: int | None = None,
        if_bandwidth: Frequency | None = None,
        check_compression: bool = False,
        reverse: Callable[[], object] | None = None,
    ) -> Device:
        """The S-parameters between ports 1 and 2. What is not given stays as the analyzer has it.

        The power is the exception: it is lowered to -30 dBm unless `power_dbm` says otherwise. `noise` adds
        noise parameters on a PNA-X. `check_compression` sweeps again at 10 dB less and warns if the gain
        changes. An analyzer that measures one way only calls `reverse`, which returns once the device has
        been turned round; without it, S12 and S22 are zero, which marks them as unmeasured.
        """
        request = Request(
            hertz(start), hertz(stop), points, power_dbm, averages, hertz(if_bandwidth),
            noise, check_compression, reverse,
        )  # fmt: skip
        if noise and not self.measures_noise_parameters:
            raise InputError(
                f"{self.identity} cannot measure noise parameters; that takes a PNA-X with its noise option. "
                "Join a vendor file's noise data instead, or fit them from noise figures"
            )
        return self._run(self._measure, request)

    def measure_noise_figure(
        self,
        start: Frequency | None = None,
        stop: Frequency | None = None,
        points: int | None = None,
        *,
        averages: int | None = None,
    ) -> NoiseFigureTrace:
        """Noise figure and gain from a 50 ohm source, on a noise figure analyzer or a PNA-X."""
        request = Request(hertz(start), hertz(stop), points, averages=averages)
        return self._run(self._measure_noise_figure, request)

    def close(self) -> None:
        """End the connection, after any measurement that another thread has under way."""
        with self._lock:
            self._closed = True
            self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{self.identity} at {self.resource}>"

    # What a family overrides.

    @classmethod
    def _identify(cls, link: Link) -> str:
        return _tidy_identity(link.query(cls._identity_query))

    def _begin(self) -> None:
        """Find the channel or the hardware to work with."""

    def _measure(self, request: Request) -> Device:
        raise InputError(f"{self.identity} measures no S-parameters. Connect to a network analyzer")

    def _measure_noise_figure(self, request: Request) -> NoiseFigureTrace:
        raise InputError(
            f"{self.identity} measures no noise figure. Connect to a noise figure analyzer or a PNA-X"
        )

    def _calibration(self) -> Calibration:
        return Calibration(None, "unknown")

    def _read_errors(self) -> list[str]:
        return read_error_queue(self._link, "SYST:ERR?")

    def _synchronize(self) -> str | None:
        """Ask for the identity and read up to it. Gives the line before it, which is an earlier query's.

        An analyzer can be deaf until the end of a sweep that Ctrl-C gave up.
        """
        self._link.send(self._identity_query)
        ending, earlier = self.identity[-20:].replace(" ", ""), None
        for _ in range(_STALE_LINES):
            line = self._link.read_line(self._link.timeout + max(self._sweep_deadline - time.monotonic(), 0))
            if line.replace(" ", "").endswith(ending):
                self._sweep_deadline = 0
                return earlier
            earlier = line
        raise self._link.garbled("it is not the identity that the instrument gave before")

    # What a family calls.

    def _wait(self, sweep_seconds: float, query: str = "*OPC?") -> None:
        """Wait for a sweep, for up to twice as long as it should take."""
        wait = self._link.timeout + 2 * sweep_seconds
        self._sweep_deadline = time.monotonic() + 2 * sweep_seconds
        try:
            reply = self._link.query(query, wait)
        except NoReply:
            raise NoReply(
                f"The sweep of {self.resource} did not finish in {wait:.3g} s. Check the cable, and that "
                "the instrument is not waiting for a trigger; if it is only slow, raise the time-out"
            ) from None
        self._sweep_deadline = 0
        if reply.lstrip("+")[:1] != "1":
            raise self._link.garbled("it does not say that the sweep is complete")

    def _note_errors(self) -> None:
        """Pass on what the instrument said while it was set up. Each setting has been read back by now."""
        self._bench.warnings += [
            f"While being set up, the instrument reported {e}." for e in self._read_errors()
        ]

    def _check_errors(self) -> None:
        if errors := self._read_errors():
            raise InstrumentError(
                f"The instrument reported {'; '.join(errors)} during the measurement, so its data are "
                "not used. Clear the cause on the instrument and measure again"
            )

    def _run(self, measure: Callable[[Request], _Result], request: Request) -> _Result:
        with self._lock:
            self.notices = ()
            result: _Result
            with self._session():
                result = measure(request)
                now = datetime.now(UTC).isoformat(timespec="seconds")
            origin = {"instrument": self.identity, "driver": self.driver, "resource": self.resource}
            return dataclasses.replace(
                result,
                metadata={**origin, "time": now, **result.metadata},
                warnings=tuple(dict.fromkeys([*self._bench.warnings, *result.warnings])),
            )

    @contextlib.contextmanager
    def _session(self) -> Iterator[None]:
        with self._lock:
            if self._closed:
                raise InputError(f"The connection to {self.resource} is closed. Connect again")
            self._bench.warnings = []
            try:
                self._read_errors()  # Older errors are not this measurement's.
            except LinkError:
                self._read_errors()  # Instruments drop idle connections.
            try:
                self._bench.restore()  # Whatever a broken connection left undone.
                yield
            except BaseException as error:
                if not isinstance(error, InputError):
                    self._link.close()  # A reply may be on its way.
                if trouble := self._restore():
                    if isinstance(error, LabampError):
                        error.args = (f"{error}. {trouble}",)
                    else:
                        error.add_note(trouble)
                raise
            if trouble := self._restore():
                self._bench.warnings.append(trouble)

    def _restore(self) -> str:
        try:
            return self._notify(self._bench.restore())
        except KeyboardInterrupt:
            self._notify(self._bench.outstanding)
            raise

    def _notify(self, unrestored: tuple[str, ...]) -> str:
        if not unrestored:
            return ""
        notice = f"These settings could not be put back, so check them by hand: {'; '.join(unrestored)}."
        self.notices = (notice,)
        return notice


def _tidy_identity(reply: str) -> str:
    """An identity without the spaces that some makers put round its fields."""
    return ",".join(field.strip() for field in printable(reply).split(","))
