from . import (
    bench as bench,
    calibration as calibration,
    coupling as coupling,
    designs as designs,
    diagnosis as diagnosis,
    imports as imports,
    listing as listing,
    records as records,
    tracking as tracking,
    yields as yields,
)
