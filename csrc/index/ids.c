/* The id dictionary. An integer has one spelling, its shortest decimal one: "007" is a name. */
#include <inttypes.h>
#include <stdio.h>

#include "base/base.h"

enum { LONGEST_INTEGER = 21 };

typedef struct {
    const uint8_t *text;
    uint64_t length;
} name;

static uint64_t hash_name(name id) {
    uint64_t hash = id.length;
    for (uint64_t i = 0; i < id.length; i += 8) {
        uint64_t word = 0;
        memcpy(&word, id.text + i, VC_MIN(id.length - i, 8));
        hash = vc_mix(hash ^ word);
    }
    return hash;
}

/* False if the dictionary is damaged. */
static bool name_at(const vc_ids *ids, uint32_t position, name *id) {
    const uint64_t *offset = &ids->name_offsets[position];
    if (offset[0] > offset[1] || offset[1] > ids->name_bytes) return false;
    *id = (name){ids->name_text + offset[0], offset[1] - offset[0]};
    return true;
}

/* Probes for an integer id or, in a dictionary of names, for a name. */
static uint32_t probe(const vc_ids *ids, uint64_t integer, name id) {
    uint64_t hash = ids->integers ? vc_mix(integer) : hash_name(id);
    for (uint64_t i = 0; i < ids->slot_count; i++) {
        uint32_t node = ids->slots[(hash + i) & (ids->slot_count - 1)];
        if (node >= ids->nodes || ids->position[node] >= ids->nodes) break;
        name held;
        if (ids->integers ? ids->integers[ids->position[node]] == integer
                          : name_at(ids, ids->position[node], &held) && held.length == id.length &&
                                (!id.length || !memcmp(held.text, id.text, id.length)))
            return node;
    }
    return VC_NONE;
}

void vc_ids_fill(const vc_ids *ids, uint32_t *slots) {
    for (uint32_t node = 0; node < ids->nodes; node++) {
        name id = {0};
        if (!ids->integers) name_at(ids, ids->position[node], &id);
        uint64_t at = ids->integers ? vc_mix(ids->integers[ids->position[node]]) : hash_name(id);
        while (slots[at & (ids->slot_count - 1)] != VC_NONE) at++;
        slots[at & (ids->slot_count - 1)] = node;
    }
}

static name spell(uint64_t value, bool is_signed, char text[LONGEST_INTEGER]) {
    int length = is_signed ? snprintf(text, LONGEST_INTEGER, "%" PRId64, (int64_t)value)
                           : snprintf(text, LONGEST_INTEGER, "%" PRIu64, value);
    return (name){(const uint8_t *)text, (uint64_t)length};
}

VC_INLINE uint32_t find_integer(const vc_ids *ids, uint64_t value, bool is_signed) {
    if (is_signed != ids->is_signed && value >> 63) return VC_NONE;
    if (!ids->direct) return probe(ids, value, (name){0});
    uint64_t slot = value - ids->integers[0];
    return slot < ids->slot_count && ids->slots[slot] < ids->nodes ? ids->slots[slot] : VC_NONE;
}

static uint32_t find_text(const vc_ids *ids, name id) {
    if (!ids->integers) return probe(ids, 0, id);
    bool negative = id.text[0] == '-';
    if (id.length == negative || (id.text[negative] == '0' && id.length > 1)) return VC_NONE;
    uint64_t value = 0;
    for (uint64_t i = negative; i < id.length; i++) {
        unsigned digit = id.text[i] - (unsigned)'0';
        if (digit > 9 || __builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, digit, &value))
            return VC_NONE;
    }
    if (negative && value > (uint64_t)1 << 63) return VC_NONE;
    return find_integer(ids, negative ? -value : value, negative);
}

void vc_ids_from_integers(const vc_ids *ids, const uint64_t *values, bool is_signed, size_t count,
                          uint32_t *nodes) {
    char text[LONGEST_INTEGER];
    for (size_t i = 0; i < count; i++)
        nodes[i] = ids->integers ? find_integer(ids, values[i], is_signed)
                                 : probe(ids, 0, spell(values[i], is_signed, text));
}

void vc_ids_from_text(const vc_ids *ids, const char *text, size_t count, uint32_t *nodes) {
    for (size_t i = 0; i < count; i++) {
        name id = {(const uint8_t *)text, strlen(text)};
        nodes[i] = find_text(ids, id);
        text += id.length + 1;
    }
}

vc_status vc_ids_to_text(const vc_ids *ids, const uint32_t *nodes, size_t count, vc_buffer *text) {
    for (size_t i = 0; i < count; i++) {
        if (nodes[i] >= ids->nodes || ids->position[nodes[i]] >= ids->nodes) return VC_MALFORMED;
        uint32_t position = ids->position[nodes[i]];
        char digits[LONGEST_INTEGER];
        name id;
        if (ids->integers)
            id = spell(ids->integers[position], ids->is_signed, digits);
        else if (!name_at(ids, position, &id) || memchr(id.text, 0, id.length))
            return VC_MALFORMED;
        VC_TRY(vc_append(text, id.text, id.length));
        VC_PUSH(*text, 0);
    }
    return VC_OK;
}
