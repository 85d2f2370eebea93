"""From a specification to a circuit."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".amplifier": "Amplifier",
        ".spec": "Bias Board Classical Limits Spec Tolerances",
        ".tuning": "Tuning optimise",
        ".yields": "YieldEstimate estimate_yield",
    },
)
