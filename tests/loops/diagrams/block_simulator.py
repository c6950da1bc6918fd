"""Simulates a diagram block by block, from the manual's words. It shares no code with `higs`.

Physical blocks are integrated together by Runge and Kutta's method, and every signal is evaluated when it is needed.
A block is a dict with `kind`, `terms` (a list of (factor, signal)), `delay`, and either A, B, C and D or kh and wh.
Every signal is a scalar, and every delay is a multiple of a quarter of a sample.
"""

import math

PARTS = 4  # of a period, at whose ends a delayed input may change
STAGES = 6  # of the integrator in each part


class Simulator:
    def __init__(self, blocks, period, states):
        """`states` has the model's state of each block that has one. Delayed inputs and the HIGS start at zero."""
        self.blocks, self.period, self.x = blocks, period, dict(states)
        self.s = {name: 0.0 for name, block in blocks.items() if block["kind"] == "higs"}
        self.past = {name: [0.0] * 8 for name in blocks}  # of each block's input at the instants, newest first

    def step(self, external):
        """Advances by one period, and returns every block's output at its start."""
        self.external, self.held = external, {}
        outputs = {name: self._output(name, self.x, 0) for name in self.blocks}
        present = {name: self._sum(name, self.x, 0) for name in self.blocks}
        acting = {name: self._input(name, self.x, 0) for name in self.blocks}
        self.present, x = present, self.x
        for part in range(PARTS):
            for _ in range(STAGES):
                x = self._integrated(x, part / PARTS, self.period / PARTS / STAGES)
        for name, block in self.blocks.items():
            if block["kind"] == "digital" and "A" in block:
                x[name] = block["A"] @ self.x[name] + block["B"] * acting[name]
            self.past[name] = [present[name], *self.past[name][:-1]]
        self.x, self.s = x, {name: outputs[name] for name in self.s}
        return outputs

    def _integrated(self, x, time, h):
        def slopes(at):
            physical = [name for name, block in self.blocks.items() if block["kind"] == "physical"]
            return {
                name: self.blocks[name]["A"] @ at[name] + self.blocks[name]["B"] * self._input(name, at, time)
                for name in physical
            }

        def moved(by, share):
            return x | {name: x[name] + share * h * slope for name, slope in by.items()}

        k1 = slopes(x)
        k2 = slopes(moved(k1, 0.5))
        k3 = slopes(moved(k2, 0.5))
        k4 = slopes(moved(k3, 1))
        return moved({name: (k1[name] + 2 * k2[name] + 2 * k3[name] + k4[name]) / 6 for name in k1}, 1)

    def _sum(self, name, x, time):
        terms = self.blocks[name]["terms"]
        return sum(f * (self._output(s, x, time) if s in self.blocks else self.external[s]) for f, s in terms)

    def _input(self, name, x, time):
        """`time` is the share of the period that has gone."""
        delay = self.blocks[name]["delay"]
        if not delay:
            return self._sum(name, x, time)
        age = -math.floor(time - delay)
        return self.past[name][age - 1] if age else self.present[name]

    def _output(self, name, x, time):
        block = self.blocks[name]
        if name in self.held:
            return self.held[name]
        if block["kind"] == "higs":
            e = self._input(name, x, time)
            v = self.s[name] + block["wh"] * e
            value = v if v * e >= v * v / block["kh"] else block["kh"] * e
        else:
            value = block["C"] @ x[name] if "A" in block else 0
            value += block["D"] * self._input(name, x, time) if block["D"] else 0
        if block["kind"] in ("higs", "digital"):
            self.held[name] = value
        return value
