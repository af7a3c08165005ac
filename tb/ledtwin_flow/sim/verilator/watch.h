// Tells cheaply whether any signal that Python could be waiting for has changed.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <vector>

#include "verilated.h"
#include "verilated_syms.h"

// Verilator's own search for changed values would take a fifth of a run. This looks at a few words
// of memory, which hold every signal that Python can see, but for arrays and vectors over 128 bits.
class Watch {
    struct Word {
        const char* place;
        uint64_t mask, last;
    };
    std::vector<Word> m_words;

public:
    explicit Watch(VerilatedContext& context) {
        std::map<uintptr_t, std::array<unsigned char, 8>> masks;
        for (const auto& [name, scope] : *context.scopeNameMap()) {
            if (!scope->varsp()) continue;
            for (const auto& [name, signal] : *scope->varsp()) {
                if (std::strstr(name, "main_clock") == name) continue;
                if (signal.isParam() || signal.udims() || signal.totalSize() > 16) continue;
                const auto first = reinterpret_cast<uintptr_t>(signal.datap());
                for (uintptr_t byte = first; byte < first + signal.totalSize(); ++byte)
                    masks[byte / 8 * 8][byte % 8] = 0xff;
            }
        }
        for (const auto& [place, mask] : masks)
            m_words.push_back({reinterpret_cast<const char*>(place), load(mask.data()), 0});
    }

    bool moved() {
        uint64_t changes = 0;
        for (Word& word : m_words) {
            const uint64_t now = load(word.place);
            changes |= (now ^ word.last) & word.mask;
            word.last = now;
        }
        return changes;
    }

private:
    static uint64_t load(const void* place) {
        uint64_t word;
        std::memcpy(&word, place, sizeof word);
        return word;
    }
};
