"""Where the modules and names of release 0.1.0 are now. `ledtwin._forwarding` applies this table.

    "old.module": "new.module"                a module, or a package with all that is in it
    "old.module:Old": "new.module:New"        a class, function or constant

A key is spelt as it was released. A name that moved with its module needs no row.
"""

MOVED: dict[str, str] = {
    # ledtwin.logic
    "ledtwin.logic.core": "ledtwin.logic.nominal",
    "ledtwin.logic.core:Core": "ledtwin.logic.nominal:NominalModel",
    "ledtwin.logic.sequencer": "ledtwin.logic.state_machine",
    "ledtwin.logic.sequencer:Sequencer": "ledtwin.logic.state_machine:StateMachine",
    "ledtwin.replay.follower": "ledtwin.replay.capture_checker",
    "ledtwin.replay.follower:Follower": "ledtwin.replay.capture_checker:CaptureChecker",
    # ledtwin: the rest
    "ledtwin.board.sheet": "ledtwin.chip.sheet",
    "ledtwin.chip.rdl:MAX_REGISTERS": "ledtwin.chip.register_map:MAX_REGISTERS",
    "ledtwin.chip.rdl:role_summary": "ledtwin.chip.vocabulary:role_summary",
    "ledtwin_flow.config:FAST_MODE_NS": "ledtwin.chip.i2c_modes:FAST_MODE_NS",
    # ledtwin_sequences: the steps and base classes
    "ledtwin_sequences.steps.timing:TimingSteps": "ledtwin_sequences.base:ChipSequence",
    "ledtwin_sequences.steps.dim:DimSteps": "ledtwin_sequences.base:ChipSequence",
    "ledtwin_sequences.steps.faults:FaultSteps": "ledtwin_sequences.base:ChipSequence",
    "ledtwin_sequences.steps.power:PowerSteps": "ledtwin_sequences.base:ChipSequence",
    "ledtwin_sequences.steps.bus:BusSteps": "ledtwin_sequences.base:ChipSequence",
    "ledtwin_sequences.procedures.settings:SettingsProcedure": (
        "ledtwin_sequences.procedures.base:Procedure"
    ),
    "ledtwin_sequences.procedures.dimming:DimmingProcedure": (
        "ledtwin_sequences.procedures.base:Procedure"
    ),
    "ledtwin_sequences.procedures.faults:FaultProcedure": (
        "ledtwin_sequences.procedures.base:Procedure"
    ),
    "ledtwin_sequences.procedures.settings:T": "ledtwin_sequences.procedures.base:T",
    # ledtwin_sequences: the built-in tests
    # ledtwin_tb.scoreboard: the bus and the hypotheses
    "ledtwin_tb.scoreboard.bus_watcher:BadTiming": "ledtwin_tb.scoreboard.line_checker:BadTiming",
    # ledtwin_tb.scoreboard: the pins
    "ledtwin_tb.scoreboard.steady:DeepDimCheck": "ledtwin_tb.scoreboard.deep_dim:DeepDimCheck",
    "ledtwin_tb.scoreboard.bus_judge": "ledtwin_tb.scoreboard.bus_checker",
    "ledtwin_tb.scoreboard.bus_judge:BusJudge": "ledtwin_tb.scoreboard.bus_checker:BusChecker",
    "ledtwin_tb.scoreboard.pin_judge": "ledtwin_tb.scoreboard.pin_checker",
    "ledtwin_tb.scoreboard.pin_judge:PinJudge": "ledtwin_tb.scoreboard.pin_checker:PinChecker",
    "ledtwin_tb.scoreboard.trace_judge": "ledtwin_tb.scoreboard.trace_checker",
    "ledtwin_tb.scoreboard.trace_judge:TraceJudge": (
        "ledtwin_tb.scoreboard.trace_checker:TraceChecker"
    ),
    "ledtwin_tb.scoreboard.follower": "ledtwin_tb.scoreboard.hypothesis",
    "ledtwin_tb.scoreboard.follower:Follower": "ledtwin_tb.scoreboard.hypothesis:Hypothesis",
    "ledtwin_tb.scoreboard.follower:MOST_ACCOUNTS": (
        "ledtwin_tb.scoreboard.hypothesis:MOST_HYPOTHESES"
    ),
    "ledtwin_tb.predictor": "ledtwin_tb.register_predictor",
    "ledtwin_tb.predictor:Predictor": "ledtwin_tb.register_predictor:RegisterPredictor",
    # ledtwin_tb: the rest
    "ledtwin_tb.catalog:MAX_TEST_FILE_BYTES": "ledtwin_tb.user_files:MAX_TEST_FILE_BYTES",
    "ledtwin_tb.entry:ChipTest": "ledtwin_tb.chip_test:ChipTest",
    # ledtwin_flow.mutate
    "ledtwin_flow.merge.documents:merged_mutation": "ledtwin_flow.merge.mutants:merged_mutation",
    "ledtwin_flow.merge.inputs:MUTANT_STATUSES": "ledtwin_flow.merge.mutants:MUTANT_STATUSES",
    "ledtwin_flow.mutate.campaign:RESULTS_FILE": "ledtwin_flow.results.mutants:MUTANTS_FILE",
    "ledtwin_flow.mutate.document:Entry": "ledtwin_flow.results.mutants:MutantResult",
    "ledtwin_flow.mutate.document:FORMAT": "ledtwin_flow.results.mutants:FORMAT",
    "ledtwin_flow.mutate.trial:Status": "ledtwin_flow.results.mutants:Status",
    # ledtwin_flow.report and the test plan
    "ledtwin_flow.coverage.ucis:covergroups": "ledtwin_flow.report.covergroups:covergroups",
    # ledtwin_flow: the rest
    "ledtwin_flow.arguments": "ledtwin_flow.cli.arguments",
    "ledtwin_flow.arguments:CONFIG_FILE": "ledtwin_flow.dut:CONFIG_FILE",
    "ledtwin_flow.bench": "ledtwin_flow.benchmark",
    "ledtwin_flow.bench.benches": "ledtwin_flow.benchmark.testbenches",
    "ledtwin_flow.bench.command": "ledtwin_flow.cli.benchmark",
    "ledtwin_flow.cache": "ledtwin_flow.sim.cache",
    "ledtwin_flow.cocotb_job": "ledtwin_flow.sim.cocotb_job",
    "ledtwin_flow.code_coverage.command": "ledtwin_flow.cli.code_coverage",
    "ledtwin_flow.code_coverage.command:describe": "ledtwin_flow.code_coverage.report:describe",
    "ledtwin_flow.code_coverage.points:START_MARK": "ledtwin_flow.sim:START_MARK",
    "ledtwin_flow.code_coverage:register": "ledtwin_flow.cli.code_coverage:register",
    "ledtwin_flow.config": "ledtwin_flow.dut.config",
    "ledtwin_flow.config_draft": "ledtwin_flow.dut.config_draft",
    "ledtwin_flow.coverage": "ledtwin_flow.results.coverage",
    "ledtwin_flow.coverage.counts": "ledtwin_flow.results.coverage",
    "ledtwin_flow.coverage.counts:pack": "ledtwin_flow.run.bins:pack",
    "ledtwin_flow.coverage.export": "ledtwin_flow.report.folder",
    "ledtwin_flow.coverage.export:withdraw_ucis": "ledtwin_flow.report.folder:withdraw",
    "ledtwin_flow.coverage.ucis": "ledtwin_flow.report.ucis",
    "ledtwin_flow.coverage:pack": "ledtwin_flow.run.bins:pack",
    "ledtwin_flow.design": "ledtwin_flow.dut.design",
    "ledtwin_flow.executor:Local": "ledtwin_flow.run.executors:Local",
    "ledtwin_flow.executor:MAX_SLOTS": "ledtwin_flow.run.executors:MAX_SLOTS",
    "ledtwin_flow.expression": "ledtwin_flow.dut.expression",
    "ledtwin_flow.farm": "ledtwin_flow.run.farm",
    "ledtwin_flow.farm.parcel": "ledtwin_flow.run.farm.bundle",
    "ledtwin_flow.farm.roster": "ledtwin_flow.run.farm.workers",
    "ledtwin_flow.farm.roster:Roster": "ledtwin_flow.run.farm.workers:WorkerList",
    "ledtwin_flow.init_command": "ledtwin_flow.cli.init",
    "ledtwin_flow.init_command:TEMPLATES": "ledtwin_flow.dut.project:TEMPLATES",
    "ledtwin_flow.interrupts": "ledtwin_flow.run.interrupts",
    "ledtwin_flow.junit": "ledtwin_flow.report.junit",
    "ledtwin_flow.lab": "ledtwin_flow.replay",
    "ledtwin_flow.lab.decode_command": "ledtwin_flow.cli.captures.decode",
    "ledtwin_flow.lab.flags": "ledtwin_flow.cli.captures.flags",
    "ledtwin_flow.lab.flags:MAX_SPIKE_NS": "ledtwin_flow.dut.capture_options:MAX_SPIKE_NS",
    "ledtwin_flow.lab.flags:RADIXES": "ledtwin_flow.dut.capture_options:RADIXES",
    "ledtwin_flow.lab.flags:print_warnings": "ledtwin_flow.dut.capture_options:print_warnings",
    "ledtwin_flow.lab.listed": "ledtwin_flow.dut.captures",
    "ledtwin_flow.lab.replay_command": "ledtwin_flow.cli.captures.replay",
    "ledtwin_flow.lab.replaying:replay": "ledtwin_flow.cli.captures.replay:run",
    "ledtwin_flow.lab:register": "ledtwin_flow.cli.captures:register",
    "ledtwin_flow.loading": "ledtwin_flow.dut.loading",
    "ledtwin_flow.matrix_command": "ledtwin_flow.cli.matrix",
    "ledtwin_flow.matrix_command:MATRIX_FILE": "ledtwin_flow.matrix.running:MATRIX_FILE",
    "ledtwin_flow.matrix_report": "ledtwin_flow.cli.matrix_report",
    "ledtwin_flow.matrix_report:FORMAT": "ledtwin_flow.matrix.document:FORMAT",
    "ledtwin_flow.matrix_report:to_json": "ledtwin_flow.matrix.document:to_json",
    "ledtwin_flow.merge.inputs:MAX_FILE_BYTES": "ledtwin_flow.results.files:MAX_FILE_BYTES",
    "ledtwin_flow.merge:register": "ledtwin_flow.cli.merge:register",
    "ledtwin_flow.merge:run": "ledtwin_flow.cli.merge:run",
    "ledtwin_flow.mutate.command": "ledtwin_flow.cli.mutate",
    "ledtwin_flow.mutate:register": "ledtwin_flow.cli.mutate:register",
    "ledtwin_flow.out_folder": "ledtwin_flow.run.out_folder",
    "ledtwin_flow.pin_map": "ledtwin_flow.dut.pin_map",
    "ledtwin_flow.ports": "ledtwin_flow.dut.ports",
    "ledtwin_flow.process": "ledtwin_flow.sim.process",
    "ledtwin_flow.progress": "ledtwin_flow.cli.progress",
    "ledtwin_flow.regress:JUNIT_FILE": "ledtwin_flow.report.folder:JUNIT_FILE",
    "ledtwin_flow.regress:PAGE_FILE": "ledtwin_flow.report.folder:PAGE_FILE",
    "ledtwin_flow.regress:RESULTS_FILE": "ledtwin_flow.results.files:RESULTS_FILE",
    "ledtwin_flow.regress:SHOWN_BUILD_LINES": "ledtwin_flow.run.executors:SHOWN_BUILD_LINES",
    "ledtwin_flow.regress_command": "ledtwin_flow.cli.regress",
    "ledtwin_flow.report.coverage:CODE_KINDS": "ledtwin_flow.code_coverage.points:KINDS",
    "ledtwin_flow.report.text": "ledtwin_flow.common.text",
    "ledtwin_flow.report.totals:Document": "ledtwin_flow.results.as_json:Document",
    "ledtwin_flow.results:Document": "ledtwin_flow.results.as_json:Document",
    "ledtwin_flow.results:FORMAT": "ledtwin_flow.results.records:FORMAT",
    "ledtwin_flow.results:Runs": "ledtwin_flow.results.as_json:Runs",
    "ledtwin_flow.results:concluded": "ledtwin_flow.results.verdict:concluded",
    "ledtwin_flow.results:held": "ledtwin_flow.results.as_json:held",
    "ledtwin_flow.results:model_sha256": "ledtwin_flow.results.regression:model_sha256",
    "ledtwin_flow.results:totals": "ledtwin_flow.results.as_json:totals",
    "ledtwin_flow.simulation": "ledtwin_flow.run.simulation",
    "ledtwin_flow.simulators": "ledtwin_flow.sim.simulators",
    "ledtwin_flow.simulators:SYSTEMVERILOG_SUFFIXES": (
        "ledtwin_flow.dut.design:SYSTEMVERILOG_SUFFIXES"
    ),
    "ledtwin_flow.simulators:find_simulator": "ledtwin_flow.sim.find:find_simulator",
    "ledtwin_flow.sources": "ledtwin_flow.dut.sources",
    "ledtwin_flow.sources:unmarked_text": "ledtwin_flow.dut.parsing:unmarked_text",
    "ledtwin_flow.summary": "ledtwin_flow.report.summary",
    "ledtwin_flow.test_plan": "ledtwin_flow.results.test_plan",
    "ledtwin_flow.test_plan.evaluation:Document": "ledtwin_flow.results.as_json:Document",
    "ledtwin_flow.variants": "ledtwin_flow.cli.variants",
    "ledtwin_flow.variants.terminal": "ledtwin_flow.cli.tables",
    "ledtwin_flow.verdict": "ledtwin_flow.run.verdict",
    "ledtwin_flow.verdict:printable": "ledtwin_flow.common.text:visible",
    "ledtwin_flow.verilator": "ledtwin_flow.sim.verilator",
    "ledtwin_flow.wrapper": "ledtwin_flow.dut.wrapper",
    "ledtwin_sequences.protection.lasting_current": "ledtwin_sequences.protection.switching_clock",
}
