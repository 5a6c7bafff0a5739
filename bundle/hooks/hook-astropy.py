"""Only what FITS files need. The usual hook takes all of astropy."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

hiddenimports = [
    name
    for package in ("astropy.io.fits", "astropy.units", "astropy.constants")
    for name in collect_submodules(package, lambda name: ".tests" not in name)
]
datas = collect_data_files("astropy", includes=["CITATION"])
module_collection_mode = {"astropy.units.format": "pyz+py"}  # its parsers look for their tables as files
