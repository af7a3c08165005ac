// clk_i, by the rule with which ledtwin_harness_clocks.v makes it for other simulators.
#pragma once

#include <cstdint>

#include "verilated.h"
#include "verilated_syms.h"

constexpr uint64_t NEVER = ~0ULL;

class MainClock {
    CData* m_level = nullptr;
    const CData* m_runs = nullptr;
    uint64_t m_period = 100, m_edge = NEVER;  // in the simulator's steps

public:
    explicit MainClock(VerilatedContext& context) {
        for (int power = -9; power > context.timeprecision(); --power) m_period *= 10;
        for (const auto& [name, scope] : *context.scopeNameMap()) {
            const auto* const level = scope->varFind("main_clock");
            const auto* const runs = scope->varFind("main_clock_runs");
            if (!level || !runs) continue;
            m_level = static_cast<CData*>(level->datap());
            m_runs = static_cast<const CData*>(runs->datap());
            *m_level = 0;
        }
    }

    uint64_t next_edge(uint64_t now) {
        if (m_edge == NEVER && m_runs && *m_runs) {
            m_edge = now / m_period * m_period + m_period / 1000;
            if (m_edge <= now) m_edge += m_period;
        }
        return m_edge;
    }

    void reach(uint64_t now) {
        if (now != m_edge) return;
        *m_level ^= 1;
        m_edge = *m_level || *m_runs ? now + m_period / 2 : NEVER;
    }
};
