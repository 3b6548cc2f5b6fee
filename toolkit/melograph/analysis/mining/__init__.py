"""The recurring phrases of a collection (Gulati et al. 2014). Begin at `motifs.py`.

A melody is a `Series` of samples, 22.2 ms apart, and a frame is two samples. A window is 2 s of
samples, and a block is sixteen windows that each start one sample later. A seed is a window that is
looked for everywhere. A lane is one of the numbers that the processor works on side by side.
"""
