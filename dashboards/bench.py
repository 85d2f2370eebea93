"""The dashboard's one instrument, and the simulator that may be behind it.

Only jobs in the lane "instrument" use it, one at a time, so two tabs cannot interleave commands.
"""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from labamp.dashboards.jobs import Job
from labamp.device.data import Device
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.drivers.instrument import Calibration, Instrument
    from labamp.sim_instruments.simulator import Simulator

T = TypeVar("T")

#: A live view stops when no page has shown it for so long. A hidden tab still asks once a minute.
UNWATCHED_SECONDS = 150.0
_PAUSE_SECONDS = 0.4


class Bench:
    """`calibration` is as last read: drawing a page never talks to the instrument.

    `question` is what a sweep is waiting for the user to do.
    """

    def __init__(self) -> None:
        self.instrument: Instrument | None = None
        self.calibration: Calibration | None = None
        self.simulator: Simulator | None = None
        self.question = ""
        self.answered = threading.Event()
        self._open = ExitStack()
        self._watched_at = 0.0

    def connect(self, resource: str, driver: str | None = None, visa_library: str | None = None) -> None:
        """Let go of the present instrument, and open another."""
        if not resource:
            raise InputError("give the instrument's VISA resource, such as TCPIP::192.0.2.7::5025::SOCKET")
        self.disconnect()
        self._attach(resource, driver, visa_library)

    def simulate(self, model: str, dut: Device | Path) -> None:
        """Start a simulated instrument with a device or a design folder's board on it, and connect to that."""
        from labamp.sim_instruments.simulator import start_simulator

        self.disconnect()
        self.simulator = self._open.enter_context(start_simulator(model, dut))
        self._attach(self.simulator.resource, None, "@py")

    def mount(
        self, dut: Device | Path, errors: Mapping[str, str] | None = None, *, is_ordinary: bool = False
    ) -> None:
        """Put something on the simulator, if that is what is connected.

        An ordinary board has unknown connectors, and a transistor that strays from its data.
        """
        if self.simulator is not None:
            from labamp.sim_instruments.board import virtual_board

            self.simulator.connect_dut(
                virtual_board(dut, errors=errors, connectors=is_ordinary, spread=is_ordinary)
            )

    def disconnect(self) -> None:
        """Close the instrument, and stop any simulator."""
        self.instrument = self.calibration = self.simulator = None
        self._open.close()

    def use(self, work: Callable[["Instrument"], T]) -> T:
        """Do something with the instrument, and then read its calibration state again."""
        if (instrument := self.instrument) is None:
            raise InputError("no instrument is connected")
        result = work(instrument)
        self.calibration = instrument.calibration
        return result

    def turn_round(self, job: Job) -> None:
        """Wait, in a sweep on an analyzer that measures one way, until the device has been reversed."""
        if self.simulator is not None:
            self.simulator.reverse_dut()
            return
        self.answered.clear()
        self.question = "Turn the device round, so that its output is on port 1."
        try:
            while not self.answered.wait(0.2):
                job.check()
        finally:
            self.question = ""

    def repeat(self, job: Job, sweep: Callable[[], T]) -> T:
        """Sweep again and again into `job.result`, until cancelled or until nobody is looking."""
        self.watch()
        sweeps = 0
        while True:
            job.result = latest = sweep()
            sweeps += 1
            job.text = f"sweep {sweeps}"
            if job.cancelled.wait(_PAUSE_SECONDS) or time.monotonic() - self._watched_at > UNWATCHED_SECONDS:
                return latest

    def watch(self) -> None:
        """Note that a page is showing the live view."""
        self._watched_at = time.monotonic()

    def _attach(self, resource: str, driver: str | None, visa_library: str | None) -> None:
        from labamp.drivers.connection import connect

        try:
            instrument = self._open.enter_context(connect(resource, driver=driver, visa_library=visa_library))
            self.calibration, self.instrument = instrument.calibration, instrument
        except BaseException:
            self.disconnect()
            raise
