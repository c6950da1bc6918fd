"""Settings that look like a slip get a note, and ordinary ones get none."""

import pytest

import higs as api

MODE = {"modes": [{"freq_hz": 780, "damping": 0.012, "gain": 2.1e7}]}
MOTOR = {"num": [1], "den": [0.02, 0.1, 0]}


def servo(sign="-", wh=0.1, delay=1):
    blocks = {"h": {"kh": 0.1, "wh": wh, "input": f"{sign}y"}, "y": MOTOR | {"delay": delay, "input": "h"}}
    return {"sample": 0.001, "blocks": blocks}


def notes(*arguments, **options):
    return " ".join(api.certify(*arguments, timeout=5, **options).notes)


@pytest.mark.parametrize("more", [{}, {"parameters": {"kh": [0.4, 0.5]}}])
def test_an_integrator_frequency_in_radians_a_second(more):
    assert notes(MODE, sample=2e-5, kh=0.5, wh=0.03, **more) == ""
    assert "0.03" in notes(MODE, sample=2e-5, kh=0.5, wh=1500, **more)


def test_a_rate_in_the_place_of_a_period():
    assert "1/50000" in notes(MODE, sample=50000, kh=0.5, wh=0.03)


def test_the_slips_of_a_loop_file():
    assert notes(servo()) == notes(servo(delay=0.5)) == ""
    assert "rad/s" in notes(servo(wh=100)) and "seconds" in notes(servo(delay=0.001))
    assert "sign" in notes(servo(sign="+"))


def test_a_plant_that_was_meant_for_negative_feedback():
    assert "negative feedback" in notes(MOTOR, sample=0.001, kh=1, wh=0.1)
    assert "negative feedback" not in notes(MODE, sample=2e-5, kh=2, wh=0.03, delay=1)
