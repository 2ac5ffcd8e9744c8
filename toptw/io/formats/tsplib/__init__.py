"""The TSPLIB family: OPLib's and VRPLIB's instances, and VRPLIB's solutions."""
