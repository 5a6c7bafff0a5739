"""What happened to a picture besides the blur: noise, tone curve, clipping, defects, sky."""
