"""A stand-in for the few parts of TRex's client library that the framework calls."""
