"""The demo: plots of the model transistor at once, while the rest of the loop runs behind them."""

from labamp.dashboards import virtual
from labamp.dashboards.jobs import Job
from labamp.dashboards.station import Station
from labamp.sim_instruments.fet_model import model_fet


def start_demo(station: Station) -> None:
    """Open a new folder with the model transistor in it, and start the demo there."""
    station.open(str(station.unused_folder("demo")))
    work = station.work
    work.add_device(model_fet(), "model_fet")

    def run(job: Job) -> None:
        from labamp.workflow.demo import run_demo

        virtual.write_errors(work, run_demo(work.folder, progress=job.report).errors)
        # Verify opens on the board that missed, and a simulator carries on with the same board.
        work.remember({"verify.shown": "1", virtual.ORDINARY: True, "instrument.kind": "Simulated"})

    station.start("demo", "design", "The demo", run)
