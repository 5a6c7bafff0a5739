# PyInstaller's recipe, for Linux, Windows and macOS. `python3 run.py bundle` runs it through build.py.
import sys
from importlib import metadata
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

sys.path.insert(0, SPECPATH)
import contents
import notices

from deblur_gui.desktop import ENDINGS, PROJECT_ENDING

here, work = Path(SPECPATH), Path(workpath).parent
analysis = Analysis(
    [str(here / "launcher.py")],
    hiddenimports=contents.modules(),
    excludes=list(contents.LEFT_OUT),
    hookspath=[str(here / "hooks")],
    datas=[
        *copy_metadata("deblur-gui"),  # its entry points are the list of plugins
        *copy_metadata("numba"),
        *copy_metadata("imageio"),
        *collect_data_files("deblur_resources"),
        *collect_data_files("skimage", excludes=["**/tests"]),  # the samples, and the stubs that it imports by
        *collect_data_files("scipy", includes=["**/*.npz"], excludes=["**/tests"]),
        *collect_data_files("pywt", includes=["data/*.np?"]),
    ],
    module_collection_mode=dict.fromkeys(contents.OURS, "py"),
)
if sys.platform == "linux":
    analysis.exclude_system_libraries(contents.SYSTEM_LIBRARIES)
binaries, datas = (
    [entry for entry in entries if not contents.UNUSED_FILES.search(entry[0])]
    for entries in (analysis.binaries, analysis.datas)
)
notices.write(work / "licences", [source for _, source, _ in (*analysis.pure, *binaries, *datas) if source])

icon = None if sys.platform == "linux" else str(work / "icon.png")  # PyInstaller converts it
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=name == "deblur", icon=icon, upx=False)
    for name in ("deblur-gui", "deblur")
]
folder = COLLECT(*programs, binaries, datas, name="Deblur", upx=False)
if sys.platform == "darwin":
    pictures = [ending for ending in ENDINGS if ending != PROJECT_ENDING]
    kinds = (("Deblur project", [PROJECT_ENDING], "Owner"), ("Picture", pictures, "Alternate"))
    BUNDLE(
        folder,
        name="Deblur.app",
        icon=icon,
        version=metadata.version("deblur-gui"),
        info_plist={
            "CFBundleExecutable": "deblur-gui",
            "LSBackgroundOnly": False,  # PyInstaller would take this from the console program
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": name,
                    "CFBundleTypeExtensions": endings,
                    "CFBundleTypeRole": "Editor",
                    "LSHandlerRank": rank,
                }
                for name, endings, rank in kinds
            ],
        },
    )
