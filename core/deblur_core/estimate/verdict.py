"""From judged candidates to an answer: which blur to use, if any, and how sure that is."""

from dataclasses import replace

from deblur_core.estimate.estimate import Estimate
from deblur_core.estimate.judging import Judged, distinct
from deblur_core.estimate.measures import NO_BLUR
from deblur_core.numerics.arrays import Shape

_RUNNERS_UP = 3
_MODEL_SHARE, _MODEL_GAIN = 0.7, 2  # a model must promise this share of the best gain, or this many decibels
_MODEL_SHORTFALL = 0.25  # and be this near in evidence
_MODEL_CREDIT = 2  # decibels that it need not promise, for each unit of evidence beyond that


def decide(rounds: list[list[Judged]], faults: list[str], shape: Shape) -> Estimate:
    """`rounds` are coarse to fine. The first only gives leads."""
    trusted = [judged for judged in rounds[1:] if judged]
    helpful = [each for judged in reversed(trusted) for each in judged if each.prediction.helps]
    chosen = _simplest(helpful) if helpful else None
    estimate = _described(chosen, shape) if chosen else _nothing(trusted)
    message = " ".join([estimate.message, *dict.fromkeys(faults)])
    return replace(estimate, message=message, alternatives=_runners_up(rounds, chosen, shape))


def _simplest(helpful: list[Judged]) -> Judged:
    """The best, or a model that explains the spectrum about as well: a free form also fits the scene's own lines."""
    best = helpful[0]
    enough = min(_MODEL_SHARE * best.prediction.gain, _MODEL_GAIN)
    for each in helpful if best.proposal.grid is None else ():
        margin = each.measures.evidence - best.measures.evidence + _MODEL_SHORTFALL
        rival = each.bench is best.bench and each.prediction.gain + _MODEL_CREDIT * margin > enough
        if each.proposal.spec and rival and margin > 0:
            return each
    return best


def _nothing(rounds: list[list[Judged]]) -> Estimate:
    if not rounds:
        message = "No blur could be found, as in a picture with no edges, so it was left as it is."
        return Estimate(NO_BLUR.copy(), message, verdict="doubtful")
    if all(judged[0].prediction.sharp for judged in rounds):
        return Estimate(NO_BLUR.copy(), "The picture looks sharp already, so it was left as it is.", verdict="sharp")
    message = "The blur is doubtful: nothing that was tried is likely to help, so the picture was left as it is."
    return Estimate(NO_BLUR.copy(), f"{message} {_advice(rounds[-1][0])}", verdict="doubtful")


def _described(judged: Judged, shape: Shape) -> Estimate:
    proposal, prediction = judged.proposal, judged.prediction
    psf = proposal.at(1)
    if spec := proposal.spec:
        size = ": " + ", ".join(f"{name} {value}" for name, value in spec.params.items()) if spec.params else ""
    else:
        size = f", {max(psf.shape)} pixels across"
    found = Estimate(
        psf, f"Found {proposal.note}{size}.", spec, gain=prediction.gain, grid=proposal.grid_at(1), shape=shape
    )
    if prediction.sure:
        return found
    return replace(found, message=f"{found.message} This is doubtful. {_advice(judged)}", verdict="doubtful")


def _advice(judged: Judged) -> str:
    if judged.bench.sight.clipped.mean() > 0.002:
        return "Try another candidate, cut out the trail of a small light, or estimate from a region without glare."
    return "Try another candidate, estimate from a region with clear edges, or set the blur by hand."


def _runners_up(rounds: list[list[Judged]], chosen: Judged | None, shape: Shape) -> tuple[Estimate, ...]:
    others = sorted((each for judged in rounds for each in judged), key=lambda each: -each.prediction.gain)
    taken = distinct([chosen, *others] if chosen else others, _RUNNERS_UP + bool(chosen))
    return tuple(_described(each, shape) for each in taken if each is not chosen)
