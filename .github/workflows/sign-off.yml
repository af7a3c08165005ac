# Sign-off with ledtwin. To use it for a design of your own, copy this file, and change `env`.
name: sign-off

on:
  push:
  pull_request:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

env:
  # What pip installs. Outside ledtwin's repository: a wheel's path, or git+URL@COMMIT.
  LEDTWIN: --constraint constraints.txt .
  # What is tested, such as `--config hw/ledtwin.toml`. With no flags it is the ledtwin.toml at the
  # top of the repository, and with no such file ledtwin's own stubs.
  DESIGN: ""
  MIN_COVERAGE: 100
  MIN_CODE_COVERAGE: --min-line 100 --min-branch 100 --min-toggle 95
  SEEDS_IN_SHARD: 10
  MUTANTS: 200 # for each chip
  EXPLORE_MINUTES: 60

permissions:
  contents: read

defaults:
  run:
    shell: bash

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  regress:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"] # the oldest that ledtwin supports, and the newest that cocotb does
    steps:
      - &checkout
        uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - &install
        name: Install ledtwin and Icarus Verilog
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq iverilog yosys
          xargs pip install <<<"$LEDTWIN"
      # xargs splits the flags as a shell would, quotes included, and expands nothing.
      - name: Run every test, and hold it to the test plan and the coverage gate
        run: xargs ledtwin regress --min-coverage "$MIN_COVERAGE" --out build/regress <<<"$DESIGN"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: sign-off-${{ matrix.python }}
          path: build/regress
          overwrite: true

  seeds:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3, 4, 5, 6, 7]
    env:
      SHARD: ${{ matrix.shard }}
      SHARDS: ${{ strategy.job-total }}
    steps:
      - *checkout
      - &python
        uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - *install
      - name: Run seeds that no other shard or night has had
        run: |
          first=$(((GITHUB_RUN_NUMBER * SHARDS + SHARD) * SEEDS_IN_SHARD))
          xargs ledtwin regress --seed "$first" --seeds "$SEEDS_IN_SHARD" \
            --out "build/part-seeds-$SHARD" <<<"$DESIGN"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: part-seeds-${{ matrix.shard }}
          path: build/part-seeds-${{ matrix.shard }}
          overwrite: true

  code-coverage:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - *checkout
      - *python
      - *install
      - name: Install Verilator, since Ubuntu's is too old for cocotb
        run: |
          "$CONDA/bin/conda" create --yes --quiet --prefix "$RUNNER_TEMP/verilator" \
            --override-channels --channel conda-forge "verilator>=5.044"
          echo "LEDTWIN_VERILATOR=$RUNNER_TEMP/verilator/bin/verilator" >>"$GITHUB_ENV"
      - name: Measure lines, branches and toggles
        run: xargs ledtwin regress --sim verilator --code-coverage --out build/part-code <<<"$DESIGN"
      - name: Hold them to their gates
        run: xargs ledtwin code-coverage build/part-code <<<"$MIN_CODE_COVERAGE"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: part-code
          path: build/part-code
          overwrite: true

  prove:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 360
    steps:
      - *checkout
      - *python
      - *install
      - name: Prove every property
        run: xargs ledtwin prove --timeout 1800 --out build/part-prove <<<"$DESIGN"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: part-prove
          path: build/part-prove
          overwrite: true

  mutate:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 360
    steps:
      - *checkout
      - *python
      - *install
      - name: Try a fresh sample of mutants
        timeout-minutes: 340 # which leaves time to upload what was done
        run: |
          xargs ledtwin mutate --sample "$MUTANTS" --seed "$GITHUB_RUN_NUMBER" \
            --out build/part-mutate <<<"$DESIGN"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: part-mutate
          path: build/part-mutate
          overwrite: true

  explore:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 360
    steps:
      - *checkout
      - *python
      - *install
      - name: Search with scenarios that no other night has had
        run: |
          xargs ledtwin explore --minutes "$EXPLORE_MINUTES" --seed "$GITHUB_RUN_NUMBER" \
            --out build/explore <<<"$DESIGN"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: explore
          path: build/explore
          overwrite: true

  report:
    needs: [seeds, code-coverage, prove, mutate]
    if: ${{ !cancelled() && needs.seeds.result != 'skipped' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - *checkout
      - *python
      - *install
      - uses: actions/download-artifact@v8
        with:
          pattern: part-*
          path: build/nightly
      - name: Merge the parts into one report
        run: ledtwin merge build/nightly/part-* --min-coverage "$MIN_COVERAGE" --out build/nightly/report
      # The parts go with the report, whose links lead to their logs.
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: sign-off-nightly
          path: build/nightly
          overwrite: true
      - name: Fail if a job failed, since its part may be missing from the report
        if: contains(needs.*.result, 'failure') || contains(needs.*.result, 'cancelled')
        run: exit 1
