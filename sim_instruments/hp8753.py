"""An HP 8753E, which speaks its own language of mnemonics over GPIB."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from labamp._arrays import ComplexArray
from labamp.sim_instruments.bench import PARAMETERS, Bench, displayed, interleaved
from labamp.sim_instruments.instrument import Channel, Instrument, Reply, Trace
from labamp.sim_instruments.scpi_syntax import ScpiError, parse_number, parse_switch

_IDENTITY = "HEWLETT PACKARD,8753E,SIMULATED,7.10"
_SWEEP = {"STAR": "start", "STOP": "stop", "CENT": "centre", "SPAN": "span"}
#: Each setting's key, and the limits that it is clamped to or the list that it is rounded up to.
_NUMBERS: dict[str, tuple[str, tuple[float, float] | list[float]]] = {
    "POIN": ("points", [3, 11, 21, 26, 51, 101, 201, 401, 801, 1601]),
    "IFBW": ("if_bandwidth", [10, 30, 100, 300, 1000, 3000, 3700, 6000]),
    "AVERFACT": ("averages", list(range(1, 1000))),
    "POWE": ("power", (-85, 10)),
    "REFV": ("reference", (-500, 500)),
    "SCAL": ("scale", (-500, 500)),
}
_FORMATS = {"LOGM": "MLOG", "PHAS": "PHAS", "DELA": "GDEL", "SMIC": "SMIT", "POLA": "POL", "LINM": "MLIN"}
_FORMATS |= {"REAL": "REAL", "IMAG": "IMAG", "SWR": "SWR"}
_SPACINGS = {"LINFREQ": "LIN", "LOGFREQ": "LOG", "LISFREQ": None, "POWS": None, "CWTIME": None}
_BINARY_FORMS = {"FORM2": ">f4", "FORM3": ">f8", "FORM5": "<f4"}
_WITHOUT_EFFECT = ("WAIT", "NOOP", "EMIB", "SWEA", "DEBUON", "DEBUOFF", "CHAN1", "OPC")
_WITH_ARGUMENT = re.compile(rf"({'|'.join([*_SWEEP, *_NUMBERS])}|NUMG|SWET|AVERO|CORR|SOUP)(.*)")


def _number(value: float) -> str:
    return f"{value:24.15E}"


class Hp8753(Instrument):
    """One active parameter at a time. Every number comes back in exponent form, and blocks end in no LF."""

    resource_form = "TCPIP::127.0.0.1,{port}::gpib0,16::INSTR"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.channel_defaults |= {"if_bandwidth": 3700, "averages": 16, "reference": 0.0, "scale": 10.0}
        self._transfer = "FORM4"
        self._active = "STAR"
        self._reports_completion = False

    def preset(self) -> None:
        """Measuring S11."""
        super().preset()
        self._channel.traces.append(Trace("CH1", "S11"))

    @property
    def _channel(self) -> Channel:
        return self.channels[1]

    def measured_parameters(self, channel: Channel) -> set[str]:
        """Without correction, only the active one."""
        return {channel.traces[0].parameter}

    def respond(self, message: str) -> Iterator[Reply]:
        """OPC? comes before the command that it waits for, and is answered after it."""
        for command in filter(None, "".join(message.upper().split()).split(";")):
            if command in ("OPC?", "*OPC?"):
                self._reports_completion = True
                continue
            try:
                answer = self._run(command.removeprefix("*"))
            except ScpiError:
                self.errors, self.event_status = (
                    [*self.errors[:19], (33, "SYNTAX ERROR")],
                    self.event_status | 32,
                )
                continue
            if answer is not None:
                yield answer if isinstance(answer, Reply) else Reply(answer.encode("ascii"))
            if self._reports_completion:
                self._reports_completion = False
                yield Reply(b"1")

    def _run(self, command: str) -> str | Reply | None:
        outputs: dict[str, Callable[[], str | Reply]] = {
            "IDN?": lambda: _IDENTITY,
            "OUTPIDEN": lambda: _IDENTITY,
            "OUTPSERN": lambda: '"SIMULATED"',
            "OUTPOPTS": lambda: '"006"',
            "OUTPACTI": lambda: self._query(self._active),
            "OUTPERRO": lambda: '{},"{}"'.format(*(self.errors.pop(0) if self.errors else (0, "NO ERRORS"))),
            "OUTPDATA": lambda: self._array(self._trace()),
            "OUTPFORM": lambda: self._array(
                displayed(self._trace(), self._channel.f, self._channel.traces[0].form)
            ),
            "OUTPLIML": lambda: "\n".join(",".join(map(_number, (f, -1, 0, 0))) for f in self._channel.f),
            "ESR?": self._event_status,
        }
        if command in outputs:
            return outputs[command]()
        if command.endswith("?"):
            return self._query(command[:-1])
        if match := _WITH_ARGUMENT.fullmatch(command):
            self._set(match[1], match[2])
        else:
            self._act(command)
        return None

    def _query(self, name: str) -> str:
        channel, trace = self._channel, self._channel.traces[0]
        if name in _SWEEP:
            return _number(self.sweep_setting(channel, _SWEEP[name]))
        if name in _NUMBERS:
            return _number(channel.values[_NUMBERS[name][0]])
        if name == "SWET":
            return _number(channel.sweep_time / 2)
        is_running, is_calibrated = self.is_running(channel), self.can_correct(channel)
        states = {
            "CONT": is_running,
            "HOLD": not is_running,
            "TRIG": not is_running,
            "NOOP": False,
            "CHAN1": True,
        }
        states |= {"AVERO": channel.values["averaging"], "SOUP": self.values["rf_on"]}
        states |= {"CORR": self.is_corrected(channel), "CALIFUL2": is_calibrated, "CALN": not is_calibrated}
        states |= dict.fromkeys(
            ("CALITRL2", "CALIONE2", "CALIS111", "CALIS221", "CALIRESP", "CALIRAI"), False
        )
        states |= {parameter: trace.parameter == parameter for parameter in PARAMETERS}
        states |= {word: trace.form == form for word, form in _FORMATS.items()}
        states |= {word: channel.values["sweep_type"] == spacing for word, spacing in _SPACINGS.items()}
        if name not in states:
            raise ScpiError
        return str(int(states[name]))

    def _set(self, name: str, text: str) -> None:
        channel = self._channel
        if not text and (name in _SWEEP or name in _NUMBERS or name == "SWET"):
            self._active = name
        elif name in _SWEEP:
            self.set_sweep(channel, _SWEEP[name], parse_number(text))
        elif name in _NUMBERS:
            (key, allowed), wanted = _NUMBERS[name], parse_number(text)
            value = min(max(wanted, allowed[0]), allowed[-1])
            channel.values[key] = (
                min(v for v in allowed if v >= value) if isinstance(allowed, list) else value
            )
        elif name == "NUMG":
            self._sweep_and_hold(max(round(parse_number(text)), 1))
        elif name == "SWET":
            parse_number(text)
        elif name == "AVERO":
            channel.values["averaging"] = parse_switch({"N": "ON", "FF": "OFF"}.get(text, text))
        elif name == "SOUP":
            self.values["rf_on"] = parse_switch(text)
        elif parse_switch(text) and not self.can_correct(channel):
            self.queue_error(63, "CALIBRATION REQUIRED")
        else:
            channel.values["correction"] = parse_switch(text)

    def _act(self, command: str) -> None:
        channel = self._channel
        if command in PARAMETERS:
            channel.traces[0].parameter = command
        elif command in _FORMATS:
            channel.traces[0].form = _FORMATS[command]
        elif _SPACINGS.get(command):
            channel.values["sweep_type"] = _SPACINGS[command]
        elif command in _BINARY_FORMS or command == "FORM4":
            self._transfer = command
        elif command in ("CONT", "HOLD"):
            self.keep_last_sweeps()
            channel.values["continuous"] = command == "CONT"
        elif command == "SING":
            self._sweep_and_hold(1)
        elif command == "AVERREST":
            channel.averaged = 0
        elif command in ("PRES", "RST"):
            self.preset()
        elif command in ("CLES", "CLS"):
            self.event_status = 0
        elif command not in _WITHOUT_EFFECT:
            raise ScpiError

    def _sweep_and_hold(self, count: int) -> None:
        self._channel.values["continuous"] = False
        self.sweep(self._channel, count)

    def _event_status(self) -> str:
        status, self.event_status = self.event_status, 0
        return str(status)

    def _trace(self) -> ComplexArray:
        return self.trace_values(self._channel, self._channel.traces[0].parameter)

    def _array(self, values: ComplexArray) -> Reply:
        """FORM4 has 50 bytes a point. The others have "#A", a count of two bytes and the numbers."""
        if self._transfer == "FORM4":
            lines = (f"{_number(value.real)},{_number(value.imag)}" for value in values)
            return Reply("\n".join(lines).encode("ascii"), is_data=True)
        payload = interleaved(values).astype(np.dtype(_BINARY_FORMS[self._transfer])).tobytes()
        count = len(payload).to_bytes(2, "little" if self._transfer == "FORM5" else "big")
        return Reply(b"#A" + count + payload, is_data=True, tail=b"")
