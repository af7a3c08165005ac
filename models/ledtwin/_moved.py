"""Where the modules and names of release 0.1.0 are now. `ledtwin._forwarding` applies this table.

    "old.module": "new.module"                a module, or a package with all that is in it
    "old.module:Old": "new.module:New"        a class, function or constant

A key is spelt as it was released. A name that moved with its module needs no row.
"""

MOVED: dict[str, str] = {
    # ledtwin.logic
    # ledtwin: the rest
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
    # ledtwin_tb.scoreboard: the pins
    # ledtwin_tb: the rest
    # ledtwin_flow.mutate
    # ledtwin_flow.report and the test plan
    # ledtwin_flow: the rest
}
