"""What the tests of loops share."""

import json

from higs.loops import load_loop, save_certificate
from higs.loops.checking import saved_certificate
from higs.loops.parsing import certificates, plants


def to_table(plant):
    """The plant as a certificate holds it."""
    return save_certificate.as_text(plants.plant_table(plant))


def controller_for(plant, kh, wh, delay=0, element="higs"):
    return load_loop.of_plant(plant, kh, wh, delay, element).loop.controller


def subject_of(table):
    """Of a loop file's table."""
    return load_loop.of_loop_file(load_loop.loop_file(table)[0])


def parsed(record):
    """The loop and the claim in a certificate."""
    loop = certificates.loop(record)
    return loop, certificates.claim(record, loop)


def written(loop, claim):
    return json.loads(save_certificate.certificate_text(loop, claim))


def recheck_record(record):
    return saved_certificate.recheck(record, certificates.loop(record))
