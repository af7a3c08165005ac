"""The averaged model beside a switching circuit that shares none of its equations."""

import shutil

import pytest
from pytest import approx

from board import spice


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_steady_state_and_time_to_over_voltage_agree_with_a_switching_circuit(tmp_path):
    circuit, model = spice.by_ngspice(tmp_path), spice.by_model()
    assert model.steady_v == approx(circuit.steady_v, rel=0.03)
    assert model.steady_ma == approx(circuit.steady_ma, rel=0.03)
    assert model.to_ovp_us == approx(circuit.to_ovp_us, rel=0.25)
