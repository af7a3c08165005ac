// Tells cheaply whether any signal that Python has ever waited for has changed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string>
#include <unordered_set>
#include <vector>

#include "verilated.h"
#include "verilated_syms.h"

// Verilator's own search for changed values would take a fifth of a run. This looks at a few words
// of memory.
class Watch {
    struct Word {
        const unsigned char* place;
        uint64_t mask, last;
    };
    std::vector<Word> m_words;
    std::unordered_set<std::string> m_names;
    bool m_blind = false;  // to a signal that it cannot find, so anything may have changed

public:
    void add(const std::string& name) {
        if (!m_names.insert(name).second) return;
        const size_t dot = name.rfind('.');
        const VerilatedContext& context = *Verilated::threadContextp();
        const auto* const scope = context.scopeFind(name.substr(0, dot).c_str());
        const auto* const signal = scope ? scope->varFind(name.substr(dot + 1).c_str()) : nullptr;
        m_blind |= !signal;
        for (size_t offset = 0; signal && offset < signal->totalSize(); ++offset)
            add_byte(static_cast<const unsigned char*>(signal->datap()) + offset);
    }

    bool moved() {
        uint64_t changes = m_blind;
        for (Word& word : m_words) {
            const uint64_t now = load(word.place);
            changes |= (now ^ word.last) & word.mask;
            word.last = now;
        }
        return changes;
    }

private:
    void add_byte(const unsigned char* byte) {
        const size_t offset = reinterpret_cast<uintptr_t>(byte) % 8;
        const auto* const place = byte - offset;
        auto word = std::find_if(m_words.begin(), m_words.end(),
                                 [=](const Word& each) { return each.place == place; });
        if (word == m_words.end()) word = m_words.insert(word, {place, 0, load(place)});
        reinterpret_cast<unsigned char*>(&word->mask)[offset] = 0xff;
    }

    static uint64_t load(const void* place) {
        uint64_t word;
        std::memcpy(&word, place, sizeof word);
        return word;
    }
};
