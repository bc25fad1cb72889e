# The examples for MATLAB, and the MAT-files of dyno process, are tried in Octave.
TEST_PACKAGES += octave octave-instrument-control octave-zeromq
