"""Other people's drivers, unchanged. Most come with the extra `clients`."""

from contextlib import closing, contextmanager

import numpy as np
import pytest
import skrf
from skrf.vi.vna.cmt.cobalt import Cobalt

from instruments import Sweep
from instruments.simulator import Rig, Simulator
from tests.support import lopsided_network

SWEEP = Sweep.linear(1e9, 2e9, 51, 10e3)
TRUTH = lopsided_network(SWEEP.frequencies)


@contextmanager
def running(model):
    """Calibrated on the front panel, with a non-reciprocal device on it."""
    with Simulator(model, rig=Rig.noiseless()) as simulator:
        simulator.control.calibrate(SWEEP)
        simulator.control.connect(TRUTH)
        yield simulator


def test_scikit_rfs_cobalt():
    with running("M5180") as simulator:
        vna = Cobalt(simulator.address)
        vna.timeout = 5000
        vna.ch1.frequency = skrf.Frequency(1, 2, 51, "GHz")
        vna.ch1.averaging_on, vna.ch1.averaging_count, vna.ch1.if_bandwidth = True, 4, 1200
        assert (vna.model, vna.ch1.if_bandwidth, vna.ch1.averaging_count) == ("M5180", 1500, 4)
        network = vna.ch1.get_snp_network()
        assert network.f == pytest.approx(TRUTH.f)
        assert network.s == pytest.approx(TRUTH.s)
        assert vna.ch1.get_sdata(1, 2).s[:, 0, 0] == pytest.approx(TRUTH.s[:, 0, 1])
        vna.ch1.param_def, vna.ch1.stimulus_port = "R2", 2
        assert (vna.ch1.param_def.value, vna.ch1.stimulus_port) == ("R2", 2)
        assert vna.read_next_error()[0] == 0


def test_scikit_rfs_cobalt_gets_blocks_over_hislip():
    with running("M5180") as simulator:
        vna = Cobalt(simulator.hislip_address)
        vna.timeout, vna.query_format = 5000, skrf.vi.vna.ValuesFormat.BINARY_64
        assert vna.ch1.get_snp_network().s == pytest.approx(TRUTH.s)
        vna._resource.close()


@pytest.mark.slow
def test_qcodes_m5180():
    drivers = pytest.importorskip("qcodes.instrument_drivers.CopperMountain")
    with (
        running("M5180") as simulator,
        closing(drivers.CopperMountainM5180("m5180", simulator.address, visalib="@py")) as vna,
    ):
        vna.power(-7), vna.if_bandwidth(300), vna.averages(3), vna.averages_enabled(True)
        vna.trigger_source("bus")
        f, *columns = vna.get_s_parameters(5)
        found = 10 ** (np.array(columns[::2]) / 20) * np.exp(1j * np.array(columns[1::2]))
        assert f == pytest.approx(TRUTH.f)
        assert found.T.reshape(-1, 2, 2) == pytest.approx(TRUTH.s)
        assert (vna.power(), vna.if_bandwidth(), vna.output(), vna.clock_source()) == (-7, 300, True, "INT")
        assert (vna.electrical_delay(), vna.electrical_distance(), vna.data_transfer_format()) == (
            0,
            0,
            "ASC",
        )
        assert vna.ask("SYST:ERR?") == '0,"No error"'
        assert vna.s21()[0] == pytest.approx(TRUTH.s_db[:, 1, 0])
        # It sends INIT to a channel that is not on hold, and writes dots for colons in reset_averages.
        vna.reset_averages()
        assert [vna.ask("SYST:ERR?")[:4] for _ in range(2)] == ["-213", "-113"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "client"), [("P5004B", "P5004B"), ("E5080B", "P5004B"), ("N5245A", "N5245A")]
)
def test_qcodes_keysight(model, client):
    drivers = pytest.importorskip("qcodes.instrument_drivers.Keysight")
    with (
        running(model) as simulator,
        closing(getattr(drivers, f"Keysight{client}")("vna", simulator.address, visalib="@py")) as vna,
    ):
        vna.power(-30), vna.if_bandwidth(1e6), vna.averages(2), vna.averages_enabled(True)
        for to, driving in ((2, 1), (1, 2)):
            vna.trace(f"S{to}{driving}")
            assert vna.polar() == pytest.approx(TRUTH.s[:, to - 1, driving - 1], abs=1e-6)
        assert vna.magnitude() == pytest.approx(TRUTH.s_db[:, 0, 1], abs=1e-5)
        assert (vna.ports[1].source_power(), vna.points(), vna.stop()) == (-30, 51, 2e9)
        assert vna.ask("SYST:ERR?") == '+0,"No error"'
        # It looks for the new trace only among as many as there were before.
        with pytest.raises(RuntimeError, match="Failed to add"):
            vna.add_trace()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pymeasures_vectorstar():
    anritsu = pytest.importorskip("pymeasure.instruments.anritsu")
    with running("MS4647B") as simulator:
        vna = anritsu.AnritsuMS464xB(
            simulator.address,
            **dict.fromkeys(("active_channels", "installed_ports", "traces_per_channel"), "auto"),
            visa_library="@py",
            read_termination="\n",
            write_termination="\n",
        )
        channel = vna.ch_1
        assert (len(vna.channels), len(channel.ports), len(channel.traces)) == (1, 2, 4)
        for owner in (vna, channel, channel.pt_2, channel.tr_3):
            for name, kind in vars(type(owner)).items():
                # Every setting that it can read, it can write back. Those two would reboot, or take no value.
                if isinstance(kind, property) and name not in ("max_number_of_points", "active_trace"):
                    value = getattr(owner, name)
                    if name not in ("number_of_ports", "average_sweep_count", "sweep_time"):
                        setattr(owner, name, value)
        channel.bandwidth, channel.average_type, channel.pt_1.power_level = 250, "POIN", -12
        channel.tr_2.measurement_parameter, channel.active_trace = "S21", 2
        vna.hold_function_all_channels, vna.datablock_header_format = "HOLD", 2
        vna.trigger_single()
        assert (channel.bandwidth, channel.pt_2.power_level, channel.hold_function) == (300, -12, "HOLD")
        assert np.array(vna.values("CALC1:DATA:SDAT?")).view(complex) == pytest.approx(TRUTH.s[:, 1, 0])
        assert vna.check_errors() == []
        vna.write("NONSENSE")
        assert vna.check_errors() == [["Undefined header"]]
        vna.adapter.close()


@pytest.mark.parametrize("model", ["ZVA67", "ZNA67", "ZNB20"])
def test_rohdeschwarz(model):
    client = pytest.importorskip("rohdeschwarz.instruments.vna")
    with running(model) as simulator:
        vna = client.Vna()
        vna.open_tcp("127.0.0.1", simulator.port)
        channel, trace = vna.channel(1), vna.trace("Trc1")
        assert (str(vna.properties.model), vna.test_ports, channel.points) == (model[:3], 4, 51)
        vna.create_trace("back", 1, "S12")
        vna.sweep()
        assert (trace.parameter, vna.trace("back").test_ports()) == ("S21", [1, 2])
        assert vna.trace("back").measure_complex_data()[1] == pytest.approx(TRUTH.s[:, 0, 1])
        assert trace.y_formatted == pytest.approx(TRUTH.s_db[:, 1, 0])
        # The traces come whole, one after another, as the manual says. It takes them to be interleaved.
        assert channel.measure([1, 2]).reshape(2, 2, 51) == pytest.approx(TRUTH.s.transpose(1, 2, 0))

        vna.trace("back").diagram = vna.create_diagram()
        vna.diagram(2).title = "Reverse"
        assert (vna.diagrams, vna.trace("back").diagram, vna.diagram(2).title) == ([1, 2], 2, "Reverse")
        assert vna.diagram(1).traces == ["Trc1"]
        trace.markers = [2]
        trace.marker(2).x = 1.5e9
        assert (trace.markers, trace.marker(2).y) == ([2], pytest.approx(TRUTH.s_db[25, 1, 0]))
        trace.marker(2).find_max()
        assert trace.marker(2).y == pytest.approx(TRUTH.s_db[:, 1, 0].max())

        channel.save_cal("trl")
        channel.cal_group = "trl"
        assert (vna.cal_groups, channel.cal_group) == (["trl"], "trl")
        other = vna.create_set()
        assert (vna.sets, vna.traces) == (["Set1", other], ["Trc1"])
        vna.close_set(other)
        assert (vna.active_set, vna.traces) == ("Set1", ["Trc1", "back"])
        assert vna.errors == []
        vna.close()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pymeasures_pna():
    keysight = pytest.importorskip("pymeasure.instruments.keysight")
    with running("N5245A") as simulator:
        vna = keysight.KeysightPNA(simulator.address, visa_library="@py")
        vna.ch_1.single()
        trace = vna.ch_1.tr_1
        assert trace.x_data == pytest.approx(TRUTH.f)
        assert np.array(trace.y_data_complex) @ [1, 1j] == pytest.approx(TRUTH.s[:, 0, 0])
        assert trace.y_data == pytest.approx(TRUTH.s_db[:, 0, 0])
        vna.adapter.close()
