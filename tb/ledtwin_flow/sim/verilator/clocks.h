// The harness's clocks, by the rules with which ledtwin_harness_clocks.v makes them elsewhere.
#pragma once

#include <algorithm>
#include <cstdint>

#include "verilated.h"
#include "verilated_syms.h"

constexpr uint64_t NEVER = ~0ULL;

class Clocks {
    struct Clock {
        CData* level = nullptr;
        uint64_t edge = NEVER;  // in the simulator's steps
    };
    Clock m_main, m_slow, m_switching;
    const CData* m_main_runs = nullptr;
    const IData* m_switching_ns = nullptr;
    uint64_t m_ns = 1;
    uint64_t m_switching_begins = NEVER;

public:
    explicit Clocks(VerilatedContext& context) {
        for (int power = -9; power > context.timeprecision(); --power) m_ns *= 10;
        for (const auto& [name, scope] : *context.scopeNameMap()) {
            if (!scope->varFind("main_clock_runs")) continue;
            const auto data = [of = scope](const char* name) { return of->varFind(name)->datap(); };
            m_main_runs = static_cast<const CData*>(data("main_clock_runs"));
            m_switching_ns = static_cast<const IData*>(data("switching_ns"));
            m_main.level = static_cast<CData*>(data("main_clock"));
            m_slow.level = static_cast<CData*>(data("slow_clock"));
            m_switching.level = static_cast<CData*>(data("switching_clock"));
            *m_main.level = *m_slow.level = *m_switching.level = 0;
            m_slow.edge = 33372 * m_ns / 10;
            m_switching.edge = m_switching_begins = 713 * m_ns / 10;
        }
    }

    uint64_t next_edge(uint64_t now) {
        if (m_main.edge == NEVER && m_main_runs && *m_main_runs) {
            const uint64_t period = 100 * m_ns;
            m_main.edge = now / period * period + m_ns / 10;
            if (m_main.edge <= now) m_main.edge += period;
        }
        return std::min({m_main.edge, m_slow.edge, m_switching.edge});
    }

    void reach(uint64_t now) {
        if (now == m_main.edge) {
            *m_main.level ^= 1;
            m_main.edge = *m_main.level || *m_main_runs ? now + 50 * m_ns : NEVER;
        } else if (now == m_switching.edge) {
            *m_switching.level ^= now != m_switching_begins;
            const uint64_t lasts_ns = (*m_switching_ns + !*m_switching.level) / 2;
            m_switching.edge = lasts_ns ? now + lasts_ns * m_ns : NEVER;
        } else if (now == m_slow.edge) {
            *m_slow.level ^= 1;
            m_slow.edge = now + 5000 * m_ns;
        }
    }
};
