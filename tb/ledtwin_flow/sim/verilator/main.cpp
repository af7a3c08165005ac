// The main loop of a Verilated harness. It keeps cocotb's order of callbacks, but visits their
// regions only in a time step in which Python has run, which is one step in thousands.
#include <dlfcn.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <sstream>
#include <string>

#include "Vtop.h"
#include "clocks.h"
#include "verilated.h"
#include "verilated_vpi.h"
#include "watch.h"

namespace {

Watch watch;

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

// The model draws its first values as it is made, so each run must be forked before that.
bool fork_for_each_run() {
    if (!std::getenv("LEDTWIN_FORK_SOCKET")) return true;
    const auto lock = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "PyGILState_Ensure"));
    const auto unlock = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "PyGILState_Release"));
    const auto run =
        reinterpret_cast<int (*)(const char*)>(dlsym(RTLD_DEFAULT, "PyRun_SimpleString"));
    if (!lock || !unlock || !run) return false;
    const int state = lock();
    const bool forked = run("import ledtwin_tb.start; ledtwin_tb.start.prepare()") == 0;
    unlock(state);
    return forked;
}

void add_plusargs(VerilatedContext& context) {
    const char* const text = std::getenv("LEDTWIN_PLUSARGS");
    std::istringstream lines{text ? text : ""};
    for (std::string line; std::getline(lines, line);) {
        const char* plusarg = line.c_str();
        context.commandArgsAdd(1, &plusarg);
    }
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

// This allocates the model. A variable with an initial value gets it only in the first evaluation,
// and Python may wait for it before that, so it must not hold what the heap last held.
void* operator new(size_t size, std::align_val_t alignment) {
    void* place = nullptr;
    if (posix_memalign(&place, std::max(sizeof place, static_cast<size_t>(alignment)), size))
        throw std::bad_alloc{};
    return std::memset(place, 0, size);
}

// The build renames Verilator's own function, so that we learn what Python waits for.
#undef vpi_register_cb
extern "C" vpiHandle vpi_register_cb(p_cb_data callback) {
    if (callback && callback->reason == cbValueChange) {
        const char* const name = vpi_get_str(vpiFullName, callback->obj);
        watch.add(name ? name : "");
    }
    return verilated_register_cb(callback);
}

int main(int argc, char** argv) {
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    VerilatedContext& context = *Verilated::threadContextp();
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.fatalOnError(false);  // $stop and $error end the run, and need leave no core file
    context.traceEverOn(VM_TRACE);
    if (!start_cocotb() || !fork_for_each_run()) return 1;
    add_plusargs(context);
    const auto top = std::make_unique<Vtop>(&context, "");
    Verilated::addExitCb(wrap_up, nullptr);
    VerilatedVpi::callCbs(cbStartOfSimulation);

    uint64_t alarm = NEVER;  // the time of Python's next timer
    bool woken = true;
    Clocks clocks{context};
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
        const uint64_t next = std::min({alarm, clocks.next_edge(context.time()),
                                        top->eventsPending() ? top->nextTimeSlot() : NEVER});
        if (next == NEVER || context.gotFinish()) break;
        context.time(next);
        clocks.reach(next);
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
