"""Optimises an AutoDiffPulses problem with MRphy, for bench/optimize.py.

The method and its settings are those of Luo et al., IEEE Trans Med Imaging 40:3305 (2021): L-BFGS
on the RF and on the slew in turn, each through an arctangent that keeps it within its limit. The
paper's penalty on RF power is left out, since only the error is compared, and the gradients need
not end at 0.

Usage: mrphy_design.py FOLDER NAME FIT GOAL EVALUATIONS
Prints the NRMSE and the wall and processor seconds at which each better pulse was found, as JSON.
"""

import importlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

torch = importlib.import_module("torch")
mrphy = importlib.import_module("mrphy")


class Finished(Exception):
    pass


class Design:
    """In MRphy's units: gauss, cm and s."""

    def __init__(self, folder: Path, name: str, fit: str) -> None:
        def tensor(values: Any) -> Any:
            return torch.tensor(np.ascontiguousarray(values), dtype=torch.float32)

        pulse = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
        spins = np.loadtxt(folder / "spins.csv", delimiter=",", skiprows=1)
        target = np.load(folder / f"{name}.target.npy")
        spins = spins[~np.isnan(target)]
        self.fit, self.target = fit, tensor(target[~np.isnan(target)])
        self.places, self.df = tensor(spins[None, :, :3] / 10), tensor(spins[None, :, 3])
        self.dt, self.t1, self.t2 = tensor([4e-6]), tensor([1.47]), tensor([0.07])
        self.max_b1, self.max_slew = tensor([0.25]), tensor([[12e3] * 3])
        slew = mrphy.utils.g2s(tensor(pulse[:, 3:].T[None] / 10), self.dt)
        rf = mrphy.utils.rf2tρθ(tensor(pulse[:, 1:3].T[None] / 100), self.max_b1)
        self.rf = [part.contiguous().requires_grad_() for part in rf]
        self.slew = mrphy.utils.s2ts(slew, self.max_slew).contiguous().requires_grad_()

    def squared_error(self) -> Any:
        rf = mrphy.utils.tρθ2rf(*self.rf, self.max_b1)
        gradient = mrphy.utils.s2g(mrphy.utils.ts2s(self.slew, self.max_slew), self.dt)
        field = mrphy.beffective.rfgr2beff(rf, gradient, self.places, Δf=self.df)
        start = torch.zeros_like(self.places)
        start[..., 2] = 1
        m = mrphy.sims.blochsim(start, field, T1=self.t1, T2=self.t2, dt=self.dt)[0]
        profile = m[:, 2] if self.fit == "mz" else m[:, :2].norm(dim=1)
        return (profile - self.target).square().sum()


def main() -> None:
    folder, name, fit, goal, most = sys.argv[1:]
    design = Design(Path(folder), name, fit)
    shared = {"lr": 3, "line_search_fn": "strong_wolfe"}
    of_rf = torch.optim.LBFGS(
        design.rf, max_iter=10, history_size=30, tolerance_change=1e-4, **shared
    )
    of_slew = torch.optim.LBFGS(
        [design.slew], max_iter=40, history_size=60, tolerance_change=1e-6, **shared
    )
    history: list[dict[str, float]] = []
    wall, processor, evaluations = time.perf_counter(), time.process_time(), 0

    def evaluate() -> Any:
        nonlocal evaluations
        evaluations += 1
        of_rf.zero_grad()
        of_slew.zero_grad()
        error = design.squared_error()
        nrmse = float(error.detach().sqrt() / design.target.norm())
        if not history or nrmse < history[-1]["nrmse"]:
            times = {
                "wall": time.perf_counter() - wall,
                "processor": time.process_time() - processor,
            }
            history.append({"nrmse": nrmse, "evaluations": evaluations, **times})
        if nrmse <= float(goal) or evaluations >= int(most):
            raise Finished
        error.backward()
        return error

    try:
        while True:
            for optimizer in (of_rf, of_rf, of_slew, of_slew):
                optimizer.step(evaluate)
    except Finished:
        print(json.dumps(history))


if __name__ == "__main__":
    main()
