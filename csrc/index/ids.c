/* The id dictionary. An integer has one spelling, its shortest decimal one: "007" is a name. */
#include "index/ids.h"

#include <inttypes.h>
#include <stdio.h>

enum { LONGEST_INTEGER = 21 };

/* False if the dictionary is damaged. */
static bool name_at(const vc_ids *ids, uint32_t position, vc_name *id) {
    const uint64_t *offset = &ids->name_offsets[position];
    if (offset[0] > offset[1] || offset[1] > ids->name_bytes) return false;
    *id = (vc_name){ids->name_text + offset[0], offset[1] - offset[0]};
    return true;
}

/* Probes for an integer id or, in a dictionary of names, for a name. */
static uint32_t probe(const vc_ids *ids, uint64_t integer, vc_name id) {
    uint64_t hash = ids->integers ? vc_mix(integer) : vc_name_hash(id);
    for (uint64_t i = 0; i < ids->slot_count; i++) {
        uint32_t node = ids->slots[(hash + i) & (ids->slot_count - 1)];
        if (node >= ids->nodes || ids->position[node] >= ids->nodes) break;
        vc_name held;
        if (ids->integers ? ids->integers[ids->position[node]] == integer
                          : name_at(ids, ids->position[node], &held) && held.length == id.length &&
                                (!id.length || !memcmp(held.text, id.text, id.length)))
            return node;
    }
    return VC_NONE;
}

void vc_ids_fill(const vc_ids *ids, uint32_t *slots) {
    for (uint32_t node = 0; node < ids->nodes; node++) {
        vc_name id = {0};
        if (!ids->integers) name_at(ids, ids->position[node], &id);
        uint64_t at = ids->integers ? vc_mix(ids->integers[ids->position[node]]) : vc_name_hash(id);
        while (slots[at & (ids->slot_count - 1)] != VC_NONE) at++;
        slots[at & (ids->slot_count - 1)] = node;
    }
}

static vc_name spell(uint64_t value, bool is_signed, char text[LONGEST_INTEGER]) {
    int length = is_signed ? snprintf(text, LONGEST_INTEGER, "%" PRId64, (int64_t)value)
                           : snprintf(text, LONGEST_INTEGER, "%" PRIu64, value);
    return (vc_name){(const uint8_t *)text, (uint64_t)length};
}

VC_INLINE uint32_t find_integer(const vc_ids *ids, uint64_t value, bool is_signed) {
    if (is_signed != ids->is_signed && value >> 63) return VC_NONE;
    if (!ids->direct) return probe(ids, value, (vc_name){0});
    uint64_t slot = value - ids->integers[0];
    return slot < ids->slot_count && ids->slots[slot] < ids->nodes ? ids->slots[slot] : VC_NONE;
}

bool vc_parse_integer(vc_name id, uint64_t *value, bool *is_signed) {
    const bool negative = *is_signed = id.length && id.text[0] == '-';
    if (id.length == negative || (id.text[negative] == '0' && id.length > 1)) return false;
    uint64_t magnitude = 0;
    for (uint64_t i = negative; i < id.length; i++) {
        unsigned digit = id.text[i] - (unsigned)'0';
        if (digit > 9 || __builtin_mul_overflow(magnitude, 10, &magnitude) ||
            __builtin_add_overflow(magnitude, digit, &magnitude))
            return false;
    }
    *value = negative ? -magnitude : magnitude;
    return !negative || magnitude <= (uint64_t)1 << 63;
}

static uint32_t find_text(const vc_ids *ids, vc_name id) {
    if (!ids->integers) return probe(ids, 0, id);
    uint64_t value;
    bool is_signed;
    return vc_parse_integer(id, &value, &is_signed) ? find_integer(ids, value, is_signed) : VC_NONE;
}

uint32_t vc_ids_number(const vc_ids *ids, vc_name id) {
    uint32_t node = find_text(ids, id);
    if (node != VC_NONE || !ids->overlay) return node;
    uint32_t number = vc_new_ids_find(&ids->overlay->new_ids, id);
    return number == VC_NONE ? VC_NONE : ids->nodes + number;
}

static uint32_t unless_removed(const vc_ids *ids, uint32_t node) {
    return ids->overlay && vc_is_removed(ids->overlay, node) ? VC_NONE : node;
}

void vc_ids_from_integers(const vc_ids *ids, const uint64_t *values, bool is_signed, size_t count,
                          uint32_t *nodes) {
    char text[LONGEST_INTEGER];
    for (size_t i = 0; i < count; i++)
        nodes[i] = ids->integers ? find_integer(ids, values[i], is_signed)
                                 : probe(ids, 0, spell(values[i], is_signed, text));
    for (size_t i = 0; ids->overlay && i < count; i++) {
        if (nodes[i] == VC_NONE) nodes[i] = vc_ids_number(ids, spell(values[i], is_signed, text));
        nodes[i] = unless_removed(ids, nodes[i]);
    }
}

void vc_ids_from_text(const vc_ids *ids, const char *text, size_t count, uint32_t *nodes) {
    for (size_t i = 0; i < count; i++) {
        vc_name id = {(const uint8_t *)text, strlen(text)};
        nodes[i] = unless_removed(ids, vc_ids_number(ids, id));
        text += id.length + 1;
    }
}

/* The id in a place among the sorted ones. False if the dictionary is damaged. */
static bool id_at(const vc_ids *ids, uint32_t position, char digits[LONGEST_INTEGER], vc_name *id) {
    if (position >= ids->nodes) return false;
    if (!ids->integers) return name_at(ids, position, id) && !memchr(id->text, 0, id->length);
    *id = spell(ids->integers[position], ids->is_signed, digits);
    return true;
}

uint32_t vc_ids_before(const vc_ids *ids, vc_name id) {
    const bool numeric = vc_ids_are_integers(ids);
    uint32_t low = 0;
    for (uint32_t high = ids->nodes; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        char digits[LONGEST_INTEGER];
        vc_name held;
        if (id_at(ids, middle, digits, &held) && vc_name_compare(held, id, numeric) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Integers of one sign and length make a group. Groups are numbered in order of value. */
static size_t group_of(vc_name id) {
    return id.text[0] == '-' ? LONGEST_INTEGER - id.length : LONGEST_INTEGER + id.length;
}

/* A counting sort by group. Bytewise order is right within each, once negatives are reversed. */
vc_status vc_ids_sort_by_value(const vc_ids *ids, uint32_t *position, uint64_t *name_offsets,
                               uint8_t *name_text) {
    enum { GROUPS = 2 * LONGEST_INTEGER };
    struct {
        uint32_t place;
        uint64_t offset;
    } start[GROUPS + 1] = {0}, *next;
    vc_name id;
    for (uint32_t i = 0; i < ids->nodes; i++) {
        uint64_t value;
        bool is_signed;
        if (ids->position[i] >= ids->nodes || !name_at(ids, i, &id) ||
            !vc_parse_integer(id, &value, &is_signed))
            return VC_MALFORMED;
        next = &start[group_of(id) + 1];
        next->place++, next->offset += id.length;
    }
    for (size_t group = 1; group <= GROUPS; group++) {
        start[group].place += start[group - 1].place;
        start[group].offset += start[group - 1].offset;
    }
    name_offsets[ids->nodes] = start[GROUPS].offset;

    uint32_t *moved = malloc((ids->nodes + (size_t)1) * sizeof *moved);
    if (!moved) return VC_NO_MEMORY;
    const uint32_t negatives = start[LONGEST_INTEGER].place;
    for (uint32_t i = 0; i < ids->nodes; i++) {
        const uint32_t stored = i < negatives ? negatives - 1 - i : i;
        name_at(ids, stored, &id);
        next = &start[group_of(id)];
        memcpy(name_text + next->offset, id.text, id.length);
        name_offsets[next->place] = next->offset;
        moved[stored] = next->place++;
        next->offset += id.length;
    }
    for (uint32_t node = 0; node < ids->nodes; node++) position[node] = moved[ids->position[node]];
    free(moved);
    return VC_OK;
}

vc_status vc_ids_to_text(const vc_ids *ids, const uint32_t *nodes, size_t count, vc_buffer *text) {
    for (size_t i = 0; i < count; i++) {
        uint32_t node = nodes[i];
        char digits[LONGEST_INTEGER];
        vc_name id;
        const vc_new_id *new_id = vc_new_id_of(ids, node);
        if (new_id)
            id = vc_name_of(new_id);
        else if (node >= ids->nodes || !id_at(ids, ids->position[node], digits, &id))
            return VC_MALFORMED;
        VC_TRY(vc_append(text, id.text, id.length));
        VC_PUSH(*text, 0);
    }
    return VC_OK;
}
