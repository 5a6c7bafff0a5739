"""Blurred pictures as cameras and editors leave them, simulated from a folder of sharp photos."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import shake
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal

from deblur_core import Picture, estimate_psf, make_psf, read_image
from deblur_core.capture import light

SIDE = 200


@dataclass(frozen=True)
class CameraCase:
    kind: str
    blur: str
    picture: Picture
    psf: np.ndarray  # as given to the solver
    truth: np.ndarray  # from 0 to 1


def random_psf(random, number):
    blur = ("gaussian", "defocus", "gaussian", "motion", "shake")[number % 5]
    if blur == "shake":
        return blur, np.float64(shake(2 * random.integers(5, 12) + 1, number))
    arguments = {
        "gaussian": f"sigma={random.uniform(0.9, 2.2)}",
        "defocus": f"radius={random.uniform(2, 5)}",
        "motion": f"length={random.uniform(6, 16)},angle={random.uniform(0, 180)}",
    }
    return blur, make_psf(f"{blur}:{arguments[blur]}")


def a_little_wrong(psf, random):
    """As an estimate is: stretched, turned, uneven along its length, and with a faint haze."""
    psf = np.pad(psf, 2)
    amount = random.uniform(0.2, 1)
    middle, matrix = np.array(psf.shape) // 2, np.eye(2) + random.normal(0, 0.06 * amount, (2, 2))
    warped = ndimage.affine_transform(psf, matrix, middle - matrix @ middle, order=1)
    uneven = ndimage.gaussian_filter(random.standard_normal(psf.shape), 1)
    haze = random.random(psf.shape) ** 8
    haze *= random.uniform(0, 0.04) * amount / haze.sum()
    wrong = warped * np.exp(0.25 * amount * uneven / uneven.std()) + haze
    return wrong / wrong.sum()


def denoised(image, tolerance):
    """A bilateral filter, like a phone's."""
    padded, total, weights = np.pad(image, [(2, 2), (2, 2), (0, 0)], mode="reflect"), 0, 0
    for y, x in np.ndindex(5, 5):
        other = padded[y : y + image.shape[0], x : x + image.shape[1]]
        unlike = np.abs(other - image).sum(axis=-1, keepdims=True) / tolerance
        weight = np.exp(-(unlike**2) / 2 - ((y - 2) ** 2 + (x - 2) ** 2) / 4)
        total, weights = total + weight * other, weights + weight
    return total / weights


def through_file(image, ending, **options):
    if ending == "heic":
        import pillow_heif

        pillow_heif.register_heif_opener()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"photo.{ending}")
        Image.fromarray(np.uint8(255 * image.clip(0, 1) + 0.5)).save(file, **options)
        return read_image(file)


def jpeg(image, random, low=65, high=96):
    quality, subsampling = int(random.integers(low, high)), int(random.choice([0, 2, 2]))
    return through_file(image, "jpg", quality=quality, subsampling=subsampling)


def stamped(image, random):
    """With a date in a corner."""
    ink = Image.new("L", image.shape[1::-1])
    font = ImageFont.load_default(int(random.integers(12, 24)))
    ImageDraw.Draw(ink).text((SIDE - 100, SIDE - 35), "'09 7 14", 255, font, stroke_width=int(random.integers(2)))
    colour = [(1, 0.55, 0), (1, 1, 1), (1, 1, 0)][random.integers(3)]
    return image + np.asarray(ink)[..., None] / 255 * (colour - image)


TREATMENTS = {
    "grey": lambda image, random: Picture(image[..., 1]),
    "png": lambda image, random: through_file(image, "png"),
    "jpeg": jpeg,
    "jpeg-as-array": lambda image, random: Picture(jpeg(image, random).pixels),
    "webp": lambda image, random: through_file(image, "webp", quality=int(random.integers(75, 95))),
    "avif": lambda image, random: through_file(image, "avif", quality=int(random.integers(55, 85))),
    "heic": lambda image, random: through_file(image, "heic", quality=int(random.integers(45, 70))),
    "denoised": lambda image, random: jpeg(denoised(image, random.uniform(0.03, 0.1)), random, 90, 98),
    "tone-curve": lambda image, random: jpeg(image, random, 85, 98),
    "wrong-psf": lambda image, random: jpeg(image, random, 90, 98),
    "wrong-psf-grey": lambda image, random: Picture(image[..., 1]),
    "resampled": lambda image, random: Picture(ndimage.gaussian_filter(image[..., 1], random.uniform(0.4, 0.7))),
}


def troubled_cases(folder, count):
    """JPEGs that break the blur model in one place: with a date stamp, or a round part that kept still."""
    for number, case in enumerate(camera_cases(folder, count, 1, ["png"])):
        image, truth = case.picture.pixels / 255, case.truth
        stamp = (stamped(layer, np.random.default_rng(number)) for layer in (image, truth))
        still = np.clip((28 - np.hypot(*np.indices((SIDE, SIDE)) - SIDE / 2)) / 4, 0, 1)[..., None]
        for kind, (seen, sharp) in {"stamp": stamp, "still-part": (image + still * (truth - image), truth)}.items():
            yield CameraCase(kind, case.blur, jpeg(seen, np.random.default_rng(number), 88, 98), case.psf, sharp)


def photos_in(folder):
    """The sharp photos in a folder and those below it. JPEGs have artefacts of their own, and are left out."""
    return sorted(file for file in Path(folder).rglob("*") if file.suffix in (".webp", ".png"))


def opened(jpeg_file):
    """A JPEG in memory as a click gets it: with what the file tells of its compression."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "photo.jpg").write_bytes(jpeg_file.getvalue())
        return read_image(Path(folder, "photo.jpg"))


def camera_cases(folder, each, seed=0, kinds=TREATMENTS):
    """`each` cases of each kind of treatment."""
    files = photos_in(folder)
    for number in range(each):
        for column, (kind, treat) in enumerate(TREATMENTS.items()):
            if kind not in kinds:
                continue
            random = np.random.default_rng([seed, number, column])
            photo = np.asarray(Image.open(files[random.integers(len(files))]).convert("RGB")) / 255
            blur, psf = random_psf(random, number)
            size = np.add(psf.shape, SIDE - 1)
            top, left = (photo.shape[:2] - size) // 2 + random.integers(-60, 60, 2)
            scene = photo[top : top + size[0], left : left + size[1]]
            truth = scene[(psf.shape[0] - 1) // 2 :, (psf.shape[1] - 1) // 2 :][:SIDE, :SIDE]
            sigma = np.exp(random.uniform(*np.log([0.002, 0.03 if kind == "grey" else 0.015])))
            noise = sigma * random.standard_normal(truth.shape)
            if kind == "tone-curve":
                linear = signal.fftconvolve(light.decode(scene), psf[..., None], "valid", axes=(0, 1)).clip(0)
                image = light.encode(linear + noise * np.sqrt(linear + 0.005))
            else:
                image = signal.fftconvolve(scene, psf[..., None], "valid", axes=(0, 1)) + noise
            picture = treat(image, random)
            given = a_little_wrong(psf, random) if kind.startswith("wrong") else psf
            yield CameraCase(kind, blur, picture, given, truth if picture.colour else truth[..., 1])


def one_click_cases(folder, count, side=320, seed=0):
    """Grey JPEGs with a shake that turns a little across the frame, some with lamps, and the estimated PSF."""
    files = photos_in(folder)
    for number in range(count):
        random = np.random.default_rng([seed, number])
        size = 2 * int(random.integers(8, 20)) + 1
        photo = np.asarray(Image.open(files[random.integers(len(files))]).convert("L")) / 255
        lamps = number % 3 == 2
        scene = photo[80:, 80:][: side + size - 1, : side + size - 1]
        scene = light.decode(scene) if lamps else scene
        for y, x in random.integers(size, side, (4 * lamps, 2)):
            scene[y : y + 3, x : x + 3] = random.uniform(5, 40)
        psf, turn = shake(size, number), random.uniform(0, 5)
        turned = (ndimage.rotate(psf, angle, reshape=False, order=1) for angle in (-turn, turn))
        left, right = (signal.fftconvolve(scene, kernel / kernel.sum(), "valid") for kernel in turned)
        image = left + np.linspace(0, 1, side) * (right - left)
        truth = scene[size // 2 :, size // 2 :][:side, :side]
        if lamps:
            image, truth = light.encode(image.clip(0, 1)), light.encode(truth.clip(0, 1))
        picture = jpeg(image + random.uniform(0.002, 0.01) * random.standard_normal(image.shape), random, 90, 98)
        found = estimate_psf(picture)
        match = signal.correlate(np.pad(psf, 30), found, "same")
        shift = np.subtract(np.unravel_index(match.argmax(), match.shape), size // 2 + 30)
        if found.size > 1:  # an estimate may lie anywhere along the path
            found = np.roll(np.pad(found, np.abs(shift).max()), shift, (0, 1))
            yield CameraCase("one-click-lamps" if lamps else "one-click", "shake", picture, found, truth)
