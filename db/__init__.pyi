from .records.certificates import Certificate as Certificate
from .records.names import name_key as name_key, safe_file_name as safe_file_name
from .records.results import (
    Condition as Condition,
    ConditionRecord as ConditionRecord,
    UnitRecord as UnitRecord,
)
from .records.types import (
    Build as Build,
    Calibration as Calibration,
    CalibrationRecord as CalibrationRecord,
    Correction as Correction,
    Deviation as Deviation,
    Diagnosis as Diagnosis,
    DiagnosisRecord as DiagnosisRecord,
    Measurement as Measurement,
    RawSweep as RawSweep,
    Remark as Remark,
    Response as Response,
    Revision as Revision,
    Simulation as Simulation,
    Source as Source,
    Unit as Unit,
)
from .store import Store as Store
from .transfer.spreadsheets import csv_text as csv_text, write_csv as write_csv
