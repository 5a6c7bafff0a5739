"""The formats of Zeiss, Nikon and Leica, through the libraries of the extra `microscopy`."""
