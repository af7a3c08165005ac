// The main loop of a Verilated harness. It keeps cocotb's order of callbacks, but visits their
// regions only in a time step in which Python has run, which is one step in thousands.
#include <dlfcn.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include "Vtop.h"
#include "main_clock.h"
#include "verilated.h"
#include "verilated_vpi.h"
#include "watch.h"

namespace {

// Loaded at run time, so that a cached build does not depend on where cocotb is installed.
bool start_cocotb() {
    const char* const name = std::getenv("LEDTWIN_VPI_LIBRARY");
    if (!name) return true;  // a bench in plain Verilog
    void* const library = dlopen(name, RTLD_LAZY | RTLD_GLOBAL);
    void* const start = library ? dlsym(library, "vlog_startup_routines_bootstrap") : nullptr;
    if (!start) {
        std::fprintf(stderr, "cannot start cocotb: %s\n", dlerror());
        return false;
    }
    reinterpret_cast<void (*)()>(start)();
    return true;
}

bool report_changes() {
    bool any = false;
    while (VerilatedVpi::callValueCbs()) any = true;
    return any;
}

// Apply Python's writes, and evaluate what follows from them, until nothing moves.
void settle(Vtop& top) {
    for (bool moved = true; moved;) {
        VerilatedVpi::doInertialPuts();
        if (VerilatedVpi::evalNeeded()) {
            VerilatedVpi::clearEvalNeeded();
            top.eval_step();
            report_changes();
        } else {
            moved = VerilatedVpi::callCbs(cbReadWriteSynch) || VerilatedVpi::evalNeeded();
        }
    }
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

void wrap_up(void*) { VerilatedVpi::callCbs(cbEndOfSimulation); }

}  // namespace

int main(int argc, char** argv) {
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    VerilatedContext& context = *Verilated::threadContextp();
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.fatalOnError(false);  // $stop and $error end the run, and need leave no core file
    context.traceEverOn(VM_TRACE);
    const auto top = std::make_unique<Vtop>(&context, "");
    if (!start_cocotb()) return 1;
    Verilated::addExitCb(wrap_up, nullptr);
    VerilatedVpi::callCbs(cbStartOfSimulation);

    uint64_t alarm = NEVER;  // the time of Python's next timer
    bool woken = true;
    Watch watch{context};
    MainClock clock{context};
#if VM_COVERAGE
    // Every edge-triggered block runs once at the start, which must not count as reaching it.
    top->eval_step();
    context.coveragep()->write(context.coveragep()->defaultFilename() + ".start");
#endif
    while (!context.gotFinish()) {
        top->eval_step();
        if (watch.moved()) woken |= report_changes();
        if (woken) {
            settle(*top);
            watch.moved();
            alarm = VerilatedVpi::cbNextDeadline();
        }
        top->eval_end_step();  // waves take only the first dump of each time
        const uint64_t next = std::min({alarm, clock.next_edge(context.time()),
                                        top->eventsPending() ? top->nextTimeSlot() : NEVER});
        if (next == NEVER || context.gotFinish()) break;
        context.time(next);
        clock.reach(next);
        woken = woken && VerilatedVpi::callCbs(cbNextSimTime);
        if (next == alarm) {
            VerilatedVpi::callTimedCbs();
            woken = true;
        }
    }

    top->final();
    wrap_up(nullptr);
#if VM_COVERAGE
    context.coveragep()->write();
#endif
    return context.gotError();
}
