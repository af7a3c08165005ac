"""The GitHub Actions workflow: actionlint accepts it, and ledtwin accepts its commands."""

import argparse
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from ledtwin_flow import cli

ROOT = Path(__file__).resolve().parents[2]
FILE = ROOT / ".github/workflows/sign-off.yml"
WORKFLOW = yaml.safe_load(FILE.read_text(encoding="utf-8"))


def test_actionlint_accepts_it_and_would_refuse_a_mistake():
    path = os.pathsep.join([os.environ["PATH"], str(ROOT / ".tools/verilator/bin")])
    if not (actionlint := shutil.which("actionlint", path=path)):
        pytest.skip("actionlint is not installed")

    def lint(text):
        options = {"capture_output": True, "text": True, "env": {**os.environ, "PATH": path}}
        return subprocess.run([actionlint, "-"], input=text, **options)

    text = FILE.read_text(encoding="utf-8")
    clean = lint(text)
    assert (clean.returncode, clean.stdout) == (0, "")
    assert lint(text.replace("matrix.shard", "matrix.shred")).returncode == 1


def commands(job, folder, **variables):
    """The arguments that a job's steps give to ledtwin, as a shell works them out."""
    (fake := folder / "ledtwin").write_text('#!/bin/sh\nprintf "%s\\t" "$@"; echo\n')
    fake.chmod(0o755)
    environment = {name: str(value) for name, value in (WORKFLOW["env"] | variables).items()}
    environment["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    steps = [step["run"] for step in WORKFLOW["jobs"][job]["steps"] if "run" in step]
    script = "\n".join(step for step in steps if "ledtwin " in step)
    said = subprocess.check_output(["bash", "-euc", script], cwd=folder, env=environment, text=True)
    return [line.split("\t")[:-1] for line in said.splitlines()]


@pytest.mark.parametrize("job", WORKFLOW["jobs"])
def test_ledtwin_knows_every_command_and_flag(job, tmp_path, monkeypatch):
    def parse_only(parser, words):
        argparse.ArgumentParser.parse_args(parser, words)
        return argparse.Namespace(run=lambda _: 0)

    monkeypatch.setattr(cli.Parser, "parse_args", parse_only)
    found = commands(job, tmp_path, GITHUB_RUN_NUMBER=7, SHARD=1, SHARDS=8)
    assert found
    for words in found:
        assert cli.main(words) == 0, words


def test_a_push_is_gated_and_a_design_is_named_in_one_place(tmp_path):
    assert commands("regress", tmp_path, DESIGN='--config "my chip/ledtwin.toml"') == [
        [
            "regress",
            "--min-coverage",
            "100",
            "--out",
            "build/regress",
            "--config",
            "my chip/ledtwin.toml",
        ]
    ]


def test_no_two_shards_or_nights_share_a_seed(tmp_path):
    shards, seeds = WORKFLOW["jobs"]["seeds"]["strategy"]["matrix"]["shard"], []
    for night in (1, 2):
        for shard in shards:
            variables = {"GITHUB_RUN_NUMBER": night, "SHARD": shard, "SHARDS": len(shards)}
            ((_, _, first, _, count, *_),) = commands("seeds", tmp_path, **variables)
            seeds += range(int(first), int(first) + int(count))
    assert len(set(seeds)) == len(seeds) == 160


@pytest.mark.parametrize("job", WORKFLOW["jobs"])
def test_results_are_uploaded_even_after_a_failure(job):
    steps = WORKFLOW["jobs"][job]["steps"]
    assert [step["if"] for step in steps if "upload-artifact" in step.get("uses", "")] == [
        "always()"
    ]
