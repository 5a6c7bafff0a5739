"""What is restored, and the record of one restoration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from pydantic_core import to_json

from deblur_core import metrics
from deblur_core.blur.boundary import Boundary
from deblur_core.blur.grid import is_grid, normalised, psf_within
from deblur_core.blur.operator import Matrix
from deblur_core.blur.simulation import Degraded, add_noise, degrade
from deblur_core.capture.capture import Capture
from deblur_core.errors import DeblurError
from deblur_core.estimate.blind import estimate_picture
from deblur_core.estimate.estimate import Estimate, Verdict
from deblur_core.estimate.optics import MICROSCOPES, is_volume
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array, Window, float_type, white_level
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.channels import Channels, from_optics
from deblur_core.project.paper import Published, fit_rmse
from deblur_core.project.stacks import parts_of, restore_stack
from deblur_core.project.subject_runs import region_of, restore_subjects
from deblur_core.project.subjects import Subject, check_mask
from deblur_core.run.loop import OnStep, Progress
from deblur_core.run.method import Method
from deblur_core.run.restore import Result, restore
from deblur_core.run.settings import Settings
from deblur_core.run.stopping import CANCELLED

UNFINISHED = "unfinished"  # the stop reason of a run that was saved in a project while in progress
LEFT_AS_IT_IS = "left as it is"
_DEPTH_NOT_STATED = (
    "The file does not say that its planes are depth, so each is a picture of its own, with the middle one's blur. "
    "For a microscope's stack, choose the PSF model widefield or confocal, or give a measured 3-D PSF."
)

_captures: WeakKeyDictionary[Picture, Capture] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Case:
    """A blurred picture with its PSF, and the truth if that is known.

    Attributes:
        psf: None until it has been estimated. For a 1-D signal, this may be a whole blurring matrix.
            With four axes it is a grid of PSFs, as `VaryingBlur` takes.
        spec: The model that the PSF came from, if any.
        source, psf_source, truth_source: The files, as the command line would name them.
        noiseless: Of a simulated picture, what it was before the noise was added.
        subjects: If there are any, only they are restored, each with its own blur, and `psf` is not used.
        channels: A PSF for each channel. They count only while `psf` is their mean, so a new `psf` replaces them.
    """

    picture: Picture
    psf: Array | None = None
    truth: Array | None = None
    spec: PsfSpec | None = None
    source: str = ""
    psf_source: str = ""
    truth_source: str = ""
    noiseless: Array | None = None
    subjects: tuple[Subject, ...] = ()
    channels: Channels | None = None

    def __post_init__(self) -> None:
        for subject in self.subjects:
            check_mask(subject.mask, self.picture.pixels.shape)

    @property
    def capture(self) -> Capture:
        """The one survey of this picture, which every case made from it shares."""
        if self.picture not in _captures:
            _captures[self.picture] = Capture(self.picture)
        return _captures[self.picture]

    @property
    def known_psf(self) -> Array:
        if self.psf is None:
            raise DeblurError("The blur is not known yet. Estimate it, or choose a model.")
        return self.psf

    @property
    def channel_psfs(self) -> Array | None:
        """With the channels on the first axis. None if they share one PSF."""
        return self.channels.each if self.channels and self.channels.mean is self.psf else None

    @property
    def psfs(self) -> list[Array | None]:
        """The blurs that a run would use: each subject's, or else the picture's."""
        return [subject.psf for subject in self.subjects] or [self.psf]

    @property
    def known_psfs(self) -> list[Array]:
        return [Case(self.picture, psf).known_psf for psf in self.psfs]

    @property
    def is_blur_known(self) -> bool:
        return all(psf is not None for psf in self.psfs)

    @property
    def axes(self) -> int:
        """How many axes the blur runs over."""
        psf = self.psfs[0]
        return 1 if self.picture.pixels.ndim == 1 else 2 if psf is None or is_grid(psf) else psf.ndim

    @property
    def is_best_left(self) -> bool:
        """Whether the blur has been estimated, and nothing was found that would help."""
        if self.subjects:
            return all(psf is not None and psf.size == 1 for psf in self.psfs)
        return self.psf is not None and self.psf.size == 1 and self.spec is None and self.psf_source in ("", "auto")

    def plane(self, index: int) -> "Case":
        """One plane of a stack, as a case of its own."""

        def cut(data: Array | None) -> Array | None:
            if data is None or data.shape != self.picture.data.shape:
                return data
            return self.picture.with_data(data).plane(index).pixels

        case = replace(self, picture=self.picture.plane(index), truth=cut(self.truth), noiseless=cut(self.noiseless))
        if self.channel_psfs is None or "C" not in self.picture.axes:
            return case
        at = np.unravel_index(index, self.picture.data.shape[: len(self.picture.axes)])
        return replace(case, psf=self.channel_psfs[at[self.picture.axes.index("C")]])

    def part(self, region: Window, plane: int = 0) -> "Case":
        """A region of one plane, or of the whole depth if the PSF is 3-D."""
        whole = self if self.axes == 3 or self.picture.stack is None else self.plane(plane)
        picture, at = whole.picture, (*[slice(None)] * len(whole.picture.axes), *region)
        part = Picture(
            picture.pixels[region], stack=None if picture.stack is None else picture.stack[at], axes=picture.axes
        )
        if part.stack is None:
            _captures[part] = whole.capture.part(region)
        truth, noiseless = (None if data is None else data[at] for data in (whole.truth, whole.noiseless))
        psf = None if whole.psf is None else psf_within(whole.psf, picture.pixels.shape, region)
        subjects = tuple(subject.part(region) for subject in self.subjects)
        return Case(part, psf, truth, self.spec, noiseless=noiseless, subjects=subjects, channels=whole.channels)

    def with_estimate(self, estimate: Estimate) -> "Case":
        psf = estimate.psf if estimate.grid is None else estimate.grid
        return replace(self, psf=psf, spec=estimate.spec, psf_source="" if estimate.stars else "auto")

    def with_psfs(self, psfs: Sequence[Array], source: str = "") -> "Case":
        """One PSF, or one for each channel."""
        if len(psfs) == 1:
            return replace(self, psf=normalised(psfs[0]), spec=None, psf_source=source, channels=None)
        channels = Channels.of(psfs)
        return replace(self, psf=channels.mean, spec=None, psf_source=source, channels=channels)

    def with_optics(self, given: PsfSpec | None = None) -> "Case":
        """A microscope's PSF, from what is `given` and what the file states. May raise `OpticsNeeded`."""
        psfs, spec = from_optics(self.picture, given)
        return replace(self.with_psfs(psfs), spec=spec)

    def with_spec(self, spec: PsfSpec) -> "Case":
        if spec.model in MICROSCOPES:
            return self.with_optics(spec)
        return replace(self, psf=spec.for_picture(self.picture.pixels.shape).render(), spec=spec, psf_source="")

    def with_subject(self, index: int, subject: Subject | None) -> "Case":
        """With that subject replaced, or removed if None. One past the last is added."""
        middle = () if subject is None else (subject,)
        return replace(self, subjects=(*self.subjects[:index], *middle, *self.subjects[index + 1 :]))


@dataclass(frozen=True)
class Task:
    """A run that is yet to be made. `notes` are added to its result's."""

    case: Case
    settings: Settings
    name: str = ""
    notes: tuple[str, ...] = ()
    paper: Published | None = None


@dataclass(eq=False)
class Run:
    """One restoration, as tables, reports and projects hold it.

    Attributes:
        asked: The settings as given; `result.settings` has the automatic ones filled in.
        colour: An index into the palette.
        paper: What a paper reports for this run, if it is one of an experiment's.
        verdict: On the blur, if this run had to estimate it.
    """

    name: str
    case: Case
    asked: Settings
    result: Result
    scores: dict[str, float] = field(default_factory=dict)
    colour: int = 0
    visible: bool = True
    paper: Published | None = None
    verdict: Verdict | None = None

    @property
    def picture(self) -> Picture:
        """The result, ready to be saved like the input, with the settings in its metadata."""
        record: dict[str, Any] = {
            "solver": self.result.settings.solver,
            "psf": str(self.case.spec or "array"),
            **self.result.settings.given(),
        }
        if self.case.subjects:
            record["psf"] = [str(subject.spec or "array") for subject in self.case.subjects]
        if self.stopped_early:
            record["stopped_early"] = True
        history = "Deblur: " + to_json(record | {"iterations": self.result.iterations}).decode()
        return self.case.picture.with_data(self.result.image).with_metadata(history=history)

    @property
    def noise_norm(self) -> float:
        """The residual that noise alone would leave in what the curves cover: the picture, or a stack's first part."""
        picture = self.case.picture
        region = next(filter(None, map(region_of, self.case.subjects)), ())
        data = picture.data[(*[slice(None)] * len(picture.axes), *region)]
        first = data[
            parts_of(picture, self.case.axes == 3 and "Z" in picture.axes, self.case.channel_psfs is not None)[0]
        ]
        return (self.result.settings.noise_sigma or 0) * math.sqrt(first.size)

    @property
    def in_progress(self) -> bool:
        return self.result.stop_reason in ("running", "waiting")

    @property
    def stopped_early(self) -> bool:
        """Whether its image is short of what its settings would give."""
        return self.in_progress or self.result.stop_reason.startswith((CANCELLED, UNFINISHED, "failed"))

    @classmethod
    def pending(cls, task: Task) -> "Run":
        """A stand-in to show until the task has been executed."""
        image, history = task.case.picture.data, {"residual": np.zeros(0)}
        result = Result(
            image=image, history=history, iterations=0, stop_reason="waiting", settings=task.settings, seconds=0
        )
        return cls(task.name or task.settings.label, task.case, task.settings, result, paper=task.paper)

    def advance(self, progress: Progress) -> None:
        """Show a step of the task that this stands in for."""
        history = dict(progress.history)
        self.result = replace(
            self.result,
            image=progress.image,
            history=history,
            iterations=progress.iteration,
            stop_reason="running",
            settings=self.result.settings.updated(noise_sigma=progress.noise_sigma),
            seconds=float(history["seconds"][-1]),
        )
        self.scores = {name: float(history[name][-1]) for name in ["relative_error"] if name in history}


def _blurred(picture: Picture, psf: Array, boundary: Boundary) -> Degraded:
    if picture.stack is None:
        return degrade(picture.data, psf, level=0, boundary=boundary)
    if not is_grid(psf):
        psf = psf.reshape((1,) * (len(picture.axes) + 2 - psf.ndim) + psf.shape)
        return degrade(picture.data, psf, level=0, boundary=boundary)
    planes = [_blurred(picture.plane(index), psf, boundary) for index in range(picture.plane_count)]
    shape = picture.data.shape[: len(picture.axes)] + planes[0].truth.shape
    return Degraded(np.reshape([p.observed for p in planes], shape), np.reshape([p.truth for p in planes], shape), 0)


def simulated(sharp: Case, boundary: Boundary = "unknown", **noise: Any) -> tuple[Case, float]:
    """A test case made from a sharp picture by `degrade`, and its noise's sigma."""
    picture, psf = sharp.picture, sharp.known_psf
    clean = _blurred(picture, psf, boundary)
    noisy, sigma = add_noise(clean.observed, white=white_level(picture.data), **noise)
    observed = Picture(noisy[(0,) * len(picture.axes)], stack=noisy if picture.axes else None, axes=picture.axes)
    observed = observed.with_metadata(depth=picture.metadata.depth or picture.data.dtype.name, icc=picture.metadata.icc)
    return Case(
        observed, sharp.psf, clean.truth, sharp.spec, psf_source=sharp.psf_source, noiseless=clean.observed
    ), sigma


def score(case: Case, image: Array) -> dict[str, float]:
    return {} if case.truth is None else metrics.scores(image, case.truth, case.picture.data)


def _unchanged(data: Array, settings: Settings) -> Result:
    image, history = data.astype(float_type(data)), {"residual": np.zeros(0)}
    return Result(image=image, history=history, iterations=0, stop_reason=LEFT_AS_IT_IS, settings=settings, seconds=0)


def _with_subjects_estimated(case: Case) -> tuple[Case, list[str], Verdict | None]:
    """Also each estimate's message, and the least sure of their verdicts."""
    messages, verdicts = [], set()
    for index, subject in enumerate(case.subjects):
        if subject.psf is None:
            estimate = subject.estimate(case.capture)
            case = case.with_subject(index, subject.with_estimate(estimate))
            messages.append(f"Subject {index + 1}: " * (len(case.subjects) > 1) + estimate.message)
            verdicts.add(estimate.verdict)
    order: list[Verdict] = ["doubtful", "found", "sharp"]
    return case, messages, min(verdicts, key=order.index, default=None)


def execute(task: Task, on_step: OnStep | None = None) -> Run:
    """Restore an image, a volume, or a stack part by part, first estimating the blur if it is unknown."""
    case, settings, notes, verdict = task.case, task.settings, task.notes, None
    if not case.is_blur_known:
        Method.create(settings.solver, settings.denoiser, settings.params)  # refuse before the long work
    if case.subjects:
        case, messages, verdict = _with_subjects_estimated(case)
        notes = (*messages, *notes)
    elif case.psf is None and is_volume(case.picture):
        case, verdict = case.with_optics(), "found"
        notes = (f"The PSF is from the optics that the file states: {case.spec}.", *notes)
    elif case.psf is None:
        estimate = estimate_picture(case.capture)
        notes = (_DEPTH_NOT_STATED, *notes) if "Z" in case.picture.axes else notes
        case, notes, verdict = case.with_estimate(estimate), (estimate.message, *notes), estimate.verdict
    if case.is_best_left:
        result = _unchanged(case.picture.data, settings)
    elif case.subjects:
        restored = restore_subjects(case.picture, case.capture, case.subjects, settings, on_step)
        result = restored or _unchanged(case.picture.data, settings)
    elif case.picture.stack is None and case.channel_psfs is None:
        psf: Any = Matrix(case.known_psf) if case.picture.pixels.ndim == 1 < case.known_psf.ndim else case.psf
        result = restore(case.capture, psf, truth=case.truth, on_step=on_step, **dict(settings))
    else:
        result = restore_stack(case.picture, case.known_psf, case.truth, settings, on_step, case.channel_psfs)
    result = replace(result, notes=(*notes, *result.notes))
    scores = score(case, result.image)
    if task.paper and task.paper.score == "rmse":
        scores["rmse"] = fit_rmse(case.picture.pixels, case.known_psf, result)
    return Run(task.name or result.settings.label, case, settings, result, scores, paper=task.paper, verdict=verdict)
