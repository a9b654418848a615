from .analysis.certifying import certify as certify
from .analysis.checking import check_file as check_file
from .analysis.couplings import extract_unit as extract_unit
from .analysis.diagnosis import (
    diagnose_files as diagnose_files,
    diagnose_files_as_build as diagnose_files_as_build,
)
from .analysis.gauging import study_gauge as study_gauge
from .analysis.reporting import write_report as write_report
from .analysis.stored_units import (
    diagnose_build as diagnose_build,
    diagnose_unit as diagnose_unit,
    import_microscope as import_microscope,
)
from .analysis.tracking import (
    adopt as adopt,
    propose_revision as propose_revision,
    track_shops as track_shops,
)
from .bench.calibrating import calibrate as calibrate, upload as upload
from .bench.connections import (
    Request as Request,
    simulated_operator as simulated_operator,
    through_side_door as through_side_door,
)
from .bench.measuring import measure as measure
from .bench.offline import compare_kits as compare_kits, correct_file as correct_file
from .bench.recorrecting import recorrect as recorrect
from .bench.repairing import repair as repair
from .bench.unsaved import recover as recover
from .demo import run_demo as run_demo
from .designing.designs import (
    compare_file as compare_file,
    design_file as design_file,
    simulate_file as simulate_file,
)
from .designing.release import export_file as export_file, verify_file as verify_file
from .designing.yields import predict_revision_yield as predict_revision_yield, study_yield as study_yield
from .folder import find_bench as find_bench, init as init, open_store as open_store
from .records.import_lists import (
    Entry as Entry,
    entries_in_folder as entries_in_folder,
    entries_in_list as entries_in_list,
)
from .records.importing import convert_files as convert_files, import_measurements as import_measurements
from .records.keeping import back_up as back_up, find_record as find_record, void_record as void_record
from .records.register import (
    register_build as register_build,
    register_design as register_design,
    register_file as register_file,
    register_list as register_list,
)
